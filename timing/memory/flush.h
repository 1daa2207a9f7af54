/* Cache-line flushes: taking a line out of every cache, or only writing it back.
 *
 * Timing: a flush visits every level, so it takes the sum of the latencies from the L1D to the last
 * cache. If any copy was modified, that time starts when DRAM has taken the line. It covers the
 * longest line of those caches, and a line that is in flight takes no way when it arrives. */
#ifndef TIMING_MEMORY_FLUSH_H
#define TIMING_MEMORY_FLUSH_H

#include "timing/memory/cache.h"

/* clang-format off */
#define FLUSH_COUNTERS(X)                                                                         \
    X(flushes, "requests to remove a line from every cache")                                      \
    X(cleanings, "requests to write a line back and keep it")                                     \
    X(writebacks, "modified lines that these, or non-temporal stores, sent to DRAM")
/* clang-format on */

struct flush_counters {
    FLUSH_COUNTERS(COUNTER_FIELD)
};

struct flusher {
    struct memory_context *context;
    struct cache *caches;
    size_t cache_count;
    struct level *dram; /* NULL if a perfect cache serves all data. */
    uint32_t line_bytes, path_cycles;
    struct flush_counters counters;
};

/* The caches must be wired. */
void flusher_start(struct flusher *flusher, struct cache *caches, size_t cache_count,
                   const struct cache *l1d);

/* These take physical addresses. */
struct reply flusher_flush(struct flusher *flusher, const struct request *request, bool keeps_line);

/* The same for a non-temporal store, which does not wait. Returns whether any cache had a copy. */
bool flusher_remove_copies(struct flusher *flusher, uint64_t address);

/* Writes `bytes`, aligned, straight to DRAM. The reply is `path_cycles` after they are taken. */
struct reply flusher_write(struct flusher *flusher, struct request write, uint32_t bytes);

void flusher_report(const struct flusher *flusher, json_t *stats);

#endif
