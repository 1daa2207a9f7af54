/* The basic blocks in flight, in program order, and when each of their instructions gets through
 * the front end. Prediction adds blocks, fetch times their instructions, and dispatch reads them.
 *
 * Blocks are numbered, and so are their instructions. A squash moves the counts back, so the
 * numbers are used again. What is fetched again after a memory-order violation is still here. */
#ifndef TIMING_FETCH_FLIGHTS_H
#define TIMING_FETCH_FLIGHTS_H

#include "timing/core/block_plan.h"
#include "timing/core/cpi_stack.h"
#include "timing/core/top_down.h"

/* One block of the stream, or of a wrong path. */
struct flight {
    const struct block_plan *plan;
    uint64_t addresses[BASIC_BLOCK_MAX_ACCESSES]; /* On a wrong path, only once it dispatches. */
    uint64_t first;                               /* The number of its first instruction. */
    /* As in its block_record. */
    uint8_t known_addresses, faulted_accesses, flags, bubble_cycles, more_iterations, next_phase;
    uint8_t counted_accesses; /* A bit for each load that read before a violation squashed it. */
    uint8_t phase;            /* enum phase. A wrong path is in that of its branch. */
};

/* An arrival is the first cycle in which an instruction can dispatch. Its lowest bits hold the enum
 * front_end_delay to blame if dispatch has to wait for that. */
enum { ARRIVAL_CAUSE_BITS = 3, ARRIVALS_AT_ONCE = 8 };

static inline uint64_t arrival_in(uint64_t cycle, unsigned cause)
{
    return cycle << ARRIVAL_CAUSE_BITS | cause;
}

static inline uint64_t arrival_cycle(uint64_t arrival)
{
    return arrival >> ARRIVAL_CAUSE_BITS;
}

static inline unsigned arrival_cause(uint64_t arrival)
{
    return arrival % (1 << ARRIVAL_CAUSE_BITS);
}

struct flights {
    struct flight *ring;
    uint64_t *arrivals; /* By instruction. NEVER for the next two that are to be fetched. */
    /* By instruction, in the form of an arrival with an enum cycle_cause: until when the front end
     * refilled after a squash, or dispatch waited for the store queue. Otherwise an earlier cycle.
     */
    uint64_t *holdups;
    uint64_t mask;                           /* Of all three. */
    uint64_t count;                          /* Of blocks. */
    uint64_t predicted, fetched, dispatched; /* Instructions. */

    uint64_t first_wrong; /* The block after the mispredicted branch, or NEVER if there is none. */
    uint64_t mispredicted_pc;
};

static inline struct flight *flight_at(const struct flights *flights, uint64_t number)
{
    return &flights->ring[number & flights->mask];
}

static inline uint64_t *flights_arrival(const struct flights *flights, uint64_t instruction)
{
    return &flights->arrivals[instruction & flights->mask];
}

static inline uint64_t *flights_holdup(const struct flights *flights, uint64_t instruction)
{
    return &flights->holdups[instruction & flights->mask];
}

/* This is the next instruction to be fetched. */
static inline void flights_stop_at(struct flights *flights, uint64_t instruction)
{
    flights->fetched = instruction;
    *flights_arrival(flights, instruction) = *flights_arrival(flights, instruction + 1) = NEVER;
}

/* For those from `first` up to `fetched`. Usually it writes more, which is quicker than counting.
 */
static inline void flights_set_arrivals(struct flights *flights, uint64_t first, uint64_t arrival)
{
    uint64_t *arrivals = flights_arrival(flights, first);
    if (LIKELY(flights->fetched - first <= ARRIVALS_AT_ONCE &&
               (first & flights->mask) + ARRIVALS_AT_ONCE <= flights->mask)) {
#pragma GCC unroll 8
        for (unsigned i = 0; i < ARRIVALS_AT_ONCE; i++)
            arrivals[i] = arrival;
    } else {
        for (uint64_t instruction = first; instruction < flights->fetched; instruction++)
            *flights_arrival(flights, instruction) = arrival;
    }
    flights_stop_at(flights, flights->fetched);
}

static inline uint64_t flight_end(const struct flight *flight)
{
    return flight->first + flight->plan->length;
}

/* The mispredicted branch's address, or 0 for a block of the correct path. */
static inline uint64_t flight_wrong_path_of(const struct flights *flights, uint64_t number)
{
    return number >= flights->first_wrong ? flights->mispredicted_pc : 0;
}

/* The number of the block that an instruction in flight belongs to. */
static inline uint64_t flights_find(const struct flights *flights, uint64_t instruction)
{
    uint64_t number = flights->count - 1;
    while (flight_at(flights, number)->first > instruction)
        number--;
    return number;
}

#endif
