#include "sim/stream_writer.h"

#include <stdlib.h>

#include "common/block_builder.h"
#include "timing/branch/branch_unit.h"

struct stream_writer {
    struct record_sink sink;
    const struct machine *machine;
    struct queue *queue;
    struct predictor *predictor; /* NULL if each core predicts for itself. */
    struct explorer *explorer;   /* Or NULL. */
    struct rebuilder *rebuilder; /* Or NULL. */
    struct basic_block_table blocks;
    struct block_builder builder;
    struct schedule schedule;
    uint64_t instructions;
    uint64_t first_measured; /* NEVER during the warm-up. */
    atomic_bool is_stopped;
};

static void begin_measuring(struct stream_writer *writer)
{
    if (writer->first_measured != NEVER)
        return;
    writer->first_measured = writer->instructions;
    if (writer->predictor)
        writer->predictor->begin_measuring(writer->predictor);
}

static NOINLINE void end_phase(struct stream_writer *writer, struct block_record *last)
{
    schedule_advance(&writer->schedule);
    last->flags |= BLOCK_ENDS_PHASE;
    last->next_phase = writer->schedule.phase;
    if (writer->schedule.phase == PHASE_MEASURE)
        begin_measuring(writer);
}

static inline void predict(struct stream_writer *writer, struct block_record *record)
{
    struct record branch = block_record_branch(record);
    struct prediction prediction = writer->predictor->predict(writer->predictor, &branch);
    block_record_set_prediction(record, prediction);
    if (LIKELY(!prediction.mispredicted) || writer->schedule.phase == PHASE_WARM)
        return;
    if (writer->explorer)
        explorer_explore(writer->explorer, record, prediction.next_pc);
    if (writer->rebuilder) {
        rebuilder_forget(writer->rebuilder, queue_released(writer->queue));
        rebuilder_add_path(writer->rebuilder, branch.instruction, prediction.next_pc,
                           queue_length(writer->queue));
    }
}

static inline void send(struct stream_writer *writer, struct block_record *record)
{
    writer->instructions += block_record_instructions(record);
    record->bubble_cycles = record->next_phase = 0;
    if (writer->rebuilder)
        rebuilder_learn(writer->rebuilder, record);
    bool has_branch = record->block && record->block->branch;
    bool may_begin_wrong_path = has_branch && writer->schedule.phase != PHASE_WARM;
    if (LIKELY(has_branch && writer->predictor)) {
        predict(writer, record);
        may_begin_wrong_path &= !!(record->flags & BLOCK_MISPREDICTED);
    }
    if (UNLIKELY(writer->instructions == writer->schedule.phase_end))
        end_phase(writer, record);
    if (writer->explorer)
        explorer_put(writer->explorer, record);
    else
        queue_put(writer->queue, record);
    if (UNLIKELY(may_begin_wrong_path))
        queue_run_coupled(writer->queue);
}

static NOINLINE void send_unfinished_block(struct stream_writer *writer)
{
    struct block_record record;
    if (block_builder_finish(&writer->builder, &writer->blocks, &record))
        send(writer, &record);
}

static inline uint64_t instructions_left_in_phase(const struct stream_writer *writer)
{
    return writer->schedule.phase_end - writer->instructions - writer->builder.length;
}

static HOST_TUNED bool put(struct record_sink *sink, const struct record *records, size_t count)
{
    struct stream_writer *writer = CONTAINER_OF(sink, struct stream_writer, sink);
    for (const struct record *end = records + count; records < end;) {
        uint64_t left = instructions_left_in_phase(writer);
        const struct record *stop = records + MIN((uint64_t)(end - records), left);
        struct block_record record;
        if (block_builder_take(&writer->builder, &writer->blocks, &records, stop, &record))
            send(writer, &record);
        else if (instructions_left_in_phase(writer) == 0)
            send_unfinished_block(writer);
    }
    return !atomic_load_explicit(&writer->is_stopped, memory_order_relaxed);
}

struct record_sink *stream_writer_sink(struct stream_writer *writer)
{
    return &writer->sink;
}

void stream_writer_stop(struct stream_writer *writer)
{
    atomic_store_explicit(&writer->is_stopped, true, memory_order_relaxed);
}

void stream_writer_close(struct stream_writer *writer)
{
    send_unfinished_block(writer);
    /* A run that is interrupted in its warm-up has measured nothing. */
    begin_measuring(writer);
    queue_close(writer->queue);
}

void stream_writer_report(const struct stream_writer *writer,
                          const struct predictor *core_predictor, json_t *stats)
{
    branch_unit_report(writer->predictor ? writer->predictor : core_predictor,
                       writer->instructions - writer->first_measured, stats);
}

struct basic_block_table *stream_writer_blocks(struct stream_writer *writer)
{
    return &writer->blocks;
}

struct stream_writer *stream_writer_create(const struct machine *machine, struct queue *queue,
                                           struct schedule schedule, struct error *error)
{
    struct predictor *predictor = NULL;
    if (!machine_prediction_depends_on_timing(machine) &&
        !(predictor = branch_unit_create(machine, error)))
        return NULL;
    struct stream_writer *writer = allocate_aligned(1, sizeof *writer);
    writer->sink.put = put;
    writer->machine = machine;
    writer->queue = queue;
    writer->predictor = predictor;
    writer->blocks = basic_block_table_create(OWNER_PRODUCER);
    writer->builder.string_step_bytes = machine->core.string_step_bytes;
    writer->schedule = schedule;
    writer->first_measured = schedule.phase == PHASE_MEASURE ? 0 : NEVER;
    return writer;
}

struct explorer *stream_writer_explore(struct stream_writer *writer, struct cpu *cpu,
                                       size_t look_ahead, struct error *error)
{
    struct explorer_setup setup = {.machine = writer->machine,
                                   .cpu = cpu,
                                   .predictor = writer->predictor,
                                   .blocks = &writer->blocks,
                                   .queue = writer->queue,
                                   .look_ahead = look_ahead};
    return writer->explorer = explorer_create(&setup, error);
}

struct rebuilder *stream_writer_rebuilder(struct stream_writer *writer)
{
    if (!writer->rebuilder && writer->predictor)
        writer->rebuilder = rebuilder_create(writer->machine, writer->predictor);
    return writer->rebuilder;
}

void stream_writer_destroy(struct stream_writer *writer)
{
    if (!writer)
        return;
    explorer_destroy(writer->explorer);
    rebuilder_destroy(writer->rebuilder);
    basic_block_table_destroy(&writer->blocks);
    branch_unit_destroy(writer->predictor);
    free(writer);
}
