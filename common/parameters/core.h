/* The parameters of [core] and [wrongpath]. The defaults are Golden Cove's. */
#ifndef COMMON_PARAMETERS_CORE_H
#define COMMON_PARAMETERS_CORE_H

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
    X(real, frequency_ghz, "2.5", RANGE(0.01, 100), "GHz",                                        \
      "the core's clock frequency, which turns DRAM's times into cycles")                         \
    X(count, ftq_size, "24", RANGE(1, 256), "fetch targets",                                      \
      "size of the fetch target queue (FTQ), by which prediction can run ahead of fetch")         \
    X(count, ftq_width, "2", RANGE(1, 16), "lines a cycle",                                       \
      "the most lines of straight code that enter the FTQ in one cycle, and the most that are "   \
      "prefetched")                                                                               \
    X(count, ftq_idle_targets, "512" , RANGE(0, 1000000000), "fetch targets",                     \
      "after this many hits in a row in the micro-op cache, a wrong path runs only four targets " \
      "ahead of fetch, which is quicker to simulate; 0 for never")                                \
    X(flag, ftq_prefetch, "yes", ANY, "",                                                         \
      "whether the lines that wait in the FTQ are prefetched into the instruction cache")         \
    X(count, uop_cache_sets, "64", RANGE(0, 4096), "sets",                                        \
      "sets of the micro-op cache; 0 for no micro-op cache")                                      \
    X(count, uop_cache_ways, "8", RANGE(1, 32), "ways", "associativity of the micro-op cache")    \
    X(count, uop_cache_way_size, "8", RANGE(1, 64), "fused micro-ops",                            \
      "the most micro-ops that one way of the micro-op cache holds")                              \
    X(count, decode_width, "6", RANGE(1, 64), "instructions a cycle",                             \
      "the most instructions that pass the decoders in one cycle")                                \
    X(count, decode_bytes, "32", RANGE(1, 1024), "bytes a cycle",                                 \
      "the most bytes of code that pass the decoders in one cycle")                               \
    X(count, decode_switch_cycles, "3", RANGE(0, 100), "cycles",                                  \
      "fetch time lost in switching from the micro-op cache to the decoders")                     \
    X(count, fetch_width, "8", RANGE(1, 64), "instructions a cycle",                              \
      "the most instructions that fetch takes in one cycle")                                      \
    X(count, fetch_taken_branches, "1", RANGE(1, 8), "branches a cycle",                          \
      "the most taken branches that fetch follows in one cycle")                                  \
    X(count, front_end_depth, "11", RANGE(1, 100), "cycles",                                      \
      "time from fetch to dispatch, including a one-cycle hit in the instruction cache")          \
    X(count, decode_delay, "0", RANGE(0, 100), "cycles",                                          \
      "pipeline stages added after decode, on top of front_end_depth")                            \
    X(count, rename_stages, "0", RANGE(0, 10), "cycles",                                          \
      "pipeline stages added between dispatch and the scheduler, for renaming")                   \
    X(count, decode_queue_size, "144", RANGE(1, 1024), "instructions",                            \
      "size of the queue in which decoded instructions wait for dispatch")                        \
    X(count, dispatch_width, "6", RANGE(1, 64), "fused micro-ops a cycle",                        \
      "the most micro-ops that are renamed and enter the window in one cycle")                    \
    X(count, commit_width, "8", RANGE(1, 64), "fused micro-ops a cycle",                          \
      "the most micro-ops that commit in one cycle")                                              \
    X(count, rob_size, "512", RANGE(1, 4096), "fused micro-ops", "size of the reorder buffer")    \
    X(count, integer_registers, "0", RANGE(0, 16384), "registers",                                \
      "physical integer registers for results in flight; 0 for 248 to every 512 entries of the "  \
      "reorder buffer, and at least 64")                                                          \
    X(count, vector_registers, "0", RANGE(0, 16384), "registers",                                 \
      "physical vector registers for results in flight; 0 for 300 to every 512 entries of the "   \
      "reorder buffer, and at least 64")                                                          \
    X(choice, scheduler, "split", ONE_OF("split", "unified", "rob"), "",                          \
      "whether arithmetic, loads and store addresses have a scheduler each, share one of the "    \
      "summed size, or are limited only by the reorder buffer")                                   \
    X(count, scheduler_size, "97", RANGE(1, 16384), "micro-ops",                                  \
      "size of the scheduler for arithmetic, branches and store data")                            \
    X(count, load_scheduler_size, "70", RANGE(1, 16384), "micro-ops",                             \
      "size of the scheduler for loads")                                                          \
    X(count, store_scheduler_size, "38", RANGE(1, 16384), "micro-ops",                            \
      "size of the scheduler for store addresses")                                                \
    X(count, load_queue_size, "240", RANGE(1, 4096), "loads",                                     \
      "size of the load queue, which holds a load from dispatch to commit")                       \
    X(count, store_queue_size, "112", RANGE(1, 4096), "stores",                                   \
      "size of the store queue, which holds a store from dispatch until the L1D has written "     \
      "it")                                                                                       \
    X(count, store_buffer_size, "112", RANGE(1, 4096), "stores",                                  \
      "how many entries of the store queue may hold committed stores")                            \
    X(count, store_drain_width, "2", RANGE(1, 16), "stores a cycle",                              \
      "the most committed stores that go to the L1D in one cycle")                                \
    X(count, store_drain_lines, "1", RANGE(1, 16), "lines a cycle",                               \
      "the most lines of the L1D that the stores of one cycle write to")                          \
    X(count, complex_address_latency, "0", RANGE(0, 100), "cycles",                                \
      "time added to a load whose address has a scaled index, or three parts")                     \
    X(count, forward_latency, "5", RANGE(1, 200), "cycles",                                       \
      "latency of a load that gets all its bytes from an older store in the store queue")         \
    X(count, failed_forward_latency, "19", RANGE(1, 200), "cycles",                               \
      "latency of a load that older stores in the store queue cover only in part")                \
    X(choice, memory_dependence, "store-sets",                                                    \
      ONE_OF("store-sets", "conservative", "blind", "perfect"), "",                               \
      "the policy for when a load may pass older stores whose addresses are not known yet")       \
    X(count, store_set_entries, "4096", RANGE(1, 1048576), "entries",                             \
      "size of the store-set predictor's table, which maps instructions to sets")                 \
    X(count, store_set_lifetime, "1000000", RANGE(1, 4000000000), "loads and stores",             \
      "the store-set predictor is cleared each time that this many accesses have dispatched")      \
    X(count, store_set_patience, "15", RANGE(0, 65535), "runs",                                   \
      "a load stops waiting for its store set once it has run this often without a conflict; "    \
      "0 for never")                                                                              \
    X(flag, memory_renaming, "yes", ANY, "",                                                      \
      "whether a load that is predicted to read a store takes that store's data at rename")       \
    X(count, memory_renaming_runs, "32", RANGE(1, 65535), "runs",                                 \
      "how often in a row a load must have read the same store instruction to be renamed")        \
    X(count, memory_renaming_latency, "0", RANGE(0, 1), "cycles",                                 \
      "0 if a renamed load's consumers wait for what the store's data waits for, and 1 if they "  \
      "wait for that micro-op's result")                                                          \
    X(count, rename_constant_limit, "1024", RANGE(0, 1073741824), "",                             \
      "renaming adds constants below this size to a register, with no port; 0 for none")          \
    X(count, string_step_bytes, "64", RANGE(1, 128), "bytes",                                     \
      "the most bytes that one step of a repeated string copy or fill moves")                     \
    X(count, string_startup_cycles, "12", RANGE(0, 1000), "cycles",                               \
      "dispatch time that a repeated string copy or fill takes besides its steps")                \
    X(flag, move_elimination, "yes", ANY, "",                                                     \
      "whether renaming finishes register copies, so that they use no port")                      \
    X(flag, zero_idioms, "yes", ANY, "",                                                          \
      "whether renaming finishes instructions that zero a register, so that they use no port")    \
    X(flag, micro_fusion, "yes", ANY, "",                                                         \
      "whether a load shares a slot with its operation, and a store's address with its data")     \
    X(flag, macro_fusion, "yes", ANY, "",                                                         \
      "whether a compare and the branch after it become one micro-op")

#define WRONG_PATH_PARAMETERS(X)                                                                  \
    X(flag, resolve, "no", ANY, "",                                                               \
      "in wpemul: whether a wrong path's own branches resolve and redirect it, and a load that "  \
      "faults stops only its dependents")                                                         \
    X(count, depth, "0", RANGE(0, 16384), "instructions",                                         \
      "the greatest length of a wrong path; 0 for as much as the reorder buffer and the front "   \
      "end hold")
/* clang-format on */

struct core_parameters {
    CORE_PARAMETERS(PARAMETER_FIELD)
};

struct wrong_path_parameters {
    WRONG_PATH_PARAMETERS(PARAMETER_FIELD)
};

#endif
