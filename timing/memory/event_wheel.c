#include "timing/memory/event_wheel.h"

void wheel_start(struct event_wheel *wheel)
{
    wheel->next_cycle = NEVER;
}

/* Empties a busy slot, and returns its events as a list that ends with NULL. */
static struct event *take_slot(struct event_wheel *wheel, size_t slot)
{
    struct event *first = wheel->last[slot]->next;
    wheel->last[slot]->next = NULL;
    wheel->last[slot] = NULL;
    wheel->busy_slots[slot / 64] &= ~(UINT64_C(1) << slot % 64);
    wheel->busy_words &= ~((uint64_t)!wheel->busy_slots[slot / 64] << slot / 64);
    return first;
}

/* The first cycle, from this one on, whose slot is busy. */
static uint64_t first_busy_cycle(const struct event_wheel *wheel, uint64_t cycle)
{
    size_t slot = cycle % WHEEL_SLOTS;
    uint64_t in_word = wheel->busy_slots[slot / 64] >> slot % 64;
    if (in_word)
        return cycle + (uint64_t)__builtin_ctzll(in_word);
    if (!wheel->busy_words)
        return NEVER;
    uint64_t later_words = wheel->busy_words & ~UINT64_C(1) << slot / 64;
    size_t word = (size_t)__builtin_ctzll(later_words ? later_words : wheel->busy_words);
    size_t found = 64 * word + (size_t)__builtin_ctzll(wheel->busy_slots[word]);
    return cycle + (found - slot) % WHEEL_SLOTS;
}

void wheel_fire_due(struct event_wheel *wheel, uint64_t now_cycle)
{
    while (wheel->next_cycle <= now_cycle) {
        uint64_t cycle = wheel->now_cycle = wheel->next_cycle;
        struct event *event = take_slot(wheel, cycle % WHEEL_SLOTS);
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
            wheel->next_cycle = first_busy_cycle(wheel, cycle + 1);
    }
}
