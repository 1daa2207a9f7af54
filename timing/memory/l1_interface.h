/* Where the core's translated accesses enter the caches, for fetch or for data.
 *
 * An access within one line is offered to the cache, which may refuse it. An access that spans
 * lines is admitted unless other requests queue at the cache, and then none of its pieces is
 * refused. */
#ifndef TIMING_MEMORY_L1_INTERFACE_H
#define TIMING_MEMORY_L1_INTERFACE_H

#include "timing/memory/cache.h"
#include "timing/memory/memory_system.h"

struct l1_interface {
    struct cache *cache;
    struct page_map pages;
    struct level pieces; /* Takes the pieces of a split access. */
    uint64_t page_crossings;
};

/* It must be zeroed. `on_room` is fired when a refusal may have ended. */
void l1_interface_start(struct l1_interface *l1, struct cache *cache, struct first_tlb *tlb,
                        struct event *on_room);

/* Takes a request that spans lines, with a virtual address. */
struct reply l1_interface_offer_split(struct l1_interface *l1, struct request *request);

static inline bool spans_lines(const struct cache *cache, uint64_t address, uint32_t bytes)
{
    return (address ^ (address + bytes - 1)) >= cache->line_bytes;
}

#endif
