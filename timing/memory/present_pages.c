#include "timing/memory/present_pages.h"

/* Linux maps nothing below 64 KiB, and a program's addresses have at most 48 bits. */
#define LOWEST_MAPPED_ADDRESS (UINT64_C(1) << 16)
#define END_OF_MAPPED_ADDRESSES (UINT64_C(1) << 48)

enum { GROUP_PAGES = 64, FEW_GROUPS = 16, MANY_GROUPS = 8192 };

struct page_group {
    struct mshr entry;
    uint64_t touched; /* A bit for each page. */
};

void present_pages_start(struct present_pages *pages, const struct tlb_parameters *parameters)
{
    bool tracks_all = parameters->present_pages == PRESENT_TOUCHED;
    *pages =
        (struct present_pages){.touched = mshr_file_create(tracks_all ? MANY_GROUPS : FEW_GROUPS),
                               .group_pool.object_bytes = sizeof(struct page_group)};
    /* A perfect TLB has every page, and tells nobody of their use. */
    if (parameters->model == TLB_PERFECT) {
        pages->presumed_count = UINT64_MAX;
    } else if (!tracks_all) {
        pages->first_presumed = LOWEST_MAPPED_ADDRESS / parameters->page_size;
        pages->presumed_count =
            END_OF_MAPPED_ADDRESSES / parameters->page_size - pages->first_presumed;
    }
}

void present_pages_stop(struct present_pages *pages)
{
    mshr_file_destroy(&pages->touched);
    pool_destroy(&pages->group_pool);
}

static struct page_group *group_of(const struct present_pages *pages, uint64_t page)
{
    struct mshr *entry = mshr_file_find(&pages->touched, page / GROUP_PAGES);
    return entry ? CONTAINER_OF(entry, struct page_group, entry) : NULL;
}

NOINLINE bool page_was_touched(const struct present_pages *pages, uint64_t page)
{
    const struct page_group *group = group_of(pages, page);
    return group && group->touched >> page % GROUP_PAGES & 1;
}

NOINLINE void present_pages_touch(struct present_pages *pages, uint64_t page)
{
    struct page_group *group = group_of(pages, page);
    if (!group) {
        group = pool_take(&pages->group_pool);
        group->touched = 0;
        mshr_file_add(&pages->touched, &group->entry, page / GROUP_PAGES);
    }
    group->touched |= UINT64_C(1) << page % GROUP_PAGES;
}
