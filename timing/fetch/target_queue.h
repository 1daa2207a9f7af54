/* The fetch target queue (FTQ), and the stage that fills it from the predicted path.
 *
 * Timing: a cycle adds targets until it has added ftq_width that run on in a straight line, or
 * fetch_taken_branches that end in a taken branch, or one whose branch costs bubbles. Nothing is
 * added during those. Fetch can take a target in the cycle in which it is added, and its entry is
 * free for the cycle after fetch has finished it. After a branch that misses the BTB nothing is
 * added until the decoder redirects prediction.
 *
 * While code stays in the micro-op cache there is nothing to prefetch, and predicting a wrong path
 * far beyond fetch would cost the host much for no effect. So when the last ftq_idle_targets
 * targets have all hit there, a wrong path has only IDLE_FTQ_SIZE entries, until a target misses.
 */
#ifndef TIMING_FETCH_TARGET_QUEUE_H
#define TIMING_FETCH_TARGET_QUEUE_H

#include "timing/fetch/fetch_target.h"
#include "timing/fetch/predicted_path.h"
#include "timing/fetch/uop_cache.h"

enum { IDLE_FTQ_SIZE = 4 };

enum prediction_state {
    PREDICTING,
    PREDICTION_AWAITS_DECODER,
    PREDICTION_RAN_DRY, /* The path has no more blocks. */
};

struct target_queue {
    struct fetch_target *ring;
    uint64_t mask;
    uint64_t head, tail;
    uint64_t uncached_end; /* No target from here on has missed the micro-op cache. */
    uint32_t size, width, taken_branches;
    uint32_t usable_size; /* Less than `size` on a wrong path, if the queue is idle. */
    uint64_t idle_targets;

    uint64_t resume_cycle; /* NEVER unless it is PREDICTING. */
    enum prediction_state state;
    bool follows_bubbles;
    bool misses_btb; /* The last target that was added did, and prediction has not gone on yet. */

    uint64_t next_flight;
    const struct flight *flight;                       /* The one before that. */
    const struct fetch_piece *next_piece, *pieces_end; /* Of that block. */
};

/* What the queue is filled from. */
struct target_queue_ports {
    struct predicted_path *path;
    struct flights *flights;
    struct uop_cache *uop_cache;
};

void target_queue_start(struct target_queue *queue, const struct core_parameters *core);
void target_queue_stop(struct target_queue *queue);

static inline struct fetch_target *target_at(const struct target_queue *queue, uint64_t number)
{
    return &queue->ring[number & queue->mask];
}

/* The first cycle in which it can add a target without another stage's help. It may be in the past.
 */
static inline uint64_t target_queue_next_cycle(const struct target_queue *queue)
{
    return queue->tail - queue->head < queue->usable_size ? queue->resume_cycle : NEVER;
}

/* For each cycle from that one on. */
void target_queue_fill(struct target_queue *queue, struct target_queue_ports ports,
                       uint64_t now_cycle);

/* The decoder has found the branch that the BTB missed. */
static inline void target_queue_resume(struct target_queue *queue, uint64_t cycle)
{
    queue->state = PREDICTING;
    queue->resume_cycle = cycle;
}

/* Empties the queue. It goes on in `cycle`, at an instruction of a block that is in flight or is
 * the next. */
void target_queue_redirect(struct target_queue *queue, const struct flights *flights,
                           uint64_t flight, uint64_t instruction, uint64_t cycle);

#endif
