#include "frontend/isa/x86/engine/treatment.h"

#include "frontend/isa/x86/decoder/decoder.h"
#include "frontend/isa/x86/engine/avx_treatment.h"
#include "frontend/isa/x86/engine/encoding.h"
#include "frontend/isa/x86/engine/float_guards.h"
#include "frontend/isa/x86/engine/routines.h"

enum { VECTOR_BREAKPOINT = 3, VECTOR_32_BIT_SYSTEM_CALL = 0x80 };

/* ---- What wpsim emulates ---- */

#define COMPARES_STRINGS(name) [ZYDIS_MNEMONIC_##name] = emulate_string_comparison,
#define BY_LANES(name) [ZYDIS_MNEMONIC_##name] = emulate_sse_lanes,
#define ON_HOST_X87(name) [ZYDIS_MNEMONIC_##name] = emulate_x87,

static emulation_routine *const routines[ZYDIS_MNEMONIC_MAX_VALUE + 1] = {
    /* Unicorn lacks these. */
    [ZYDIS_MNEMONIC_POPCNT] = emulate_popcnt,
    [ZYDIS_MNEMONIC_MOVBE] = emulate_movbe,
    [ZYDIS_MNEMONIC_PCLMULQDQ] = emulate_pclmulqdq,
    [ZYDIS_MNEMONIC_XSAVE] = emulate_xsave,
    [ZYDIS_MNEMONIC_XSAVE64] = emulate_xsave,
    [ZYDIS_MNEMONIC_XRSTOR] = emulate_xrstor,
    [ZYDIS_MNEMONIC_XRSTOR64] = emulate_xrstor,
    [ZYDIS_MNEMONIC_XGETBV] = emulate_xgetbv,

    /* It gets these wrong. */
    [ZYDIS_MNEMONIC_BLSI] = emulate_blsi,
    [ZYDIS_MNEMONIC_BZHI] = emulate_bzhi,
    [ZYDIS_MNEMONIC_BEXTR] = emulate_bextr,
    [ZYDIS_MNEMONIC_PDEP] = emulate_pdep,
    [ZYDIS_MNEMONIC_PEXT] = emulate_pext,
    [ZYDIS_MNEMONIC_CLFLUSH] = emulate_clflush,
    [ZYDIS_MNEMONIC_CLFLUSHOPT] = emulate_clflush,
    [ZYDIS_MNEMONIC_CLWB] = emulate_clflush,
    [ZYDIS_MNEMONIC_POPF] = emulate_popf,
    [ZYDIS_MNEMONIC_POPFQ] = emulate_popf,
    [ZYDIS_MNEMONIC_LDMXCSR] = emulate_ldmxcsr,
    [ZYDIS_MNEMONIC_STMXCSR] = emulate_stmxcsr,
    [ZYDIS_MNEMONIC_FXSAVE] = emulate_fxsave,
    [ZYDIS_MNEMONIC_FXSAVE64] = emulate_fxsave,
    [ZYDIS_MNEMONIC_FXRSTOR] = emulate_fxrstor,
    [ZYDIS_MNEMONIC_FXRSTOR64] = emulate_fxrstor,

    /* It would store their operand in a way that cannot be made atomic. */
    [ZYDIS_MNEMONIC_CMPXCHG8B] = emulate_cmpxchg_pair,
    [ZYDIS_MNEMONIC_CMPXCHG16B] = emulate_cmpxchg_pair,

    /* These are the kernel's or the simulator's business. */
    [ZYDIS_MNEMONIC_CPUID] = emulate_cpuid,
    [ZYDIS_MNEMONIC_SYSCALL] = emulate_syscall,
    [ZYDIS_MNEMONIC_RDTSC] = emulate_rdtsc,
    [ZYDIS_MNEMONIC_RDTSCP] = emulate_rdtsc,
    [ZYDIS_MNEMONIC_INT1] = emulate_trap,
    [ZYDIS_MNEMONIC_INT3] = emulate_trap,

    /* clang-format off */
    /* The host does these better. */
    BY_LANES(HADDPS) BY_LANES(HADDPD) BY_LANES(HSUBPS) BY_LANES(HSUBPD) BY_LANES(DPPS) BY_LANES(DPPD)
    ON_HOST_X87(FSIN) ON_HOST_X87(FCOS) ON_HOST_X87(FSINCOS) ON_HOST_X87(FPTAN) ON_HOST_X87(FPATAN)
    ON_HOST_X87(F2XM1) ON_HOST_X87(FYL2X) ON_HOST_X87(FYL2XP1) ON_HOST_X87(FPREM) ON_HOST_X87(FPREM1)
    ON_HOST_X87(FSCALE) ON_HOST_X87(FXTRACT) ON_HOST_X87(FBSTP) ON_HOST_X87(FISTTP) ON_HOST_X87(FLDPI)
    ON_HOST_X87(FLDL2E) ON_HOST_X87(FLDL2T) ON_HOST_X87(FLDLG2) ON_HOST_X87(FLDLN2)
    STRING_COMPARISONS(COMPARES_STRINGS)
    /* clang-format on */
};

