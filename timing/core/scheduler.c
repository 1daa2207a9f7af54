#include "timing/core/scheduler.h"

#include <stdlib.h>

_Static_assert(sizeof(struct window_uop) == HOST_LINE_BYTES, "uop_of_link relies on it");

void scheduler_start(struct scheduler *scheduler, size_t most_uops)
{
    size_t capacity = round_up_to_power_of_two(most_uops + 64);
    *scheduler = (struct scheduler){
        .window = allocate_aligned(capacity, sizeof(struct window_uop)),
        .mask = capacity - 1,
        .head = LONG_COMMITTED + 1,
        .tail = LONG_COMMITTED + 1,
    };
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        scheduler->ready[group] = age_set_create(capacity);
    for (enum uop_class class = 0; class < UOP_EXECUTED_CLASS_COUNT; class ++)
        scheduler->groups[class] = issue_group_of(class);
}

void scheduler_stop(struct scheduler *scheduler)
{
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        free(scheduler->ready[group].words);
    free(scheduler->window);
}

/* ---- Lists ---- */

static inline void push(struct link **list, struct link *link)
{
    link->next = *list;
    *list = link;
}

static void drop_squashed(const struct scheduler *scheduler, struct link **list)
{
    while (*list) {
        if (uop_of_link(*list)->number >= scheduler->tail)
            *list = (*list)->next;
        else
            list = &(*list)->next;
    }
}

/* ---- The wheel ---- */

static inline void put_on_wheel(struct scheduler *scheduler, struct window_uop *uop, uint64_t cycle)
{
    uint64_t slot = cycle % WHEEL_CYCLES;
    push(&scheduler->wheel[slot], &uop->links[0]);
    scheduler->occupied_cycles[slot / 64] |= UINT64_C(1) << slot % 64;
}

static inline void make_ready(struct scheduler *scheduler, const struct window_uop *uop)
{
    age_set_add(&scheduler->ready[uop->group], uop->number);
}

void scheduler_turn_wheel(struct scheduler *scheduler, uint64_t now_cycle)
{
    uint64_t slot = now_cycle % WHEEL_CYCLES;
    struct link *link = scheduler->wheel[slot];
    if (!link)
        return;
    scheduler->wheel[slot] = NULL;
    scheduler->occupied_cycles[slot / 64] &= ~(UINT64_C(1) << slot % 64);
    while (link) {
        struct window_uop *uop = CONTAINER_OF(link, struct window_uop, links[0]);
        link = link->next;
        if (LIKELY(uop->cycle <= now_cycle))
            make_ready(scheduler, uop);
        else
            put_on_wheel(scheduler, uop, uop->cycle); /* For a later revolution. */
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
    struct window_uop *window = scheduler->window;
    uint64_t mask = scheduler->mask, head = scheduler->head, number = scheduler->tail++;
    struct window_uop *entry = &window[number & mask];
    unsigned awaited = 0;
#pragma GCC unroll 4
    for (unsigned i = 0; i < UOP_MAX_SOURCES; i++) {
        if (uop->sources[i] == REGISTER_NONE)
            break;
        uint64_t source = producers[uop->sources[i]];
        if (source < head)
            continue;
        struct window_uop *producer = &window[source & mask];
        earliest_cycle = MAX(earliest_cycle, producer->cycle);
        awaited += producer->unfinished;
        push(&producer->waiters, &entry->links[i]);
    }
    entry->waiters = NULL;
    entry->number = number;
    entry->cycle = earliest_cycle;
    entry->awaited = awaited;
    entry->unfinished = entry->holds_entry = true;
    entry->class = uop->class;
    entry->group = scheduler->groups[entry->class];
    if (!awaited)
        put_on_wheel(scheduler, entry, earliest_cycle);
}

void scheduler_finish(struct scheduler *scheduler, struct window_uop *uop, uint64_t result_cycle)
{
    uop->cycle = result_cycle;
    uop->unfinished = false;
    for (struct link *link = uop->waiters; link;) {
        struct window_uop *consumer = uop_of_link(link);
        link = link->next;
        uint64_t cycle = consumer->cycle = MAX(consumer->cycle, result_cycle);
        if (--consumer->awaited == 0)
            put_on_wheel(scheduler, consumer, cycle);
    }
}

void scheduler_postpone(struct scheduler *scheduler, struct window_uop *uop, uint64_t cycle)
{
    uop->cycle = cycle;
    put_on_wheel(scheduler, uop, cycle);
}

void scheduler_wait_for(struct scheduler *scheduler, uint64_t number, uint64_t other)
{
    push(&scheduler_uop(scheduler, other)->waiters, &scheduler_uop(scheduler, number)->links[0]);
}

void scheduler_release_waiters(struct scheduler *scheduler, uint64_t number)
{
    struct link **waiters = &scheduler_uop(scheduler, number)->waiters;
    for (; *waiters; *waiters = (*waiters)->next)
        make_ready(scheduler, uop_of_link(*waiters));
}

/* ---- Squashing ---- */

void scheduler_squash(struct scheduler *scheduler, uint64_t first)
{
    for (enum issue_group group = 0; group < GROUP_COUNT; group++)
        age_set_remove_from(&scheduler->ready[group], first, scheduler->tail);
    scheduler->tail = first;

    for (size_t word = 0; word < COUNT_OF(scheduler->occupied_cycles); word++) {
        for (uint64_t bits = scheduler->occupied_cycles[word]; bits; bits &= bits - 1) {
            struct link **list = &scheduler->wheel[word * 64 + __builtin_ctzll(bits)];
            drop_squashed(scheduler, list);
            if (!*list)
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
