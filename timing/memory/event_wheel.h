/* The memory system's clock: a timing wheel of things that are due.
 *
 * Events fire in order of their cycles. One that is more than a turn of the wheel away stays in its
 * slot until its turn comes, so `next_cycle` may name a cycle in which nothing happens. */
#ifndef TIMING_MEMORY_EVENT_WHEEL_H
#define TIMING_MEMORY_EVENT_WHEEL_H

#include "timing/cycle_set.h"

/* Part of whatever it is about, which `fire` finds with CONTAINER_OF. */
struct event {
    struct event *next;
    uint64_t cycle;
    void (*fire)(struct event *event);
};

struct event_wheel {
    uint64_t now_cycle;  /* While an event fires, that event's cycle. */
    uint64_t next_cycle; /* Nothing is due before it; NEVER if the wheel is empty. */
    uint64_t last_cycle; /* Nothing is due after it. */
    struct cycle_set busy;
    struct event *last[CYCLE_SET_SPAN]; /* Of a circular list, if the slot is busy. */
};

/* The wheel must be zeroed. */
void wheel_start(struct event_wheel *wheel);

static inline void wheel_append(struct event_wheel *wheel, struct event *event)
{
    size_t slot = event->cycle % CYCLE_SET_SPAN;
    /* The set is in the host's cache, and an idle slot seldom is. */
    struct event *const *last_of_slot =
        cycle_set_has(&wheel->busy, event->cycle) ? &wheel->last[slot] : &event->next;
    event->next = event;
    struct event *last = *last_of_slot;
    event->next = last->next;
    last->next = event;
    wheel->last[slot] = event;
    cycle_set_add(&wheel->busy, event->cycle);
}

/* The event must not be on the wheel. Only an event that is firing may name the current cycle. */
static inline void wheel_schedule(struct event_wheel *wheel, struct event *event, uint64_t cycle)
{
    INVARIANT(cycle >= wheel->now_cycle);
    event->cycle = cycle;
    wheel_append(wheel, event);
    wheel->next_cycle = MIN(wheel->next_cycle, cycle);
    wheel->last_cycle = MAX(wheel->last_cycle, cycle);
}

/* Moves on to `next_cycle`, which must not be NEVER, and fires its events. */
void wheel_fire_next(struct event_wheel *wheel);

static inline void wheel_advance(struct event_wheel *wheel, uint64_t now_cycle)
{
    while (wheel->next_cycle <= now_cycle)
        wheel_fire_next(wheel);
    wheel->now_cycle = now_cycle;
}

#endif
