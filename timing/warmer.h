/* The warmer: takes the blocks of PHASE_WARM past the core, to the micro-op cache and to a memory
 * system that is warming. It makes the requests that fetch and the load-store unit would, in
 * program order. */
#ifndef TIMING_WARMER_H
#define TIMING_WARMER_H

#include "timing/fetch/front_end.h"

/* Starts as zeros, for each PHASE_WARM. */
struct warmer {
    const struct fetch_piece *first, *last; /* Of the fetch target so far; NULL between targets. */
    unsigned slots;
    const struct fetch_piece *decoded; /* The last that was read from the L1I, or NULL. */
};

/* Goes on until the path has taken this many instructions in all. Returns false if the phase or the
 * stream ends first. */
bool warm_path(struct warmer *warmer, struct front_end *front, struct memory_system *memory,
               uint64_t instructions);

#endif
