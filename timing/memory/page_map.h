/* Physical pages.
 *
 * A page's physical address is a fixed function of its virtual one, so that it is the same in every
 * mode, whatever wrong paths touch first. Shuffling permutes the 4 KiB pages of each 2 MiB in its
 * own way: neighbours land apart, while a long array still covers a cache's sets evenly. */
#ifndef TIMING_MEMORY_PAGE_MAP_H
#define TIMING_MEMORY_PAGE_MAP_H

#include "common/base/basics.h"

enum { SMALL_PAGE_SHIFT = 12, PAGE_TABLE_BITS = 9 };

struct page_map {
    uint32_t page_shift;
    bool is_shuffled;
};

static inline bool spans_pages(struct page_map map, uint64_t address, uint32_t bytes)
{
    return (address ^ (address + bytes - 1)) >> map.page_shift;
}

/* The place of `address` within its page, in the page of `other`. */
static inline uint64_t with_page_of(struct page_map map, uint64_t other, uint64_t address)
{
    return address ^ (address ^ other) >> map.page_shift << map.page_shift;
}

static inline uint64_t physical_address(struct page_map map, uint64_t address)
{
    if (!map.is_shuffled)
        return address;
    enum { MASK = (1 << PAGE_TABLE_BITS) - 1, ODD = 283 };
    uint64_t frame = address >> (SMALL_PAGE_SHIFT + PAGE_TABLE_BITS);
    uint64_t key = frame * UINT64_C(0x9e3779b97f4a7c15) >> (64 - PAGE_TABLE_BITS);
    uint64_t page = address >> SMALL_PAGE_SHIFT & MASK;
    uint64_t shuffled = ((page ^ page >> 5) * ODD + key) & MASK;
    return address ^ (page ^ shuffled) << SMALL_PAGE_SHIFT;
}

#endif
