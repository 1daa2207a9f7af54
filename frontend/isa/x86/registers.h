/* x86-64's registers, as cpu_get_register numbers them and cpu_save_registers lays them out. */
#ifndef FRONTEND_ISA_X86_REGISTERS_H
#define FRONTEND_ISA_X86_REGISTERS_H

#include <stdint.h>

enum x86_register {
    X86_RAX,
    X86_RCX,
    X86_RDX,
    X86_RBX,
    X86_RSP,
    X86_RBP,
    X86_RSI,
    X86_RDI,
    X86_R8,
    X86_R9,
    X86_R10,
    X86_R11,
    X86_R12,
    X86_R13,
    X86_R14,
    X86_R15,
    X86_RIP,
    X86_RFLAGS,
    X86_FS_BASE,
    X86_GS_BASE,
    X86_REGISTER_COUNT,
};

struct x86_register_file {
    uint64_t integer[X86_REGISTER_COUNT];
    uint8_t floating_point[512]; /* As FXSAVE64 writes it. */
    uint8_t upper_halves[256];   /* Of the YMM registers. Only with X86_HAS_AVX. */
};

/* For the `features` of struct isa. */
enum { X86_HAS_AVX = 1 << 0 };

/* What XSAVE writes, in memory and in a signal's frame. */
struct xsave_area {
    uint8_t floating_point[512];
    uint64_t components; /* enum xsave_component. The others are in their initial state. */
    uint64_t reserved[7];
    uint8_t upper_halves[256];
};

enum xsave_component { XSAVE_X87 = 1 << 0, XSAVE_SSE = 1 << 1, XSAVE_AVX = 1 << 2, XSAVE_ALL = 7 };
enum { XSAVE_ALIGNMENT = 64 };

#endif
