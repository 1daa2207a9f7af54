#include "timing/memory/mmu.h"

#include <string.h>

#include "timing/memory/cache_statistics.h"

enum { PAGE_TABLE_ENTRY_BYTES = 8 };

static const struct wpsim_statistic walk_rows[] = {WALK_COUNTERS(COUNTER_ROW){0}};

/* A first-level TLB's miss register. Its key is the page's number. */
struct translation {
    struct mshr mshr;
    struct event event;
    struct requester requester;
    struct mmu *mmu;
    struct first_tlb *first;
    struct waiter_queue waiters; /* The first is the one that missed. */
    struct translation *next_queued;
    uint64_t since_cycle; /* In the queue for a walker, then with one. */
    uint32_t level;       /* Of the entry that is being read. */
};

static uint64_t mmu_now(const struct mmu *mmu)
{
    return mmu->context->wheel.now_cycle;
}

static const struct request *cause_of(const struct translation *translation)
{
    return &translation->waiters.first->request;
}

static void continue_in(struct translation *translation, void (*step)(struct event *),
                        uint64_t cycle)
{
    translation->event.fire = step;
    wheel_schedule(&translation->mmu->context->wheel, &translation->event, cycle);
}

static HOST_TUNED void finish_translation(struct event *event)
{
    struct translation *translation = CONTAINER_OF(event, struct translation, event);
    struct mmu *mmu = translation->mmu;
    struct first_tlb *first = translation->first;
    if (page_is_present(&mmu->present, translation->mshr.key))
        lru_table_add(&first->tlb.pages, translation->mshr.key);
    mshr_file_remove(&first->misses, &translation->mshr);
    while (translation->waiters.first) {
        request_answer(&translation->waiters.first->request,
                       (struct reply){.cycle = mmu_now(mmu), .level = MEMORY_LEVEL_TLB});
        waiters_drop_first(&translation->waiters, mmu->context);
    }
    pool_give(&mmu->translations, translation);
    first->on_room->fire(first->on_room);
}

/* ---- Page walks ---- */

static uint32_t leaf_level(const struct mmu *mmu)
{
    return (mmu->context->pages.page_shift - SMALL_PAGE_SHIFT) / PAGE_TABLE_BITS;
}

/* Numbers all the entries of one level. */
static uint64_t entry_number(const struct request *cause, uint32_t level)
{
    return cause->virtual_address >> (SMALL_PAGE_SHIFT + level * PAGE_TABLE_BITS);
}

/* Each level's tables lie side by side, at addresses that no program can use. */
static struct reply read_table(struct mmu *mmu, const struct request *cause, uint32_t level,
                               struct requester *requester)
{
    uint64_t tables = UINT64_C(1) << 63 | (uint64_t)level << 56;
    uint64_t offset = entry_number(cause, level) * PAGE_TABLE_ENTRY_BYTES;
    struct request read = {.address = physical_address(mmu->context->pages, tables | offset),
                           .pc = cause->pc,
                           .wrong_path_of = cause->wrong_path_of,
                           .requester = requester,
                           .bytes = PAGE_TABLE_ENTRY_BYTES,
                           .kind = WPSIM_ACCESS_PAGE_WALK};
    mmu->counters.reads++;
    return mmu->first_cache->accept(mmu->first_cache, &read);
}

static void remember_upper_entry(struct mmu *mmu, const struct request *cause, uint32_t level)
{
    if (mmu->parameters->walk_cache_entries)
        lru_table_use_or_add(&mmu->upper_entries[level], entry_number(cause, level));
}

/* The level below the lowest entry that the walk caches remember. */
static uint32_t first_level_to_read(struct mmu *mmu, const struct request *cause)
{
    if (mmu->parameters->walk_cache_entries)
        for (uint32_t level = leaf_level(mmu) + 1; level < PAGE_TABLE_LEVELS; level++)
            if (lru_table_use(&mmu->upper_entries[level], entry_number(cause, level)))
                return level - 1;
    return PAGE_TABLE_LEVELS - 1;
}

