/* What a cache counts. */
#ifndef TIMING_MEMORY_CACHE_STATISTICS_H
#define TIMING_MEMORY_CACHE_STATISTICS_H

#include "timing/memory/geometry.h"
#include "timing/memory/tlb.h"

/* Added cycles are summed over the correct path's demand accesses. A stall runs from the first
 * refusal until there is room again, however many accesses wait. */
/* clang-format off */
#define CACHE_COUNTERS(X)                                                                         \
    X(miss_cycles, "from a miss until its data is in this cache")                                 \
    X(trailing_edge_cycles, "added to delayed hits, until the first of their line arrives")       \
    X(bus_cycles, "added by the fill bus")                                                        \
    X(port_cycles, "added for want of a port")                                                    \
    X(blocked_cycles, "stalled by the limit on outstanding accesses")                             \
    X(mshr_full_cycles, "stalled for want of a miss register")                                    \
    X(write_buffer_full_cycles, "stalled for want of a write buffer")                             \
    X(split_accesses, "demand accesses that span lines")                                          \
    X(repeated_loads, "run again after a memory-order violation; neither hits nor misses")        \
    X(evictions, "lines replaced")                                                                \
    X(writebacks, "modified lines sent to the next level")                                        \
    X(write_throughs, "writes passed on at once")                                                 \
    X(back_invalidations, "lines removed because an inclusive cache evicted them")                \
    X(wrongpath_lines_used, "lines that a wrong path brought in and the correct path used")       \
    X(wrongpath_lines_unused, "lines that a wrong path brought in, evicted before any such use")

#define PREFETCH_COUNTERS(X)                                                                      \
    X(issued, "sent to the next level")                                                           \
    X(useful, "whose line was then asked for, on either path")                                    \
    X(late, "useful, but asked for while still in flight")                                        \
    X(useless, "whose line was evicted unused")                                                   \
    X(dropped, "for an absent line, with no room or no translation")                              \
    X(throttled, "held back for want of accuracy, whether or not the line was absent")
/* clang-format on */

struct cache_counters {
    CACHE_COUNTERS(COUNTER_FIELD)
};

struct prefetch_counters {
    PREFETCH_COUNTERS(COUNTER_FIELD)
};

/* Who asked for a line: an access; the core, by a software prefetch or from its fetch target
 * queue; or one of the cache's prefetchers. */
enum origin {
    ORIGIN_ACCESS,
    ORIGIN_CORE,
    ORIGIN_PREFETCHER,
    ORIGIN_COUNT = ORIGIN_PREFETCHER + CACHE_MAX_PREFETCHERS,
};

enum { ACCESS_KIND_COUNT = WPSIM_ACCESS_WRITEBACK + 1 };

struct cache_statistics {
    uint64_t accesses[ACCESS_KIND_COUNT][2][OUTCOME_COUNT]; /* Correct path, then wrong paths. */
    struct cache_counters counters;
    struct prefetch_counters prefetches[ORIGIN_COUNT];
};

/* `origins` names those that the cache has, and is NULL for the others. */
void cache_statistics_report(const struct cache_statistics *statistics,
                             const char *const origins[ORIGIN_COUNT], json_t *group);

/* Adds to PREFIXhits, PREFIXdelayed_hits and PREFIXmisses. */
void report_outcomes(json_t *group, const char *prefix, const uint64_t counts[OUTCOME_COUNT]);

#endif
