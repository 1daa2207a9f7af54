#include "frontend/isa/x86/decoder/dataflow.h"

#include <string.h>

/* ---- Formulas ---- */

struct formula operand_value(const ZydisDecodedOperand *operand, unsigned loaded)
{
    if (operand_is_constant(operand))
        return formula_of(REGISTER_NONE, operand->imm.value.s);
    unsigned number = operand_is_memory(operand) ? loaded : operand_register(operand);
    if (number == REGISTER_NONE || operand->size < 32 || operand_is_partial(operand))
        return NOT_LINEAR;
    return formula_of(number, 0);
}

unsigned shift_count(const struct cracker *cracker, const ZydisDecodedOperand *count)
{
    return count->imm.value.u & (cracker->operands[0].size == 64 ? 63 : 31);
}

static struct formula result_of(const struct cracker *cracker, unsigned loaded)
{
    const ZydisDecodedOperand *operands = cracker->operands;
    if (operands[0].size < 32)
        return NOT_LINEAR;
    struct formula a = operand_value(&operands[0], loaded);
    struct formula b = operand_value(&operands[1], loaded);
    struct formula zero = formula_of(REGISTER_NONE, 0);
    struct formula one = formula_of(REGISTER_NONE, 1);
    switch (cracker->recipe->algebra) {
    case ALGEBRA_COPY:
        return b;
    case ALGEBRA_SUM:
        return formula_sum(a, 1, b);
    case ALGEBRA_DIFFERENCE:
        return formula_sum(a, -1, b);
    case ALGEBRA_INCREMENT:
        return formula_sum(a, 1, one);
    case ALGEBRA_DECREMENT:
        return formula_sum(a, -1, one);
    case ALGEBRA_NEGATION:
        return formula_sum(zero, -1, a);
    case ALGEBRA_COMPLEMENT:
        return formula_sum(formula_of(REGISTER_NONE, -1), -1, a);
    case ALGEBRA_LEFT_SHIFT:
        if (!operand_is_constant(&operands[1]) || shift_count(cracker, &operands[1]) > 30)
            return NOT_LINEAR;
        return formula_sum(zero, INT64_C(1) << shift_count(cracker, &operands[1]), a);
    case ALGEBRA_PRODUCT:
        return operand_is_constant(&operands[2]) ? formula_sum(zero, operands[2].imm.value.s, b)
                                                 : NOT_LINEAR;
    default:
        return NOT_LINEAR;
    }
}

/* ---- Load, steps, store ---- */

void load_operand(struct cracker *cracker, const ZydisDecodedOperand *operand, unsigned destination)
{
    bool vector = false;
    for (unsigned i = 0; i < cracker->x86->info.operand_count; i++)
        vector |= operand_is_vector(&cracker->operands[i]);
    struct operand_address address = operand_address(cracker->x86, operand);
    builder_add_access(&cracker->builder, vector ? UOP_VECTOR_LOAD : UOP_LOAD, &address,
                       destination);
}

unsigned fetch_operand(struct cracker *cracker, const ZydisDecodedOperand *operand)
{
    if (!operand_is_memory(operand))
        return operand_register(operand);
    unsigned temporary = builder_temporary(&cracker->builder);
    load_operand(cracker, operand, temporary);
    return temporary;
}

void dataflow_note_memory(struct cracker *cracker, const ZydisDecodedOperand *operand,
                          struct dataflow *flow)
{
    if (operand_is_read(operand)) {
        flow->loaded = fetch_operand(cracker, operand);
        flow->fuses = true;
        register_list_add(&flow->sources, flow->loaded);
    }
    if (operand_is_written(operand)) {
        flow->stored = builder_temporary(&cracker->builder);
        flow->store = operand_address(cracker->x86, operand);
        register_list_add(&flow->destinations, flow->stored);
    }
}

