/* The structures that an instruction takes entries in at dispatch, counted side by side. */
#ifndef TIMING_CORE_RESOURCES_H
#define TIMING_CORE_RESOURCES_H

#include <string.h>

#include "common/machine.h"
#include "timing/byte_vector.h"

enum resource {
    /* Held until commit; a store's entry, until the cache has written the store. */
    RESOURCE_ROB,
    RESOURCE_LOAD_QUEUE,
    RESOURCE_INTEGER_REGISTERS, /* Commit frees the register that the result replaces. */
    RESOURCE_VECTOR_REGISTERS,
    RESOURCE_STORE_QUEUE,
    /* Held until issue. */
    RESOURCE_SCHEDULER,
    RESOURCE_LOAD_SCHEDULER,
    RESOURCE_STORE_SCHEDULER,
    RESOURCE_COUNT,
};

/* A count for each enum resource. */
typedef int16_t resources __attribute__((vector_size(16)));

/* Running totals of those, which wrap around. */
typedef uint16_t resource_totals __attribute__((vector_size(16)));

resources resources_of_machine(const struct core_parameters *core);

/* Where a micro-op of this class waits to issue. */
enum resource resource_scheduler(const struct core_parameters *core, enum uop_class class);

static inline resources resources_of(enum resource resource, int count)
{
    resources counts = {0};
    counts[resource] = (int16_t)count;
    return counts;
}

/* Small counts of the three schedulers' entries fit in the upper half of a word, a byte each. */
static inline uint64_t scheduler_entry_in(enum resource scheduler)
{
    return UINT64_C(1) << (32 + 8 * (scheduler - RESOURCE_SCHEDULER));
}

static inline resources resources_of_scheduler_entries(uint64_t word)
{
    typedef uint64_t halves __attribute__((vector_size(16)));
    byte_vector bytes = (byte_vector)(halves){word >> 32 << 8 * RESOURCE_SCHEDULER};
    return (resources)__builtin_shufflevector(bytes, (byte_vector){0}, 0, 16, 1, 17, 2, 18, 3, 19,
                                              4, 20, 5, 21, 6, 22, 7, 23);
}

static inline bool resources_are_none(resources counts)
{
    return vector_signs((byte_vector)(counts != 0)) == 0;
}

/* Those of `counts` that commit frees. */
static inline resources resources_freed_by_commit(resources counts)
{
    return counts & ((resources){0, 1, 2, 3, 4, 5, 6, 7} < (int16_t)RESOURCE_STORE_QUEUE);
}

/* Two bits for each resource that does not suffice. */
static inline unsigned resources_lacking(resources free, resources needed)
{
    return vector_signs((byte_vector)(free < needed));
}

static inline enum resource resources_first_of(unsigned lacking)
{
    return __builtin_ctz(lacking) / 2;
}

#endif
