/* The first-level TLB of fetch or of data.
 *
 * Timing: a hit costs nothing. A miss takes a miss register until the MMU has translated its page;
 * with none free, the request is refused. An access that spans two pages is translated when both
 * are, and may take one miss register more than there are. */
#ifndef TIMING_MEMORY_FIRST_TLB_H
#define TIMING_MEMORY_FIRST_TLB_H

#include "timing/memory/mshr_file.h"
#include "timing/memory/request.h"
#include "timing/memory/tlb.h"

enum { PAGE_HINTS = 1024 };

struct first_tlb {
    struct tlb tlb;
    struct page_map pages;
    struct mmu *mmu;
    bool is_for_code;
    struct mshr_file misses;
    struct level pieces;   /* Takes a request within one page. */
    struct event *on_room; /* Fired when a miss ends. */

    /* The slot where each recent page was found. This saves the host a search, and is no part of
     * the model: a hint is believed only if its slot still holds that page. */
    uint32_t hints[PAGE_HINTS];
};

/* It must be zeroed, and takes over the table. */
void first_tlb_start(struct first_tlb *first, struct mmu *mmu, struct tag_array pages,
                     struct event *on_room);
void first_tlb_stop(struct first_tlb *first);

/* Takes a request with a virtual address. */
struct reply first_tlb_offer(struct first_tlb *first, const struct request *request);

/* A perfect TLB has every page in slot 0. */
static inline bool first_tlb_holds(const struct first_tlb *first, uint32_t slot, uint64_t page)
{
    return LIKELY(first->tlb.pages.keys[slot] == page) || first->tlb.is_perfect;
}

/* The page's slot, or NO_SLOT. */
static ALWAYS_INLINE uint32_t first_tlb_find(struct first_tlb *first, uint64_t page)
{
    uint32_t *hint = &first->hints[page % PAGE_HINTS];
    if (first_tlb_holds(first, *hint, page))
        return *hint;
    uint32_t slot = tags_find(&first->tlb.pages, page);
    if (slot != NO_SLOT)
        *hint = slot;
    return slot;
}

/* Counts a hit, and makes its page the most recently used. */
static ALWAYS_INLINE void first_tlb_hit(struct first_tlb *first, uint32_t slot, bool is_wrong_path)
{
    first->tlb.accesses[is_wrong_path][WPSIM_HIT]++;
    tags_touch(&first->tlb.pages, slot);
}

/* Whether the TLB has the page. If so, that is a hit. */
static ALWAYS_INLINE bool first_tlb_use(struct first_tlb *first, uint64_t page, bool is_wrong_path)
{
    uint32_t slot = first_tlb_find(first, page);
    if (slot != NO_SLOT)
        first_tlb_hit(first, slot, is_wrong_path);
    return slot != NO_SLOT;
}

#endif
