#include "timing/memory/components.h"

const struct wpsim_component *const memory_components[] = {
    &next_line_prefetcher,     &stride_prefetcher, &stream_prefetcher,
    &adjacent_line_prefetcher, &lru_replacement,   &random_replacement,
    &srrip_replacement,        &drrip_replacement, NULL,
};

enum trigger first_trigger_of(const struct wpsim_component *prefetcher)
{
    if (prefetcher == &next_line_prefetcher || prefetcher == &adjacent_line_prefetcher)
        return TRIGGER_NEW_LINE;
    return prefetcher == &stride_prefetcher ? TRIGGER_DELAYED_HIT : TRIGGER_PLAIN_HIT;
}
