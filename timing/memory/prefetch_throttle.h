/* Holds a prefetcher back while it is too inaccurate for the bandwidth that DRAM has left.
 *
 * As in "Feedback Directed Prefetching", by Srinath, Mutlu, Kim and Patt, accuracy is lines used
 * over lines asked for, and is judged in intervals. The accuracy needed is the share of the
 * interval for which DRAM was busy, kept within two bounds. Requests beyond those that the uses
 * justify are a debt, which later uses pay off. A prefetcher runs until its debt exceeds two
 * intervals, so one that works far ahead is not stopped for lines that have had no time to be used.
 *
 * Once stopped it fetches nothing, and is measured as in "Sandbox Prefetching", by Pugsley et al.:
 * a sample of its requests go into a table, and count as used if an access finds them there. A
 * request stays for SANDBOX_LIFETIME samples, and one that finds its place taken is not counted.
 * After one interval with the accuracy needed, the prefetcher runs again, with no debt.
 *
 * Not modelled: the first paper's steps of distance and degree, and its measure of pollution. */
#ifndef TIMING_MEMORY_PREFETCH_THROTTLE_H
#define TIMING_MEMORY_PREFETCH_THROTTLE_H

#include "common/machine.h"
#include "timing/memory/request.h"
#include "timing/memory/tag_array.h"

/* The period is prime, so that it does not fall into step with a loop. */
enum { SANDBOX_SHIFT = 7, SANDBOX_SAMPLE_PERIOD = 7, SANDBOX_LIFETIME = 192 };

enum { DEBT_LIMIT_INTERVALS = 2 };

struct sandbox_entry {
    uint64_t line;
    uint64_t expiry; /* The sample from which it may be replaced. */
};

struct prefetch_throttle {
    const struct cache_parameters *parameters;
    bool is_enabled, holds_back;
    uint32_t until_sample;
    uint64_t asked, used; /* In this interval. */
    uint64_t debt;

    uint64_t since_cycle, since_busy_cycles; /* When DRAM's load was last measured. */
    uint32_t load_percent;
    struct sandbox_entry *sandbox; /* Direct-mapped. */
    uint64_t samples;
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

/* A line that it fetched has been asked for. */
static inline void throttle_note_use(struct prefetch_throttle *throttle)
{
    throttle->used += !throttle->holds_back;
}

/* ---- While it holds back ---- */

static inline struct sandbox_entry *sandbox_entry(const struct prefetch_throttle *throttle,
                                                  uint64_t line)
{
    return &throttle->sandbox[line * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SANDBOX_SHIFT)];
}

static inline void throttle_note_access(struct prefetch_throttle *throttle, uint64_t line)
{
    struct sandbox_entry *entry = sandbox_entry(throttle, line);
    if (entry->line == line) {
        *entry = (struct sandbox_entry){.line = NO_KEY};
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
