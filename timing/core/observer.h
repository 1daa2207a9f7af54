/* Tells the probe and the checker what the stages do. It changes nothing in the core.
 *
 * The stages call these only if the core has an observer. */
#ifndef TIMING_CORE_OBSERVER_H
#define TIMING_CORE_OBSERVER_H

#include "common/probe.h"

struct checker;
struct core;

/* Either of the last two may be NULL. */
struct observer *observer_create(const struct core *core, struct probe *probe,
                                 struct checker *checker);
void observer_destroy(struct observer *observer);

/* These two cover all since the last call. */
void observe_fetches(const struct core *core);
void observe_dispatches(const struct core *core);

void observe_issue(const struct core *core, uint64_t uop);
void observe_result(const struct core *core, uint64_t uop); /* If not known at issue. */
void observe_commit(const struct core *core);               /* Before the oldest commits. */
void observe_recovery(const struct core *core);
void observe_squash(const struct core *core, uint64_t first_flight);
void observe_after_squash(const struct core *core);
void observe_measure(const struct core *core);

#endif
