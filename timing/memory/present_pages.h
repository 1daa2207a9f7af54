/* Which data pages a wrong path or a prefetch finds present. The correct path finds them all.
 *
 * A page that the correct path has touched is present. Of the others the memory system knows
 * nothing: the program may have touched them before the simulation began, or the kernel on its
 * behalf. So they are present if a program could map them, or with `present_pages = touched` none
 * is. The truth lies between the two. */
#ifndef TIMING_MEMORY_PRESENT_PAGES_H
#define TIMING_MEMORY_PRESENT_PAGES_H

#include "common/machine.h"
#include "timing/memory/mshr_file.h"
#include "timing/memory/pool.h"

struct present_pages {
    uint64_t first_presumed, presumed_count; /* Page numbers. */
    struct mshr_file touched;                /* Of the other pages, in groups. */
    struct pool group_pool;
};

void present_pages_start(struct present_pages *pages, const struct tlb_parameters *parameters);
/* Also accepts one that is zeroed. */
void present_pages_stop(struct present_pages *pages);

static inline bool page_is_presumed_present(const struct present_pages *pages, uint64_t page)
{
    return LIKELY(page - pages->first_presumed < pages->presumed_count);
}

bool page_was_touched(const struct present_pages *pages, uint64_t page);

static inline bool page_is_present(const struct present_pages *pages, uint64_t page)
{
    return page_is_presumed_present(pages, page) || page_was_touched(pages, page);
}

/* For a page that is not presumed present. */
void present_pages_touch(struct present_pages *pages, uint64_t page);

#endif
