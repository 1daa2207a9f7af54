#include "frontend/isa/x86/engine/emulated_instruction.h"

static int number_of(ZydisRegister name)
{
    return name == ZYDIS_REGISTER_NONE ? NO_REGISTER : ZydisRegisterGetId(name);
}

static void describe_address(struct emulated_instruction *instruction,
                             const ZydisDecodedOperandMem *memory)
{
    struct address_formula *address = &instruction->address;
    bool is_relative = ZydisRegisterGetClass(memory->base) == ZYDIS_REGCLASS_IP;
    address->displacement = (uint64_t)memory->disp.value + (is_relative ? instruction->next_pc : 0);
    address->base = is_relative ? NO_REGISTER : number_of(memory->base);
    address->index = number_of(memory->index);
    address->scale = memory->scale;
}

static struct operand describe_operand(const ZydisDecodedOperand *operand)
{
    unsigned bytes = operand->size / 8;
    bool is_written = operand_is_written(operand);
    if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY)
        return (struct operand){OPERAND_MEMORY, bytes, 0, is_written};
    if (operand->type != ZYDIS_OPERAND_TYPE_REGISTER)
        return (struct operand){OPERAND_CONSTANT, bytes, operand->imm.value.u, is_written};
    ZydisRegisterClass class = ZydisRegisterGetClass(operand->reg.value);
    enum operand_kind kind = class == ZYDIS_REGCLASS_XMM || class == ZYDIS_REGCLASS_YMM
                                 ? OPERAND_VECTOR
                             : class == ZYDIS_REGCLASS_MMX ? OPERAND_MMX
                                                           : OPERAND_INTEGER;
    return (struct operand){kind, bytes, (uint64_t)number_of(operand->reg.value), is_written};
}

static bool allows_any_alignment(ZydisMnemonic mnemonic)
{
    static const ZydisMnemonic mnemonics[] = {ZYDIS_MNEMONIC_MOVUPS,    ZYDIS_MNEMONIC_MOVUPD,
                                              ZYDIS_MNEMONIC_MOVDQU,    ZYDIS_MNEMONIC_LDDQU,
                                              ZYDIS_MNEMONIC_PCMPESTRI, ZYDIS_MNEMONIC_PCMPESTRM,
                                              ZYDIS_MNEMONIC_PCMPISTRI, ZYDIS_MNEMONIC_PCMPISTRM};
    for (size_t i = 0; i < COUNT_OF(mnemonics); i++)
        if (mnemonics[i] == mnemonic)
            return true;
    return false;
}

bool needs_aligned_operand(const struct x86_instruction *x86)
{
    if (x86->info.encoding == ZYDIS_INSTRUCTION_ENCODING_VEX)
        return x86->info.meta.exception_class == ZYDIS_EXCEPTION_CLASS_AVX1;
    for (unsigned i = 0; i < x86->info.operand_count_visible; i++)
        if (x86->operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY)
            return x86->operands[i].size == 8 * VECTOR_BYTES &&
                   !allows_any_alignment(x86->info.mnemonic);
    return false;
}

struct emulated_instruction *emulated_instruction_create(const struct x86_instruction *x86,
                                                         emulation_routine *emulate)
{
    const ZydisDecodedInstruction *info = &x86->info;
    ZydisInstructionAttributes attributes = info->attributes;
    struct emulated_instruction *instruction = allocate(1, sizeof *instruction);
    instruction->emulate = emulate;
    instruction->mnemonic = info->mnemonic;
    instruction->opcode = info->opcode;
    instruction->modrm =
        (uint8_t)(info->raw.modrm.mod << 6 | info->raw.modrm.reg << 3 | info->raw.modrm.rm);
    instruction->bytes = info->operand_width / 8;
    instruction->needs_alignment = needs_aligned_operand(x86);
    instruction->clears_upper_half = info->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX;
    instruction->immediate = (uint8_t)info->raw.imm[0].value.u;
    instruction->next_pc = x86->pc + info->length;
    if (attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE))
        instruction->repetition = REPEAT_WHILE_EQUAL;
    else if (attributes & ZYDIS_ATTRIB_HAS_REPNE)
        instruction->repetition = REPEAT_WHILE_UNEQUAL;

    instruction->address.mask = mask_of(info->address_width / 8);
    instruction->address.segment = attributes & ZYDIS_ATTRIB_HAS_SEGMENT_FS   ? SEGMENT_FS
                                   : attributes & ZYDIS_ATTRIB_HAS_SEGMENT_GS ? SEGMENT_GS
                                                                              : SEGMENT_DS;
    for (unsigned i = 0; i < MIN(info->operand_count_visible, EMULATED_MAX_OPERANDS); i++) {
        instruction->operands[i] = describe_operand(&x86->operands[i]);
        if (instruction->operands[i].kind == OPERAND_MEMORY)
            describe_address(instruction, &x86->operands[i].mem);
    }
    return instruction;
}

