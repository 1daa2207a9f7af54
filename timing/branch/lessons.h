/* The lessons of branches that have been predicted and have not yet trained the predictor. */
#ifndef TIMING_BRANCH_LESSONS_H
#define TIMING_BRANCH_LESSONS_H

#include "common/predictor.h"

struct lesson {
    struct lesson *next_free, *next_made;
    const struct instruction *branch;
    struct prediction outcome;

    /* As they were before the branch. */
    uint64_t indirect_history;
    void *direction_history;
};

/* Starts as zeros. */
struct lesson_pool {
    struct lesson *first_free, *first_made;
};

/* `history_bytes` must be the same each time. */
struct lesson *lesson_take(struct lesson_pool *pool, size_t history_bytes);
void lesson_give_back(struct lesson_pool *pool, struct lesson *lesson);

/* Frees those that were not given back too. */
void lesson_pool_stop(struct lesson_pool *pool);

#endif
