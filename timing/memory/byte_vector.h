/* Sixteen bytes at a time: one for each way of a set. */
#ifndef TIMING_MEMORY_BYTE_VECTOR_H
#define TIMING_MEMORY_BYTE_VECTOR_H

#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { VECTOR_BYTES = 16 };

/* A comparison gives -1 in the lanes where it holds, and 0 in the others. */
typedef int8_t byte_vector __attribute__((vector_size(VECTOR_BYTES), may_alias));

static inline uint32_t vectors_for(uint32_t bytes)
{
    return (bytes + VECTOR_BYTES - 1) / VECTOR_BYTES;
}

/* A bit for each lane that holds `value`. */
static inline uint32_t vector_find(byte_vector vector, int8_t value)
{
#ifdef __SSE2__
    return (uint32_t)_mm_movemask_epi8((__m128i)(vector == value));
#else
    uint32_t lanes = 0;
    for (int i = 0; i < VECTOR_BYTES; i++)
        lanes |= (uint32_t)(vector[i] == value) << i;
    return lanes;
#endif
}

/* The same over one to four vectors. */
static inline uint64_t vectors_find(const byte_vector *vectors, uint32_t count, int8_t value)
{
    uint64_t lanes = vector_find(vectors[0], value);
    for (uint32_t i = 1; __builtin_expect(i < count, 0); i++)
        lanes |= (uint64_t)vector_find(vectors[i], value) << i * VECTOR_BYTES;
    return lanes;
}

#endif
