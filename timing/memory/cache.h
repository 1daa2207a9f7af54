/* One cache, after the latency-effects model of "Early Design Cycle Timing Simulation of Caches".
 *
 * A read is done `latency` cycles after its bytes are in the cache, and when a port is free. A
 * miss holds a miss register until its whole line has come over the fill bus; only then does the
 * line take a way and evict another. An access to a line in flight is a delayed hit. A store is
 * done `write_latency` after its bytes are there; a write from a cache above does not wait for its
 * line.
 *
 * An access stalls when it needs a miss register or a write buffer and there is none, and every
 * access stalls while `outstanding_accesses` misses and delayed hits are unfinished.
 *
 * A nominal cache installs a line at the moment of its miss, and has none of these effects. A
 * perfect one always hits.
 *
 * While the memory system warms, the same code runs with no time: see memory_system_warm.
 *
 * Not modelled: banks, coherence, and ports taken by fills and evictions. */
#ifndef TIMING_MEMORY_CACHE_H
#define TIMING_MEMORY_CACHE_H

#include <stdio.h>

#include "common/component.h"
#include "timing/memory/cache_ports.h"
#include "timing/memory/cache_statistics.h"
#include "timing/memory/fill_bus.h"
#include "timing/memory/mshr_file.h"
#include "timing/memory/prefetch_throttle.h"
#include "timing/memory/request.h"

/* A line's state is a byte: these flags, and above them the origin of a prefetched line until its
 * first use. */
enum {
    LINE_DIRTY = 1 << 0,
    LINE_WRONG_PATH = 1 << 1, /* Brought in by a wrong path, and not used by the correct one. */
    LINE_WARM_UP = 1 << 2,    /* Brought in outside the measured region. */
    LINE_ORIGIN_SHIFT = 3,
};

#define NO_LIMIT UINT32_MAX

enum cache_stall { STALL_BLOCKED, STALL_MSHRS, STALL_WRITE_BUFFERS, CACHE_STALL_COUNT };

struct cache {
    struct level level;
    struct memory_context *context;
    const struct cache_parameters *parameters;
    uint8_t index; /* In the machine. */
    uint32_t line_shift, line_bytes;
    uint32_t latencies[PORT_SHARED]; /* Of a read, and of a write. */

    struct tag_array tags;
    struct component replacement;
    bool uses_lru; /* The tag array keeps that order, and `replacement` is not started. */
    /* By slot. NULL unless the next cache is a victim cache with a policy that can be told. */
    struct line_history {
        uint64_t pc; /* That brought the line in. */
        bool was_reused;
    } * histories;
    struct cache_ports ports;
    bool is_plain; /* A plain hit is never refused, watched or passed on, and leaves its line. */
    bool is_victim_cache, writes_through, has_fill_bus;
    enum cache_model model;

    size_t prefetcher_count;
    struct component prefetchers[CACHE_MAX_PREFETCHERS];
    uint8_t watchers[TRIGGER_COUNT]; /* A bit for each prefetcher that has to see the trigger. */
    struct prefetch_admission {
        uint64_t tried, refused; /* For want of room, lately. */
    } admissions[CACHE_MAX_PREFETCHERS];
    uint64_t admission_seed;
    struct prefetch_throttle throttles[ORIGIN_COUNT];
    struct first_tlb *tlb; /* NULL unless its prefetchers use virtual addresses. */
    struct requester prefetch_translator;

    struct mshr_file misses;
    struct pool miss_pool, release_pool;
    struct fill_bus bus;
    uint32_t beat_shift, beats; /* A line arrives in `beats` cycles. */
    uint32_t mshr_limit, prefetch_mshr_limit;
    uint32_t outstanding, outstanding_limit;
    uint32_t writes_in_flight, write_limit;
    struct requester writer; /* Of the writes that it sends. */

