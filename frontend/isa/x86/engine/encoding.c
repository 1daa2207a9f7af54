#include "frontend/isa/x86/engine/encoding.h"

#include <string.h>

enum {
    OPCODE_NOP = 0x90,
    PREFIX_OPERAND_SIZE = 0x66,
    PREFIX_LOCK = 0xf0,
    PREFIX_WITHOUT_EFFECT = 0x2e, /* The code segment, which any later segment prefix overrides. */
    REX_B = 1 << 0,
    REX_R = 1 << 2,
    MODRM_REG = 7 << 3,
    PREDICATE_MASK = 7,
};

void encode_no_op(uint8_t *code, size_t length)
{
    memset(code, PREFIX_OPERAND_SIZE, length - 1);
    code[length - 1] = OPCODE_NOP;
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

/* Unicorn heeds some prefixes that hardware ignores, and gets some locked instructions wrong. The
 * softmmu makes those atomic. */
static bool is_needless(const ZydisDecodedInstruction *info, unsigned index)
{
    uint8_t prefix = info->raw.prefixes[index].value;
    return info->raw.prefixes[index].type == ZYDIS_PREFIX_TYPE_IGNORED || prefix == PREFIX_LOCK ||
           (prefix == PREFIX_OPERAND_SIZE && ignores_operand_size(info)) ||
           info->mnemonic == ZYDIS_MNEMONIC_LAHF || info->mnemonic == ZYDIS_MNEMONIC_SAHF;
}

static void drop_needless_prefixes(const ZydisDecodedInstruction *info, uint8_t *code)
{
    unsigned first_kept = info->raw.prefix_count;
    for (unsigned i = info->raw.prefix_count; i-- > 0;)
        if (!is_needless(info, i))
            code[--first_kept] = code[i];
    memset(code, PREFIX_WITHOUT_EFFECT, first_kept);
}

/* The opcodes are those of TEST and MOV with an immediate, and CMPPS and its kin. */
static void clear_ignored_bits(const struct x86_instruction *x86, uint8_t *code)
{
    const ZydisDecodedInstruction *info = &x86->info;
    bool is_short = info->opcode_map == ZYDIS_OPCODE_MAP_DEFAULT;
    if (info->mnemonic == ZYDIS_MNEMONIC_TEST && (info->opcode & ~1) == 0xf6)
        code[info->raw.modrm.offset] &= ~MODRM_REG;
    if (info->opcode_map == ZYDIS_OPCODE_MAP_0F && info->opcode == 0xc2)
        code[info->raw.imm[0].offset] &= PREDICATE_MASK;
    if (info->raw.rex.R && is_short && (info->opcode & ~1) == 0xc6)
        code[info->raw.rex.offset] &= ~REX_R;

    for (unsigned i = 0; i < info->operand_count_visible; i++)
        if (operand_is_mmx(&x86->operands[i]) && (info->attributes & ZYDIS_ATTRIB_HAS_REX))
            code[info->raw.rex.offset] &=
                x86->operands[i].encoding == ZYDIS_OPERAND_ENCODING_MODRM_REG ? ~REX_R : ~REX_B;
}

/* For these, Unicorn counts from the immediate byte and not from the instruction's end. */
static void correct_relative_address(const ZydisDecodedInstruction *info, uint8_t *code)
{
    bool is_affected = info->mnemonic == ZYDIS_MNEMONIC_SHLD ||
                       info->mnemonic == ZYDIS_MNEMONIC_SHRD ||
                       info->mnemonic == ZYDIS_MNEMONIC_RORX;
    if (is_affected && info->raw.imm[0].size && (info->attributes & ZYDIS_ATTRIB_IS_RELATIVE)) {
        uint32_t displacement = (uint32_t)info->raw.disp.value + 1;
        memcpy(code + info->raw.disp.offset, &displacement, sizeof displacement);
    }
}

void encode_for_unicorn(const struct x86_instruction *x86, const uint8_t *bytes, uint8_t *code)
{
    memcpy(code, bytes, x86->info.length);
    clear_ignored_bits(x86, code);
    correct_relative_address(&x86->info, code);
    drop_needless_prefixes(&x86->info, code);
}

/* mov (%rax), REGISTER or mov %eax, (%rax), after prefixes that have no effect. */
void encode_call(uint8_t *code, size_t length, int result_register)
{
    enum { SEGMENT_PREFIX = 0x3e, REX = 0x40, REX_W = 0x48, STORE = 0x89, LOAD = 0x8b };
    bool loads = result_register >= 0;
    memset(code, SEGMENT_PREFIX, length);
    code[length - 3] = loads ? REX_W | (result_register >= 8 ? REX_R : 0) : REX;
    code[length - 2] = loads ? LOAD : STORE;
    code[length - 1] = loads ? (uint8_t)(result_register % 8 << 3) : 0;
}
