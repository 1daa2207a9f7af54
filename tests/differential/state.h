/* A trial's registers, by the decoder's numbers, and what the manuals leave undefined in them. */
#ifndef TESTS_DIFFERENTIAL_STATE_H
#define TESTS_DIFFERENTIAL_STATE_H

#include "frontend/isa/x86/decoder/operands.h"
#include "tests/differential/trial.h"

/* As FXSAVE64 lays it out. */
struct fxsave_area {
    uint16_t control, status;
    uint8_t tags, reserved[19];
    uint32_t mxcsr, mxcsr_mask;
    struct x87_slot {
        uint64_t significand; /* Or an MMX register. */
        uint16_t exponent, padding[3];
    } stack[8];
    uint64_t xmm[16][2];
};

enum {
    CARRY_FLAG = ZYDIS_CPUFLAG_CF,
    STATUS_FLAGS = ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_ZF | ZYDIS_CPUFLAG_SF |
                   ZYDIS_CPUFLAG_OF,
    DIRECTION_FLAG = ZYDIS_CPUFLAG_DF,
    X87_TOP_SHIFT = 11,
    X87_PENDING = 0x8080,
    EXCEPTION_FLAGS = 0x3f, /* In the x87's status word and in MXCSR. */
    MXCSR_MASKS_SHIFT = 7,
    MXCSR_FLUSHING = 0x8040,
};

static inline struct fxsave_area *fxsave_of(const struct trial *trial)
{
    return (struct fxsave_area *)trial->registers.floating_point;
}

static inline uint64_t *upper_half_of(const struct trial *trial, unsigned number)
{
    return (uint64_t *)trial->registers.upper_halves + 2 * (size_t)(number - DECODER_XMM0);
}

uint64_t flags_of_group(unsigned number);

bool parse_trial(const struct trial *trial, struct x86_instruction *x86);
bool is_one_of(const struct x86_instruction *x86, const char *mnemonics); /* " add sub " */
bool uses_x87(const struct x86_instruction *x86);
bool uses_mmx(const struct x86_instruction *x86);
bool is_gather(const struct x86_instruction *x86);
bool is_masked_move(const struct x86_instruction *x86);
bool is_repeated(const struct x86_instruction *x86);

/* What two processors need not agree on after this instruction. */
struct leeway {
    uint64_t flags;
    uint16_t x87_status;
    bool result;        /* Its first operand, or the x87 stack. */
    bool gather_mask;   /* Its third operand. */
    bool last_bits;     /* Of the values on the x87 stack. */
    unsigned nan_bytes; /* If not 0, any NaN of this size is as good as another. */
};
struct leeway leeway_of(const struct x86_instruction *x86, const struct trial *before);

/* Whether the register of that decoder number is the same in both, within the leeway. */
bool register_agrees(const struct x86_instruction *x86, const struct leeway *leeway,
                     unsigned number, const struct trial *a, const struct trial *b);
/* Whether both have the same exception flags, where wpsim's are exact: in an x87 that has any
 * exception unmasked, and in MXCSR for AVX, after a fault, or for the exceptions that are unmasked.
 */
bool exceptions_agree(const struct x86_instruction *x86, const struct trial *a,
                      const struct trial *b);
void print_register(const char *label, unsigned number, const struct trial *trial);

#endif
