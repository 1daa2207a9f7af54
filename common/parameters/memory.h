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
enum page_presence { PRESENT_PLAUSIBLE, PRESENT_TOUCHED };
enum dram_model { DRAM_FIXED, DRAM_BANKED };
enum dram_scheduler { DRAM_ROW_HITS_FIRST, DRAM_OLDEST_FIRST };

/* clang-format off */
#define CACHE_PARAMETERS(X)                                                                       \
    X(bytes, size, "1 MiB", RANGE(8, 1073741824), "", "capacity of this cache")                   \
    X(count, ways, "16", RANGE(1, 64), "ways", "associativity of this cache")                     \
    X(bytes, line_size, "64", RANGE(8, 4096), "", "size of this cache's lines, a power of two")   \
    X(count, latency, "20", RANGE(1, 1000), "cycles",                                             \
      "time that this cache adds to a read; core.front_end_depth includes one cycle of the "      \
      "L1I's")                                                                                    \
    X(count, write_latency, "0", RANGE(0, 1000), "cycles",                                        \
      "time that this cache takes to do a write; 0 for the same as its read latency")             \
    X(count, split_latency, "1", RANGE(0, 1000), "cycles",                                        \
      "time added to a read that spans two of this cache's lines")                                \
    X(count, mshrs, "48", RANGE(1, 1024), "lines",                                                \
      "miss registers (MSHRs): how many lines this cache can be fetching at once")                \
    X(name, next, "dram", ANY, "", "the cache that serves this cache's misses, or dram")          \
    X(choice, model, "latency-effects", ONE_OF("latency-effects", "nominal", "perfect"), "",      \
      "whether this cache models misses in flight, ports and buses; has only plain hit and "      \
      "miss latencies; or always hits")                                                           \
    X(choice, inclusion, "non-inclusive", ONE_OF("non-inclusive", "inclusive", "victim"), "",     \
      "whether this cache is filled by misses; also removes what it evicts from the caches "      \
      "above; or is filled by their victims")                                                     \
    X(choice, write_policy, "write-back", ONE_OF("write-back", "write-through"), "",              \
      "whether this cache passes a write on when it evicts the line, or at once")                 \
    X(flag, write_allocate, "yes", ANY, "",                                                       \
      "whether a write that misses this cache brings its line in")                                \
    X(count, write_buffers, "16", RANGE(1, 1024), "writes",                                       \
      "how many writes can be on their way from this cache to the next level")                    \
    X(name, replacement, "lru", ANY, "", "the policy that chooses which line this cache evicts")  \
    X(name, prefetcher, "none", ANY, "", "this cache's prefetchers, joined by +, or none")        \
    X(count, prefetch_mshr_percent, "75", RANGE(1, 100), "percent",                               \
      "a prefetch is dropped once this share of this cache's miss registers is in use")           \
    X(flag, virtual_prefetch, "no", ANY, "",                                                      \
      "whether this lower cache's prefetchers use virtual addresses, as a first level's do")      \
    X(name, throttled, "next-line+stride+stream+adjacent-line", ANY, "",                          \
      "the prefetchers that back off when inaccurate, if this cache has them; or none")           \
    X(count, throttle_idle_accuracy, "25", RANGE(0, 100), "percent",                              \
      "accuracy below which a throttled prefetcher backs off even when DRAM is idle")             \
    X(count, throttle_busy_accuracy, "90", RANGE(0, 100), "percent",                              \
      "accuracy from which a throttled prefetcher runs freely even when DRAM is busy")            \
    X(count, throttle_interval, "256", RANGE(1, 1048576), "prefetches",                           \
      "how often a throttled prefetcher's accuracy is judged")                                    \
    X(flag, train_on_wrong_path, "yes", ANY, "",                                                  \
      "whether this cache's prefetchers see the accesses of wrong paths")                         \
    X(bytes, fill_bus_width, "0", RANGE(0, 4096), "",                                             \
      "bytes that this cache can receive from the next level in one cycle; 0 for no limit")       \
    X(choice, fill_order, "requested-first", ONE_OF("requested-first", "in-order"), "",           \
      "whether a narrow fill bus brings the requested part of a line first, or the line's "       \
      "start")                                                                                    \
    X(count, outstanding_accesses, "0", RANGE(0, 1024), "accesses",                               \
      "this cache blocks while this many misses and delayed hits are unfinished; 0 for no "       \
      "limit")                                                                                    \
    X(count, read_ports, "0", RANGE(0, 64), "ports",                                              \
      "this cache's ports for reads; with none, and no shared ports, reads have no limit")        \
    X(count, write_ports, "0", RANGE(0, 64), "ports",                                             \
      "this cache's ports for writes; with none, and no shared ports, writes have no limit")      \
    X(count, shared_ports, "0", RANGE(0, 64), "ports",                                            \
      "this cache's ports that serve either a read or a write")

