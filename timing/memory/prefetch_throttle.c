#include "timing/memory/prefetch_throttle.h"

#include <stdlib.h>

/* A shorter time says little about DRAM's load. While the system warms, none passes at all. */
enum { SHORTEST_MEASUREMENT_CYCLES = 1024 };

void throttle_start(struct prefetch_throttle *throttle, const struct cache_parameters *parameters)
{
    *throttle =
        (struct prefetch_throttle){.parameters = parameters,
                                   .is_enabled = true,
                                   .until_sample = SANDBOX_SAMPLE_PERIOD,
                                   .sandbox = allocate(1 << SANDBOX_SHIFT, sizeof(uint64_t))};
    for (size_t i = 0; i < 1 << SANDBOX_SHIFT; i++)
        throttle->sandbox[i] = NO_KEY;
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
    throttle->past_asked = throttle->past_asked / 2 + throttle->asked;
    throttle->past_used = throttle->past_used / 2 + throttle->used;
    throttle->used = throttle->asked = 0;

    uint32_t needed_percent = MIN(throttle->load_percent, parameters->throttle_busy_accuracy);
    needed_percent = MAX(needed_percent, parameters->throttle_idle_accuracy);
    throttle->holds_back = 100 * throttle->past_used < needed_percent * throttle->past_asked;
}

void throttle_put_in_sandbox(struct prefetch_throttle *throttle, uint64_t line,
                             const struct memory_context *context)
{
    uint64_t *entry = sandbox_entry(throttle, line);
    if (*entry != line) {
        *entry = line;
        throttle_note_request(throttle, context);
    }
}
