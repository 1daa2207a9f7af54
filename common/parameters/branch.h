/* The parameters of [branch]. The defaults are Golden Cove's. */
#ifndef COMMON_PARAMETERS_BRANCH_H
#define COMMON_PARAMETERS_BRANCH_H

#include "common/parameter.h"

enum resolve_policy { RESOLVE_AT_EXECUTE, RESOLVE_IN_ORDER, RESOLVE_AT_COMMIT };

/* clang-format off */
#define BRANCH_PARAMETERS(X)                                                                      \
    X(name, predictor, "tage-sc", ANY, "", "direction predictor")                                 \
    X(choice, resolve_at, "execute", ONE_OF("execute", "in-order", "commit"), "",                 \
      "recover when the branch executes, when all older branches have too, or when it commits")   \
    X(count, recovery_cycles, "1", RANGE(0, 100), "cycles",                                       \
      "from a squash to the next fetch")
/* clang-format on */

struct branch_parameters {
    BRANCH_PARAMETERS(PARAMETER_FIELD)
};

#endif
