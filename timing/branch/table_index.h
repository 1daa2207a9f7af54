/* Turns addresses and histories into positions in tables of any size. */
#ifndef TIMING_BRANCH_TABLE_INDEX_H
#define TIMING_BRANCH_TABLE_INDEX_H

#include <stdint.h>

/* Fibonacci hashing: one multiplication, whose high bits depend on all of the key. */
static inline uint32_t spread(uint64_t key)
{
    return (uint32_t)(key * UINT64_C(0x9e3779b97f4a7c15) >> 32);
}

/* A position below `size`, from the high bits of `hash`. */
static inline uint32_t table_index(uint32_t hash, uint32_t size)
{
    return (uint32_t)((uint64_t)hash * size >> 32);
}

#endif
