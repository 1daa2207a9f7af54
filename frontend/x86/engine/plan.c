#include "frontend/x86/engine/plan.h"

#include "frontend/x86/engine/performers.h"

enum {
    OPCODE_NOP = 0x90,
    PREFIX_OPERAND_SIZE = 0x66,
    PREFIX_LOCK = 0xf0,
    PREFIX_WITHOUT_EFFECT = 0x2e, /* The code segment, which any later segment prefix overrides. */
    VECTOR_BREAKPOINT = 3,
    VECTOR_32_BIT_SYSTEM_CALL = 0x80,
};

/* ---- What wpsim performs ---- */

#define ON_HOST_X87(name) [ZYDIS_MNEMONIC_##name] = perform_on_host_x87,

static performer *const performers[ZYDIS_MNEMONIC_MAX_VALUE + 1] = {
    /* Unicorn lacks these. */
    [ZYDIS_MNEMONIC_POPCNT] = perform_popcnt,
    [ZYDIS_MNEMONIC_MOVBE] = perform_movbe,
    [ZYDIS_MNEMONIC_PCLMULQDQ] = perform_pclmulqdq,

    /* It gets these wrong. */
    [ZYDIS_MNEMONIC_BLSI] = perform_blsi,
    [ZYDIS_MNEMONIC_BZHI] = perform_bzhi,
    [ZYDIS_MNEMONIC_BEXTR] = perform_bextr,
    [ZYDIS_MNEMONIC_PDEP] = perform_pdep,
    [ZYDIS_MNEMONIC_PEXT] = perform_pext,
    [ZYDIS_MNEMONIC_POPF] = perform_popf,
    [ZYDIS_MNEMONIC_POPFQ] = perform_popf,
    [ZYDIS_MNEMONIC_LDMXCSR] = perform_ldmxcsr,
    [ZYDIS_MNEMONIC_STMXCSR] = perform_stmxcsr,
    [ZYDIS_MNEMONIC_FXSAVE] = perform_fxsave,
    [ZYDIS_MNEMONIC_FXSAVE64] = perform_fxsave,
    [ZYDIS_MNEMONIC_FXRSTOR] = perform_fxrstor,
    [ZYDIS_MNEMONIC_FXRSTOR64] = perform_fxrstor,

    /* These are the kernel's or the simulator's business. */
    [ZYDIS_MNEMONIC_CPUID] = perform_cpuid,
    [ZYDIS_MNEMONIC_SYSCALL] = perform_syscall,
    [ZYDIS_MNEMONIC_RDTSC] = perform_rdtsc,
    [ZYDIS_MNEMONIC_RDTSCP] = perform_rdtsc,
    [ZYDIS_MNEMONIC_INT1] = perform_trap,
    [ZYDIS_MNEMONIC_INT3] = perform_trap,

    HOST_X87_MNEMONICS(ON_HOST_X87)};

