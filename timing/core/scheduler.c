#include "timing/core/scheduler.h"

#include <stdlib.h>

void scheduler_start(struct scheduler *scheduler, size_t most_uops)
{
    size_t capacity = round_up_to_power_of_two(most_uops + 64);
    *scheduler = (struct scheduler){
        .window = allocate_aligned(capacity + 1, sizeof(struct window_uop)),
        .mask = capacity - 1,
        .head = LONG_COMMITTED + 1,
        .tail = LONG_COMMITTED + 1,
    };
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        scheduler->ready[group] = age_set_create(capacity);
    for (enum uop_class class = 0; class < UOP_EXECUTED_CLASS_COUNT; class ++)
        scheduler->groups[class] = issue_group_of(class);
    for (size_t slot = 0; slot < WHEEL_CYCLES; slot++)
        scheduler->wheel[slot] = END_OF_LIST;
}

void scheduler_stop(struct scheduler *scheduler)
{
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        free(scheduler->ready[group].words);
    free(scheduler->window);
}

/* ---- Lists ---- */

static inline struct window_uop *member(const struct scheduler *scheduler, uint32_t link)
{
    return &scheduler->window[link / UOP_MAX_SOURCES];
}

static inline uint32_t *next_of(const struct scheduler *scheduler, uint32_t link)
{
    return &member(scheduler, link)->links[link % UOP_MAX_SOURCES];
}

static inline void push(uint32_t *list, struct window_uop *uop, uint64_t index, unsigned link)
{
    uop->links[link] = *list;
    *list = (uint32_t)(index * UOP_MAX_SOURCES + link);
}

static void drop_squashed(const struct scheduler *scheduler, uint32_t *list)
{
    while (*list != END_OF_LIST) {
        if (scheduler_number(scheduler, *list / UOP_MAX_SOURCES) >= scheduler->tail)
            *list = *next_of(scheduler, *list);
        else
            list = next_of(scheduler, *list);
    }
}

/* ---- The wheel ---- */

static inline void put_on_wheel(struct scheduler *scheduler, struct window_uop *uop, uint64_t index)
{
    uint64_t slot = uop->cycle % WHEEL_CYCLES;
    push(&scheduler->wheel[slot], uop, index, 0);
    scheduler->occupied_cycles[slot / 64] |= UINT64_C(1) << slot % 64;
}

static inline void make_ready(struct scheduler *scheduler, const struct window_uop *uop,
                              uint64_t index)
{
    age_set_add(&scheduler->ready[scheduler->groups[uop->class]],
                scheduler_number(scheduler, index));
}

void scheduler_turn_wheel(struct scheduler *scheduler, uint64_t now_cycle)
{
    uint64_t slot = now_cycle % WHEEL_CYCLES;
    uint32_t link = scheduler->wheel[slot];
    scheduler->wheel[slot] = END_OF_LIST;
    scheduler->occupied_cycles[slot / 64] &= ~(UINT64_C(1) << slot % 64);
    while (link != END_OF_LIST) {
        uint32_t index = link / UOP_MAX_SOURCES;
        struct window_uop *uop = &scheduler->window[index];
        link = uop->links[0];
        if (LIKELY(uop->cycle <= now_cycle))
            make_ready(scheduler, uop, index);
        else
            put_on_wheel(scheduler, uop, index); /* For a later revolution. */
    }
}

uint64_t scheduler_next_cycle(const struct scheduler *scheduler, uint64_t now_cycle)
{
    uint32_t ready = 0;
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        ready |= scheduler->ready[group].count;
    uint64_t cycle = now_cycle + 1;
    if (ready)
        return cycle;

    for (; cycle <= now_cycle + WHEEL_CYCLES; cycle += 64 - cycle % 64) {
        uint64_t occupied = scheduler->occupied_cycles[cycle % WHEEL_CYCLES / 64] >> cycle % 64;
        if (occupied)
            return cycle + __builtin_ctzll(occupied);
    }
    return NEVER;
}

