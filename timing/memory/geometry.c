#include "timing/memory/geometry.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/text.h"
#include "timing/memory/tag_array.h"

/* Over all caches. A slot takes the host 12 bytes. */
enum { MAX_SLOTS = 1 << 25 };

struct check {
    const struct machine *machine;
    struct memory_fault *fault;
    struct error *error;
};

static void blame(const struct check *check, const char *section, const char *key)
{
    struct memory_fault *fault = check->fault;
    if (fault->count < FAULT_MAX_SETTINGS)
        fault->settings[fault->count++] = (struct memory_setting){section, key};
}

/* NULL after the last cache. */
static const struct cache_parameters *next_cache(const struct machine *machine,
                                                 const struct cache_parameters *cache)
{
    return machine_cache(machine, cache->next);
}

static bool leads_to(const struct machine *machine, const struct cache_parameters *from,
                     const struct cache_parameters *to)
{
    for (size_t steps = 0; from && steps <= machine->cache_count; steps++) {
        if (from == to)
            return true;
        from = next_cache(machine, from);
    }
    return false;
}

bool memory_reaches(const struct machine *machine, const struct cache_parameters *cache)
{
    return leads_to(machine, machine_cache(machine, "l1i"), cache) ||
           leads_to(machine, machine_cache(machine, "l1d"), cache);
}

static bool check_next_exists(const struct check *check, const struct cache_parameters *cache)
{
    const struct machine *machine = check->machine;
    if (strcmp(cache->next, "dram") == 0 || next_cache(machine, cache))
        return true;
    struct suggestion suggestion = {.typed = cache->next};
    suggestion_offer(&suggestion, "dram");
    for (size_t i = 0; i < machine->cache_count; i++)
        if (!leads_to(machine, &machine->caches[i], cache))
            suggestion_offer(&suggestion, machine->caches[i].name);
    blame(check, cache->name, "next");
    return fail(check->error, "%s.next: there is no cache '%s'; add a section [%s], or use '%s'",
                cache->name, cache->next, cache->next, suggestion.nearest);
}

static bool check_no_loop(const struct check *check, const struct cache_parameters *cache)
{
    const struct machine *machine = check->machine;
    if (!leads_to(machine, next_cache(machine, cache), cache))
        return true;
    char loop[(MACHINE_MAX_CACHES + 1) * (PARAMETER_NAME_BYTES + 4)];
    int length = 0;
    const struct cache_parameters *member = cache;
    do {
        blame(check, member->name, "next");
        length += snprintf(loop + length, sizeof loop - (size_t)length, "%s -> ", member->name);
        member = next_cache(machine, member);
    } while (member && member != cache);
    return fail(check->error,
                "%s.next: the caches form a loop, %s%s; make the last one's next dram", cache->name,
                loop, cache->name);
}

static bool check_name(const struct check *check, const struct cache_parameters *cache)
{
    static const char *const groups[] = {"itlb",
                                         "dtlb",
                                         "stlb",
                                         "page_walks",
                                         "cpi_stack",
                                         "top_down",
                                         "top_down_detail",
                                         "front_end",
                                         "line_flushes",
                                         "write_combining"};
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        if (strcmp(cache->name, groups[i]) != 0)
            continue;
        for (size_t upper = 0; upper < check->machine->cache_count; upper++)
            if (next_cache(check->machine, &check->machine->caches[upper]) == cache)
                blame(check, check->machine->caches[upper].name, "next");
        return fail(check->error, "[%s]: results use that name already; give the cache another",
                    cache->name);
    }
    return true;
}

static bool check_power_of_two(const struct check *check, const char *section, const char *key,
                               uint64_t bytes)
{
    if (is_power_of_two(bytes))
        return true;
    blame(check, section, key);
    return fail(check->error, "%s.%s: %" PRIu64 " is not a power of two; try %" PRIu64, section,
                key, bytes, round_up_to_power_of_two(bytes));
}

/* The largest associativity, up to `ways`, that makes whole sets. */
static uint32_t ways_that_fit(uint64_t entries, uint32_t ways)
{
    while (entries % ways != 0)
        ways--;
    return ways;
}