/* The low bit of the opcode only chooses the size. */
static performer *string_performer(uint8_t opcode)
{
    static const struct {
        uint8_t opcode;
        performer *perform;
    } strings[] = {{0xa4, perform_movs},
                   {0xa6, perform_cmps},
                   {0xaa, perform_stos},
                   {0xac, perform_lods},
                   {0xae, perform_scas}};
    for (size_t i = 0; i < COUNT_OF(strings); i++)
        if (strings[i].opcode == (opcode & ~1))
            return strings[i].perform;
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

static performer *choose_performer(const struct instruction *instruction,
                                   const struct x86_instruction *x86)
{
    if (x86->info.meta.category == ZYDIS_CATEGORY_STRINGOP)
        return string_performer(x86->info.opcode);
    if (instruction->uops[0].class == UOP_PREFETCH)
        return perform_prefetch;

    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_INT:
        return x86->operands[0].imm.value.u == VECTOR_BREAKPOINT ? perform_trap : NULL;
    case ZYDIS_MNEMONIC_XCHG: {
        ZydisRegister name = repeated_register(x86);
        return name == ZYDIS_REGISTER_RCX || name == ZYDIS_REGISTER_BX ? perform_marker : NULL;
    }
    case ZYDIS_MNEMONIC_PHADDW:
    case ZYDIS_MNEMONIC_PHADDD:
    case ZYDIS_MNEMONIC_PHADDSW:
    case ZYDIS_MNEMONIC_PHSUBW:
    case ZYDIS_MNEMONIC_PHSUBD:
    case ZYDIS_MNEMONIC_PHSUBSW:
        return repeated_register(x86) != ZYDIS_REGISTER_NONE ? perform_horizontal : NULL;
    default:
        return performers[x86->info.mnemonic];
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

size_t x86_write_no_op(uint8_t *code)
{
    *code = OPCODE_NOP;
    return 1;
}

static void fill_with_no_op(uint8_t *code, size_t length)
{
    memset(code, PREFIX_OPERAND_SIZE, length - 1);
    x86_write_no_op(code + length - 1);
}

/* Hints, and what orders memory or waits: one core in program order needs none of them. */
static bool has_no_effect(const struct x86_instruction *x86)
{
    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_PAUSE:
    case ZYDIS_MNEMONIC_LFENCE:
    case ZYDIS_MNEMONIC_SFENCE:
    case ZYDIS_MNEMONIC_MFENCE:
    case ZYDIS_MNEMONIC_CLFLUSH:
        return true;
    default:
        break;
    }
    uint8_t opcode = x86->info.opcode;
    return x86->info.opcode_map == ZYDIS_OPCODE_MAP_0F &&
           (opcode == 0x0d || (opcode >= 0x18 && opcode <= 0x1f));
}

/* Where a repeat prefix selects the instruction, only a few have a 16-bit form. */
static bool ignores_operand_size(const ZydisDecodedInstruction *info)
{
    if (info->mnemonic == ZYDIS_MNEMONIC_CRC32 || info->mnemonic == ZYDIS_MNEMONIC_LZCNT ||
        info->mnemonic == ZYDIS_MNEMONIC_TZCNT)
        return false;
    for (unsigned i = 0; i < info->raw.prefix_count; i++)
        if (info->raw.prefixes[i].type == ZYDIS_PREFIX_TYPE_MANDATORY &&
            info->raw.prefixes[i].value != PREFIX_OPERAND_SIZE)
            return true;
    return false;
}

/* Unicorn heeds some prefixes that hardware ignores, and gets some locked instructions wrong. With
 * one core, a lock does nothing. */
static bool is_needless(const struct x86_instruction *x86, unsigned index)
{
    uint8_t prefix = x86->info.raw.prefixes[index].value;
    return x86->info.raw.prefixes[index].type == ZYDIS_PREFIX_TYPE_IGNORED ||
           prefix == PREFIX_LOCK ||
           (prefix == PREFIX_OPERAND_SIZE && ignores_operand_size(&x86->info));
}

static void copy_without_needless_prefixes(const struct instruction *instruction,
                                           const struct x86_instruction *x86, uint8_t *code)
{
    unsigned kept = instruction->length;
    for (unsigned i = instruction->length; i-- > 0;)
        if (i >= x86->info.raw.prefix_count || !is_needless(x86, i))
            code[--kept] = instruction->bytes[i];
    memset(code, PREFIX_WITHOUT_EFFECT, kept);
}

/* Hardware ignores some bits for which Unicorn rejects an instruction. Dropping prefixes has moved
 * nothing from the REX prefix on. */
static void clear_ignored_bits(const struct x86_instruction *x86, uint8_t *code)
{
    enum { MODRM_REG = 7 << 3, REX_R = 1 << 2, PREDICATE_MASK = 7 };
    const ZydisDecodedInstruction *info = &x86->info;
    bool is_plain = info->opcode_map == ZYDIS_OPCODE_MAP_DEFAULT;
    if (info->mnemonic == ZYDIS_MNEMONIC_TEST && (info->opcode & ~1) == 0xf6)
        code[info->raw.modrm.offset] &= ~MODRM_REG;
    else if (is_plain && (info->opcode & ~1) == 0xc6 && info->raw.rex.R)
        code[info->raw.rex.offset] &= ~REX_R;
    else if (info->opcode_map == ZYDIS_OPCODE_MAP_0F && info->opcode == 0xc2)
        code[info->raw.imm[0].offset] &= PREDICATE_MASK;
}

static bool uses_x87_status(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_FNSTSW || mnemonic == ZYDIS_MNEMONIC_FNCLEX ||
           mnemonic == ZYDIS_MNEMONIC_FNINIT || mnemonic == ZYDIS_MNEMONIC_FNSTENV ||
           mnemonic == ZYDIS_MNEMONIC_FLDENV || mnemonic == ZYDIS_MNEMONIC_FNSAVE ||
           mnemonic == ZYDIS_MNEMONIC_FRSTOR;
}

/* If one of these faulted in Unicorn, the flags would be lost. */
static bool touches_flags_before_storing(const struct x86_instruction *x86)
{
    return operand_is_memory(&x86->operands[0]) &&
           (x86->info.meta.category == ZYDIS_CATEGORY_SETCC ||
            x86->info.mnemonic == ZYDIS_MNEMONIC_RCL || x86->info.mnemonic == ZYDIS_MNEMONIC_RCR);
}

/* Unicorn's routines make these accesses as they run, so they cannot be counted in translation. */
static bool has_uncounted_pieces(const struct instruction *instruction, ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_CMPXCHG8B || mnemonic == ZYDIS_MNEMONIC_CMPXCHG16B ||
           mnemonic == ZYDIS_MNEMONIC_MASKMOVQ || mnemonic == ZYDIS_MNEMONIC_MASKMOVDQU ||
           (instruction->access_count && !is_power_of_two(instruction->access_bytes[0]));
}

static void plan_translation(const struct instruction *instruction,
                             const struct x86_instruction *x86, struct plan *plan)
{
    copy_without_needless_prefixes(instruction, x86, plan->code);
    clear_ignored_bits(x86, plan->code);
    if (uses_x87_status(x86->info.mnemonic))
        plan->task = task_create(x86, settle_exceptions);
    else if (touches_flags_before_storing(x86))
        plan->task = task_create(x86, check_destination);
    if (plan->task || has_uncounted_pieces(instruction, x86->info.mnemonic)) {
        plan->treatment = TREAT_ISOLATE;
        return;
    }
    plan->limits.is_aligned = needs_aligned_operand(x86);
    if (instruction->access_count == 1 && instruction->uops[0].class == UOP_VECTOR_LOAD)
        plan->limits.bytes = (uint8_t)instruction->access_bytes[0];
}

static void decode_again(const struct instruction *instruction, struct x86_instruction *x86)
{
    *x86 = (struct x86_instruction){.pc = instruction->pc};
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_MPX, ZYAN_FALSE);
    ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_CET, ZYAN_FALSE);
    ZyanStatus status = ZydisDecoderDecodeFull(&decoder, instruction->bytes, instruction->length,
                                               &x86->info, x86->operands);
    INVARIANT(ZYAN_SUCCESS(status));
}

void x86_plan(const struct instruction *instruction, struct plan *plan)
{
    struct x86_instruction x86;
    decode_again(instruction, &x86);
    *plan = (struct plan){.treatment = TREAT_TRANSLATE};
    fill_with_no_op(plan->code, instruction->length);

    performer *perform = choose_performer(instruction, &x86);
    if (perform) {
        plan->treatment = TREAT_PERFORM;
        plan->task = task_create(&x86, perform);
    } else if (is_unsupported(instruction, &x86)) {
        plan->treatment = TREAT_REFUSE;
        plan->refusal = CPU_STOP_UNSUPPORTED;
    } else if (is_privileged(instruction, &x86)) {
        plan->treatment = TREAT_REFUSE;
        plan->refusal = CPU_STOP_PROTECTION;
    } else if (!has_no_effect(&x86)) {
        plan_translation(instruction, &x86, plan);
    }
}