static void entry_arrived(struct event *event);
static void start_walk(struct translation *translation);

static void entry_answered(struct requester *requester, const struct request *request,
                           struct reply reply)
{
    (void)request;
    continue_in(CONTAINER_OF(requester, struct translation, requester), entry_arrived, reply.cycle);
}

static void read_entry(struct event *event)
{
    struct translation *translation = CONTAINER_OF(event, struct translation, event);
    struct reply reply = read_table(translation->mmu, cause_of(translation), translation->level,
                                    &translation->requester);
    if (reply.cycle != REPLY_LATER)
        continue_in(translation, entry_arrived, reply.cycle);
}

static void finish_walk(struct event *event)
{
    struct translation *translation = CONTAINER_OF(event, struct translation, event);
    struct mmu *mmu = translation->mmu;
    mmu->counters.cycles += mmu_now(mmu) - translation->since_cycle;
    if (!page_is_present(&mmu->present, translation->mshr.key))
        mmu->counters.absent_pages++;
    else if (mmu->parameters->stlb_entries)
        lru_table_use_or_add(&mmu->second.pages, translation->mshr.key);
    finish_translation(event);

    mmu->busy_walkers--;
    struct translation *queued = mmu->first_queued;
    if (queued) {
        mmu->first_queued = queued->next_queued;
        mmu->counters.queue_cycles += mmu_now(mmu) - queued->since_cycle;
        start_walk(queued);
    }
}

static void entry_arrived(struct event *event)
{
    struct translation *translation = CONTAINER_OF(event, struct translation, event);
    struct mmu *mmu = translation->mmu;
    uint32_t level = translation->level;
    if (level == leaf_level(mmu)) {
        finish_walk(event);
        return;
    }
    remember_upper_entry(mmu, cause_of(translation), level);
    translation->level--;
    read_entry(event);
}

static void start_walk(struct translation *translation)
{
    struct mmu *mmu = translation->mmu;
    uint64_t cycle = mmu_now(mmu) + mmu->parameters->walk_latency;
    mmu->busy_walkers++;
    translation->since_cycle = mmu_now(mmu);
    if (cause_of(translation)->wrong_path_of)
        mmu->counters.wrongpath_walks++;
    else
        mmu->counters.walks++;
    if (mmu->parameters->model == TLB_FIXED) {
        continue_in(translation, finish_walk, cycle);
        return;
    }
    translation->level = first_level_to_read(mmu, cause_of(translation));
    mmu->counters.cached_reads += PAGE_TABLE_LEVELS - 1 - translation->level;
    continue_in(translation, read_entry, cycle);
}

static void ask_for_walker(struct event *event)
{
    struct translation *translation = CONTAINER_OF(event, struct translation, event);
    struct mmu *mmu = translation->mmu;
    if (mmu->busy_walkers < mmu->parameters->walkers) {
        start_walk(translation);
        return;
    }
    translation->since_cycle = mmu_now(mmu);
    translation->next_queued = NULL;
    *(mmu->first_queued ? &mmu->last_queued->next_queued : &mmu->first_queued) = translation;
    mmu->last_queued = translation;
}

/* ---- Misses of the first level ---- */

static void ask_second_level(struct translation *translation, bool is_wrong_path)
{
    struct mmu *mmu = translation->mmu;
    if (!mmu->parameters->stlb_entries) {
        ask_for_walker(&translation->event);
        return;
    }
    bool hits = lru_table_use(&mmu->second.pages, translation->mshr.key);
    mmu->second.accesses[is_wrong_path][hits ? WPSIM_HIT : WPSIM_MISS]++;
    continue_in(translation, hits ? finish_translation : ask_for_walker,
                mmu_now(mmu) + mmu->parameters->stlb_latency);
}

/* Whatever is fetched has been found to be code, so its page is there. */
static void note_touch(struct mmu *mmu, const struct first_tlb *first,
                       const struct request *request, uint64_t page)
{
    if (!page_is_presumed_present(&mmu->present, page) &&
        (is_correct_demand(request) || first->is_for_code))
        present_pages_touch(&mmu->present, page);
}

