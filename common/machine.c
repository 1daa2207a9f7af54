#include "common/machine.h"

#include <string.h>

#include "common/base/basics.h"

const struct cache_parameters *machine_cache(const struct machine *machine, const char *name)
{
    for (size_t i = 0; i < machine->cache_count; i++)
        if (strcmp(machine->caches[i].name, name) == 0)
            return &machine->caches[i];
    return NULL;
}

const struct machine_component *machine_component(const struct machine *machine, const char *name)
{
    for (size_t i = 0; i < machine->component_count; i++)
        if (strcmp(machine->components[i].type->name, name) == 0)
            return &machine->components[i];
    return NULL;
}

uint32_t machine_front_end_cycles(const struct machine *machine)
{
    return machine->core.front_end_depth + machine->core.decode_delay +
           machine_cache(machine, "l1i")->latency - 1;
}

uint32_t machine_front_end_capacity(const struct machine *machine)
{
    const struct core_parameters *core = &machine->core;
    return core->fetch_width * machine_front_end_cycles(machine) + core->decode_queue_size;
}

uint32_t machine_fetch_window_bytes(const struct machine *machine)
{
    enum { MOST_BYTES = 64 };
    return MIN(machine_cache(machine, "l1i")->line_size, MOST_BYTES);
}

uint32_t machine_most_in_flight(const struct machine *machine)
{
    return 2 * machine->core.rob_size + machine_front_end_capacity(machine);
}

bool machine_prediction_depends_on_timing(const struct machine *machine)
{
    const struct branch_parameters *branch = &machine->branch;
    return branch->update_at != UPDATE_AT_PREDICT || branch->btb_pollution ||
           branch->return_repair != REPAIR_FULL;
}

uint32_t machine_wrong_path_depth(const struct machine *machine)
{
    if (machine->wrongpath.depth)
        return machine->wrongpath.depth;
    return machine->core.rob_size + machine_front_end_capacity(machine);
}
