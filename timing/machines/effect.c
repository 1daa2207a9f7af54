#include "timing/machines/effect.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "timing/memory/geometry.h"

/* While `applies` holds, the keys that match the shell pattern have no effect. */
struct idle_rule {
    bool applies;
    const char *keys, *reason;
};

/* ---- Where accesses go ---- */

/* Whether accesses that enter at the cache `first` can get to the level `name`. */
static bool accesses_reach(const struct machine *machine, const char *first, const char *name)
{
    for (const char *level = first; strcmp(level, name) != 0;) {
        const struct cache_parameters *cache = machine_cache(machine, level);
        if (!cache || cache->model == CACHE_PERFECT)
            return false;
        level = cache->next;
    }
    return true;
}

static bool is_accessed(const struct machine *machine, const char *name)
{
    return accesses_reach(machine, "l1i", name) || accesses_reach(machine, "l1d", name);
}

/* Stores start at the L1D, and a victim cache is written by the evictions above it. */
static bool is_written(const struct machine *machine, const struct cache_parameters *cache)
{
    for (size_t i = 0; i < machine->cache_count; i++)
        if (machine->caches[i].inclusion == INCLUSION_VICTIM &&
            accesses_reach(machine, machine->caches[i].name, cache->name))
            return true;
    return accesses_reach(machine, "l1d", cache->name);
}

static bool is_first_level(const struct cache_parameters *cache)
{
    return strcmp(cache->name, "l1i") == 0 || strcmp(cache->name, "l1d") == 0;
}

static bool sees_split_reads(const struct machine *machine, const struct cache_parameters *cache)
{
    for (size_t i = 0; i < machine->cache_count; i++)
        if (strcmp(machine->caches[i].next, cache->name) == 0 &&
            machine->caches[i].line_size > cache->line_size)
            return true;
    return is_first_level(cache);
}

static bool cache_uses(const struct machine *machine, const struct cache_parameters *cache,
                       const struct wpsim_component *type)
{
    const struct machine_component *prefetchers[CACHE_MAX_PREFETCHERS];
    size_t count = type->prefetcher ? memory_prefetchers_of(machine, cache, prefetchers) : 0;
    for (size_t i = 0; i < count; i++)
        if (prefetchers[i]->type == type)
            return true;
    return strcmp(cache->replacement, type->name) == 0;
}

static bool throttles_any(const struct machine *machine, const struct cache_parameters *cache)
{
    const struct machine_component *prefetchers[CACHE_MAX_PREFETCHERS];
    size_t count = memory_prefetchers_of(machine, cache, prefetchers);
    for (size_t i = 0; i < count; i++)
        if (memory_throttles(cache, prefetchers[i]->type->name))
            return true;
    return false;
}

bool machine_uses_component(const struct machine *machine, const struct wpsim_component *type)
{
    for (size_t i = 0; i < machine->cache_count; i++)
        if (cache_uses(machine, &machine->caches[i], type))
            return true;
    return type->collector || strcmp(machine->branch.predictor, type->name) == 0;
}

static bool only_idle_caches_use(const struct machine *machine, const struct wpsim_component *type)
{
    for (size_t i = 0; i < machine->cache_count; i++) {
        const struct cache_parameters *cache = &machine->caches[i];
        if (cache_uses(machine, cache, type) && cache->model != CACHE_PERFECT &&
            is_accessed(machine, cache->name))
            return false;
    }
    return type->prefetcher || type->replacement;
}

/* ---- The rules ---- */

static const char *first_reason(const struct idle_rule *rules, size_t count, const char *key)
{
    for (size_t i = 0; i < count; i++)
        if (rules[i].applies && fnmatch(rules[i].keys, key, FNM_EXTMATCH) == 0)
            return rules[i].reason;
    return NULL;
}

