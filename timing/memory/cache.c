/* The path of an access through a cache. */
#include "timing/memory/cache_parts.h"

void cache_announce(const struct cache *cache, enum wpsim_event_kind kind,
                    const struct wpsim_access *access)
{
    struct probe *probe = cache->context->probe;
    if (probe)
        probe->notify(probe, &(struct wpsim_event){.kind = kind,
                                                   .cycle = access->cycle,
                                                   .cache = cache->parameters->name,
                                                   .cache_depth = cache->depth,
                                                   .access = access});
}

/* The reply to an access that waits for no data. */
static inline struct reply reply_now(struct cache *cache, const struct request *request)
{
    return (struct reply){.cycle = cache_finish_request(cache, request, cache_now(cache)),
                          .level = cache->index};
}

static NOINLINE void announce_access(const struct cache *cache, const struct request *request,
                                     struct finding finding)
{
    struct wpsim_access access = cache_describe(cache, request, finding);
    cache_announce(cache, WPSIM_EVENT_CACHE_ACCESS, &access);
}

static inline void record(struct cache *cache, const struct request *request,
                          struct finding finding)
{
    if (UNLIKELY(request->is_repeat))
        cache->statistics.counters.repeated_loads++;
    else
        cache_count_access(cache, request->kind, request->wrong_path_of != 0, finding.outcome);
    if (UNLIKELY(cache->context->probe))
        announce_access(cache, request, finding);
}

/* A software prefetch, or one of the fetch target queue, at the cache that it is for. */
static bool is_core_prefetch(const struct request *request)
{
    return UNLIKELY(request->kind == WPSIM_ACCESS_SOFTWARE_PREFETCH ||
                    request->kind == WPSIM_ACCESS_PREFETCH) &&
           !request->line_bytes;
}

/* Credits a use of a line to whatever brought it in. Returns whether that was a prefetch. */
static bool note_use(struct cache *cache, uint8_t *state, const struct request *request,
                     enum wpsim_outcome outcome)
{
    if (*state <= LINE_DIRTY || request->kind == WPSIM_ACCESS_WRITEBACK ||
        is_core_prefetch(request))
        return false;
    bool counts = !(*state & LINE_WARM_UP);
    enum origin origin = *state >> LINE_ORIGIN_SHIFT;
    throttle_note_use(&cache->throttles[origin]);
    if (origin != ORIGIN_ACCESS && counts) {
        cache->statistics.prefetches[origin].useful++;
        cache->statistics.prefetches[origin].late += outcome == WPSIM_DELAYED_HIT;
    }
    if (request->wrong_path_of && *state & LINE_WRONG_PATH) {
        *state &= LINE_DIRTY | LINE_WRONG_PATH | LINE_WARM_UP;
    } else {
        cache->statistics.counters.wrongpath_lines_used += counts && *state & LINE_WRONG_PATH;
        *state &= LINE_DIRTY;
    }
    return origin != ORIGIN_ACCESS;
}

static bool writes_through(const struct cache *cache, const struct request *request)
{
    return request->action == ACTION_WRITE && cache->writes_through;
}

static bool write_buffers_are_full(const struct cache *cache)
{
    return cache->writes_in_flight >= cache->write_limit;
}

static NOINLINE void pass_on(struct cache *cache, const struct request *write)
{
    cache->statistics.counters.write_throughs++;
    cache_send_write(cache, write);
}

/* Carries out a request's write, if it has one, and returns the flag that the line gains. */
static uint8_t apply_write(struct cache *cache, const struct request *request)
{
    if (!writes_through(cache, request))
        return request->action == ACTION_WRITE ? LINE_DIRTY : 0;
    pass_on(cache, request);
    return 0;
}

static struct reply serve_hit(struct cache *cache, const struct request *request, uint32_t slot,
                              struct finding *finding)
{
    uint8_t *state = tags_state(&cache->tags, slot);
    *finding = (struct finding){WPSIM_HIT, note_use(cache, state, request, WPSIM_HIT)};
    record(cache, request, *finding);
    cache_tell_policy(cache, slot, request, *finding);
    struct reply reply = reply_now(cache, request);
    if (cache->is_victim_cache && request->action == ACTION_READ &&
        request->line_bytes >= cache->line_bytes) {
        reply.is_dirty = *state & LINE_DIRTY;
        tags_remove(&cache->tags, slot);
    }
    *state |= apply_write(cache, request);
    return reply;
}

