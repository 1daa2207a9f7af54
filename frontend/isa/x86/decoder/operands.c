#include "frontend/isa/x86/decoder/operands.h"

#include "common/base/basics.h"
#include "common/base/text.h"

/* The extensions that took over the encodings of hints. A processor without them sees no-ops. */
static const ZydisDecoderMode hint_extensions[] = {
    ZYDIS_DECODER_MODE_MPX,
    ZYDIS_DECODER_MODE_CET,
    ZYDIS_DECODER_MODE_CLDEMOTE,
#ifdef ZYDIS_VERSION_4_1
    ZYDIS_DECODER_MODE_IPREFETCH,
#endif
};

/* Zydis 4.0 takes a 32-bit address with REX.B and no base for one based on r13d. */
static void correct_missing_base(struct x86_instruction *x86)
{
    for (unsigned i = 0; i < x86->info.operand_count; i++) {
        ZydisDecodedOperand *operand = &x86->operands[i];
        if (operand_is_memory(operand) && operand->mem.base == ZYDIS_REGISTER_R13D &&
            x86->info.raw.modrm.mod == 0) {
            operand->mem.base = ZYDIS_REGISTER_NONE;
            operand->mem.disp.value = x86->info.raw.disp.value;
        }
    }
}

/* Zydis 4.1 says that these read the register of which they write a part, and 4.0 that they only
 * write it. The micro-ops must not depend on the version. */
static void correct_partial_write(struct x86_instruction *x86)
{
    static const ZydisMnemonic mnemonics[] = {
        ZYDIS_MNEMONIC_MOVHLPS, ZYDIS_MNEMONIC_MOVLHPS, ZYDIS_MNEMONIC_MOVHPD,
        ZYDIS_MNEMONIC_MOVHPS,  ZYDIS_MNEMONIC_MOVLPD,  ZYDIS_MNEMONIC_MOVLPS,
        ZYDIS_MNEMONIC_RCPSS,   ZYDIS_MNEMONIC_RSQRTSS, ZYDIS_MNEMONIC_ROUNDSD,
        ZYDIS_MNEMONIC_ROUNDSS, ZYDIS_MNEMONIC_SQRTSD,  ZYDIS_MNEMONIC_SQRTSS};
    for (size_t i = 0; i < COUNT_OF(mnemonics); i++)
        if (mnemonics[i] == x86->info.mnemonic)
            x86->operands[0].actions = ZYDIS_OPERAND_ACTION_WRITE;
}

/* Zydis understates what these write. XSAVE's look at the header is left out, as a detail. */
static void correct_extent(struct x86_instruction *x86)
{
    static const ZydisAccessedFlags flags_of_test = {
        .modified = ZYDIS_CPUFLAG_CF | ZYDIS_CPUFLAG_ZF,
        .set_0 = ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_OF};
    ZydisDecodedOperand *first = &x86->operands[0];
    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_VPTEST:
    case ZYDIS_MNEMONIC_VTESTPS:
    case ZYDIS_MNEMONIC_VTESTPD:
        x86->info.cpu_flags = &flags_of_test;
        break;
    case ZYDIS_MNEMONIC_VCVTPS2PH:
        first->size = operand_is_register(first) ? MAX(first->size, 128) : first->size;
        break;
    case ZYDIS_MNEMONIC_XSAVE:
    case ZYDIS_MNEMONIC_XSAVE64:
        first->actions = ZYDIS_OPERAND_ACTION_WRITE;
        first->size = 8 * sizeof(struct xsave_area);
        break;
    case ZYDIS_MNEMONIC_XRSTOR:
    case ZYDIS_MNEMONIC_XRSTOR64:
        first->size = 8 * sizeof(struct xsave_area);
        break;
    default:
        break;
    }
}

/* Zydis knows VEX forms of POPCNT and others that only that accelerator had. */
static bool is_for_knights_corner(const ZydisDecodedInstruction *info)
{
    ZydisISAExt extension = info->meta.isa_ext;
    return extension == ZYDIS_ISA_EXT_KNC || extension == ZYDIS_ISA_EXT_KNCE ||
           extension == ZYDIS_ISA_EXT_KNCV;
}

ZyanStatus x86_parse(const uint8_t *bytes, size_t available, uint64_t pc,
                     struct x86_instruction *x86)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    for (size_t i = 0; i < COUNT_OF(hint_extensions); i++)
        ZydisDecoderEnableMode(&decoder, hint_extensions[i], ZYAN_FALSE);
    *x86 = (struct x86_instruction){.pc = pc};
    ZyanStatus status =
        ZydisDecoderDecodeFull(&decoder, bytes, available, &x86->info, x86->operands);
    if (ZYAN_SUCCESS(status) && is_for_knights_corner(&x86->info))
        return ZYDIS_STATUS_DECODING_ERROR;
    if (ZYAN_SUCCESS(status)) {
        correct_missing_base(x86);
        correct_partial_write(x86);
        correct_extent(x86);
    }
    return status;
}

static unsigned number_of(ZydisRegister name)
{
    switch (ZydisRegisterGetClass(name)) {
    case ZYDIS_REGCLASS_GPR8:
    case ZYDIS_REGCLASS_GPR16:
    case ZYDIS_REGCLASS_GPR32:
    case ZYDIS_REGCLASS_GPR64:
        name = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
        return DECODER_RAX + (name - ZYDIS_REGISTER_RAX);
    case ZYDIS_REGCLASS_XMM:
        return DECODER_XMM0 + (name - ZYDIS_REGISTER_XMM0);
    case ZYDIS_REGCLASS_YMM:
        return DECODER_XMM0 + (name - ZYDIS_REGISTER_YMM0);
    case ZYDIS_REGCLASS_MMX:
        return DECODER_MM0 + (name - ZYDIS_REGISTER_MM0);
    case ZYDIS_REGCLASS_X87:
        return DECODER_X87;
    default:
        if (name >= ZYDIS_REGISTER_X87CONTROL && name <= ZYDIS_REGISTER_X87TAG)
            return DECODER_X87;
        return name == ZYDIS_REGISTER_MXCSR ? DECODER_MXCSR : REGISTER_NONE;
    }
}

