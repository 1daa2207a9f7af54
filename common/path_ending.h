/* Why a wrong path has no more instructions. */
#ifndef COMMON_PATH_ENDING_H
#define COMMON_PATH_ENDING_H

/* clang-format off */
#define PATH_ENDINGS(X)                                                                           \
    X(DEPTH,        depth,        "it reached the greatest depth")                                \
    X(UNKNOWN_CODE, unknown_code, "the code cache does not have the next instruction")            \
    X(NO_TARGET,    no_target,    "the predictor has no target for its last branch")              \
    X(FAULT,        fault,        "the next instruction faults, or cannot be fetched")            \
    X(SYSTEM_CALL,  system_call,  "the next instruction is an INSTRUCTION_SYSTEM")                \
    X(UNDECODABLE,  undecodable,  "the next bytes are no instruction that wpsim runs")
/* clang-format on */

#define PATH_ENDING_CONSTANT(constant, ...) ENDING_##constant,
enum path_ending { PATH_ENDINGS(PATH_ENDING_CONSTANT) ENDING_COUNT };

#endif
