/* The parameters of [units]: KEY_ports, KEY_latency and, for an unpipelined class, KEY_busy, for
 * each row of UOP_CLASSES. */
#ifndef COMMON_PARAMETERS_UNITS_H
#define COMMON_PARAMETERS_UNITS_H

#include "common/instruction.h"
#include "common/parameter.h"

struct unit_parameters {
    parameter_ports ports;   /* With none, any port will do. */
    parameter_count latency; /* A load's is added to that of the cache. */
    parameter_count busy;    /* Until an unpipelined unit takes another micro-op; otherwise 0. */
};

/* The defaults are Golden Cove's, as InstLatx64 measured them on a Core i9-12900K. Those of FMA and
 * of 256-bit vectors follow from the 128-bit ones: the divider takes a half at a time. */
/* clang-format off */
/*                               ports         latency busy */
#define DEFAULT_ALU              "0 1 5 6 10", "1",    "0"
#define DEFAULT_EXTEND           "1 5 10",     "1",    "0"
#define DEFAULT_LEA_SCALED       "0 6 10",     "2",    "0"
#define DEFAULT_LEA_THREE_PART   "0 1 5 6 10", "1",    "0"
#define DEFAULT_LEA_COMPLEX      "0 6 10",     "2",    "0"
#define DEFAULT_SHIFT            "0 6",        "1",    "0"
#define DEFAULT_SLOW_SHIFT       "0 6",        "1",    "0"
#define DEFAULT_CONDITIONAL      "0 6",        "1",    "0"
#define DEFAULT_COMPOUND_MOVE    "0 6",        "1",    "0"
#define DEFAULT_BIT_TEST         "1",          "1",    "0"
#define DEFAULT_BRANCH           "0 6",        "1",    "0"
#define DEFAULT_MULTIPLY         "1",          "3",    "0"
#define DEFAULT_MULTIPLY_HIGH    "5",          "1",    "0"
#define DEFAULT_BIT_COUNT        "1",          "3",    "0"
#define DEFAULT_BIT_GATHER       "1",          "3",    "0"
#define DEFAULT_DIVIDE           "1",          "15",   "6"
#define DEFAULT_DIVIDE_64        "1",          "18",   "10"
#define DEFAULT_FP_ADD           "1 5",        "2",    "0"
#define DEFAULT_FP_MULTIPLY      "0 1",        "4",    "0"
#define DEFAULT_FP_FMA           "0 1",        "4",    "0"
#define DEFAULT_FP_COMPARE       "0 1",        "4",    "0"
#define DEFAULT_FP_ESTIMATE      "0",          "4",    "0"
#define DEFAULT_FP_DIVIDE_32     "0",          "11",   "3"
#define DEFAULT_FP_DIVIDE_64     "0",          "14",   "4"
#define DEFAULT_FP_ROOT_32       "0",          "12",   "3"
#define DEFAULT_FP_ROOT_64       "0",          "18",   "5"
#define DEFAULT_WIDE_DIVIDE_32   "0",          "11",   "5"
#define DEFAULT_WIDE_DIVIDE_64   "0",          "14",   "8"
#define DEFAULT_WIDE_ROOT_32     "0",          "12",   "6"
#define DEFAULT_WIDE_ROOT_64     "0",          "18",   "10"
#define DEFAULT_VECTOR_ALU       "0 1 5",      "1",    "0"
#define DEFAULT_VECTOR_SHIFT     "0 1",        "1",    "0"
#define DEFAULT_VECTOR_COMPARE   "0 1",        "1",    "0"
#define DEFAULT_VECTOR_MULTIPLY  "0 1",        "5",    "0"
#define DEFAULT_AES              "0 1",        "3",    "0"
#define DEFAULT_SHUFFLE          "1 5",        "1",    "0"
#define DEFAULT_FP_SHUFFLE       "5",          "1",    "0"
#define DEFAULT_LANE_SHUFFLE     "5",          "3",    "0"
#define DEFAULT_PACK             "5",          "3",    "0"
#define DEFAULT_MMX_ALU          "0 5",        "1",    "0"
#define DEFAULT_MMX_SHIFT        "0",          "1",    "0"
#define DEFAULT_MMX_MULTIPLY     "0",          "5",    "0"
#define DEFAULT_TO_VECTOR        "5",          "1",    "0"
#define DEFAULT_FROM_VECTOR      "0",          "3",    "0"
#define DEFAULT_MICROCODE        "0",          "60",   "60"
#define DEFAULT_SERIALIZE        "",           "20",   "0"
#define DEFAULT_FENCE            "0",          "15",   "0"
#define DEFAULT_LOAD             "2 3 11",     "0",    "0"
#define DEFAULT_VECTOR_LOAD      "2 3 11",     "2",    "0"
#define DEFAULT_PREFETCH         "2 3 11",     "1",    "0"
#define DEFAULT_STORE_ADDRESS    "7 8",        "1",    "0"
#define DEFAULT_STORE_DATA       "4 9",        "1",    "0"

/* A machine that gives a general class's ports or latency gives them to its subclasses too, unless
 * it names the subclass's own. So a file need not tell more classes apart than its processor does.
 */
/*    subclass        general class */
#define UOP_SUBCLASSES(X)                \
    X(extend,         alu)               \
    X(lea_scaled,     alu)               \
    X(lea_three_part, alu)               \
    X(lea_complex,    alu)               \
    X(conditional,    shift)             \
    X(compound_move,  shift)             \
    X(bit_test,       shift)             \
    X(bit_gather,     bit_count)         \
    X(fp_fma,         fp_multiply)       \
    X(fp_compare,     fp_multiply)       \
    X(fp_estimate,    fp_multiply)       \
    X(wide_divide_32, fp_divide_32)      \
    X(wide_divide_64, fp_divide_64)      \
    X(wide_root_32,   fp_root_32)        \
    X(wide_root_64,   fp_root_64)        \
    X(vector_compare, vector_shift)      \
    X(aes,            vector_multiply)   \
    X(fp_shuffle,     shuffle)           \
    X(lane_shuffle,   shuffle)           \
    X(pack,           to_vector)         \
    X(mmx_alu,        vector_alu)        \
    X(mmx_shift,      vector_shift)      \
    X(mmx_multiply,   vector_multiply)
/* clang-format on */

#endif
