#include "wrongpath/emulation/explorer.h"

#include <sched.h>
#include <stdlib.h>

#include "wrongpath/depth_predictor.h"
#include "wrongpath/emulation/path_emulator.h"

/* Mispredictions that the emulator may be ahead by. Deepening has to undo the stores between. */
enum { LEAD = 128 };

/* A timing thread that sleeps is woken well before the lead runs out. Otherwise the threads would
 * take turns wherever mispredictions are dense. */
enum { WAKE_AFTER_PATHS = LEAD / 4 };

/* The processor's journal must not grow while nothing is mispredicted. */
enum { COLLECT_BLOCKS = 256 };

/* Looking at what has finished takes a host line from the timing thread. */
enum { COLLECT_PATHS = 8 };

enum { LOCK_TRIES = 200 };

/* A wrong path on its way to the timing thread. */
struct slot {
    struct emulated_path emulated;
    uint64_t stream_position; /* Of the record after the branch. */
    uint64_t branch_pc;
    bool may_be_deepened;
    size_t needed;
    struct slot *next_free;
};

struct explorer {
    struct emulator_watcher watcher;
    struct explorer_setup setup;
    struct path_emulator emulator;

    _Alignas(HOST_LINE_BYTES) struct slot *_Atomic *ring; /* By the exploration's number. */
    uint64_t ring_mask;

    /* The emulator's thread counts explorations in these. */
    _Alignas(HOST_LINE_BYTES) uint64_t made;
    uint64_t collected;   /* Those that it has seen finished. */
    uint64_t oldest_open; /* The first of the others that may be deepened, or `made`. */
    uint64_t position;    /* In the stream, counted in records of instructions. */
    uint64_t block_count;
    struct slot *free_slots;
    struct depth_predictor depths;

    /* The emulator's thread holds this except while it waits, or is asked to let go. */
    _Alignas(HOST_LINE_BYTES) pthread_mutex_t cpu_mutex;
    atomic_bool cpu_is_wanted;

    struct watermark finished;
};

static struct slot *slot_at(struct explorer *explorer, uint64_t number)
{
    return atomic_load_explicit(&explorer->ring[number & explorer->ring_mask],
                                memory_order_relaxed);
}

/* The other thread needs the processor for some microseconds, which is less than sleeping costs. */
static void lock_cpu(struct explorer *explorer)
{
    for (unsigned tries = 0; tries < LOCK_TRIES; tries++) {
        if (pthread_mutex_trylock(&explorer->cpu_mutex) == 0)
            return;
        sched_yield();
    }
    pthread_mutex_lock(&explorer->cpu_mutex);
}

/* ---- The emulator's thread ---- */

/* Learns from the explorations that have finished, and lets the processor forget them. */
static NOINLINE void collect(struct explorer *explorer)
{
    uint64_t finished = watermark_level(&explorer->finished);
    for (; explorer->collected < finished; explorer->collected++) {
        struct slot *slot = slot_at(explorer, explorer->collected);
        depth_predictor_learn(&explorer->depths, slot->branch_pc, slot->needed);
        slot->next_free = explorer->free_slots;
        explorer->free_slots = slot;
    }
    uint64_t open = MAX(explorer->oldest_open, finished);
    while (open < explorer->made && !slot_at(explorer, open)->may_be_deepened)
        open++;
    if (open != explorer->oldest_open)
        cpu_forget_before(explorer->setup.cpu, open < explorer->made
                                                   ? slot_at(explorer, open)->emulated.checkpoint
                                                   : NULL);
    explorer->oldest_open = open;
}

static void wait_until_finished(struct explorer *explorer, uint64_t count, uint64_t slack)
{
    queue_flush(explorer->setup.queue);
    pthread_mutex_unlock(&explorer->cpu_mutex);
    watermark_wait(&explorer->finished, count, slack);
    pthread_mutex_lock(&explorer->cpu_mutex);
    collect(explorer);
}

/* Waits only if the timing thread has all that it needs to finish the oldest. */
static void limit_lead(struct explorer *explorer)
{
    if (explorer->made - explorer->collected < LEAD)
        return;
    size_t look_ahead = explorer->setup.look_ahead;
    uint64_t oldest = slot_at(explorer, explorer->collected)->stream_position;
    if (explorer->position >= oldest + look_ahead)
        wait_until_finished(explorer, explorer->collected + 1, look_ahead ? 0 : LEAD / 2);
}

static struct slot *take_slot(struct explorer *explorer)
{
    struct slot *slot = explorer->free_slots;
    if (slot) {
        explorer->free_slots = slot->next_free;
        return slot;
    }
    slot = allocate_aligned(1, sizeof *slot);
    emulated_path_start(&slot->emulated, explorer->setup.cpu);
    return slot;
}

