/* The guest's registers, where Unicorn keeps them.
 *
 * `struct x86_state` has the layout of the start of Unicorn's CPU state, which holds all that a
 * user program can change. The self-test checks it against Unicorn's register interface. */
#ifndef FRONTEND_ISA_X86_ENGINE_STATE_H
#define FRONTEND_ISA_X86_ENGINE_STATE_H

#include "frontend/isa/x86/registers.h"
#include "frontend/unicorn/instance.h"

enum x86_flag {
    FLAG_CARRY = 1 << 0,
    FLAG_ALWAYS_SET = 1 << 1,
    FLAG_PARITY = 1 << 2,
    FLAG_ADJUST = 1 << 4,
    FLAG_ZERO = 1 << 6,
    FLAG_SIGN = 1 << 7,
    FLAG_TRAP = 1 << 8,
    FLAG_INTERRUPTS = 1 << 9,
    FLAG_DIRECTION = 1 << 10,
    FLAG_OVERFLOW = 1 << 11,
    FLAG_NESTED_TASK = 1 << 14,
    FLAG_ALIGNMENT_CHECK = 1 << 18,
    FLAG_IDENTIFY = 1 << 21,

    ARITHMETIC_FLAGS =
        FLAG_CARRY | FLAG_PARITY | FLAG_ADJUST | FLAG_ZERO | FLAG_SIGN | FLAG_OVERFLOW,
};

enum x86_segment { SEGMENT_ES, SEGMENT_CS, SEGMENT_SS, SEGMENT_DS, SEGMENT_FS, SEGMENT_GS };

enum {
    INTEGER_REGISTER_COUNT = 16,
    VECTOR_REGISTER_COUNT = 16,
    X87_REGISTER_COUNT = 8,
    VECTOR_BYTES = 16,
    WIDE_VECTOR_BYTES = 32,
};

union vector {
    uint8_t bytes[VECTOR_BYTES];
    int16_t words[VECTOR_BYTES / sizeof(int16_t)];
    uint32_t doublewords[VECTOR_BYTES / sizeof(uint32_t)];
    uint64_t quadwords[VECTOR_BYTES / sizeof(uint64_t)];
};

struct x87_register {
    uint64_t significand; /* And the MMX register. */
    uint16_t sign_and_exponent;
    uint16_t padding[3];
};

/* The settings of Unicorn's software floating point. */
struct float_unit {
    int8_t tininess, rounding;
    uint8_t raised; /* Exceptions, which Unicorn never copies to the status registers. */
    int8_t precision;
    bool flushes_results, flushes_inputs;
    uint8_t nan_rules[2];
};

struct x86_state {
    uint64_t integer[INTEGER_REGISTER_COUNT];
    uint64_t pc;
    uint64_t flags; /* During a run, without the arithmetic flags and the direction. */

    /* The arithmetic flags are worked out on demand, from the last operation to set them. */
    uint64_t last_result, last_source, last_second_source;
    uint32_t last_operation;
    int32_t direction; /* 1 or -1. */

    uint32_t mode_bits[2];
    struct {
        uint32_t selector;
        uint64_t base;
        uint32_t limit, attributes;
    } segments[10]; /* By enum x86_segment, and then the system's. */
    uint64_t system_registers[UNICORN_BUILT_FOR < UNICORN_VERSION(2, 1, 2) ? 18 : 22];

    uint32_t marker;
    uint32_t x87_top;
    uint16_t x87_status, x87_control; /* The status lacks the top. */
    bool x87_is_empty[X87_REGISTER_COUNT];
    _Alignas(16) struct x87_register x87[X87_REGISTER_COUNT]; /* Not counted from the top. */
    uint64_t x87_last_instruction[3];
    struct float_unit x87_unit;
    struct x87_register x87_operand;
    struct float_unit mmx_unit, vector_unit;
    uint32_t mxcsr;
    struct {
        union vector value;
        uint8_t unused[48];
    } vectors[VECTOR_REGISTER_COUNT];
    /* Of the YMM registers. Unicorn has AVX-512's further registers here, and never touches them.
     * It does write to `unused`. */
    union vector upper_halves[VECTOR_REGISTER_COUNT];
};

