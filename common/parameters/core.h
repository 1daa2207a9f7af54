/* The parameters of [core], [units] and [wrongpath]. The defaults are Golden Cove's. */
#ifndef COMMON_PARAMETERS_CORE_H
#define COMMON_PARAMETERS_CORE_H

#include "common/instruction.h"
#include "common/parameter.h"

enum scheduler_kind { SCHEDULER_SPLIT, SCHEDULER_UNIFIED, SCHEDULER_ROB };
enum memory_dependence {
    DEPENDENCE_STORE_SETS,
    DEPENDENCE_CONSERVATIVE,
    DEPENDENCE_BLIND,
    DEPENDENCE_PERFECT,
};

/* clang-format off */
#define CORE_PARAMETERS(X)                                                                        \
    X(real, frequency_ghz, "2.5", RANGE(0.01, 100), "GHz", "clock; turns DRAM times into cycles") \
    X(count, fetch_width, "8", RANGE(1, 64), "instructions a cycle", "fetch width")               \
    X(count, fetch_taken_branches, "1", RANGE(1, 8), "branches a cycle",                          \
      "taken branches that end a cycle's fetch")                                                  \
    X(count, front_end_depth, "11", RANGE(1, 100), "cycles",                                      \
      "from fetch to dispatch, with a one-cycle hit in the instruction cache")                    \
    X(count, decode_delay, "0", RANGE(0, 100), "cycles", "further stages after decode")           \
    X(count, rename_stages, "0", RANGE(0, 10), "cycles",                                          \
      "stages that rename has to itself, between taking a window entry and the scheduler")        \
    X(count, decode_queue_size, "144", RANGE(1, 1024), "instructions",                            \
      "decoded instructions that can wait for dispatch")                                          \
    X(count, dispatch_width, "6", RANGE(1, 64), "fused micro-ops a cycle", "dispatch width")      \
    X(count, commit_width, "8", RANGE(1, 64), "fused micro-ops a cycle", "commit width")          \
    X(count, rob_size, "512", RANGE(1, 4096), "fused micro-ops", "reorder buffer")                \
    X(choice, scheduler, "split", ONE_OF("split", "unified", "rob"), "",                          \
      "three schedulers, one of their summed size, or every reorder-buffer entry")                \
    X(count, scheduler_size, "97", RANGE(1, 16384), "micro-ops", "arithmetic scheduler")          \
    X(count, load_scheduler_size, "70", RANGE(1, 16384), "micro-ops", "load scheduler")           \
    X(count, store_scheduler_size, "38", RANGE(1, 16384), "micro-ops", "store-address scheduler") \
    X(count, load_queue_size, "240", RANGE(1, 4096), "loads", "from dispatch to commit")          \
    X(count, store_queue_size, "112", RANGE(1, 4096), "stores",                                   \
      "from dispatch until the cache has them")                                                   \
    X(count, store_buffer_size, "112", RANGE(1, 4096), "stores",                                  \
      "entries of the store queue that may hold committed stores")                                \
    X(count, store_drain_width, "2", RANGE(1, 16), "stores a cycle",                              \
      "committed stores offered to the cache")                                                    \
    X(count, forward_latency, "5", RANGE(1, 200), "cycles", "a load served by an older store")    \
    X(count, failed_forward_latency, "19", RANGE(1, 200), "cycles",                               \
      "a load that an older store covers only in part")                                           \
    X(choice, memory_dependence, "store-sets",                                                    \
      ONE_OF("store-sets", "conservative", "blind", "perfect"), "",                               \
      "when a load may pass stores whose addresses are unknown")                                  \
    X(count, store_set_entries, "4096", RANGE(1, 1048576), "entries",                             \
      "table from instruction address to store set")                                              \
    X(count, store_set_lifetime, "1000000", RANGE(1, 4000000000), "loads and stores",             \
      "the store sets are forgotten after this many")                                             \
    X(count, store_set_patience, "15", RANGE(0, 65535), "runs",                                   \
      "a load stops waiting for its set after this many without a conflict; 0 for never")         \
    X(flag, move_elimination, "yes", ANY, "", "renaming finishes register copies")                \
    X(flag, zero_idioms, "yes", ANY, "", "renaming finishes zeroing idioms")                      \
    X(flag, micro_fusion, "yes", ANY, "",                                                         \
      "a load with its operation, and a store's halves, take one slot")                           \
    X(flag, macro_fusion, "yes", ANY, "", "a compare and its branch become one micro-op")

#define WRONG_PATH_PARAMETERS(X)                                                                  \
    X(count, depth, "0", RANGE(0, 16384), "instructions",                                         \
      "longest wrong path; 0 for what the reorder buffer and the front end hold")
/* clang-format on */

struct core_parameters {
    CORE_PARAMETERS(PARAMETER_FIELD)
};

struct wrong_path_parameters {
    WRONG_PATH_PARAMETERS(PARAMETER_FIELD)
};

/* [units] has KEY_ports, KEY_latency and, for an unpipelined class, KEY_busy, for each row of
 * UOP_CLASSES. */
struct unit_parameters {
    parameter_ports ports;
    parameter_count latency;
    parameter_count busy;
};

#endif
