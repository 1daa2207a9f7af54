#include "wrongpath/explorer.h"

#include <sched.h>
#include <stdlib.h>

#include "wrongpath/depth_predictor.h"

/* Mispredictions that the emulator may be ahead by. Deepening has to undo the stores between. */
enum { SLOT_COUNT = 128 };

struct slot {
    struct exploration exploration;
    struct cpu_checkpoint *checkpoint;
    uint64_t branch_pc;
    bool may_be_deepened;
    size_t fetched;
};

struct explorer {
    struct record_sink sink;
    struct emulator_watcher watcher;
    struct explorer_setup setup;
    size_t full_depth;
    struct slot slots[SLOT_COUNT];

    /* The emulator's thread counts explorations in these. */
    uint64_t made;
    uint64_t collected;   /* Those that it has seen finished. */
    uint64_t oldest_open; /* The first of the others that may be deepened, or `made`. */
    uint64_t position;    /* In the stream. */
    struct depth_predictor depths;

    /* The emulator's thread holds this except while it waits, or is asked to let go. */
    _Alignas(HOST_LINE_BYTES) pthread_mutex_t cpu_mutex;
    atomic_bool cpu_is_wanted;

    struct watermark finished;
};

static struct slot *slot_at(struct explorer *explorer, uint64_t number)
{
    return &explorer->slots[number % SLOT_COUNT];
}

static void explore(struct explorer *explorer, struct slot *slot, struct predictor *predictor,
                    size_t depth)
{
    struct excursion *excursion = &slot->exploration.excursion;
    excursion->predictor = predictor;
    excursion->depth = depth;
    predictor->begin_wrong_path(predictor);
    cpu_explore(explorer->setup.cpu, slot->checkpoint, excursion);
    slot->exploration.is_whole = excursion->length < depth || depth == explorer->full_depth;
}

/* ---- The emulator's thread ---- */

/* Learns from the explorations that have finished, and lets the processor forget them. */
static void collect(struct explorer *explorer)
{
    uint64_t finished = watermark_level(&explorer->finished);
    for (; explorer->collected < finished; explorer->collected++) {
        const struct slot *slot = slot_at(explorer, explorer->collected);
        depth_predictor_learn(&explorer->depths, slot->branch_pc, slot->fetched);
    }
    uint64_t open = MAX(explorer->oldest_open, finished);
    while (open < explorer->made && !slot_at(explorer, open)->may_be_deepened)
        open++;
    if (open != explorer->oldest_open)
        cpu_forget_before(explorer->setup.cpu,
                          open < explorer->made ? slot_at(explorer, open)->checkpoint : NULL);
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

static void make_exploration(struct explorer *explorer, uint64_t branch_pc, uint64_t start_pc)
{
    if (explorer->made - explorer->collected == SLOT_COUNT)
        wait_until_finished(explorer, explorer->collected + 1, SLOT_COUNT / 2);

    struct slot *slot = slot_at(explorer, explorer->made++);
    slot->branch_pc = branch_pc;
    slot->exploration.stream_position = explorer->position;
    slot->exploration.excursion.start_pc = start_pc;

    size_t depth = explorer->full_depth;
    if (cpu_checkpoint_save(explorer->setup.cpu, slot->checkpoint) &&
        !explorer->setup.always_full_depth)
        depth = MIN(depth, depth_predictor_predict(&explorer->depths, branch_pc));
    explore(explorer, slot, explorer->setup.predictor, depth);
    slot->may_be_deepened = !slot->exploration.is_whole;
    collect(explorer);
}

/* An exploration is written before its branch enters the queue, which thus publishes both. */
static bool put(struct record_sink *sink, const struct record *records, size_t count)
{
    struct explorer *explorer = CONTAINER_OF(sink, struct explorer, sink);
    struct predictor *predictor = explorer->setup.predictor;
    const struct record *last = &records[count - 1];
    bool passes_checkup = explorer->position / 1024 != (explorer->position + count) / 1024;
    explorer->position += count;

    if (last->instruction && last->instruction->branch != BRANCH_NONE) {
        struct prediction prediction = predictor->predict(predictor, last);
        if (prediction.mispredicted)
            make_exploration(explorer, last->instruction->pc, prediction.next_pc);
    }
    if (passes_checkup)
        collect(explorer); /* Or the journal would grow while nothing is mispredicted. */

    bool lets_go = atomic_load_explicit(&explorer->cpu_is_wanted, memory_order_relaxed) ||
                   !queue_has_room(explorer->setup.queue, count);
    if (UNLIKELY(lets_go))
        pthread_mutex_unlock(&explorer->cpu_mutex);
    queue_put(explorer->setup.queue, records, count);
    if (UNLIKELY(lets_go)) {
        while (atomic_load(&explorer->cpu_is_wanted))
            sched_yield();
        pthread_mutex_lock(&explorer->cpu_mutex);
    }
    return true;
}

/* The kernel is about to change the guest in ways that cannot be undone. */
static void cpu_stopped(struct emulator_watcher *watcher)
{
    struct explorer *explorer = CONTAINER_OF(watcher, struct explorer, watcher);
    collect(explorer);
    if (explorer->oldest_open < explorer->made)
        wait_until_finished(explorer, explorer->made, 0);
}

struct record_sink *explorer_sink(struct explorer *explorer)
{
    return &explorer->sink;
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

const struct exploration *explorer_current(struct explorer *explorer)
{
    return &current_slot(explorer)->exploration;
}

void explorer_deepen(struct explorer *explorer, struct predictor *predictor)
{
    atomic_store(&explorer->cpu_is_wanted, true);
    pthread_mutex_lock(&explorer->cpu_mutex);
    atomic_store(&explorer->cpu_is_wanted, false);
    explore(explorer, current_slot(explorer), predictor, explorer->full_depth);
    pthread_mutex_unlock(&explorer->cpu_mutex);
}

void explorer_finish(struct explorer *explorer, size_t fetched)
{
    current_slot(explorer)->fetched = fetched;
    watermark_raise(&explorer->finished, watermark_level(&explorer->finished) + 1);
}

/* ---- Construction ---- */

struct explorer *explorer_create(const struct explorer_setup *setup, struct error *error)
{
    if (!cpu_enable_excursions(setup->cpu, error))
        return NULL;
    struct explorer *explorer = allocate_aligned(1, sizeof *explorer);
    explorer->sink.put = put;
    explorer->watcher.cpu_stopped = cpu_stopped;
    explorer->setup = *setup;
    explorer->full_depth = machine_wrong_path_depth(setup->machine);
    for (struct slot *slot = explorer->slots; slot < explorer->slots + SLOT_COUNT; slot++) {
        slot->checkpoint = cpu_checkpoint_create(setup->cpu);
        slot->exploration.excursion.records = allocate(explorer->full_depth, sizeof(struct record));
    }
    pthread_mutex_init(&explorer->cpu_mutex, NULL);
    watermark_start(&explorer->finished);
    return explorer;
}

void explorer_destroy(struct explorer *explorer)
{
    if (!explorer)
        return;
    for (struct slot *slot = explorer->slots; slot < explorer->slots + SLOT_COUNT; slot++) {
        cpu_checkpoint_destroy(slot->checkpoint);
        free(slot->exploration.excursion.records);
    }
    pthread_mutex_destroy(&explorer->cpu_mutex);
    watermark_stop(&explorer->finished);
    free(explorer);
}