/* What FXSAVE64 writes. It leaves the rest of its 512 bytes alone. */
struct float_image {
    uint16_t x87_control, x87_status;
    uint8_t x87_in_use;
    uint8_t last_instruction[19];
    uint32_t mxcsr, mxcsr_mask;
    struct x87_register stack[X87_REGISTER_COUNT];
    union vector vectors[VECTOR_REGISTER_COUNT];
};

/* The same in MXCSR, the x87's status and control words, and `raised`. */
enum x86_exception {
    EXCEPTION_INVALID = 1 << 0,
    EXCEPTION_DENORMAL = 1 << 1,
    EXCEPTION_DIVIDE = 1 << 2,
    EXCEPTION_OVERFLOW = 1 << 3,
    EXCEPTION_UNDERFLOW = 1 << 4,
    EXCEPTION_INEXACT = 1 << 5,
    EXCEPTION_BITS = 0x3f,
    /* Hardware looks for these in all the lanes before it computes anything. */
    EXCEPTIONS_OF_SOURCES = EXCEPTION_INVALID | EXCEPTION_DENORMAL | EXCEPTION_DIVIDE,
};

enum x87_condition { X87_C0 = 1 << 8, X87_C1 = 1 << 9, X87_C2 = 1 << 10, X87_C3 = 1 << 14 };

enum {
    INITIAL_X87_CONTROL = 0x37f,
    INITIAL_MXCSR = 0x1f80,
    MXCSR_DENORMALS_ARE_ZERO = 1 << 6,
    MXCSR_MASKS_SHIFT = 7,
    MXCSR_ROUNDING_SHIFT = 13,
    MXCSR_FLUSH_TO_ZERO = 1 << 15,
    MXCSR_MASK = 0xffff,
};

static inline unsigned sse_unmasked_exceptions(uint32_t mxcsr)
{
    return ~mxcsr >> MXCSR_MASKS_SHIFT & EXCEPTION_BITS;
}

static inline unsigned x87_unmasked_exceptions(uint16_t control)
{
    return ~control & EXCEPTION_BITS;
}

static inline struct x86_state *state_of(const struct unicorn_instance *unicorn)
{
    return unicorn->state;
}

static inline bool x86_has_avx(const struct unicorn_instance *unicorn)
{
    return unicorn->options.isa->features & X86_HAS_AVX;
}

uint64_t x86_get_flags(struct unicorn_instance *unicorn);
/* These two are for use during a run. Bits that a user program cannot change are ignored. */
void x86_set_flags(struct x86_state *state, uint64_t flags);
void x86_set_arithmetic_flags(struct x86_state *state, uint64_t flags);

/* Copies the exceptions raised so far into MXCSR and the x87 status word. */
void x86_settle_exceptions(struct x86_state *state);
/* Stops for the gravest of these exceptions, and returns false. */
bool x86_raise_float_fault(struct unicorn_instance *unicorn, enum cpu_stop_reason reason,
                           unsigned exceptions);
/* Adds the exceptions of one instruction to MXCSR. False after a fault, if any is unmasked. */
bool x86_note_sse_exceptions(struct unicorn_instance *unicorn, unsigned raised);
void x86_set_mxcsr(struct unicorn_instance *unicorn, uint32_t mxcsr);
void x86_save_floats(struct x86_state *state, struct float_image *image);
void x86_load_floats(struct unicorn_instance *unicorn, const struct float_image *image);

/* For struct isa_engine. */
bool x86_unmasks_float_exceptions(const struct unicorn_instance *unicorn);
void x86_save_state(struct unicorn_instance *unicorn, void *state);
uint64_t x86_get_register(struct unicorn_instance *unicorn, unsigned number);
void x86_set_register(struct unicorn_instance *unicorn, unsigned number, uint64_t value);
void x86_save_registers(struct unicorn_instance *unicorn, void *register_file);
void x86_load_registers(struct unicorn_instance *unicorn, const void *register_file);
void x86_reset_registers(struct unicorn_instance *unicorn);

#endif
