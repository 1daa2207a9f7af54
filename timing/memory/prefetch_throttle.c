#include "timing/memory/prefetch_throttle.h"

#include <stdlib.h>

/* A shorter time says little about DRAM's load. While the system warms, none passes at all. */
enum { SHORTEST_MEASUREMENT_CYCLES = 1024 };

void throttle_start(struct prefetch_throttle *throttle, const struct cache_parameters *parameters)
{
    *throttle = (struct prefetch_throttle){
        .parameters = parameters,
        .is_enabled = true,

        .until_sample = SANDBOX_SAMPLE_PERIOD,
        .sandbox = allocate(1 << SANDBOX_SHIFT, sizeof(struct sandbox_entry))};
    for (size_t i = 0; i < 1 << SANDBOX_SHIFT; i++)
        throttle->sandbox[i].line = NO_KEY;
}

void throttle_stop(struct prefetch_throttle *throttle)
{
    free(throttle->sandbox);
}

static void measure_load(struct prefetch_throttle *throttle, const struct memory_context *context)
{
    uint64_t cycles = context->wheel.now_cycle - throttle->since_cycle;
    if (cycles < SHORTEST_MEASUREMENT_CYCLES)
        return;
    uint64_t busy_cycles =
        (context->dram_busy_cycles - throttle->since_busy_cycles) / context->dram_buses;
    throttle->load_percent = (uint32_t)(100 * MIN(busy_cycles, cycles) / cycles);
    throttle->since_cycle = context->wheel.now_cycle;
    throttle->since_busy_cycles = context->dram_busy_cycles;
}

NOINLINE void throttle_end_interval(struct prefetch_throttle *throttle,
                                    const struct memory_context *context)
{
    const struct cache_parameters *parameters = throttle->parameters;
    measure_load(throttle, context);
    uint32_t needed_percent = MIN(throttle->load_percent, parameters->throttle_busy_accuracy);
    needed_percent = MAX(needed_percent, parameters->throttle_idle_accuracy);
    uint64_t justified = needed_percent ? 100 * throttle->used / needed_percent : UINT64_MAX;
    if (throttle->holds_back) {
        throttle->holds_back = justified < throttle->asked;
        throttle->debt = 0;
    } else {
        throttle->debt += throttle->asked;
        throttle->debt -= MIN(justified, throttle->debt);
        throttle->holds_back = throttle->debt > DEBT_LIMIT_INTERVALS * throttle->asked;
    }
    throttle->used = throttle->asked = 0;
}

void throttle_put_in_sandbox(struct prefetch_throttle *throttle, uint64_t line,
                             const struct memory_context *context)
{
    struct sandbox_entry *entry = sandbox_entry(throttle, line);
    if (++throttle->samples >= entry->expiry && entry->line != line) {
        *entry = (struct sandbox_entry){line, throttle->samples + SANDBOX_LIFETIME};
        throttle_note_request(throttle, context);
    }
}
