/* Wires the TLBs, caches and DRAM together, and turns the core's requests into theirs.
 *
 * The core has two entrances, one for fetch and one for data, each a TLB and then a cache. An
 * access within one line whose page the TLB knows is offered to the cache, which may refuse it. Any
 * other access is admitted only while the cache has room, and is never refused afterwards. */
#include "timing/memory/memory_system.h"

#include <inttypes.h>
#include <string.h>

#include "timing/memory/cache.h"
#include "timing/memory/dram.h"
#include "timing/memory/mmu.h"
#include "timing/memory/split.h"

struct entrance {
    struct first_tlb first;
    struct cache *cache;
    struct level pieces; /* Takes the pieces of a split access. */
    struct memory_system *memory;
};

struct memory_system {
    struct entrance fetch, data;
    struct memory_client *client;
    struct requester requester; /* Stands for the client. */
    struct event room;          /* Never on the wheel. */
    uint64_t answers_owed;
    bool client_was_refused;
    uint64_t page_crossings;
    struct mmu mmu;
    struct dram dram;
    struct pool relays;
    size_t cache_count;
    struct cache caches[MACHINE_MAX_CACHES];
    struct memory_context context;
};

/* Passes on the cache's reply to an access that waited for its page. */
struct relay {
    struct requester requester;
    struct memory_system *memory;
    struct requester *destination;
    uint64_t since_cycle, translated_cycle;
};

/* What an operation becomes. */
static const struct {
    uint8_t kind, action;
} operations[] = {
    [MEMORY_FETCH] = {WPSIM_ACCESS_FETCH, ACTION_READ},
    [MEMORY_LOAD] = {WPSIM_ACCESS_LOAD, ACTION_READ},
    [MEMORY_TRANSLATE] = {WPSIM_ACCESS_STORE, ACTION_TRANSLATE},
    [MEMORY_STORE] = {WPSIM_ACCESS_STORE, ACTION_WRITE},
    [MEMORY_PREFETCH] = {WPSIM_ACCESS_SOFTWARE_PREFETCH, ACTION_READ},
};

/* ---- Answers that come later ---- */

static void answer_client(struct requester *requester, const struct request *request,
                          struct reply reply)
{
    struct memory_system *memory = CONTAINER_OF(requester, struct memory_system, requester);
    memory->answers_owed--;
    memory->client->completed(memory->client, request->token, reply.cycle, reply.level);
}

static void announce_room(struct event *event)
{
    struct memory_system *memory = CONTAINER_OF(event, struct memory_system, room);
    if (memory->client_was_refused) {
        memory->client_was_refused = false;
        memory->client->has_room(memory->client);
    }
}

/* Blames the TLB if translation took longer than the data. */
static struct reply blame(struct reply reply, uint64_t since_cycle, uint64_t translated_cycle)
{
    if (translated_cycle - since_cycle > reply.cycle - translated_cycle)
        reply.level = MEMORY_LEVEL_TLB;
    return reply;
}

static void relay_answered(struct requester *requester, const struct request *request,
                           struct reply reply)
{
    struct relay relay = *CONTAINER_OF(requester, struct relay, requester);
    pool_give(&relay.memory->relays, requester);
    if (relay.destination)
        relay.destination->answered(relay.destination, request,
                                    blame(reply, relay.since_cycle, relay.translated_cycle));
}

static struct reply enter_cache(const struct entrance *entrance, struct request *request)
{
    struct cache *cache = entrance->cache;
    if (request->action == ACTION_TRANSLATE)
        return (struct reply){.cycle = cache->context->wheel.now_cycle, .level = cache->index};
    request->address = physical_address(cache->context->pages, request->virtual_address);
    return cache->level.accept(&cache->level, request);
}

static void page_translated(struct first_tlb *first, const struct request *waiting,
                            uint64_t since_cycle)
{
    const struct entrance *entrance = CONTAINER_OF(first, struct entrance, first);
    struct memory_system *memory = entrance->memory;
    struct relay *relay = pool_take(&memory->relays);
    *relay = (struct relay){
        {relay_answered}, memory, waiting->requester, since_cycle, memory->context.wheel.now_cycle};
    struct request request = *waiting;
    request.requester = &relay->requester;
    struct reply reply = enter_cache(entrance, &request);
    if (reply.cycle != REPLY_LATER)
        relay_answered(&relay->requester, &request, reply);
}

/* ---- The long way in: a TLB miss, or several lines ---- */

static uint64_t page_of(const struct memory_system *memory, uint64_t address)
{
    return address >> memory->context.pages.page_shift;
}

