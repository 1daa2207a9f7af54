/* Top-down attribution, after Yasin's "A Top-Down Method for Performance Analysis and Counters
 * Architecture": gives every dispatch slot one category.
 *
 * A slot retires if its micro-op commits. It is bad speculation if its micro-op is squashed, or if
 * it stays empty between a mispredicted branch and its squash for want of instructions. Any other
 * slot that stays empty for want of instructions is the front end's. The back end has the rest, and
 * they are divided between memory and the core as the CPI stack's waiting cycles are. */
#ifndef TIMING_CORE_TOP_DOWN_H
#define TIMING_CORE_TOP_DOWN_H

#include "timing/core/cpi_stack.h"

/* Why instructions were late. Where several apply, the last of them is blamed. */
enum front_end_delay {
    DELAY_BANDWIDTH, /* Fetch's width, or its limit of taken branches. */
    DELAY_DECODERS,
    DELAY_BTB,
    DELAY_INSTRUCTION_CACHE, /* Or the I-TLB. */
    DELAY_REFILL,            /* After a squash. */
    DELAY_COUNT,
};

/* Running totals of the slots that do not retire. */
struct lost_slots {
    uint64_t front_end[DELAY_COUNT];
    uint64_t mispredictions, memory_order;
};

/* Adds `stats.top_down` and `stats.top_down_detail`, for the slots between two totals. */
void top_down_report(const struct lost_slots *before, const struct lost_slots *after,
                     uint64_t retired_slots, uint64_t width, const struct cpi_stack *stack,
                     json_t *stats);

#endif
