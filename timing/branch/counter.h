/* Signed saturating counters. One of N bits runs from -2^(N-1) to 2^(N-1) - 1, and says "taken"
 * from 0 up, so a zeroed table is weakly taken. */
#ifndef TIMING_BRANCH_COUNTER_H
#define TIMING_BRANCH_COUNTER_H

#include <stdbool.h>
#include <stdint.h>

static inline bool counter_says_taken(int counter)
{
    return counter >= 0;
}

/* The counter as an odd number that is symmetric about 0: ... -3, -1, 1, 3 ... */
static inline int counter_vote(int counter)
{
    return 2 * counter + 1;
}

static inline int8_t counter_step(int counter, bool up, unsigned bits)
{
    int limit = 1 << (bits - 1);
    int stepped = counter + 2 * up - 1;
    return (int8_t)(stepped >= -limit && stepped < limit ? stepped : counter);
}

static inline void counter_train(int8_t *counter, bool up, unsigned bits)
{
    *counter = counter_step(*counter, up, bits);
}

#endif
