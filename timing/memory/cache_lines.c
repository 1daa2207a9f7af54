/* Lines entering and leaving a cache: replacement, inclusion, flushes and write-backs. */
#include "timing/memory/cache_parts.h"
#include "timing/memory/split.h"

void cache_write_answered(struct requester *requester, const struct request *request,
                          struct reply reply)
{
    (void)request;
    cache_release_in(CONTAINER_OF(requester, struct cache, writer), STALL_WRITE_BUFFERS,
                     reply.cycle);
}

static inline void send_down(struct cache *cache, struct request *write)
{
    write->requester = &cache->writer;
    write->line_bytes = (uint16_t)cache->line_bytes;
    const struct cache *next = cache->next_cache;
    struct reply reply =
        LIKELY(!next || next->line_bytes >= cache->line_bytes)
            ? cache_pass_down(cache, write)
            : split_request(&cache->context->splits, cache->next, write, next->line_bytes, 0);
    /* A clean victim needs a buffer only when the next level is full. */
    if (reply.cycle == REPLY_LATER) {
        cache->writes_in_flight++;
    } else if (write->action == ACTION_WRITE && reply.cycle > cache_now(cache) &&
               !cache->context->is_warming) {
        cache->writes_in_flight++;
        cache_release_in(cache, STALL_WRITE_BUFFERS, reply.cycle);
    }
}

void cache_send_write(struct cache *cache, const struct request *write)
{
    struct request copy = *write;
    send_down(cache, &copy);
}

static void send_line(struct cache *cache, uint64_t line, struct line_history history,
                      enum request_action action)
{
    cache->statistics.counters.writebacks += action == ACTION_WRITE;
    send_down(cache, &(struct request){.address = line << cache->line_shift,
                                       .pc = history.pc,
                                       .bytes = (uint16_t)cache->line_bytes,
                                       .kind = WPSIM_ACCESS_WRITEBACK,
                                       .action = (uint8_t)action,
                                       .was_reused = history.was_reused});
}

static struct line_history history_of(const struct cache *cache, const struct request *cause)
{
    return cache->histories ? (struct line_history){cause->pc, cause->was_reused}
                            : (struct line_history){0};
}

NOINLINE void cache_write_back(struct cache *cache, const struct request *cause)
{
    send_line(cache, cause->address >> cache->line_shift, history_of(cache, cause), ACTION_WRITE);
}

static inline void note_departure(struct cache *cache, uint64_t line, uint8_t state)
{
    if (state > LINE_DIRTY && !(state & LINE_WARM_UP)) {
        cache->statistics.prefetches[state >> LINE_ORIGIN_SHIFT].useless++;
        cache->statistics.counters.wrongpath_lines_unused += (state & LINE_WRONG_PATH) != 0;
    }
    if (UNLIKELY(cache->context->probe))
        cache_announce(cache, WPSIM_EVENT_CACHE_EVICT,
                       &(struct wpsim_access){.address = line << cache->line_shift,
                                              .cycle = cache_now(cache)});
}

/* Takes an inclusive cache's line out of the caches above it, whose lines are not larger. Returns
 * LINE_DIRTY if any of them had modified it. */
static NOINLINE uint8_t back_invalidate(const struct cache *cache, uint64_t line)
{
    uint8_t dirty = 0;
    for (size_t i = 0; i < cache->upper_count; i++) {
        struct cache *upper = cache->uppers[i];
        uint32_t shift = cache->line_shift - upper->line_shift;
        for (uint64_t part = line << shift; part >> shift == line; part++) {
            uint32_t slot = tags_find(&upper->tags, part);
            if (slot == NO_SLOT)
                continue;
            uint8_t state = *tags_state(&upper->tags, slot);
            tags_remove(&upper->tags, slot);
            upper->statistics.counters.back_invalidations++;
            note_departure(upper, part, state);
            dirty |= state & LINE_DIRTY;
        }
    }
    return dirty;
}

