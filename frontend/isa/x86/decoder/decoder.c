#include "frontend/isa/x86/decoder/decoder.h"

#include <string.h>

#include "common/base/basics.h"
#include "frontend/isa/x86/decoder/crack.h"

/* An m5op is the unused opcode 0F 04 and a 16-bit function number. */
enum { M5OP_BYTES = 4 };

const struct m5op *x86_m5op_at(const uint8_t *bytes, size_t available)
{
    bool has_opcode = available >= M5OP_BYTES && bytes[0] == 0x0f && bytes[1] == 0x04;
    return has_opcode ? m5op_by_number(bytes[2] | (unsigned)bytes[3] << 8) : NULL;
}

static enum decode_status decode_m5op(const struct m5op *m5op, const uint8_t *bytes,
                                      struct decoded *decoded)
{
    decoded->instruction.length = M5OP_BYTES;
    memcpy(decoded->instruction.bytes, bytes, M5OP_BYTES);
    builder_add(&(struct builder){.decoded = decoded}, (struct uop_draft){.class = UOP_NOP});
    return m5op->is_refused ? DECODE_UNSUPPORTED : DECODE_OK;
}

static bool is_meant_to_be_illegal(ZydisMnemonic mnemonic)
{
    return mnemonic == ZYDIS_MNEMONIC_UD0 || mnemonic == ZYDIS_MNEMONIC_UD1 ||
           mnemonic == ZYDIS_MNEMONIC_UD2;
}

/* Forms of ordinary instructions that no compiler writes for 64-bit Linux: far and 16-bit branches,
 * on which Intel and AMD disagree, loads of segment registers, nested or 16-bit frames, and a
 * return that releases 32 KiB or more, which Unicorn gets wrong. */
static bool is_legacy_form(const struct x86_instruction *x86)
{
    const ZydisDecodedInstruction *info = &x86->info;
    const ZydisDecodedOperand *first = &x86->operands[0];
    bool narrowed = (info->attributes & ZYDIS_ATTRIB_HAS_OPERANDSIZE) && !info->raw.rex.W;
    if (info->mnemonic == ZYDIS_MNEMONIC_RET && info->raw.imm[0].value.u > INT16_MAX)
        return true;
    if (info->meta.branch_type != ZYDIS_BRANCH_TYPE_NONE)
        return narrowed || info->meta.branch_type == ZYDIS_BRANCH_TYPE_FAR;
    if (info->mnemonic == ZYDIS_MNEMONIC_ENTER)
        return narrowed || x86->operands[1].imm.value.u % 32 != 0;
    if (info->mnemonic == ZYDIS_MNEMONIC_LEAVE)
        return narrowed;
    return operand_is_register(first) && operand_is_written(first) &&
           ZydisRegisterGetClass(first->reg.value) == ZYDIS_REGCLASS_SEGMENT;
}

static void describe_branch(const struct x86_instruction *x86, struct instruction *instruction)
{
    const ZydisDecodedOperand *target = &x86->operands[0];
    bool direct = operand_is_constant(target) && target->imm.is_relative;
    if (direct)
        instruction->target = x86->pc + x86->info.length + target->imm.value.u;
    switch (x86->info.meta.category) {
    case ZYDIS_CATEGORY_COND_BR:
        instruction->branch = BRANCH_CONDITIONAL;
        break;
    case ZYDIS_CATEGORY_UNCOND_BR:
        instruction->branch = direct ? BRANCH_DIRECT_JUMP : BRANCH_INDIRECT_JUMP;
        break;
    case ZYDIS_CATEGORY_CALL:
        instruction->branch = direct ? BRANCH_DIRECT_CALL : BRANCH_INDIRECT_CALL;
        break;
    case ZYDIS_CATEGORY_RET:
        instruction->branch = BRANCH_RETURN;
        break;
    default:
        break;
    }
}

static enum decode_status decode(const uint8_t *bytes, size_t available, uint64_t pc, bool has_avx,
                                 struct decoded *decoded)
{
    memset(decoded, 0, sizeof *decoded);
    struct instruction *instruction = &decoded->instruction;
    instruction->pc = pc;
    instruction->formulas = decoded->formulas;
    const struct m5op *m5op = x86_m5op_at(bytes, available);
    if (m5op)
        return decode_m5op(m5op, bytes, decoded);

    struct x86_instruction x86;
    ZyanStatus status = x86_parse(bytes, available, pc, &x86);
    if (available == 0 || status == ZYDIS_STATUS_NO_MORE_DATA)
        return DECODE_TRUNCATED;
    if (ZYAN_FAILED(status) || is_meant_to_be_illegal(x86.info.mnemonic))
        return DECODE_INVALID;
    instruction->length = x86.info.length;
    memcpy(instruction->bytes, bytes, instruction->length);

    const struct recipe *recipe = recipe_for(&x86);
    if (!recipe || is_legacy_form(&x86) || (!has_avx && x86_needs_v3(&x86)))
        return DECODE_UNSUPPORTED;
    if (recipe->shape != SHAPE_SYSTEM)
        describe_branch(&x86, instruction);
    crack(&x86, recipe, decoded);
    return DECODE_OK;
}

enum decode_status x86_decode(const uint8_t *bytes, size_t available, uint64_t pc,
                              struct decoded *decoded)
{
    return decode(bytes, available, pc, true, decoded);
}

enum decode_status x86_decode_without_avx(const uint8_t *bytes, size_t available, uint64_t pc,
                                          struct decoded *decoded)
{
    return decode(bytes, available, pc, false, decoded);
}

enum register_role x86_register_role(unsigned uop_register)
{
    if (uop_register >= DECODER_FIRST_TEMPORARY)
        return REGISTER_TEMPORARY;
    if (uop_register >= DECODER_CARRY && uop_register <= DECODER_DIRECTION)
        return REGISTER_FLAGS;
    return uop_register == DECODER_RSP ? REGISTER_STACK : REGISTER_ORDINARY;
}
