/* Write-combining buffers, which take non-temporal stores around the caches to DRAM.
 *
 * A buffer gathers the stores to 64 aligned bytes, and no cache keeps a copy of those. It is sent
 * when all its bytes are written; when a store finds that a load has read its line back into a
 * cache; or, oldest first, when a store needs a buffer and every one is still gathering.
 *
 * Timing: a store is done the L1D's write latency after it has a buffer. A buffer is free again as
 * long after it was sent as the flush of a modified line takes. Where a perfect cache keeps all
 * data from DRAM, a store needs no buffer and changes no cache.
 *
 * Not modelled: a fence sends no buffer, and DRAM writes part of a line as fast as a whole one. */
#ifndef TIMING_MEMORY_WRITE_COMBINING_H
#define TIMING_MEMORY_WRITE_COMBINING_H

#include "timing/memory/flush.h"

/* clang-format off */
#define COMBINING_COUNTERS(X)                                                                     \
    X(stores, "non-temporal stores, once for each buffer that they write")                        \
    X(whole_lines, "buffers sent with every byte written")                                        \
    X(partial_lines, "buffers sent before that")                                                  \
    X(wait_cycles, "that stores waited for a buffer, summed")
/* clang-format on */

struct combining_counters {
    COMBINING_COUNTERS(COUNTER_FIELD)
};

enum { COMBINING_BYTES = 64, MAX_COMBINING_BUFFERS = 64 };

struct write_combiner {
    struct memory_context *context;
    struct flusher *flusher;
    uint32_t buffer_count, write_latency;

    struct gathering_buffer {
        uint64_t address, written_bytes; /* A bit for each. */
    } gathering[MAX_COMBINING_BUFFERS];  /* Oldest first. */
    uint32_t gathering_count, sent_count;

    struct level pieces; /* Takes a store within one buffer. */
    struct requester writer;
    struct waiter_queue waiting;
    struct pool release_pool;
    struct combining_counters counters;
};

void write_combiner_start(struct write_combiner *combiner, struct flusher *flusher,
                          uint32_t buffer_count, uint32_t write_latency);
/* Also accepts one that is zeroed. */
void write_combiner_stop(struct write_combiner *combiner);

/* Takes a store with a virtual address. It is never refused, but may be answered later. */
struct reply write_combiner_store(struct write_combiner *combiner, const struct request *store);

void write_combiner_report(const struct write_combiner *combiner, json_t *stats);

#endif
