/* Global path history, from which a hash of the latest N branches comes in one multiplication.
 *
 * Hardware keeps a folded register for each length, and shifts them all at every branch. Here a
 * ring keeps the polynomial hash of the whole path as it was after each branch. The hash of the
 * latest N is the newest of these, less what the one from N branches ago has become since. Either
 * way, a table sees a function of exactly the latest N branches. */
#ifndef TIMING_BRANCH_PREDICTORS_PATH_HISTORY_H
#define TIMING_BRANCH_PREDICTORS_PATH_HISTORY_H

#include "common/basics.h"
#include "wpsim/plugin.h"

enum { PATH_RING_ENTRIES = 512, PATH_MAX_LENGTH = PATH_RING_ENTRIES - 1 };
static const uint32_t path_hash_base = 0x2c9277b5;

struct path_history {
    uint32_t branch_count;
    uint32_t hashes[PATH_RING_ENTRIES];
};

struct path_window {
    uint32_t length; /* In branches, up to PATH_MAX_LENGTH. */
    uint32_t weight; /* path_hash_base to the power length + 1. */
};

static inline struct path_window path_window_of(uint32_t length)
{
    struct path_window window = {length, 1};
    for (uint32_t i = 0; i <= length; i++)
        window.weight *= path_hash_base;
    return window;
}

static inline uint32_t path_hash_before(const struct path_history *history, uint32_t branches)
{
    return history->hashes[(history->branch_count - branches) % PATH_RING_ENTRIES];
}

/* The hash of the whole path followed by `step`. */
static inline uint32_t path_hash_with(const struct path_history *history, uint64_t step)
{
    return path_hash_before(history, 0) * path_hash_base + (uint32_t)hash_mix(step);
}

/* Cuts what path_hash_with gave down to its step and the branches in the window. */
static inline uint32_t path_hash_within(const struct path_history *history, uint32_t whole_hash,
                                        struct path_window window)
{
    return whole_hash - path_hash_before(history, window.length) * window.weight;
}

/* A conditional branch adds its address and direction, and any other adds its target. */
static inline void path_history_append(struct path_history *history,
                                       const struct wpsim_branch *branch)
{
    bool conditional = branch->kind == WPSIM_BRANCH_CONDITIONAL;
    uint64_t step = conditional ? branch->pc << 1 | branch->taken : branch->next_pc << 1;
    uint32_t hash = path_hash_with(history, step);
    history->hashes[++history->branch_count % PATH_RING_ENTRIES] = hash;
}

#endif