/* ---- Dependences ---- */

/* A finished producer's list is never read again, and an unfinished one's `cycle` is a lower bound
 * of its result's. So both are treated alike, which spares the host a branch it cannot predict. */
void scheduler_insert(struct scheduler *scheduler, const struct uop *uop, const uint64_t *producers,
                      uint64_t earliest_cycle)
{
    uint64_t index = scheduler->tail++ & scheduler->mask;
    struct window_uop *entry = &scheduler->window[index];
    unsigned awaited = 0;
    for (unsigned i = 0, count = uop->source_count; i < count; i++) {
        uint64_t number = producers[uop->sources[i]];
        uint64_t at = number < scheduler->head ? scheduler->mask + 1 : number & scheduler->mask;
        struct window_uop *producer = &scheduler->window[at];
        earliest_cycle = MAX(earliest_cycle, producer->cycle);
        awaited += producer->unfinished;
        push(&producer->waiters, entry, index, i);
    }
    entry->cycle = earliest_cycle;
    entry->waiters = END_OF_LIST;
    entry->awaited = awaited;
    entry->unfinished = true;
    entry->class = uop->class;
    entry->holds_entry = true;
    if (!awaited)
        put_on_wheel(scheduler, entry, index);
}

void scheduler_finish(struct scheduler *scheduler, uint64_t number, uint64_t result_cycle)
{
    struct window_uop *producer = scheduler_uop(scheduler, number);
    producer->cycle = result_cycle;
    producer->unfinished = false;
    for (uint32_t link = producer->waiters; link != END_OF_LIST;) {
        uint32_t index = link / UOP_MAX_SOURCES;
        struct window_uop *consumer = &scheduler->window[index];
        link = *next_of(scheduler, link);
        consumer->cycle = MAX(consumer->cycle, result_cycle);
        if (--consumer->awaited == 0)
            put_on_wheel(scheduler, consumer, index);
    }
}

void scheduler_postpone(struct scheduler *scheduler, uint64_t number, uint64_t cycle)
{
    struct window_uop *uop = scheduler_uop(scheduler, number);
    uop->cycle = cycle;
    put_on_wheel(scheduler, uop, number & scheduler->mask);
}

void scheduler_wait_for(struct scheduler *scheduler, uint64_t number, uint64_t other)
{
    push(&scheduler_uop(scheduler, other)->waiters, scheduler_uop(scheduler, number),
         number & scheduler->mask, 0);
}

void scheduler_release_waiters(struct scheduler *scheduler, uint64_t number)
{
    uint32_t *waiters = &scheduler_uop(scheduler, number)->waiters;
    for (; *waiters != END_OF_LIST; *waiters = *next_of(scheduler, *waiters))
        make_ready(scheduler, member(scheduler, *waiters), *waiters / UOP_MAX_SOURCES);
}

/* ---- Squashing ---- */

void scheduler_squash(struct scheduler *scheduler, uint64_t first)
{
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        age_set_remove_from(&scheduler->ready[group], first, scheduler->tail);
    scheduler->tail = first;

    for (size_t word = 0; word < COUNT_OF(scheduler->occupied_cycles); word++) {
        for (uint64_t bits = scheduler->occupied_cycles[word]; bits; bits &= bits - 1) {
            uint32_t *list = &scheduler->wheel[word * 64 + __builtin_ctzll(bits)];
            drop_squashed(scheduler, list);
            if (*list == END_OF_LIST)
                scheduler->occupied_cycles[word] ^= bits & -bits;
        }
    }
}

void scheduler_drop_squashed_waiters(struct scheduler *scheduler, uint64_t number)
{
    struct window_uop *uop = scheduler_uop(scheduler, number);
    if (number >= scheduler->head && number < scheduler->tail && uop->unfinished)
        drop_squashed(scheduler, &uop->waiters);
}
