#include "timing/fetch/uop_cache.h"

#include <stdlib.h>

void uop_cache_start(struct uop_cache *cache, const struct machine *machine)
{
    const struct core_parameters *core = &machine->core;
    cache->sets = MAX(core->uop_cache_sets, 1);
    cache->ways = core->uop_cache_sets ? core->uop_cache_ways : 0;
    cache->way_slots = core->uop_cache_way_size;
    cache->window_bytes = machine_fetch_window_bytes(machine);
    cache->entries = allocate(MAX(cache->sets * cache->ways, 1), sizeof *cache->entries);
}

void uop_cache_stop(struct uop_cache *cache)
{
    free(cache->entries);
}

static struct uop_cache_entry *set_of(const struct uop_cache *cache, uint64_t address)
{
    uint32_t window = (uint32_t)(address >> __builtin_ctz(cache->window_bytes));
    return &cache->entries[(size_t)(window % cache->sets) * cache->ways];
}

NOINLINE struct uop_cache_entry *uop_cache_search(struct uop_cache *cache, uint64_t address)
{
    struct uop_cache_entry *set = set_of(cache, address);
    for (struct uop_cache_entry *entry = set; entry < set + cache->ways; entry++) {
        if (entry->address == address && entry->slots) {
            cache->hints[address % UOP_CACHE_HINTS] = (uint32_t)(entry - cache->entries);
            return entry;
        }
    }
    return NULL;
}

/* Returns an empty entry. There is one, since each entry takes at least a way. */
static struct uop_cache_entry *make_room(const struct uop_cache *cache, struct uop_cache_entry *set,
                                         uint32_t slots)
{
    for (;;) {
        struct uop_cache_entry *oldest = NULL, *empty = NULL;
        uint32_t taken_slots = 0;
        for (struct uop_cache_entry *entry = set; entry < set + cache->ways; entry++) {
            taken_slots += entry->slots;
            if (!entry->slots)
                empty = entry;
            else if (!oldest || entry->last_use < oldest->last_use)
                oldest = entry;
        }
        if (!oldest || taken_slots + slots <= cache->ways * cache->way_slots)
            return empty;
        oldest->slots = 0;
    }
}

NOINLINE void uop_cache_fill(struct uop_cache *cache, uint64_t address, unsigned slots)
{
    uint32_t ways = (MAX(slots, 1) + cache->way_slots - 1) / cache->way_slots;
    if (ways > cache->ways)
        return;
    struct uop_cache_entry *shorter = uop_cache_search(cache, address);
    if (shorter)
        shorter->slots = 0;
    slots = ways * cache->way_slots;
    *make_room(cache, set_of(cache, address), slots) =
        (struct uop_cache_entry){address, ++cache->uses, slots};
}
