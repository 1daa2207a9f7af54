#include "timing/core/store_queue.h"

#include <stdlib.h>

void store_queue_start(struct store_queue *queue, const struct machine *machine,
                       const struct access_table *accesses)
{
    *queue = (struct store_queue){
        .ring = allocate_aligned(accesses->store_mask + 1, sizeof(struct store)),
        .mask = accesses->store_mask,
        .head = NO_STORE + 1,
        .unsent = NO_STORE + 1,
        .uncommitted = NO_STORE + 1,
        .tail = NO_STORE + 1,
        .first_without_address = NO_STORE + 1,
        .drain_width = machine->core.store_drain_width,
        .drain_lines = machine->core.store_drain_lines,
        .line_shift = (uint32_t)__builtin_ctz(machine_cache(machine, "l1d")->line_size),
    };
}

void store_queue_stop(struct store_queue *queue)
{
    free(queue->ring);
}

uint64_t store_queue_append(struct store_queue *queue, uint64_t pc, uint64_t address_uop,
                            enum store_kind kind)
{
    *store_at(queue, queue->tail) =
        (struct store){.pc = pc, .address_uop = address_uop, .passed_by = NEVER, .kind = kind};
    return queue->tail++;
}

uint64_t store_queue_learn_address(struct store_queue *queue, uint64_t number)
{
    struct store *store = store_at(queue, number);
    store->has_address = true;
    while (queue->first_without_address < queue->tail &&
           store_at(queue, queue->first_without_address)->has_address)
        queue->first_without_address++;
    return store->passed_by;
}

void store_queue_note_passing(struct store_queue *queue, uint64_t number, uint64_t load_uop)
{
    struct store *store = store_at(queue, number);
    queue->passed_count += store->passed_by == NEVER;
    store->passed_by = MIN(store->passed_by, load_uop);
}

/* Offers the oldest unsent store to the cache. */
static void send(struct store_queue *queue, struct byte_range range, struct memory_system *memory,
                 uint64_t now_cycle)
{
    struct memory_answer answer = {.cycle = now_cycle, .status = MEMORY_DONE};
    const struct store *store = store_at(queue, queue->unsent);
    if (range.bytes || store->kind != STORE_PLAIN) {
        struct memory_request request = {.address = range.address,
                                         .pc = store->pc,
                                         .token = STORE_TOKEN | queue->unsent,
                                         .bytes = (uint16_t)MAX(range.bytes, 1),
                                         .operation = memory_operation_of_store(store->kind)};
        answer = memory_system_access(memory, &request);
    }
    queue->waits_for_room = answer.status == MEMORY_FULL;
    if (!queue->waits_for_room)
        store_at(queue, queue->unsent++)->written_cycle = answer.cycle;
}

unsigned store_queue_drain(struct store_queue *queue, const struct access_table *accesses,
                           struct memory_system *memory, uint64_t now_cycle)
{
    uint64_t old_head = queue->head;
    uint64_t end = MIN(queue->unsent + queue->drain_width, queue->uncommitted);
    for (uint64_t lines = 0, last_line = 0; queue->unsent < end && !queue->waits_for_room;) {
        struct byte_range range = access_table_store(accesses, queue->unsent);
        lines += !lines || range.address >> queue->line_shift != last_line;
        last_line = range.address >> queue->line_shift;
        if (lines > queue->drain_lines)
            break;
        send(queue, range, memory, now_cycle);
    }
    end = MIN(queue->head + queue->drain_width, queue->unsent);
    while (queue->head < end && store_at(queue, queue->head)->written_cycle <= now_cycle)
        queue->head++;
    return (unsigned)(queue->head - old_head);
}

void store_queue_squash(struct store_queue *queue, uint64_t first, uint64_t first_uop)
{
    for (uint64_t number = queue->tail; queue->passed_count && number-- > queue->uncommitted;) {
        struct store *store = store_at(queue, number);
        if (store->passed_by != NEVER && store->passed_by >= first_uop) {
            store->passed_by = NEVER;
            queue->passed_count--;
        }
    }
    queue->tail = first;
    queue->first_without_address = MIN(queue->first_without_address, first);
}
