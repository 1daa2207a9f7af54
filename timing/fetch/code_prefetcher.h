/* Fetch-directed prefetching, after Reinman, Calder and Austin's "Fetch Directed Instruction
 * Prefetching": asks the L1I for the lines of the targets that wait in the FTQ, on either path.
 *
 * Timing: a cycle asks for up to ftq_width lines, oldest first, behind the target that fetch is at.
 * Targets that hit the micro-op cache are passed over. A line that finds no miss register, or waits
 * for its page, holds up the others.
 *
 * Prediction does not know of a branch that misses the BTB, and runs on in a straight line. Until
 * the decoder redirects it, one of those lines is prefetched in each cycle, as far as the FTQ would
 * have had room. Not modelled: a known branch on that way, and decoding it. */
#ifndef TIMING_FETCH_CODE_PREFETCHER_H
#define TIMING_FETCH_CODE_PREFETCHER_H

#include "timing/fetch/target_queue.h"
#include "timing/memory/memory_system.h"

struct code_prefetcher {
    struct memory_system *memory;
    bool is_on;
    uint32_t window_bytes;

    uint64_t next_target;
    bool waits_for_room;

    /* After a BTB miss. */
    uint64_t straight_address;
    uint32_t straight_left;
    uint64_t straight_after; /* The tail of the FTQ that these two were set for. */
};

void code_prefetcher_start(struct code_prefetcher *prefetcher, const struct machine *machine,
                           struct memory_system *memory);

/* False in nearly every cycle of code that fits the micro-op cache and the BTB. */
static inline bool code_prefetcher_may_have_work(const struct code_prefetcher *prefetcher,
                                                 const struct target_queue *queue)
{
    return prefetcher->is_on && (queue->uncached_end > queue->head + 1 || queue->misses_btb);
}

/* Returns whether it can go on in the next cycle. */
bool code_prefetcher_run(struct code_prefetcher *prefetcher, const struct target_queue *queue,
                         const struct flights *flights);

#endif
