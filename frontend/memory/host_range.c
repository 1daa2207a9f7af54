#include "frontend/memory/host_range.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "common/base/basics.h"

enum {
    ZEROS = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
    PAGE_BYTES = 4096,
    HUGE_PAGE_BYTES = 2 << 20,
    SMALLEST_GAP_IN_RANGES = 8,
    PLACING_ATTEMPTS = 64,
};

/* ---- Finding a place ---- */

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static bool reserve(struct host_range *range)
{
    void *start = mmap(NULL, range->bytes, PROT_READ | PROT_WRITE, ZEROS, -1, 0);
    if (start == MAP_FAILED)
        return false;
    madvise(start, range->bytes, MADV_DONTDUMP);
    range->start = start;
    range->is_reserved = true;
    return true;
}

/* 0 if no gap is wide enough for a range of that size. */
static uintptr_t middle_of_widest_gap(uint64_t bytes)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        return 0;
    uintptr_t widest = SMALLEST_GAP_IN_RANGES * bytes, middle = 0, gap_start = 0, start, end;
    while (fscanf(maps, "%" SCNxPTR "-%" SCNxPTR "%*[^\n]", &start, &end) == 2) {
        bool is_the_kernels = (intptr_t)start < 0;
        if (!is_the_kernels && start > gap_start + widest) {
            widest = start - gap_start;
            middle = gap_start + widest / 2;
        }
        gap_start = end;
    }
    fclose(maps);
    return middle - middle % HUGE_PAGE_BYTES;
}

/* A page just below the range marks the place as taken. Another thread may get there first. */
static bool place_sparsely(struct host_range *range)
{
    for (int attempt = 0; attempt < PLACING_ATTEMPTS; attempt++) {
        uint8_t *start = (uint8_t *)middle_of_widest_gap(range->bytes);
        if (!start)
            return false;
        void *marker = mmap(start - PAGE_BYTES, PAGE_BYTES, PROT_NONE, ZEROS, -1, 0);
        if (marker == start - PAGE_BYTES) {
            range->start = start;
            return true;
        }
        if (marker != MAP_FAILED)
            munmap(marker, PAGE_BYTES);
    }
    return false;
}

bool host_range_open(struct host_range *range, uint64_t bytes, struct error *error)
{
    *range = (struct host_range){.bytes = bytes};
    bool may_reserve = !is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA);
    return (may_reserve && reserve(range)) || place_sparsely(range) ||
           fail(error,
                "cannot find %" PRIu64 " GiB of free addresses for the guest; mount /proc, or "
                "lift `ulimit -v` and `ulimit -d`",
                bytes >> 30);
}

void host_range_close(struct host_range *range)
{
    size_t marker_bytes = range->is_reserved ? 0 : PAGE_BYTES;
    munmap(range->start - marker_bytes, marker_bytes + range->bytes);
}

/* ---- Mapping ---- */

/* The guest may carry on without the memory, and so give other results than on another host. */
static int refusal(struct host_range *range)
{
    int failure = errno;
    if (failure != ENOMEM || range->is_reserved)
        return -failure;
    range->was_refused = true;
    warning("the host refused the program more memory, so it may not run as it does elsewhere; "
            "raise `ulimit -v` and `ulimit -d`");
    return -failure;
}

int host_range_map_zeros(struct host_range *range, uint64_t start, uint64_t end)
{
    uint8_t *pages = range->start + start;
    if (mmap(pages, end - start, PROT_READ | PROT_WRITE, ZEROS | MAP_FIXED, -1, 0) == MAP_FAILED)
        return refusal(range);
    madvise(pages, end - start, MADV_DONTDUMP);
    return 0;
}

/* msync fails if any page is unmapped, and a mere hint to mmap is followed only if all are. */
int host_range_fill(struct host_range *range, uint64_t start, uint64_t end)
{
    uint8_t *pages = range->start + start;
    if (range->is_reserved || msync(pages, end - start, MS_ASYNC) == 0)
        return 0;
    void *zeros = mmap(pages, end - start, PROT_READ | PROT_WRITE, ZEROS, -1, 0);
    if (zeros != MAP_FAILED && zeros != pages)
        munmap(zeros, end - start);
    if (zeros == pages || end - start == PAGE_BYTES)
        return host_range_map_zeros(range, start, end);
    uint64_t middle = start + (end - start) / PAGE_BYTES / 2 * PAGE_BYTES;
    int result = host_range_fill(range, start, middle);
    return result < 0 ? result : host_range_fill(range, middle, end);
}

int host_range_unmap(struct host_range *range, uint64_t start, uint64_t end)
{
    if (range->is_reserved)
        return host_range_map_zeros(range, start, end);
    return munmap(range->start + start, end - start) == 0 ? 0 : refusal(range);
}

int host_range_adopt(struct host_range *range, void *pages, uint64_t start, uint64_t bytes)
{
    if (pages == MAP_FAILED)
        return refusal(range);
    if (mremap(pages, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, range->start + start) !=
        MAP_FAILED)
        return 0;
    munmap(pages, bytes);
    errno = ENOMEM;
    return refusal(range);
}
