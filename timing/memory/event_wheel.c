#include "timing/memory/event_wheel.h"

void wheel_start(struct event_wheel *wheel)
{
    wheel->next_cycle = NEVER;
}

/* Empties a busy slot, and returns its events as a list that ends with NULL. */
static struct event *take_slot(struct event_wheel *wheel, uint64_t cycle)
{
    struct event *last = wheel->last[cycle % CYCLE_SET_SPAN], *first = last->next;
    last->next = NULL;
    cycle_set_remove(&wheel->busy, cycle);
    return first;
}

void wheel_fire_next(struct event_wheel *wheel)
{
    uint64_t cycle = wheel->now_cycle = wheel->next_cycle;
    struct event *event = take_slot(wheel, cycle);
    wheel->next_cycle = NEVER;
    while (event) {
        struct event *next = event->next;
        if (LIKELY(event->cycle == cycle))
            event->fire(event);
        else
            wheel_append(wheel, event);
        event = next;
    }
    if (wheel->next_cycle != cycle)
        wheel->next_cycle = cycle_set_first(&wheel->busy, cycle + 1, wheel->last_cycle);
}
