/* Two-sided convergence: the first instruction that both paths reach at the same call depth. It is
 * the end of an if-then, of an if-then-else or of a loop. */
#ifndef WRONGPATH_CONVERGENCE_H
#define WRONGPATH_CONVERGENCE_H

#include "wrongpath/reconstruction.h"

struct convergence_search {
    struct visit *visits; /* By the instruction's id. */
    size_t capacity;
    uint64_t search_count;
};

void convergence_search_stop(struct convergence_search *search);

/* Looks up to `length` instructions down each path, and sets the wrong path's `converges`, and its
 * distance: the instructions before the point on the longer side. */
void convergence_find(struct convergence_search *search, struct reconstruction *wrong,
                      struct look_ahead correct, size_t length);

#endif
