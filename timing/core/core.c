#include "timing/core/core.h"

#include "timing/core/announcer.h"
#include "timing/core/checker.h"

static inline uint64_t earlier(uint64_t a_cycle, uint64_t b_cycle)
{
    return MIN(a_cycle, b_cycle);
}

static inline struct dispatch_ports dispatch_ports_of(struct core *core)
{
    return (struct dispatch_ports){&core->front_end.path, &core->front_end.flights,
                                   &core->scheduler, &core->loads};
}

static inline struct commit_ports commit_ports_of(struct core *core)
{
    return (struct commit_ports){&core->scheduler.window, &core->front_end.flights,
                                 &core->loads.stores, core->announcer};
}

static inline bool lacks_commit(const struct dispatch_stage *dispatch)
{
    return dispatch->lacking < RESOURCE_STORE_QUEUE;
}

static inline bool lacks_issue(const struct dispatch_stage *dispatch)
{
    return dispatch->lacking >= RESOURCE_SCHEDULER && dispatch->lacking < RESOURCE_COUNT;
}

/* ---- The stages. Each runs, and then says whom that gives work. ---- */

/* Commit is worked out late, unless something depends on the very cycle. */
static inline void plan_commit(struct core *core)
{
    bool is_awaited = lacks_commit(&core->dispatch) || UNLIKELY(core->is_watched) ||
                      UNLIKELY(core->dispatch.phase_end != NEVER);
    core->commit_awaits = is_awaited
                              ? commit_awaited_cycle(&core->commit, commit_ports_of(core))
                              : commit_awaited_store_cycle(&core->commit, commit_ports_of(core));
}

static NOINLINE HOST_TUNED void drain_stores(struct core *core, uint64_t now_cycle)
{
    struct store_queue *stores = &core->loads.stores;
    unsigned drained = store_queue_drain(stores, &core->loads.table, core->memory, now_cycle);
    dispatch_give_back(&core->dispatch, resources_of(RESOURCE_STORE_QUEUE, (int)drained));

    core->drain_cycle = store_queue_next_cycle(stores);
    if (core->dispatch.lacking == RESOURCE_STORE_QUEUE)
        core->dispatch_cycle = now_cycle;
    if (UNLIKELY(core->commit.waits_for_store_buffer))
        core->commit_awaits = &core->scheduler.window.long_committed.result_cycle;
}

/* Returns whether anything committed. */
static NOINLINE HOST_TUNED bool commit(struct core *core, uint64_t now_cycle)
{
    struct dispatch_stage *dispatch = &core->dispatch;
    const struct window *window = &core->scheduler.window;
    uint64_t old_head = window->head;
    for (;;) {
        dispatch_give_back(dispatch, commit_instructions(&core->commit, commit_ports_of(core),
                                                         dispatch->phase_end, now_cycle));
        if (LIKELY(window->head != dispatch->phase_end))
            break;
        dispatch->phase_end = NEVER;
        core->listener->phase_begins(core->listener, dispatch->next_phase);
    }

    plan_commit(core);
    core->drain_cycle = store_queue_next_cycle(&core->loads.stores);
    if (lacks_commit(dispatch))
        core->dispatch_cycle = now_cycle;
    if (UNLIKELY(core->recovery.policy == RESOLVE_AT_COMMIT))
        recovery_update(&core->recovery, window);
    return window->head != old_head;
}

static void end_squash(struct core *core)
{
    core->dispatch_cycle = NO_NEXT_CYCLE;
    core->front_end_cycle = front_end_next_cycle(&core->front_end);
    plan_commit(core);
    if (core->scheduler.window.first_wrong == NEVER)
        core->recovery.cycle = NEVER;
    if (UNLIKELY(core->branches))
        branch_watch_follow(core->branches);
    if (UNLIKELY(core->announcer))
        announce_squash(core->announcer);
}

