/* The scheduler: follows each micro-op from dispatch until the cycle of its result is known.
 *
 * A micro-op waits in the lists of its unfinished producers, then on a timing wheel until its
 * operands arrive, then in a ready set until it gets a port. So nothing is looked at while it
 * waits.
 *
 * Timing: a consumer can issue in the cycle of its producer's result.
 * Not modelled: replays, as the scheduler knows which loads miss; delays between bypass networks.
 */
#ifndef TIMING_CORE_SCHEDULER_H
#define TIMING_CORE_SCHEDULER_H

#include "common/instruction.h"
#include "timing/core/age_set.h"

enum { WHEEL_CYCLES = 512 };

/* In the order in which they issue within a cycle, so that a load sees that cycle's stores. */
enum issue_group {
    GROUP_STORE_ADDRESS,
    GROUP_STORE_DATA,
    GROUP_LOAD,
    GROUP_ARITHMETIC,
    GROUP_COUNT
};

static inline enum issue_group issue_group_of(enum uop_class class)
{
    return class < UOP_LOAD             ? GROUP_ARITHMETIC
           : class == UOP_STORE_ADDRESS ? GROUP_STORE_ADDRESS
           : class == UOP_STORE_DATA    ? GROUP_STORE_DATA
                                        : GROUP_LOAD;
}

/* A member of a list, which lies inside its micro-op. */
struct link {
    struct link *next;
};

/* One host cache line, so that a link's address gives its micro-op. */
struct window_uop {
    /* For the list of each producer; the first is also for the wheel. */
    _Alignas(HOST_LINE_BYTES) struct link links[UOP_MAX_SOURCES];
    struct link *waiters;
    uint64_t number;
    uint64_t cycle;   /* The earliest in which it can issue; once finished, that of its result. */
    uint16_t awaited; /* Producers that have not finished. */
    bool unfinished;
    bool holds_entry; /* Of a scheduler. */
    uint16_t class;   /* enum uop_class */
    uint16_t group;   /* enum issue_group */
};

static inline struct window_uop *uop_of_link(const struct link *link)
{
    return (struct window_uop *)((char *)link - (uintptr_t)link % sizeof(struct window_uop));
}

/* Micro-ops are numbered in program order. Those before `head` have committed. */
struct scheduler {
    struct window_uop *window;
    uint64_t mask;
    uint64_t head, tail;
    struct age_set ready[GROUP_COUNT];
    uint16_t groups[UOP_EXECUTED_CLASS_COUNT];

    uint64_t occupied_cycles[WHEEL_CYCLES / 64];
    struct link *wheel[WHEEL_CYCLES];
};

/* A micro-op number that is always before `head`. */
enum { LONG_COMMITTED = 0 };

void scheduler_start(struct scheduler *scheduler, size_t most_uops);
void scheduler_stop(struct scheduler *scheduler);

static inline struct window_uop *scheduler_uop(const struct scheduler *scheduler, uint64_t number)
{
    return &scheduler->window[number & scheduler->mask];
}

/* The number that this index in the window has now. It is `tail` or more if the index is free. */
static inline uint64_t scheduler_number(const struct scheduler *scheduler, uint64_t index)
{
    return scheduler->head + ((index - scheduler->head) & scheduler->mask);
}

/* The cycle of its result, or NEVER while that is not known. */
static inline uint64_t scheduler_result_cycle(const struct scheduler *scheduler, uint64_t number)
{
    const struct window_uop *uop = scheduler_uop(scheduler, number);
    return uop->unfinished ? NEVER : uop->cycle;
}

/* Adds a micro-op at `tail`. `producers` gives the last writer of each register. */
void scheduler_insert(struct scheduler *scheduler, const struct uop *uop, const uint64_t *producers,
                      uint64_t earliest_cycle);

/* Once per cycle, before issue: makes ready the micro-ops whose operands have arrived. */
void scheduler_turn_wheel(struct scheduler *scheduler, uint64_t now_cycle);
/* The next cycle in which a micro-op may be ready, or NEVER. */
uint64_t scheduler_next_cycle(const struct scheduler *scheduler, uint64_t now_cycle);

/* ---- What can become of a micro-op that was taken from its ready set ---- */

/* The result is in a cycle whose wheel has not turned. */
void scheduler_finish(struct scheduler *scheduler, struct window_uop *uop, uint64_t result_cycle);
void scheduler_postpone(struct scheduler *scheduler, struct window_uop *uop, uint64_t cycle);
/* It is ready again as soon as scheduler_release_waiters is called for the other, a store's half.
 */
void scheduler_wait_for(struct scheduler *scheduler, uint64_t number, uint64_t other);
void scheduler_release_waiters(struct scheduler *scheduler, uint64_t number);

/* ---- Squashing ---- */

/* Drops the micro-ops from `first` on. Before the next insertion, call the function below for each
 * micro-op that one of them may have waited for. */
void scheduler_squash(struct scheduler *scheduler, uint64_t first);
void scheduler_drop_squashed_waiters(struct scheduler *scheduler, uint64_t number);

#endif
