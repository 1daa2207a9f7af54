/* Indirect predictor: the targets of indirect jumps and calls, in the manner of ITTAGE.
 *
 * Four direct-mapped, tagged tables are indexed by the branch's address and by ever more of the
 * path: none of it, then the latest 4, 12 and 32 taken branches. The match with the longest history
 * predicts. A misprediction allocates an entry with a longer one. */
#ifndef TIMING_BRANCH_INDIRECT_PREDICTOR_H
#define TIMING_BRANCH_INDIRECT_PREDICTOR_H

#include "timing/branch/table_index.h"

struct indirect_predictor {
    uint32_t table_entries;
    struct indirect_entry *entries;
};

void indirect_predictor_start(struct indirect_predictor *predictor, uint32_t entries);
void indirect_predictor_stop(struct indirect_predictor *predictor);

/* 0 if no table knows the branch. */
uint64_t indirect_predictor_predict(const struct indirect_predictor *predictor, uint64_t path,
                                    uint64_t pc);
void indirect_predictor_train(struct indirect_predictor *predictor, uint64_t path, uint64_t pc,
                              uint64_t target);

/* The path is a register that shifts right by two bits at each taken branch, and takes a footprint
 * of the branch into its top eight. */
static inline uint64_t indirect_path_after(uint64_t path, uint64_t pc, uint64_t target)
{
    return path >> 2 ^ (uint64_t)(spread(pc << 20 ^ target) >> 24) << 56;
}

#endif
