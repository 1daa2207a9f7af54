#include "timing/core/dispatch.h"

void dispatch_start(struct dispatch_stage *stage, const struct machine *machine,
                    const struct window *window, const uint64_t *squash_cycle)
{
    stage->width = machine->core.dispatch_width;
    stage->issue_delay_cycles = 1 + machine->core.rename_stages;
    stage->string_startup_slots = machine->core.string_startup_cycles * stage->width;
    stage->squash_cycle = squash_cycle;
    stage->provided = (resource_totals)resources_of_machine(&machine->core);
    stage->lacking = RESOURCE_COUNT;
    stage->phase_end = NEVER;
    rename_clear(&stage->rename, window);
}

bool dispatch_collect(struct dispatch_stage *stage, struct scheduler *scheduler, uint64_t end_cycle)
{
    resources entries = calendar_collect(&scheduler->correct, end_cycle, false);
    if (scheduler->window.first_wrong != NEVER) {
        resources wrong = calendar_collect(&scheduler->wrong, end_cycle, false);
        stage->checkpoint.taken += (resource_totals)wrong;
        entries += wrong;
    }
    stage->provided += (resource_totals)entries;
    return !resources_are_none(entries);
}

/* ---- Dispatching ---- */

static const struct window_uop *youngest_branch(const struct window *window)
{
    uint64_t number = window->tail - 1;
    while (window_at(window, number)->plan->class != UOP_BRANCH)
        number--;
    return window_at(window, number);
}

static NOINLINE HOST_TUNED void end_marked_block(struct dispatch_stage *stage,
                                                 struct scheduler *scheduler, uint64_t now_cycle)
{
    const struct flight *flight = stage->flight;
    const struct window *window = &scheduler->window;
    if (flight->flags & BLOCK_ENDS_PHASE && flight->next_phase != PHASE_WARM) {
        INVARIANT(stage->phase_end == NEVER);
        stage->phase_end = window->tail;
        stage->next_phase = flight->next_phase;
    }
    if ((flight->flags & (BLOCK_IS_STRING_STEP | BLOCK_CONTINUES)) == BLOCK_IS_STRING_STEP)
        stage->position += stage->string_startup_slots;
    if (flight->flags & BLOCK_MISPREDICTED) {
        stage->checkpoint.taken = stage->taken;
        stage->checkpoint.position = stage->position;
        stage->checkpoint.stalled_slots = stage->stalled_slots;
        stage->checkpoint.lost = stage->lost;
        stage->checkpoint.rename = stage->rename;
        scheduler_begin_wrong_path(scheduler,
                                   stage->squash_cycle ? stage->squash_cycle
                                                       : &youngest_branch(window)->result_cycle,
                                   now_cycle);
    }
}

static inline void dispatch_uop(struct dispatch_stage *stage, struct dispatch_ports ports,
                                const struct planned_uop *plan, uint64_t now_cycle)
{
    struct window *window = &ports.scheduler->window;
    uint64_t number = window->tail++;
    struct window_uop *uop = window_at(window, number);
    const struct window_uop *producer = uop;
    uop->flags = 0;
    uop->number = number;
    uop->plan = plan;
    if (plan->kind == KIND_RENAMED) {
        uop->cycle = uop->result_cycle = now_cycle;
        uop->state = UOP_BOOKED;
        producer = rename_copied(&stage->rename, plan);
    } else {
        scheduler_insert(ports.scheduler, uop, &stage->rename,
                         now_cycle + stage->issue_delay_cycles, now_cycle);
        if (plan->kind >= KIND_LOAD)
            producer = load_store_dispatch(ports.loads, window, uop, stage->flight, &stage->rename);
    }
    rename_destinations(&stage->rename, plan, producer);
}

static inline void enter_block(struct dispatch_stage *stage, struct dispatch_ports ports)
{
    if (stage->next_flight >= ports.flights->first_wrong)
        predicted_path_locate(ports.path, ports.flights, stage->next_flight);
    stage->flight = flight_at(ports.flights, stage->next_flight++);
    stage->next_uop = stage->flight->plan->uops;
    stage->uops_end = stage->flight->plan->uops_end;
}

