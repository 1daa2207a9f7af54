#include "timing/memory/cache_statistics.h"

#include <stdio.h>
#include <string.h>

static const struct wpsim_statistic cache_rows[] = {CACHE_COUNTERS(COUNTER_ROW){0}};
static const struct wpsim_statistic prefetch_rows[] = {PREFETCH_COUNTERS(COUNTER_ROW){0}};

static void add_to_count(json_t *group, const char *prefix, const char *name, uint64_t count)
{
    char key[64];
    snprintf(key, sizeof key, "%s%s", prefix, name);
    uint64_t so_far = (uint64_t)json_integer_value(json_object_get(group, key));
    statistics_add_count(group, key, so_far + count);
}

void report_outcomes(json_t *group, const char *prefix, const uint64_t counts[OUTCOME_COUNT])
{
    static const char *const names[OUTCOME_COUNT] = {"hits", "delayed_hits", "misses"};
    for (size_t i = 0; i < OUTCOME_COUNT; i++)
        add_to_count(group, prefix, names[i], counts[i]);
}

static void report_prefetches(const struct prefetch_counters *counters, const char *origin,
                              json_t *group)
{
    json_t *own = statistics_group(statistics_group(group, "prefetchers"), origin);
    statistics_add_counters(own, prefetch_rows, counters);
    for (const struct wpsim_statistic *row = prefetch_rows; row->name; row++)
        add_to_count(group, "prefetches_", row->name,
                     (uint64_t)json_integer_value(json_object_get(own, row->name)));
}

void cache_statistics_report(const struct cache_statistics *statistics,
                             const char *const origins[ORIGIN_COUNT], json_t *group)
{
    static const char *const prefixes[ACCESS_KIND_COUNT][2] = {
        [WPSIM_ACCESS_FETCH] = {"", "wrongpath_"},
        [WPSIM_ACCESS_LOAD] = {"", "wrongpath_"},
        [WPSIM_ACCESS_STORE] = {"", "wrongpath_"},
        [WPSIM_ACCESS_SOFTWARE_PREFETCH] = {"prefetch_", "prefetch_"},
        [WPSIM_ACCESS_PREFETCH] = {"prefetch_", "prefetch_"},
        [WPSIM_ACCESS_PAGE_WALK] = {"walk_", "walk_"},
        [WPSIM_ACCESS_WRITEBACK] = {"writeback_", "writeback_"},
    };
    for (size_t kind = 0; kind < ACCESS_KIND_COUNT; kind++)
        for (size_t path = 0; path < 2; path++)
            report_outcomes(group, prefixes[kind][path], statistics->accesses[kind][path]);
    statistics_add_counters(group, cache_rows, &statistics->counters);
    for (const struct wpsim_statistic *row = prefetch_rows; row->name; row++)
        add_to_count(group, "prefetches_", row->name, 0);
    for (size_t origin = 0; origin < ORIGIN_COUNT; origin++)
        if (origins[origin])
            report_prefetches(&statistics->prefetches[origin], origins[origin], group);
}
