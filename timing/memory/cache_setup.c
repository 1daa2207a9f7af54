/* Building a cache from its parameters, and reporting on it. */
#include <string.h>

#include "timing/memory/cache_parts.h"

/* A nominal cache has no limit that a load can meet. This one keeps stores and wrong paths, which
 * nothing waits for, from running ahead of memory for ever. */
enum { NOMINAL_LIMIT = 4096 };

static void set_limits(struct cache *cache, const struct cache_parameters *parameters)
{
    bool has_effects = parameters->model == CACHE_LATENCY_EFFECTS;
    cache->mshr_limit = has_effects ? parameters->mshrs : NOMINAL_LIMIT;
    cache->write_limit = has_effects ? parameters->write_buffers : NOMINAL_LIMIT;
    cache->prefetch_mshr_limit =
        howmany(parameters->mshrs * parameters->prefetch_mshr_percent, 100);
    cache->outstanding_limit = has_effects && parameters->outstanding_accesses
                                   ? parameters->outstanding_accesses
                                   : NO_LIMIT;
    cache->has_fill_bus = has_effects && parameters->fill_bus_width;
    uint64_t beat_bytes = cache->has_fill_bus
                              ? MIN(parameters->fill_bus_width, parameters->line_size)
                              : parameters->line_size;
    cache->beat_shift = (uint32_t)__builtin_ctzll(beat_bytes);
    cache->beats = (uint32_t)(parameters->line_size / beat_bytes);
    for (size_t stall = 0; stall < CACHE_STALL_COUNT; stall++)
        cache->stalled_since_cycle[stall] = NEVER;
}

static bool start_components(struct cache *cache, const struct machine *machine,
                             struct error *error)
{
    const struct cache_parameters *parameters = cache->parameters;
    struct wpsim_setup setup = {
        .sets = cache->tags.sets, .ways = cache->tags.ways, .line_bytes = cache->line_bytes};
    const struct machine_component *policy = machine_component(machine, parameters->replacement);
    cache->uses_lru = policy->type == &lru_replacement;
    if (!cache->uses_lru && !component_start(&cache->replacement, policy, setup, error))
        return false;

    const struct machine_component *chosen[CACHE_MAX_PREFETCHERS];
    cache->prefetcher_count = memory_prefetchers_of(machine, parameters, chosen);
    for (size_t i = 0; i < cache->prefetcher_count; i++) {
        for (enum trigger trigger = first_trigger_of(chosen[i]->type); trigger < TRIGGER_COUNT;
             trigger++)
            cache->watchers[trigger] |= (uint8_t)(1 << i);
        if (memory_throttles(parameters, chosen[i]->type->name))
            throttle_start(&cache->throttles[ORIGIN_PREFETCHER + i], parameters);
        if (!component_start(&cache->prefetchers[i], chosen[i], setup, error))
            return false;
    }
    return true;
}

static bool is_plain(const struct cache *cache)
{
    return !cache->watchers[TRIGGER_PLAIN_HIT] && cache->uses_lru && !cache->context->probe &&
           cache->outstanding_limit == NO_LIMIT && !cache->writes_through &&
           !cache->is_victim_cache;
}

bool cache_start(struct cache *cache, const struct machine *machine, size_t index,
                 struct memory_context *context, struct error *error)
{
    const struct cache_parameters *parameters = &machine->caches[index];
    uint64_t lines = parameters->size / parameters->line_size;
    cache->level.accept = cache_accept;
    cache->writer.answered = cache_write_answered;
    cache->prefetch_translator.answered = cache_prefetch_translated;
    cache->context = context;
    cache->parameters = parameters;
    cache->index = (uint8_t)index;
    cache->line_bytes = (uint32_t)parameters->line_size;
    cache->line_shift = (uint32_t)__builtin_ctz(cache->line_bytes);
    cache->latencies[PORT_READ] = parameters->latency;
    cache->latencies[PORT_WRITE] =
        parameters->write_latency ? parameters->write_latency : parameters->latency;
    cache->model = parameters->model;
    cache->is_victim_cache = parameters->inclusion == INCLUSION_VICTIM;
    cache->writes_through = parameters->write_policy == WRITE_THROUGH;
    set_limits(cache, parameters);

