/* Wires the TLBs, caches and DRAM together, and turns the core's requests into theirs. */
#include "timing/memory/memory_system.h"

#include <inttypes.h>

#include "timing/memory/dram.h"
#include "timing/memory/l1_interface.h"
#include "timing/memory/line_hints.h"
#include "timing/memory/mmu.h"
#include "timing/memory/split.h"
#include "timing/memory/write_combining.h"

/* The front end's depth has an L1I hit. This much of it is added to a miss too. */
enum { FETCH_HIT_CYCLES = 1 };

/* Tells the client that a step which was refused may now be taken. */
struct room_notice {
    struct event event; /* Never on the wheel. */
    struct memory_system *memory;
    enum memory_step step;
    bool is_awaited;
};

/* Fetch, or data. */
struct side {
    struct first_tlb tlb;
    struct l1_interface l1;
    struct line_hints hints;
};

struct memory_system {
    struct side fetch, data;
    struct memory_client *client;
    struct probe *probe;
    struct requester requester; /* Stands for the client. */
    uint64_t answers_owed;
    bool has_called; /* The client, since the system began to advance. */
    struct room_notice notices[STEP_COUNT];
    struct mmu mmu;
    struct dram dram;
    struct flusher flusher;
    struct write_combiner combiner;
    size_t cache_count;
    struct cache caches[MACHINE_MAX_CACHES];
    struct memory_context context;
};

_Static_assert((int)MEMORY_FETCH == (int)WPSIM_ACCESS_FETCH &&
                   (int)MEMORY_PREFETCH == (int)WPSIM_ACCESS_SOFTWARE_PREFETCH,
               "an operation is also a kind of access");

/* ---- Answers that come later ---- */

static void answer_client(struct requester *requester, const struct request *request,
                          struct reply reply)
{
    struct memory_system *memory = CONTAINER_OF(requester, struct memory_system, requester);
    memory->answers_owed--;
    memory->has_called = true;
    memory->client->completed(memory->client, request->token, reply.cycle, reply.level);
}

static void announce_room(struct event *event)
{
    struct room_notice *notice = CONTAINER_OF(event, struct room_notice, event);
    if (notice->is_awaited) {
        notice->is_awaited = false;
        notice->memory->has_called = true;
        notice->memory->client->has_room(notice->memory->client, notice->step);
    }
}

/* ---- The two steps ---- */

static struct side *side_of(struct memory_system *memory, const struct memory_request *asked)
{
    return asked->operation == MEMORY_FETCH ? &memory->fetch : &memory->data;
}

static struct request request_for(struct memory_system *memory, const struct memory_request *asked)
{
    return (struct request){
        .address = asked->address,
        .virtual_address = asked->address,
        .pc = asked->pc,
        .wrong_path_of = asked->wrong_path_of,
        .token = asked->token,
        .requester = &memory->requester,
        .bytes = MAX(asked->bytes, 1),
        .kind = asked->operation > MEMORY_PREFETCH ? MEMORY_STORE : asked->operation,
        .action = asked->operation == MEMORY_STORE ? ACTION_WRITE : ACTION_READ,
        .is_repeat = asked->is_repeat,
    };
}

static struct memory_answer answer_with(struct memory_system *memory, enum memory_step step,
                                        struct reply reply)
{
    if (reply.cycle == REPLY_REFUSED) {
        memory->notices[step].is_awaited = true;
        return (struct memory_answer){.cycle = NEVER, .status = MEMORY_FULL};
    }
    memory->answers_owed += reply.cycle == REPLY_LATER;
    return (struct memory_answer){
        reply.cycle, reply.cycle == REPLY_LATER ? MEMORY_LATER : MEMORY_DONE, reply.level};
}

static NOINLINE HOST_TUNED struct memory_answer offer_to_tlb(struct memory_system *memory,
                                                             const struct memory_request *asked)
{
    struct request request = request_for(memory, asked);
    return answer_with(memory, STEP_TRANSLATE,
                       first_tlb_offer(&side_of(memory, asked)->tlb, &request));
}

struct memory_answer memory_system_translate(struct memory_system *memory,
                                             const struct memory_request *request)
{
    struct first_tlb *tlb = &side_of(memory, request)->tlb;
    if (LIKELY(!spans_pages(tlb->pages, request->address, request->bytes) &&
               first_tlb_use(tlb, request->address >> tlb->pages.page_shift,
                             request->wrong_path_of != 0)))
        return (struct memory_answer){.cycle = memory->context.wheel.now_cycle};
    return offer_to_tlb(memory, request);
}

