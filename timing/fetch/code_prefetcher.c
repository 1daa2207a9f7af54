#include "timing/fetch/code_prefetcher.h"

void code_prefetcher_start(struct code_prefetcher *prefetcher, const struct machine *machine,
                           struct memory_system *memory)
{
    *prefetcher = (struct code_prefetcher){.memory = memory,
                                           .is_on = machine->core.ftq_prefetch,
                                           .window_bytes = machine_fetch_window_bytes(machine)};
}

static bool ask(struct code_prefetcher *prefetcher, const struct flights *flights,
                const struct fetch_target *target, uint64_t address)
{
    uint64_t wrong_path_of = target->is_wrong_path ? flights->mispredicted_pc : 0;
    prefetcher->waits_for_room =
        !memory_system_prefetch_code(prefetcher->memory, address, wrong_path_of);
    return !prefetcher->waits_for_room;
}

/* What prediction would add after the FTQ's last target, not knowing of its branch. */
static bool run_straight_on(struct code_prefetcher *prefetcher, const struct target_queue *queue,
                            const struct flights *flights)
{
    const struct fetch_target *last = target_at(queue, queue->tail - 1);
    if (prefetcher->straight_after != queue->tail) {
        prefetcher->straight_after = queue->tail;
        prefetcher->straight_address = last->first->window_last + 1;
        prefetcher->straight_left = queue->size - (uint32_t)(queue->tail - queue->head);
    }
    if (!prefetcher->straight_left || !ask(prefetcher, flights, last, prefetcher->straight_address))
        return false;
    prefetcher->straight_address += prefetcher->window_bytes;
    return --prefetcher->straight_left;
}

NOINLINE HOST_TUNED bool code_prefetcher_run(struct code_prefetcher *prefetcher,
                                             const struct target_queue *queue,
                                             const struct flights *flights)
{
    uint64_t behind_fetch = MIN(queue->head + 1, queue->tail);
    if (prefetcher->next_target < behind_fetch) {
        prefetcher->next_target = behind_fetch;
        prefetcher->waits_for_room = false;
    }
    if (prefetcher->waits_for_room)
        return false;

    uint32_t left = queue->width;
    for (; prefetcher->next_target < queue->uncached_end; prefetcher->next_target++) {
        const struct fetch_target *target = target_at(queue, prefetcher->next_target);
        if (target->is_cached)
            continue;
        if (left-- == 0)
            return true;
        if (!ask(prefetcher, flights, target, target->first->address))
            return false;
    }
    return queue->misses_btb && (left == 0 || run_straight_on(prefetcher, queue, flights));
}
