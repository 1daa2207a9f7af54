/* What an instruction reads and writes, from Zydis's operands, in the micro-ops' numbering. */
#ifndef FRONTEND_ISA_X86_DECODER_OPERANDS_H
#define FRONTEND_ISA_X86_DECODER_OPERANDS_H

#include <Zydis/Zydis.h>

#include "frontend/isa/x86/decoder/builder.h"

struct x86_instruction {
    uint64_t pc;
    ZydisDecodedInstruction info;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT]; /* The visible ones come first. */
};

ZyanStatus x86_parse(const uint8_t *bytes, size_t available, uint64_t pc,
                     struct x86_instruction *x86);

static inline bool operand_is_register(const ZydisDecodedOperand *operand)
{
    return operand->type == ZYDIS_OPERAND_TYPE_REGISTER;
}

static inline bool operand_is_memory(const ZydisDecodedOperand *operand)
{
    return operand->type == ZYDIS_OPERAND_TYPE_MEMORY;
}

static inline bool operand_is_constant(const ZydisDecodedOperand *operand)
{
    return operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
}

static inline bool operand_is_high_byte(const ZydisDecodedOperand *operand)
{
    return operand_is_register(operand) && operand->reg.value >= ZYDIS_REGISTER_AH &&
           operand->reg.value <= ZYDIS_REGISTER_BH;
}

static inline bool operand_is_mmx(const ZydisDecodedOperand *operand)
{
    return operand_is_register(operand) &&
           ZydisRegisterGetClass(operand->reg.value) == ZYDIS_REGCLASS_MMX;
}

static inline bool operand_is_read(const ZydisDecodedOperand *operand)
{
    return operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ;
}

static inline bool operand_is_written(const ZydisDecodedOperand *operand)
{
    return operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
}

static inline bool x86_is_locked(const struct x86_instruction *x86)
{
    return (x86->info.attributes & ZYDIS_ATTRIB_HAS_LOCK) ||
           (x86->info.mnemonic == ZYDIS_MNEMONIC_XCHG && operand_is_memory(&x86->operands[0]));
}

/* An instruction of AVX, AVX2, FMA or F16C. */
static inline bool x86_is_avx(const struct x86_instruction *x86)
{
    ZydisISASet set = x86->info.meta.isa_set;
    return set == ZYDIS_ISA_SET_AVX || set == ZYDIS_ISA_SET_AVXAES || set == ZYDIS_ISA_SET_AVX2 ||
           set == ZYDIS_ISA_SET_AVX2GATHER || set == ZYDIS_ISA_SET_FMA || set == ZYDIS_ISA_SET_F16C;
}

/* What x86-64-v3 runs and x86-64-v2 does not. */
static inline bool x86_needs_v3(const struct x86_instruction *x86)
{
    return x86_is_avx(x86) || (x86->info.meta.isa_set == ZYDIS_ISA_SET_XSAVE &&
                               !(x86->info.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED));
}

/* REGISTER_NONE if it is no register, or is the program counter, the flags or a selector. */
unsigned operand_register(const ZydisDecodedOperand *operand);
bool operand_is_vector(const ZydisDecodedOperand *operand); /* SSE, AVX, MMX or x87. */
/* Whether writing it leaves some of a register as it was. */
bool operand_is_partial(const ZydisDecodedOperand *operand);
struct operand_address operand_address(const struct x86_instruction *x86,
                                       const ZydisDecodedOperand *operand);

/* The groups of flags that an instruction tests, writes, and writes only in part. */
struct flag_use {
    struct register_list tested, written, merged;
};
struct flag_use flags_used_by(const struct x86_instruction *x86);

/* A hash of everything that decides the results but the operands' values and places. */
uint64_t operation_name(const struct x86_instruction *x86);

#endif
