#include "frontend/unicorn/instance.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "frontend/unicorn/interposition.h"

/* ---- Blocks ---- */

static struct block *add_block(struct unicorn_instance *unicorn, uint64_t pc)
{
    const struct unicorn_options *options = &unicorn->options;
    struct block_rules rules = {options->isa, options->max_instructions, options->breakpoints,
                                unicorn->guards_floats, &unicorn->stubs};
    struct block *block = block_build(&rules, options->memory->space, pc);
    block->unicorn = unicorn;
    block_table_add(&unicorn->blocks, block);
    code_map_add(&options->memory->code, block);
    return block;
}

void unicorn_drop(struct block *block)
{
    struct unicorn_instance *unicorn = block->unicorn;
    block_table_remove(&unicorn->blocks, block);
    code_map_remove(block);
    uc_ctl_remove_cache(unicorn->uc, block->pc, block->pc + 1);

    block->is_dropped = true;
    block->has_quick_entry = false;
    block->next_in_bucket = unicorn->dropped;
    unicorn->dropped = block;
}

void unicorn_guard_floats(struct unicorn_instance *unicorn)
{
    if (unicorn->guards_floats)
        return;
    unicorn->guards_floats = true;
    block_table_drain(&unicorn->blocks, unicorn_drop);
}

static void destroy_block(struct block *block)
{
    block_table_remove(&block->unicorn->blocks, block);
    code_map_remove(block);
    block_destroy(block);
}

static void destroy_dropped(struct unicorn_instance *unicorn)
{
    while (unicorn->dropped) {
        struct block *block = unicorn->dropped;
        unicorn->dropped = block->next_in_bucket;
        block_destroy(block);
    }
}

bool unicorn_is_stale(const struct unicorn_instance *unicorn, const struct block *block)
{
    return block->is_shared &&
           memcmp(block->guest_code, unicorn->mmu.host + block->pc, block->guest_bytes) != 0;
}

/* ---- Translation ---- */

/* Unicorn drops more translations than it is asked to, so the block may be there already. */
struct block *unicorn_begin_translation(struct unicorn_instance *unicorn, uint64_t pc,
                                        uintptr_t buffer_position)
{
    if (!unicorn->buffer_start)
        unicorn->buffer_start = buffer_position;
    unicorn->buffer_position = buffer_position;

    struct block *block = block_table_find(&unicorn->blocks, pc);
    if (!block)
        block = add_block(unicorn, pc);
    block->has_quick_entry = false;
    for (unsigned i = 0; i < block->instruction_count; i++)
        block->instructions[i].memop_count = 0;
    unicorn->translation = (struct translation_progress){.block = block};
    return block;
}

static uint64_t read_code(struct machine_code code, uint64_t offset, size_t bytes)
{
    uint64_t value = 0;
    if (offset < code.length)
        memcpy(&value, code.bytes + offset, MIN(bytes, code.length - offset));
    return value;
}

uint64_t unicorn_fetch(struct unicorn_instance *unicorn, uint64_t address, size_t bytes)
{
    struct translation_progress *translation = &unicorn->translation;
    const struct block *block = translation->block;
    uint64_t offset = address - block->pc;
    if (offset >= block->code_bytes)
        return read_code(unicorn->engine->jump_to_itself, offset - block->code_bytes, bytes);
    unsigned index = block_index_at(block, address);
    if (index != translation->index) {
        translation->index = index;
        translation->operand_bytes_done = 0;
    }
    return read_code((struct machine_code){block->code, block->code_bytes}, offset, bytes);
}

/* ---- Opening and closing ---- */

static void take_exception(uc_engine *uc, uint32_t number, void *data)
{
    struct unicorn_instance *unicorn = data;
    unicorn->took_exception = true;
    softmmu_refuse(&unicorn->mmu, unicorn->engine->exception_reason(number));
    uc_emu_stop(uc);
}

static uc_err set_up_unicorn(struct unicorn_instance *unicorn)
{
    const uint64_t everywhere_first = 1, everywhere_last = 0;
    uc_engine *uc = unicorn->uc;
    uc_hook handle;
    uc_err status = uc_ctl_set_cpu_model(uc, unicorn->engine->cpu_model); /* Must come first. */
    if (status == UC_ERR_OK)
        status = uc_ctl_exits_enable(uc); /* With none set, no address ends a run. */
    if (status == UC_ERR_OK)
        status = uc_hook_add(uc, &unicorn->block_hook, UC_HOOK_BLOCK, (void *)unicorn->options.hook,
                             unicorn, everywhere_first, everywhere_last);
    if (status == UC_ERR_OK)
        status = uc_hook_add(uc, &handle, UC_HOOK_INTR, (void *)take_exception, unicorn,
                             everywhere_first, everywhere_last);
    if (status == UC_ERR_OK)
        status = uc_context_alloc(uc, &unicorn->fresh_context);
    if (status == UC_ERR_OK)
        status = uc_context_save(uc, unicorn->fresh_context);
    return status;
}

/* Unicorn would end the process if it could not map its buffer. */
static bool has_room_for_buffer(struct error *error)
{
    void *room = map_code_buffer(TRANSLATION_BUFFER_BYTES, error);
    if (room)
        munmap(room, TRANSLATION_BUFFER_BYTES);
    return room;
}

