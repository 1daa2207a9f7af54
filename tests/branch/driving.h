/* Shows a branch unit made-up branches. */
#ifndef TESTS_BRANCH_DRIVING_H
#define TESTS_BRANCH_DRIVING_H

#include "tests/support/testing.h"
#include "timing/branch/branch_unit.h"

enum { BRANCH_BYTES = 4, TARGET_DISTANCE = 0x100 };

/* The default machine's unit, with these settings. Release it with branch_unit_destroy. */
struct predictor *unit_with(const char *const *settings);

/* A direct or conditional branch leads TARGET_DISTANCE bytes ahead. */
struct instruction branch_at(uint64_t pc, enum branch_kind kind);

/* The correct path goes from `branch` to `next_pc`. */
struct prediction go_to(struct predictor *unit, const struct instruction *branch, uint64_t next_pc);
/* Likewise, for a direct or conditional branch. */
struct prediction go(struct predictor *unit, const struct instruction *branch, bool taken);

/* A count from `stats.branch`. */
uint64_t unit_count(const struct predictor *unit, const char *name);

#endif
