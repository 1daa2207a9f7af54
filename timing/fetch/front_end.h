/* The front end: prediction fills the FTQ, fetch empties it into the flights, and the lines of the
 * targets that still wait are prefetched. */
#ifndef TIMING_FETCH_FRONT_END_H
#define TIMING_FETCH_FRONT_END_H

#include "timing/fetch/code_prefetcher.h"
#include "timing/fetch/fetch.h"

struct front_end {
    struct flights flights;
    struct target_queue targets;
    struct fetch_unit fetch;
    struct code_prefetcher prefetcher;
    uint64_t prefetch_cycle; /* When that next has work, or NEVER. */
    uint64_t furthest; /* The highest `flights.fetched` that a squash has undone on this path. */
    bool ran_dry;      /* Fetch had come to the end of this wrong path, before a squash. */
    struct predicted_path path;
    struct uop_cache uop_cache;
};

/* It must be zeroed, and its `path` set. */
void front_end_start(struct front_end *front, const struct machine *machine,
                     struct memory_system *memory);
void front_end_stop(struct front_end *front);

static inline struct fetch_ports fetch_ports_of(struct front_end *front)
{
    return (struct fetch_ports){&front->targets, &front->uop_cache, &front->flights};
}

/* The first cycle in which it might act without another stage's help. It may be in the past. */
static inline uint64_t front_end_next_cycle(struct front_end *front)
{
    uint64_t cycle = fetch_next_cycle(&front->fetch, fetch_ports_of(front));
    uint64_t predict_cycle = target_queue_next_cycle(&front->targets);
    cycle = MIN(cycle, predict_cycle);
    return MIN(cycle, front->prefetch_cycle);
}

/* For each cycle from that one on. */
void front_end_cycle(struct front_end *front, uint64_t now_cycle);

/* Fetch has taken all that the path has. */
static inline bool front_end_is_dry(const struct front_end *front)
{
    return UNLIKELY(front->targets.state == PREDICTION_RAN_DRY) &&
           front->targets.head == front->targets.tail;
}

/* The stream has ended, or pauses for PHASE_WARM, and all of it has been fetched. */
static inline bool front_end_has_ended(const struct front_end *front)
{
    return front_end_is_dry(front) && front->flights.first_wrong == NEVER;
}

/* Each of these makes prediction go on in `cycle`. */

/* After a violation: from that instruction, of that block. */
void front_end_fetch_again(struct front_end *front, uint64_t flight, uint64_t instruction,
                           uint64_t cycle);
/* After a wrong path's own branch, in this flight, has resolved. */
void front_end_redirect_wrong_path(struct front_end *front, uint64_t flight, uint64_t cycle);
/* After the mispredicted branch has resolved. */
void front_end_leave_wrong_path(struct front_end *front, uint64_t cycle);
/* After the path has paused for PHASE_WARM. */
void front_end_resume(struct front_end *front, uint64_t cycle);

/* The memory system has room again. */
void front_end_has_room(struct front_end *front);

/* Adds `stats.front_end`. */
void front_end_report(const struct front_end *front, json_t *stats);

#endif
