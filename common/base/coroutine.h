/* A function that runs on a stack of its own, on the thread that resumes it. */
#ifndef COMMON_BASE_COROUTINE_H
#define COMMON_BASE_COROUTINE_H

struct coroutine;

/* The function begins at the first coroutine_resume. */
struct coroutine *coroutine_create(void *(*function)(void *argument), void *argument);
/* It must have returned, or never have begun. */
void coroutine_destroy(struct coroutine *coroutine);

/* Runs it until it yields or returns. Does nothing once it has returned. */
void coroutine_resume(struct coroutine *coroutine);

/* From inside. */
void coroutine_yield(struct coroutine *coroutine);

#endif
