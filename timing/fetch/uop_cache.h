/* The micro-op cache: holds fetch targets as decoded micro-ops, by the address at which they start.
 *
 * A target's window of code chooses the set. It takes as many of the set's ways as its micro-ops
 * need, so code that is entered at several places is held several times. A target hits if an entry
 * starts where it does and has enough ways. Replacement is LRU.
 * Not modelled: the room that large constants take, and inclusion in the L1I. */
#ifndef TIMING_FETCH_UOP_CACHE_H
#define TIMING_FETCH_UOP_CACHE_H

#include "common/base/basics.h"
#include "common/machine.h"

enum { UOP_CACHE_HINTS = 1024 };

struct uop_cache_entry {
    uint64_t address;
    uint64_t last_use;
    uint32_t slots; /* That its ways have room for; 0 if the entry is empty. */
};

struct uop_cache {
    uint32_t sets, ways, way_slots, window_bytes;
    uint64_t uses;
    struct uop_cache_entry *entries; /* As many in a set as it has ways. */
    /* By a hash of the address, the entry that was last found. It saves the host a search. */
    uint32_t hints[UOP_CACHE_HINTS];
};

/* The cache must be zeroed. */
void uop_cache_start(struct uop_cache *cache, const struct machine *machine);
void uop_cache_stop(struct uop_cache *cache);

/* The entry that starts at this address, or NULL. */
struct uop_cache_entry *uop_cache_search(struct uop_cache *cache, uint64_t address);

/* Whether a target hits. If so it becomes the most recently used. */
static inline bool uop_cache_use(struct uop_cache *cache, uint64_t address, unsigned slots)
{
    struct uop_cache_entry *entry = &cache->entries[cache->hints[address % UOP_CACHE_HINTS]];
    if (UNLIKELY(entry->address != address || !entry->slots) &&
        !(entry = uop_cache_search(cache, address)))
        return false;
    if (UNLIKELY(entry->slots < slots))
        return false;
    entry->last_use = ++cache->uses;
    return true;
}

/* A target that needs more ways than a set has is left out. */
void uop_cache_fill(struct uop_cache *cache, uint64_t address, unsigned slots);

#endif
