/* The branch unit: a direction predictor, a branch target buffer, an indirect predictor and a
 * return stack, behind the interface of common/predictor.h. */
#ifndef TIMING_BRANCH_BRANCH_UNIT_H
#define TIMING_BRANCH_BRANCH_UNIT_H

#include <jansson.h>

#include "common/base/error.h"
#include "common/machine.h"
#include "common/predictor.h"

/* `machine` must outlive the unit. */
struct predictor *branch_unit_create(const struct machine *machine, struct error *error);
void branch_unit_destroy(struct predictor *predictor);

bool branch_unit_has_plugin(const struct machine *machine);

/* Adds `stats.branch`. */
void branch_unit_report(const struct predictor *predictor, uint64_t instructions, json_t *stats);

#endif