    struct waiter_queue stalled;
    uint64_t stalled_since_cycle[CACHE_STALL_COUNT]; /* NEVER when it is not. */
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
/* `next_cache` is NULL if `next` is DRAM. Both caches must have been started. */
void cache_connect(struct cache *cache, struct level *next, struct cache *next_cache);
void cache_stop(struct cache *cache);

/* NO_SLOT if the line of that physical address is absent. */
static inline uint32_t cache_slot_of(const struct cache *cache, uint64_t address)
{
    return tags_find(&cache->tags, address >> cache->line_shift);
}

static inline bool cache_has_or_awaits(const struct cache *cache, uint64_t line)
{
    return tags_contain(&cache->tags, line) || mshr_file_find(&cache->misses, line);
}

/* The larger caches' sets are seldom in the host's caches. Asking for them early, and all at once,
 * makes the host's misses overlap. */
static ALWAYS_INLINE void cache_expect_below(const struct cache *cache, uint64_t address)
{
    for (const struct cache *below = cache->next_cache; below; below = below->next_cache)
        tags_expect(&below->tags, address >> below->line_shift);
}

/* Like `level.accept`, but a request that there is no room for is refused, and not queued. `slot`
 * is that of its line. */
struct reply cache_offer(struct cache *cache, const struct request *request, uint32_t slot);

static inline void cache_count_access(struct cache *cache, enum wpsim_access_kind kind,
                                      bool is_wrong_path, enum wpsim_outcome outcome)
{
    cache->statistics.accesses[kind][is_wrong_path][outcome]++;
}

/* The cycle in which an access is done, if its bytes are in the cache in `data_cycle`. */
static ALWAYS_INLINE uint64_t cache_finish_cycle(struct cache *cache, enum port_kind port,
                                                 bool is_correct_demand, uint64_t data_cycle,
                                                 uint64_t now_cycle)
{
    uint64_t wanted_cycle = data_cycle + cache->latencies[port];
    uint64_t cycle = cache_ports_book(&cache->ports, port, wanted_cycle, now_cycle);
    if (UNLIKELY(cycle != wanted_cycle) && is_correct_demand)
        cache->statistics.counters.port_cycles += cycle - wanted_cycle;
    return cycle;
}

/* Most accesses of the core find a line with no flag but LINE_DIRTY, in a plain cache. */
static inline bool cache_hit_is_plain(const struct cache *cache, uint32_t slot)
{
    return slot != NO_SLOT && cache->is_plain && *tags_state(&cache->tags, slot) <= LINE_DIRTY;
}

/* The steps of cache_offer that are left for those. Returns the cycle in which it is done. */
static ALWAYS_INLINE uint64_t cache_take_plain_hit(struct cache *cache, uint32_t slot,
                                                   enum wpsim_access_kind kind, bool is_wrong_path,
                                                   uint64_t now_cycle)
{
    cache_count_access(cache, kind, is_wrong_path, WPSIM_HIT);
    tags_touch(&cache->tags, slot);
    if (kind == WPSIM_ACCESS_STORE)
        *tags_state(&cache->tags, slot) = LINE_DIRTY;
    return cache_finish_cycle(cache, kind == WPSIM_ACCESS_STORE ? PORT_WRITE : PORT_READ,
                              !is_wrong_path, now_cycle, now_cycle);
}

enum copy { COPY_NONE, COPY_CLEAN, COPY_MODIFIED };

/* Makes the line of that physical address clean, and perhaps removes it, whether it is present or
 * in flight. Returns what it was. The caller writes a modified line to DRAM. */
enum copy cache_flush(struct cache *cache, uint64_t address, bool keeps_line);

/* The memory context's `is_warming` has changed. */
void cache_follow_warming(struct cache *cache);

/* What becomes of a measured region's lines is known only later. So those counters are kept by the
 * first function, and cleared by the second, once they have been reported. */
void cache_begin_measuring(struct cache *cache);
void cache_end_measuring(struct cache *cache);
void cache_report(const struct cache *cache, json_t *stats);
void cache_print_state(const struct cache *cache, FILE *out);

#endif