void dataflow_note_register(const struct cracker *cracker, const ZydisDecodedOperand *operand,
                            struct dataflow *flow)
{
    unsigned number = operand_register(operand);
    bool written = operand_is_written(operand);
    /* A bit scan of zero leaves its destination alone, although no manual promises it. */
    ZydisMnemonic mnemonic = cracker->x86->info.mnemonic;
    bool may_be_kept = (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE) ||
                       mnemonic == ZYDIS_MNEMONIC_BSF || mnemonic == ZYDIS_MNEMONIC_BSR;
    /* An integer on its way into a vector register does not wait for that register. */
    bool awaits_integer = operand_is_vector(operand) && flow->steps.count > 1 &&
                          flow->steps.classes[0] == UOP_TO_VECTOR;

    if ((operand_is_read(operand) && !awaits_integer) || number == DECODER_X87)
        register_list_add(&flow->sources, number);
    else if (operand_is_read(operand) || (written && (may_be_kept || operand_is_partial(operand))))
        register_list_add(&flow->merged, number);
    if (written)
        register_list_add(&flow->destinations, number);
}

struct dataflow dataflow_begin(struct cracker *cracker)
{
    struct dataflow flow = {.steps = recipe_steps(cracker->recipe, cracker->x86)};
    for (unsigned i = 0; i < cracker->x86->info.operand_count; i++) {
        if (operand_is_memory(&cracker->operands[i]))
            dataflow_note_memory(cracker, &cracker->operands[i], &flow);
        else
            dataflow_note_register(cracker, &cracker->operands[i], &flow);
    }
    flow.formula = result_of(cracker, flow.loaded);

    /* A load or store needs no transfer between the integer and vector registers. */
    struct steps *steps = &flow.steps;
    if (flow.loaded && steps->count > 1 && steps->classes[0] == UOP_TO_VECTOR)
        memmove(steps->classes, steps->classes + 1, --steps->count);
    if (flow.stored && steps->count > 1 && steps->classes[steps->count - 1] == UOP_FROM_VECTOR)
        steps->count--;
    return flow;
}

void dataflow_note_flags(const struct cracker *cracker, struct dataflow *flow)
{
    struct flag_use flags = flags_used_by(cracker->x86);
    register_list_join(&flow->sources, &flags.tested);
    register_list_join(&flow->merged, &flags.merged);
    register_list_join(&flow->destinations, &flags.written);
}

static void add_steps(struct cracker *cracker, const struct dataflow *flow)
{
    struct uop_draft step = {.sources = flow->sources, .fused = flow->fuses};
    if (!flow->formula.linear)
        step.formula = flow->formula;
    struct register_list results = {0}; /* That no step has read yet. */
    for (unsigned i = 0; i + 1 < flow->steps.count; i++) {
        step.class = flow->steps.classes[i];
        step.destinations = register_list_of(builder_temporary(&cracker->builder));
        builder_add(&cracker->builder, step);
        register_list_join(&results, &step.destinations);
        if (i == 0 && flow->steps.forks) {
            step.fused = false;
        } else {
            step = (struct uop_draft){.sources = results};
            results = (struct register_list){0};
        }
    }
    step.class = flow->steps.classes[flow->steps.count - 1];
    register_list_join(&step.sources, &flow->merged);
    step.destinations = flow->destinations;
    step.formula = flow->steps.count == 1 ? flow->formula : NOT_LINEAR;
    builder_add(&cracker->builder, step);
}

/* A result for one of the store's own address registers, as in `xadd %rax, (%rax)`, waits in a
 * temporary until the store has read the old value. */
void dataflow_finish(struct cracker *cracker, struct dataflow *flow)
{
    struct register_list final = flow->destinations;
    for (unsigned i = 0; i < final.count; i++)
        if (register_list_has(&flow->store.registers, final.numbers[i]))
            flow->destinations.numbers[i] = (uint8_t)builder_temporary(&cracker->builder);
    add_steps(cracker, flow);
    if (flow->stored)
        builder_add_store(&cracker->builder, &flow->store, flow->stored,
                          flow->store.bytes < 4 ? NOT_LINEAR : formula_of(flow->stored, 0));
    for (unsigned i = 0; i < final.count; i++)
        if (final.numbers[i] != flow->destinations.numbers[i])
            builder_add_linear(&cracker->builder, UOP_MOVE, false, final.numbers[i],
                               formula_of(flow->destinations.numbers[i], 0));
}