unsigned operand_register(const ZydisDecodedOperand *operand)
{
    return operand_is_register(operand) ? number_of(operand->reg.value) : REGISTER_NONE;
}

bool operand_is_vector(const ZydisDecodedOperand *operand)
{
    return operand_register(operand) >= DECODER_XMM0;
}

bool operand_is_partial(const ZydisDecodedOperand *operand)
{
    unsigned number = operand_register(operand);
    if (number == DECODER_X87)
        return true;
    if (number >= DECODER_XMM0 && number < DECODER_MM0)
        return operand->size < 128;
    return number >= DECODER_RAX && number <= DECODER_R15 && operand->size < 32;
}

static void add_to_address(struct operand_address *address, unsigned number, unsigned scale)
{
    register_list_add(&address->registers, number);
    address->formula = formula_sum(address->formula, scale, formula_of(number, 0));
}

/* The register whose part `xlat`, or a bit test, adds to its operand's address. */
static unsigned hidden_index(const struct x86_instruction *x86)
{
    switch (x86->info.mnemonic) {
    case ZYDIS_MNEMONIC_XLAT:
        return DECODER_RAX;
    case ZYDIS_MNEMONIC_BT:
    case ZYDIS_MNEMONIC_BTC:
    case ZYDIS_MNEMONIC_BTR:
    case ZYDIS_MNEMONIC_BTS:
        return operand_register(&x86->operands[1]);
    default:
        return REGISTER_NONE;
    }
}

struct operand_address operand_address(const struct x86_instruction *x86,
                                       const ZydisDecodedOperand *operand)
{
    const ZydisDecodedOperandMem *memory = &operand->mem;
    uint64_t displacement = (uint64_t)memory->disp.value;
    if (ZydisRegisterGetClass(memory->base) == ZYDIS_REGCLASS_IP)
        displacement += x86->pc + x86->info.length;

    struct operand_address address = {.formula = formula_of(REGISTER_NONE, (int64_t)displacement),
                                      .bytes = operand->size / 8,
                                      .is_scaled = memory->scale > 1,
                                      .has_three_parts =
                                          memory->base && memory->index && displacement};
    add_to_address(&address, number_of(memory->base), 1);
    add_to_address(&address, number_of(memory->index), memory->scale);
    if (memory->type != ZYDIS_MEMOP_TYPE_AGEN && memory->segment == ZYDIS_REGISTER_FS)
        add_to_address(&address, DECODER_FS_BASE, 1);
    if (memory->type != ZYDIS_MEMOP_TYPE_AGEN && memory->segment == ZYDIS_REGISTER_GS)
        add_to_address(&address, DECODER_GS_BASE, 1);

    unsigned index = hidden_index(x86);
    register_list_add(&address.registers, index);
    if (index != REGISTER_NONE || memory->type == ZYDIS_MEMOP_TYPE_VSIB ||
        !address.formula.linear) {
        uint64_t form = (uint64_t)memory->scale << 8 | x86->info.address_width;
        address.formula = (struct formula){.constant = (int64_t)(hash_mix(displacement) ^ form)};
    }
    return address;
}

static const struct flag_group {
    unsigned number;
    ZydisAccessedFlagsMask flags;
} flag_groups[] = {
    {DECODER_CARRY, ZYDIS_CPUFLAG_CF},
    {DECODER_STATUS,
     ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_ZF | ZYDIS_CPUFLAG_OF},
    {DECODER_DIRECTION, ZYDIS_CPUFLAG_DF},
};

/* An undefined flag may be written or kept: whichever spares its group a merge. */
struct flag_use flags_used_by(const struct x86_instruction *x86)
{
    const ZydisAccessedFlags *flags = x86->info.cpu_flags;
    ZydisAccessedFlagsMask defined = flags->modified | flags->set_0 | flags->set_1;
    struct flag_use use = {0};
    for (const struct flag_group *group = flag_groups; group < flag_groups + COUNT_OF(flag_groups);
         group++) {
        bool whole = ((defined | flags->undefined) & group->flags) == group->flags;
        if (flags->tested & group->flags)
            register_list_add(&use.tested, group->number);
        if (whole || (defined & group->flags))
            register_list_add(&use.written, group->number);
        if (!whole && (defined & group->flags))
            register_list_add(&use.merged, group->number);
    }
    return use;
}

/* Zydis's numbers for mnemonics and registers change with its version. Their names do not. */
uint64_t operation_name(const struct x86_instruction *x86)
{
    uint64_t name = text_hash(ZydisMnemonicGetString(x86->info.mnemonic));
    name = hash_mix(name ^ (x86->info.operand_width << 8 | x86->info.address_width));
    for (unsigned i = 0; i < x86->info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &x86->operands[i];
        name = hash_mix(name + operand->size);
        if (operand_is_constant(operand))
            name = hash_mix(~name ^ operand->imm.value.u);
        if (!operand_is_register(operand))
            continue;
        /* AH shares its number with AL, and so on: the hash must tell such registers apart. */
        ZydisRegister part = operand->reg.value;
        if (operand_is_high_byte(operand))
            name = hash_mix(~name);
        else if (number_of(part) == DECODER_X87 || number_of(part) == REGISTER_NONE)
            name = hash_mix(name ^ text_hash(ZydisRegisterGetString(part)));
    }
    return name;
}
