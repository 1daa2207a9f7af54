/* The whole branch predictor, as fetch and the wrong-path sources see it.
 *
 * It trains on the correct path only, in program order, as it predicts. A wrong path reads it
 * through a scratch copy of the history and the return stack. So two predictors that are shown the
 * same correct path agree, whatever wrong paths either has followed. */
#ifndef COMMON_PREDICTOR_H
#define COMMON_PREDICTOR_H

#include "common/record.h"

/* In place of a number of bubbles: the BTB missed, so the decoder has to redirect fetch. */
enum { BUBBLES_UNTIL_DECODE = UINT8_MAX };

struct prediction {
    uint64_t next_pc; /* Where fetch goes; 0 if it has nowhere to go. */
    bool taken;
    bool mispredicted;     /* Never set on a wrong path. */
    uint8_t bubble_cycles; /* Cycles in which nothing is predicted after this branch. */
    bool trains_direction; /* False only if it was right, and changed no table of directions. */
};

struct predictor {
    /* Predicts the correct path's next branch, and learns its outcome. */
    struct prediction (*predict)(struct predictor *predictor, const struct record *branch);

    /* Leaves the predictor as `predict` would, for a branch that another copy has found not to
     * train directions. That is most branches, and this is several times as fast. It counts
     * nothing. */
    void (*pass)(struct predictor *predictor, const struct record *branch);

    /* Starts the wrong path of the branch that `predict` has just mispredicted. It can be started
     * again, with the same outcome, until the next `predict`. */
    void (*begin_wrong_path)(struct predictor *predictor);
    struct prediction (*predict_wrong_path)(struct predictor *predictor,
                                            const struct instruction *branch);
};

/* Sets where a wrong-path record leads. Its addresses and their flags are left as they are. */
static inline void predictor_steer(struct predictor *predictor, struct record *record)
{
    const struct instruction *instruction = record->instruction;
    if (instruction->branch == BRANCH_NONE) {
        record->next_pc = instruction->pc + instruction->length;
        record->bubble_cycles = 0;
        return;
    }
    struct prediction prediction = predictor->predict_wrong_path(predictor, instruction);
    record->next_pc = prediction.next_pc;
    record->bubble_cycles = prediction.bubble_cycles;
    record->flags = (record->flags & ~RECORD_TAKEN) | (prediction.taken ? RECORD_TAKEN : 0);
}

#endif