static bool finds_no_page(const struct memory_system *memory, const struct memory_request *asked)
{
    const struct present_pages *present = &memory->mmu.present;
    uint32_t shift = memory->context.pages.page_shift;
    return (asked->operation == MEMORY_PREFETCH ||
            (asked->wrong_path_of && asked->operation == MEMORY_LOAD)) &&
           !(page_is_present(present, asked->address >> shift) &&
             page_is_present(present, (asked->address + MAX(asked->bytes, 1) - 1) >> shift));
}

/* No cache is read. A load's dependents go on as after a hit, as they do until a fault commits. */
static struct memory_answer answer_without_page(struct memory_system *memory,
                                                const struct memory_request *asked)
{
    struct cache *cache = memory->data.l1.cache;
    bool is_prefetch = asked->operation == MEMORY_PREFETCH;
    cache->statistics.prefetches[ORIGIN_CORE].dropped += is_prefetch;
    return (struct memory_answer){memory->context.wheel.now_cycle +
                                      (is_prefetch ? 0 : cache->latencies[PORT_READ]),
                                  MEMORY_DONE, cache->index};
}

/* `slot` is that of the line at the physical address. */
static NOINLINE HOST_TUNED struct memory_answer offer_to_cache(struct memory_system *memory,
                                                               const struct memory_request *asked,
                                                               uint64_t address, uint32_t slot)
{
    if (UNLIKELY(finds_no_page(memory, asked)))
        return answer_without_page(memory, asked);
    struct l1_interface *l1 = &side_of(memory, asked)->l1;
    struct cache *cache = l1->cache;
    struct request request = request_for(memory, asked);
    request.address = address;
    if (UNLIKELY(asked->operation == MEMORY_PREFETCH))
        request.requester = NULL;
    struct reply reply = UNLIKELY(spans_lines(cache, asked->address, request.bytes))
                             ? l1_interface_offer_split(l1, &request)
                             : cache_offer(cache, &request, slot);

    if (UNLIKELY(asked->operation == MEMORY_PREFETCH)) {
        cache->statistics.prefetches[ORIGIN_CORE].dropped += reply.cycle == REPLY_REFUSED;
        reply = (struct reply){.cycle = memory->context.wheel.now_cycle, .level = cache->index};
    } else if (asked->operation == MEMORY_FETCH && reply.cycle < REPLY_REFUSED &&
               reply.level == cache->index) {
        reply.cycle -= FETCH_HIT_CYCLES;
    }
    return answer_with(memory, STEP_ACCESS, reply);
}

static NOINLINE struct memory_answer
bypass_caches(struct memory_system *memory, const struct memory_request *asked, uint64_t address)
{
    struct request request = request_for(memory, asked);
    if (asked->operation == MEMORY_STORE_NON_TEMPORAL)
        return answer_with(memory, STEP_ACCESS, write_combiner_store(&memory->combiner, &request));
    request.address = address;
    return answer_with(
        memory, STEP_ACCESS,
        flusher_flush(&memory->flusher, &request, asked->operation == MEMORY_WRITE_BACK));
}

static ALWAYS_INLINE uint64_t take_plain_hit(struct memory_system *memory, struct cache *cache,
                                             uint32_t slot, enum memory_operation operation,
                                             bool is_wrong_path)
{
    return cache_take_plain_hit(cache, slot, (enum wpsim_access_kind)operation, is_wrong_path,
                                memory->context.wheel.now_cycle) -
           (operation == MEMORY_FETCH ? FETCH_HIT_CYCLES : 0);
}

struct memory_answer memory_system_access(struct memory_system *memory,
                                          const struct memory_request *request)
{
    struct side *side = side_of(memory, request);
    struct cache *cache = side->l1.cache;
    uint64_t address = physical_address(memory->context.pages, request->address);
    if (UNLIKELY(request->operation > MEMORY_PREFETCH))
        return bypass_caches(memory, request, address);
    uint32_t slot = cache_slot_of(cache, address);
    if (!cache_hit_is_plain(cache, slot) || request->operation == MEMORY_PREFETCH ||
        request->is_repeat || UNLIKELY(spans_lines(cache, request->address, request->bytes)))
        return offer_to_cache(memory, request, address, slot);
    line_hints_note(&side->hints, &side->tlb, cache, request->address, slot);
    return (struct memory_answer){
        take_plain_hit(memory, cache, slot, request->operation, request->wrong_path_of != 0),
        MEMORY_DONE, cache->index};
}

