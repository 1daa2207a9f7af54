/* The AVX instructions that the host does not run: those that it could not run on a checked
 * address, and those whose results differ between vendors. */
#include <xmmintrin.h>

#include "frontend/isa/x86/engine/routines.h"
#include "frontend/isa/x86/engine/sse_lanes.h"

enum { SIGN_OF_BYTE = 0x80 };

union wide_vector {
    union vector halves[2];
    uint8_t bytes[WIDE_VECTOR_BYTES];
    int32_t doublewords[WIDE_VECTOR_BYTES / sizeof(int32_t)];
    int64_t quadwords[WIDE_VECTOR_BYTES / sizeof(int64_t)];
};

static union wide_vector get_vector(const struct x86_state *state, uint64_t number)
{
    return (union wide_vector){
        .halves = {state->vectors[number].value, state->upper_halves[number]}};
}

static void set_vector(struct x86_state *state, uint64_t number, union wide_vector value)
{
    state->vectors[number].value = value.halves[0];
    state->upper_halves[number] = value.halves[1];
}

static bool read_wide(const struct emulated_instruction *instruction, unsigned index,
                      struct unicorn_instance *unicorn, union wide_vector *value)
{
    const struct operand *operand = &instruction->operands[index];
    const struct x86_state *state = state_of(unicorn);
    bool is_memory = operand->kind == OPERAND_MEMORY;
    *value = is_memory ? (union wide_vector){0} : get_vector(state, operand->value);
    return !is_memory || softmmu_load(&unicorn->mmu, memory_operand_address(instruction, state),
                                      value, operand->bytes);
}

static unsigned half_count(const struct emulated_instruction *instruction)
{
    return instruction->operands[0].bytes == WIDE_VECTOR_BYTES ? 2 : 1;
}

enum emulation_outcome emulate_vzero(const struct emulated_instruction *instruction,
                                     struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    memset(state->upper_halves, 0, sizeof state->upper_halves);
    if (instruction->mnemonic == ZYDIS_MNEMONIC_VZEROALL)
        for (unsigned i = 0; i < VECTOR_REGISTER_COUNT; i++)
            state->vectors[i].value = from_integer(0);
    return EMULATED;
}

/* ---- Arithmetic ---- */

/* The mnemonic is that of the SSE instruction. Whether it faults depends on both halves together.
 */
enum emulation_outcome emulate_by_halves(const struct emulated_instruction *instruction,
                                         struct unicorn_instance *unicorn)
{
    union wide_vector left, right, result = {0};
    if (!read_wide(instruction, 1, unicorn, &left) || !read_wide(instruction, 2, unicorn, &right))
        return EMULATION_FAULTED;
    struct x86_state *state = state_of(unicorn);
    uint32_t old_mxcsr = state->mxcsr;
    state->mxcsr &= ~EXCEPTION_BITS;
    for (unsigned i = 0; i < half_count(instruction); i++)
        sse_compute(instruction, (union vector[]){left.halves[i], right.halves[i]}, unicorn,
                    &result.halves[i]);
    unsigned raised = state->mxcsr & EXCEPTION_BITS;
    state->mxcsr = old_mxcsr;
    if (!x86_note_sse_exceptions(unicorn, raised))
        return EMULATION_FAULTED;
    set_vector(state, instruction->operands[0].value, result);
    return EMULATED;
}

/* Exact, as for SSE. */
enum emulation_outcome emulate_estimate(const struct emulated_instruction *instruction,
                                        struct unicorn_instance *unicorn)
{
    ZydisMnemonic mnemonic = instruction->mnemonic;
    bool is_scalar = mnemonic == ZYDIS_MNEMONIC_VRCPSS || mnemonic == ZYDIS_MNEMONIC_VRSQRTSS;
    bool takes_root = mnemonic == ZYDIS_MNEMONIC_VRSQRTPS || mnemonic == ZYDIS_MNEMONIC_VRSQRTSS;
    union wide_vector source, result = {0};
    if (!read_wide(instruction, is_scalar ? 2 : 1, unicorn, &source))
        return EMULATION_FAULTED;
    for (unsigned i = 0; i < half_count(instruction); i++) {
        __m128 lanes = _mm_loadu_ps((const void *)&source.halves[i]);
        _mm_storeu_ps((void *)&result.halves[i],
                      _mm_div_ps(_mm_set1_ps(1), takes_root ? _mm_sqrt_ps(lanes) : lanes));
    }
    struct x86_state *state = state_of(unicorn);
    if (is_scalar) {
        int32_t lowest = result.doublewords[0];
        result.halves[0] = state->vectors[instruction->operands[1].value].value;
        result.doublewords[0] = lowest;
    }
    set_vector(state, instruction->operands[0].value, result);
    return EMULATED;
}

/* ---- Masked accesses ---- */

