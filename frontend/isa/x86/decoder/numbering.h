/* x86-64's registers, as micro-ops and formulas number them. Traces store these numbers. */
#ifndef FRONTEND_ISA_X86_DECODER_NUMBERING_H
#define FRONTEND_ISA_X86_DECODER_NUMBERING_H

#include "common/instruction.h"
#include "frontend/isa/x86/registers.h"

enum decoder_register {
    /* The sixteen integer registers follow in the order of enum x86_register. Part of a register
     * has the number of the whole, so writing fewer than 32 bits also reads it. */
    DECODER_RAX = REGISTER_NONE + 1,
    DECODER_RCX = DECODER_RAX + X86_RCX,
    DECODER_RDX = DECODER_RAX + X86_RDX,
    DECODER_RSP = DECODER_RAX + X86_RSP,
    DECODER_RBP = DECODER_RAX + X86_RBP,
    DECODER_RSI = DECODER_RAX + X86_RSI,
    DECODER_RDI = DECODER_RAX + X86_RDI,
    DECODER_R11 = DECODER_RAX + X86_R11,
    DECODER_R15 = DECODER_RAX + X86_R15,
    DECODER_FS_BASE,
    DECODER_GS_BASE,

    /* The flags are renamed in three groups, so that `inc` does not wait for the last carry. */
    DECODER_CARRY,
    DECODER_STATUS, /* Sign, parity, adjust, zero and overflow. */
    DECODER_DIRECTION,

    /* A YMM register has the number of its lower half. An SSE instruction keeps the upper half, but
     * is taken not to wait for it, as after VZEROUPPER. */
    DECODER_XMM0,
    DECODER_MM0 = DECODER_XMM0 + 16,
    /* Which register st(i) means is known only at run time. The whole x87 stack is therefore one
     * register, with its control and status words, and x87 operations never overlap each other. */
    DECODER_X87 = DECODER_MM0 + 8,
    DECODER_MXCSR, /* Only the instructions that copy it depend on it. */

    DECODER_FIRST_TEMPORARY,
};

#endif
