/* Commit: retires instructions in order, and tells the CPI stack what each one waited for.
 *
 * Timing: an instruction whose last result is in cycle N can commit in cycle N + 1; one with
 * nothing to execute, in the cycle after its dispatch. A store also needs room among the committed
 * stores. */
#include "timing/core/observer.h"
#include "timing/core/pipeline.h"

/* Of the oldest instruction, as a cycle in which it cannot yet commit. NEVER while not known. */
static inline uint64_t done_cycle(const struct core *core, const struct flight *flight)
{
    uint64_t cycle = 0;
    for (uint64_t number = flight->first_uop, end = number + flight_executed_count(flight);
         number < end; number++) {
        const struct window_uop *uop = scheduler_uop(&core->scheduler, number);
        if (uop->unfinished)
            return NEVER;
        cycle = MAX(cycle, uop->cycle);
    }
    return cycle;
}

static inline bool store_buffer_has_room(const struct core *core, const struct plan *plan)
{
    uint64_t held = core->loads.stores.uncommitted - core->loads.stores.head;
    return !plan->store_count || !held ||
           held + plan->store_count <= core->machine->core.store_buffer_size;
}

static enum stall cause_of_uop(const struct core *core, uint64_t number)
{
    if (!uop_class_has_address(scheduler_uop(&core->scheduler, number)->class))
        return STALL_EXECUTION;
    return STALL_MEMORY + load_store_access(&core->loads, number)->level;
}

static void charge_wait(struct core *core, const struct flight *flight)
{
    struct cpi_stack *stack = &core->cpi_stack;
    cpi_stack_charge(stack, flight->late_because, flight->arrival_cycle + 1);
    for (unsigned i = 0; i < flight_executed_count(flight); i++) {
        uint64_t number = flight->first_uop + i;
        cpi_stack_charge(stack, cause_of_uop(core, number),
                         scheduler_result_cycle(&core->scheduler, number) + 1);
    }
    if (core->waits_for_store_buffer)
        cpi_stack_charge(stack, STALL_STORES, core->now_cycle);
}

/* For the first instruction that commits in a cycle. */
static inline void charge_cycles(struct core *core, const struct flight *flight)
{
    if (core->cpi_stack.charged_until < core->now_cycle)
        charge_wait(core, flight);
    cpi_stack_charge(&core->cpi_stack, STALL_BASE, core->now_cycle + 1);
    core->waits_for_store_buffer = false;
    core->steps_left = MOST_STEPS_WITHOUT_COMMIT;
}

static inline void commit(struct core *core, const struct flight *flight)
{
    if (UNLIKELY(core->observer))
        observe_commit(core);
    if (core->cpi_stack.charged_until <= core->now_cycle)
        charge_cycles(core, flight);

    const struct plan *plan = flight->plan;
    if (!flight->fused) {
        core->free += plan->held_to_commit;
        core->scheduler.head += plan->executed_count;
        core->loads.stores.uncommitted += plan->store_count;
        core->statistics.fused_uops += plan->slots;
        dependence_predictor_age(&core->loads.predictor, plan->access_count);
    }
    core->statistics.uops += plan->uop_count;
    core->flights.committed++;

    if (LIKELY(!(flight->flags & RECORD_CONTINUES))) {
        core->statistics.instructions++;
        if (UNLIKELY(++core->committed_instructions == core->supply.warmup_instructions))
            core_begin_measuring(core);
    }
}

/* The first flight that cannot commit, however long it waits. */
static inline uint64_t commit_limit(const struct flights *flights)
{
    return MIN(flights->dispatched, flights->wrong_from);
}

void commit_instructions(struct core *core)
{
    uint64_t limit = commit_limit(&core->flights);
    if (core->flights.committed >= limit)
        return;
    int slots = width_slots(&core->commit_width, core->now_cycle);
    do {
        const struct flight *flight = flight_at(&core->flights, core->flights.committed);
        if (done_cycle(core, flight) >= core->now_cycle || (slots <= 0 && !flight->fused))
            break;
        if (!store_buffer_has_room(core, flight->plan)) {
            core->waits_for_store_buffer = true;
            break;
        }
        slots -= flight->fused ? 0 : flight->plan->slots;
        commit(core, flight);
    } while (core->flights.committed < limit);
    width_keep_debt(&core->commit_width, slots, core->now_cycle);
}

uint64_t commit_next_cycle(const struct core *core)
{
    if (core->flights.committed == commit_limit(&core->flights) || core->waits_for_store_buffer)
        return NEVER;
    uint64_t cycle = done_cycle(core, flight_at(&core->flights, core->flights.committed));
    return cycle == NEVER ? NEVER : cycle + 1;
}
