/* The producer's half of `wpemul`: at each misprediction it emulates the wrong path, and hands it
 * to the timing thread.
 *
 * Fetch seldom gets far down a wrong path, so the emulator goes only a little deeper than fetch
 * lately went after that branch. If fetch does reach the end, the timing thread borrows the
 * processor and runs the path again from its checkpoint, to the full depth. The depths chosen
 * depend on the threads' pace, but the blocks that fetch sees do not. */
#ifndef WRONGPATH_EMULATION_EXPLORER_H
#define WRONGPATH_EMULATION_EXPLORER_H

#include "common/block_builder.h"
#include "common/machine.h"
#include "common/queue.h"
#include "common/wrong_path.h"
#include "frontend/emulator.h"

struct explorer_setup {
    const struct machine *machine;
    struct cpu *cpu;
    struct predictor *predictor;      /* The producer's, as are... */
    struct basic_block_table *blocks; /* ...these. */
    struct queue *queue;

    /* Instructions beyond a branch that the timing thread waits for before it finishes the wrong
     * path. If there are any, every path goes to the full depth. */
    size_t look_ahead;
};

struct explorer;

struct explorer *explorer_create(const struct explorer_setup *setup, struct error *error);
void explorer_destroy(struct explorer *explorer);

/* ---- On the emulator's thread ---- */

/* The stream runs between the two calls that follow, and is given this watcher. */
struct emulator_watcher *explorer_watcher(struct explorer *explorer);
void explorer_begin_stream(struct explorer *explorer);
void explorer_end_stream(struct explorer *explorer);

/* The predictor has just mispredicted the block's branch, and the emulator stands after it. */
void explorer_explore(struct explorer *explorer, const struct block_record *record,
                      uint64_t start_pc);

/* Takes the place of queue_put. */
void explorer_put(struct explorer *explorer, const struct block_record *record);

/* ---- On the timing thread, for each misprediction in turn ---- */

struct wrong_path explorer_current(struct explorer *explorer);

/* Makes it whole. `predictor` is the timing thread's. */
void explorer_deepen(struct explorer *explorer, struct predictor *predictor);

/* The front end has asked for this many of the path's instructions. */
void explorer_finish(struct explorer *explorer, size_t needed);

#endif