static bool open_unicorn(struct unicorn_instance *unicorn, struct error *error)
{
    if (!interposition_prepare(unicorn, error) || !stub_buffer_open(&unicorn->stubs, error) ||
        !has_room_for_buffer(error))
        return false;
    struct unicorn_instance *outer = interposition_select(unicorn);
    uc_err status = uc_open(unicorn->engine->architecture, unicorn->engine->mode, &unicorn->uc);
    if (status == UC_ERR_OK)
        status = set_up_unicorn(unicorn);
    interposition_select(outer);
    if (status != UC_ERR_OK)
        return fail(error, "cannot start Unicorn: %s", uc_strerror(status));
    return interposition_attach(unicorn, error);
}

static void close_unicorn(struct unicorn_instance *unicorn)
{
    block_table_drain(&unicorn->blocks, destroy_block);
    destroy_dropped(unicorn);
    stub_buffer_close(&unicorn->stubs);
    free(unicorn->interposition);
    if (unicorn->fresh_context)
        uc_context_free(unicorn->fresh_context);
    if (unicorn->uc)
        uc_close(unicorn->uc);
    unicorn->block = NULL;
    unicorn->interposition = NULL;
    unicorn->fresh_context = NULL;
    unicorn->uc = NULL;
    unicorn->buffer_start = unicorn->buffer_position = 0;
}

struct unicorn_instance *unicorn_create(const struct unicorn_options *options, struct error *error)
{
    struct unicorn_instance *unicorn = allocate_aligned(1, sizeof *unicorn);
    unicorn->options = *options;
    unicorn->engine = options->isa->engine;
    block_table_init(&unicorn->blocks);
    softmmu_init(&unicorn->mmu, options->memory);
    if (open_unicorn(unicorn, error))
        return unicorn;
    unicorn_destroy(unicorn);
    return NULL;
}

void unicorn_destroy(struct unicorn_instance *unicorn)
{
    if (!unicorn)
        return;
    close_unicorn(unicorn);
    block_table_release(&unicorn->blocks);
    free(unicorn);
}

bool unicorn_renew(struct unicorn_instance *unicorn, struct error *error)
{
    uint8_t state[ENGINE_MAX_STATE_BYTES];
    memcpy(state, unicorn->state, unicorn->engine->state_bytes);
    close_unicorn(unicorn);
    code_map_tidy(&unicorn->options.memory->code);
    if (!open_unicorn(unicorn, error))
        return false;
    memcpy(unicorn->state, state, unicorn->engine->state_bytes);
    return true;
}

/* ---- Running ---- */

/* Unicorn would take the next exception for a double fault. */
static void forget_exception(struct unicorn_instance *unicorn)
{
    uint8_t state[ENGINE_MAX_STATE_BYTES];
    memcpy(state, unicorn->state, unicorn->engine->state_bytes);
    uc_context_restore(unicorn->uc, unicorn->fresh_context);
    memcpy(unicorn->state, state, unicorn->engine->state_bytes);
    unicorn->took_exception = false;
}

struct run_result unicorn_run(struct unicorn_instance *unicorn, uint64_t pc)
{
    const struct isa_engine *engine = unicorn->engine;
    if (engine->unmasks_float_exceptions(unicorn)) /* The registers may be another instance's. */
        unicorn_guard_floats(unicorn);
    destroy_dropped(unicorn);
    unicorn->block = NULL;
    unicorn->is_stopping = false;
    struct unicorn_instance *outer = interposition_select(unicorn);
    uc_err status = uc_emu_start(unicorn->uc, pc, 0, 0, 0);
    interposition_select(outer);
    if (unicorn->is_stopping)
        return (struct run_result){.ending = RUN_STOPPED};

    if (unicorn->took_exception || status != UC_ERR_OK)
        forget_exception(unicorn);
    /* Unicorn rejected an instruction that the decoder accepts, so it is real but unsupported. */
    if (status != UC_ERR_OK)
        softmmu_refuse(&unicorn->mmu, CPU_STOP_UNSUPPORTED);
    const struct block *block = unicorn->block;
    if (!block)
        bug("Unicorn stopped outside a block, in a run from 0x%" PRIx64 ": %s", pc,
            uc_strerror(status));
    if (block->instruction_count == 1)
        return (struct run_result){RUN_FAULTED, 0};
    uint64_t faulting_pc = engine->get_register(unicorn, unicorn->options.isa->pc_register);
    return (struct run_result){RUN_FAULTED, block_index_at(block, faulting_pc)};
}

void unicorn_stop(struct unicorn_instance *unicorn)
{
    unicorn->block = NULL;
    unicorn->is_stopping = true;
    uc_emu_stop(unicorn->uc);
}

void unicorn_jump(struct unicorn_instance *unicorn, uint64_t pc)
{
    unicorn->block = NULL;
    uc_reg_write(unicorn->uc, unicorn->engine->unicorn_pc_register, &pc);
}

/* The block stays the running one, so the owner accounts for it as usual. */
void unicorn_skip_translation(struct unicorn_instance *unicorn)
{
    uint64_t next_pc = unicorn->block->pc + unicorn->block->guest_bytes;
    uc_reg_write(unicorn->uc, unicorn->engine->unicorn_pc_register, &next_pc);
}
