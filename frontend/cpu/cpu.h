/* The guest's processor: Unicorn, corrected and made exact.
 *
 * What the guest computes, and where cpu_run stops, are the same with a sink or without, with
 * wrong paths or without, and however the run is divided into calls. */
#ifndef FRONTEND_CPU_CPU_H
#define FRONTEND_CPU_CPU_H

#include "common/base/error.h"
#include "common/path_ending.h"
#include "common/predictor.h"
#include "common/record.h"
#include "frontend/isa/isa.h"
#include "frontend/memory/address_space.h"

enum cpu_stop_reason {
    /* The instruction has retired, and the program counter is past it. */
    CPU_STOP_SYSTEM_CALL,
    CPU_STOP_CLOCK,        /* It reads the clock: answer with cpu_answer_clock. */
    CPU_STOP_REGION_BEGIN, /* A marker; only after cpu_watch_markers. */
    CPU_STOP_REGION_END,
    CPU_STOP_TRAP, /* A breakpoint instruction. */

    /* Between two instructions. */
    CPU_STOP_BUDGET,
    CPU_STOP_BREAKPOINT, /* Never twice in a row without an instruction between. */
    CPU_STOP_SINK, /* The sink asked. This may be between a string instruction's iterations. */

    /* The instruction at the program counter has not retired, and the state is that before it (or
     * before its failing iteration). */
    CPU_STOP_PAGE_FAULT, /* At `address`. */
    CPU_STOP_PROTECTION, /* A privileged instruction, a misaligned or non-canonical operand. */
    CPU_STOP_DIVIDE,
    CPU_STOP_FLOAT, /* An unmasked floating-point exception. Its status flags have been set. */
    CPU_STOP_DEFERRED_FLOAT, /* Likewise, but an earlier instruction raised it. */
    CPU_STOP_ILLEGAL,
    CPU_STOP_UNSUPPORTED, /* DECODE_UNSUPPORTED: the run cannot go on. */
    CPU_STOP_CONTENDED,   /* See softmmu_store_locked. cpu_run retries, and never returns this. */

    CPU_STOP_FAILED, /* wpsim cannot go on: see the error. */
};

enum float_exception {
    FLOAT_INVALID,
    FLOAT_DIVIDE,
    FLOAT_OVERFLOW,
    FLOAT_UNDERFLOW,
    FLOAT_INEXACT
};

struct cpu_stop {
    enum cpu_stop_reason reason;
    uint64_t address;
    unsigned access; /* For a page fault: PAGE_READ, PAGE_WRITE or PAGE_EXECUTE. */
    enum float_exception float_exception;
};

struct cpu;

/* Registers start as Linux gives them to a new program. The space must outlive the processor, and
 * the processor the records that it has produced. */
struct cpu *cpu_create(const struct isa *isa, struct address_space *space, struct error *error);
void cpu_destroy(struct cpu *cpu);

/* Retires exactly `budget` instructions, unless something stops it first. With no sink it runs at
 * the emulator's full speed. A sink has every retired record by the time it returns; a branch is
 * always the last record of its batch. */
struct cpu_stop cpu_run(struct cpu *cpu, uint64_t budget, struct record_sink *sink,
                        struct error *error);
uint64_t cpu_retired_instructions(const struct cpu *cpu);

/* ---- Between runs ---- */

uint64_t cpu_get_register(struct cpu *cpu, unsigned number);
void cpu_set_register(struct cpu *cpu, unsigned number, uint64_t value);
void cpu_save_registers(struct cpu *cpu, void *register_file);
void cpu_load_registers(struct cpu *cpu, const void *register_file);
void cpu_reset_registers(struct cpu *cpu);
void cpu_answer_clock(struct cpu *cpu, uint64_t ticks);

void cpu_watch_markers(struct cpu *cpu, bool watch);
/* Replaces the set of addresses before which cpu_run stops. */
void cpu_set_breakpoints(struct cpu *cpu, const uint64_t *addresses, size_t count);
/* At a function's first instruction: where it will return, and the stack pointer after that. */
bool cpu_return_site(struct cpu *cpu, uint64_t *pc, uint64_t *stack_pointer);

/* ---- Wrong paths ---- */

struct cpu_checkpoint;

bool cpu_enable_wrong_paths(struct cpu *cpu, struct error *error);
struct cpu_checkpoint *cpu_checkpoint_create(struct cpu *cpu);
void cpu_checkpoint_destroy(struct cpu_checkpoint *checkpoint);

/* From a sink, for a batch that ends in a branch: keeps the state just after that branch.
 *
 * A checkpoint is good until that call of the sink returns. If the result is true it is also good
 * later, until cpu_run is next called, the address space changes, or a newer one is given to
 * cpu_forget_before: the processor keeps a journal of stores, and winds memory back for the
 * wrong path. The result is false while the guest can store to shared or executable pages. */
bool cpu_checkpoint_save(struct cpu *cpu, struct cpu_checkpoint *checkpoint);
/* Give NULL if no checkpoint is needed. The journal then stays empty until the next checkpoint. */
void cpu_forget_before(struct cpu *cpu, const struct cpu_checkpoint *oldest_needed);

/* No access to it can succeed. */
#define FAULTED_ADDRESS UINT64_MAX

struct wrong_path_run {
    uint64_t start_pc;
    struct predictor *predictor; /* Its wrong path has begun. It steers every branch. */
    struct record_sink *sink;    /* It cannot stop the run. */
    size_t depth;                /* The most records to put. */

    /* An access that faults loads 0, stores nothing and has FAULTED_ADDRESS, and the path goes on.
     * That holds for the instructions that Unicorn runs; one that wpsim performs ends the path. */
    bool passes_faults;

    uint64_t real_next_pc; /* While the predictor steers: where the branch really went. */
    size_t length;
    enum path_ending ending;
};

/* Executes from the checkpoint, and leaves no trace in the guest. The records of a shallow
 * wrong path are the first of a deep one. Its stores to shared or executable pages are dropped.
 * Call it from the sink or between runs, or from another thread while this one waits there. */
void cpu_run_wrong_path(struct cpu *cpu, const struct cpu_checkpoint *checkpoint,
                        struct wrong_path_run *run);

#endif
