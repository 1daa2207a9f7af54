/* The instructions that wpsim emulates itself. One that faults changes no register. */
#ifndef FRONTEND_ISA_X86_ENGINE_ROUTINES_H
#define FRONTEND_ISA_X86_ENGINE_ROUTINES_H

#include "frontend/isa/x86/engine/emulated_instruction.h"

/* integers.c */
emulation_routine emulate_popcnt, emulate_movbe, emulate_blsi, emulate_bzhi, emulate_bextr,
    emulate_pdep, emulate_pext, emulate_cmpxchg, emulate_cmpxchg_pair;

/* strings.c: one iteration at a time. */
emulation_routine emulate_movs, emulate_stos, emulate_lods, emulate_cmps, emulate_scas;

/* vectors.c */
emulation_routine emulate_pclmulqdq, emulate_horizontal, emulate_sse_lanes;

/* avx.c */
emulation_routine emulate_vzero, emulate_by_halves, emulate_estimate, emulate_masked_move,
    emulate_vmaskmovdqu, emulate_gather;

/* float_control.c */
emulation_routine emulate_ldmxcsr, emulate_stmxcsr, emulate_fxsave, emulate_fxrstor;

/* xsave.c */
emulation_routine emulate_xsave, emulate_xrstor, emulate_xgetbv;

/* string_comparisons.c */
emulation_routine emulate_string_comparison;
#define STRING_COMPARISONS(X) X(PCMPESTRI) X(PCMPESTRM) X(PCMPISTRI) X(PCMPISTRM)

/* x87.c */
emulation_routine emulate_x87;

/* system.c */
emulation_routine emulate_syscall, emulate_rdtsc, emulate_trap, emulate_popf, emulate_prefetch,
    emulate_clflush;

/* markers.c */
emulation_routine emulate_marker, emulate_m5op;

/* cpuid.c */
emulation_routine emulate_cpuid;

/* preludes.c: these come before an instruction that Unicorn then runs. */
emulation_routine settle_exceptions, watch_x87_masks, check_destination, clear_unused_flags,
    note_masked_store;

#endif
