#include "frontend/isa/x86/engine/avx_treatment.h"

#include "frontend/isa/x86/engine/encoding.h"
#include "frontend/isa/x86/engine/host_stubs.h"
#include "frontend/isa/x86/engine/routines.h"

/* The instructions that get no stub. One that changes the flags, an integer register or the float
 * guards, or that has iterations, needs a block of its own. */
static const struct special_case {
    emulation_routine *emulate;
    ZydisMnemonic sse_mnemonic; /* If its routine knows it by that. */
    bool needs_own_block;
    uint8_t element_bytes, index_bytes;
} special_cases[ZYDIS_MNEMONIC_MAX_VALUE + 1] = {
#define CASE(name, ...) [ZYDIS_MNEMONIC_V##name] = {.emulate = __VA_ARGS__},
#define BY_HALVES(name) CASE(name, emulate_by_halves, .sse_mnemonic = ZYDIS_MNEMONIC_##name)
#define COMPARES_STRINGS(name)                                                   \
    CASE(name, emulate_string_comparison, .sse_mnemonic = ZYDIS_MNEMONIC_##name, \
         .needs_own_block = true)
#define MASKED_MOVE(name, element) CASE(name, emulate_masked_move, .element_bytes = (element))
#define GATHER(name, index, element)                                                \
    CASE(name, emulate_gather, .needs_own_block = true, .element_bytes = (element), \
         .index_bytes = (index))
    /* clang-format off */
    CASE(ZEROUPPER, emulate_vzero) CASE(ZEROALL, emulate_vzero)
    CASE(RCPPS, emulate_estimate) CASE(RCPSS, emulate_estimate)
    CASE(RSQRTPS, emulate_estimate) CASE(RSQRTSS, emulate_estimate)
    CASE(LDMXCSR, emulate_ldmxcsr, .needs_own_block = true) CASE(STMXCSR, emulate_stmxcsr)
    CASE(MASKMOVDQU, emulate_vmaskmovdqu)
    BY_HALVES(HADDPS) BY_HALVES(HADDPD) BY_HALVES(HSUBPS) BY_HALVES(HSUBPD) BY_HALVES(DPPS) BY_HALVES(DPPD)
    STRING_COMPARISONS(COMPARES_STRINGS)
    MASKED_MOVE(MASKMOVPS, 4) MASKED_MOVE(MASKMOVPD, 8) MASKED_MOVE(PMASKMOVD, 4) MASKED_MOVE(PMASKMOVQ, 8)
    GATHER(GATHERDPS, 4, 4) GATHER(GATHERDPD, 4, 8) GATHER(GATHERQPS, 8, 4) GATHER(GATHERQPD, 8, 8)
    GATHER(PGATHERDD, 4, 4) GATHER(PGATHERDQ, 4, 8) GATHER(PGATHERQD, 8, 4) GATHER(PGATHERQQ, 8, 8)
    /* clang-format on */
};

static struct emulated_instruction *describe_special_case(const struct x86_instruction *x86,
                                                          const struct special_case *special)
{
    struct emulated_instruction *instruction = emulated_instruction_create(x86, special->emulate);
    if (special->sse_mnemonic)
        instruction->mnemonic = special->sse_mnemonic;
    instruction->element_bytes = special->element_bytes;
    instruction->index_bytes = special->index_bytes;
    if (special->index_bytes) {
        unsigned elements =
            x86->info.avx.vector_length / 8 / MAX(special->index_bytes, special->element_bytes);
        instruction->bytes = elements * special->element_bytes;
    }
    return instruction;
}

void plan_avx(const struct x86_instruction *x86, struct stub_buffer *stubs,
              struct treatment_plan *plan)
{
    const struct special_case *special = &special_cases[x86->info.mnemonic];
    struct emulated_instruction *instruction;
    if (special->emulate) {
        instruction = describe_special_case(x86, special);
    } else {
        instruction = emulated_instruction_create(x86, emulate_by_stub);
        instruction->stub = host_stub_create(x86, stubs);
    }
    if (special->needs_own_block || instruction->stub.sets_flags) {
        plan->treatment = TREAT_EMULATE;
        plan->emulated = instruction;
        return;
    }
    const struct operand *result = &instruction->operands[0];
    plan->called = instruction;
    encode_call(plan->code, x86->info.length,
                result->kind == OPERAND_INTEGER ? (int)result->value : NO_REGISTER);
}
