/* A set of coming cycles: a ring of bits. It does not tell apart cycles that are a multiple of
 * CYCLE_SET_SPAN apart. */
#ifndef TIMING_CYCLE_SET_H
#define TIMING_CYCLE_SET_H

#include "common/base/basics.h"

enum { CYCLE_SET_SPAN = 4096 };

/* Starts as zeros. */
struct cycle_set {
    uint64_t words[CYCLE_SET_SPAN / 64];
};

static inline size_t cycle_set_word(uint64_t cycle)
{
    return cycle % CYCLE_SET_SPAN / 64;
}

static inline bool cycle_set_has(const struct cycle_set *set, uint64_t cycle)
{
    return set->words[cycle_set_word(cycle)] >> cycle % 64 & 1;
}

static inline void cycle_set_add(struct cycle_set *set, uint64_t cycle)
{
    set->words[cycle_set_word(cycle)] |= UINT64_C(1) << cycle % 64;
}

static inline void cycle_set_remove(struct cycle_set *set, uint64_t cycle)
{
    set->words[cycle_set_word(cycle)] &= ~(UINT64_C(1) << cycle % 64);
}

/* The first member from `cycle` on. If there is none up to `last_cycle`, a later one or NEVER. */
static inline uint64_t cycle_set_first(const struct cycle_set *set, uint64_t cycle,
                                       uint64_t last_cycle)
{
    for (; cycle <= last_cycle; cycle += 64 - cycle % 64) {
        uint64_t bits = set->words[cycle_set_word(cycle)] >> cycle % 64;
        if (bits)
            return cycle + (uint64_t)__builtin_ctzll(bits);
    }
    return NEVER;
}

#endif
