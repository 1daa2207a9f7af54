#include "timing/branch/lessons.h"

#include <stdlib.h>

#include "common/base/basics.h"

struct lesson *lesson_take(struct lesson_pool *pool, size_t history_bytes)
{
    struct lesson *lesson = pool->first_free;
    if (lesson) {
        pool->first_free = lesson->next_free;
        return lesson;
    }
    lesson = allocate(1, sizeof *lesson);
    lesson->direction_history = allocate_aligned(1, history_bytes);
    lesson->next_made = pool->first_made;
    return pool->first_made = lesson;
}

void lesson_give_back(struct lesson_pool *pool, struct lesson *lesson)
{
    lesson->next_free = pool->first_free;
    pool->first_free = lesson;
}

void lesson_pool_stop(struct lesson_pool *pool)
{
    for (struct lesson *lesson = pool->first_made, *next; lesson; lesson = next) {
        next = lesson->next_made;
        free(lesson->direction_history);
        free(lesson);
    }
}
