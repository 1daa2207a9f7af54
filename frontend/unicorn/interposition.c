#include "frontend/unicorn/interposition.h"

#include <stdlib.h>

/* What a uc_hook points to. Unicorn builds `argument` into each translation. */
struct unicorn_hook {
    int settings[6];
    uint64_t first_address, last_address;
    void *callback, *argument;
};

struct interposition {
    struct unicorn_hook *block_hook;
    void *processor; /* Unicorn's own. */
    struct unicorn_originals originals;
};

_Thread_local struct unicorn_instance *running_unicorn;

struct unicorn_instance *interposition_select(struct unicorn_instance *unicorn)
{
    struct unicorn_instance *before = running_unicorn;
    running_unicorn = unicorn;
    return before;
}

/* The layout of the registers differs between versions that have the same soname. */
static bool check_version(struct error *error)
{
    unsigned loaded = uc_version(NULL, NULL) >> 8;
    return loaded == UNICORN_BUILT_FOR ||
           fail(error,
                "wpsim was built for Unicorn %d.%d.%d, but %u.%u.%u is loaded; build it again",
                UC_API_MAJOR, UC_API_MINOR, UC_API_PATCH, loaded >> 16, loaded >> 8 & 0xff,
                loaded & 0xff);
}

static bool refuse_library(struct error *error)
{
    return fail(error,
                "this Unicorn library does not let wpsim take over its memory accesses; "
                "install libunicorn.a, of a version from 2.0.1 to 2.1.4, and build wpsim again");
}

bool interposition_prepare(struct unicorn_instance *unicorn, struct error *error)
{
    unicorn->interposition = allocate(1, sizeof *unicorn->interposition);
    return check_version(error) &&
           (unicorn->engine->find_originals(&unicorn->interposition->originals) ||
            refuse_library(error));
}

void interposed_start_translator(uc_engine *uc)
{
    running_unicorn->interposition->originals.start_translator(uc, TRANSLATION_BUFFER_BYTES);
}

/* Asked to drop a translation, Unicorn passes the address of its registers to
 * interposed_code_address, which keeps it. */
static bool find_registers(struct unicorn_instance *unicorn)
{
    unicorn->state = NULL;
    struct unicorn_instance *outer = interposition_select(unicorn);
    uc_ctl_remove_cache(unicorn->uc, UINT64_C(0), UINT64_C(1));
    interposition_select(outer);
    return unicorn->state;
}

bool interposition_attach(struct unicorn_instance *unicorn, struct error *error)
{
    struct interposition *interposition = unicorn->interposition;
    memcpy(&interposition->block_hook, &unicorn->block_hook, sizeof unicorn->block_hook);
    return (find_registers(unicorn) && interposition->block_hook->argument == unicorn) ||
           refuse_library(error);
}

/* ---- While Unicorn translates ---- */

/* Addresses beyond the address space share a page, to keep Unicorn's index small. */
uint64_t interposed_code_address(void *state, uint64_t pc)
{
    if (running_unicorn && !running_unicorn->state)
        running_unicorn->state = state;
    return pc < ADDRESS_SPACE_BYTES ? pc : ADDRESS_SPACE_BYTES + pc % GUEST_PAGE_BYTES;
}

void interposed_translate(void *processor, uint64_t *translation, int max_instructions)
{
    struct interposition *interposition = running_unicorn->interposition;
    interposition->processor = processor;
    struct block *block =
        unicorn_begin_translation(running_unicorn, *translation, (uintptr_t)translation);
    INVARIANT(block->instruction_count < max_instructions);
    interposition->block_hook->argument = block;
    interposition->originals.translate(processor, translation, block->instruction_count + 1);
}

void interposed_emit(enum memop_kind kind, void *generator, void *value, void *address,
                     uintptr_t mode, unsigned memop)
{
    struct translation_progress *progress = &running_unicorn->translation;
    struct block_instruction *instruction = &progress->block->instructions[progress->index];
    struct operand_limits limits = instruction->limits;
    memop &= ~MEMOP_ALIGNMENT_MASK;
    if (limits.bytes) {
        unsigned bytes =
            MIN(1U << (memop & MEMOP_SIZE_MASK), limits.bytes - progress->operand_bytes_done);
        if (bytes == 0)
            return;
        progress->operand_bytes_done += bytes;
        memop = (memop & ~MEMOP_SIZE_MASK) | __builtin_ctz(bytes);
    }
    if (limits.bytes == MEMOP_VECTOR_BYTES && instruction->memop_count == 0)
        memop |= limits.is_aligned ? MEMOP_OF_ALIGNED_VECTOR : MEMOP_OF_VECTOR;
    if (limits.is_locked)
        memop |= MEMOP_LOCKED;
    struct block_calls *calls = progress->block->calls;
    if (calls && calls->by_index[progress->index]) {
        INVARIANT(progress->memop_count < BLOCK_MAX_MEMOPS);
        calls->index_of_memop[progress->memop_count] = (uint8_t)progress->index;
        memop |= MEMOP_BIG_ENDIAN;
    }
    progress->memop_count++;
    instruction->memop_count++;
    running_unicorn->interposition->originals.emit[kind](generator, value, address, mode, memop);
}

/* ---- While translated code runs ---- */

static MAY_NOT_RETURN void fault(uintptr_t return_address)
{
    if (running_unicorn->mmu.passes_faults) {
        softmmu_note(&running_unicorn->mmu, FAULTED_ADDRESS);
        return;
    }
    const struct interposition *interposition = running_unicorn->interposition;
    uc_emu_stop(running_unicorn->uc);
    interposition->originals.abandon_block(interposition->processor, return_address);
}

MAY_NOT_RETURN uint64_t interposed_call(uintptr_t return_address)
{
    struct unicorn_instance *unicorn = running_unicorn;
    const struct block_calls *calls = unicorn->block->calls;
    size_t memop = softmmu_memop_count(&unicorn->mmu);
    uint64_t loaded = 0;
    if (!unicorn->engine->call(calls->by_index[calls->index_of_memop[memop]], unicorn, &loaded))
        fault(return_address);
    unicorn->mmu.next_memop = unicorn->mmu.memops + memop + 1;
    return loaded;
}

static bool check_vector(uint64_t address, size_t bytes, unsigned memop, enum page_right needed)
{
    if (!needs_vector_check(address, bytes, memop))
        return true;
    if (memop & MEMOP_OF_ALIGNED_VECTOR << MEMOP_SHIFT)
        return softmmu_refuse(&running_unicorn->mmu, CPU_STOP_PROTECTION);
    return softmmu_check(&running_unicorn->mmu, address, MEMOP_VECTOR_BYTES, needed);
}

MAY_NOT_RETURN NOINLINE uint64_t interposed_load_slowly(uint64_t address, size_t bytes,
                                                        unsigned memop, uintptr_t return_address)
{
    uint64_t value = 0;
    if (!check_vector(address, bytes, memop, RIGHT_LOAD) ||
        !softmmu_load(&running_unicorn->mmu, address, &value, bytes))
        fault(return_address);
    return value;
}

MAY_NOT_RETURN NOINLINE void interposed_store_slowly(uint64_t address, uint64_t value, size_t bytes,
                                                     unsigned memop, uintptr_t return_address)
{
    struct softmmu *mmu = &running_unicorn->mmu;
    bool stored = memop & MEMOP_LOCKED << MEMOP_SHIFT
                      ? softmmu_store_locked(mmu, address, &value, bytes)
                      : check_vector(address, bytes, memop, RIGHT_STORE) &&
                            softmmu_store(mmu, address, &value, bytes);
    if (!stored)
        fault(return_address);
}