/* The low bit of the opcode only chooses the size. */
static emulation_routine *string_routine(uint8_t opcode)
{
    static const struct {
        uint8_t opcode;
        emulation_routine *emulate;
    } strings[] = {{0xa4, emulate_movs},
                   {0xa6, emulate_cmps},
                   {0xaa, emulate_stos},
                   {0xac, emulate_lods},
                   {0xae, emulate_scas}};
    for (size_t i = 0; i < COUNT_OF(strings); i++)
        if (strings[i].opcode == (opcode & ~1))
            return strings[i].emulate;
    return NULL;
}

/* ZYDIS_REGISTER_NONE unless the first two operands are one register. */
static ZydisRegister repeated_register(const struct x86_instruction *x86)
{
    const ZydisDecodedOperand *first = &x86->operands[0], *second = &x86->operands[1];
    bool is_repeated = operand_is_register(first) && operand_is_register(second) &&
                       first->reg.value == second->reg.value;
    return is_repeated ? first->reg.value : ZYDIS_REGISTER_NONE;
}

static emulation_routine *choose_routine(const struct instruction *instruction,
                                         const struct x86_instruction *x86)
{
    if (x86->info.meta.category == ZYDIS_CATEGORY_STRINGOP)
        return string_routine(x86->info.opcode);
    if (instruction->uops[0].class == UOP_PREFETCH)
        return emulate_prefetch;

    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_INT:
        return x86->operands[0].imm.value.u == VECTOR_BREAKPOINT ? emulate_trap : NULL;
    case ZYDIS_MNEMONIC_XCHG: {
        ZydisRegister name = repeated_register(x86);
        return name == ZYDIS_REGISTER_RCX || name == ZYDIS_REGISTER_BX ? emulate_marker : NULL;
    }
    case ZYDIS_MNEMONIC_CMPXCHG:
        return x86->operands[0].size == 32 ? emulate_cmpxchg : NULL;
    case ZYDIS_MNEMONIC_CVTPI2PS:
    case ZYDIS_MNEMONIC_CVTPI2PD:
        return operand_is_memory(&x86->operands[1]) ? emulate_sse_lanes : NULL;
    case ZYDIS_MNEMONIC_PHADDW:
    case ZYDIS_MNEMONIC_PHADDD:
    case ZYDIS_MNEMONIC_PHADDSW:
    case ZYDIS_MNEMONIC_PHSUBW:
    case ZYDIS_MNEMONIC_PHSUBD:
    case ZYDIS_MNEMONIC_PHSUBSW:
        return repeated_register(x86) != ZYDIS_REGISTER_NONE ? emulate_horizontal : NULL;
    default:
        return routines[x86->info.mnemonic];
    }
}

/* ---- What nobody runs ---- */

/* Linux would carry these out, but they need descriptor tables or its 32-bit interface. */
static bool is_unsupported(const struct instruction *instruction, const struct x86_instruction *x86)
{
    if (x86->info.mnemonic == ZYDIS_MNEMONIC_INT)
        return x86->operands[0].imm.value.u == VECTOR_32_BIT_SYSTEM_CALL;
    bool is_system = instruction->flags & INSTRUCTION_SYSTEM;
    return !is_system && x86->info.meta.category == ZYDIS_CATEGORY_SYSTEM;
}

static bool is_privileged(const struct instruction *instruction, const struct x86_instruction *x86)
{
    return (instruction->flags & INSTRUCTION_SYSTEM) ||
           (x86->info.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED);
}

/* ---- What Unicorn runs ---- */

/* Hints, waits and fences. Every store to shared memory has a fence of its own: see shared_store.
 */
static bool has_no_effect(const struct x86_instruction *x86)
{
    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_PAUSE:
    case ZYDIS_MNEMONIC_LFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
    case ZYDIS_MNEMONIC_MFENCE:
        return true;
    default:
        break;
    }
    uint8_t opcode = x86->info.opcode;
    return x86->info.opcode_map == ZYDIS_OPCODE_MAP_0F &&
           (opcode == 0x0d || (opcode >= 0x18 && opcode <= 0x1f));
}