uint64_t memory_operand_address(const struct emulated_instruction *instruction,
                                const struct x86_state *state)
{
    const struct address_formula *formula = &instruction->address;
    uint64_t offset = formula->displacement;
    if (formula->base != NO_REGISTER)
        offset += state->integer[formula->base];
    if (formula->index != NO_REGISTER)
        offset += state->integer[formula->index] * (uint64_t)formula->scale;
    return state->segments[formula->segment].base + (offset & formula->mask);
}

void set_comparison_flags(struct x86_state *state, uint64_t left, uint64_t right, unsigned bytes)
{
    uint64_t difference = left - right;
    uint64_t overflow = (left ^ right) & (left ^ difference);
    x86_set_arithmetic_flags(state, result_flags(difference, bytes) |
                                        (left < right ? FLAG_CARRY : 0) |
                                        (__builtin_parity((uint8_t)difference) ? 0 : FLAG_PARITY) |
                                        ((left ^ right ^ difference) & FLAG_ADJUST) |
                                        (overflow >> (8 * bytes - 1) & 1 ? FLAG_OVERFLOW : 0));
}

bool operand_read(const struct emulated_instruction *instruction, unsigned index,
                  struct unicorn_instance *unicorn, union vector *value)
{
    const struct operand *operand = &instruction->operands[index];
    const struct x86_state *state = state_of(unicorn);
    switch (operand->kind) {
    case OPERAND_CONSTANT:
        *value = from_integer(operand->value);
        return true;
    case OPERAND_INTEGER:
        *value = from_integer(state->integer[operand->value] & mask_of(operand->bytes));
        return true;
    case OPERAND_VECTOR:
        *value = state->vectors[operand->value].value;
        return true;
    case OPERAND_MMX:
        *value = from_integer(state->x87[operand->value].significand);
        return true;
    case OPERAND_MEMORY:
        break;
    }
    *value = from_integer(0);
    uint64_t address = memory_operand_address(instruction, state);
    if (instruction->needs_alignment && address % VECTOR_BYTES)
        return softmmu_refuse(&unicorn->mmu, CPU_STOP_PROTECTION);
    return softmmu_load(&unicorn->mmu, address, value, operand->bytes);
}

bool operand_write(const struct emulated_instruction *instruction, unsigned index,
                   struct unicorn_instance *unicorn, union vector value)
{
    const struct operand *operand = &instruction->operands[index];
    struct x86_state *state = state_of(unicorn);
    if (operand->kind == OPERAND_MEMORY)
        return softmmu_store(&unicorn->mmu, memory_operand_address(instruction, state), &value,
                             operand->bytes);
    if (operand->kind == OPERAND_VECTOR) {
        state->vectors[operand->value].value = value;
    } else if (operand->kind == OPERAND_MMX) {
        state->x87[operand->value] = (struct x87_register){.significand = value.quadwords[0],
                                                           .sign_and_exponent = UINT16_MAX};
        state->x87_top = 0;
        memset(state->x87_is_empty, false, sizeof state->x87_is_empty);
    } else {
        write_integer(state, (unsigned)operand->value, operand->bytes, value.quadwords[0]);
    }
    return true;
}