static bool is_selected(const union wide_vector *mask, unsigned offset, unsigned element_bytes)
{
    return mask->bytes[offset + element_bytes - 1] & SIGN_OF_BYTE;
}

/* An element that the mask leaves out is not touched, and cannot fault. The instruction's one
 * access has the address of the whole operand. */
static bool move_elements(struct softmmu *mmu, uint64_t address, union wide_vector *data,
                          const union wide_vector *mask, unsigned bytes, unsigned element_bytes,
                          bool stores)
{
    for (unsigned at = 0; at < bytes; at += element_bytes)
        if (is_selected(mask, at, element_bytes) &&
            !softmmu_check(mmu, address + at, element_bytes, stores ? RIGHT_STORE : RIGHT_LOAD))
            return false;
    uint64_t *memop = mmu->next_memop;
    for (unsigned at = 0; at < bytes; at += element_bytes) {
        if (!is_selected(mask, at, element_bytes))
            continue;
        if (stores)
            softmmu_store(mmu, address + at, data->bytes + at, element_bytes);
        else
            softmmu_load(mmu, address + at, data->bytes + at, element_bytes);
        mmu->next_memop = memop;
    }
    softmmu_note(mmu, address);
    return true;
}

enum emulation_outcome emulate_masked_move(const struct emulated_instruction *instruction,
                                           struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    const struct operand *operands = instruction->operands;
    bool stores = operands[0].kind == OPERAND_MEMORY;
    union wide_vector mask = get_vector(state, operands[1].value);
    union wide_vector data = stores ? get_vector(state, operands[2].value) : (union wide_vector){0};
    if (!move_elements(&unicorn->mmu, memory_operand_address(instruction, state), &data, &mask,
                       operands[0].bytes, instruction->element_bytes, stores))
        return EMULATION_FAULTED;
    if (!stores)
        set_vector(state, operands[0].value, data);
    return EMULATED;
}

/* Like MASKMOVDQU, it faults for bytes that its mask leaves out. */
enum emulation_outcome emulate_vmaskmovdqu(const struct emulated_instruction *instruction,
                                           struct unicorn_instance *unicorn)
{
    const struct x86_state *state = state_of(unicorn);
    uint64_t address = implicit_address(instruction, state, X86_RDI);
    union wide_vector data = get_vector(state, instruction->operands[0].value);
    union wide_vector mask = get_vector(state, instruction->operands[1].value);
    return emulated_if(softmmu_check(&unicorn->mmu, address, VECTOR_BYTES, RIGHT_STORE) &&
                       move_elements(&unicorn->mmu, address, &data, &mask, VECTOR_BYTES, 1, true));
}

/* ---- Gathers ---- */

static uint64_t element_address(const struct emulated_instruction *instruction,
                                const struct x86_state *state, unsigned element)
{
    const struct address_formula *formula = &instruction->address;
    union wide_vector indexes = get_vector(state, (uint64_t)formula->index);
    int64_t index = instruction->index_bytes == sizeof(int32_t) ? indexes.doublewords[element]
                                                                : indexes.quadwords[element];
    uint64_t offset = formula->displacement + (uint64_t)index * (uint64_t)formula->scale +
                      (formula->base == NO_REGISTER ? 0 : state->integer[formula->base]);
    return state->segments[formula->segment].base + (offset & formula->mask);
}

static unsigned first_selected(const union wide_vector *mask, unsigned bytes,
                               unsigned element_bytes)
{
    unsigned at = 0;
    while (at < bytes && !is_selected(mask, at, element_bytes))
        at += element_bytes;
    return at;
}

/* An iteration loads one element and clears its part of the mask, so the instruction can start
 * again after any of them. `bytes` is the size of all the elements together. */
enum emulation_outcome emulate_gather(const struct emulated_instruction *instruction,
                                      struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    uint64_t data_number = instruction->operands[0].value,
             mask_number = instruction->operands[2].value;
    union wide_vector data = get_vector(state, data_number), mask = get_vector(state, mask_number);
    unsigned bytes = instruction->bytes, element_bytes = instruction->element_bytes;
    unsigned at = first_selected(&mask, bytes, element_bytes);
    if (at < bytes) {
        if (!softmmu_load(&unicorn->mmu, element_address(instruction, state, at / element_bytes),
                          data.bytes + at, element_bytes))
            return EMULATION_FAULTED;
        memset(mask.bytes + at, 0, element_bytes);
    }
    bool is_done = first_selected(&mask, bytes, element_bytes) == bytes;
    if (is_done) {
        mask = (union wide_vector){0};
        memset(data.bytes + bytes, 0, sizeof data - bytes);
    }
    set_vector(state, data_number, data);
    set_vector(state, mask_number, mask);
    return is_done ? EMULATED : EMULATED_ITERATION;
}
