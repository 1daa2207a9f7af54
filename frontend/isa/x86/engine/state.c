#include "frontend/isa/x86/engine/state.h"

_Static_assert(sizeof(struct x86_state) <= ENGINE_MAX_STATE_BYTES, "the state must fit a copy");

enum {
    USER_FLAGS =
        ARITHMETIC_FLAGS | FLAG_DIRECTION | FLAG_NESTED_TASK | FLAG_ALIGNMENT_CHECK | FLAG_IDENTIFY,
    OPERATION_EXPLICIT_FLAGS = 1, /* `last_source` holds the flags themselves. */

    RAISED_BY_FLUSHING = 1 << 7,

    X87_TOP_SHIFT = 11,
    X87_EXCEPTION_PENDING = 0x8080, /* The error summary, and the busy bit that copies it. */

    /* As Linux starts a program. */
    USER_CODE_SELECTOR = 0x33,
    USER_STACK_SELECTOR = 0x2b,
    CR4_ENABLES_SSE = 0x600,
};

/* ---- Flags ---- */

uint64_t x86_get_flags(struct unicorn_instance *unicorn)
{
    uint64_t flags = 0;
    uc_reg_read(unicorn->uc, UC_X86_REG_RFLAGS, &flags);
    return flags;
}

void x86_set_arithmetic_flags(struct x86_state *state, uint64_t flags)
{
    state->last_source = flags & ARITHMETIC_FLAGS;
    state->last_operation = OPERATION_EXPLICIT_FLAGS;
}

void x86_set_flags(struct x86_state *state, uint64_t flags)
{
    x86_set_arithmetic_flags(state, flags);
    state->direction = flags & FLAG_DIRECTION ? -1 : 1;
    state->flags = (flags & USER_FLAGS & ~(ARITHMETIC_FLAGS | FLAG_DIRECTION)) | FLAG_ALWAYS_SET |
                   FLAG_INTERRUPTS;
}

/* ---- Floating point ---- */

static unsigned exceptions_of(const struct float_unit *unit)
{
    unsigned exceptions = unit->raised & EXCEPTION_BITS;
    if (unit->raised & RAISED_BY_FLUSHING)
        exceptions |= EXCEPTION_UNDERFLOW | EXCEPTION_INEXACT;
    return exceptions;
}

/* Unicorn raises some exceptions that hardware does not. Only the guards set an unmasked one. */
void x86_settle_exceptions(struct x86_state *state)
{
    state->mxcsr |= exceptions_of(&state->vector_unit) & ~sse_unmasked_exceptions(state->mxcsr);
    state->x87_status |= exceptions_of(&state->x87_unit);
    state->x87_unit.raised = 0;
    bool is_pending = state->x87_status & x87_unmasked_exceptions(state->x87_control);
    state->x87_status =
        (state->x87_status & ~X87_EXCEPTION_PENDING) | (is_pending ? X87_EXCEPTION_PENDING : 0);
}

bool x86_unmasks_float_exceptions(const struct unicorn_instance *unicorn)
{
    const struct x86_state *state = state_of(unicorn);
    return sse_unmasked_exceptions(state->mxcsr) || x87_unmasked_exceptions(state->x87_control);
}

/* Of several exceptions, this reports the one that Linux would. */
bool x86_raise_float_fault(struct unicorn_instance *unicorn, enum cpu_stop_reason reason,
                           unsigned exceptions)
{
    enum float_exception gravest = exceptions & EXCEPTION_INVALID    ? FLOAT_INVALID
                                   : exceptions & EXCEPTION_DIVIDE   ? FLOAT_DIVIDE
                                   : exceptions & EXCEPTION_OVERFLOW ? FLOAT_OVERFLOW
                                   : exceptions & (EXCEPTION_UNDERFLOW | EXCEPTION_DENORMAL)
                                       ? FLOAT_UNDERFLOW
                                       : FLOAT_INEXACT;
    unicorn->mmu.stop = (struct cpu_stop){.reason = reason, .float_exception = gravest};
    return false;
}

bool x86_note_sse_exceptions(struct unicorn_instance *unicorn, unsigned raised)
{
    struct x86_state *state = state_of(unicorn);
    unsigned unmasked = sse_unmasked_exceptions(state->mxcsr);
    if (raised & unmasked & EXCEPTIONS_OF_SOURCES)
        raised &= EXCEPTIONS_OF_SOURCES;
    state->mxcsr |= raised;
    return !(raised & unmasked) ||
           x86_raise_float_fault(unicorn, CPU_STOP_FLOAT, state->mxcsr & unmasked);
}

/* Unicorn's own version gives the flush-to-zero setting to the x87 unit. */
void x86_set_mxcsr(struct unicorn_instance *unicorn, uint32_t mxcsr)
{
    struct x86_state *state = state_of(unicorn);
    state->mxcsr = mxcsr & MXCSR_MASK;
    state->vector_unit.rounding = (int8_t)(mxcsr >> MXCSR_ROUNDING_SHIFT & 3);
    state->vector_unit.flushes_inputs = mxcsr & MXCSR_DENORMALS_ARE_ZERO;
    state->vector_unit.flushes_results = mxcsr & MXCSR_FLUSH_TO_ZERO;
    state->vector_unit.raised = mxcsr & EXCEPTION_INEXACT; /* See needs_no_settings. */
    if (x86_unmasks_float_exceptions(unicorn))
        unicorn_guard_floats(unicorn);
}

