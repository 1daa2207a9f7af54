#include "tests/memory/random_settings.h"

#include <stdio.h>
#include <string.h>

struct choices {
    const char *key, *values;
};

uint32_t pick_below(struct random_settings *settings, uint32_t limit)
{
    return (uint32_t)(random_next(&settings->generator) % limit);
}

static const char *add(struct random_settings *settings, const char *section, const char *key,
                       const char *value, size_t length)
{
    assert_true(settings->count < MAX_SETTINGS);
    char *text = settings->texts[settings->count];
    snprintf(text, SETTING_BYTES, "%s.%s=%.*s", section, key, (int)length, value);
    settings->list[settings->count++] = text;
    return strchr(text, '=') + 1;
}

static void add_number(struct random_settings *settings, const char *section, const char *key,
                       uint32_t number)
{
    char value[16];
    add(settings, section, key, value, (size_t)snprintf(value, sizeof value, "%u", number));
}

const char *pick_setting(struct random_settings *settings, const char *section, const char *key,
                         const char *values)
{
    uint32_t count = 1;
    for (const char *letter = values; *letter; letter++)
        count += *letter == '|';
    for (uint32_t skip = pick_below(settings, count); skip; skip--)
        values += strcspn(values, "|") + 1;
    return add(settings, section, key, values, strcspn(values, "|"));
}

static void pick_all(struct random_settings *settings, const char *section,
                     const struct choices *rows)
{
    for (; rows->key; rows++)
        pick_setting(settings, section, rows->key, rows->values);
}

static void pick_cache(struct random_settings *settings, const char *name, uint32_t line_bytes)
{
    static const struct choices rows[] = {
        {"latency", "1|2|5|30"},
        {"write_latency", "0|1|9"},
        {"split_latency", "0|1|4"},
        {"mshrs", "1|1|2|8|48"},
        {"model", "latency-effects|latency-effects|latency-effects|latency-effects|"
                  "latency-effects|latency-effects|nominal|nominal|perfect"},
        {"write_policy", "write-back|write-back|write-through"},
        {"write_allocate", "yes|yes|no"},
        {"write_buffers", "1|2|16"},
        {"replacement", "lru|lru|lru|random|srrip|drrip"},
        {"prefetcher", "none|none|next-line|stride|stream|next-line+stride+stream+adjacent-line"},
        {"prefetch_mshr_percent", "1|75|100"},
        {"virtual_prefetch", "no|yes"},
        {"throttle_interval", "1|8|256"},
        {"train_on_wrong_path", "yes|no"},
        {"fill_bus_width", "0|0|8|32|256"},
        {"fill_order", "requested-first|in-order"},
        {"outstanding_accesses", "0|0|0|1|3"},
        {"read_ports", "0|1|3"},
        {"write_ports", "0|1|2"},
        {"shared_ports", "0|0|1"},
        {0},
    };
    static const uint32_t ways[] = {1, 2, 3, 8, 17, 64}, sets[] = {1, 2, 3, 16};
    uint32_t way_count = ways[pick_below(settings, COUNT_OF(ways))];
    add_number(settings, name, "ways", way_count);
    add_number(settings, name, "line_size", line_bytes);
    add_number(settings, name, "size",
               sets[pick_below(settings, COUNT_OF(sets))] * way_count * line_bytes);
    pick_all(settings, name, rows);
}

static void pick_caches(struct random_settings *settings)
{
    static const char *const names[] = {"l1i", "l1d", "l2", "llc", "l4"};
    size_t count = 2 + pick_below(settings, COUNT_OF(names) - 1);
    bool mixes_lines = pick_below(settings, 2);
    uint32_t longest_line = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t line_bytes = mixes_lines ? 8U << pick_below(settings, 6) : 64;
        pick_cache(settings, names[i], line_bytes);
        /* Fetch joins the data's caches at any level, the first too. */
        size_t next = i ? i + 1 : 1 + pick_below(settings, (uint32_t)count);
        pick_setting(settings, names[i], "next", next < count ? names[next] : "dram");
        if (i >= 2)
            pick_setting(settings, names[i], "inclusion",
                         line_bytes >= longest_line ? "non-inclusive|victim|inclusive"
                                                    : "non-inclusive|victim");
        longest_line = MAX(longest_line, line_bytes);
    }
}

void pick_memory_system(struct random_settings *settings)
{
    static const struct choices tlb_rows[] = {
        {"model", "page-walks|page-walks|fixed|perfect"},
        {"page_size", "4KiB|4KiB|2MiB"},
        {"page_placement", "shuffled|identity"},
        {"present_pages", "plausible|plausible|touched"},
        {"prefetch_walks", "no|yes"},
        {"itlb_entries", "1|3|64"},
        {"itlb_ways", "1"},
        {"dtlb_entries", "2|6|64"},
        {"dtlb_ways", "1|2"},
        {"stlb_entries", "0|4|256"},
        {"stlb_ways", "1|4"},
        {"stlb_latency", "1|7"},
        {"mshrs", "1|2|16"},
        {"walkers", "1|4"},
        {"walk_latency", "1|30"},
        {"walk_cache_entries", "0|1|32"},
        {0},
    };
    static const struct choices dram_rows[] = {
        {"model", "fixed|banked"},
        {"latency_ns", "0|10|50|200"},
        {"bandwidth_gb_per_s", "1|5.3|100|100000"},
        {"write_combining_buffers", "1|2|16"},
        {"channels", "1|2|3"},
        {"banks", "1|5|64"},
        {"row_size", "64|8KiB"},
        {"activate_ns", "0|14"},
        {"precharge_ns", "0|14"},
        {"scheduler", "fr-fcfs|fr-fcfs|fcfs"},
        {"queue_size", "1|32"},
        {"row_hit_limit", "1|16"},
        {0},
    };
    pick_caches(settings);
    pick_setting(settings, "stream", "cross_regions", "0|1");
    pick_all(settings, "tlb", tlb_rows);
    pick_all(settings, "dram", dram_rows);
}

const char *settings_as_options(const struct random_settings *settings)
{
    const char *options = "";
    for (size_t i = 0; i < settings->count; i++)
        options = scratch_text("%s --set '%s'", options, settings->list[i]);
    return options;
}
