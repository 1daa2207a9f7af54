/* Branch target buffer: the taken branches that prediction knows of, with their last targets.
 *
 * Timing: a branch that is predicted taken costs the bubbles of the first level that holds it.
 *
 * Each level is set-associative with LRU replacement. A taken branch enters every level before the
 * one that held it. An entry remembers whether its branch has had more than one target.
 * Not modelled: partial tags, and limits on the branches in one cache line. */
#ifndef TIMING_BRANCH_BTB_H
#define TIMING_BRANCH_BTB_H

#include "common/parameters/branch.h"

enum { BTB_MAX_LEVELS = 3 };

struct btb_entry {
    uint64_t tag;
    uint64_t target; /* 0 if none is known. */
    bool has_many_targets;
};

struct btb_level {
    uint32_t sets, ways;
    uint8_t fold_bits;
    uint8_t bubble_cycles;
    struct btb_entry *entries; /* In each set, the most recently used comes first. */
};

struct btb {
    unsigned level_count;
    struct btb_level levels[BTB_MAX_LEVELS];
};

/* All zeros for a miss. */
struct btb_answer {
    uint64_t target;
    bool hit, has_many_targets;
    uint8_t bubble_cycles;
};

void btb_start(struct btb *btb, const struct branch_parameters *parameters);
void btb_stop(struct btb *btb);

struct btb_answer btb_look_up(const struct btb *btb, uint64_t pc);
/* Answers as btb_look_up would, and then learns that the branch was taken. A `target` of 0 leaves
 * the known one as it is. */
struct btb_answer btb_touch(struct btb *btb, uint64_t pc, uint64_t target);

#endif