#define TLB_PARAMETERS(X)                                                                         \
    X(choice, model, "page-walks", ONE_OF("page-walks", "fixed", "perfect"), "",                  \
      "whether a TLB miss reads the page table through the caches, takes just walk_latency, "     \
      "or never happens")                                                                         \
    X(bytes, page_size, "4 KiB", RANGE(4096, 2097152), "", "size of every page: 4 KiB or 2 MiB")  \
    X(choice, page_placement, "shuffled", ONE_OF("shuffled", "identity"), "",                     \
      "whether 4 KiB pages are shuffled within each 2 MiB, or physical addresses equal "          \
      "virtual ones")                                                                             \
    X(choice, present_pages, "plausible", ONE_OF("plausible", "touched"), "",                     \
      "whether wrong paths and prefetches find a page at any address that a program could map, "  \
      "or only where the correct path has been")                                                  \
    X(count, itlb_entries, "256", RANGE(1, 65536), "pages", "size of the instruction TLB")        \
    X(count, itlb_ways, "8", RANGE(1, 64), "ways", "associativity of the instruction TLB")        \
    X(count, dtlb_entries, "96", RANGE(1, 65536), "pages", "size of the data TLB")                \
    X(count, dtlb_ways, "6", RANGE(1, 64), "ways", "associativity of the data TLB")               \
    X(count, stlb_entries, "2048", RANGE(0, 1048576), "pages",                                    \
      "size of the second-level TLB; 0 for none")                                                 \
    X(count, stlb_ways, "16", RANGE(1, 64), "ways", "associativity of the second-level TLB")      \
    X(count, stlb_latency, "7", RANGE(1, 1000), "cycles",                                         \
      "time that a look-up in the second-level TLB takes")                                        \
    X(count, mshrs, "16", RANGE(1, 1024), "pages",                                                \
      "how many misses each first-level TLB can have in flight")                                  \
    X(count, walkers, "4", RANGE(1, 64), "walks", "how many page walks can go on at once")        \
    X(count, walk_latency, "1", RANGE(1, 10000), "cycles",                                        \
      "time that a page walk takes on top of its reads of the page table")                        \
    X(flag, prefetch_walks, "no", ANY, "",                                                        \
      "whether a prefetch of a virtual address in an unknown page starts a walk, or is "          \
      "dropped")                                                                                  \
    X(count, walk_cache_entries, "32", RANGE(0, 64), "entries",                                   \
      "size of the page-walk cache for each upper level of the page table; 0 for none")

#define DRAM_PARAMETERS(X)                                                                        \
    X(choice, model, "fixed", ONE_OF("fixed", "banked"), "",                                      \
      "whether DRAM has one queue and one latency, or channels, banks and row buffers")           \
    X(real, latency_ns, "50", RANGE(0, 10000), "ns",                                              \
      "time that DRAM adds to a read after the last cache; when banked, to a read of the open "   \
      "row")                                                                                      \
    X(real, bandwidth_gb_per_s, "5.3", RANGE(0.01, 100000), "GB/s",                               \
      "DRAM's bandwidth for reads and writes together, over all channels")                        \
    X(count, write_combining_buffers, "16", RANGE(1, 64), "lines",                                \
      "how many lines of non-temporal stores can be gathering or on their way to DRAM")           \
    X(count, channels, "1", RANGE(1, 64), "channels",                                             \
      "channels of banked DRAM, which share the bandwidth equally")                               \
    X(count, banks, "16", RANGE(1, 64), "banks", "banks in each channel of banked DRAM")          \
    X(bytes, row_size, "8 KiB", RANGE(64, 1048576), "",                                           \
      "size of a row buffer of banked DRAM, a power of two")                                      \
    X(real, activate_ns, "14", RANGE(0, 10000), "ns",                                             \
      "time that banked DRAM takes to open a row")                                                \
    X(real, precharge_ns, "14", RANGE(0, 10000), "ns",                                            \
      "time that banked DRAM takes to close a row")                                               \
    X(choice, scheduler, "fr-fcfs", ONE_OF("fr-fcfs", "fcfs"), "",                                \
      "whether banked DRAM serves requests for open rows first, or all in order of arrival")      \
    X(count, queue_size, "32", RANGE(1, 256), "requests",                                         \
      "how many of a channel's oldest requests the scheduler of banked DRAM chooses among")       \
    X(count, row_hit_limit, "16", RANGE(1, 1024), "requests",                                     \
      "how many hits in an open row of banked DRAM may pass an older request for the same "       \
      "bank")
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
