/* Finds the first call of a function, and its return, with the processor's breakpoints.
 *
 * The call ends when control reaches its return address with the stack as the caller left it. So
 * recursion, tail calls and other threads do not end it, and neither do longjmp and exceptions. */
#ifndef FRONTEND_FUNCTION_WATCH_H
#define FRONTEND_FUNCTION_WATCH_H

#include "frontend/kernel.h"

struct function_watch;

struct function_watch *function_watch_create(struct guest *guest, const char *name);
void function_watch_destroy(struct function_watch *watch);

/* Before each run: follows the code that has been mapped and unmapped. False once it is clear that
 * the function cannot be found. */
bool function_watch_prepare(struct function_watch *watch, struct error *error);

/* At a breakpoint. The first is always the call. */
void function_watch_enter(struct function_watch *watch);
bool function_watch_has_returned(const struct function_watch *watch);

/* For a program that has ended without the call. `ending` says how, as a clause. */
void function_watch_explain(const struct function_watch *watch, const char *ending,
                            struct error *error);

#endif
