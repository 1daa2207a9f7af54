#include "wrongpath/emulation/path_emulator.h"

#include <stdlib.h>

/* Room for the path's next block. */
static inline struct block_record *next_block(struct emulated_path *path)
{
    size_t count = path->path.block_count;
    if (UNLIKELY(count + PREFETCHED_BLOCKS >= path->block_capacity))
        path->path.blocks = path->blocks =
            grow_array(path->blocks, &path->block_capacity, count + PREFETCHED_BLOCKS + 1,
                       sizeof *path->blocks);
    host_prefetch_for_writing(&path->blocks[count + PREFETCHED_BLOCKS]);
    return &path->blocks[count];
}

static HOST_TUNED bool gather(struct record_sink *sink, const struct record *records, size_t count)
{
    struct path_emulator *emulator = CONTAINER_OF(sink, struct path_emulator, sink);
    struct emulated_path *path = emulator->path;
    for (const struct record *end = records + count; records < end; path->path.block_count++) {
        struct block_record *record = next_block(path);
        if (!block_builder_take(&emulator->builder, emulator->table, &records, end, record))
            break;
        record->flags |= record->flags & BLOCK_TAKEN ? BLOCK_PREDICTED_TAKEN : 0;
    }
    return true;
}

bool path_emulator_start(struct path_emulator *emulator, const struct machine *machine,
                         struct cpu *cpu, struct basic_block_table *table, struct error *error)
{
    emulator->cpu = cpu;
    emulator->table = table;
    emulator->full_depth = machine_wrong_path_depth(machine);
    emulator->run.sink = &emulator->sink;
    emulator->run.passes_faults = machine->wrongpath.resolve;
    emulator->sink.put = gather;
    emulator->builder.string_step_bytes = machine->core.string_step_bytes;
    return cpu_enable_wrong_paths(cpu, error);
}

NOINLINE void path_emulator_run(struct path_emulator *emulator, struct emulated_path *path,
                                struct predictor *predictor, size_t depth)
{
    struct wrong_path_run *run = &emulator->run;
    run->start_pc = path->start_pc;
    run->predictor = predictor;
    run->depth = MIN(depth, emulator->full_depth);
    emulator->path = path;
    block_builder_clear(&emulator->builder);
    path->path.block_count = 0;
    for (size_t i = 0; i < MIN(path->block_capacity, PREFETCHED_BLOCKS); i++)
        host_prefetch_for_writing(&path->blocks[i]);

    predictor->begin_wrong_path(predictor);
    cpu_run_wrong_path(emulator->cpu, path->checkpoint, run);
    path->path.is_whole = run->length < run->depth || run->depth == emulator->full_depth;
    path->path.ending = run->ending;
    if (path->path.is_whole)
        path->path.block_count +=
            block_builder_finish(&emulator->builder, emulator->table, next_block(path));
}

void emulated_path_start(struct emulated_path *path, struct cpu *cpu)
{
    *path = (struct emulated_path){.checkpoint = cpu_checkpoint_create(cpu)};
}

void emulated_path_stop(struct emulated_path *path)
{
    cpu_checkpoint_destroy(path->checkpoint);
    free(path->blocks);
}