    cache->tags = tags_create((uint32_t)(lines / parameters->ways), parameters->ways);
    cache->ports = cache_ports_create(parameters);
    cache_follow_warming(cache);
    cache->misses = mshr_file_create(cache->mshr_limit);
    cache->miss_pool.object_bytes = sizeof(struct miss);
    cache->release_pool.object_bytes = sizeof(struct release);
    if (!start_components(cache, machine, error))
        return false;
    cache->is_plain = is_plain(cache);
    return true;
}

void cache_connect(struct cache *cache, struct level *next, struct cache *next_cache)
{
    cache->next = next;
    cache->next_cache = next_cache;
    if (next_cache && next_cache->is_victim_cache && !next_cache->uses_lru)
        cache->histories =
            allocate((size_t)cache->tags.sets << cache->tags.set_shift, sizeof *cache->histories);
}

void cache_stop(struct cache *cache)
{
    free(cache->histories);
    for (size_t i = 0; i < cache->prefetcher_count; i++)
        component_stop(&cache->prefetchers[i]);
    for (size_t i = 0; i < ORIGIN_COUNT; i++)
        throttle_stop(&cache->throttles[i]);
    component_stop(&cache->replacement);
    pool_destroy(&cache->miss_pool);
    pool_destroy(&cache->release_pool);
    mshr_file_destroy(&cache->misses);
    fill_bus_destroy(&cache->bus);
    cache_ports_destroy(&cache->ports);
    tags_destroy(&cache->tags);
}

void cache_follow_warming(struct cache *cache)
{
    bool is_warming = cache->context->is_warming;
    cache_ports_set_timed(&cache->ports, cache->model == CACHE_LATENCY_EFFECTS && !is_warming);
    for (size_t i = 0; i < cache->prefetcher_count && !is_warming; i++) {
        cache->admissions[i].tried /= 2;
        cache->admissions[i].refused /= 2;
    }
}

void cache_end_measuring(struct cache *cache)
{
    memset(&cache->statistics, 0, sizeof cache->statistics);
}

void cache_begin_measuring(struct cache *cache)
{
    struct cache_statistics old = cache->statistics, *new = &cache->statistics;
    memset(new, 0, sizeof *new);
    new->counters.wrongpath_lines_used = old.counters.wrongpath_lines_used;
    new->counters.wrongpath_lines_unused = old.counters.wrongpath_lines_unused;
    for (size_t i = 0; i < ORIGIN_COUNT; i++)
        new->prefetches[i] = (struct prefetch_counters){.useful = old.prefetches[i].useful,
                                                        .late = old.prefetches[i].late,
                                                        .useless = old.prefetches[i].useless};

    component_reset_statistics(&cache->replacement);
    for (size_t i = 0; i < cache->prefetcher_count; i++)
        component_reset_statistics(&cache->prefetchers[i]);
    for (size_t stall = 0; stall < CACHE_STALL_COUNT; stall++)
        if (cache->stalled_since_cycle[stall] != NEVER)
            cache->stalled_since_cycle[stall] = cache_now(cache);
}

void cache_report(const struct cache *cache, json_t *stats)
{
    const char *origins[ORIGIN_COUNT] = {0};
    if (strcmp(cache->parameters->name, "l1d") == 0)
        origins[ORIGIN_CORE] = "software";
    if (strcmp(cache->parameters->name, "l1i") == 0)
        origins[ORIGIN_CORE] = "fetch-directed";
    for (size_t i = 0; i < cache->prefetcher_count; i++)
        origins[ORIGIN_PREFETCHER + i] = cache->prefetchers[i].type->name;
    struct cache_statistics statistics = cache->statistics;
    statistics.counters = cache_counters_until_now(cache);

    json_t *group = statistics_group(stats, cache->parameters->name);
    cache_statistics_report(&statistics, origins, group);
    component_report(&cache->replacement, group);
    for (size_t i = 0; i < cache->prefetcher_count; i++)
        component_report(&cache->prefetchers[i], group);
}

void cache_print_state(const struct cache *cache, FILE *out)
{
    fprintf(out, "%s: %u lines and %u writes in flight, %u outstanding, %zu requests queued\n",
            cache->parameters->name, cache->misses.count, cache->writes_in_flight,
            cache->outstanding, waiters_count(&cache->stalled));
}
