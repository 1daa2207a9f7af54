#include "timing/fetch/fetch.h"

/* Differs from every line's number, so that the decoders read the L1I. */
#define NO_LINE UINT64_MAX

void fetch_start(struct fetch_unit *fetch, const struct machine *machine,
                 struct memory_system *memory)
{
    *fetch = (struct fetch_unit){
        .parameters = &machine->core,
        .memory = memory,
        .width = machine->core.fetch_width,
        .taken_branches = machine->core.fetch_taken_branches,
        .depth_cycles = machine_front_end_cycles(machine),
        .capacity = machine_front_end_capacity(machine),
        .redirect_cycles = 1 + machine->branch.btb_miss_bubbles,
        .line = NO_LINE,
        .token = FETCH_TOKEN,
    };
}

/* ---- The L1I and the decoders ---- */

/* Returns the cycle in which the line is there, or NEVER if a callback will tell. */
static uint64_t ask_for_line(struct fetch_unit *fetch, const struct fetch_piece *piece,
                             uint64_t wrong_path_of)
{
    struct memory_request request = {
        .address = piece->address,
        .pc = piece->pc,
        .wrong_path_of = wrong_path_of,
        .token = ++fetch->token,
        .bytes = 1,
        .operation = MEMORY_FETCH,
    };
    struct memory_answer answer = {.status = MEMORY_DONE};
    if (!fetch->is_translated)
        answer = memory_system_translate(fetch->memory, &request);
    fetch->is_translated = answer.status != MEMORY_FULL;
    bool reaches_cache = answer.status == MEMORY_DONE;
    if (reaches_cache)
        answer = memory_system_access(fetch->memory, &request);
    if (!reaches_cache || answer.status == MEMORY_FULL) {
        fetch->waits_for_room = answer.status == MEMORY_FULL;
        return NEVER;
    }
    fetch->is_translated = false;
    fetch->line = piece->line;
    return answer.status == MEMORY_DONE ? answer.cycle : NEVER;
}

static uint64_t read_line(struct fetch_unit *fetch, const struct fetch_target *target,
                          const struct flights *flights)
{
    const struct fetch_piece *piece = target->first;
    uint64_t cycle = UNLIKELY(fetch->is_translated)
                         ? NEVER
                         : memory_system_try_hit(fetch->memory, MEMORY_FETCH, piece->address, 1,
                                                 target->is_wrong_path);
    if (cycle == NEVER)
        return ask_for_line(fetch, piece, target->is_wrong_path ? flights->mispredicted_pc : 0);
    fetch->line = piece->line;
    return cycle;
}

static void wait_until(struct fetch_unit *fetch, uint64_t cycle, enum front_end_delay delay)
{
    fetch->resume_cycle = cycle;
    fetch->delay = MAX(fetch->delay, delay);
}

static uint32_t decode_width_for(const struct fetch_unit *fetch, const struct fetch_target *target,
                                 uint64_t instructions)
{
    const struct core_parameters *core = fetch->parameters;
    uint64_t fitting = core->decode_bytes * instructions / MAX(target->bytes, 1);
    return (uint32_t)MIN(MAX(fitting, 1), MIN(core->decode_width, fetch->width));
}

/* Gets ready for a target that prediction did not find in the micro-op cache. Returns how many
 * instructions a cycle can have, or 0 if fetch has to wait. */
static NOINLINE HOST_TUNED uint32_t prepare_decoders(struct fetch_unit *fetch,
                                                     struct fetch_ports ports,
                                                     struct fetch_target *target,
                                                     uint64_t now_cycle)
{
    if (fetch->decode_width)
        return fetch->decode_width;
    uint64_t address = target->first->address;
    if (uop_cache_use(ports.uop_cache, address, target->slots)) {
        target->is_cached = true;
        fetch->is_decoding = false;
        return fetch->width;
    }
    if (target->first->line != fetch->line) {
        uint64_t line_cycle = read_line(fetch, target, ports.flights);
        if (line_cycle > now_cycle) {
            wait_until(fetch, line_cycle, DELAY_INSTRUCTION_CACHE);
            return 0;
        }
    }

    fetch->counters.uop_cache_misses++;
    uop_cache_fill(ports.uop_cache, address, target->slots);
    uint64_t instructions = target->end - ports.flights->fetched;
    fetch->decode_width = instructions ? decode_width_for(fetch, target, instructions)
                                       : MIN(fetch->parameters->decode_width, fetch->width);
    bool switches = !fetch->is_decoding && ports.uop_cache->ways;
    fetch->is_decoding = true;
    fetch->counters.decoder_switches += switches;
    if (switches && fetch->parameters->decode_switch_cycles) {
        wait_until(fetch, now_cycle + fetch->parameters->decode_switch_cycles, DELAY_DECODERS);
        return 0;
    }
    return fetch->decode_width;
}

/* ---- A cycle's group of instructions ---- */

static inline void fetch_group(struct fetch_unit *fetch, struct fetch_ports ports,
                               uint64_t now_cycle)
{
    struct target_queue *queue = ports.targets;
    struct flights *flights = ports.flights;
    const uint64_t first = flights->fetched, room_end = flights->dispatched + fetch->capacity;
    uint32_t taken_left = fetch->taken_branches;
    do {
        struct fetch_target *target = target_at(queue, queue->head);
        uint32_t width = fetch->width;
        if (LIKELY(target->is_cached))
            fetch->is_decoding = false;
        else if (!(width = prepare_decoders(fetch, ports, target, now_cycle)))
            return;

        uint64_t end = MIN(first + width, room_end);
        if (end < target->end) {
            flights->fetched = MAX(flights->fetched, end);
            return;
        }
        flights->fetched = target->end;
        queue->head++;
        fetch->decode_width = 0;
        fetch->counters.targets++;
        if (UNLIKELY(target->misses_btb)) {
            fetch->counters.decoder_redirects++;
            target_queue_resume(queue, now_cycle + fetch->redirect_cycles);
        }
        taken_left -= target->ends_taken;
        if ((taken_left == 0) | (end == target->end))
            return;
    } while (queue->head != queue->tail);
}

void fetch_instructions(struct fetch_unit *fetch, struct fetch_ports ports, uint64_t now_cycle)
{
    struct fetch_target *target = target_at(ports.targets, ports.targets->head);
    enum front_end_delay delay = fetch->delay;
    if (UNLIKELY(target->follows_bubbles))
        delay = MAX(delay, DELAY_BTB);
    target->follows_bubbles = false;

    /* A wait that begins in this cycle delays the next group, and not this one. */
    uint64_t first = ports.flights->fetched;
    fetch->delay = DELAY_BANDWIDTH;
    fetch_group(fetch, ports, now_cycle);
    if (UNLIKELY(fetch->is_decoding))
        delay = MAX(delay, DELAY_DECODERS);
    if (LIKELY(ports.flights->fetched > first))
        flights_set_arrivals(ports.flights, first,
                             arrival_in(now_cycle + fetch->depth_cycles, delay));
    else
        fetch->delay = MAX(fetch->delay, delay);
}

void fetch_redirect(struct fetch_unit *fetch)
{
    fetch->resume_cycle = 0;
    fetch->delay = DELAY_BANDWIDTH;
    fetch->decode_width = 0;
    fetch->is_decoding = fetch->waits_for_room = fetch->is_translated = false;
    fetch->line = NO_LINE;
    fetch->token++;
}

/* ---- The memory system's answers ---- */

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
