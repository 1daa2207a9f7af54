/* The built-in prefetchers and replacement policies. */
#ifndef TIMING_MEMORY_COMPONENTS_H
#define TIMING_MEMORY_COMPONENTS_H

#include "common/machine.h"

extern const struct wpsim_component next_line_prefetcher, stride_prefetcher, stream_prefetcher,
    adjacent_line_prefetcher;
extern const struct wpsim_component lru_replacement, random_replacement, srrip_replacement,
    drrip_replacement;

/* Ends with NULL. */
extern const struct wpsim_component *const memory_components[];

/* What an access found, from the least to the most telling for a prefetcher. */
enum trigger {
    TRIGGER_PLAIN_HIT,
    TRIGGER_DELAYED_HIT,
    TRIGGER_NEW_LINE, /* A miss, or the first use of a prefetched line. */
    TRIGGER_COUNT,
};

/* A prefetcher is known to ignore all before this, which a cache then need not show it. */
enum trigger first_trigger_of(const struct wpsim_component *prefetcher);

static inline bool is_plain_hit(const struct wpsim_access *access)
{
    return access->outcome == WPSIM_HIT && !access->was_prefetched;
}

/* Whether an instruction waits for the access, on either path. */
static inline bool is_demand(enum wpsim_access_kind kind)
{
    return kind <= WPSIM_ACCESS_STORE;
}

#endif