uint64_t memory_system_try_hit(struct memory_system *memory, enum memory_operation operation,
                               uint64_t address, uint32_t bytes, bool is_wrong_path)
{
    struct side *side = operation == MEMORY_FETCH ? &memory->fetch : &memory->data;
    struct cache *cache = side->l1.cache;
    const struct line_hint *hint = line_hints_find(&side->hints, &side->tlb, cache, address, bytes);
    if (!hint)
        return NEVER;
    first_tlb_hit(&side->tlb, hint->tlb_slot, is_wrong_path);
    return take_plain_hit(memory, cache, hint->cache_slot, operation, is_wrong_path);
}

void memory_system_expect(const struct memory_system *memory, uint64_t address)
{
    const struct side *side = &memory->data;
    if (line_hints_know(&side->hints, side->l1.cache, address))
        return;
    cache_expect_below(side->l1.cache, physical_address(memory->context.pages, address));
    if (side->tlb.tlb.next)
        tags_expect(&side->tlb.tlb.next->pages, address >> memory->context.pages.page_shift);
}

/* ---- Prefetching for the fetch target queue ---- */

static NOINLINE HOST_TUNED bool prefetch_absent_code(struct memory_system *memory, uint64_t address,
                                                     uint64_t wrong_path_of)
{
    struct first_tlb *tlb = &memory->fetch.tlb;
    struct cache *cache = memory->fetch.l1.cache;
    struct request request = {.address = physical_address(memory->context.pages, address),
                              .virtual_address = address,
                              .pc = address,
                              .wrong_path_of = wrong_path_of,
                              .bytes = 1,
                              .kind = WPSIM_ACCESS_PREFETCH};
    uint64_t page = address >> tlb->pages.page_shift;
    if (first_tlb_find(tlb, page) == NO_SLOT) {
        if (!mshr_file_find(&tlb->misses, page))
            first_tlb_offer(tlb, &request);
        memory->notices[STEP_TRANSLATE].is_awaited = true;
        return false;
    }
    if (cache->model == CACHE_PERFECT ||
        cache_has_or_awaits(cache, request.address >> cache->line_shift) ||
        cache_offer(cache, &request, NO_SLOT).cycle != REPLY_REFUSED)
        return true;
    memory->notices[STEP_ACCESS].is_awaited = true;
    return false;
}

bool memory_system_prefetch_code(struct memory_system *memory, uint64_t address,
                                 uint64_t wrong_path_of)
{
    const struct side *side = &memory->fetch;
    return LIKELY(line_hints_find(&side->hints, &side->tlb, side->l1.cache, address, 1)) ||
           prefetch_absent_code(memory, address, wrong_path_of);
}

/* ---- Warming ---- */

void memory_system_set_warming(struct memory_system *memory, bool is_warming)
{
    struct memory_context *context = &memory->context;
    while (context->wheel.next_cycle != NEVER)
        wheel_fire_next(&context->wheel);
    context->is_warming = is_warming;
    context->probe = is_warming ? NULL : memory->probe;
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_follow_warming(&memory->caches[i]);
}

static NOINLINE HOST_TUNED void warm_in_steps(struct memory_system *memory,
                                              struct memory_request request)
{
    memory_system_translate(memory, &request);
    memory_system_access(memory, &request);
}

void memory_system_warm(struct memory_system *memory, const struct memory_request *request)
{
    if (request->operation >= MEMORY_PREFETCH ||
        memory_system_try_hit(memory, request->operation, request->address, request->bytes,
                              false) == NEVER)
        warm_in_steps(memory, *request);
}

/* ---- Time ---- */

uint64_t memory_system_now(const struct memory_system *memory)
{
    return memory->context.wheel.now_cycle;
}

void memory_system_advance(struct memory_system *memory, uint64_t now_cycle)
{
    wheel_advance(&memory->context.wheel, now_cycle);
}

static bool client_was_refused(const struct memory_system *memory)
{
    return memory->notices[STEP_TRANSLATE].is_awaited || memory->notices[STEP_ACCESS].is_awaited;
}

uint64_t memory_system_advance_until(struct memory_system *memory, uint64_t cycle)
{
    struct event_wheel *wheel = &memory->context.wheel;
    for (memory->has_called = false; wheel->next_cycle <= cycle && wheel->next_cycle != NEVER;) {
        wheel_fire_next(wheel);
        if (memory->has_called)
            cycle = wheel->now_cycle;
    }
    return wheel->now_cycle = cycle;
}

