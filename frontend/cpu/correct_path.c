/* cpu_run. A block is counted as it is entered, and its records go to the sink as the next one is
 * announced, which is when its addresses and its outcome are known. */
#include <inttypes.h>

#include "frontend/cpu/processor.h"

uint64_t cpu_retired_instructions(const struct cpu *cpu)
{
    return cpu->run.final_count - cpu->run.remaining;
}

/* ---- The stream ---- */

static bool put_notices(struct cpu *cpu)
{
    struct code_map *code = &cpu->memory.code;
    bool goes_on = true;
    for (size_t i = 0; i < code->notice_count; i++)
        goes_on &= cpu->run.sink->put(cpu->run.sink, &code->notices[i], 1);
    code->notice_count = 0;
    return goes_on;
}

static inline bool put_records(struct cpu *cpu, const struct record *records, size_t count)
{
    bool goes_on = cpu->run.sink->put(cpu->run.sink, records, count);
    if (UNLIKELY(cpu->memory.code.notice_count))
        goes_on &= put_notices(cpu);
    return goes_on;
}

static inline bool put_block(struct cpu *cpu, struct runner *runner, uint64_t next_pc)
{
    struct block *block = runner->block;
    size_t piece_count = port_piece_count(&runner->port);
    if (UNLIKELY(piece_count != block->piece_count && block->treatment == TREAT_TRANSLATE))
        bug("the block at 0x%" PRIx64 " made %zu accesses, not %d", block->pc, piece_count,
            block->piece_count);
    block_fill_records(block, runner->port.pieces, piece_count);

    if (block->branch != BRANCH_NONE) {
        struct record *last = &block->records[block->step_count - 1];
        bool taken =
            (block->branch != BRANCH_CONDITIONAL) | (next_pc != block->pc + block->guest_bytes);
        last->next_pc = next_pc;
        last->flags = (last->flags & ~RECORD_TAKEN) | (taken ? RECORD_TAKEN : 0);
    }
    return put_records(cpu, block->records, block->step_count);
}

static bool put_iteration(struct cpu *cpu, struct runner *runner)
{
    block_fill_records(runner->block, runner->port.pieces, port_piece_count(&runner->port));
    struct record record = runner->block->records[0];
    record.flags |= RECORD_CONTINUES;
    return put_records(cpu, &record, 1);
}

/* ---- In the hook ---- */

static void pause_at(struct cpu *cpu, uint64_t pc, enum pause pause)
{
    cpu->run.pause = pause;
    cpu->run.pc = pc;
    runner_stop(cpu->run.runner);
}

static void stop_with(struct cpu *cpu, uint64_t pc, struct cpu_stop stop)
{
    cpu->run.stop = stop;
    pause_at(cpu, pc, PAUSE_FINAL);
}

static void stop_for(struct cpu *cpu, uint64_t pc, enum cpu_stop_reason reason)
{
    stop_with(cpu, pc, (struct cpu_stop){.reason = reason});
}

static bool is_ignored(const struct cpu *cpu, enum cpu_stop_reason reason)
{
    return !cpu->watches_markers &&
           (reason == CPU_STOP_REGION_BEGIN || reason == CPU_STOP_REGION_END);
}

static void perform(struct cpu *cpu, struct runner *runner, struct block *block)
{
    enum performance performance;
    while ((performance = runner->engine->perform(block->task, runner)) == PERFORMED_ITERATION) {
        if (cpu->run.sink && !put_iteration(cpu, runner)) {
            stop_for(cpu, block->pc, CPU_STOP_SINK);
            return;
        }
        runner_enter(runner, block);
    }

    struct cpu_stop stop = runner->port.stop;
    if (performance == NOT_PERFORMED) {
        stop_with(cpu, block->pc, stop);
        return;
    }
    cpu->run.remaining--;
    if (performance == PERFORMED_AND_STOPS && !is_ignored(cpu, stop.reason)) {
        uint64_t next_pc = block->pc + block->guest_bytes;
        if (cpu->run.sink)
            put_block(cpu, runner, next_pc);
        stop_with(cpu, next_pc, stop);
    }
}

static bool prepare_records(struct cpu *cpu, struct block *block)
{
    if (!block_prepare_records(block, cpu->isa, cpu->instructions, cpu->run.error))
        return false;
    code_map_show(&cpu->memory.code, block);
    return true;
}

static void rebuild(struct cpu *cpu, struct runner *runner, const struct block *block)
{
    uint64_t pc = block->pc;
    runner->block = NULL;
    code_map_overwrite(&cpu->memory.code, pc, pc + block->guest_bytes);
    if (cpu->run.sink && !put_notices(cpu))
        stop_for(cpu, pc, CPU_STOP_SINK);
    else
        runner_jump(runner, pc);
}

