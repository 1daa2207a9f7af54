#include "timing/core/resources.h"

#include "common/base/basics.h"

/* More micro-ops than the largest reorder buffer holds. */
enum { UNLIMITED_ENTRIES = 16384 };

/* Unless it is set, a register file grows with the reorder buffer, from Golden Cove's. Otherwise it
 * would limit a larger window unnoticed. */
static int16_t registers_of(const struct core_parameters *core, uint32_t size, uint32_t usual_size)
{
    enum { USUAL_ROB_SIZE = 512, FEWEST_REGISTERS = 64 };
    return (int16_t)(size ? size
                          : MAX(usual_size * core->rob_size / USUAL_ROB_SIZE, FEWEST_REGISTERS));
}

resources resources_of_machine(const struct core_parameters *core)
{
    uint32_t scheduler_size = core->scheduler_size;
    if (core->scheduler == SCHEDULER_UNIFIED)
        scheduler_size += core->load_scheduler_size + core->store_scheduler_size;
    else if (core->scheduler == SCHEDULER_ROB)
        scheduler_size = UNLIMITED_ENTRIES;

    resources entries = {0};
    entries[RESOURCE_ROB] = (int16_t)core->rob_size;
    entries[RESOURCE_LOAD_QUEUE] = (int16_t)core->load_queue_size;
    entries[RESOURCE_INTEGER_REGISTERS] = registers_of(core, core->integer_registers, 248);
    entries[RESOURCE_VECTOR_REGISTERS] = registers_of(core, core->vector_registers, 300);
    entries[RESOURCE_STORE_QUEUE] = (int16_t)core->store_queue_size;
    entries[RESOURCE_SCHEDULER] = (int16_t)MIN(scheduler_size, UNLIMITED_ENTRIES);
    entries[RESOURCE_LOAD_SCHEDULER] = (int16_t)core->load_scheduler_size;
    entries[RESOURCE_STORE_SCHEDULER] = (int16_t)core->store_scheduler_size;
    return entries;
}

enum resource resource_scheduler(const struct core_parameters *core, enum uop_class class)
{
    if (core->scheduler != SCHEDULER_SPLIT)
        return RESOURCE_SCHEDULER;
    if (class == UOP_STORE_ADDRESS)
        return RESOURCE_STORE_SCHEDULER;
    return class >= UOP_LOAD && class <= UOP_PREFETCH ? RESOURCE_LOAD_SCHEDULER
                                                      : RESOURCE_SCHEDULER;
}
