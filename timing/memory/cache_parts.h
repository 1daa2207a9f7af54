/* What the files of a cache call in each other. */
#ifndef TIMING_MEMORY_CACHE_PARTS_H
#define TIMING_MEMORY_CACHE_PARTS_H

#include "timing/memory/cache.h"
#include "timing/memory/components.h"
#include "timing/memory/dram.h"
#include "timing/memory/memory_system.h"

/* A miss register. */
struct miss {
    struct mshr mshr; /* Its key is the line's number. */
    struct requester requester;
    struct event filled;
    struct cache *cache;
    struct request read;         /* As it went to the next level. */
    struct waiter_queue waiters; /* For the next level's reply. */
    struct reply reply;          /* The next level's. */
    uint64_t first_beat_cycle;   /* Once the reply is known. */
    uint8_t state;               /* That the line will have. */
    bool installs;
};

/* Frees what a stall waits for, when its cycle comes. */
struct release {
    struct event event;
    struct cache *cache;
    enum cache_stall stall;
};

static inline uint64_t cache_now(const struct cache *cache)
{
    return cache->context->wheel.now_cycle;
}

static inline struct miss *cache_miss_of(const struct cache *cache, uint64_t line)
{
    struct mshr *mshr = mshr_file_find(&cache->misses, line);
    return mshr ? CONTAINER_OF(mshr, struct miss, mshr) : NULL;
}

/* What a look-up found. */
struct finding {
    enum wpsim_outcome outcome;
    bool was_prefetched;
};

/* A request as components and collectors see it. */
static inline struct wpsim_access
cache_describe(const struct cache *cache, const struct request *request, struct finding finding)
{
    return (struct wpsim_access){.pc = request->pc,
                                 .address = request->address,
                                 .cycle = cache_now(cache),
                                 .wrong_path_of = request->wrong_path_of,
                                 .kind = request->kind,
                                 .outcome = finding.outcome,
                                 .was_prefetched = finding.was_prefetched};
}

static inline uint64_t cache_finish_request(struct cache *cache, const struct request *request,
                                            uint64_t data_cycle)
{
    return cache_finish_cycle(cache, request->action == ACTION_READ ? PORT_READ : PORT_WRITE,
                              is_correct_demand(request), data_cycle, cache_now(cache));
}

/* ---- cache.c ---- */

/* The cache's `level.accept`. */
struct reply cache_accept(struct level *level, const struct request *request);

/* Passes a request that lies within one of its lines to the next level. */
static inline struct reply cache_pass_down(const struct cache *cache, const struct request *request)
{
    if (cache->next_cache)
        return cache_accept(&cache->next_cache->level, request);
    return cache->context->is_warming ? (struct reply){.level = MEMORY_LEVEL_DRAM}
                                      : dram_accept(cache->next, request);
}

void cache_announce(const struct cache *cache, enum wpsim_event_kind kind,
                    const struct wpsim_access *access);

/* ---- cache_stalls.c ---- */

/* Notes the stall, and returns REPLY_REFUSED. */
struct reply cache_refuse(struct cache *cache, enum cache_stall stall);
/* Something that `stall` waits for has become free. */
void cache_end_stall(struct cache *cache, enum cache_stall stall);
/* Frees a place among the outstanding accesses, or a write buffer, in that cycle. */
void cache_release_in(struct cache *cache, enum cache_stall stall, uint64_t cycle);
/* The cycles of a stall that is still going on are included. */
struct cache_counters cache_counters_until_now(const struct cache *cache);

/* ---- cache_misses.c ---- */

/* Takes a miss register, and asks the next level for the line. */
struct miss *cache_start_miss(struct cache *cache, const struct request *request,
                              enum origin origin);
/* The same while the system warms: the line is there when this returns. */
void cache_fill_at_once(struct cache *cache, const struct request *request, enum origin origin);

/* The reply to a request for a line in flight. */
struct reply cache_await(struct miss *miss, const struct request *request,
                         enum wpsim_outcome outcome);

/* ---- cache_lines.c ---- */

void cache_call_policy(const struct cache *cache, uint32_t slot, const struct request *request,
                       struct finding finding);

/* Tells the replacement policy of a hit, or of the miss whose line has just come. */
static inline void cache_tell_policy(const struct cache *cache, uint32_t slot,
                                     const struct request *request, struct finding finding)
{
    if (LIKELY(cache->uses_lru))
        tags_touch(&cache->tags, slot);
    else
        cache_call_policy(cache, slot, request, finding);
}

/* Gives an absent line a way, and sends on what it evicts. */
void cache_install(struct cache *cache, const struct request *cause, uint8_t state);
/* Sends a write or a victim to the next level. It holds a write buffer until it is taken. */
void cache_send_write(struct cache *cache, const struct request *write);
/* Sends on the modified line that a request has brought, when it takes no way. */
void cache_write_back(struct cache *cache, const struct request *cause);
void cache_write_answered(struct requester *requester, const struct request *request,
                          struct reply reply);

/* ---- cache_prefetch.c ---- */

/* Shows the prefetchers an access, and sends what they ask for. */
void cache_prefetch(struct cache *cache, const struct request *request, struct finding finding);
/* The cache's `prefetch_translator.answered`. */
void cache_prefetch_translated(struct requester *requester, const struct request *prefetch,
                               struct reply reply);

#endif