/* A committed store has kept its physical address. */
static bool needs_tlb(const struct request *request)
{
    return request->action != ACTION_WRITE;
}

static struct reply accept_piece(struct level *level, const struct request *piece)
{
    struct entrance *entrance = CONTAINER_OF(level, struct entrance, pieces);
    struct tlb *tlb = &entrance->first.tlb;
    if (needs_tlb(piece)) {
        uint64_t page = page_of(entrance->memory, piece->virtual_address);
        if (!tlb->is_perfect && !lru_table_use(&tlb->pages, page)) {
            mmu_translate(&entrance->memory->mmu, &entrance->first, piece);
            return (struct reply){.cycle = REPLY_LATER};
        }
        tlb->accesses[piece->wrong_path_of != 0][WPSIM_HIT]++;
    }
    struct request request = *piece;
    return enter_cache(entrance, &request);
}

/* Whether the access would take a miss register of the TLB. */
static bool starts_translation(const struct entrance *entrance, const struct request *request)
{
    const struct first_tlb *first = &entrance->first;
    if (!needs_tlb(request) || first->tlb.is_perfect)
        return false;
    uint64_t last_page = page_of(entrance->memory, request->virtual_address + request->bytes - 1);
    uint64_t pages[] = {page_of(entrance->memory, request->virtual_address), last_page};
    for (size_t i = 0; i < COUNT_OF(pages); i++)
        if (!tags_contain(&first->tlb.pages.tags, pages[i]) &&
            !in_flight_find(&first->misses, pages[i]))
            return true;
    return false;
}

/* A page that is being translated is promised a miss register of the cache. Otherwise loads that
 * miss the TLB could pile up behind a full cache, and a squash could not take them back. */
static struct reply admit(const struct entrance *entrance, const struct request *request)
{
    const struct reply refusal = {.cycle = REPLY_REFUSED, .level = MEMORY_LEVEL_TLB};
    struct cache *cache = entrance->cache;
    uint32_t translations = entrance->first.misses.count;
    bool translates = starts_translation(entrance, request);
    if (translates && translations >= entrance->memory->mmu.parameters->mshrs)
        return refusal;
    if (request->action == ACTION_TRANSLATE ||
        (translates ? cache_has_room(cache, translations) : !cache->stalled.first))
        return (struct reply){0};
    return translations > cache->misses.count
               ? refusal
               : (struct reply){.cycle = REPLY_REFUSED, .level = cache->last_miss_level};
}

static struct reply accept_split(struct entrance *entrance, const struct request *request)
{
    struct memory_system *memory = entrance->memory;
    struct cache *cache = entrance->cache;
    bool is_translation = request->action == ACTION_TRANSLATE;
    if (!is_translation && request->kind != WPSIM_ACCESS_SOFTWARE_PREFETCH &&
        !request->wrong_path_of) {
        cache->statistics.counters.split_accesses++;
        memory->page_crossings += page_of(memory, request->virtual_address) !=
                                  page_of(memory, request->virtual_address + request->bytes - 1);
    }
    return split_request(&memory->context.splits, &entrance->pieces, request,
                         is_translation ? 1U << memory->context.pages.page_shift
                                        : cache->line_bytes,
                         request->action == ACTION_READ ? cache->parameters->split_latency : 0);
}

static __attribute__((noinline)) struct reply enter_slowly(struct entrance *entrance,
                                                           struct request *request, bool is_split)
{
    struct reply admission = admit(entrance, request);
    if (admission.cycle == REPLY_REFUSED)
        return admission;
    request->address = request->virtual_address;
    return is_split ? accept_split(entrance, request) : accept_piece(&entrance->pieces, request);
}

/* ---- The short way in ---- */

static inline struct reply enter(struct memory_system *memory, struct entrance *entrance,
                                 struct request *request)
{
    struct cache *cache = entrance->cache;
    struct tlb *tlb = &entrance->first.tlb;
    uint64_t address = request->virtual_address;
    if (UNLIKELY((address ^ (address + request->bytes - 1)) >= cache->line_bytes))
        return enter_slowly(entrance, request, true);
    bool uses_tlb = needs_tlb(request);
    struct place place = {.way = NO_WAY};
    if (uses_tlb && LIKELY(!tlb->is_perfect)) {
        place = tags_find(&tlb->pages.tags, page_of(memory, address));
        if (UNLIKELY(place.way == NO_WAY))
            return enter_slowly(entrance, request, false);
    }

