#include "timing/memory/components.h"

const struct wpsim_component *const memory_components[] = {
    &next_line_prefetcher,     &stride_prefetcher, &stream_prefetcher,
    &adjacent_line_prefetcher, &lru_replacement,   &random_replacement,
    &srrip_replacement,        &drrip_replacement, NULL,
};

bool ignores_plain_hits(const struct wpsim_component *prefetcher)
{
    return prefetcher == &next_line_prefetcher || prefetcher == &stride_prefetcher ||
           prefetcher == &adjacent_line_prefetcher;
}
