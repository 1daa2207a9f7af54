#include "timing/core/commit.h"

#include "timing/core/announcer.h"

static const uint64_t not_timed = NOT_TIMED;

void commit_settle(struct commit_stage *stage)
{
    cpi_stack_charge(&stage->cpi_stack, CAUSE_BASE, stage->busy_position / stage->width);
}

static inline enum cycle_cause cause_of(const struct window_uop *uop)
{
    return uop->plan->kind >= KIND_LOAD ? CAUSE_MEMORY + uop->level : CAUSE_EXECUTION;
}

static inline void charge_front_end(struct cpi_stack *stack, const struct flights *flights,
                                    uint64_t instruction, bool is_paired)
{
    uint64_t arrival = arrival_cycle(*flights_arrival(flights, instruction + is_paired));
    uint64_t holdup = *flights_holdup(flights, instruction);
    if (UNLIKELY(arrival_cycle(holdup) > arrival)) {
        cpi_stack_charge(stack, CAUSE_FETCH, arrival);
        cpi_stack_charge(stack, CAUSE_STORES, arrival_cycle(holdup));
    } else if (arrival_cause(holdup) == CAUSE_BRANCH ||
               arrival_cause(holdup) == CAUSE_MEMORY_ORDER) {
        cpi_stack_charge(stack, arrival_cause(holdup), arrival_cycle(holdup) + 1);
    }
    cpi_stack_charge(stack, CAUSE_FETCH, arrival + 1);
}

/* Nothing has committed in the cycle of this micro-op's result. */
static inline void charge_wait(struct commit_stage *stage, const struct flights *flights,
                               const struct window_uop *uop, uint64_t instruction)
{
    struct cpi_stack *stack = &stage->cpi_stack;
    commit_settle(stage);
    bool is_paired = uop->plan->is_paired;
    if (arrival_cycle(*flights_arrival(flights, instruction + is_paired)) >= stack->charged_until ||
        UNLIKELY(arrival_cycle(*flights_holdup(flights, instruction)) > stack->charged_until))
        charge_front_end(stack, flights, instruction, is_paired);
    if (uop->plan->kind != KIND_RENAMED)
        cpi_stack_charge(stack, cause_of(uop), uop->result_cycle + 1);
}

/* A store commits in the very cycle that is being simulated, if it has room. Returns its position,
 * or NEVER. */
static inline uint64_t commit_stores(struct commit_stage *stage, struct store_queue *stores,
                                     unsigned count, uint64_t position, uint64_t now_cycle)
{
    uint64_t held = stores->uncommitted - stores->head;
    bool has_waited = stage->waits_for_store_buffer;
    stage->waits_for_store_buffer = held + count > stage->store_buffer_size && held;
    if (UNLIKELY(stage->waits_for_store_buffer))
        return NEVER;
    if (UNLIKELY(has_waited)) {
        commit_settle(stage);
        cpi_stack_charge(&stage->cpi_stack, CAUSE_STORES, now_cycle);
        position = now_cycle * stage->width;
    }
    INVARIANT(position >= now_cycle * stage->width);
    stores->uncommitted += count;
    return position;
}

static inline uint64_t commit_limit(const struct window *window)
{
    return MIN(window->tail, window->first_wrong);
}

resources commit_instructions(struct commit_stage *stage, struct commit_ports ports, uint64_t end,
                              uint64_t now_cycle)
{
    struct window *window = ports.window;
    const uint64_t width = stage->width, end_position = (now_cycle + 1) * width;
    uint64_t number = window->head, position = stage->position, instructions = stage->instructions;
    resources freed = {0};
    for (end = MIN(end, commit_limit(window)); number < end && position < end_position; number++) {
        const struct window_uop *uop = window_at(window, number);
        if (uop->result_cycle >= now_cycle)
            break;
        const struct planned_uop *plan = uop->plan;
        uint64_t ready_position = (uop->result_cycle + 1) * width;
        if (ready_position > stage->busy_position)
            charge_wait(stage, ports.flights, uop, instructions);
        position = MAX(position, ready_position);
        unsigned stores = (uint16_t)plan->takes[RESOURCE_STORE_QUEUE];
        if (UNLIKELY(stores)) {
            uint64_t store_position =
                commit_stores(stage, ports.stores, stores, position, now_cycle);
            if (store_position == NEVER)
                break;
            position = store_position;
        }
        if (UNLIKELY(ports.announcer))
            announce_commit(ports.announcer, uop);

        if (plan->instructions) {
            stage->busy_position = position + width;
            position += plan->slots;
            instructions += plan->instructions;
            freed += plan->takes;
        }
    }
    window->head = number;
    stage->position = position;
    stage->instructions = instructions;
    stage->last_cycle = now_cycle;
    return resources_freed_by_commit(freed);
}

const uint64_t *commit_awaited_cycle(const struct commit_stage *stage, struct commit_ports ports)
{
    const struct window *window = ports.window;
    if (window->head >= commit_limit(window) || UNLIKELY(stage->waits_for_store_buffer))
        return &not_timed;
    return &window_at(window, window->head)->result_cycle;
}

static inline const uint64_t *later_of(const uint64_t *a_cycle, const uint64_t *b_cycle)
{
    return *a_cycle > *b_cycle ? a_cycle : b_cycle;
}

const uint64_t *commit_awaited_store_cycle(const struct commit_stage *stage,
                                           struct commit_ports ports)
{
    const struct store_queue *stores = ports.stores;
    const struct window *window = ports.window;
    uint64_t address_uop = store_at(stores, stores->uncommitted)->address_uop;
    if (stores->uncommitted == stores->tail || window_is_wrong_path(window, address_uop) ||
        UNLIKELY(stage->waits_for_store_buffer))
        return &not_timed;
    return later_of(later_of(&window_at(window, address_uop)->result_cycle,
                             &window_at(window, address_uop + 1)->result_cycle),
                    &window_at(window, window->head)->result_cycle);
}
