/* Exact least-recently-used replacement. Its state is a struct recency, which a cache updates
 * directly, to save a call on every hit. */
#include "timing/memory/components.h"
#include "timing/memory/recency.h"

static void *create(const struct wpsim_setup *setup)
{
    struct recency *recency = allocate(1, sizeof *recency);
    *recency = recency_create(setup->sets, setup->ways);
    return recency;
}

static void destroy(void *state)
{
    recency_destroy(state);
    free(state);
}

static void touch(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access)
{
    const struct recency *recency = state;
    (void)access;
    recency_touch(recency, (set << recency->set_shift) + way);
}

static uint32_t victim(void *state, uint32_t set)
{
    const struct recency *recency = state;
    return recency_oldest(recency, set) - (set << recency->set_shift);
}

const struct wpsim_component lru_replacement = {
    .name = "lru",
    .help = "evicts the least recently used line",
    .create = create,
    .destroy = destroy,
    .replacement = &(const struct wpsim_replacement){touch, touch, victim},
};