/* The path reaches the timing thread with its branch, which enters the queue after this. */
NOINLINE void explorer_explore(struct explorer *explorer, const struct block_record *record,
                               uint64_t start_pc)
{
    if (explorer->made % WAKE_AFTER_PATHS == 0)
        queue_flush(explorer->setup.queue);
    limit_lead(explorer);
    struct slot *slot = take_slot(explorer);
    atomic_store_explicit(&explorer->ring[explorer->made++ & explorer->ring_mask], slot,
                          memory_order_relaxed);
    slot->branch_pc = record->block->branch->pc;
    slot->stream_position = explorer->position + record->block->length;
    slot->emulated.start_pc = start_pc;

    size_t depth = SIZE_MAX;
    if (cpu_checkpoint_save(explorer->setup.cpu, slot->emulated.checkpoint) &&
        !explorer->setup.look_ahead)
        depth = depth_predictor_predict(&explorer->depths, slot->branch_pc);
    path_emulator_run(&explorer->emulator, &slot->emulated, explorer->setup.predictor, depth);
    slot->may_be_deepened = !slot->emulated.path.is_whole;
    if (explorer->made % COLLECT_PATHS == 0)
        collect(explorer);
}

static NOINLINE void put_letting_go(struct explorer *explorer, const struct block_record *record)
{
    pthread_mutex_unlock(&explorer->cpu_mutex);
    queue_put(explorer->setup.queue, record);
    while (atomic_load(&explorer->cpu_is_wanted))
        sched_yield();
    lock_cpu(explorer);
}

void explorer_put(struct explorer *explorer, const struct block_record *record)
{
    explorer->position += block_record_length(record);
    if (UNLIKELY(++explorer->block_count % COLLECT_BLOCKS == 0))
        collect(explorer);
    if (UNLIKELY(atomic_load_explicit(&explorer->cpu_is_wanted, memory_order_relaxed) ||
                 !queue_has_room(explorer->setup.queue)))
        put_letting_go(explorer, record);
    else
        queue_put(explorer->setup.queue, record);
}

/* The kernel is about to change the guest in ways that cannot be undone. */
static void cpu_stopped(struct emulator_watcher *watcher)
{
    struct explorer *explorer = CONTAINER_OF(watcher, struct explorer, watcher);
    collect(explorer);
    if (explorer->oldest_open < explorer->made)
        wait_until_finished(explorer, explorer->made, 0);
}

struct emulator_watcher *explorer_watcher(struct explorer *explorer)
{
    return &explorer->watcher;
}

void explorer_begin_stream(struct explorer *explorer)
{
    pthread_mutex_lock(&explorer->cpu_mutex);
}

void explorer_end_stream(struct explorer *explorer)
{
    pthread_mutex_unlock(&explorer->cpu_mutex);
}

/* ---- The timing thread ---- */

static struct slot *current_slot(struct explorer *explorer)
{
    return slot_at(explorer, watermark_level(&explorer->finished));
}

struct wrong_path explorer_current(struct explorer *explorer)
{
    __builtin_prefetch(slot_at(explorer, watermark_level(&explorer->finished) + 1));
    return current_slot(explorer)->emulated.path;
}

void explorer_deepen(struct explorer *explorer, struct predictor *predictor)
{
    atomic_store(&explorer->cpu_is_wanted, true);
    lock_cpu(explorer);
    atomic_store(&explorer->cpu_is_wanted, false);
    path_emulator_run(&explorer->emulator, &current_slot(explorer)->emulated, predictor, SIZE_MAX);
    pthread_mutex_unlock(&explorer->cpu_mutex);
}

void explorer_finish(struct explorer *explorer, size_t needed)
{
    current_slot(explorer)->needed = needed;
    watermark_raise(&explorer->finished, watermark_level(&explorer->finished) + 1);
}

/* ---- Construction ---- */

struct explorer *explorer_create(const struct explorer_setup *setup, struct error *error)
{
    struct explorer *explorer = allocate_aligned(1, sizeof *explorer);
    if (!path_emulator_start(&explorer->emulator, setup->machine, setup->cpu, setup->blocks,
                             error)) {
        free(explorer);
        return NULL;
    }
    explorer->watcher.cpu_stopped = cpu_stopped;
    explorer->setup = *setup;
    explorer->ring_mask = round_up_to_power_of_two(LEAD + setup->look_ahead) - 1;
    explorer->ring = allocate(explorer->ring_mask + 1, sizeof(struct slot *));
    pthread_mutex_init(&explorer->cpu_mutex, NULL);
    watermark_start(&explorer->finished);
    return explorer;
}

void explorer_destroy(struct explorer *explorer)
{
    if (!explorer)
        return;
    watermark_raise(&explorer->finished, explorer->made);
    collect(explorer);
    while (explorer->free_slots) {
        struct slot *slot = take_slot(explorer);
        emulated_path_stop(&slot->emulated);
        free(slot);
    }
    free(explorer->ring);
    pthread_mutex_destroy(&explorer->cpu_mutex);
    watermark_stop(&explorer->finished);
    free(explorer);
}