static NOINLINE HOST_TUNED void recover_from_misprediction(struct core *core, uint64_t now_cycle)
{
    if (UNLIKELY(core->announcer))
        announce_recovery(core->announcer);
    predicted_path_count_squash(&core->front_end.path, &core->front_end.flights, 0);
    uint64_t restart_cycle = now_cycle + core->recovery.restart_cycles;
    dispatch_squash_wrong_path(&core->dispatch, dispatch_ports_of(core), now_cycle,
                               restart_cycle + core->front_end.fetch.depth_cycles);
    front_end_leave_wrong_path(&core->front_end, restart_cycle);
    end_squash(core);
}

static NOINLINE void recover_from_violation(struct core *core, uint64_t now_cycle)
{
    const struct window *window = &core->scheduler.window;
    uint64_t load = core->loads.violating_load;
    core->loads.violating_load = NEVER;
    if (window_is_wrong_path(window, load))
        core->front_end.path.statistics.wrong.memory_order_squashes++;
    else
        core->memory_order_squashes++;

    struct program_point first = recovery_from_violation(
        &core->recovery, window, &core->front_end.flights, core->commit.instructions, load);
    predicted_path_count_squash(&core->front_end.path, &core->front_end.flights, first.instruction);
    uint64_t restart_cycle = now_cycle + core->recovery.restart_cycles;
    dispatch_squash_from(&core->dispatch, dispatch_ports_of(core), first, now_cycle,
                         restart_cycle + core->front_end.fetch.depth_cycles);
    front_end_fetch_again(&core->front_end, first.flight, first.instruction, restart_cycle);
    end_squash(core);
}

/* Returns the next cycle in which a wrong path's own branch is known to do so. */
static uint64_t redirect_wrong_path(struct core *core, uint64_t now_cycle)
{
    struct front_end *front = &core->front_end;
    struct watched_branch branch;
    uint64_t cycle;
    while ((cycle = branch_watch_next_redirect(core->branches, &branch)) <= now_cycle) {
        struct program_point first = {branch.flight + 1,
                                      flight_end(flight_at(&front->flights, branch.flight)),
                                      branch_watch_end_uop(core->branches, branch.flight)};
        uint64_t restart_cycle = now_cycle + core->recovery.restart_cycles;
        predicted_path_count_squash(&front->path, &front->flights, first.instruction);
        dispatch_squash_from(&core->dispatch, dispatch_ports_of(core), first, now_cycle,
                             restart_cycle + front->fetch.depth_cycles);
        front_end_redirect_wrong_path(front, branch.flight, restart_cycle);
        end_squash(core);
    }
    return cycle;
}

static inline void issue(struct core *core, uint64_t now_cycle)
{
    issue_uops(&core->scheduler, &core->loads, core->announcer, now_cycle);

    if (lacks_issue(&core->dispatch))
        core->dispatch_cycle =
            earlier(core->dispatch_cycle,
                    scheduler_next_release(&core->scheduler, core->dispatch.lacking, now_cycle));
    if (UNLIKELY(core->loads.violating_load != NEVER))
        recover_from_violation(core, now_cycle);
}

/* Commit and the scheduler hand entries back only when dispatch runs out of them. Returns whether
 * there were any. */
static inline bool reclaim_entries(struct core *core, uint64_t now_cycle)
{
    if (lacks_commit(&core->dispatch))
        return core->commit.last_cycle != now_cycle && commit(core, now_cycle);
    return core->scheduler.correct.first_cycle <= now_cycle &&
           dispatch_collect(&core->dispatch, &core->scheduler, now_cycle + 1);
}

