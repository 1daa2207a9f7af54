/* Wrong paths. The explorer starts from a copy of the registers and works on the guest's own
 * memory, and then its stores are taken back. It executes whole blocks, whatever the depth, so an
 * excursion's records do not depend on where it is cut. */
#include <stdlib.h>

#include "frontend/cpu/processor.h"

struct cpu_checkpoint {
    uint64_t journal_position;
    _Alignas(HOST_LINE_BYTES) uint8_t state[];
};

/* ---- Checkpoints ---- */

struct cpu_checkpoint *cpu_checkpoint_create(struct cpu *cpu)
{
    return allocate_aligned(1, sizeof(struct cpu_checkpoint) + cpu->isa->engine->state_bytes);
}

void cpu_checkpoint_destroy(struct cpu_checkpoint *checkpoint)
{
    free(checkpoint);
}

bool cpu_checkpoint_save(struct cpu *cpu, struct cpu_checkpoint *checkpoint)
{
    struct runner *runner = cpu->run.runner;
    runner->engine->save_state(runner, checkpoint->state);
    checkpoint->journal_position = journal_position(&cpu->journal);
    if (!guest_memory_can_rewind(&cpu->memory))
        return false;
    runner->port.journal = &cpu->journal;
    return true;
}

void cpu_forget_before(struct cpu *cpu, const struct cpu_checkpoint *oldest_needed)
{
    journal_forget_before(&cpu->journal, oldest_needed ? oldest_needed->journal_position
                                                       : journal_position(&cpu->journal));
    if (!oldest_needed && cpu->run.runner)
        cpu->run.runner->port.journal = NULL;
}

/* ---- In the explorer's hook ---- */

static bool is_deep_enough(const struct excursion *excursion)
{
    return excursion->length == excursion->depth;
}

/* Appends the running block's first records, as far as there is room. */
static inline size_t append(struct excursion *excursion, struct runner *runner, size_t count)
{
    struct block *block = runner->block;
    block_fill_records(block, runner->port.pieces, port_piece_count(&runner->port));
    count = MIN(count, excursion->depth - excursion->length);
    struct record *to = excursion->records + excursion->length;
    for (size_t i = 0; i < count; i++)
        to[i] = block->records[i];
    excursion->length += count;
    return count;
}

/* Returns where the path goes after the block that has run. */
static uint64_t append_block(struct excursion *excursion, struct runner *runner)
{
    const struct block *block = runner->block;
    bool is_whole = append(excursion, runner, block->step_count) == block->step_count;
    struct record *last = &excursion->records[excursion->length - 1];
    if (is_whole && block->branch != BRANCH_NONE)
        predictor_steer(excursion->predictor, last);
    return last->next_pc;
}

static enum path_ending ending_for(enum cpu_stop_reason reason)
{
    return reason == CPU_STOP_ILLEGAL || reason == CPU_STOP_UNSUPPORTED ? ENDING_UNDECODABLE
                                                                        : ENDING_FAULT;
}

static void end_with(struct excursion *excursion, struct runner *runner, enum path_ending ending)
{
    excursion->ending = ending;
    runner_stop(runner);
}

/* Markers mean nothing here, and whatever else would stop a run is an INSTRUCTION_SYSTEM. */
static void perform(struct excursion *excursion, struct runner *runner, struct block *block)
{
    enum performance performance;
    while ((performance = runner->engine->perform(block->task, runner)) == PERFORMED_ITERATION) {
        append(excursion, runner, 1);
        excursion->records[excursion->length - 1].flags |= RECORD_CONTINUES;
        if (is_deep_enough(excursion)) {
            end_with(excursion, runner, ENDING_DEPTH);
            return;
        }
        runner_enter(runner, block);
    }
    if (performance == NOT_PERFORMED)
        end_with(excursion, runner, ending_for(runner->port.stop.reason));
}

/* Only the explorer's own block goes: the correct path finds out for itself. */
static void rebuild(struct runner *runner, struct block *block)
{
    runner_jump(runner, block->pc);
    runner_drop(block);
}

static __attribute__((noinline)) void enter_with_care(struct cpu *cpu, struct runner *runner,
                                                      struct block *block)
{
    struct excursion *excursion = cpu->excursion;
    struct error table_is_full; /* The correct path reports this, at its next new instruction. */
    if (runner_is_stale(runner, block)) {
        rebuild(runner, block);
    } else if (block->is_system) {
        end_with(excursion, runner, ENDING_SYSTEM_CALL);
    } else if (block->treatment == TREAT_REFUSE) {
        end_with(excursion, runner, ending_for(block->refusal.reason));
    } else if (!block->records &&
               !block_prepare_records(block, cpu->isa, cpu->instructions, &table_is_full)) {
        end_with(excursion, runner, ENDING_UNDECODABLE);
    } else {
        block->is_routine = !block->is_shared && !block->task;
        runner_enter(runner, block);
        if (block->task)
            perform(excursion, runner, block);
    }
}

static void wrong_path_hook(uc_engine *unicorn, uint64_t pc, uint32_t bytes, void *data)
{
    (void)unicorn;
    (void)bytes;
    struct block *block = data;
    struct runner *runner = block->runner;
    struct cpu *cpu = runner->options.owner;
    struct excursion *excursion = cpu->excursion;
    uint64_t predicted_pc = runner->block ? append_block(excursion, runner) : pc;
    if (is_deep_enough(excursion)) {
        end_with(excursion, runner, ENDING_DEPTH);
    } else if (predicted_pc != pc) {
        runner_jump(runner, predicted_pc);
    } else if (LIKELY(block->is_routine)) {
        runner_enter(runner, block);
    } else {
        enter_with_care(cpu, runner, block);
    }
}

/* ---- Excursions ---- */

bool cpu_enable_excursions(struct cpu *cpu, struct error *error)
{
    if (!cpu->explorer)
        cpu->explorer = processor_add_runner(cpu, BLOCK_MAX_STEPS, wrong_path_hook, error);
    if (!cpu->explorer)
        return false;
    cpu->explorer->port.is_speculative = true;
    cpu->explorer->port.journal = &cpu->wrong_path_journal;
    return true;
}

static void follow_wrong_path(struct runner *runner, struct excursion *excursion)
{
    struct run_result result = runner_run(runner, excursion->start_pc);
    if (result.ending == RUN_FAULTED) {
        append(excursion, runner, result.faulting_step);
        excursion->ending =
            is_deep_enough(excursion) ? ENDING_DEPTH : ending_for(runner->port.stop.reason);
    }
}

void cpu_explore(struct cpu *cpu, const struct cpu_checkpoint *checkpoint,
                 struct excursion *excursion)
{
    struct runner *runner = cpu->explorer;
    struct error error;
    if (runner_is_full(runner) && !runner_renew(runner, &error))
        bug("%s", error.message);
    memcpy(runner->state, checkpoint->state, runner->engine->state_bytes);
    cpu->excursion = excursion;
    excursion->length = 0;

    struct journal *stores = &cpu->wrong_path_journal;
    uint64_t first_store = journal_position(stores);
    journal_rewind(&cpu->journal, checkpoint->journal_position);
    follow_wrong_path(runner, excursion);
    journal_rewind(stores, first_store);
    journal_forget_before(stores, journal_position(stores));
    journal_replay(&cpu->journal, checkpoint->journal_position);
}
