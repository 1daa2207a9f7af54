/* The parameters of [branch]. The defaults are Golden Cove's. Each direction predictor declares its
 * own, in a section of its name. */
#ifndef COMMON_PARAMETERS_BRANCH_H
#define COMMON_PARAMETERS_BRANCH_H

#include "common/parameter.h"

enum resolve_policy { RESOLVE_AT_EXECUTE, RESOLVE_IN_ORDER, RESOLVE_AT_COMMIT };
enum update_policy { UPDATE_AT_PREDICT, UPDATE_AT_RESOLVE, UPDATE_AT_COMMIT };
enum return_repair { REPAIR_FULL, REPAIR_TOP, REPAIR_POINTER, REPAIR_NONE };

/* clang-format off */
#define BRANCH_PARAMETERS(X)                                                                      \
    X(name, predictor, "tage-sc", ANY, "", "the predictor of conditional branches' directions")   \
    X(choice, resolve_at, "execute", ONE_OF("execute", "in-order", "commit"), "",                 \
      "whether a mispredicted branch recovers when it executes, when all older branches have "    \
      "executed too, or when it commits")                                                         \
    X(choice, update_at, "predict", ONE_OF("predict", "resolve", "commit"), "",                   \
      "whether a branch trains the predictors of directions and indirect targets as it is "       \
      "predicted, when it has executed, or when it commits")                                      \
    X(flag, btb_pollution, "no", ANY, "",                                                         \
      "whether the taken branches that a wrong path decodes enter the BTB")                       \
    X(choice, return_repair, "full", ONE_OF("full", "top", "pointer", "none"), "",                \
      "what a squash restores of the return stack: all of it, the pointer and the top entry, "    \
      "the pointer, or nothing")                                                                  \
    X(count, recovery_cycles, "1", RANGE(0, 100), "cycles",                                       \
      "time from a squash until fetch starts again")                                              \
    X(count, btb1_entries, "128", RANGE(1, 1048576), "entries",                                   \
      "size of the first level of the branch target buffer (BTB)")                                \
    X(count, btb2_entries, "6144", RANGE(0, 1048576), "entries",                                  \
      "size of the second BTB level; 0 for none")                                                 \
    X(count, btb3_entries, "12288", RANGE(0, 1048576), "entries",                                 \
      "size of the third BTB level; 0 for none")                                                  \
    X(count, btb_ways, "4", RANGE(1, 64), "ways",                                                 \
      "associativity of every BTB level, whose size is rounded down to whole sets")               \
    X(count, btb1_bubbles, "0", RANGE(0, 100), "cycles",                                          \
      "prediction time lost when a taken branch hits in the first BTB level")                          \
    X(count, btb2_bubbles, "1", RANGE(0, 100), "cycles",                                          \
      "prediction time lost when a taken branch hits in the second BTB level")                         \
    X(count, btb3_bubbles, "2", RANGE(0, 100), "cycles",                                          \
      "prediction time lost when a taken branch hits in the third BTB level")                          \
    X(count, btb_miss_bubbles, "6", RANGE(0, 100), "cycles",                                      \
      "fetch time lost when a taken branch misses every BTB level, and the decoder redirects "    \
      "fetch")                                                                                    \
    X(count, call_bubbles, "0", RANGE(0, 50), "cycles",                                           \
      "prediction time that a call costs on top of its BTB level's")                              \
    X(count, return_bubbles, "1", RANGE(0, 50), "cycles",                                         \
      "prediction time that a return costs on top of its BTB level's")                            \
    X(count, varied_return_bubbles, "0", RANGE(0, 50), "cycles",                                  \
      "prediction time that a return with several targets costs on top of return_bubbles")        \
    X(count, indirect_bubbles, "2", RANGE(0, 50), "cycles",                                       \
      "prediction time that a jump or call with several targets costs on top of its BTB level's") \
    X(count, indirect_entries, "4096", RANGE(4, 1048576), "entries",                              \
      "size of the predictor of indirect branches' targets, over its four tables")                \
    X(count, return_stack_entries, "20", RANGE(0, 1024), "entries",                               \
      "size of the return address stack; when it is empty, the indirect predictor predicts "      \
      "returns")
/* clang-format on */

struct branch_parameters {
    BRANCH_PARAMETERS(PARAMETER_FIELD)
};

#endif