static const char *reason_in_cache(const struct machine *machine,
                                   const struct cache_parameters *cache, const char *key,
                                   bool has_wrong_paths)
{
    const struct cache_parameters *next = machine_cache(machine, cache->next);
    bool writes_victims = next && next->inclusion == INCLUSION_VICTIM;
    bool is_read_only = !is_written(machine, cache);
    bool prefetches = strcmp(cache->prefetcher, "none") != 0;
    const struct idle_rule rules[] = {
        {!is_accessed(machine, cache->name), "*", "a perfect cache above it serves every access"},
        {cache->model == CACHE_PERFECT, "!(model|*latency|line_size|next|inclusion)",
         "the cache's model is perfect"},
        {cache->model == CACHE_NOMINAL, "@(write_buffers|outstanding_accesses|fill_*|*_ports)",
         "the cache's model is nominal"},
        {cache->model == CACHE_NOMINAL && !prefetches, "mshrs", "the cache's model is nominal"},
        {is_read_only, "write_!(buffers)", "nothing writes to this cache"},
        {is_read_only && !writes_victims, "write_buffers", "nothing writes to this cache"},
        {!prefetches, "@(prefetch_mshr_percent|train_on_wrong_path|throttle*|virtual_prefetch)",
         "the cache has no prefetcher"},
        {!throttles_any(machine, cache), "throttle_*",
         "the cache's throttled names none of its prefetchers"},
        {is_first_level(cache), "virtual_prefetch",
         "a first-level cache's prefetchers always use virtual addresses"},
        {!has_wrong_paths, "train_on_wrong_path", "the mode nowp has no wrong paths"},
        {!cache->fill_bus_width || cache->fill_bus_width >= cache->line_size, "fill_order",
         "the cache's fill_bus_width lets a whole line arrive at once"},
        {!sees_split_reads(machine, cache), "split_latency", "no cache above it has longer lines"},
    };
    return first_reason(rules, COUNT_OF(rules), key);
}

/* `name` is SECTION.KEY. */
static const char *reason_in_fixed_section(const struct machine *machine, const char *name,
                                           bool has_wrong_paths)
{
    const struct tlb_parameters *tlb = &machine->tlb;
    const struct idle_rule rules[] = {
        {machine->core.scheduler == SCHEDULER_ROB, "core.*scheduler_size", "core.scheduler is rob"},
        {machine->core.memory_dependence != DEPENDENCE_STORE_SETS, "core.store_set_*",
         "core.memory_dependence is not store-sets"},
        {!machine->core.uop_cache_sets, "core.@(uop_cache_way*|decode_switch_cycles)",
         "core.uop_cache_sets is 0"},
        {!machine->core.memory_renaming, "core.memory_renaming_*", "core.memory_renaming is no"},
        {!machine->branch.btb2_entries, "branch.btb2_bubbles", "branch.btb2_entries is 0"},
        {!machine->branch.btb3_entries, "branch.btb3_bubbles", "branch.btb3_entries is 0"},
        {!machine->branch.return_stack_entries, "branch.return_repair",
         "branch.return_stack_entries is 0"},
        {!has_wrong_paths,
         "@(wrongpath.*|branch.btb_pollution|branch.return_repair|core.ftq_idle_targets)",
         "the mode nowp has no wrong paths"},
        {tlb->model == TLB_PERFECT, "tlb.!(model|page_*)", "tlb.model is perfect"},
        {tlb->model == TLB_FIXED, "tlb.walk_cache_entries", "tlb.model is fixed"},
        {!tlb->stlb_entries, "tlb.stlb_!(entries)", "tlb.stlb_entries is 0"},
        {tlb->page_size != 4 << 10, "tlb.page_placement", "only pages of 4 KiB are shuffled"},
        {!is_accessed(machine, "dram"), "dram.*", "perfect caches serve every access"},
        {machine->dram.model != DRAM_BANKED, "dram.!(model|latency_ns|bandwidth_gb_per_s|write_*)",
         "dram.model is not banked"},
        {machine->dram.scheduler != DRAM_ROW_HITS_FIRST, "dram.row_hit_limit",
         "dram.scheduler is not fr-fcfs"},
    };
    return first_reason(rules, COUNT_OF(rules), name);
}

char *why_no_effect(const struct machine *machine, const char *section_name, const char *key,
                    bool has_wrong_paths)
{
    const struct machine_component *component = machine_component(machine, section_name);
    const struct cache_parameters *cache = machine_cache(machine, section_name);
    if (!section_named(machine, section_name, NULL) ||
        (component && !machine_uses_component(machine, component->type)))
        return text_format("nothing in this machine uses %s", section_name);
    if (component && only_idle_caches_use(machine, component->type))
        return text_format("the caches that use %s never miss", section_name);

    char *name = text_format("%s.%s", section_name, key);
    const char *reason = cache ? reason_in_cache(machine, cache, key, has_wrong_paths)
                               : reason_in_fixed_section(machine, name, has_wrong_paths);
    free(name);
    return reason ? text_format("%s", reason) : NULL;
}
