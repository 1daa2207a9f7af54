/* The instructions that wpsim performs itself. One that faults changes no register. */
#ifndef FRONTEND_X86_ENGINE_PERFORMERS_H
#define FRONTEND_X86_ENGINE_PERFORMERS_H

#include "frontend/x86/engine/task.h"

/* bits.c */
performer perform_popcnt, perform_movbe, perform_blsi, perform_bzhi, perform_bextr, perform_pdep,
    perform_pext;

/* strings.c: one iteration at a time. */
performer perform_movs, perform_stos, perform_lods, perform_cmps, perform_scas;

/* vectors.c */
performer perform_pclmulqdq, perform_horizontal;

/* floats.c */
#define HOST_X87_MNEMONICS(X) \
    X(FSIN)                   \
    X(FCOS)                   \
    X(FSINCOS)                \
    X(FPTAN) X(FPATAN) X(F2XM1) X(FYL2X) X(FYL2XP1) X(FPREM) X(FPREM1) X(FSCALE) X(FXTRACT)
performer perform_ldmxcsr, perform_stmxcsr, perform_fxsave, perform_fxrstor, settle_exceptions,
    perform_on_host_x87;

/* system.c */
performer perform_syscall, perform_rdtsc, perform_trap, perform_popf, perform_prefetch,
    perform_marker, check_destination;

/* cpuid.c */
performer perform_cpuid;

#endif