static struct reply serve_delayed_hit(struct cache *cache, const struct request *request,
                                      struct miss *miss, struct finding *finding)
{
    *finding = (struct finding){WPSIM_DELAYED_HIT,
                                note_use(cache, &miss->state, request, WPSIM_DELAYED_HIT)};
    record(cache, request, *finding);
    if (request->action != ACTION_READ)
        miss->installs = true;
    else if (cache->is_victim_cache && request->line_bytes >= cache->line_bytes)
        miss->installs = false;
    miss->state |= apply_write(cache, request);
    return cache_await(miss, request, WPSIM_DELAYED_HIT);
}

static bool allocates(const struct cache *cache, const struct request *write)
{
    return cache->parameters->write_allocate ||
           (cache->is_victim_cache && write->kind == WPSIM_ACCESS_WRITEBACK);
}

/* A write that goes around the cache, or brings a whole line from above, needs no miss register. */
static bool needs_line(const struct cache *cache, const struct request *request)
{
    return request->action == ACTION_READ ||
           (allocates(cache, request) &&
            (!request->line_bytes || request->bytes < cache->line_bytes));
}

static struct reply serve_miss(struct cache *cache, const struct request *request, bool fetches)
{
    record(cache, request, (struct finding){.outcome = WPSIM_MISS});
    if (!fetches) {
        struct reply reply = reply_now(cache, request);
        if (allocates(cache, request))
            cache_install(cache, request, apply_write(cache, request));
        else
            pass_on(cache, request);
        return reply;
    }

    enum origin origin = is_core_prefetch(request) ? ORIGIN_CORE : ORIGIN_ACCESS;
    struct reply reply = {.level = MEMORY_LEVEL_DRAM};
    if (cache->context->is_warming)
        cache_fill_at_once(cache, request, origin);
    else
        reply = cache_await(cache_start_miss(cache, request, origin), request, WPSIM_MISS);
    if (UNLIKELY(writes_through(cache, request)))
        pass_on(cache, request);
    return reply;
}

struct reply cache_offer(struct cache *cache, const struct request *request, uint32_t slot)
{
    if (UNLIKELY(cache->model == CACHE_PERFECT)) {
        record(cache, request, (struct finding){.outcome = WPSIM_HIT});
        return reply_now(cache, request);
    }
    if (UNLIKELY(cache->outstanding >= cache->outstanding_limit))
        return cache_refuse(cache, STALL_BLOCKED);

    /* To a nominal cache nothing is in flight: a line that it has evicted already misses again. */
    struct miss *miss = slot != NO_SLOT || cache->model == CACHE_NOMINAL
                            ? NULL
                            : cache_miss_of(cache, request->address >> cache->line_shift);
    bool misses = slot == NO_SLOT && !miss, fetches = misses && needs_line(cache, request);
    /* Any miss can lead to a write, of its own or of a victim, so each needs a write buffer free.
     */
    if (UNLIKELY(write_buffers_are_full(cache)) && (misses || writes_through(cache, request)))
        return cache_refuse(cache, STALL_WRITE_BUFFERS);
    if (fetches && cache->misses.count >= cache->mshr_limit)
        return cache_refuse(cache, STALL_MSHRS);

    struct finding finding = {.outcome = WPSIM_MISS};
    struct reply reply = misses ? serve_miss(cache, request, fetches)
                         : miss ? serve_delayed_hit(cache, request, miss, &finding)
                                : serve_hit(cache, request, slot, &finding);
    if (cache->prefetcher_count)
        cache_prefetch(cache, request, finding);
    return reply;
}

NOINLINE HOST_TUNED struct reply cache_accept(struct level *level, const struct request *request)
{
    struct cache *cache = CONTAINER_OF(level, struct cache, level);
    struct reply reply = cache_offer(cache, request, cache_slot_of(cache, request->address));
    if (LIKELY(reply.cycle != REPLY_REFUSED))
        return reply;
    if (is_core_prefetch(request)) {
        cache->statistics.prefetches[ORIGIN_CORE].dropped++;
        return (struct reply){.cycle = cache_now(cache), .level = cache->index};
    }
    waiters_append(&cache->stalled, cache->context, request);
    return (struct reply){.cycle = REPLY_LATER};
}
