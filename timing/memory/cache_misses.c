/* Lines in flight: when each of their words arrives, and the accesses that wait for them. */
#include "timing/memory/cache_parts.h"
#include "timing/memory/split.h"

static HOST_TUNED void line_arrived(struct event *event)
{
    struct miss *miss = CONTAINER_OF(event, struct miss, filled);
    struct cache *cache = miss->cache;
    mshr_file_remove(&cache->misses, &miss->mshr);
    if (miss->installs)
        cache_install(cache, &miss->read, miss->state);
    else if (miss->state & LINE_DIRTY)
        cache_write_back(cache, &miss->read);
    pool_give(&cache->miss_pool, miss);
    cache_end_stall(cache, STALL_MSHRS);
}

/* How many cycles after the first beat the last of a request's bytes crosses the bus. */
static uint32_t beats_until(const struct miss *miss, const struct request *request)
{
    const struct cache *cache = miss->cache;
    uint64_t lead = cache->parameters->fill_order == FILL_REQUESTED_FIRST
                        ? miss->read.address >> cache->beat_shift
                        : 0;
    uint64_t first = ((request->address >> cache->beat_shift) - lead) & (cache->beats - 1);
    uint64_t last_address = request->address + request->bytes - 1;
    uint64_t last = ((last_address >> cache->beat_shift) - lead) & (cache->beats - 1);
    return last < first ? cache->beats - 1 : (uint32_t)last;
}

/* The next level passes on the bytes that it was asked for as soon as it has them. Any others are
 * counted as coming with the end of its line. */
static NOINLINE uint64_t piecewise_arrival_cycle(const struct miss *miss,
                                                 const struct request *request)
{
    uint64_t cycle = miss->first_beat_cycle + beats_until(miss, request);
    const struct request *cause = &miss->read;
    if (LIKELY(!miss->reply.rest_cycles) ||
        (request->address >= cause->address &&
         request->address - cause->address + request->bytes <= cause->bytes))
        return cycle;
    return MAX(cycle, miss->reply.cycle + miss->reply.rest_cycles);
}

static inline uint64_t bytes_arrival_cycle(const struct miss *miss, const struct request *request)
{
    return LIKELY(!miss->cache->has_fill_bus && !miss->reply.rest_cycles)
               ? miss->reply.cycle
               : piecewise_arrival_cycle(miss, request);
}

static void count_wait(const struct miss *miss, enum wpsim_outcome outcome, uint64_t since_cycle,
                       uint64_t data_cycle)
{
    struct cache_counters *counters = &miss->cache->statistics.counters;
    uint64_t edge_cycle = MAX(miss->reply.cycle, since_cycle);
    if (outcome == WPSIM_MISS)
        counters->miss_cycles += data_cycle - since_cycle;
    else
        counters->trailing_edge_cycles += edge_cycle - since_cycle;
    counters->bus_cycles += data_cycle - edge_cycle;
}

/* Finishes an access to a line whose timing is known. A write from above has had its reply. */
static struct reply complete(const struct miss *miss, const struct request *request,
                             enum wpsim_outcome outcome, uint64_t since_cycle)
{
    struct cache *cache = miss->cache;
    uint64_t data_cycle = bytes_arrival_cycle(miss, request);
    data_cycle = MAX(data_cycle, since_cycle);
    if (is_correct_demand(request))
        count_wait(miss, outcome, since_cycle, data_cycle);
    struct reply reply = {.level = miss->reply.level};
    if (waits_for_line(request)) {
        reply.cycle = cache_finish_request(cache, request, data_cycle);
        reply.rest_cycles = (uint32_t)(miss->filled.cycle - data_cycle);
    } else {
        reply.cycle = data_cycle + cache->latencies[PORT_WRITE];
    }
    if (cache->outstanding_limit != NO_LIMIT)
        cache_release_in(cache, STALL_BLOCKED, reply.cycle);
    return reply;
}

struct reply cache_await(struct miss *miss, const struct request *request,
                         enum wpsim_outcome outcome)
{
    struct cache *cache = miss->cache;
    cache->outstanding += cache->outstanding_limit != NO_LIMIT;
    struct reply reply = {.cycle = REPLY_LATER};
    if (UNLIKELY(miss->reply.cycle == REPLY_LATER))
        waiters_append(&miss->waiters, cache->context, request)->outcome = outcome;
    else
        reply = complete(miss, request, outcome, cache_now(cache));
    if (waits_for_line(request))
        return reply;
    return (struct reply){.cycle = cache_finish_request(cache, request, cache_now(cache)),
                          .level = cache->index};
}

/* A nominal cache has had the line since the miss, unless it has been evicted again. */
static NOINLINE void mark_dirty(struct cache *cache, struct miss *miss)
{
    uint32_t slot = tags_find(&cache->tags, miss->mshr.key);
    *(slot == NO_SLOT ? &miss->state : tags_state(&cache->tags, slot)) |= LINE_DIRTY;
}

static inline void note_reuse(const struct cache *cache, struct request *read, struct reply reply)
{
    read->was_reused = UNLIKELY(cache->histories) && reply.level == cache->next_cache->index;
}

