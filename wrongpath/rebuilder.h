/* Rebuilds each wrong path's instructions from the code cache, following the predictor, to the full
 * depth. A repeated string instruction runs once, since its count is not known.
 *
 * Usually the producer has the one rebuilder, and every mode reads its list of paths. A core that
 * predicts for itself has its own. */
#ifndef WRONGPATH_REBUILDER_H
#define WRONGPATH_REBUILDER_H

#include <stdatomic.h>

#include "common/machine.h"
#include "common/path_ending.h"
#include "common/predictor.h"
#include "wrongpath/code_cache.h"

struct rebuilt_block {
    const struct basic_block *block;
    uint8_t flags, bubble_cycles; /* As in a block_record. */
};

struct rebuilt_path {
    /* Written before the next path's branch enters the stream. A reader may fetch it earlier only
     * to prefetch it. */
    struct rebuilt_path *_Atomic next;
    uint64_t position; /* Of its branch, in the stream. */
    uint32_t block_count;
    enum path_ending ending;
    struct rebuilt_block blocks[];
};

struct rebuilder {
    struct predictor *predictor;
    size_t depth; /* In instructions. */
    struct code_cache code;
    struct rebuilt_block *blocks; /* Room for the longest path. */
    struct rebuilt_path *oldest, *newest;
};

/* The list begins with an empty path, which is of no branch. */
struct rebuilder *rebuilder_create(const struct machine *machine, struct predictor *predictor);
void rebuilder_destroy(struct rebuilder *rebuilder);

/* For each block of the stream. */
static inline void rebuilder_learn(struct rebuilder *rebuilder, const struct block_record *record)
{
    code_cache_learn(&rebuilder->code, record);
}

/* Adds the path of the branch that has just been learnt and mispredicted. */
void rebuilder_add_path(struct rebuilder *rebuilder, const struct instruction *branch,
                        uint64_t start_pc, uint64_t position);

/* Every reader has released the stream's blocks before `position`. The last two paths of those are
 * kept, since a reader may be on its way from the one to the other. */
void rebuilder_forget(struct rebuilder *rebuilder, uint64_t position);

#endif
