/* The parameters of each cache's section, of [tlb] and of [dram]. A cache's defaults are those of a
 * level that a file adds; timing/machines/golden-cove.ini sets the usual four. */
#ifndef COMMON_PARAMETERS_MEMORY_H
#define COMMON_PARAMETERS_MEMORY_H

#include "common/parameter.h"

/* clang-format off */
#define CACHE_PARAMETERS(X)                                                                       \
    X(bytes, size, "1 MiB", RANGE(8, 1073741824), "", "capacity")                                 \
    X(count, ways, "16", RANGE(1, 64), "ways", "associativity")                                   \
    X(bytes, line_size, "64", RANGE(8, 4096), "", "line size")                                    \
    X(count, latency, "20", RANGE(1, 1000), "cycles", "added to a read that reaches this cache")  \
    X(count, mshrs, "48", RANGE(1, 1024), "lines", "lines in flight")                             \
    X(name, next, "dram", ANY, "", "the level that serves its misses")                            \
    X(name, replacement, "lru", ANY, "", "replacement policy")                                    \
    X(name, prefetcher, "none", ANY, "", "prefetchers, joined by +")

#define TLB_PARAMETERS(X)                                                                         \
    X(bytes, page_size, "4 KiB", RANGE(4096, 2097152), "", "4 KiB or 2 MiB")

#define DRAM_PARAMETERS(X)                                                                        \
    X(real, latency_ns, "50", RANGE(0, 10000), "ns", "added after the last cache")                \
    X(real, bandwidth_gb_per_s, "5.3", RANGE(0.01, 100000), "GB/s", "reads and writes together")
/* clang-format on */

struct cache_parameters {
    parameter_name name; /* Its section. */
    CACHE_PARAMETERS(PARAMETER_FIELD)
};

struct tlb_parameters {
    TLB_PARAMETERS(PARAMETER_FIELD)
};

struct dram_parameters {
    DRAM_PARAMETERS(PARAMETER_FIELD)
};

#endif
