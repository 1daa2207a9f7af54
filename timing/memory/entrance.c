#include "timing/memory/entrance.h"

#include "timing/memory/split.h"

/* Passes on the cache's reply to an access that waited for its page. */
struct relay {
    struct requester requester;
    struct entrance *entrance;
    struct requester *destination;
    uint64_t since_cycle, translated_cycle;
};

static uint64_t now(const struct entrance *entrance)
{
    return entrance->cache->context->wheel.now_cycle;
}

static uint64_t page_of(const struct entrance *entrance, uint64_t address)
{
    return address >> entrance->pages.page_shift;
}

static uint64_t last_page_of(const struct entrance *entrance, const struct request *request)
{
    return page_of(entrance, request->virtual_address + request->bytes - 1);
}

/* Whether the TLB has a page. If it has, the page's hint is now right. */
static inline bool find_page(struct entrance *entrance, uint64_t page)
{
    const struct tlb *tlb = &entrance->first.tlb;
    uint32_t *hint = &entrance->page_hints[page % PAGE_HINTS];
    if (tlb->pages.tags.keys[*hint] == page || tlb->is_perfect)
        return true;
    uint32_t slot = tags_find(&tlb->pages.tags, page);
    if (slot == NO_SLOT)
        return false;
    *hint = slot;
    return true;
}

static inline void use_page(struct entrance *entrance, uint64_t page, const struct request *request)
{
    tlb_take_hit(&entrance->first.tlb, entrance->page_hints[page % PAGE_HINTS],
                 request->wrong_path_of != 0);
}

/* ---- Accesses that are admitted, and then wait ---- */

static struct reply enter_cache(const struct entrance *entrance, struct request *request)
{
    struct cache *cache = entrance->cache;
    if (request->action == ACTION_TRANSLATE)
        return (struct reply){.cycle = now(entrance), .level = cache->index};
    request->address = physical_address(entrance->pages, request->virtual_address);
    return cache->level.accept(&cache->level, request);
}

static void relay_answered(struct requester *requester, const struct request *request,
                           struct reply reply)
{
    struct relay relay = *CONTAINER_OF(requester, struct relay, requester);
    pool_give(&relay.entrance->relays, requester);
    if (relay.translated_cycle - relay.since_cycle > reply.cycle - relay.translated_cycle)
        reply.level = MEMORY_LEVEL_TLB;
    if (relay.destination)
        relay.destination->answered(relay.destination, request, reply);
}

static void page_translated(struct first_tlb *first, const struct request *waiting,
                            uint64_t since_cycle)
{
    struct entrance *entrance = CONTAINER_OF(first, struct entrance, first);
    struct relay *relay = pool_take(&entrance->relays);
    *relay =
        (struct relay){{relay_answered}, entrance, waiting->requester, since_cycle, now(entrance)};
    struct request request = *waiting;
    request.requester = &relay->requester;
    struct reply reply = enter_cache(entrance, &request);
    if (reply.cycle != REPLY_LATER)
        relay_answered(&relay->requester, &request, reply);
}

static struct reply accept_piece(struct level *level, const struct request *piece)
{
    struct entrance *entrance = CONTAINER_OF(level, struct entrance, pieces);
    if (piece->action != ACTION_WRITE) {
        uint64_t page = page_of(entrance, piece->virtual_address);
        if (!find_page(entrance, page)) {
            mmu_translate(entrance->mmu, &entrance->first, piece);
            return (struct reply){.cycle = REPLY_LATER};
        }
        use_page(entrance, page, piece);
    }
    struct request request = *piece;
    return enter_cache(entrance, &request);
}

/* A page that is being translated is promised a miss register of the cache. Otherwise loads that
 * miss the TLB could pile up behind a full cache, and a squash could not take them back. */
static bool admits(const struct entrance *entrance, const struct request *request,
                   bool starts_translation)
{
    uint32_t translations = entrance->first.misses.count;
    if (starts_translation && translations >= entrance->mmu->parameters->mshrs)
        return false;
    if (request->action == ACTION_TRANSLATE)
        return true;
    return starts_translation ? cache_has_room(entrance->cache, translations)
                              : !entrance->cache->stalled.first;
}

static struct reply refusal(const struct entrance *entrance)
{
    const struct cache *cache = entrance->cache;
    bool waits_for_tlb = entrance->first.misses.count > cache->misses.count;
    return (struct reply){.cycle = REPLY_REFUSED,
                          .level = waits_for_tlb ? MEMORY_LEVEL_TLB : cache->last_miss_level};
}

