/* The structures that an instruction takes entries in at dispatch, counted side by side. */
#ifndef TIMING_CORE_RESOURCES_H
#define TIMING_CORE_RESOURCES_H

#include <string.h>

#include "common/machine.h"

enum resource {
    /* Held until commit; a store's entry, until the cache takes the store. */
    RESOURCE_ROB,
    RESOURCE_LOAD_QUEUE,
    RESOURCE_STORE_QUEUE,
    /* Held until issue. */
    RESOURCE_SCHEDULER,
    RESOURCE_LOAD_SCHEDULER,
    RESOURCE_STORE_SCHEDULER,
    RESOURCE_COUNT,
};

/* A count for each enum resource. */
typedef int16_t resources __attribute__((vector_size(16)));

resources resources_of_machine(const struct core_parameters *core);

/* Where a micro-op of this class waits to issue. */
enum resource resource_scheduler(const struct core_parameters *core, enum uop_class class);

static inline bool resources_suffice(resources free, resources needed)
{
    resources lacking = free < needed;
    uint64_t halves[2];
    memcpy(halves, &lacking, sizeof halves);
    return !(halves[0] | halves[1]);
}

/* They must not suffice. */
static inline enum resource resources_first_lacking(resources free, resources needed)
{
    enum resource resource = RESOURCE_ROB;
    while (free[resource] >= needed[resource])
        resource++;
    return resource;
}

#endif
