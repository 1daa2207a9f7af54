/* SPDX-License-Identifier: MIT */

/* A collector: counts how much of the core's work is thrown away.
 *
 *     cc -O2 -shared -fPIC $(pkg-config --cflags wpsim) waste.c -o waste.so
 *     wpsim run --plugin waste.so -- PROGRAM */
#include <wpsim/plugin.h>

enum { COMMITTED, SQUASHED, WRONG_PATH_ISSUES, WRONG_PATH_MISSES };
static const struct wpsim_statistic statistics[] = {
    [COMMITTED] = {"committed", "instructions that committed"},
    [SQUASHED] = {"squashed", "instructions that were fetched and squashed"},
    [WRONG_PATH_ISSUES] = {"wrongpath_issues", "micro-ops that took a port on a wrong path"},
    [WRONG_PATH_MISSES] = {"wrongpath_misses", "wrong-path loads that missed in the first cache"},
    {0},
};

/* The counters are all the state that it needs. */
static void *create(const struct wpsim_setup *setup)
{
    return setup->statistics;
}

static void collect(void *state, const struct wpsim_event *event)
{
    uint64_t *counts = state;
    const struct wpsim_instruction *instruction = event->instruction;
    const struct wpsim_access *access = event->access;
    switch (event->kind) {
    case WPSIM_EVENT_COMMIT:
        counts[COMMITTED] += !instruction->continues;
        break;
    case WPSIM_EVENT_SQUASH:
        counts[SQUASHED] += !instruction->continues;
        break;
    case WPSIM_EVENT_ISSUE:
        counts[WRONG_PATH_ISSUES] += instruction->wrong_path_of != 0;
        break;
    default:
        counts[WRONG_PATH_MISSES] += access->wrong_path_of && access->kind == WPSIM_ACCESS_LOAD &&
                                     access->outcome == WPSIM_MISS && event->cache_depth == 0;
    }
}

static const struct wpsim_collector collector = {
    .events = 1 << WPSIM_EVENT_COMMIT | 1 << WPSIM_EVENT_SQUASH | 1 << WPSIM_EVENT_ISSUE |
              1 << WPSIM_EVENT_CACHE_ACCESS,
    .collect = collect,
};

static const struct wpsim_component waste = {
    .name = "waste",
    .help = "counts work that is thrown away",
    .statistics = statistics,
    .create = create,
    .collector = &collector,
};

WPSIM_PLUGIN(&waste);
