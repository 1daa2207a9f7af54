/* What serves the misses of the first-level TLBs: a shared second level, and page walkers.
 *
 * A miss of the first level takes `stlb_latency`; if the second
 * level misses too, it waits for a walker, takes `walk_latency`, and reads one entry from each
 * level of a four-level page table through the L1D (three levels for 2 MiB pages). The walker skips
 * the upper levels that its walk caches remember. Both TLBs are filled when the last entry arrives,
 * on wrong paths too, unless the page is not present.
 *
 * Not modelled: page faults, accessed and dirty bits, a TLB for stores alone, and mixed page sizes.
 */
#ifndef TIMING_MEMORY_MMU_H
#define TIMING_MEMORY_MMU_H

#include <stdio.h>

#include "common/machine.h"
#include "timing/memory/first_tlb.h"
#include "timing/memory/memory_system.h"
#include "timing/memory/present_pages.h"

/* clang-format off */
#define WALK_COUNTERS(X)                                                                          \
    X(walks, "for the correct path")                                                              \
    X(wrongpath_walks, "for wrong paths")                                                         \
    X(absent_pages, "walks of wrong paths and prefetches that found no page")                     \
    X(reads, "page-table entries read through the caches")                                        \
    X(cached_reads, "page-table entries that the walk caches saved reading")                      \
    X(cycles, "that walks took, summed")                                                          \
    X(queue_cycles, "that walks waited for a walker, summed")
/* clang-format on */

struct walk_counters {
    WALK_COUNTERS(COUNTER_FIELD)
};

enum { PAGE_TABLE_LEVELS = 4 };

struct mmu {
    const struct tlb_parameters *parameters;
    struct memory_context *context;
    struct level *first_cache; /* Where walks enter the caches. */
    struct tlb second;
    struct present_pages present;
    struct tag_array upper_entries[PAGE_TABLE_LEVELS]; /* By level; the lowest is 0. */
    struct pool translations;
    struct translation *first_queued, *last_queued;
    uint32_t busy_walkers;
    struct walk_counters counters;
};

/* It must be zeroed. */
void mmu_start(struct mmu *mmu, const struct tlb_parameters *parameters,
               struct memory_context *context, struct level *first_cache);
void mmu_stop(struct mmu *mmu);

/* Holds a request whose page the TLB lacks until it is translated, and then answers it. The caller
 * sees to the limit on miss registers. */
void mmu_translate(struct mmu *mmu, struct first_tlb *first, const struct request *request);

/* The same while the memory system warms: the walk is over when this returns. */
void mmu_translate_at_once(struct mmu *mmu, struct first_tlb *first, const struct request *request);

void tlb_reset_statistics(struct tlb *tlb);
void tlb_report(const struct tlb *tlb, const char *name, json_t *stats);
void mmu_reset_statistics(struct mmu *mmu);
void mmu_report(const struct mmu *mmu, json_t *stats);

#endif