static inline void end_stall(struct dispatch_stage *stage, const struct flights *flights,
                             uint64_t now_cycle)
{
    stage->full_cycles[stage->lacking] += now_cycle - stage->lacking_cycle;
    if (UNLIKELY(stage->lacking == RESOURCE_STORE_QUEUE))
        *flights_holdup(flights, flights->dispatched) = arrival_in(now_cycle, CAUSE_STORES);
    stage->lacking = RESOURCE_COUNT;
}

/* Comes to this cycle's first slot, and finds whom to blame for those that were passed over. */
static inline void catch_up(struct dispatch_stage *stage, const struct flights *flights,
                            uint64_t now_cycle)
{
    uint64_t position = MAX(stage->position, now_cycle * stage->width);
    if (stage->lacking != RESOURCE_COUNT) {
        stage->stalled_slots += position - stage->position;
        end_stall(stage, flights, now_cycle);
    } else {
        unsigned delay = arrival_cause(*flights_arrival(flights, flights->dispatched));
        stage->lost.front_end[MIN(delay, DELAY_REFILL)] += position - stage->position;
    }
    stage->position = position;
}

static NOINLINE void forget_committed(struct dispatch_stage *stage, const struct window *window)
{
    stage->forget_at = rename_forget_committed(&stage->rename, window);
    if (window->first_wrong != NEVER)
        rename_forget_committed(&stage->checkpoint.rename, window);
}

uint64_t dispatch_instructions(struct dispatch_stage *stage, struct dispatch_ports ports,
                               uint64_t now_cycle)
{
    struct flights *flights = ports.flights;
    catch_up(stage, flights, now_cycle);
    if (UNLIKELY(ports.scheduler->window.tail >= stage->forget_at))
        forget_committed(stage, &ports.scheduler->window);

    const uint64_t end_position = (now_cycle + 1) * stage->width;
    int64_t slots = (int64_t)(end_position - stage->position);
    resources free = (resources)(stage->provided - stage->taken);
    const struct planned_uop *plan = stage->next_uop;
    uint64_t arrival;
    for (;;) {
        if (plan == stage->uops_end) {
            arrival = NEVER;
            if (flights->dispatched == flights->fetched)
                break;
            enter_block(stage, ports);
            plan = stage->next_uop;
        }
        arrival = *flights_arrival(flights, flights->dispatched + plan->is_paired);
        if (slots <= 0 || arrival >= arrival_in(now_cycle + 1, 0))
            break;
        unsigned lacking = resources_lacking(free, plan->needs);
        if (lacking) {
            stage->lacking = resources_first_of(lacking);
            stage->lacking_cycle = now_cycle;
            break;
        }

        free -= plan->takes;
        slots -= plan->slots;
        flights->dispatched += plan->instructions;
        dispatch_uop(stage, ports, plan, now_cycle);
        if (++plan == stage->uops_end &&
            UNLIKELY(stage->flight->flags &
                     (BLOCK_MISPREDICTED | BLOCK_ENDS_PHASE | BLOCK_IS_STRING_STEP))) {
            stage->taken = stage->provided - (resource_totals)free;
            stage->position = end_position - (uint64_t)slots;
            end_marked_block(stage, ports.scheduler, now_cycle);
            slots = (int64_t)(end_position - stage->position);
        }
    }
    stage->next_uop = plan;
    stage->position = end_position - (uint64_t)slots;
    stage->taken = stage->provided - (resource_totals)free;
    return arrival_cycle(arrival);
}

/* ---- Squashing ---- */

static void move_back(struct dispatch_stage *stage, struct flights *flights, uint64_t flight,
                      uint64_t instruction)
{
    flights->dispatched = instruction;
    stage->next_flight = flight;
    stage->next_uop = stage->uops_end;
}

/* All slots since the mispredicted branch are bad speculation, unless the back end was full. */
static void count_wrong_path_slots(struct dispatch_stage *stage, uint64_t now_cycle)
{
    uint64_t stalled = stage->stalled_slots - stage->checkpoint.stalled_slots;
    uint64_t slots = MAX(now_cycle * stage->width, stage->checkpoint.position + stalled) -
                     (stage->checkpoint.position + stalled);
    stage->lost = stage->checkpoint.lost;
    stage->lost.mispredictions += slots;
}

static void await_refill(struct dispatch_stage *stage, const struct flights *flights,
                         enum cycle_cause cause, uint64_t now_cycle, uint64_t refill_cycle)
{
    stage->lost.front_end[DELAY_REFILL] += (refill_cycle - now_cycle) * stage->width;
    stage->position = refill_cycle * stage->width;
    *flights_holdup(flights, flights->dispatched) = arrival_in(refill_cycle, cause);
}

