/* The store queue: stores from dispatch until the cache has them.
 *
 * Timing: committed stores go to the cache in order, from the cycle after they commit. A cycle
 * takes up to store_drain_width of them, for up to store_drain_lines lines. Their misses overlap,
 * but they leave the queue in order, store_drain_width a cycle, once the cache has their lines and
 * has written them. Until then they forward. Not modelled: false matches on the low address bits.
 */
#ifndef TIMING_CORE_STORE_QUEUE_H
#define TIMING_CORE_STORE_QUEUE_H

#include "timing/core/access_table.h"
#include "timing/memory/memory_system.h"

/* Set in the tokens of its memory requests, beside the store's number. */
#define STORE_TOKEN (UINT64_C(1) << 62)

struct store {
    uint64_t pc;
    uint64_t address_uop; /* Its data's micro-op is the next. */
    uint64_t data_end;    /* A load that is renamed to it waits for the micro-op before this one. */
    uint64_t passed_by;   /* The oldest load micro-op that read its bytes too early, or NEVER. */
    uint64_t previous_in_set; /* See dependence_predictor.h. */
    uint64_t written_cycle;   /* Once the cache has accepted it; NEVER until it answers. */
    uint32_t set;
    uint8_t kind;     /* enum store_kind */
    bool has_address; /* That half has issued. */
};

struct store_queue {
    struct store *ring;
    uint64_t mask;
    uint64_t head, unsent, uncommitted, tail; /* The oldest of each kind. */
    uint64_t first_without_address;
    uint32_t passed_count; /* Stores that have a `passed_by`. */
    uint32_t drain_width, drain_lines, line_shift;
    bool waits_for_room; /* In the cache. */
};

void store_queue_start(struct store_queue *queue, const struct machine *machine,
                       const struct access_table *accesses);
void store_queue_stop(struct store_queue *queue);

static inline struct store *store_at(const struct store_queue *queue, uint64_t number)
{
    return &queue->ring[number & queue->mask];
}

/* Returns its number. */
uint64_t store_queue_append(struct store_queue *queue, uint64_t pc, uint64_t address_uop,
                            enum store_kind kind);

/* The store's address has issued. Returns the oldest load that passed it wrongly, or NEVER. */
uint64_t store_queue_learn_address(struct store_queue *queue, uint64_t number);
void store_queue_note_passing(struct store_queue *queue, uint64_t number, uint64_t load_uop);

/* Once per cycle. Returns how many stores left. */
unsigned store_queue_drain(struct store_queue *queue, const struct access_table *accesses,
                           struct memory_system *memory, uint64_t now_cycle);

static inline uint64_t store_queue_next_cycle(const struct store_queue *queue)
{
    if (queue->unsent < queue->uncommitted && !queue->waits_for_room)
        return 0;
    return queue->head < queue->unsent ? store_at(queue, queue->head)->written_cycle : NEVER;
}

/* Drops the stores from `first` on, and forgets the loads from `first_uop` on. */
void store_queue_squash(struct store_queue *queue, uint64_t first, uint64_t first_uop);

#endif