enum copy cache_flush(struct cache *cache, uint64_t address, bool keeps_line)
{
    uint64_t line = address >> cache->line_shift;
    uint32_t slot = tags_find(&cache->tags, line);
    struct miss *miss = cache_miss_of(cache, line);
    if (slot == NO_SLOT && !(miss && miss->installs))
        return COPY_NONE;
    uint8_t *state = slot == NO_SLOT ? &miss->state : tags_state(&cache->tags, slot);
    enum copy copy = *state & LINE_DIRTY ? COPY_MODIFIED : COPY_CLEAN;
    *state &= (uint8_t)~LINE_DIRTY;
    if (keeps_line)
        return copy;
    if (slot == NO_SLOT) {
        miss->installs = false;
    } else {
        note_departure(cache, line, *state);
        tags_remove(&cache->tags, slot);
    }
    return copy;
}

static void evict(struct cache *cache, uint64_t line, uint8_t state, struct line_history history)
{
    cache->statistics.counters.evictions++;
    note_departure(cache, line, state);
    if (UNLIKELY(cache->parameters->inclusion == INCLUSION_INCLUSIVE))
        state |= back_invalidate(cache, line);
    if (state & LINE_DIRTY || (cache->next_cache && cache->next_cache->is_victim_cache))
        send_line(cache, line, history, state & LINE_DIRTY ? ACTION_WRITE : ACTION_KEEP);
}

/* An inclusive cache may have evicted a line while it was on its way up. */
static NOINLINE bool inclusion_allows(const struct cache *cache, uint64_t address)
{
    for (const struct cache *below = cache->inclusive_below; below; below = below->inclusive_below)
        if (!cache_has_or_awaits(below, address >> below->line_shift))
            return false;
    return true;
}

static NOINLINE uint32_t ask_for_victim(const struct cache *cache, uint32_t first)
{
    const struct component *policy = &cache->replacement;
    uint32_t way = policy->type->replacement->victim(policy->state, first >> cache->tags.set_shift);
    if (UNLIKELY(way >= cache->tags.ways)) {
        error_set(&cache->context->component_error, STATUS_ERROR,
                  "%s: the replacement policy '%s' chose way %u, in a set of %u; mend its victim "
                  "function",
                  cache->parameters->name, policy->type->name, way, cache->tags.ways);
        way = 0;
    }
    return first + way;
}

NOINLINE void cache_call_policy(const struct cache *cache, uint32_t slot,
                                const struct request *request, struct finding finding)
{
    const struct wpsim_replacement *policy = cache->replacement.type->replacement;
    struct wpsim_access access = cache_describe(cache, request, finding);
    uint32_t set = slot >> cache->tags.set_shift, way = tags_way_of(&cache->tags, slot);
    if (finding.outcome == WPSIM_HIT) {
        policy->touch(cache->replacement.state, set, way, &access);
        return;
    }
    policy->insert(cache->replacement.state, set, way, &access);
    /* The policy forgot the line's hit when the line moved up, so it is shown that hit again. */
    if (request->was_reused && request->kind == WPSIM_ACCESS_WRITEBACK) {
        access.kind = WPSIM_ACCESS_LOAD;
        access.outcome = WPSIM_HIT;
        policy->touch(cache->replacement.state, set, way, &access);
    }
}

void cache_install(struct cache *cache, const struct request *cause, uint8_t state)
{
    uint64_t line = cause->address >> cache->line_shift;
    if (UNLIKELY(cache->inclusive_below) && !inclusion_allows(cache, cause->address)) {
        note_departure(cache, line, state);
        if (state & LINE_DIRTY)
            cache_write_back(cache, cause);
        return;
    }
    uint32_t first = tags_first_slot(&cache->tags, line);
    uint32_t slot = tags_empty_slot(&cache->tags, first);
    bool evicts = slot == NO_SLOT;
    if (evicts)
        slot = LIKELY(cache->uses_lru) ? tags_oldest_slot(&cache->tags, first)
                                       : ask_for_victim(cache, first);

    uint64_t victim = cache->tags.keys[slot];
    uint8_t victim_state = *tags_state(&cache->tags, slot);
    struct line_history victim_history = {0};
    if (UNLIKELY(cache->histories)) {
        victim_history = cache->histories[slot];
        cache->histories[slot] = history_of(cache, cause);
    }
    tags_put(&cache->tags, slot, line);
    *tags_state(&cache->tags, slot) = state;
    cache_tell_policy(cache, slot, cause, (struct finding){.outcome = WPSIM_MISS});
    /* Last, since an inclusive cache below may answer by invalidating lines here. */
    if (evicts)
        evict(cache, victim, victim_state, victim_history);
}
