/* Wrong paths. Their instance of Unicorn starts from a copy of the registers and works on the
 * guest's own memory, and then its stores are taken back. It executes whole blocks, whatever the
 * depth, so a wrong path's records do not depend on where it is cut. */
#include <stdlib.h>

#include "frontend/cpu/block_entry.h"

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
    struct unicorn_instance *unicorn = cpu->run.unicorn;
    unicorn->engine->save_state(unicorn, checkpoint->state);
    checkpoint->journal_position = journal_position(&cpu->journal);
    if (!guest_memory_can_rewind(&cpu->memory))
        return false;
    unicorn->mmu.journal = &cpu->journal;
    return true;
}

void cpu_forget_before(struct cpu *cpu, const struct cpu_checkpoint *oldest_needed)
{
    journal_forget_before(&cpu->journal, oldest_needed ? oldest_needed->journal_position
                                                       : journal_position(&cpu->journal));
    if (!oldest_needed && cpu->run.unicorn)
        cpu->run.unicorn->mmu.journal = NULL;
}

/* ---- In the hook ---- */

static bool is_deep_enough(const struct wrong_path_run *run)
{
    return run->length == run->depth;
}

static inline struct record *fill_records(struct unicorn_instance *unicorn)
{
    block_fill_records(unicorn->block, unicorn->mmu.memops, softmmu_memop_count(&unicorn->mmu));
    return unicorn->block->records;
}

/* As far as there is room. */
static inline void append(struct wrong_path_run *run, const struct record *records, size_t count)
{
    count = MIN(count, run->depth - run->length);
    run->length += count;
    run->sink->put(run->sink, records, count);
}

/* Returns where the path goes after the block that has run. */
static uint64_t append_block(struct wrong_path_run *run, struct unicorn_instance *unicorn)
{
    const struct block *block = unicorn->block;
    struct record *records = fill_records(unicorn), *last = &records[block->instruction_count - 1];
    if (block->branch != BRANCH_NONE)
        predictor_steer(run->predictor, last);
    append(run, records, block->instruction_count);
    return last->next_pc;
}

static enum path_ending ending_for(enum cpu_stop_reason reason)
{
    return reason == CPU_STOP_ILLEGAL || reason == CPU_STOP_UNSUPPORTED ? ENDING_UNDECODABLE
                                                                        : ENDING_FAULT;
}

static bool end_with(struct cpu *cpu, enum path_ending ending)
{
    cpu->wrong_path_run->ending = ending;
    unicorn_stop(cpu->wrong_path);
    return false;
}

/* Drops only the wrong path's block. The correct path must find the changed code itself, so that
 * its stream reports the change at the right place. */
static void discard_stale(struct cpu *cpu, struct block *block)
{
    unicorn_jump(cpu->wrong_path, block->pc);
    unicorn_drop(block);
}

static bool admit(struct cpu *cpu, struct block *block)
{
    if (block->is_system)
        return end_with(cpu, ENDING_SYSTEM_CALL);
    if (block->treatment == TREAT_REFUSE)
        return end_with(cpu, ending_for(block->refusal.reason));
    struct error table_is_full; /* The correct path reports this, at its next new instruction. */
    return block->records ||
           block_prepare_records(block, cpu->isa, cpu->instructions, &table_is_full) ||
           end_with(cpu, ENDING_UNDECODABLE);
}

static bool put_iteration(struct cpu *cpu, struct block *block)
{
    struct wrong_path_run *run = cpu->wrong_path_run;
    struct record iteration = *fill_records(block->unicorn);
    iteration.flags |= RECORD_CONTINUES;
    append(run, &iteration, 1);
    return !is_deep_enough(run) || end_with(cpu, ENDING_DEPTH);
}

/* Markers mean nothing here, and whatever else would stop a run is an INSTRUCTION_SYSTEM. */
static void entered(struct cpu *cpu, struct block *block, enum emulation_outcome outcome)
{
    if (outcome == EMULATION_FAULTED)
        end_with(cpu, ending_for(block->unicorn->mmu.stop.reason));
}

static NOINLINE void enter_slowly(struct cpu *cpu, struct block *block)
{
    static const struct entry_rules rules = {discard_stale, admit, put_iteration, entered};
    enter_block(cpu, block, &rules);
}

static void wrong_path_hook(uc_engine *uc, uint64_t pc, uint32_t bytes, void *data)
{
    (void)uc;
    (void)bytes;
    struct block *block = data;
    struct unicorn_instance *unicorn = block->unicorn;
    struct cpu *cpu = unicorn->options.owner;
    struct wrong_path_run *run = cpu->wrong_path_run;
    run->real_next_pc = pc;
    uint64_t predicted_pc = unicorn->block ? append_block(run, unicorn) : pc;
    if (is_deep_enough(run)) {
        end_with(cpu, ENDING_DEPTH);
    } else if (UNLIKELY(!predicted_pc)) {
        end_with(cpu, ENDING_NO_TARGET);
    } else if (predicted_pc != pc) {
        unicorn_jump(unicorn, predicted_pc);
    } else if (LIKELY(block->has_quick_entry)) {
        unicorn_enter(unicorn, block);
    } else {
        enter_slowly(cpu, block);
    }
}

/* ---- Running ---- */

bool cpu_enable_wrong_paths(struct cpu *cpu, struct error *error)
{
    if (!cpu->wrong_path)
        cpu->wrong_path = cpu_add_unicorn(cpu, BLOCK_MAX_INSTRUCTIONS, wrong_path_hook, error);
    if (!cpu->wrong_path)
        return false;
    cpu->wrong_path->mmu.is_speculative = true;
    cpu->wrong_path->mmu.journal = &cpu->wrong_path_journal;
    return true;
}

static void follow_wrong_path(struct unicorn_instance *unicorn, struct wrong_path_run *run)
{
    struct run_result result = unicorn_run(unicorn, run->start_pc);
    if (result.ending == RUN_FAULTED) {
        append(run, fill_records(unicorn), result.faulting_index);
        run->ending = is_deep_enough(run) ? ENDING_DEPTH : ending_for(unicorn->mmu.stop.reason);
    }
}

void cpu_run_wrong_path(struct cpu *cpu, const struct cpu_checkpoint *checkpoint,
                        struct wrong_path_run *run)
{
    struct unicorn_instance *unicorn = cpu->wrong_path;
    struct error error;
    if (unicorn_is_full(unicorn) && !unicorn_renew(unicorn, &error))
        bug("%s", error.message);
    memcpy(unicorn->state, checkpoint->state, unicorn->engine->state_bytes);
    cpu->wrong_path_run = run;
    run->length = 0;
    unicorn->mmu.passes_faults = run->passes_faults;

    struct journal *stores = &cpu->wrong_path_journal;
    uint64_t first_store = journal_position(stores);
    journal_rewind(&cpu->journal, checkpoint->journal_position);
    follow_wrong_path(unicorn, run);
    journal_rewind(stores, first_store);
    journal_forget_before(stores, journal_position(stores));
    journal_replay(&cpu->journal, checkpoint->journal_position);
}