    struct reply reply = {.cycle = memory->context.wheel.now_cycle, .level = cache->index};
    if (request->action != ACTION_TRANSLATE) {
        request->address = physical_address(memory->context.pages, address);
        reply = cache_offer(cache, request);
        if (UNLIKELY(reply.cycle == REPLY_REFUSED))
            return (struct reply){.cycle = REPLY_REFUSED, .level = cache->last_miss_level};
    }
    if (place.way != NO_WAY)
        recency_touch(&tlb->pages.recency, place.set, place.way);
    tlb->accesses[request->wrong_path_of != 0][WPSIM_HIT] += uses_tlb;
    return reply;
}

/* The answer when the reply is not a cycle. Nothing waits for a store or a prefetch. */
static struct memory_answer answer_without_cycle(struct memory_system *memory,
                                                 enum memory_operation operation,
                                                 struct reply reply)
{
    struct cache *l1d = memory->data.cache;
    uint64_t now_cycle = memory->context.wheel.now_cycle;
    if (operation == MEMORY_PREFETCH) {
        l1d->statistics.prefetches[ORIGIN_SOFTWARE].dropped += reply.cycle == REPLY_REFUSED;
        return (struct memory_answer){now_cycle, MEMORY_DONE, l1d->index};
    }
    if (reply.cycle == REPLY_REFUSED) {
        memory->client_was_refused = true;
        return (struct memory_answer){NEVER, MEMORY_RETRY, reply.level};
    }
    if (operation == MEMORY_STORE)
        return (struct memory_answer){now_cycle + l1d->latencies[PORT_WRITE], MEMORY_DONE,
                                      l1d->index};
    memory->answers_owed++;
    return (struct memory_answer){NEVER, MEMORY_LATER, MEMORY_LEVEL_DRAM};
}

struct memory_answer memory_system_access(struct memory_system *memory,
                                          const struct memory_request *asked, uint64_t now_cycle)
{
    enum memory_operation operation = asked->operation;
    wheel_advance(&memory->context.wheel, now_cycle);
    struct request request = {
        .virtual_address = asked->address,
        .pc = asked->pc,
        .wrong_path_of = asked->wrong_path_of,
        .token = asked->token,
        .requester = operation < MEMORY_STORE ? &memory->requester : NULL,
        .bytes = MAX(asked->bytes, 1),
        .kind = operations[operation].kind,
        .action = operations[operation].action,
    };
    struct entrance *entrance = operation == MEMORY_FETCH ? &memory->fetch : &memory->data;
    struct reply reply = enter(memory, entrance, &request);
    if (UNLIKELY(reply.cycle >= REPLY_REFUSED))
        return answer_without_cycle(memory, operation, reply);
    const struct cache *cache = entrance->cache;
    if (operation == MEMORY_FETCH && reply.level == cache->index)
        reply.cycle -= cache->latencies[PORT_READ];
    if (operation == MEMORY_PREFETCH)
        reply = (struct reply){.cycle = now_cycle, .level = cache->index};
    return (struct memory_answer){reply.cycle, MEMORY_DONE, reply.level};
}

void memory_system_advance(struct memory_system *memory, uint64_t now_cycle)
{
    wheel_advance(&memory->context.wheel, now_cycle);
}

/* Events that the client is not waiting for can be caught up with whenever it next calls. */
uint64_t memory_system_next_cycle(const struct memory_system *memory)
{
    return memory->answers_owed || memory->client_was_refused ? memory->context.wheel.next_cycle
                                                              : NEVER;
}

/* ---- Building and reporting ---- */

static struct cache *cache_named(struct memory_system *memory, const struct machine *machine,
                                 const char *name)
{
    const struct cache_parameters *parameters = machine_cache(machine, name);
    return parameters ? &memory->caches[parameters - machine->caches] : NULL;
}

static void wire_caches(struct memory_system *memory, const struct machine *machine)
{
    struct cache *caches = memory->caches, *end = caches + memory->cache_count;
    for (struct cache *cache = caches; cache < end; cache++) {
        cache->next_cache = cache_named(memory, machine, cache->parameters->next);
        cache->next = cache->next_cache ? &cache->next_cache->level : &memory->dram.level;
    }
    for (struct cache *cache = caches; cache < end; cache++) {
        uint32_t distance = 1;
        for (struct cache *below = cache->next_cache; below; below = below->next_cache) {
            below->uppers[below->upper_count++] = cache;
            below->depth = MAX(below->depth, distance);
            distance++;
            if (!cache->inclusive_below && below->parameters->inclusion == INCLUSION_INCLUSIVE &&
                below->parameters->model != CACHE_PERFECT)
                cache->inclusive_below = below;
        }
    }
}