static struct reply offer_untranslated(struct entrance *entrance, const struct request *request,
                                       uint64_t page)
{
    if (!admits(entrance, request, !in_flight_find(&entrance->first.misses, page)))
        return refusal(entrance);
    mmu_translate(entrance->mmu, &entrance->first, request);
    return (struct reply){.cycle = REPLY_LATER};
}

static bool needs_translation(struct entrance *entrance, uint64_t page)
{
    return !find_page(entrance, page) && !in_flight_find(&entrance->first.misses, page);
}

static struct reply offer_split(struct entrance *entrance, struct request *request)
{
    struct cache *cache = entrance->cache;
    uint64_t page = page_of(entrance, request->virtual_address);
    uint64_t last_page = last_page_of(entrance, request);
    if (!admits(entrance, request,
                request->action != ACTION_WRITE &&
                    (needs_translation(entrance, page) || needs_translation(entrance, last_page))))
        return refusal(entrance);

    bool only_translates = request->action == ACTION_TRANSLATE;
    if (!only_translates && is_correct_demand(request)) {
        cache->statistics.counters.split_accesses++;
        entrance->page_crossings += page != last_page;
    }
    request->address = request->virtual_address;
    return split_request(&cache->context->splits, &entrance->pieces, request,
                         only_translates ? 1U << entrance->pages.page_shift : cache->line_bytes,
                         request->action == ACTION_READ ? cache->parameters->split_latency : 0);
}

/* ---- Accesses that the cache takes or refuses ---- */

static struct reply offer_to_cache(struct entrance *entrance, struct request *request)
{
    struct cache *cache = entrance->cache;
    request->address = physical_address(entrance->pages, request->virtual_address);
    uint32_t slot = cache_slot_of(cache, request->address);
    if (slot != NO_SLOT && cache->is_plain) {
        uint64_t virtual_line = request->virtual_address >> cache->line_shift;
        entrance->line_hints[virtual_line % LINE_HINTS] =
            (struct line_hint){virtual_line, request->address >> cache->line_shift, slot};
    }
    return cache_offer(cache, request, slot);
}

struct reply entrance_offer(struct entrance *entrance, struct request *request)
{
    if (UNLIKELY(spans_lines(entrance->cache, request->virtual_address, request->bytes)))
        return offer_split(entrance, request);
    uint64_t page = page_of(entrance, request->virtual_address);
    bool uses_tlb = request->action != ACTION_WRITE;
    if (uses_tlb && !find_page(entrance, page))
        return offer_untranslated(entrance, request, page);

    struct reply reply = request->action == ACTION_TRANSLATE ? enter_cache(entrance, request)
                                                             : offer_to_cache(entrance, request);
    if (reply.cycle == REPLY_REFUSED)
        return refusal(entrance);
    if (uses_tlb)
        use_page(entrance, page, request);
    return reply;
}

void entrance_start(struct entrance *entrance, struct mmu *mmu, struct lru_table tlb_pages,
                    struct cache *cache, struct event *on_room)
{
    entrance->cache = cache;
    entrance->pages = cache->context->pages;
    entrance->first = (struct first_tlb){
        .tlb = {.pages = tlb_pages,
                .next = mmu->parameters->stlb_entries ? &mmu->second : NULL,
                .is_perfect = mmu->parameters->model == TLB_PERFECT},
        .misses = in_flight_create(mmu->parameters->mshrs),
        .translated = page_translated,
        .on_room = on_room,
    };
    entrance->mmu = mmu;
    entrance->pieces.accept = accept_piece;
    entrance->relays.object_bytes = sizeof(struct relay);
    for (size_t i = 0; i < LINE_HINTS; i++)
        entrance->line_hints[i].virtual_line = NO_KEY;
    cache->tlb = &entrance->first.tlb;
    cache->on_room = on_room;
    cache->depth = 0;
}

void entrance_stop(struct entrance *entrance)
{
    lru_table_destroy(&entrance->first.tlb.pages);
    in_flight_destroy(&entrance->first.misses);
    pool_destroy(&entrance->relays);
}

void entrance_reset_statistics(struct entrance *entrance)
{
    memset(entrance->first.tlb.accesses, 0, sizeof entrance->first.tlb.accesses);
    entrance->page_crossings = 0;
}
