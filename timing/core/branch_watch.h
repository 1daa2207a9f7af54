/* Watches the branches whose execution matters although they begin no wrong path: those that train
 * the predictor late, and those that redirect a wrong path. The default machine has neither.
 *
 * Timing: under branch.update_at = resolve, a branch trains the predictor for the cycle of its
 * result, in the order of those cycles. Under `commit` it does for the cycle after it commits. A
 * wrong path's own mispredicted branch redirects the path at the end of the cycle of its result, if
 * branch.resolve_at is `execute`. Under the other policies an older branch always holds it back. */
#ifndef TIMING_CORE_BRANCH_WATCH_H
#define TIMING_CORE_BRANCH_WATCH_H

#include "timing/core/window.h"
#include "timing/fetch/predicted_path.h"

struct watched_branch {
    uint64_t flight, uop;
    struct lesson *lesson;
};

/* Oldest first. */
struct watched_branches {
    struct watched_branch *list;
    size_t count;
};

struct branch_watch {
    struct predicted_path *path;
    const struct flights *flights;
    const struct window *window;
    const struct branch_parameters *parameters;

    uint64_t next_flight;
    uint64_t *end_uops; /* By flight: the number of the micro-op after it. */
    struct watched_branches training, redirecting;
};

/* NULL if the machine has nothing to watch. */
struct branch_watch *branch_watch_create(const struct machine *machine, struct predicted_path *path,
                                         const struct flights *flights,
                                         const struct window *window);
void branch_watch_destroy(struct branch_watch *watch);

/* After flights have been added, and after a squash. */
void branch_watch_follow(struct branch_watch *watch);

/* Trains the predictor with all that is due by this cycle. */
void branch_watch_train(struct branch_watch *watch, uint64_t now_cycle);

/* The oldest of the branches that redirect the wrong path first, and the cycle in which it does.
 * That is NOT_TIMED or more if none is known to. */
uint64_t branch_watch_next_redirect(const struct branch_watch *watch,
                                    struct watched_branch *branch);

static inline uint64_t branch_watch_end_uop(const struct branch_watch *watch, uint64_t flight)
{
    return watch->end_uops[flight & watch->flights->mask];
}

#endif
