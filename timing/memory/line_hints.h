/* Where recent accesses found their page in a first-level TLB, and their line in its cache. These
 * save the host a translation and two searches. They are no part of the model: a hint is believed
 * only if both slots still hold what they did. */
#ifndef TIMING_MEMORY_LINE_HINTS_H
#define TIMING_MEMORY_LINE_HINTS_H

#include "timing/memory/cache.h"
#include "timing/memory/first_tlb.h"

enum { LINE_HINTS = 512 };

struct line_hint {
    uint64_t virtual_line, line;
    uint32_t tlb_slot, cache_slot;
};

struct line_hints {
    struct line_hint by_line[LINE_HINTS];
};

static inline void line_hints_start(struct line_hints *hints)
{
    for (size_t i = 0; i < LINE_HINTS; i++)
        hints->by_line[i].virtual_line = NO_KEY;
}

/* After a plain hit. The page may have left the TLB since it was translated. */
static inline void line_hints_note(struct line_hints *hints, struct first_tlb *tlb,
                                   const struct cache *cache, uint64_t address, uint32_t slot)
{
    uint64_t virtual_line = address >> cache->line_shift;
    uint32_t tlb_slot = first_tlb_find(tlb, address >> tlb->pages.page_shift);
    if (tlb_slot != NO_SLOT)
        hints->by_line[virtual_line % LINE_HINTS] =
            (struct line_hint){virtual_line, cache->tags.keys[slot], tlb_slot, slot};
}

/* Whether the line has had a plain hit lately. */
static inline bool line_hints_know(const struct line_hints *hints, const struct cache *cache,
                                   uint64_t address)
{
    uint64_t virtual_line = address >> cache->line_shift;
    return hints->by_line[virtual_line % LINE_HINTS].virtual_line == virtual_line;
}

/* NULL unless the access is sure to hit in the TLB, and to be a plain hit in the cache. */
static ALWAYS_INLINE const struct line_hint *line_hints_find(const struct line_hints *hints,
                                                             const struct first_tlb *tlb,
                                                             const struct cache *cache,
                                                             uint64_t address, uint32_t bytes)
{
    const struct line_hint *hint = &hints->by_line[(address >> cache->line_shift) % LINE_HINTS];
    bool holds = hint->virtual_line == (address + bytes - 1) >> cache->line_shift &&
                 hint->virtual_line == address >> cache->line_shift &&
                 cache->tags.keys[hint->cache_slot] == hint->line &&
                 first_tlb_holds(tlb, hint->tlb_slot, address >> tlb->pages.page_shift) &&
                 *tags_state(&cache->tags, hint->cache_slot) <= LINE_DIRTY;
    return holds ? hint : NULL;
}

#endif
