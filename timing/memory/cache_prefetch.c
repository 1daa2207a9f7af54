/* A cache's prefetchers: what they see, and what becomes of their requests.
 *
 * Those of a first-level cache, or of one with `virtual_prefetch`, work on virtual addresses. They
 * can enter any page that a TLB knows, and with `tlb.prefetch_walks` any other, after a page walk.
 * The rest work on physical addresses, and stay within the page. A prefetch waits for nothing but
 * its page: it is sent at once, or dropped. */
#include "timing/memory/cache_parts.h"
#include "timing/memory/mmu.h"

enum { ROOM_FOR_PREFETCHES = 32 * WPSIM_MAX_PREFETCHES };

static bool trains(const struct cache *cache, const struct request *request)
{
    return request->kind < WPSIM_ACCESS_PAGE_WALK &&
           (!request->wrong_path_of || cache->parameters->train_on_wrong_path) &&
           (cache->depth || !request->line_bytes);
}

static bool has_room_for_prefetch(const struct cache *cache)
{
    return cache->misses.count < cache->prefetch_mshr_limit && !cache->stalled.first &&
           cache->writes_in_flight < cache->write_limit &&
           cache->outstanding < cache->outstanding_limit;
}

/* With no time nothing is ever full, so the prefetches that a timed cache has lately had no room
 * for are dropped at random in the same share. Otherwise warming would fill caches with lines that
 * the machine never fetches. */
static bool is_admitted(struct cache *cache, struct prefetch_admission *admission)
{
    if (cache->context->is_warming)
        return (random_next(&cache->admission_seed) >> 48) * admission->tried >= admission->refused
                                                                                     << 16;
    bool has_room = has_room_for_prefetch(cache);
    admission->tried++;
    admission->refused += !has_room;
    return has_room;
}

/* A line that a prefetcher wants. */
struct target {
    uint64_t address, virtual_address;
};

static struct request prefetch_of(const struct request *trigger, struct target target)
{
    return (struct request){.address = target.address,
                            .virtual_address = target.virtual_address,
                            .pc = trigger->pc,
                            .wrong_path_of = trigger->wrong_path_of,
                            .bytes = 1,
                            .kind = WPSIM_ACCESS_PREFETCH};
}

static void send(struct cache *cache, const struct request *trigger, struct target target,
                 enum origin origin)
{
    uint64_t line = target.address >> cache->line_shift;
    if (cache_has_or_awaits(cache, line))
        return;
    struct prefetch_throttle *throttle = &cache->throttles[origin];
    if (throttle->holds_back) {
        throttle_put_in_sandbox(throttle, line, cache->context);
        return;
    }
    if (!is_admitted(cache, &cache->admissions[origin - ORIGIN_PREFETCHER])) {
        cache->statistics.prefetches[origin].dropped++;
        return;
    }
    struct request request = prefetch_of(trigger, target);
    if (UNLIKELY(cache->context->probe)) {
        struct wpsim_access access =
            cache_describe(cache, &request, (struct finding){.outcome = WPSIM_MISS});
        cache_announce(cache, WPSIM_EVENT_CACHE_ACCESS, &access);
    }
    throttle_note_request(throttle, cache->context);
    if (cache->context->is_warming)
        cache_fill_at_once(cache, &request, origin);
    else
        cache_start_miss(cache, &request, origin);
}

/* The prefetch's token is its origin. */
NOINLINE void cache_prefetch_translated(struct requester *requester, const struct request *prefetch,
                                        struct reply reply)
{
    struct cache *cache = CONTAINER_OF(requester, struct cache, prefetch_translator);
    enum origin origin = (enum origin)prefetch->token;
    (void)reply;
    if (page_is_present(&cache->tlb->mmu->present,
                        prefetch->virtual_address >> cache->context->pages.page_shift))
        send(cache, prefetch, (struct target){prefetch->address, prefetch->virtual_address},
             origin);
    else
        cache->statistics.prefetches[origin].dropped++;
}