static inline void dispatch(struct core *core, uint64_t now_cycle)
{
    struct dispatch_stage *stage = &core->dispatch;
    uint64_t stores = core->loads.stores.tail, next_cycle;
    bool was_held_by_commit = lacks_commit(stage);
    if (lacks_issue(stage))
        dispatch_collect(stage, &core->scheduler, now_cycle + 1);
    do
        next_cycle = dispatch_instructions(stage, dispatch_ports_of(core), now_cycle);
    while (stage->lacking != RESOURCE_COUNT && reclaim_entries(core, now_cycle));

    if (stage->lacking != RESOURCE_COUNT)
        next_cycle = lacks_issue(stage)
                         ? scheduler_next_release(&core->scheduler, stage->lacking, now_cycle + 1)
                         : NEVER;
    core->dispatch_cycle = next_cycle;
    core->front_end_cycle = front_end_next_cycle(&core->front_end);
    if (stores != core->loads.stores.tail || was_held_by_commit || lacks_commit(stage) ||
        UNLIKELY(stage->phase_end != NEVER))
        plan_commit(core);
}

static inline void predict_and_fetch(struct core *core, uint64_t now_cycle)
{
    struct front_end *front = &core->front_end;
    uint64_t fetched = front->flights.fetched;
    front_end_cycle(front, now_cycle);

    core->front_end_cycle = front_end_next_cycle(front);
    if (core->dispatch_cycle == NO_NEXT_CYCLE && front->flights.fetched > fetched)
        core->dispatch_cycle = now_cycle + front->fetch.depth_cycles;
    core->loads.mispredicted_pc = front->flights.mispredicted_pc;
    core->is_watched |= front_end_has_ended(front);
}

static inline bool is_always_watched(const struct core *core)
{
    return core->announcer || core->branches || core->recovery.policy != RESOLVE_AT_EXECUTE;
}

/* Returns the next cycle in which it has work of its own. */
static NOINLINE uint64_t watch(struct core *core, uint64_t now_cycle)
{
    uint64_t cycle = NEVER;
    if (core->announcer)
        announce_front_end(core->announcer);
    if (core->branches) {
        branch_watch_follow(core->branches);
        branch_watch_train(core->branches, now_cycle);
        cycle = redirect_wrong_path(core, now_cycle);
    }
    if (core->recovery.policy != RESOLVE_AT_EXECUTE)
        recovery_update(&core->recovery, &core->scheduler.window);
    core->is_watched = is_always_watched(core) || front_end_has_ended(&core->front_end);
    plan_commit(core);
    return cycle;
}

/* The stages run last first. So nothing passes two of them in one cycle, and an entry that one
 * frees can be taken by an earlier one in the same cycle. */
uint64_t core_cycle(struct core *core, uint64_t now_cycle)
{
    struct scheduler *scheduler = &core->scheduler;
    core->now_cycle = now_cycle;
    if (UNLIKELY(scheduler_is_behind(scheduler, now_cycle)))
        dispatch_collect(&core->dispatch, scheduler, now_cycle);

    if (UNLIKELY(core->branches))
        branch_watch_train(core->branches, now_cycle);

    if (core->drain_cycle <= now_cycle)
        drain_stores(core, now_cycle);
    if (*core->commit_awaits < now_cycle)
        commit(core, now_cycle);
    if (UNLIKELY(*scheduler->wrong.squash_cycle <= now_cycle))
        recover_from_misprediction(core, now_cycle);
    if (scheduler->next_cycle <= now_cycle)
        issue(core, now_cycle);
    if (core->dispatch_cycle <= now_cycle)
        dispatch(core, now_cycle);
    if (core->front_end_cycle <= now_cycle)
        predict_and_fetch(core, now_cycle);
    uint64_t cycle = UNLIKELY(core->is_watched) ? watch(core, now_cycle) : NEVER;

    cycle = earlier(cycle, earlier(core->drain_cycle, *core->commit_awaits + 1));
    cycle = earlier(cycle, earlier(*scheduler->wrong.squash_cycle, scheduler->next_cycle));
    cycle = earlier(cycle, earlier(core->dispatch_cycle, core->front_end_cycle));
    return MAX(cycle, now_cycle + 1);
}

