/* The parameters of [branch]. The defaults are Golden Cove's. Each direction predictor declares its
 * own, in a section of its name. */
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
      "from a squash to the next fetch")                                                          \
    X(count, btb1_entries, "128", RANGE(1, 1048576), "entries",                                   \
      "first level of the branch target buffer")                                                  \
    X(count, btb2_entries, "6144", RANGE(0, 1048576), "entries", "second level; 0 for none")      \
    X(count, btb3_entries, "12288", RANGE(0, 1048576), "entries", "third level; 0 for none")      \
    X(count, btb_ways, "4", RANGE(1, 64), "ways",                                                 \
      "of each level; its entries are rounded down to whole sets")                                \
    X(count, btb1_bubbles, "0", RANGE(0, 100), "cycles",                                          \
      "fetch loses after a taken branch found in the first level")                                \
    X(count, btb2_bubbles, "1", RANGE(0, 100), "cycles", "likewise, in the second level")         \
    X(count, btb3_bubbles, "2", RANGE(0, 100), "cycles", "likewise, in the third level")          \
    X(count, btb_miss_bubbles, "6", RANGE(0, 100), "cycles",                                      \
      "likewise, in no level, so that the decoder redirects fetch")                               \
    X(count, indirect_entries, "4096", RANGE(4, 1048576), "entries",                              \
      "targets in the indirect predictor's four tables together")                                 \
    X(count, return_stack_entries, "20", RANGE(0, 1024), "entries",                               \
      "return stack; the indirect predictor stands in when it is empty")
/* clang-format on */

struct branch_parameters {
    BRANCH_PARAMETERS(PARAMETER_FIELD)
};

#endif
