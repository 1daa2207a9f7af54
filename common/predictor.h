/* The whole branch predictor, as fetch and the wrong-path sources see it.
 *
 * Usually it trains on the correct path only, in program order, as it predicts. A wrong path reads
 * it through a scratch copy of the history and the return stack. So two predictors that are shown
 * the same correct path agree, whatever wrong paths either has followed. The last four functions
 * break that rule, for a machine whose prediction depends on timing. */
#ifndef COMMON_PREDICTOR_H
#define COMMON_PREDICTOR_H

#include "common/basic_block.h"

/* In place of a number of bubbles: the BTB missed, so the decoder has to redirect fetch. */
enum { BUBBLES_UNTIL_DECODE = UINT8_MAX };

struct prediction {
    uint64_t next_pc; /* Where fetch goes; 0 if it has nowhere to go. */
    bool taken;
    bool mispredicted;     /* Never set on a wrong path. */
    uint8_t bubble_cycles; /* Cycles in which nothing is predicted after this branch. */
    bool trains_direction; /* False only if it was right, and changed no table of directions. */
};

/* What a branch has yet to teach the predictor. */
struct lesson;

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
    /* Takes the wrong path over a branch in a way that is given. */
    void (*follow_wrong_path)(struct predictor *predictor, const struct instruction *branch,
                              struct prediction way);

    /* Statistics count correct-path predictions from here on. */
    void (*begin_measuring)(struct predictor *predictor);

    /* Like `predict`, but the tables of directions and of indirect targets learn nothing until the
     * lesson is given to `train`, which takes it back. It is NULL if there is nothing to learn. */
    struct prediction (*predict_untrained)(struct predictor *predictor, const struct record *branch,
                                           struct lesson **lesson);
    void (*train)(struct predictor *predictor, struct lesson *lesson);

    /* A wrong path has decoded a branch that it took. */
    void (*pollute_btb)(struct predictor *predictor, const struct instruction *branch);
    /* A wrong path is squashed, after it has predicted these calls and returns. */
    void (*repair_returns)(struct predictor *predictor, const struct instruction *const *branches,
                           size_t count);
};

static inline void block_record_set_prediction(struct block_record *record,
                                               struct prediction prediction)
{
    record->flags |= (prediction.taken ? BLOCK_PREDICTED_TAKEN : 0) |
                     (prediction.mispredicted ? BLOCK_MISPREDICTED : 0);
    record->bubble_cycles = prediction.bubble_cycles;
    record->trains_direction = prediction.trains_direction;
}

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