static emulation_routine *choose_prelude(const struct x86_instruction *x86)
{
    const ZydisDecodedOperand *first = &x86->operands[0];
    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_FNSTSW:
    case ZYDIS_MNEMONIC_FNCLEX:
    case ZYDIS_MNEMONIC_FNINIT:
    case ZYDIS_MNEMONIC_FNSTENV:
    case ZYDIS_MNEMONIC_FNSAVE:
        return settle_exceptions;
    case ZYDIS_MNEMONIC_FLDCW:
    case ZYDIS_MNEMONIC_FLDENV:
    case ZYDIS_MNEMONIC_FRSTOR:
        return watch_x87_masks;
    case ZYDIS_MNEMONIC_FCOMI:
    case ZYDIS_MNEMONIC_FCOMIP:
    case ZYDIS_MNEMONIC_FUCOMI:
    case ZYDIS_MNEMONIC_FUCOMIP:
        return clear_unused_flags;
    case ZYDIS_MNEMONIC_MASKMOVQ:
    case ZYDIS_MNEMONIC_MASKMOVDQU:
        return note_masked_store;
    case ZYDIS_MNEMONIC_FSTP:
        return operand_is_memory(first) && first->size == 80 ? check_destination : NULL;
    case ZYDIS_MNEMONIC_RCL:
    case ZYDIS_MNEMONIC_RCR:
        return operand_is_memory(first) ? check_destination : NULL;
    default:
        return x86->info.meta.category == ZYDIS_CATEGORY_SETCC && operand_is_memory(first)
                   ? check_destination
                   : NULL;
    }
}

/* Unicorn's helpers make these accesses as they run, so they cannot be counted in translation. */
static bool has_uncounted_memops(const struct instruction *instruction)
{
    return instruction->access_count && !is_power_of_two(instruction->access_bytes[0]);
}

/* Unicorn keeps the flags that these leave undefined, as Intel does, only at a block's start. */
static bool tests_a_bit(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_BT || mnemonic == ZYDIS_MNEMONIC_BTC ||
           mnemonic == ZYDIS_MNEMONIC_BTR || mnemonic == ZYDIS_MNEMONIC_BTS;
}

static void plan_translation(const struct instruction *instruction,
                             const struct x86_instruction *x86, struct treatment_plan *plan)
{
    encode_for_unicorn(x86, instruction->bytes, plan->code);
    plan->starts_block = tests_a_bit(x86->info.mnemonic);
    plan->limits.is_locked = x86_is_locked(x86);
    emulation_routine *prelude = choose_prelude(x86);
    if (prelude)
        plan->emulated = emulated_instruction_create(x86, prelude);
    if (prelude || has_uncounted_memops(instruction)) {
        plan->treatment = TREAT_ISOLATE;
    } else if (instruction->access_count == 1) {
        plan->limits.is_aligned = needs_aligned_operand(x86);
        plan->limits.bytes = (uint8_t)instruction->access_bytes[0];
    }
}

static void plan_m5op(const struct m5op *m5op, struct treatment_plan *plan)
{
    plan->treatment = TREAT_EMULATE;
    plan->emulated = allocate(1, sizeof *plan->emulated);
    plan->emulated->emulate = emulate_m5op;
    plan->emulated->operands[0] = (struct operand){.kind = OPERAND_CONSTANT, .value = m5op->marker};
}

void x86_plan(const struct instruction *instruction, bool guards_floats, struct stub_buffer *stubs,
              struct treatment_plan *plan)
{
    *plan = (struct treatment_plan){.treatment = TREAT_TRANSLATE};
    encode_no_op(plan->code, instruction->length);
    const struct m5op *m5op = x86_m5op_at(instruction->bytes, instruction->length);
    if (m5op) {
        plan_m5op(m5op, plan);
        return;
    }

    struct x86_instruction x86;
    ZyanStatus status = x86_parse(instruction->bytes, instruction->length, instruction->pc, &x86);
    INVARIANT(ZYAN_SUCCESS(status));
    if (x86_is_avx(&x86)) {
        plan_avx(&x86, stubs, plan);
        return;
    }
    emulation_routine *emulate = choose_routine(instruction, &x86);
    if (emulate) {
        plan->treatment = TREAT_EMULATE;
        plan->emulated = emulated_instruction_create(&x86, emulate);
    } else if (is_unsupported(instruction, &x86)) {
        plan->treatment = TREAT_REFUSE;
        plan->refusal = CPU_STOP_UNSUPPORTED;
    } else if (is_privileged(instruction, &x86)) {
        plan->treatment = TREAT_REFUSE;
        plan->refusal = CPU_STOP_PROTECTION;
    } else if (!has_no_effect(&x86)) {
        plan_translation(instruction, &x86, plan);
    }
    if (guards_floats && plan->treatment != TREAT_REFUSE)
        plan_float_guard(&x86, plan);
}
