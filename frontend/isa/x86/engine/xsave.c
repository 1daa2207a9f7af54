/* XSAVE and XRSTOR, with the standard layout, for the x87, SSE and AVX. */
#include "frontend/isa/x86/engine/routines.h"

#define UPPER_OFFSET offsetof(struct xsave_area, upper_halves)
#define FLOAT_OFFSET(field) offsetof(struct float_image, field)

union xsave_image {
    struct xsave_area parts;
    struct float_image floats;
    uint8_t bytes[sizeof(struct xsave_area)];
};

/* MXCSR goes with either kind of vector register, and is loaded even if they are not in the area.
 */
static const struct xsave_piece {
    size_t start, end;
    unsigned components;
    bool is_mxcsr;
} pieces[] = {
    {0, FLOAT_OFFSET(mxcsr), XSAVE_X87, false},
    {FLOAT_OFFSET(mxcsr), FLOAT_OFFSET(stack), XSAVE_SSE | XSAVE_AVX, true},
    {FLOAT_OFFSET(stack), FLOAT_OFFSET(vectors), XSAVE_X87, false},
    {FLOAT_OFFSET(vectors), sizeof(struct float_image), XSAVE_SSE, false},
    {UPPER_OFFSET, sizeof(struct xsave_area), XSAVE_AVX, false},
};

struct xsave_request {
    uint64_t address;
    unsigned components;
    size_t bytes;
    union xsave_image in_memory, registers;
};

static bool begin(const struct emulated_instruction *instruction, struct unicorn_instance *unicorn,
                  enum page_right right, struct xsave_request *request)
{
    struct x86_state *state = state_of(unicorn);
    request->address = memory_operand_address(instruction, state);
    request->components = state->integer[X86_RAX] & XSAVE_ALL;
    request->bytes = request->components & XSAVE_AVX ? sizeof(struct xsave_area) : UPPER_OFFSET;
    if (request->address % XSAVE_ALIGNMENT)
        return softmmu_refuse(&unicorn->mmu, CPU_STOP_PROTECTION);
    x86_save_floats(state, &request->registers.floats);
    memcpy(request->registers.parts.upper_halves, state->upper_halves, sizeof state->upper_halves);
    return softmmu_check(&unicorn->mmu, request->address, request->bytes, right) &&
           softmmu_load(&unicorn->mmu, request->address, &request->in_memory, request->bytes);
}

static void copy_piece(union xsave_image *to, const union xsave_image *from,
                       const struct xsave_piece *piece)
{
    memcpy(to->bytes + piece->start, from->bytes + piece->start, piece->end - piece->start);
}

/* No component is ever reported as being in its initial state. */
enum emulation_outcome emulate_xsave(const struct emulated_instruction *instruction,
                                     struct unicorn_instance *unicorn)
{
    struct xsave_request request;
    if (!begin(instruction, unicorn, RIGHT_STORE, &request))
        return EMULATION_FAULTED;
    for (const struct xsave_piece *piece = pieces; piece < pieces + COUNT_OF(pieces); piece++)
        if (piece->components & request.components)
            copy_piece(&request.in_memory, &request.registers, piece);
    request.in_memory.parts.components |= request.components;
    return emulated_if(
        softmmu_store(&unicorn->mmu, request.address, &request.in_memory, request.bytes));
}

enum emulation_outcome emulate_xrstor(const struct emulated_instruction *instruction,
                                      struct unicorn_instance *unicorn)
{
    static const union xsave_image initial = {.floats.x87_control = INITIAL_X87_CONTROL};
    struct xsave_request request;
    if (!begin(instruction, unicorn, RIGHT_LOAD, &request))
        return EMULATION_FAULTED;
    const struct xsave_area *header = &request.in_memory.parts;
    for (const struct xsave_piece *piece = pieces; piece < pieces + COUNT_OF(pieces); piece++) {
        bool is_present = piece->is_mxcsr || (piece->components & header->components);
        if (piece->components & request.components)
            copy_piece(&request.registers, is_present ? &request.in_memory : &initial, piece);
    }
    if (header->components > XSAVE_ALL || header->reserved[0] || header->reserved[1] ||
        (request.registers.floats.mxcsr & ~MXCSR_MASK))
        return emulated_if(softmmu_refuse(&unicorn->mmu, CPU_STOP_PROTECTION));
    x86_load_floats(unicorn, &request.registers.floats);
    struct x86_state *state = state_of(unicorn);
    memcpy(state->upper_halves, request.registers.parts.upper_halves, sizeof state->upper_halves);
    return EMULATED;
}

enum emulation_outcome emulate_xgetbv(const struct emulated_instruction *instruction,
                                      struct unicorn_instance *unicorn)
{
    (void)instruction;
    uint64_t *integer = state_of(unicorn)->integer;
    if ((uint32_t)integer[X86_RCX] != 0)
        return emulated_if(softmmu_refuse(&unicorn->mmu, CPU_STOP_PROTECTION));
    integer[X86_RAX] = XSAVE_ALL;
    integer[X86_RDX] = 0;
    return EMULATED;
}
