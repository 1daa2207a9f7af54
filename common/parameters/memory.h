/* The parameters of each cache's section, of [tlb] and of [dram]. A cache's defaults are those of a
 * level that a file adds; timing/machines/golden-cove.ini sets the usual four. */
#ifndef COMMON_PARAMETERS_MEMORY_H
#define COMMON_PARAMETERS_MEMORY_H

#include "common/parameter.h"

enum cache_model { CACHE_LATENCY_EFFECTS, CACHE_NOMINAL, CACHE_PERFECT };
enum inclusion { INCLUSION_NONE, INCLUSION_INCLUSIVE, INCLUSION_VICTIM };
enum write_policy { WRITE_BACK, WRITE_THROUGH };
enum fill_order { FILL_REQUESTED_FIRST, FILL_IN_ORDER };
enum tlb_model { TLB_PAGE_WALKS, TLB_FIXED, TLB_PERFECT };
enum page_placement { PAGES_SHUFFLED, PAGES_IDENTITY };
enum dram_model { DRAM_FIXED, DRAM_BANKED };
enum dram_scheduler { DRAM_ROW_HITS_FIRST, DRAM_OLDEST_FIRST };

/* clang-format off */
#define CACHE_PARAMETERS(X)                                                                       \
    X(bytes, size, "1 MiB", RANGE(8, 1073741824), "", "capacity")                                 \
    X(count, ways, "16", RANGE(1, 64), "ways", "associativity")                                   \
    X(bytes, line_size, "64", RANGE(8, 4096), "", "line size, a power of two")                    \
    X(count, latency, "20", RANGE(1, 1000), "cycles",                                             \
      "added to a read that reaches this cache; core.front_end_depth has an L1I hit's")           \
    X(count, write_latency, "0", RANGE(0, 1000), "cycles",                                        \
      "a write holds its sender's buffer this long; 0 for the same as latency")                   \
    X(count, split_latency, "1", RANGE(0, 1000), "cycles",                                        \
      "added to a read that spans lines of this cache")                                           \
    X(count, mshrs, "48", RANGE(1, 1024), "lines", "lines in flight")                             \
    X(name, next, "dram", ANY, "", "the level that serves its misses")                            \
    X(choice, model, "latency-effects", ONE_OF("latency-effects", "nominal", "perfect"), "",      \
      "every effect, plain hit and miss latencies alone, or always a hit")                        \
    X(choice, inclusion, "non-inclusive", ONE_OF("non-inclusive", "inclusive", "victim"), "",     \
      "filled by misses; the same, and evicts from the caches above; or filled by their victims") \
    X(choice, write_policy, "write-back", ONE_OF("write-back", "write-through"), "",              \
      "pass a write on when its line is evicted, or at once")                                     \
    X(flag, write_allocate, "yes", ANY, "", "a write that misses brings its line in")             \
    X(count, write_buffers, "16", RANGE(1, 1024), "writes",                                       \
      "writes on their way to the next level")                                                    \
    X(name, replacement, "lru", ANY, "", "replacement policy")                                    \
    X(name, prefetcher, "none", ANY, "", "prefetchers, joined by +")                              \
    X(count, prefetch_mshr_percent, "75", RANGE(1, 100), "percent",                               \
      "a prefetcher's request is dropped once this share of the miss registers is taken")         \
    X(flag, train_on_wrong_path, "yes", ANY, "", "the prefetchers see wrong-path accesses")       \
    X(bytes, fill_bus_width, "0", RANGE(0, 4096), "",                                             \
      "bytes that arrive from the next level in a cycle; 0 for no limit")                         \
    X(choice, fill_order, "requested-first", ONE_OF("requested-first", "in-order"), "",           \
      "which part of a line a narrow fill bus brings first")                                      \
    X(count, outstanding_accesses, "0", RANGE(0, 1024), "accesses",                               \
      "misses and delayed hits that block the whole cache; 0 for no limit")                       \
    X(count, read_ports, "0", RANGE(0, 64), "ports",                                              \
      "for reads alone; with none of these and no shared port, reads have no limit")              \
    X(count, write_ports, "0", RANGE(0, 64), "ports",                                             \
      "for writes alone; with none of these and no shared port, writes have no limit")            \
    X(count, shared_ports, "0", RANGE(0, 64), "ports", "for a read or a write")

#define TLB_PARAMETERS(X)                                                                         \
    X(choice, model, "page-walks", ONE_OF("page-walks", "fixed", "perfect"), "",                  \
      "a miss reads the page table through the caches, takes walk_latency, or never happens")     \
    X(bytes, page_size, "4 KiB", RANGE(4096, 2097152), "", "4 KiB or 2 MiB")                      \
    X(choice, page_placement, "shuffled", ONE_OF("shuffled", "identity"), "",                     \
      "4 KiB pages are shuffled within each 2 MiB, or physical addresses equal virtual ones")     \
    X(count, itlb_entries, "256", RANGE(1, 65536), "pages", "instruction TLB")                    \
    X(count, itlb_ways, "8", RANGE(1, 64), "ways", "its associativity")                           \
    X(count, dtlb_entries, "96", RANGE(1, 65536), "pages", "data TLB")                            \
    X(count, dtlb_ways, "6", RANGE(1, 64), "ways", "its associativity")                           \
    X(count, stlb_entries, "2048", RANGE(0, 1048576), "pages", "second-level TLB; 0 for none")    \
    X(count, stlb_ways, "16", RANGE(1, 64), "ways", "its associativity")                          \
    X(count, stlb_latency, "7", RANGE(1, 1000), "cycles", "added by the second-level TLB")        \
    X(count, mshrs, "16", RANGE(1, 1024), "pages", "misses in flight, for each first-level TLB")  \
    X(count, walkers, "4", RANGE(1, 64), "walks", "page walks at a time")                         \
    X(count, walk_latency, "1", RANGE(1, 10000), "cycles", "added to each page walk's reads")     \
    X(count, walk_cache_entries, "32", RANGE(0, 64), "entries",                                   \
      "remembered for each upper level of the page table")

#define DRAM_PARAMETERS(X)                                                                        \
    X(choice, model, "fixed", ONE_OF("fixed", "banked"), "",                                      \
      "one queue and one latency, or channels, banks and row buffers")                            \
    X(real, latency_ns, "50", RANGE(0, 10000), "ns",                                              \
      "added after the last cache; when banked, for a read of the open row")                      \
    X(real, bandwidth_gb_per_s, "5.3", RANGE(0.01, 100000), "GB/s",                               \
      "reads and writes together, over all channels")                                             \
    X(count, channels, "1", RANGE(1, 64), "channels", "banked: they share the bandwidth equally") \
    X(count, banks, "16", RANGE(1, 64), "banks", "banked: in each channel")                       \
    X(bytes, row_size, "8 KiB", RANGE(64, 1048576), "", "banked: row buffer, a power of two")     \
    X(real, activate_ns, "14", RANGE(0, 10000), "ns", "banked: to open a row")                    \
    X(real, precharge_ns, "14", RANGE(0, 10000), "ns", "banked: to close a row")                  \
    X(choice, scheduler, "fr-fcfs", ONE_OF("fr-fcfs", "fcfs"), "",                                \
      "banked: requests for open rows go first, or all go in order of arrival")                   \
    X(count, queue_size, "32", RANGE(1, 256), "requests",                                         \
      "banked: the oldest requests of a channel, which its scheduler chooses among")              \
    X(count, row_hit_limit, "16", RANGE(1, 1024), "requests",                                     \
      "banked: row hits that may pass an older request for the same bank")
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
