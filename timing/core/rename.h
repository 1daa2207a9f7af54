/* The rename table: the micro-op that last wrote each architectural register.
 *
 * Renaming itself finishes copies, sums with small constants, zeroing idioms and the stack engine's
 * adjustments. These take no physical register.
 * Not modelled: a limit on the sum of the constants that have been added to a register. */
#ifndef TIMING_CORE_RENAME_H
#define TIMING_CORE_RENAME_H

#include "timing/core/window.h"

/* Places in the window's ring beyond twice its micro-ops: more than a cycle's dispatch. */
enum { RENAME_SPARE_PLACES = 256, MOST_UOPS_A_CYCLE = 2 * (64 + INSTRUCTION_MAX_UOPS) };

struct rename_table {
    const struct window_uop *producers[REGISTER_UNUSED + 1];
};

static inline void rename_clear(struct rename_table *table, const struct window *window)
{
    for (size_t i = 0; i < COUNT_OF(table->producers); i++)
        table->producers[i] = &window->long_committed;
}

static inline void rename_destinations(struct rename_table *table, const struct planned_uop *plan,
                                       const struct window_uop *producer)
{
#pragma GCC unroll 4
    for (unsigned i = 0; i < UOP_MAX_DESTINATIONS; i++)
        table->producers[plan->destinations[i]] = producer;
}

/* What a KIND_RENAMED micro-op's destinations become. */
static inline const struct window_uop *rename_copied(const struct rename_table *table,
                                                     const struct planned_uop *plan)
{
    return table->producers[plan->sources[0]];
}

/* Lets go of the places of committed micro-ops. Returns how far the window's tail may come before
 * this has to be done again. */
static inline uint64_t rename_forget_committed(struct rename_table *table,
                                               const struct window *window)
{
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        if (table->producers[i]->number < window->head)
            table->producers[i] = &window->long_committed;
    return window->head + window->mask - window->most_uops - MOST_UOPS_A_CYCLE;
}

#endif
