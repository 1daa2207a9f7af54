#include "timing/memory/dram.h"

#include <math.h>
#include <stdlib.h>

#include "timing/memory/memory_system.h"

static const struct wpsim_statistic dram_rows[] = {DRAM_COUNTERS(COUNTER_ROW){0}};

struct reply dram_transfer(struct dram *dram, struct data_bus *bus, const struct request *request,
                           uint64_t cycle, uint64_t arrival_cycle)
{
    uint64_t start_cycle = MAX(cycle, bus->free_cycle);
    uint64_t start_tick = cycle > bus->free_cycle ? 0 : bus->free_tick;
    uint64_t ticks = start_tick + request->line_bytes * bus->ticks_per_byte;
    bus->free_cycle = start_cycle + ticks / TICKS_PER_CYCLE;
    bus->free_tick = ticks % TICKS_PER_CYCLE;
    dram->context->dram_busy_cycles += ticks / TICKS_PER_CYCLE;

    struct dram_counters *counters = &dram->counters;
    counters->bytes += request->line_bytes;
    if (request->action != ACTION_READ) {
        counters->writes++;
        return (struct reply){.cycle = start_cycle, .level = MEMORY_LEVEL_DRAM};
    }
    counters->reads++;
    counters->wrongpath_reads += request->wrong_path_of != 0;
    counters->queue_cycles += start_cycle - arrival_cycle;
    return (struct reply){.cycle = start_cycle + dram->latency_cycles, .level = MEMORY_LEVEL_DRAM};
}

struct reply dram_accept(struct level *level, const struct request *request)
{
    struct dram *dram = CONTAINER_OF(level, struct dram, level);
    if (dram->channels)
        return dram_queue_at_bank(dram, request);
    uint64_t now_cycle = dram->context->wheel.now_cycle;
    return dram_transfer(dram, &dram->bus, request, now_cycle, now_cycle);
}

void dram_start(struct dram *dram, const struct machine *machine, struct memory_context *context)
{
    const struct dram_parameters *parameters = &machine->dram;
    double cycles_per_ns = machine->core.frequency_ghz;
    uint32_t buses = parameters->model == DRAM_BANKED ? parameters->channels : 1;
    double cycles_per_byte = cycles_per_ns * buses / parameters->bandwidth_gb_per_s;
    dram->level.accept = dram_accept;
    dram->context = context;
    context->dram_buses = buses;
    dram->parameters = parameters;
    dram->latency_cycles = (uint64_t)MAX(llround(parameters->latency_ns * cycles_per_ns), 1);
    dram->activate_cycles = (uint64_t)llround(parameters->activate_ns * cycles_per_ns);
    dram->precharge_cycles = (uint64_t)llround(parameters->precharge_ns * cycles_per_ns);
    dram->bus.ticks_per_byte = (uint64_t)ceil(cycles_per_byte * TICKS_PER_CYCLE);
    if (parameters->model == DRAM_BANKED)
        dram_start_banks(dram);
}

void dram_stop(struct dram *dram)
{
    pool_destroy(&dram->wake_pool);
    free(dram->channels);
}

void dram_report(const struct dram *dram, json_t *stats)
{
    statistics_add_counters(statistics_group(stats, "dram"), dram_rows, &dram->counters);
}
