/* Global path history, from which a hash of the latest N branches comes in one multiplication.
 *
 * Hardware keeps a folded register for each length, and shifts them all at every branch. Here a
 * ring keeps the polynomial hash of the whole path as it was after each branch. The hash of the
 * latest N is the newest of these, less what the one from N branches ago has become since. Either
 * way, a table sees a function of exactly the latest N branches. */
#ifndef TIMING_BRANCH_PREDICTORS_PATH_HISTORY_H
#define TIMING_BRANCH_PREDICTORS_PATH_HISTORY_H

#include "timing/branch/table_index.h"
#include "wpsim/plugin.h"

enum { PATH_RING_ENTRIES = 512, PATH_MAX_LENGTH = PATH_RING_ENTRIES - 1 };
static const uint32_t path_hash_base = 0x2c9277b5;

struct path_history {
    uint32_t branch_count;
    uint32_t hashes[PATH_RING_ENTRIES];
};

/* A value for each of the lengths that a predictor looks at. The compiler uses the host's vectors.
 */
enum { PATH_WINDOWS = 8 };
typedef uint32_t window_words __attribute__((vector_size(PATH_WINDOWS * 4)));

struct path_windows {
    window_words lengths; /* In branches, up to PATH_MAX_LENGTH. */
    window_words weights; /* path_hash_base to the power length + 1. */
};

static inline void path_window_set(struct path_windows *windows, unsigned window, uint32_t length)
{
    windows->lengths[window] = length;
    windows->weights[window] = 1;
    for (uint32_t i = 0; i <= length; i++)
        windows->weights[window] *= path_hash_base;
}

static inline uint32_t path_hash_before(const struct path_history *history, uint32_t branches)
{
    return history->hashes[(history->branch_count - branches) % PATH_RING_ENTRIES];
}

/* The hash of the whole path followed by `step`. */
static inline uint32_t path_hash_with(const struct path_history *history, uint64_t step)
{
    return path_hash_before(history, 0) * path_hash_base + spread(step);
}

/* For each window, the hash of the branches in it followed by `pc`. */
static inline void path_hash_windows(const struct path_history *history,
                                     const struct path_windows *windows, uint64_t pc,
                                     window_words *hashes)
{
#define BEFORE(window) path_hash_before(history, windows->lengths[window])
    window_words older = {BEFORE(0), BEFORE(1), BEFORE(2), BEFORE(3),
                          BEFORE(4), BEFORE(5), BEFORE(6), BEFORE(7)};
#undef BEFORE
    *hashes = path_hash_with(history, pc) - older * windows->weights;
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
