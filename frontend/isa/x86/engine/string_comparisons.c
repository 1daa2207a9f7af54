/* SSE4.2's comparisons of strings, which the host runs on copies of the guest's operands. */
#include <xmmintrin.h>

#include "frontend/isa/x86/engine/routines.h"

/* Runs `instruction` with the immediate in the operand [immediate], by a jump into all 256. */
#define WITH_IMMEDIATE(instruction, operands)                                           \
    "shl $4, %[immediate]; lea 1f(%%rip), %%r8; add %%r8, %[immediate]; notrack jmp "   \
    "*%[immediate];"                                                                    \
    ".balign 16; 1: .set .Lvalue, 0; .rept 256;" instruction " $.Lvalue, " operands ";" \
    "jmp 2f; .balign 16; .set .Lvalue, .Lvalue + 1; .endr; 2:"

static __m128i to_host(union vector vector)
{
    return _mm_loadu_si128((const void *)&vector);
}

static union vector from_host(__m128i value)
{
    union vector vector;
    _mm_storeu_si128((void *)&vector, value);
    return vector;
}

/* The host's instruction always takes 32 bits. */
static int string_length(const struct emulated_instruction *instruction, uint64_t value)
{
    int64_t length = instruction->bytes == sizeof value ? (int64_t)value : (int32_t)value;
    return (int)MAX(-VECTOR_BYTES, MIN(length, VECTOR_BYTES));
}

enum emulation_outcome emulate_string_comparison(const struct emulated_instruction *instruction,
                                                 struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    union vector left, right;
    if (!operand_read(instruction, 0, unicorn, &left) ||
        !operand_read(instruction, 1, unicorn, &right))
        return EMULATION_FAULTED;
    uint64_t immediate = (uint8_t)instruction->operands[2].value;
    __m128i mask = to_host(state->vectors[0].value);
    bool carry, zero, sign, overflow;
    switch (instruction->mnemonic) {
#define COMPARISON_CASE(name)                                                               \
    case ZYDIS_MNEMONIC_##name:                                                             \
        __asm__(WITH_IMMEDIATE(#name, "%[right], %[left]")                                  \
                : [immediate] "+&r"(immediate), "+c"(state->integer[X86_RCX]), "+Yz"(mask), \
                  "=@ccc"(carry), "=@ccz"(zero), "=@ccs"(sign), "=@cco"(overflow)           \
                : [left] "x"(to_host(left)), [right] "x"(to_host(right)),                   \
                  "a"(string_length(instruction, state->integer[X86_RAX])),                 \
                  "d"(string_length(instruction, state->integer[X86_RDX]))                  \
                : "r8");                                                                    \
        break;
        STRING_COMPARISONS(COMPARISON_CASE)
    default:
        bug("%s compares no strings", ZydisMnemonicGetString(instruction->mnemonic));
    }
    state->vectors[0].value = from_host(mask);
    bool gives_mask = instruction->mnemonic == ZYDIS_MNEMONIC_PCMPESTRM ||
                      instruction->mnemonic == ZYDIS_MNEMONIC_PCMPISTRM;
    if (gives_mask && instruction->clears_upper_half)
        state->upper_halves[0] = from_integer(0);
    x86_set_arithmetic_flags(state, (carry ? FLAG_CARRY : 0) | (zero ? FLAG_ZERO : 0) |
                                        (sign ? FLAG_SIGN : 0) | (overflow ? FLAG_OVERFLOW : 0));
    return EMULATED;
}
