/* SPDX-License-Identifier: MIT */

/* A replacement policy: LRU, but a line that a wrong path brought in is the first to go, until the
 * correct path uses it.
 *
 *     cc -O2 -shared -fPIC $(pkg-config --cflags wpsim) probation.c -o probation.so
 *     wpsim run --plugin probation.so --set l1d.replacement=probation -- PROGRAM */
#include <stdlib.h>
#include <wpsim/plugin.h>

static const struct wpsim_statistic statistics[] = {
    {"evicted_unused", "lines that were evicted while on probation"},
    {0},
};

#define ON_PROBATION 0

struct policy {
    size_t ways;
    uint64_t clock;
    uint64_t *evicted_unused;
    uint64_t last_uses[]; /* By set, then way. */
};

static void *create(const struct wpsim_setup *setup)
{
    size_t lines = (size_t)setup->sets * setup->ways;
    struct policy *policy = calloc(1, sizeof *policy + lines * sizeof(uint64_t));
    if (policy) {
        policy->ways = setup->ways;
        policy->evicted_unused = &setup->statistics[0];
    }
    return policy;
}

static void touch(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access)
{
    struct policy *policy = state;
    if (!access->wrong_path_of)
        policy->last_uses[set * policy->ways + way] = ++policy->clock;
}

static void insert(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access)
{
    struct policy *policy = state;
    policy->last_uses[set * policy->ways + way] = ON_PROBATION;
    touch(policy, set, way, access);
}

static uint32_t victim(void *state, uint32_t set)
{
    struct policy *policy = state;
    const uint64_t *last_uses = &policy->last_uses[set * policy->ways];
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < policy->ways; way++)
        if (last_uses[way] < last_uses[oldest])
            oldest = way;
    *policy->evicted_unused += last_uses[oldest] == ON_PROBATION;
    return oldest;
}

static const struct wpsim_component probation = {
    .name = "probation",
    .help = "LRU that evicts a wrong path's unused lines first",
    .statistics = statistics,
    .create = create,
    .destroy = free,
    .replacement = &(const struct wpsim_replacement){touch, insert, victim},
};

WPSIM_PLUGIN(&probation);
