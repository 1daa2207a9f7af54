/* The exact order of use within each set of up to 64 ways.
 *
 * Each way has a rank: `ways` for the most recently used, down to 1, and 0 until its first use. */
#ifndef TIMING_MEMORY_RECENCY_H
#define TIMING_MEMORY_RECENCY_H

#include <stdlib.h>

#include "common/basics.h"
#include "timing/memory/byte_vector.h"

struct recency {
    byte_vector *ranks;
    uint32_t vectors_per_set;
    int8_t ways;
};

static inline struct recency recency_create(uint32_t sets, uint32_t ways)
{
    uint32_t vectors = vectors_for(ways);
    return (struct recency){allocate_aligned((size_t)sets * vectors, VECTOR_BYTES), vectors,
                            (int8_t)ways};
}

static inline void recency_destroy(struct recency *recency)
{
    free(recency->ranks);
}

static inline void recency_touch(const struct recency *recency, uint32_t set, uint32_t way)
{
    uint32_t vectors = recency->vectors_per_set;
    int8_t newest = recency->ways;
    byte_vector *ranks = &recency->ranks[(size_t)set * vectors];
    int8_t rank = ((const int8_t *)ranks)[way];
    byte_vector lanes = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    do {
        byte_vector touched = lanes == (int8_t)way;
        byte_vector aged = *ranks + (*ranks > rank);
        *ranks++ = (aged & ~touched) | (touched & newest);
        lanes += VECTOR_BYTES;
    } while (UNLIKELY(--vectors));
}

/* Every way of the set must have been used. */
static inline uint32_t recency_oldest(const struct recency *recency, uint32_t set)
{
    const byte_vector *ranks = &recency->ranks[(size_t)set * recency->vectors_per_set];
    return (uint32_t)__builtin_ctzll(vectors_find(ranks, recency->vectors_per_set, 1));
}

#endif
