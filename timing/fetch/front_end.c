#include "timing/fetch/front_end.h"

#include <stdlib.h>

void front_end_start(struct front_end *front, const struct machine *machine,
                     struct memory_system *memory)
{
    size_t most_in_ftq = (size_t)machine->core.ftq_size * machine_fetch_window_bytes(machine);
    size_t capacity = round_up_to_power_of_two(machine_most_in_flight(machine) + most_in_ftq +
                                               2 * BASIC_BLOCK_MAX_LENGTH + ARRIVALS_AT_ONCE);
    front->flights = (struct flights){.ring = allocate_aligned(capacity, sizeof(struct flight)),
                                      .arrivals = allocate_aligned(capacity, sizeof(uint64_t)),
                                      .holdups = allocate(capacity, sizeof(uint64_t)),
                                      .mask = capacity - 1,
                                      .first_wrong = NEVER};
    flights_stop_at(&front->flights, 0);
    front->path.predicts = machine_prediction_depends_on_timing(machine);
    if (machine->branch.update_at != UPDATE_AT_PREDICT)
        front->path.lessons = allocate(capacity, sizeof(struct lesson *));
    target_queue_start(&front->targets, &machine->core);
    uop_cache_start(&front->uop_cache, machine);
    fetch_start(&front->fetch, machine, memory);
    code_prefetcher_start(&front->prefetcher, machine, memory);
    front->prefetch_cycle = NEVER;
}

void front_end_stop(struct front_end *front)
{
    plan_table_stop(&front->path.plans);
    uop_cache_stop(&front->uop_cache);
    target_queue_stop(&front->targets);
    free(front->path.lessons);
    free(front->flights.ring);
    free(front->flights.arrivals);
    free(front->flights.holdups);
}

/* Unlike the back end's, these stages run first to last. front_end_depth has the time that a target
 * takes to get through them. */
void front_end_cycle(struct front_end *front, uint64_t now_cycle)
{
    struct target_queue *targets = &front->targets;
    if (target_queue_next_cycle(targets) <= now_cycle)
        target_queue_fill(
            targets, (struct target_queue_ports){&front->path, &front->flights, &front->uop_cache},
            now_cycle);
    if (fetch_next_cycle(&front->fetch, fetch_ports_of(front)) <= now_cycle)
        fetch_instructions(&front->fetch, fetch_ports_of(front), now_cycle);
    front->prefetch_cycle = NEVER;
    if (UNLIKELY(code_prefetcher_may_have_work(&front->prefetcher, targets)) &&
        code_prefetcher_run(&front->prefetcher, targets, &front->flights))
        front->prefetch_cycle = now_cycle + 1;
}

/* ---- Redirection ---- */

static void redirect(struct front_end *front, uint64_t flight, uint64_t instruction, uint64_t cycle)
{
    flights_stop_at(&front->flights, instruction);
    target_queue_redirect(&front->targets, &front->flights, flight, instruction, cycle);
    fetch_redirect(&front->fetch);
    front->prefetcher.waits_for_room = false;
    front->prefetch_cycle = NEVER;
}

static void note_progress(struct front_end *front)
{
    front->furthest = MAX(front->furthest, front->flights.fetched);
    front->ran_dry |= front_end_is_dry(front) && front->flights.first_wrong != NEVER;
}

void front_end_fetch_again(struct front_end *front, uint64_t flight, uint64_t instruction,
                           uint64_t cycle)
{
    note_progress(front);
    redirect(front, flight, instruction, cycle);
}

void front_end_redirect_wrong_path(struct front_end *front, uint64_t flight, uint64_t cycle)
{
    uint64_t first = flight_end(flight_at(&front->flights, flight));
    note_progress(front);
    predicted_path_redirect(&front->path, &front->flights, flight, front->furthest - first);
    redirect(front, flight + 1, first, cycle);
    front->furthest = first;
    front->ran_dry = false;
}

void front_end_leave_wrong_path(struct front_end *front, uint64_t cycle)
{
    struct flights *flights = &front->flights;
    uint64_t first = flight_end(flight_at(flights, flights->first_wrong - 1));
    note_progress(front);
    predicted_path_end_wrong_path(&front->path, flights, front->furthest - first, front->ran_dry);
    redirect(front, flights->count, first, cycle);
    front->furthest = 0;
    front->ran_dry = false;
}

void front_end_resume(struct front_end *front, uint64_t cycle)
{
    redirect(front, front->flights.count, front->flights.fetched, cycle);
}

void front_end_has_room(struct front_end *front)
{
    fetch_has_room(&front->fetch);
    if (UNLIKELY(front->prefetcher.waits_for_room))
        front->prefetch_cycle = 0;
    front->prefetcher.waits_for_room = false;
}

void front_end_report(const struct front_end *front, json_t *stats)
{
    static const struct wpsim_statistic counters[] = {FETCH_COUNTERS(COUNTER_ROW){0}};
    statistics_add_counters(statistics_group(stats, "front_end"), counters, &front->fetch.counters);
}
