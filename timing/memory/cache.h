/* One cache, after the latency-effects model of "Early Design Cycle Timing Simulation of Caches".
 *
 * A read is done `latency` cycles after its bytes are in the cache, and when a port is free. A
 * miss holds a miss register until its whole line has come over the fill bus; only then does the
 * line take a way and evict another. An access to a line in flight is a delayed hit. A write is
 * taken without waiting for its line, and is done after `write_latency`.
 *
 * An access stalls when it needs a miss register or a write buffer and there is none, and every
 * access stalls while `outstanding_accesses` misses and delayed hits are unfinished.
 *
 * A nominal cache installs a line at the moment of its miss, and has none of these effects. A
 * perfect one always hits.
 *
 * Not modelled: banks, coherence, and ports taken by fills and evictions. */
#ifndef TIMING_MEMORY_CACHE_H
#define TIMING_MEMORY_CACHE_H

#include <stdio.h>

#include "common/component.h"
#include "timing/memory/cache_statistics.h"
#include "timing/memory/fill_bus.h"
#include "timing/memory/in_flight.h"
#include "timing/memory/ports.h"
#include "timing/memory/request.h"

/* A line's state is a byte: these flags, and above them the origin of a prefetched line until its
 * first use. */
enum {
    LINE_DIRTY = 1 << 0,
    LINE_WRONG_PATH = 1 << 1, /* Brought in by a wrong path, and not used by the correct one. */
    LINE_WARM_UP = 1 << 2,    /* Brought in before the statistics began. */
    LINE_ORIGIN_SHIFT = 3,
};

enum stall { STALL_BLOCKED, STALL_MSHRS, STALL_WRITE_BUFFERS, STALL_COUNT };

struct cache {
    struct level level;
    struct memory_context *context;
    const struct cache_parameters *parameters;
    uint8_t index; /* In the machine. */
    uint32_t line_shift, line_bytes;
    uint32_t latencies[PORT_SHARED]; /* Of a read, and of a write. */

    struct tag_array tags;
    uint8_t *line_states;
    struct component replacement;
    const struct recency *lru; /* The policy's state, if it is the built-in LRU. */
    struct ports ports;
    bool is_plain; /* A hit is never refused, watched or passed on, and leaves its line here. */

    size_t prefetcher_count;
    struct component prefetchers[CACHE_MAX_PREFETCHERS];
    const struct tlb *tlb; /* Of a first-level cache, whose prefetchers use virtual addresses. */

    struct in_flight misses;
    struct pool miss_pool, release_pool;
    struct fill_bus bus;
    uint32_t beat_shift, beats; /* A line arrives in `beats` cycles. */
    uint32_t mshr_limit, prefetch_mshr_limit;
    uint32_t outstanding, outstanding_limit;
    uint32_t writes_in_flight, write_limit;
    struct requester writer; /* Of the writes that it sends. */
    uint8_t last_miss_level;

    struct waiter_queue stalled;
    uint64_t stalled_since_cycle[STALL_COUNT]; /* NEVER when it is not. */
    struct event *on_room; /* If not NULL, fired whenever a stall may have ended. */

    struct level *next;
    struct cache *next_cache;      /* NULL above DRAM. */
    struct cache *inclusive_below; /* The nearest, or NULL. */
    size_t upper_count;
    struct cache *uppers[MACHINE_MAX_CACHES]; /* All that lead to this one. */
    uint32_t depth;

    struct cache_statistics statistics;
};

/* The cache must be zeroed, and is to be stopped even if this fails. */
bool cache_start(struct cache *cache, const struct machine *machine, size_t index,
                 struct memory_context *context, struct error *error);
void cache_stop(struct cache *cache);

/* Like `level.accept`, but a request that there is no room for is refused, and not queued. */
struct reply cache_offer(struct cache *cache, const struct request *request);

/* Whether a miss would find room, if `promised` more lines were in flight. */
bool cache_has_room(struct cache *cache, uint32_t promised);

void cache_reset_statistics(struct cache *cache);
void cache_report(const struct cache *cache, json_t *stats);
void cache_print_state(const struct cache *cache, FILE *out);

#endif
