/* Emulates a wrong path from a checkpoint, and gathers it into basic blocks. */
#ifndef WRONGPATH_EMULATION_PATH_EMULATOR_H
#define WRONGPATH_EMULATION_PATH_EMULATOR_H

#include "common/block_builder.h"
#include "common/machine.h"
#include "common/wrong_path.h"
#include "frontend/cpu/cpu.h"

struct emulated_path {
    struct wrong_path path;
    struct block_record *blocks; /* The path's. */
    size_t block_capacity;
    uint64_t start_pc;
    struct cpu_checkpoint *checkpoint;
};

struct path_emulator {
    struct cpu *cpu;
    struct basic_block_table *table;
    size_t full_depth;

    struct wrong_path_run run;  /* The one under way, for... */
    struct emulated_path *path; /* ...this path. */
    struct record_sink sink;
    struct block_builder builder;
};

/* The emulator must be zeroed. Only one thread at a time may use the processor and the table. */
bool path_emulator_start(struct path_emulator *emulator, const struct machine *machine,
                         struct cpu *cpu, struct basic_block_table *table, struct error *error);

/* Replaces the path's blocks. Those of a path that is not whole are the first of a deeper one. */
void path_emulator_run(struct path_emulator *emulator, struct emulated_path *path,
                       struct predictor *predictor, size_t depth);

void emulated_path_start(struct emulated_path *path, struct cpu *cpu);
void emulated_path_stop(struct emulated_path *path);

#endif