static inline void schedule_fill(struct miss *miss, struct reply reply)
{
    struct cache *cache = miss->cache;
    uint64_t last_beat_cycle = miss->first_beat_cycle = reply.cycle;
    if (UNLIKELY(cache->has_fill_bus)) {
        miss->first_beat_cycle =
            fill_bus_book(&cache->bus, reply.cycle, cache->beats, cache_now(cache));
        last_beat_cycle = miss->first_beat_cycle + cache->beats - 1;
    }
    miss->reply = reply;
    note_reuse(cache, &miss->read, reply);
    if (UNLIKELY(reply.is_dirty))
        mark_dirty(cache, miss);
    wheel_schedule(&cache->context->wheel, &miss->filled,
                   MAX(last_beat_cycle, reply.cycle + reply.rest_cycles));
}

static HOST_TUNED void miss_answered(struct requester *requester, const struct request *sent,
                                     struct reply reply)
{
    struct miss *miss = CONTAINER_OF(requester, struct miss, requester);
    (void)sent;
    schedule_fill(miss, reply);
    while (miss->waiters.first) {
        const struct waiter *waiter = miss->waiters.first;
        struct reply done = complete(miss, &waiter->request, waiter->outcome, waiter->since_cycle);
        if (waits_for_line(&waiter->request))
            request_answer(&waiter->request, done);
        waiters_drop_first(&miss->waiters, miss->cache->context);
    }
}

/* Field by field: the host would stall on copying what it has only just written. */
static inline void make_read(struct request *read, const struct cache *cache,
                             const struct request *cause, struct requester *requester)
{
    read->address = cause->address;
    read->virtual_address = cause->virtual_address;
    read->pc = cause->pc;
    read->wrong_path_of = cause->wrong_path_of;
    read->requester = requester;
    read->bytes = cause->bytes;
    read->line_bytes = (uint16_t)cache->line_bytes;
    read->kind = cause->kind;
    read->action = ACTION_READ;
    read->is_repeat = read->was_reused = false;
}

static NOINLINE struct reply ask_for_pieces(struct cache *cache, struct request read)
{
    struct cache *next = cache->next_cache;
    read.address &= -(uint64_t)cache->line_bytes;
    read.virtual_address &= -(uint64_t)cache->line_bytes;
    read.bytes = read.line_bytes;
    next->statistics.counters.split_accesses += is_correct_demand(&read);
    return split_request(&cache->context->splits, cache->next, &read, next->line_bytes,
                         next->parameters->split_latency);
}

static inline struct reply ask_next_level(struct cache *cache, const struct request *read)
{
    const struct cache *next = cache->next_cache;
    return LIKELY(!next || next->line_bytes >= cache->line_bytes) ? cache_pass_down(cache, read)
                                                                  : ask_for_pieces(cache, *read);
}

static inline uint8_t first_state(const struct cache *cache, const struct request *request,
                                  enum origin origin)
{
    unsigned state = (request->wrong_path_of ? LINE_WRONG_PATH : 0) | origin << LINE_ORIGIN_SHIFT;
    state |= state && !cache->context->is_measured ? LINE_WARM_UP : 0;
    return (uint8_t)(state | (request->action == ACTION_WRITE && !cache->writes_through));
}

/* A victim cache passes on what is read through it. */
static inline bool keeps_line(const struct cache *cache, const struct request *request,
                              enum origin origin)
{
    return !cache->is_victim_cache || request->action != ACTION_READ || origin != ORIGIN_ACCESS;
}

static NOINLINE void install_nominally(struct cache *cache, struct miss *miss, struct reply reply)
{
    if (reply.cycle != REPLY_LATER)
        note_reuse(cache, &miss->read, reply);
    cache_install(cache, &miss->read, miss->state);
    miss->installs = false;
    miss->state = 0;
}

struct miss *cache_start_miss(struct cache *cache, const struct request *request,
                              enum origin origin)
{
    cache_expect_below(cache, request->address);
    struct miss *miss = pool_take(&cache->miss_pool);
    miss->requester.answered = miss_answered;
    miss->filled.fire = line_arrived;
    miss->cache = cache;
    make_read(&miss->read, cache, request, &miss->requester);
    miss->waiters.first = NULL;
    miss->reply.cycle = REPLY_LATER;
    miss->state = first_state(cache, request, origin);
    miss->installs = keeps_line(cache, request, origin);
    mshr_file_add(&cache->misses, &miss->mshr, request->address >> cache->line_shift);
    cache->statistics.prefetches[origin].issued++;

    struct reply reply = ask_next_level(cache, &miss->read);
    if (UNLIKELY(cache->model == CACHE_NOMINAL) && miss->installs)
        install_nominally(cache, miss, reply);
    if (LIKELY(reply.cycle != REPLY_LATER))
        schedule_fill(miss, reply);
    return miss;
}

NOINLINE HOST_TUNED void cache_fill_at_once(struct cache *cache, const struct request *request,
                                            enum origin origin)
{
    struct request read = {0};
    make_read(&read, cache, request, NULL);
    uint8_t state = first_state(cache, request, origin);
    struct reply reply = ask_next_level(cache, &read);
    state |= reply.is_dirty ? LINE_DIRTY : 0;
    note_reuse(cache, &read, reply);
    if (keeps_line(cache, request, origin))
        cache_install(cache, &read, state);
    else if (state & LINE_DIRTY)
        cache_write_back(cache, &read);
}
