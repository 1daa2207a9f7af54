/* Holds a prefetcher back while it is too inaccurate for the bandwidth that DRAM has left.
 *
 * Accuracy is measured as in "Feedback Directed Prefetching", by Srinath, Mutlu, Kim and Patt:
 * lines used over lines asked for, where each interval weighs twice the one before it. After an
 * interval, the prefetcher runs freely if its accuracy is at least the share of that interval for
 * which DRAM was busy, kept within two bounds.
 *
 * Otherwise it fetches nothing, and is measured as in "Sandbox Prefetching", by Pugsley et al.: a
 * sample of its requests go into a table, and count as used if an access finds them there.
 *
 * Not modelled: the first paper's steps of distance and degree, and its measure of pollution. */
#ifndef TIMING_MEMORY_PREFETCH_THROTTLE_H
#define TIMING_MEMORY_PREFETCH_THROTTLE_H

#include "common/machine.h"
#include "timing/memory/request.h"
#include "timing/memory/tag_array.h"

/* The period is prime, so that it does not fall into step with a loop. */
enum { SANDBOX_SHIFT = 7, SANDBOX_SAMPLE_PERIOD = 7 };

struct prefetch_throttle {
    const struct cache_parameters *parameters;
    bool is_enabled, holds_back;
    uint32_t until_sample;
    uint64_t asked, used; /* In this interval. The cache adds to `used`. */
    uint64_t past_asked, past_used;

    uint64_t since_cycle, since_busy_cycles; /* When DRAM's load was last measured. */
    uint32_t load_percent;
    uint64_t *sandbox; /* Line numbers, direct-mapped. */
};

void throttle_start(struct prefetch_throttle *throttle, const struct cache_parameters *parameters);
/* Also accepts one that is zeroed, which never holds back. */
void throttle_stop(struct prefetch_throttle *throttle);

void throttle_end_interval(struct prefetch_throttle *throttle,
                           const struct memory_context *context);

/* The prefetcher has asked for an absent line, and it has been fetched or put in the sandbox. */
static inline void throttle_note_request(struct prefetch_throttle *throttle,
                                         const struct memory_context *context)
{
    if (throttle->is_enabled && ++throttle->asked == throttle->parameters->throttle_interval)
        throttle_end_interval(throttle, context);
}

/* ---- While it holds back ---- */

static inline uint64_t *sandbox_entry(const struct prefetch_throttle *throttle, uint64_t line)
{
    return &throttle->sandbox[line * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SANDBOX_SHIFT)];
}

static inline void throttle_note_access(struct prefetch_throttle *throttle, uint64_t line)
{
    uint64_t *entry = sandbox_entry(throttle, line);
    if (*entry == line) {
        *entry = NO_KEY;
        throttle->used++;
    }
}

/* Whether the requests of this trigger are among the sample. */
static inline bool throttle_samples(struct prefetch_throttle *throttle)
{
    if (--throttle->until_sample)
        return false;
    throttle->until_sample = SANDBOX_SAMPLE_PERIOD;
    return true;
}

void throttle_put_in_sandbox(struct prefetch_throttle *throttle, uint64_t line,
                             const struct memory_context *context);

#endif