void dispatch_squash_wrong_path(struct dispatch_stage *stage, struct dispatch_ports ports,
                                uint64_t now_cycle, uint64_t refill_cycle)
{
    struct flights *flights = ports.flights;
    const struct window *window = &ports.scheduler->window;
    catch_up(stage, flights, now_cycle);
    count_wrong_path_slots(stage, now_cycle);
    if (window->tail > window->first_wrong) {
        load_store_squash(ports.loads, window, window->first_wrong,
                          (resources)(stage->taken - stage->checkpoint.taken));
        stage->rename = stage->checkpoint.rename;
    }
    stage->taken = stage->checkpoint.taken;
    scheduler_squash_wrong_path(ports.scheduler);
    move_back(stage, flights, flights->first_wrong,
              flight_end(flight_at(flights, flights->first_wrong - 1)));
    await_refill(stage, flights, CAUSE_BRANCH, now_cycle, refill_cycle);
}

/* Violations are too rare to keep a checkpoint for. */
static void rename_again(struct dispatch_stage *stage, struct dispatch_ports ports)
{
    const struct window *window = &ports.scheduler->window;
    rename_clear(&stage->rename, window);
    for (uint64_t number = window->head; number < window->tail; number++) {
        const struct window_uop *uop = window_at(window, number);
        rename_destinations(&stage->rename, uop->plan,
                            uop->plan->kind == KIND_RENAMED
                                ? rename_copied(&stage->rename, uop->plan)
                                : load_store_producer_for(ports.loads, window, uop));
    }
}

static void mark_counted_loads(struct dispatch_ports ports, struct program_point first,
                               uint64_t now_cycle)
{
    const struct window *window = &ports.scheduler->window;
    uint64_t flight_number = first.flight, instruction = first.instruction;
    for (uint64_t number = first.uop; number < MIN(window->tail, window->first_wrong); number++) {
        const struct window_uop *uop = window_at(window, number);
        flight_number += instruction == flight_end(flight_at(ports.flights, flight_number));
        if (uop->plan->kind == KIND_LOAD &&
            load_store_has_read(ports.loads, window, uop, now_cycle))
            flight_at(ports.flights, flight_number)->counted_accesses |= 1U << uop->plan->access;
        instruction += uop->plan->instructions;
    }
}

/* For a violation on the correct path. */
static void count_squashed_slots(struct dispatch_stage *stage, const struct window *window,
                                 uint64_t first, uint64_t now_cycle)
{
    if (window->first_wrong != NEVER)
        count_wrong_path_slots(stage, now_cycle);
    for (uint64_t number = first; number < MIN(window->tail, window->first_wrong); number++)
        stage->lost.memory_order += window_at(window, number)->plan->slots;
}

void dispatch_squash_from(struct dispatch_stage *stage, struct dispatch_ports ports,
                          struct program_point first, uint64_t now_cycle, uint64_t refill_cycle)
{
    const struct window *window = &ports.scheduler->window;
    catch_up(stage, ports.flights, now_cycle);
    if (!window_is_wrong_path(window, first.uop))
        count_squashed_slots(stage, window, first.uop, now_cycle);
    mark_counted_loads(ports, first, now_cycle);
    dispatch_collect(stage, ports.scheduler, now_cycle + 1);
    resources squashed = {0};
    for (uint64_t number = first.uop; number < window->tail; number++) {
        const struct planned_uop *plan = window_at(window, number)->plan;
        squashed += plan->takes - resources_of_scheduler_entries(plan->entry);
    }
    load_store_squash(ports.loads, window, first.uop, squashed);
    stage->taken -=
        (resource_totals)(squashed + scheduler_squash_from(ports.scheduler, first.uop, now_cycle));
    if (first.uop < stage->phase_end)
        stage->phase_end = NEVER;

    move_back(stage, ports.flights, first.flight, first.instruction);
    if (first.flight < ports.flights->count &&
        first.instruction > flight_at(ports.flights, first.flight)->first) {
        enter_block(stage, ports);
        stage->next_uop +=
            stage->flight->plan->before[first.instruction - stage->flight->first].planned_uops;
    }
    rename_again(stage, ports);
    await_refill(stage, ports.flights, CAUSE_MEMORY_ORDER, now_cycle, refill_cycle);
}