void core_resume(struct core *core, uint64_t cycle)
{
    core->now_cycle = core->front_end_cycle = cycle;
    core->dispatch.position = cycle * core->dispatch.width;
    front_end_resume(&core->front_end, cycle);
    commit_settle(&core->commit);
    cpi_stack_charge(&core->commit.cpi_stack, CAUSE_FETCH, cycle);
}

/* ---- The memory system's callbacks ---- */

static void wake_after_callback(struct core *core)
{
    core->front_end_cycle = front_end_next_cycle(&core->front_end);
    core->drain_cycle = store_queue_next_cycle(&core->loads.stores);
    if (core->loads.has_second_tries)
        core->scheduler.next_cycle = 0;
}

static void memory_completed(struct memory_client *client, uint64_t token, uint64_t ready_cycle,
                             unsigned level)
{
    struct core *core = CONTAINER_OF(client, struct core, memory_client);
    if (token & FETCH_TOKEN)
        fetch_line_arrives(&core->front_end.fetch, token, ready_cycle);
    else if (token & STORE_TOKEN)
        store_at(&core->loads.stores, token)->written_cycle = ready_cycle;
    else
        load_store_complete(&core->loads, &core->scheduler.window, token, ready_cycle, level);
    wake_after_callback(core);
}

static void memory_has_room(struct memory_client *client, enum memory_step step)
{
    struct core *core = CONTAINER_OF(client, struct core, memory_client);
    front_end_has_room(&core->front_end);
    load_store_has_room(&core->loads, step);
    wake_after_callback(core);
}

/* ---- Construction ---- */

static void start_front_end(struct core *core, const struct core_setup *setup)
{
    core->front_end.path = (struct predicted_path){
        .stream = setup->stream,
        .source = setup->wrong_paths,
        .predictor = setup->predictor,
        .plans = {.machine = core->machine,
                  .ports = &core->scheduler.ports,
                  .is_announced = setup->check || setup->probe},
        .has_measured = setup->first_phase == PHASE_MEASURE,
        .phase = setup->first_phase,
        .next_phase = setup->first_phase,
    };
    front_end_start(&core->front_end, core->machine, core->memory);
}

static void start_back_end(struct core *core)
{
    const struct machine *machine = core->machine;
    const struct window *window = &core->scheduler.window;
    core->recovery = (struct recovery){.policy = machine->branch.resolve_at,
                                       .restart_cycles = machine->branch.recovery_cycles,
                                       .cycle = NEVER};
    core->commit = (struct commit_stage){.width = machine->core.commit_width,
                                         .store_buffer_size = machine->core.store_buffer_size};
    scheduler_start(&core->scheduler, machine);
    load_store_start(&core->loads, machine, window, core->memory);
    dispatch_start(&core->dispatch, machine, window,
                   core->recovery.policy == RESOLVE_AT_EXECUTE ? NULL : &core->recovery.cycle);
}

void core_start(struct core *core, const struct core_setup *setup, struct memory_system *memory,
                struct phase_listener *listener)
{
    core->machine = setup->machine;
    core->memory = memory;
    core->memory_client = (struct memory_client){memory_completed, memory_has_room};
    core->listener = listener;
    core->dispatch_cycle = NO_NEXT_CYCLE;
    start_front_end(core, setup);
    start_back_end(core);
    core->branches = branch_watch_create(core->machine, &core->front_end.path,
                                         &core->front_end.flights, &core->scheduler.window);
    if (setup->check)
        core->front_end.path.checker = checker_create(core);
    if (setup->check || setup->probe)
        core->announcer = announcer_create(core, setup->probe, core->front_end.path.checker);
    core->is_watched = is_always_watched(core);
    plan_commit(core);
}

void core_stop(struct core *core)
{
    branch_watch_destroy(core->branches);
    announcer_destroy(core->announcer);
    checker_destroy(core->front_end.path.checker);
    load_store_stop(&core->loads);
    scheduler_stop(&core->scheduler);
    front_end_stop(&core->front_end);
}