static bool check_shape(const struct check *check, const struct cache_parameters *cache)
{
    const char *name = cache->name;
    if (!check_power_of_two(check, name, "line_size", cache->line_size) ||
        (cache->fill_bus_width &&
         !check_power_of_two(check, name, "fill_bus_width", cache->fill_bus_width)))
        return false;
    uint64_t set_bytes = cache->ways * cache->line_size;
    if (cache->size % set_bytes == 0)
        return true;

    char other_cure[PARAMETER_NAME_BYTES + 32] = "";
    if (cache->size % cache->line_size == 0)
        snprintf(other_cure, sizeof other_cure, "%s.ways = %" PRIu32 " or ", name,
                 ways_that_fit(cache->size / cache->line_size, cache->ways));
    blame(check, name, "size");
    blame(check, name, "ways");
    blame(check, name, "line_size");
    return fail(check->error,
                "%s.size: %" PRIu64 " bytes is not a whole number of sets of %" PRIu32
                " ways with a line_size of %" PRIu64 "; try %s%s.size = %" PRIu64,
                name, cache->size, cache->ways, cache->line_size, other_cure, name,
                roundup(cache->size, set_bytes));
}

static bool check_inclusion(const struct check *check, const struct cache_parameters *cache)
{
    const struct machine *machine = check->machine;
    if (cache->inclusion == INCLUSION_NONE)
        return true;
    if (strcmp(cache->name, "l1i") == 0 || strcmp(cache->name, "l1d") == 0) {
        blame(check, cache->name, "inclusion");
        return fail(check->error,
                    "%s.inclusion: it relates a cache to those above it, and the core is above "
                    "this one; set it on the next level",
                    cache->name);
    }
    for (size_t i = 0; cache->inclusion == INCLUSION_INCLUSIVE && i < machine->cache_count; i++) {
        const struct cache_parameters *upper = &machine->caches[i];
        if (upper->line_size <= cache->line_size || !memory_reaches(machine, upper) ||
            !leads_to(machine, upper, cache))
            continue;
        blame(check, cache->name, "inclusion");
        blame(check, cache->name, "line_size");
        blame(check, upper->name, "line_size");
        return fail(check->error,
                    "%s.inclusion: an inclusive cache cannot have shorter lines than %s above it; "
                    "set %s.line_size = %" PRIu64,
                    cache->name, upper->name, cache->name, upper->line_size);
    }
    return true;
}

static bool is_prefetcher(const struct wpsim_component *type)
{
    return type->prefetcher;
}

static bool is_replacement(const struct wpsim_component *type)
{
    return type->replacement;
}

static bool check_component(const struct check *check, struct memory_setting setting,
                            const char *name, bool (*suits)(const struct wpsim_component *))
{
    const struct machine *machine = check->machine;
    const struct machine_component *component = machine_component(machine, name);
    if (component && suits(component->type))
        return true;
    char known[512] = "";
    size_t length = 0;
    for (size_t i = 0; i < machine->component_count && length < sizeof known; i++)
        if (suits(machine->components[i].type))
            length += (size_t)snprintf(known + length, sizeof known - length, "%s%s",
                                       length ? ", " : "", machine->components[i].type->name);
    blame(check, setting.section, setting.key);
    return fail(check->error, "%s.%s: '%s' is not one of %s%s; --plugin loads others",
                setting.section, setting.key, name, known,
                suits == is_prefetcher ? ", or none alone" : "");
}

/* Copies the first name of "a + b", and returns what follows its '+', or NULL after the last. */
static const char *take_name(const char *list, parameter_name name)
{
    list += strspn(list, " \t");
    size_t length = strcspn(list, "+");
    const char *rest = list[length] ? list + length + 1 : NULL;
    while (length && (list[length - 1] == ' ' || list[length - 1] == '\t'))
        length--;
    memcpy(name, list, length);
    name[length] = '\0';
    return rest;
}

static const char *list_in(const char *value)
{
    return strcmp(value, "none") == 0 ? NULL : value;
}

bool memory_throttles(const struct cache_parameters *cache, const char *prefetcher)
{
    for (const char *list = list_in(cache->throttled); list;) {
        parameter_name name;
        list = take_name(list, name);
        if (strcmp(name, prefetcher) == 0)
            return true;
    }
    return false;
}

size_t memory_prefetchers_of(const struct machine *machine, const struct cache_parameters *cache,
                             const struct machine_component *found[CACHE_MAX_PREFETCHERS])
{
    size_t count = 0;
    for (const char *list = list_in(cache->prefetcher); list && count < CACHE_MAX_PREFETCHERS;) {
        parameter_name name;
        list = take_name(list, name);
        found[count++] = machine_component(machine, name);
    }
    return count;
}

