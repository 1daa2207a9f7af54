/* The fetch unit: takes targets from the FTQ into the front end, from the micro-op cache or else
 * through the L1I and the decoders.
 *
 * Timing: a cycle fetches up to fetch_width instructions, and ends early at its last allowed taken
 * branch. An instruction fetched in cycle N can dispatch in cycle N + machine_front_end_cycles.
 *
 * A target that misses the micro-op cache first needs its line, for which the L1I is asked each
 * time the decoders move to another. If fetch was not using the decoders, decode_switch_cycles pass
 * next; after a squash it was not. The decoders then take decode_width instructions a cycle, or as
 * many of the target's mean length as fit in decode_bytes, and fill the micro-op cache.
 *
 * When a branch that missed the BTB is fetched in cycle N, the decoder redirects prediction for
 * cycle N + 1 + btb_miss_bubbles.
 * Not modelled: a loop buffer, which decoder can take which instruction, and the microcode ROM. */
#ifndef TIMING_FETCH_FETCH_H
#define TIMING_FETCH_FETCH_H

#include "timing/fetch/target_queue.h"
#include "timing/memory/memory_system.h"

/* Set in the tokens of its memory requests. */
#define FETCH_TOKEN (UINT64_C(1) << 63)

/* clang-format off */
#define FETCH_COUNTERS(X)                                                                         \
    X(targets,           "fetch targets that were fetched, on either path")                       \
    X(uop_cache_misses,  "those that went through the decoders")                                  \
    X(decoder_switches,  "times that fetch switched to the decoders")                             \
    X(decoder_redirects, "times that the decoder found a taken branch which the BTB had missed")
/* clang-format on */

struct fetch_counters {
    FETCH_COUNTERS(COUNTER_FIELD)
};

struct fetch_unit {
    const struct core_parameters *parameters;
    struct memory_system *memory;
    uint32_t width, taken_branches, depth_cycles, capacity;
    uint32_t redirect_cycles;

    uint64_t resume_cycle;      /* NEVER while it waits for the memory system. */
    enum front_end_delay delay; /* Why the next instructions are late, if they are. */
    bool is_decoding;
    uint32_t decode_width; /* For the FTQ's first target; 0 until the decoders have begun it. */

    bool waits_for_room;
    bool is_translated; /* The next line is, or will be when fetch resumes. */
    uint64_t line;      /* The last that it asked for. */
    uint64_t token;     /* Of that request. */

    struct fetch_counters counters;
};

/* What fetch takes from, and hands to. */
struct fetch_ports {
    struct target_queue *targets;
    struct uop_cache *uop_cache;
    struct flights *flights;
};

void fetch_start(struct fetch_unit *fetch, const struct machine *machine,
                 struct memory_system *memory);

/* The first cycle in which it might fetch without another stage's help. It may be in the past. */
static inline uint64_t fetch_next_cycle(const struct fetch_unit *fetch, struct fetch_ports ports)
{
    bool has_room = ports.flights->fetched - ports.flights->dispatched < fetch->capacity;
    bool has_target = ports.targets->head != ports.targets->tail;
    return (has_room & has_target) ? fetch->resume_cycle : NEVER;
}

/* For each cycle from that one on. */
void fetch_instructions(struct fetch_unit *fetch, struct fetch_ports ports, uint64_t now_cycle);

/* The FTQ has been emptied. A miss in flight is not waited for. */
void fetch_redirect(struct fetch_unit *fetch);

/* The memory system's two callbacks. */
void fetch_line_arrives(struct fetch_unit *fetch, uint64_t token, uint64_t ready_cycle);
void fetch_has_room(struct fetch_unit *fetch);

#endif
