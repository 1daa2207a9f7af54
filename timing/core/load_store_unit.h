/* The load-store unit: executes the micro-ops that have an address, and a store's data.
 *
 * Timing: a load that an older store covers has its value forward_latency cycles after both it and
 * that store's data have issued. One that older stores cover in part waits for their data, and then
 * reads the cache with failed_forward_latency in place of the hit time. A load with no known
 * address takes the hit time and changes nothing, and one that faults never has a result. A load
 * that has to wait for a store issues again with that store.
 *
 * The consumers of a load that memory renaming serves wait for the producer of the store's data, or
 * with a memory_renaming_latency of 1 for the data's own micro-op. The load still executes, to
 * check that. If it was given the wrong store, that is a violation in the cycle in which it issues.
 *
 * A load that misses the TLB leaves the scheduler, and has read nothing. When its page arrives it
 * issues again, through a port, and keeps the translation. An access that finds the TLB or the
 * cache full leaves the scheduler too, and is parked there. When that has room the parked accesses
 * try again, oldest first and through ports that nothing has booked, until one is turned away. */
#ifndef TIMING_CORE_LOAD_STORE_UNIT_H
#define TIMING_CORE_LOAD_STORE_UNIT_H

#include "common/statistics.h"
#include "timing/core/dependence_predictor.h"
#include "timing/core/memory_renamer.h"
#include "timing/core/scheduler.h"
#include "timing/fetch/flights.h"

/* clang-format off */
#define LOAD_STORE_COUNTERS(X)                                                                    \
    X(forwarded_loads, "correct-path loads served by an older store")                             \
    X(renamed_loads,   "correct-path loads whose consumers took a store's data at rename")        \
    X(failed_forwards, "correct-path loads that older stores covered only in part")               \
    X(delayed_loads,   "times that a correct-path load waited for a store's address")
/* clang-format on */

struct load_store_statistics {
    LOAD_STORE_COUNTERS(COUNTER_FIELD)
};

/* What the unit keeps for an access that meets a store or has to wait, and for a software
 * prefetch. Most accesses need none of it. */
struct access {
    /* For a load, the youngest older store that overlaps it; once it has issued, the youngest that
     * it read. */
    uint64_t store;
    uint64_t predicted_store; /* The next that the load has to check for an address. */
    uint64_t data_end;        /* That of the store which it was given, if `is_renamed`. */
    uint64_t token;           /* Of a request that will be answered later; else 0. */
    uint64_t wait_cycle;      /* When it began to wait for its page, and then for its data. */
    uint64_t translation_cycles;
    uint64_t answer_cycle; /* What the memory system's callback said. */
    uint16_t extra_cycles; /* From the memory system's answer to the result. */
    uint8_t answer_level;
    uint8_t step; /* enum memory_step: the one that it has yet to take, or is waiting for. */
    bool is_renamed, is_misrenamed;
    bool faults;
    bool has_read, is_repeat; /* Statistics count a load once, as it first read. */
    bool is_in_set; /* With a store in the queue, and has not yet told the predictor of it. */
};

struct load_store_unit {
    const struct core_parameters *parameters;
    struct memory_system *memory;
    uint32_t hit_cycles;
    uint8_t first_level;

    struct access *accesses; /* By the place in the window. */
    uint64_t token_base;     /* Differs after each squash, since places are then used again. */
    uint64_t mispredicted_pc;
    struct age_set answered; /* By the memory system's callback, for this cycle. */
    struct age_set parked[STEP_COUNT];
    bool may_have_room[STEP_COUNT];
    bool has_second_tries;   /* Something may be answered, or may retry. */
    uint64_t violating_load; /* The oldest micro-op found in this cycle, or NEVER. */

    struct load_store_statistics statistics;
    struct dependence_predictor predictor;
    struct store_queue stores;
    struct memory_renamer renamer;
    struct access_table table;
};

/* The unit must be zeroed. */
void load_store_start(struct load_store_unit *unit, const struct machine *machine,
                      const struct window *window, struct memory_system *memory);
void load_store_stop(struct load_store_unit *unit);

/* For a micro-op with an address. A load does not see its own instruction's stores, so that no
 * instruction can squash itself for ever. Returns load_store_producer_for. */
const struct window_uop *load_store_dispatch(struct load_store_unit *unit,
                                             const struct window *window, struct window_uop *uop,
                                             const struct flight *flight,
                                             const struct rename_table *rename);

/* What the consumers of any micro-op wait for: itself, or the data that a load was renamed to. */
const struct window_uop *load_store_producer_for(const struct load_store_unit *unit,
                                                 const struct window *window,
                                                 const struct window_uop *uop);

/* In place of the cycle of a result. */
#define RESULT_LATER NEVER            /* The access has issued, and memory will call back. */
#define RESULT_NOT_ISSUED (NEVER - 1) /* It will use a port again. */

/* Both return the cycle of the result, which the caller passes on to the scheduler. The second is
 * for a micro-op that was taken from `answered`. */
uint64_t load_store_issue(struct load_store_unit *unit, struct scheduler *scheduler,
                          struct window_uop *uop, uint64_t now_cycle);
uint64_t load_store_take_answer(struct load_store_unit *unit, struct scheduler *scheduler,
                                struct window_uop *uop, uint64_t now_cycle);

static inline bool load_store_may_retry(const struct load_store_unit *unit, enum memory_step step)
{
    return unit->parked[step].count && unit->may_have_room[step];
}

/* The store that a load which has issued read from, or NO_STORE. */
uint64_t load_store_source_of(const struct load_store_unit *unit, const struct window *window,
                              const struct window_uop *load);

/* Whether a load has read from a store or from the cache, by the end of this cycle. */
bool load_store_has_read(const struct load_store_unit *unit, const struct window *window,
                         const struct window_uop *load, uint64_t now_cycle);

/* The memory system's callbacks. */
void load_store_complete(struct load_store_unit *unit, const struct window *window, uint64_t token,
                         uint64_t ready_cycle, unsigned level);
void load_store_has_room(struct load_store_unit *unit, enum memory_step step);

/* The micro-ops from `first` on, which have taken these entries, are about to leave the window. */
void load_store_squash(struct load_store_unit *unit, const struct window *window, uint64_t first,
                       resources squashed);

#endif