static bool check_prefetchers(const struct check *check, const struct cache_parameters *cache)
{
    parameter_name names[CACHE_MAX_PREFETCHERS];
    size_t count = 0;
    for (const char *list = list_in(cache->prefetcher); list; count++) {
        if (count == CACHE_MAX_PREFETCHERS) {
            blame(check, cache->name, "prefetcher");
            return fail(check->error, "%s.prefetcher: a cache can have %d; leave some out",
                        cache->name, CACHE_MAX_PREFETCHERS);
        }
        list = take_name(list, names[count]);
        if (!check_component(check, (struct memory_setting){cache->name, "prefetcher"},
                             names[count], is_prefetcher))
            return false;
        for (size_t i = 0; i < count; i++) {
            if (strcmp(names[i], names[count]) != 0)
                continue;
            blame(check, cache->name, "prefetcher");
            return fail(check->error, "%s.prefetcher: '%s' is there twice; name it once",
                        cache->name, names[i]);
        }
    }
    return true;
}

static bool check_throttled(const struct check *check, const struct cache_parameters *cache)
{
    for (const char *list = list_in(cache->throttled); list;) {
        parameter_name name;
        list = take_name(list, name);
        if (!check_component(check, (struct memory_setting){cache->name, "throttled"}, name,
                             is_prefetcher))
            return false;
    }
    return true;
}

static bool check_cache(const struct check *check, const struct cache_parameters *cache)
{
    return check_name(check, cache) && check_shape(check, cache) && check_inclusion(check, cache) &&
           check_component(check, (struct memory_setting){cache->name, "replacement"},
                           cache->replacement, is_replacement) &&
           check_prefetchers(check, cache) && check_throttled(check, cache);
}

static bool check_caches(const struct check *check)
{
    const struct machine *machine = check->machine;
    for (size_t i = 0; i < machine->cache_count; i++)
        if (!check_next_exists(check, &machine->caches[i]) ||
            !check_no_loop(check, &machine->caches[i]))
            return false;

    uint64_t total_slots = 0, most_slots = 0;
    const char *largest = NULL;
    for (size_t i = 0; i < machine->cache_count; i++) {
        const struct cache_parameters *cache = &machine->caches[i];
        if (!memory_reaches(machine, cache))
            continue;
        if (!check_cache(check, cache))
            return false;
        uint64_t slots = cache->size / cache->line_size / cache->ways << set_shift_for(cache->ways);
        total_slots += slots;
        if (slots > most_slots) {
            most_slots = slots;
            largest = cache->name;
        }
    }
    if (total_slots <= MAX_SLOTS)
        return true;
    blame(check, largest, "size");
    blame(check, largest, "line_size");
    return fail(check->error,
                "%s.size: the caches hold %" PRIu64
                " lines in all, counting at least 16 to a set, and the limit is %d; make "
                "this one smaller, or its line_size longer",
                largest, total_slots, MAX_SLOTS);
}

static bool check_tlb_shape(const struct check *check, const char *entries_key, uint32_t entries,
                            const char *ways_key, uint32_t ways)
{
    if (entries % ways == 0)
        return true;
    blame(check, "tlb", entries_key);
    blame(check, "tlb", ways_key);
    return fail(check->error,
                "tlb.%s: %" PRIu32 " is not a whole number of sets of %" PRIu32
                " ways; try tlb.%s = %" PRIu32 " or tlb.%s = %" PRIu32,
                entries_key, entries, ways, ways_key, ways_that_fit(entries, ways), entries_key,
                roundup(entries, ways));
}

static bool check_tlbs(const struct check *check)
{
    const struct tlb_parameters *tlb = &check->machine->tlb;
    if (tlb->page_size != 4 << 10 && tlb->page_size != 2 << 20) {
        blame(check, "tlb", "page_size");
        return fail(check->error, "tlb.page_size: got %" PRIu64 " bytes; use 4 KiB or 2 MiB",
                    tlb->page_size);
    }
    return check_tlb_shape(check, "itlb_entries", tlb->itlb_entries, "itlb_ways", tlb->itlb_ways) &&
           check_tlb_shape(check, "dtlb_entries", tlb->dtlb_entries, "dtlb_ways", tlb->dtlb_ways) &&
           check_tlb_shape(check, "stlb_entries", tlb->stlb_entries, "stlb_ways", tlb->stlb_ways);
}

bool memory_check_machine(const struct machine *machine, struct memory_fault *fault,
                          struct error *error)
{
    const struct check check = {machine, fault, error};
    fault->count = 0;
    INVARIANT(machine_cache(machine, "l1i") && machine_cache(machine, "l1d"));
    return check_caches(&check) && check_tlbs(&check) &&
           check_power_of_two(&check, "dram", "row_size", machine->dram.row_size);
}