/* Returns false if no walk can be started or joined. */
static NOINLINE bool send_after_walk(struct cache *cache, const struct request *trigger,
                                     struct target target, enum origin origin)
{
    if (!cache->tlb->mmu->parameters->prefetch_walks)
        return false;
    if (cache->throttles[origin].holds_back) {
        send(cache, trigger, target, origin); /* To the sandbox, which needs no walk. */
        return true;
    }
    struct request prefetch = prefetch_of(trigger, target);
    prefetch.token = origin;
    prefetch.requester = &cache->prefetch_translator;
    struct reply reply = first_tlb_offer(cache->tlb, &prefetch);
    if (reply.cycle < REPLY_REFUSED)
        request_answer(&prefetch, reply);
    return reply.cycle != REPLY_REFUSED;
}

static void translate_and_send(struct cache *cache, const struct request *trigger, uint64_t address,
                               enum origin origin)
{
    struct page_map pages = cache->context->pages;
    uint64_t page = address >> pages.page_shift;
    struct target target = {with_page_of(pages, trigger->address, address),
                            with_page_of(pages, trigger->virtual_address, address)};
    bool is_translated = address == (cache->tlb ? target.virtual_address : target.address);
    if (!is_translated && cache->tlb) {
        target = (struct target){physical_address(pages, address), address};
        is_translated = tlb_knows(&cache->tlb->tlb, page);
    }
    if (is_translated)
        send(cache, trigger, target, origin);
    else if (!cache->tlb || !send_after_walk(cache, trigger, target, origin))
        cache->statistics.prefetches[origin].dropped += !cache->throttles[origin].holds_back;
}

static NOINLINE void report_too_many(struct cache *cache, const struct component *prefetcher,
                                     size_t count)
{
    error_set(&cache->context->component_error, STATUS_ERROR,
              "%s: the prefetcher '%s' returned %zu addresses, and the limit is %d; mend its "
              "observe function",
              cache->parameters->name, prefetcher->type->name, count, WPSIM_MAX_PREFETCHES);
}

/* Apart, since most triggers end before this and it makes the caller slower. */
static NOINLINE HOST_TUNED void send_all(struct cache *cache, const struct request *trigger,
                                         const uint64_t *addresses, size_t count,
                                         enum origin origin)
{
    for (size_t i = 0; i < count; i++)
        translate_and_send(cache, trigger, addresses[i], origin);
}

static void run_prefetcher(struct cache *cache, unsigned index, const struct request *request,
                           const struct wpsim_access *access)
{
    const struct component *prefetcher = &cache->prefetchers[index];
    enum origin origin = ORIGIN_PREFETCHER + index;
    struct prefetch_throttle *throttle = &cache->throttles[origin];
    /* With room to spare, so that a plug-in that writes too many lives to be told. */
    uint64_t addresses[ROOM_FOR_PREFETCHES];
    size_t count = prefetcher->type->prefetcher->observe(prefetcher->state, access, addresses);
    if (LIKELY(count == 0))
        return;
    if (UNLIKELY(count > WPSIM_MAX_PREFETCHES)) {
        report_too_many(cache, prefetcher, count);
        return;
    }
    if (throttle->holds_back) {
        cache->statistics.prefetches[origin].throttled += count;
        if (!throttle_samples(throttle))
            return;
    }
    send_all(cache, request, addresses, count, origin);
}

NOINLINE HOST_TUNED void cache_prefetch(struct cache *cache, const struct request *request,
                                        struct finding finding)
{
    if (!trains(cache, request))
        return;
    struct wpsim_access access = cache_describe(cache, request, finding);
    if (cache->tlb)
        access.address = request->virtual_address;
    enum trigger trigger = finding.outcome == WPSIM_MISS || finding.was_prefetched
                               ? TRIGGER_NEW_LINE
                           : finding.outcome == WPSIM_DELAYED_HIT ? TRIGGER_DELAYED_HIT
                                                                  : TRIGGER_PLAIN_HIT;
    for (unsigned watchers = cache->watchers[trigger]; watchers; watchers &= watchers - 1) {
        unsigned index = (unsigned)__builtin_ctz(watchers);
        struct prefetch_throttle *throttle = &cache->throttles[ORIGIN_PREFETCHER + index];
        if (throttle->holds_back & (trigger == TRIGGER_NEW_LINE))
            throttle_note_access(throttle, request->address >> cache->line_shift);
        run_prefetcher(cache, index, request, &access);
    }
}
