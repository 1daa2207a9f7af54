/* Branch target buffer: decides what a taken branch costs fetch.
 *
 * Timing: a branch that is predicted taken costs the bubbles of the first level that holds it. If
 * none does, the decoder finds the branch and redirects fetch, which costs `btb_miss_bubbles`.
 * Either way the target is right, so the buffer need keep only the branches' addresses.
 *
 * Each level is set-associative with LRU replacement. A branch that is taken on the correct path
 * enters every level before the one that held it.
 * Not modelled: partial tags, and limits on the branches in one cache line. */
#ifndef TIMING_BRANCH_BTB_H
#define TIMING_BRANCH_BTB_H

#include "common/parameters/branch.h"

enum { BTB_MAX_LEVELS = 3 };

struct btb_level {
    uint32_t sets, ways;
    uint8_t fold_bits;
    uint8_t bubble_cycles;
    uint64_t *tags; /* In each set, the most recently used comes first. */
};

struct btb {
    unsigned level_count;
    struct btb_level levels[BTB_MAX_LEVELS];
    uint8_t miss_bubble_cycles;
};

struct btb_answer {
    bool hit;
    uint8_t bubble_cycles;
};

void btb_start(struct btb *btb, const struct branch_parameters *parameters);
void btb_stop(struct btb *btb);

struct btb_answer btb_look_up(const struct btb *btb, uint64_t pc);
/* Answers as btb_look_up would, and then learns that the branch was taken. */
struct btb_answer btb_touch(struct btb *btb, uint64_t pc);

#endif