static void open_entrance(struct memory_system *memory, struct entrance *entrance,
                          struct cache *cache, uint32_t tlb_entries, uint32_t tlb_ways)
{
    first_tlb_start(&entrance->first, &memory->mmu, tlb_entries, tlb_ways);
    entrance->first.translated = page_translated;
    entrance->first.on_room = cache->on_room = &memory->room;
    entrance->cache = cache;
    entrance->pieces.accept = accept_piece;
    entrance->memory = memory;
    cache->tlb = &entrance->first.tlb;
    cache->depth = 0;
}

static void start_context(struct memory_context *context, const struct tlb_parameters *tlb,
                          struct probe *probe)
{
    uint32_t page_shift = (uint32_t)__builtin_ctzll(tlb->page_size);
    context->probe = probe;
    context->pages = (struct page_map){page_shift, tlb->page_placement == PAGES_SHUFFLED &&
                                                       page_shift == SMALL_PAGE_SHIFT};
    context->waiters.object_bytes = sizeof(struct waiter);
    context->splits.object_bytes = sizeof(struct split);
    wheel_start(&context->wheel);
}

struct memory_system *memory_system_create(const struct machine *machine,
                                           struct memory_client *client, struct probe *probe,
                                           struct error *error)
{
    struct memory_system *memory = allocate_aligned(1, sizeof *memory);
    memory->client = client;
    memory->requester.answered = answer_client;
    memory->room.fire = announce_room;
    memory->relays.object_bytes = sizeof(struct relay);
    start_context(&memory->context, &machine->tlb, probe);
    dram_start(&memory->dram, machine, &memory->context);
    while (memory->cache_count < machine->cache_count) {
        size_t index = memory->cache_count++;
        if (!cache_start(&memory->caches[index], machine, index, &memory->context, error)) {
            memory_system_destroy(memory);
            return NULL;
        }
    }
    wire_caches(memory, machine);

    const struct tlb_parameters *tlb = &machine->tlb;
    struct cache *l1d = cache_named(memory, machine, "l1d");
    mmu_start(&memory->mmu, tlb, &memory->context, &l1d->level);
    open_entrance(memory, &memory->fetch, cache_named(memory, machine, "l1i"), tlb->itlb_entries,
                  tlb->itlb_ways);
    open_entrance(memory, &memory->data, l1d, tlb->dtlb_entries, tlb->dtlb_ways);
    return memory;
}

void memory_system_destroy(struct memory_system *memory)
{
    if (!memory)
        return;
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_stop(&memory->caches[i]);
    first_tlb_stop(&memory->fetch.first);
    first_tlb_stop(&memory->data.first);
    mmu_stop(&memory->mmu);
    dram_stop(&memory->dram);
    pool_destroy(&memory->relays);
    pool_destroy(&memory->context.waiters);
    pool_destroy(&memory->context.splits);
    free(memory);
}

void memory_system_reset_statistics(struct memory_system *memory)
{
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_reset_statistics(&memory->caches[i]);
    memset(memory->fetch.first.tlb.accesses, 0, sizeof memory->fetch.first.tlb.accesses);
    memset(memory->data.first.tlb.accesses, 0, sizeof memory->data.first.tlb.accesses);
    mmu_reset_statistics(&memory->mmu);
    memory->dram.counters = (struct dram_counters){0};
    memory->page_crossings = 0;
}

void memory_system_report(const struct memory_system *memory, json_t *stats)
{
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_report(&memory->caches[i], stats);
    dram_report(&memory->dram, stats);
    tlb_report(&memory->fetch.first.tlb, "itlb", stats);
    tlb_report(&memory->data.first.tlb, "dtlb", stats);
    statistics_add_count(statistics_group(stats, "dtlb"), "page_crossings", memory->page_crossings);
    mmu_report(&memory->mmu, stats);
}

void memory_system_print_state(const struct memory_system *memory, FILE *out)
{
    fprintf(out, "memory: %" PRIu64 " answers owed, %s refused, next event in cycle %" PRId64 "\n",
            memory->answers_owed, memory->client_was_refused ? "an access" : "nothing",
            (int64_t)memory->context.wheel.next_cycle);
    fprintf(out, "tlb: %u instruction and %u data pages in flight, %u walkers busy\n",
            memory->fetch.first.misses.count, memory->data.first.misses.count,
            memory->mmu.busy_walkers);
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_print_state(&memory->caches[i], out);
    fprintf(out, "dram: %" PRIu64 " requests queued\n", memory->dram.queued);
}
