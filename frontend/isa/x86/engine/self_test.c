/* The program takes each way from Unicorn to memory, passes values and flags both ways between
 * Unicorn and wpsim, uses each part of `struct x86_state`, and faults in the middle of a block.
 * It has an instruction of each extension that depends on Unicorn's CPU model. Without its
 * extension, LZCNT would run as BSR, and TZCNT as BSF. */
#include "frontend/isa/x86/engine/self_test.h"

#include "frontend/isa/x86/engine/state.h"

/* clang-format off */
static const uint8_t code[] = {
    /*                                                               accesses */
    0x6a, 0x7f,                         /* push $127                 1 */
    0x66, 0xc1, 0x24, 0x24, 0x01,       /* shlw $1, (%rsp)           2 */
    0xfe, 0x04, 0x24,                   /* incb (%rsp)               2  255 */
    0xf3, 0x0f, 0xb8, 0x1c, 0x24,       /* popcnt (%rsp), %ebx       1  8 */
    0x0f, 0x95, 0xc1,                   /* setnz %cl                    1 */
    0xdb, 0x04, 0x24,                   /* fildl (%rsp)              1 */
    0xdb, 0x7c, 0x24, 0xe0,             /* fstpt -32(%rsp)           1 */
    0xdb, 0x6c, 0x24, 0xe0,             /* fldt -32(%rsp)            1 */
    0xf3, 0x44, 0x0f, 0x2a, 0xfb,       /* cvtsi2ss %ebx, %xmm15 */
    0xf3, 0x45, 0x0f, 0x51, 0xff,       /* sqrtss %xmm15, %xmm15        inexact */
    0x44, 0x0f, 0x11, 0x7c, 0x24, 0xf0, /* movups %xmm15, -16(%rsp)  1 */
    0x8b, 0x54, 0x24, 0xf0,             /* mov -16(%rsp), %edx       1 */
    0xf3, 0x0f, 0xbd, 0xf3,             /* lzcnt %ebx, %esi             28 */
    0xf3, 0x0f, 0xbc, 0xf8,             /* tzcnt %eax, %edi             32 */
    0xc4, 0xe2, 0x71, 0xf7, 0xff,       /* shlx %ecx, %edi, %edi        64 */
    0x66, 0x0f, 0x38, 0xf6, 0xfe,       /* adcx %esi, %edi              93, with TZCNT's carry */
    0xf2, 0x0f, 0x38, 0xf1, 0xc0,       /* crc32 %eax, %eax             0 */
    0xf2, 0x41, 0x0f, 0x12, 0xc7,       /* movddup %xmm15, %xmm0 */
    0x66, 0x0f, 0x38, 0x1e, 0xc8,       /* pabsd %xmm0, %xmm1 */
    0x66, 0x0f, 0x3a, 0x16, 0xcd, 0x02, /* pextrd $2, %xmm1, %ebp       the root again */
    0x66, 0x0f, 0x38, 0xdb, 0xd2,       /* aesimc %xmm2, %xmm2 */
    0x66, 0x0f, 0x76, 0xe4,             /* pcmpeqd %xmm4, %xmm4 */
    0x66, 0x0f, 0x72, 0xf4, 0x01,       /* pslld $1, %xmm4              a NaN */
    0x66, 0x0f, 0x76, 0xdb,             /* pcmpeqd %xmm3, %xmm3         a greater NaN */
    0xf3, 0x0f, 0x58, 0xe3,             /* addss %xmm3, %xmm4           wpsim keeps the first */
    0x83, 0xeb, 0x09,                   /* sub $9, %ebx                 carry */
    0x89, 0x00,                         /* mov %eax, (%rax)             faults */
    0x31, 0xd2,                         /* xor %edx, %edx */
};
/* clang-format on */

enum {
    ROOT_OF_8 = 0x403504f3,
    EXPONENT_OF_255 = 0x4006,
    MXCSR_WITH_INEXACT = 0x1fa0,
    FLAGS_OF_8_MINUS_9 = FLAG_CARRY | FLAG_PARITY | FLAG_ADJUST | FLAG_SIGN,
};

static bool ended_well(struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    struct float_image image;
    x86_save_floats(state, &image);
    uint64_t stack_pointer = 0;
    uc_reg_read(unicorn->uc, UC_X86_REG_RSP, &stack_pointer);
    return state->integer[X86_RSP] == stack_pointer && state->integer[X86_RBX] == UINT32_MAX &&
           state->integer[X86_RCX] == 1 && state->integer[X86_RDX] == ROOT_OF_8 &&
           state->integer[X86_RSI] == 28 && state->integer[X86_RDI] == 93 &&
           state->integer[X86_RBP] == ROOT_OF_8 &&
           image.vectors[4].doublewords[0] == UINT32_MAX << 1 &&
           (state->flags & ARITHMETIC_FLAGS) == FLAGS_OF_8_MINUS_9 &&
           image.vectors[VECTOR_REGISTER_COUNT - 1].doublewords[0] == ROOT_OF_8 &&
           image.mxcsr == MXCSR_WITH_INEXACT && image.stack[0].sign_and_exponent == EXPONENT_OF_255;
}

const struct self_test_program x86_self_test = {
    .code = {code, sizeof code},
    .instructions = 26,
    .accesses = 11,
    .ended_well = ended_well,
};