void x86_save_floats(struct x86_state *state, struct float_image *image)
{
    x86_settle_exceptions(state);
    unsigned status = state->x87_status & ~((X87_REGISTER_COUNT - 1) << X87_TOP_SHIFT);
    *image =
        (struct float_image){.x87_control = state->x87_control,
                             .x87_status = (uint16_t)(status | state->x87_top << X87_TOP_SHIFT),
                             .mxcsr = state->mxcsr,
                             .mxcsr_mask = MXCSR_MASK};
    for (unsigned i = 0; i < X87_REGISTER_COUNT; i++) {
        const struct x87_register *from = &state->x87[(state->x87_top + i) % X87_REGISTER_COUNT];
        image->stack[i].significand = from->significand;
        image->stack[i].sign_and_exponent = from->sign_and_exponent;
        image->x87_in_use |= !state->x87_is_empty[i] << i;
    }
    for (unsigned i = 0; i < VECTOR_REGISTER_COUNT; i++)
        image->vectors[i] = state->vectors[i].value;
}

void x86_load_floats(struct unicorn_instance *unicorn, const struct float_image *image)
{
    struct x86_state *state = state_of(unicorn);
    uc_reg_write(unicorn->uc, UC_X86_REG_FPCW, &image->x87_control);
    uc_reg_write(unicorn->uc, UC_X86_REG_FPSW, &image->x87_status);
    state->x87_unit.raised = 0;
    x86_set_mxcsr(unicorn, image->mxcsr);
    for (unsigned i = 0; i < X87_REGISTER_COUNT; i++) {
        state->x87[(state->x87_top + i) % X87_REGISTER_COUNT] = image->stack[i];
        state->x87_is_empty[i] = !(image->x87_in_use >> i & 1);
    }
    for (unsigned i = 0; i < VECTOR_REGISTER_COUNT; i++)
        state->vectors[i].value = image->vectors[i];
}

/* ---- Whole states ---- */

/* A run takes all its flags from `flags` as it starts. */
void x86_save_state(struct unicorn_instance *unicorn, void *state)
{
    struct x86_state *copy = state;
    memcpy(copy, unicorn->state, sizeof *copy);
    copy->flags = x86_get_flags(unicorn);
}

static uint64_t *find_register(struct x86_state *state, unsigned number)
{
    if (number < INTEGER_REGISTER_COUNT)
        return &state->integer[number];
    if (number == X86_FS_BASE || number == X86_GS_BASE)
        return &state->segments[number == X86_FS_BASE ? SEGMENT_FS : SEGMENT_GS].base;
    INVARIANT(number < X86_REGISTER_COUNT);
    return number == X86_RIP ? &state->pc : &state->flags;
}

uint64_t x86_get_register(struct unicorn_instance *unicorn, unsigned number)
{
    return *find_register(state_of(unicorn), number);
}

void x86_set_register(struct unicorn_instance *unicorn, unsigned number, uint64_t value)
{
    if (number == X86_RFLAGS)
        value = (value & USER_FLAGS) | FLAG_ALWAYS_SET | FLAG_INTERRUPTS;
    *find_register(state_of(unicorn), number) = value;
}

void x86_save_registers(struct unicorn_instance *unicorn, void *register_file)
{
    struct x86_register_file file = {0};
    for (unsigned i = 0; i < X86_REGISTER_COUNT; i++)
        file.integer[i] = x86_get_register(unicorn, i);
    struct float_image image;
    x86_save_floats(state_of(unicorn), &image);
    memcpy(file.floating_point, &image, sizeof image);
    memcpy(file.upper_halves, state_of(unicorn)->upper_halves, sizeof file.upper_halves);
    memcpy(register_file, &file, unicorn->options.isa->register_file_bytes);
}

void x86_load_registers(struct unicorn_instance *unicorn, const void *register_file)
{
    struct x86_register_file file = {0};
    memcpy(&file, register_file, unicorn->options.isa->register_file_bytes);
    memcpy(state_of(unicorn)->upper_halves, file.upper_halves, sizeof file.upper_halves);
    for (unsigned i = 0; i < X86_REGISTER_COUNT; i++)
        x86_set_register(unicorn, i, file.integer[i]);
    struct float_image image;
    memcpy(&image, file.floating_point, sizeof image);
    x86_load_floats(unicorn, &image);
}

void x86_reset_registers(struct unicorn_instance *unicorn)
{
    const uint64_t cr4 = CR4_ENABLES_SSE;
    uc_reg_write(unicorn->uc, UC_X86_REG_CR4, &cr4);
    state_of(unicorn)->segments[SEGMENT_CS].selector = USER_CODE_SELECTOR;
    state_of(unicorn)->segments[SEGMENT_SS].selector = USER_STACK_SELECTOR;
    for (unsigned i = 0; i < X86_REGISTER_COUNT; i++)
        x86_set_register(unicorn, i, 0);
    memset(state_of(unicorn)->upper_halves, 0, sizeof state_of(unicorn)->upper_halves);
    x86_load_floats(
        unicorn, &(struct float_image){.x87_control = INITIAL_X87_CONTROL, .mxcsr = INITIAL_MXCSR});
}
