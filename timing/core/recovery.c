#include "timing/core/recovery.h"

static uint64_t in_order_cycle(struct recovery *recovery, const struct window *window)
{
    recovery->first_unresolved = MAX(recovery->first_unresolved, window->head);
    for (; recovery->first_unresolved < window->first_wrong; recovery->first_unresolved++) {
        const struct window_uop *uop = window_at(window, recovery->first_unresolved);
        if (uop->plan->class != UOP_BRANCH)
            continue;
        if (uop->result_cycle >= NOT_TIMED)
            return NEVER;
        recovery->resolved_cycle = MAX(recovery->resolved_cycle, uop->result_cycle);
    }
    return recovery->resolved_cycle;
}

NOINLINE void recovery_update(struct recovery *recovery, const struct window *window)
{
    if (window->first_wrong == NEVER)
        recovery->cycle = NEVER;
    else if (recovery->policy == RESOLVE_IN_ORDER)
        recovery->cycle = in_order_cycle(recovery, window);
    else
        recovery->cycle = window->head == window->first_wrong ? 0 : NEVER;
}

struct program_point recovery_from_violation(struct recovery *recovery, const struct window *window,
                                             const struct flights *flights, uint64_t oldest,
                                             uint64_t load_uop)
{
    struct program_point first = {.instruction = oldest, .uop = window->head};
    for (uint64_t number = window->head; number < load_uop; number++) {
        unsigned instructions = window_at(window, number)->plan->instructions;
        first.instruction += instructions;
        first.uop = instructions ? number + 1 : first.uop;
    }
    /* An older store has not committed, or else the load is its instruction's first micro-op. */
    INVARIANT(first.instruction > oldest || load_uop == window->head);
    first.flight = flights_find(flights, first.instruction);
    recovery->first_unresolved = recovery->resolved_cycle = 0;
    return first;
}