/* Not inlined, so that the hook's usual path stays short. */
static __attribute__((noinline)) void enter_with_care(struct cpu *cpu, struct runner *runner,
                                                      struct block *block)
{
    struct run *run = &cpu->run;
    uint64_t pc = block->pc;
    bool is_breakpoint = breakpoints_hold(&cpu->breakpoints, pc);
    if (run->remaining == 0) {
        stop_for(cpu, pc, CPU_STOP_BUDGET);
    } else if (block->is_dropped) {
        runner_jump(runner, pc);
    } else if (is_breakpoint && cpu->count_at_last_breakpoint != cpu_retired_instructions(cpu)) {
        cpu->count_at_last_breakpoint = cpu_retired_instructions(cpu);
        stop_for(cpu, pc, CPU_STOP_BREAKPOINT);
    } else if (runner_is_full(runner)) {
        pause_at(cpu, pc, PAUSE_TO_RENEW);
    } else if (runner_is_stale(runner, block)) {
        rebuild(cpu, runner, block);
    } else if (block->treatment == TREAT_REFUSE) {
        stop_with(cpu, pc, block->refusal);
    } else if (block->step_count > run->remaining) {
        pause_at(cpu, pc, PAUSE_TO_STEP);
    } else if (run->sink && !block->records && !prepare_records(cpu, block)) {
        stop_for(cpu, pc, CPU_STOP_FAILED);
    } else {
        block->is_routine = !is_breakpoint && !block->is_shared && !block->task;
        runner_enter(runner, block);
        if (block->task)
            perform(cpu, runner, block);
        else
            run->remaining -= block->step_count;
    }
}

static inline void enter(struct cpu *cpu, struct runner *runner, struct block *block,
                         bool needs_records)
{
    if (LIKELY(block->is_routine && block->step_count <= cpu->run.remaining &&
               (!needs_records || block->records))) {
        cpu->run.remaining -= block->step_count;
        runner_enter(runner, block);
    } else {
        enter_with_care(cpu, runner, block);
    }
}

static __attribute__((noinline)) void put_and_enter(struct cpu *cpu, struct runner *runner,
                                                    struct block *block)
{
    if (!runner->block || put_block(cpu, runner, block->pc))
        enter(cpu, runner, block, true);
    else
        stop_for(cpu, block->pc, CPU_STOP_SINK);
}

void correct_path_hook(uc_engine *unicorn, uint64_t pc, uint32_t bytes, void *data)
{
    (void)unicorn;
    (void)pc;
    (void)bytes;
    struct block *block = data;
    struct cpu *cpu = block->runner->options.owner;
    if (cpu->run.sink)
        put_and_enter(cpu, block->runner, block);
    else
        enter(cpu, block->runner, block, false);
}

/* ---- Around Unicorn ---- */

static void account_for_fault(struct cpu *cpu, struct runner *runner, unsigned retired_steps)
{
    struct run *run = &cpu->run;
    struct block *block = runner->block;
    run->remaining += block->step_count - retired_steps;
    if (run->sink && retired_steps) {
        block_fill_records(block, runner->port.pieces, port_piece_count(&runner->port));
        put_records(cpu, block->records, retired_steps);
    }
    run->pause = PAUSE_FINAL;
    run->stop = runner->port.stop;
    run->pc = block_step_pc(block, retired_steps);
    runner->block = NULL;
}

static void move_to(struct cpu *cpu, struct runner *runner)
{
    struct runner *old = cpu->run.runner;
    if (runner == old)
        return;
    memcpy(runner->state, old->state, old->engine->state_bytes);
    runner->port.journal = old->port.journal;
    old->port.journal = NULL;
    cpu->run.runner = runner;
}

static bool start_stepping(struct cpu *cpu)
{
    if (!cpu->stepper)
        cpu->stepper = processor_add_runner(cpu, 1, correct_path_hook, cpu->run.error);
    if (cpu->stepper)
        move_to(cpu, cpu->stepper);
    return cpu->stepper;
}

static struct cpu_stop run_until_stopped(struct cpu *cpu)
{
    struct run *run = &cpu->run;
    for (;;) {
        struct run_result result = runner_run(run->runner, run->pc);
        if (result.ending == RUN_FAULTED)
            account_for_fault(cpu, run->runner, result.faulting_step);
        if (run->pause == PAUSE_FINAL)
            return run->stop;
        if (run->pause == PAUSE_TO_STEP ? !start_stepping(cpu)
                                        : !runner_renew(run->runner, run->error))
            return (struct cpu_stop){.reason = CPU_STOP_FAILED};
    }
}

struct cpu_stop cpu_run(struct cpu *cpu, uint64_t budget, struct record_sink *sink,
                        struct error *error)
{
    cpu_forget_before(cpu, NULL);
    if (budget == 0)
        return (struct cpu_stop){.reason = CPU_STOP_BUDGET};
    cpu->run = (struct run){.remaining = budget,
                            .sink = sink,
                            .runner = cpu->main,
                            .error = error,
                            .final_count = cpu_retired_instructions(cpu) + budget,
                            .pc = cpu_get_register(cpu, cpu->isa->pc_register)};
    if (sink && !put_notices(cpu))
        return (struct cpu_stop){.reason = CPU_STOP_SINK};

    struct cpu_stop stop = run_until_stopped(cpu);
    move_to(cpu, cpu->main);
    cpu_set_register(cpu, cpu->isa->pc_register, cpu->run.pc);
    return stop;
}
