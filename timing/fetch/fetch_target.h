/* A fetch target: what prediction hands to fetch at a time. It is a run of instructions within one
 * window of code (see machine_fetch_window_bytes), and ends early at a branch that is predicted
 * taken. An instruction that spans two windows belongs to the second. */
#ifndef TIMING_FETCH_FETCH_TARGET_H
#define TIMING_FETCH_FETCH_TARGET_H

#include "timing/core/block_plan.h"

struct fetch_target {
    const struct fetch_piece *first; /* It may have pieces of several basic blocks. */
    uint64_t end;                    /* The number of the instruction after it. */
    uint16_t slots, bytes;           /* Its fused micro-ops, and its code. */
    bool is_wrong_path;
    bool is_cached; /* Prediction found it in the micro-op cache. */
    bool follows_bubbles;
    bool ends_taken;
    bool misses_btb; /* Its branch does. */
};

/* Whether `next` is in the same target as `last`, when no taken branch lies between. */
static inline bool fetch_piece_follows(const struct fetch_piece *last,
                                       const struct fetch_piece *next)
{
    return next->address > last->address && next->address <= last->window_last;
}

#endif
