/* Dispatch: renames the instructions that have arrived, in order, and gives them their entries.
 *
 * Timing: a micro-op dispatched in cycle N can issue in cycle N + 1 + rename_stages. A compare
 * fuses with the branch after it if that arrives at most one cycle later. */
#include "timing/core/observer.h"
#include "timing/core/pipeline.h"

static inline void dispatch_uops(struct core *core, const struct plan *plan)
{
    uint64_t earliest_cycle = core->now_cycle + 1 + core->machine->core.rename_stages;
    uint64_t own_stores = core->loads.stores.tail;
    for (const struct uop *uop = plan->uops; uop < plan->uops + plan->uop_count; uop++) {
        uint64_t number = core->scheduler.tail;
        if (uop->class < UOP_EXECUTED_CLASS_COUNT)
            scheduler_insert(&core->scheduler, uop, core->rename.producers, earliest_cycle);
        if (uop_has_address(uop))
            load_store_dispatch(&core->loads, uop, number, own_stores);
        rename_destinations(&core->rename, uop, number);
    }
}

static inline void count_wrong_path(struct wrong_path_statistics *statistics,
                                    const struct flight *flight)
{
    statistics->instructions += !(flight->flags & RECORD_CONTINUES);
    statistics->uops += flight->plan->uop_count;
    statistics->memory_ops += flight->plan->access_count;
    statistics->memory_ops_with_address += (flight->flags & RECORD_HAS_ADDRESS) != 0;
    statistics->memory_ops_with_address += (flight->flags & RECORD_HAS_ADDRESS << 1) != 0;
}

/* Moves the next flight into the reorder buffer. Its micro-ops, if any, began at `first_uop`. */
static inline void enter_window(struct core *core, struct flight *flight, uint64_t first_uop,
                                bool fused)
{
    flight->dispatch_cycle = core->now_cycle;
    flight->first_uop = first_uop;
    flight->fused = fused;

    uint64_t number = core->flights.dispatched++;
    if (number >= core->flights.wrong_from)
        count_wrong_path(&core->supply.statistics, flight);
    else if (UNLIKELY(number + 1 == core->flights.wrong_from))
        core->rename_at_branch = core->rename;
    if (UNLIKELY(core->observer))
        observe_dispatch(core, number);
}

static inline void fuse_with_branch(struct core *core, const struct plan *compare)
{
    struct flight *branch = flight_at(&core->flights, core->flights.dispatched);
    if (core->flights.dispatched == core->flights.fetched ||
        !(compare->fuses_with & branch->plan->fuses_as) ||
        branch->arrival_cycle > core->now_cycle + 1)
        return;
    scheduler_uop(&core->scheduler, core->scheduler.tail - 1)->class = UOP_BRANCH;
    enter_window(core, branch, core->scheduler.tail, true);
}

void dispatch_instructions(struct core *core)
{
    if (core->lacking != RESOURCE_COUNT)
        core->statistics.full_cycles[core->lacking] += core->now_cycle - core->lacking_cycle;
    core->lacking = RESOURCE_COUNT;

    struct flights *flights = &core->flights;
    width_begin_cycle(&core->dispatch_width, core->now_cycle);
    while (flights->dispatched < flights->fetched && width_has_room(&core->dispatch_width)) {
        struct flight *flight = flight_at(flights, flights->dispatched);
        const struct plan *plan = flight->plan;
        if (flight->arrival_cycle > core->now_cycle)
            return;
        if (!resources_suffice(core->free, plan->needs)) {
            core->lacking = resources_first_lacking(core->free, plan->needs);
            core->lacking_cycle = core->now_cycle;
            return;
        }
        core->free -= plan->takes;
        core->dispatch_width.next_slot += plan->slots;

        uint64_t first_uop = core->scheduler.tail;
        dispatch_uops(core, plan);
        enter_window(core, flight, first_uop, false);
        if (plan->fuses_with)
            fuse_with_branch(core, plan);
    }
}

uint64_t dispatch_next_cycle(const struct core *core)
{
    const struct flights *flights = &core->flights;
    if (flights->dispatched == flights->fetched || core->lacking != RESOURCE_COUNT)
        return NEVER;
    return flight_at(flights, flights->dispatched)->arrival_cycle;
}
