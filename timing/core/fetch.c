#include "timing/core/fetch.h"

#define NO_LINE UINT64_MAX

void fetch_start(struct fetch_unit *fetch, const struct machine *machine, struct flights *flights,
                 struct supply *supply, struct memory_system *memory)
{
    *fetch = (struct fetch_unit){
        .flights = flights,
        .supply = supply,
        .memory = memory,
        .width = machine->core.fetch_width,
        .taken_branches = machine->core.fetch_taken_branches,
        .depth_cycles = machine->core.front_end_depth + machine->core.decode_delay,
        .capacity = machine_front_end_capacity(machine),
        .line_bytes = machine_cache(machine, "l1i")->line_size,
        .line = NO_LINE,
        .token = FETCH_TOKEN,
        .restart = STALL_FETCH,
    };
}

/* Whether the line is there in this cycle. */
static bool read_line(struct fetch_unit *fetch, uint64_t line, uint64_t pc, uint64_t now_cycle)
{
    struct memory_request request = {
        .address = MAX(pc, line * fetch->line_bytes),
        .pc = pc,
        .wrong_path_of = flight_wrong_path_of(fetch->flights, fetch->flights->fetched),
        .token = ++fetch->token,
        .bytes = 1,
        .operation = MEMORY_FETCH,
    };
    struct memory_answer answer = memory_system_access(fetch->memory, &request, now_cycle);
    if (answer.status == MEMORY_RETRY) {
        fetch->resume_cycle = answer.cycle;
        fetch->waits_for_room = answer.cycle == NEVER;
        return false;
    }
    fetch->line = line;
    fetch->resume_cycle = answer.status == MEMORY_DONE ? answer.cycle : NEVER;
    return fetch->resume_cycle <= now_cycle;
}

/* Goes through the lines of an instruction, on from where an earlier cycle had to stop. */
static bool read_lines(struct fetch_unit *fetch, const struct plan *plan, uint64_t now_cycle)
{
    bool has_begun = fetch->line >= plan->first_line && fetch->line <= plan->last_line;
    for (uint64_t line = has_begun ? fetch->line + 1 : plan->first_line; line <= plan->last_line;
         line++)
        if (!read_line(fetch, line, plan->instruction->pc, now_cycle))
            return false;
    return true;
}

static bool has_path(struct fetch_unit *fetch)
{
    if (LIKELY(fetch->flights->fetched < fetch->flights->supplied) ||
        supply_more(fetch->supply, fetch->flights))
        return true;
    fetch->ran_dry = true;
    fetch->resume_cycle = NEVER;
    return false;
}

void fetch_instructions(struct fetch_unit *fetch, uint64_t now_cycle)
{
    if (fetch->resume_cycle > now_cycle)
        return;
    struct flights *flights = fetch->flights;
    uint64_t end = MIN(flights->fetched + fetch->width, flights->dispatched + fetch->capacity);
    uint32_t taken_branches = 0;

    while (flights->fetched < end && has_path(fetch)) {
        struct flight *flight = flight_at(flights, flights->fetched);
        const struct plan *plan = flight->plan;
        bool same_line = plan->first_line == fetch->line && plan->last_line == fetch->line;
        if (!same_line && !read_lines(fetch, plan, now_cycle))
            return;

        flight->arrival_cycle = now_cycle + fetch->depth_cycles;
        flight->late_because = fetch->restart;
        fetch->restart = STALL_FETCH;
        flights->fetched++;

        taken_branches += (flight->flags & RECORD_TAKEN) != 0;
        if (taken_branches == fetch->taken_branches || flight->bubble_cycles) {
            fetch->resume_cycle = now_cycle + 1 + flight->bubble_cycles;
            return;
        }
    }
}

void fetch_redirect(struct fetch_unit *fetch, uint64_t number, uint64_t cycle, enum stall cause)
{
    fetch->furthest = MAX(fetch->furthest, fetch->flights->fetched);
    fetch->flights->fetched = number;
    fetch->resume_cycle = cycle;
    fetch->restart = cause;
    fetch->waits_for_room = false;
    fetch->line = NO_LINE;
    fetch->token++;
}

void fetch_leave_wrong_path(struct fetch_unit *fetch)
{
    uint64_t fetched = fetch->furthest - fetch->flights->wrong_from;
    supply_end_wrong_path(fetch->supply, fetch->flights, fetched, fetch->ran_dry);
    fetch->furthest = 0;
    fetch->ran_dry = false;
}

void fetch_line_arrives(struct fetch_unit *fetch, uint64_t token, uint64_t ready_cycle)
{
    if (token == fetch->token)
        fetch->resume_cycle = ready_cycle;
}

void fetch_has_room(struct fetch_unit *fetch)
{
    if (fetch->waits_for_room)
        fetch->resume_cycle = 0;
    fetch->waits_for_room = false;
}
