/* The path that the branch predictor gives fetch, a block at a time: the stream up to a
 * mispredicted branch, and then that branch's wrong path until it resolves.
 *
 * The predictions come in the stream. A source that steers wrong paths on this thread also needs
 * the predictor as it was at each misprediction. So a second copy can trail the stream here, and
 * must agree with it.
 *
 * If prediction depends on timing, the stream has none, and that copy makes them all. */
#ifndef TIMING_FETCH_PREDICTED_PATH_H
#define TIMING_FETCH_PREDICTED_PATH_H

#include "common/predictor.h"
#include "common/queue.h"
#include "common/statistics.h"
#include "common/wrong_path.h"
#include "timing/fetch/flights.h"

/* clang-format off */
#define CORRECT_PATH_COUNTERS(X)                                                                  \
    X(instructions, "instructions committed")                                                     \
    X(uops,         "their micro-ops")                                                            \
    X(fused_uops,   "their reorder-buffer entries")

#define WRONG_PATH_COUNTERS(X)                                                                    \
    X(paths,                   "mispredictions that began a wrong path")                          \
    X(fetched,                 "instructions fetched")                                            \
    X(instructions,            "instructions dispatched into the window")                         \
    X(uops,                    "their micro-ops")                                                 \
    X(memory_ops,              "their loads and stores")                                          \
    X(memory_ops_with_address, "those whose address is known")                                    \
    X(memory_order_squashes,   "loads that passed a store they depend on")                        \
    X(redirects,               "their own branches that resolved and redirected them")            \
    X(converged,               "mispredictions with a convergence point")
/* clang-format on */

struct path_statistics {
    struct correct_path_counters {
        CORRECT_PATH_COUNTERS(COUNTER_FIELD)
    } correct;
    struct wrong_path_counters {
        WRONG_PATH_COUNTERS(COUNTER_FIELD)
    } wrong;
    uint64_t convergence_distance_sum;
    uint64_t endings[ENDING_COUNT];
};

struct checker;

struct predicted_path {
    struct queue_reader *stream;
    struct wrong_path_source *source; /* NULL if fetch stalls until the branch resolves. */
    struct predictor *predictor;      /* NULL if neither the source nor the path needs one. */
    struct plan_table plans;
    struct checker *checker;

    uint64_t position;     /* Of the stream's next block. */
    uint64_t followed;     /* The source and its predictor have seen the blocks before this. */
    uint64_t instructions; /* Taken from the stream, in all phases. */
    enum phase phase, next_phase; /* Of the last block taken, and of the next. */
    bool stream_ended;
    bool predictors_disagree;
    uint64_t predicted_pc; /* Where the predictor here last said that a branch leads. */

    bool predicts;                 /* For itself. The next three are used only then. */
    struct block_record predicted; /* The last block taken, with its prediction. */
    struct lesson **lessons;       /* By flight. NULL if branches train as they are predicted. */
    bool has_measured;

    /* Each phase starts its count afresh. That of the last PHASE_MEASURE is kept. */
    struct path_statistics statistics, measured;
};

/* Tells the path's own predictor that measuring begins, unless it has begun. */
void predicted_path_begin_measuring(struct predicted_path *path);

/* Adds a block to the flights. False if there is none:
 * the stream or a wrong path has ended, or PHASE_WARM comes next. */
bool predicted_path_extend(struct predicted_path *path, struct flights *flights);

/* Gives a block of the wrong path its addresses, before it dispatches. */
void predicted_path_locate(struct predicted_path *path, struct flights *flights, uint64_t number);

/* The next block of PHASE_WARM, which is good until the next call; or NULL at the phase's end. */
const struct block_record *predicted_path_pass(struct predicted_path *path);

/* The dispatched instructions from `first` on are being squashed. */
void predicted_path_count_squash(struct predicted_path *path, const struct flights *flights,
                                 uint64_t first);

/* A branch of the wrong path, in this flight, has resolved and redirects the path. Fetch had taken
 * `fetched` instructions after it. */
void predicted_path_redirect(struct predicted_path *path, struct flights *flights, uint64_t number,
                             uint64_t fetched);

/* The mispredicted branch has resolved. Fetch took `fetched` instructions after it, and `ran_dry`
 * if it then asked for more. */
void predicted_path_end_wrong_path(struct predicted_path *path, struct flights *flights,
                                   uint64_t fetched, bool ran_dry);

static inline const struct path_statistics *
predicted_path_measured(const struct predicted_path *path)
{
    return path->phase == PHASE_MEASURE ? &path->statistics : &path->measured;
}

/* Adds `stats.wrongpath`. */
void predicted_path_report(const struct predicted_path *path, json_t *stats);

#endif