bool memory_system_check_components(const struct memory_system *memory, struct error *error)
{
    if (memory->context.component_error.status)
        *error = memory->context.component_error;
    return !memory->context.component_error.status;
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
        struct cache *next = cache_named(memory, machine, cache->parameters->next);
        cache_connect(cache, next ? &next->level : &memory->dram.level, next);
        if (cache->parameters->virtual_prefetch)
            cache->tlb = &memory->data.tlb;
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

static void start_side(struct memory_system *memory, struct side *side, struct tag_array tlb_pages,
                       struct cache *cache)
{
    first_tlb_start(&side->tlb, &memory->mmu, tlb_pages, &memory->notices[STEP_TRANSLATE].event);
    line_hints_start(&side->hints);
    l1_interface_start(&side->l1, cache, &side->tlb, &memory->notices[STEP_ACCESS].event);
}

struct memory_system *memory_system_create(const struct machine *machine,
                                           struct memory_client *client, struct probe *probe,
                                           struct error *error)
{
    struct memory_system *memory = allocate_aligned(1, sizeof *memory);
    memory->client = client;
    memory->probe = probe;
    memory->requester.answered = answer_client;
    for (enum memory_step step = 0; step < STEP_COUNT; step++)
        memory->notices[step] =
            (struct room_notice){.event.fire = announce_room, .memory = memory, .step = step};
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
    struct cache *l1i = cache_named(memory, machine, "l1i");
    l1i->latencies[PORT_READ] = FETCH_HIT_CYCLES;
    start_side(memory, &memory->fetch, lru_table_create(tlb->itlb_entries, tlb->itlb_ways), l1i);
    memory->fetch.tlb.is_for_code = true;
    start_side(memory, &memory->data, lru_table_create(tlb->dtlb_entries, tlb->dtlb_ways), l1d);
    flusher_start(&memory->flusher, memory->caches, memory->cache_count, l1d);
    write_combiner_start(&memory->combiner, &memory->flusher, machine->dram.write_combining_buffers,
                         l1d->latencies[PORT_WRITE]);
    return memory;
}

void memory_system_destroy(struct memory_system *memory)
{
    if (!memory)
        return;
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_stop(&memory->caches[i]);
    first_tlb_stop(&memory->fetch.tlb);
    first_tlb_stop(&memory->data.tlb);
    mmu_stop(&memory->mmu);
    write_combiner_stop(&memory->combiner);
    dram_stop(&memory->dram);
    pool_destroy(&memory->context.waiters);
    pool_destroy(&memory->context.splits);
    free(memory);
}

void memory_system_end_measuring(struct memory_system *memory)
{
    memory->context.is_measured = false;
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_end_measuring(&memory->caches[i]);
}

void memory_system_begin_measuring(struct memory_system *memory)
{
    memory->context.is_measured = true;
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_begin_measuring(&memory->caches[i]);
    tlb_reset_statistics(&memory->fetch.tlb.tlb);
    tlb_reset_statistics(&memory->data.tlb.tlb);
    memory->data.l1.page_crossings = 0;
    mmu_reset_statistics(&memory->mmu);
    memory->dram.counters = (struct dram_counters){0};
    memory->flusher.counters = (struct flush_counters){0};
    memory->combiner.counters = (struct combining_counters){0};
}

void memory_system_report(const struct memory_system *memory, json_t *stats)
{
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_report(&memory->caches[i], stats);
    dram_report(&memory->dram, stats);
    flusher_report(&memory->flusher, stats);
    write_combiner_report(&memory->combiner, stats);
    tlb_report(&memory->fetch.tlb.tlb, "itlb", stats);
    tlb_report(&memory->data.tlb.tlb, "dtlb", stats);
    statistics_add_count(statistics_group(stats, "dtlb"), "page_crossings",
                         memory->data.l1.page_crossings);
    mmu_report(&memory->mmu, stats);
}

void memory_system_print_state(const struct memory_system *memory, FILE *out)
{
    fprintf(out, "memory: %" PRIu64 " answers owed, %s refused, next event in cycle %" PRId64 "\n",
            memory->answers_owed, client_was_refused(memory) ? "an access" : "nothing",
            (int64_t)memory->context.wheel.next_cycle);
    fprintf(out, "tlb: %u instruction and %u data pages in flight, %u walkers busy\n",
            memory->fetch.tlb.misses.count, memory->data.tlb.misses.count,
            memory->mmu.busy_walkers);
    for (size_t i = 0; i < memory->cache_count; i++)
        cache_print_state(&memory->caches[i], out);
    fprintf(out, "dram: %" PRIu64 " requests queued\n", memory->dram.queued);
}