void mmu_translate(struct mmu *mmu, struct first_tlb *first, const struct request *request)
{
    uint64_t page = request->virtual_address >> mmu->context->pages.page_shift;
    bool is_wrong_path = request->wrong_path_of != 0;
    note_touch(mmu, first, request, page);
    struct mshr *mshr = mshr_file_find(&first->misses, page);
    first->tlb.accesses[is_wrong_path][mshr ? WPSIM_DELAYED_HIT : WPSIM_MISS]++;
    if (mshr) {
        waiters_append(&CONTAINER_OF(mshr, struct translation, mshr)->waiters, mmu->context,
                       request);
        return;
    }
    struct translation *translation = pool_take(&mmu->translations);
    translation->requester.answered = entry_answered;
    translation->mmu = mmu;
    translation->first = first;
    translation->waiters.first = NULL;
    mshr_file_add(&first->misses, &translation->mshr, page);
    waiters_append(&translation->waiters, mmu->context, request);
    ask_second_level(translation, is_wrong_path);
}

void mmu_translate_at_once(struct mmu *mmu, struct first_tlb *first, const struct request *request)
{
    uint64_t page = request->virtual_address >> mmu->context->pages.page_shift;
    bool has_second = mmu->parameters->stlb_entries;
    note_touch(mmu, first, request, page);
    if (page_is_present(&mmu->present, page)) {
        lru_table_add(&first->tlb.pages, page);
        if (has_second && lru_table_use(&mmu->second.pages, page))
            return;
        if (has_second)
            lru_table_add(&mmu->second.pages, page);
    }
    if (mmu->parameters->model == TLB_FIXED)
        return;
    for (uint32_t level = first_level_to_read(mmu, request);; level--) {
        read_table(mmu, request, level, NULL);
        if (level == leaf_level(mmu))
            return;
        remember_upper_entry(mmu, request, level);
    }
}

/* ---- Building and reporting ---- */

void mmu_start(struct mmu *mmu, const struct tlb_parameters *parameters,
               struct memory_context *context, struct level *first_cache)
{
    mmu->parameters = parameters;
    mmu->context = context;
    mmu->first_cache = first_cache;
    present_pages_start(&mmu->present, parameters);
    mmu->translations.object_bytes = sizeof(struct translation);
    if (parameters->stlb_entries)
        mmu->second.pages = lru_table_create(parameters->stlb_entries, parameters->stlb_ways);
    for (size_t level = 1; parameters->walk_cache_entries && level < PAGE_TABLE_LEVELS; level++)
        mmu->upper_entries[level] =
            lru_table_create(parameters->walk_cache_entries, parameters->walk_cache_entries);
}

void mmu_stop(struct mmu *mmu)
{
    tags_destroy(&mmu->second.pages);
    for (size_t level = 0; level < PAGE_TABLE_LEVELS; level++)
        tags_destroy(&mmu->upper_entries[level]);
    pool_destroy(&mmu->translations);
    present_pages_stop(&mmu->present);
}

void tlb_report(const struct tlb *tlb, const char *name, json_t *stats)
{
    json_t *group = statistics_group(stats, name);
    report_outcomes(group, "", tlb->accesses[false]);
    report_outcomes(group, "wrongpath_", tlb->accesses[true]);
}

void tlb_reset_statistics(struct tlb *tlb)
{
    memset(tlb->accesses, 0, sizeof tlb->accesses);
}

void mmu_reset_statistics(struct mmu *mmu)
{
    tlb_reset_statistics(&mmu->second);
    mmu->counters = (struct walk_counters){0};
}

void mmu_report(const struct mmu *mmu, json_t *stats)
{
    tlb_report(&mmu->second, "stlb", stats);
    statistics_add_counters(statistics_group(stats, "page_walks"), walk_rows, &mmu->counters);
}
