/* The rename table: the micro-op that last wrote each architectural register.
 *
 * Renaming itself finishes copies, zeroing idioms and the stack engine's adjustments.
 * Not modelled: a limit on physical registers. */
#ifndef TIMING_CORE_RENAME_H
#define TIMING_CORE_RENAME_H

#include "timing/core/scheduler.h"

struct rename_table {
    uint64_t producers[REGISTER_COUNT]; /* Nothing reads that of REGISTER_NONE. */
};

/* `number` is the micro-op's in the window, if it is one that executes. */
static inline void rename_destinations(struct rename_table *table, const struct uop *uop,
                                       uint64_t number)
{
    if (uop->class >= UOP_EXECUTED_CLASS_COUNT) {
        if (uop->class == UOP_STACK)
            return;
        number = uop->class == UOP_MOVE ? table->producers[uop->sources[0]] : LONG_COMMITTED;
    }
    for (unsigned i = 0; i < UOP_MAX_DESTINATIONS; i++)
        table->producers[uop->destinations[i]] = number;
}

#endif
