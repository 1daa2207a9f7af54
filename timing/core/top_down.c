#include "timing/core/top_down.h"

/* Slots are counted at dispatch, but the measured cycles begin and end at commit. So a short region
 * may seem to have used more than it had, and each part is cut to what is `left`. */
static uint64_t add_part(json_t *group, const char *name, uint64_t slots, uint64_t *left)
{
    slots = MIN(slots, *left);
    *left -= slots;
    statistics_add_count(group, name, slots);
    return slots;
}

static uint64_t memory_share_of(uint64_t slots, const struct cpi_stack *stack)
{
    uint64_t memory_cycles = stack->cycles[CAUSE_STORES];
    for (size_t cause = CAUSE_MEMORY; cause < CAUSE_COUNT; cause++)
        memory_cycles += stack->cycles[cause];
    uint64_t cycles = memory_cycles + stack->cycles[CAUSE_EXECUTION];
    return cycles ? (uint64_t)((unsigned __int128)slots * memory_cycles / cycles) : 0;
}

void top_down_report(const struct lost_slots *before, const struct lost_slots *after,
                     uint64_t retired_slots, uint64_t width, const struct cpi_stack *stack,
                     json_t *stats)
{
    static const char *const delay_names[DELAY_COUNT] = {
        [DELAY_BANDWIDTH] = "fetch_bandwidth",
        [DELAY_DECODERS] = "decoders",
        [DELAY_BTB] = "btb",
        [DELAY_INSTRUCTION_CACHE] = "instruction_cache",
        [DELAY_REFILL] = "refill",
    };
    json_t *top = statistics_group(stats, "top_down");
    json_t *detail = statistics_group(stats, "top_down_detail");
    uint64_t left = width * cpi_stack_total(stack);
    add_part(top, "retiring", retired_slots, &left);

    uint64_t slots =
        add_part(detail, "mispredictions", after->mispredictions - before->mispredictions, &left);
    slots += add_part(detail, "memory_order", after->memory_order - before->memory_order, &left);
    statistics_add_count(top, "bad_speculation", slots);

    slots = 0;
    for (size_t delay = DELAY_COUNT; delay-- > 0;)
        slots += add_part(detail, delay_names[delay],
                          after->front_end[delay] - before->front_end[delay], &left);
    statistics_add_count(top, "front_end", slots);

    statistics_add_count(top, "back_end", left);
    add_part(detail, "memory_bound", memory_share_of(left, stack), &left);
    statistics_add_count(detail, "core_bound", left);
}
