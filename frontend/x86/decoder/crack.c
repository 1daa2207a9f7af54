/* Most instructions are a load, a chain of steps and a store, each where needed. The load goes to a
 * temporary, so that it waits only for its address; the first step shares its slot. */
#include "frontend/x86/decoder/crack.h"

#include <string.h>

#include "common/basics.h"

struct cracker {
    struct builder builder;
    const struct x86_instruction *x86;
    const ZydisDecodedOperand *operands;
    const struct recipe *recipe;
};

/* The values that pass through an instruction's steps. */
struct dataflow {
    struct steps steps;
    struct register_list sources;
    struct register_list merged; /* Old values that only the last step needs. */
    struct register_list destinations;
    struct formula formula;
    unsigned loaded; /* The temporary that holds the memory operand, if one is read. */
    unsigned stored; /* Likewise, if one is written. */
    struct address store;
    bool fuses; /* The next step shares the load's slot. */
};

static const struct formula not_linear = {0};

/* ---- Formulas ---- */

/* The operand's value; `loaded` holds it if it is in memory. */
static struct formula value_of(const ZydisDecodedOperand *operand, unsigned loaded)
{
    if (operand_is_constant(operand))
        return formula_of(REGISTER_NONE, operand->imm.value.s);
    unsigned number = operand_is_memory(operand) ? loaded : operand_register(operand);
    if (number == REGISTER_NONE || operand->size < 32 || operand_is_partial(operand))
        return not_linear;
    return formula_of(number, 0);
}

static unsigned shift_count(const struct cracker *cracker, const ZydisDecodedOperand *count)
{
    return count->imm.value.u & (cracker->operands[0].size == 64 ? 63 : 31);
}

static struct formula result_of(const struct cracker *cracker, unsigned loaded)
{
    const ZydisDecodedOperand *operands = cracker->operands;
    if (operands[0].size < 32)
        return not_linear;
    struct formula a = value_of(&operands[0], loaded);
    struct formula b = value_of(&operands[1], loaded);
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
            return not_linear;
        return formula_sum(zero, INT64_C(1) << shift_count(cracker, &operands[1]), a);
    case ALGEBRA_PRODUCT:
        return operand_is_constant(&operands[2]) ? formula_sum(zero, operands[2].imm.value.s, b)
                                                 : not_linear;
    default:
        return not_linear;
    }
}

/* ---- Load, steps, store ---- */

static void load(struct cracker *cracker, const ZydisDecodedOperand *operand, unsigned destination)
{
    bool vector = false;
    for (unsigned i = 0; i < cracker->x86->info.operand_count; i++)
        vector |= operand_is_vector(&cracker->operands[i]);
    struct address address = operand_address(cracker->x86, operand);
    builder_add_access(&cracker->builder, vector ? UOP_VECTOR_LOAD : UOP_LOAD, &address,
                       destination);
}

/* The register that holds the operand, once any load is done. */
static unsigned fetch(struct cracker *cracker, const ZydisDecodedOperand *operand)
{
    if (!operand_is_memory(operand))
        return operand_register(operand);
    unsigned temporary = builder_temporary(&cracker->builder);
    load(cracker, operand, temporary);
    return temporary;
}

static void note_memory(struct cracker *cracker, const ZydisDecodedOperand *operand,
                        struct dataflow *flow)
{
    if (operand_is_read(operand)) {
        flow->loaded = fetch(cracker, operand);
        flow->fuses = true;
        register_list_add(&flow->sources, flow->loaded);
    }
    if (operand_is_written(operand)) {
        flow->stored = builder_temporary(&cracker->builder);
        flow->store = operand_address(cracker->x86, operand);
        register_list_add(&flow->destinations, flow->stored);
    }
}

static void note_register(const struct cracker *cracker, const ZydisDecodedOperand *operand,
                          struct dataflow *flow)
{
    unsigned number = operand_register(operand);
    bool written = operand_is_written(operand);
    /* A bit scan of zero leaves its destination alone, although no manual promises it. */
    ZydisMnemonic mnemonic = cracker->x86->info.mnemonic;
    bool may_be_kept = (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE) ||
                       mnemonic == ZYDIS_MNEMONIC_BSF || mnemonic == ZYDIS_MNEMONIC_BSR;
    /* An integer on its way into a vector register does not wait for that register. */
    bool awaits_integer =
        written && flow->steps.count > 1 && flow->steps.classes[0] == UOP_TO_VECTOR;

    if ((operand_is_read(operand) && !awaits_integer) || number == DECODER_X87)
        register_list_add(&flow->sources, number);
    else if (written && (may_be_kept || awaits_integer || operand_is_partial(operand)))
        register_list_add(&flow->merged, number);
    if (written)
        register_list_add(&flow->destinations, number);
}

/* Adds the load, if there is one, and says what is left to do. The flags are not included. */
static struct dataflow begin_dataflow(struct cracker *cracker)
{
    struct dataflow flow = {.steps = cracker->recipe->steps};
    for (unsigned i = 0; i < cracker->x86->info.operand_count; i++) {
        if (operand_is_memory(&cracker->operands[i]))
            note_memory(cracker, &cracker->operands[i], &flow);
        else
            note_register(cracker, &cracker->operands[i], &flow);
    }
    flow.formula = result_of(cracker, flow.loaded);

    /* Memory is as near to the vector registers as to the integer ones. */
    struct steps *steps = &flow.steps;
    if (flow.loaded && steps->count > 1 && steps->classes[0] == UOP_TO_VECTOR)
        memmove(steps->classes, steps->classes + 1, --steps->count);
    if (flow.stored && steps->count > 1 && steps->classes[steps->count - 1] == UOP_FROM_VECTOR)
        steps->count--;
    return flow;
}

static void include_flags(const struct cracker *cracker, struct dataflow *flow)
{
    struct flag_use flags = flags_used_by(cracker->x86);
    register_list_join(&flow->sources, &flags.tested);
    register_list_join(&flow->merged, &flags.merged);
    register_list_join(&flow->destinations, &flags.written);
}

static void add_steps(struct cracker *cracker, const struct dataflow *flow)
{
    struct operation step = {.sources = flow->sources, .fused = flow->fuses};
    for (unsigned i = 0; i + 1 < flow->steps.count; i++) {
        step.class = flow->steps.classes[i];
        step.destinations = register_list_of(builder_temporary(&cracker->builder));
        builder_add(&cracker->builder, step);
        step = (struct operation){.sources = step.destinations};
    }
    step.class = flow->steps.classes[flow->steps.count - 1];
    register_list_join(&step.sources, &flow->merged);
    step.destinations = flow->destinations;
    step.formula = flow->steps.count == 1 ? flow->formula : not_linear;
    builder_add(&cracker->builder, step);
}

/* Adds the steps and the store. A result for one of the store's own address registers, as in
 * `xadd %rax, (%rax)`, waits in a temporary until the store has read the old value. */
static void finish_dataflow(struct cracker *cracker, struct dataflow *flow)
{
    struct register_list final = flow->destinations;
    for (unsigned i = 0; i < final.count; i++)
        if (register_list_has(&flow->store.registers, final.numbers[i]))
            flow->destinations.numbers[i] = (uint8_t)builder_temporary(&cracker->builder);
    add_steps(cracker, flow);
    if (flow->stored)
        builder_add_store(&cracker->builder, &flow->store, flow->stored,
                          flow->store.bytes < 4 ? not_linear : formula_of(flow->stored, 0));
    for (unsigned i = 0; i < final.count; i++)
        if (final.numbers[i] != flow->destinations.numbers[i])
            builder_add_linear(&cracker->builder, UOP_MOVE, false, final.numbers[i],
                               formula_of(flow->destinations.numbers[i], 0));
}

/* ---- Shapes that compute ---- */

static bool is_locked(const struct x86_instruction *x86)
{
    return (x86->info.attributes & ZYDIS_ATTRIB_HAS_LOCK) ||
           (x86->info.mnemonic == ZYDIS_MNEMONIC_XCHG && operand_is_memory(&x86->operands[0]));
}

static enum idiom idiom_of(const struct cracker *cracker)
{
    const ZydisDecodedOperand *operands = cracker->operands;
    bool same = operand_is_register(&operands[0]) && operand_is_register(&operands[1]) &&
                operands[0].reg.value == operands[1].reg.value;
    return same && !operand_is_partial(&operands[0]) ? cracker->recipe->idiom : IDIOM_NONE;
}

static void crack_compute(struct cracker *cracker)
{
    unsigned fenced = REGISTER_NONE;
    if (is_locked(cracker->x86)) {
        fenced = builder_temporary(&cracker->builder);
        builder_add(
            &cracker->builder,
            (struct operation){.class = UOP_FENCE, .destinations = register_list_of(fenced)});
    }
    struct dataflow flow = begin_dataflow(cracker);
    include_flags(cracker, &flow);
    register_list_add(&flow.sources, fenced);

    if (idiom_of(cracker) != IDIOM_NONE)
        flow.sources = (struct register_list){0};
    if (idiom_of(cracker) == IDIOM_ZERO) {
        flow.steps.classes[0] = UOP_ZERO;
        flow.formula = formula_of(REGISTER_NONE, 0);
    }
    finish_dataflow(cracker, &flow);
}

/* The register or constant `from`, or the temporary that it was loaded into, goes to memory. */
static void store_operand(struct cracker *cracker, const struct address *address,
                          const ZydisDecodedOperand *from, unsigned source)
{
    bool is_whole = address->bytes >= (operand_is_vector(from) ? 16 : 4);
    builder_add_store(&cracker->builder, address, source,
                      is_whole ? value_of(from, source) : not_linear);
}

/* Adds the load or store, if that is all there is to the copy. */
static bool crack_plain_access(struct cracker *cracker)
{
    bool reversed = operand_is_read(&cracker->operands[0]); /* As `xlat` has them. */
    const ZydisDecodedOperand *to = &cracker->operands[reversed];
    const ZydisDecodedOperand *from = &cracker->operands[!reversed];
    if (operand_is_memory(to)) {
        struct address address = operand_address(cracker->x86, to);
        store_operand(cracker, &address, from, operand_register(from));
        return true;
    }
    if (!operand_is_memory(from) || operand_is_partial(to))
        return false;
    load(cracker, from, operand_register(to));
    return true;
}

static void crack_copy(struct cracker *cracker)
{
    if (crack_plain_access(cracker))
        return;
    const ZydisDecodedOperand *to = &cracker->operands[0];
    const ZydisDecodedOperand *from = &cracker->operands[1];
    struct dataflow flow = begin_dataflow(cracker);
    if (flow.formula.linear && operand_is_register(from) && to->size == from->size &&
        operand_register(to) != operand_register(from))
        flow.steps.classes[0] = UOP_MOVE;
    finish_dataflow(cracker, &flow);
}

static void crack_transfer(struct cracker *cracker)
{
    if (crack_plain_access(cracker))
        return;
    struct dataflow flow = begin_dataflow(cracker);
    if (!operand_is_vector(&cracker->operands[0]))
        flow.steps.classes[0] = UOP_FROM_VECTOR;
    else if (!operand_is_vector(&cracker->operands[1]))
        flow.steps.classes[0] = UOP_TO_VECTOR;
    finish_dataflow(cracker, &flow);
}

/* A count of zero leaves the flags alone, and a rotation by one defines the overflow flag and keeps
 * the rest of its group. Where the old flags matter like this, a micro-op of their own merges them,
 * so that the result does not wait for them. */
static void crack_shift(struct cracker *cracker)
{
    const ZydisDecodedInstruction *info = &cracker->x86->info;
    const ZydisDecodedOperand *count = &cracker->operands[info->operand_count_visible - 1];
    bool variable = !operand_is_constant(count);
    struct dataflow flow = begin_dataflow(cracker);

    if (variable ||
        (info->meta.category == ZYDIS_CATEGORY_ROTATE && shift_count(cracker, count) == 1)) {
        struct operation merge = {.class = UOP_SHIFT, .fused = flow.fuses, .sources = flow.sources};
        register_list_add(&merge.destinations, DECODER_CARRY);
        register_list_add(&merge.destinations, DECODER_STATUS);
        register_list_join(&merge.sources, &merge.destinations);
        /* A rotation through the carry still needs the old one. */
        if (flags_used_by(cracker->x86).tested.count > 0) {
            unsigned carry = builder_temporary(&cracker->builder);
            builder_add_linear(&cracker->builder, UOP_MOVE, false, carry,
                               formula_of(DECODER_CARRY, 0));
            register_list_add(&flow.sources, carry);
        }
        builder_add(&cracker->builder, merge);
        flow.fuses = false;
    } else if (shift_count(cracker, count) != 0) {
        include_flags(cracker, &flow);
    }
    if (variable && flow.steps.classes[0] == UOP_SHIFT)
        flow.steps.classes[0] = UOP_SLOW_SHIFT;
    finish_dataflow(cracker, &flow);
}

/* The upper half of a wide product comes a step after the lower. */
static void crack_multiply(struct cracker *cracker)
{
    struct dataflow flow = begin_dataflow(cracker);
    bool is_mulx = cracker->x86->info.mnemonic == ZYDIS_MNEMONIC_MULX;
    bool wide = is_mulx || flow.destinations.count == 2;
    unsigned low = is_mulx ? operand_register(&cracker->operands[1]) : DECODER_RAX;
    unsigned high = is_mulx ? operand_register(&cracker->operands[0]) : DECODER_RDX;
    struct dataflow upper = {.steps = {1, {UOP_MULTIPLY_HIGH}}};
    if (wide) {
        upper.sources = register_list_of(builder_temporary(&cracker->builder));
        upper.destinations = register_list_of(high);
        flow.destinations = register_list_of(low);
        register_list_join(&flow.destinations, &upper.sources);
    }
    include_flags(cracker, &flow);
    add_steps(cracker, &flow);
    if (wide)
        add_steps(cracker, &upper);
}

static void crack_divide(struct cracker *cracker)
{
    struct dataflow flow = begin_dataflow(cracker);
    include_flags(cracker, &flow);
    if (cracker->operands[0].size == 64)
        flow.steps.classes[0] = UOP_DIVIDE_64;
    add_steps(cracker, &flow);
}

static void crack_address(struct cracker *cracker)
{
    struct address address = operand_address(cracker->x86, &cracker->operands[1]);
    struct dataflow flow = {
        .steps = cracker->recipe->steps, .sources = address.registers, .formula = address.formula};
    note_register(cracker, &cracker->operands[0], &flow);
    if (flow.merged.count > 0) {
        uint64_t scales = (uint64_t)address.formula.scales[0] << 8 | address.formula.scales[1];
        flow.formula = (struct formula){
            .constant = (int64_t)(hash_mix((uint64_t)address.formula.constant) ^ scales)};
    }
    add_steps(cracker, &flow);
}

/* ---- The stack ---- */

static unsigned operand_bytes(const struct cracker *cracker)
{
    return cracker->x86->info.operand_width / 8;
}

static struct address stack_slot(const struct cracker *cracker, unsigned base, int64_t offset)
{
    return (struct address){register_list_of(base), formula_of(base, offset),
                            operand_bytes(cracker)};
}

static struct address next_stack_slot(const struct cracker *cracker)
{
    return stack_slot(cracker, DECODER_RSP, -(int64_t)operand_bytes(cracker));
}

/* The stack engine does this in the front end, so it takes no slot. */
static void move_stack(struct cracker *cracker, int64_t bytes)
{
    builder_add_linear(&cracker->builder, UOP_STACK, true, DECODER_RSP,
                       formula_of(DECODER_RSP, bytes));
}

static void pop_into(struct cracker *cracker, unsigned destination, int64_t further_bytes)
{
    struct address top = stack_slot(cracker, DECODER_RSP, 0);
    builder_add_access(&cracker->builder, UOP_LOAD, &top, destination);
    if (destination != DECODER_RSP)
        move_stack(cracker, top.bytes + further_bytes);
}

static void add_branch(struct cracker *cracker, bool fused, unsigned target)
{
    builder_add(&cracker->builder, (struct operation){.class = UOP_BRANCH,
                                                      .fused = fused,
                                                      .sources = register_list_of(target)});
}

static void crack_push(struct cracker *cracker)
{
    struct address slot = next_stack_slot(cracker);
    if (cracker->x86->info.operand_count_visible > 0) {
        store_operand(cracker, &slot, &cracker->operands[0], fetch(cracker, &cracker->operands[0]));
    } else {
        struct dataflow flags = {.steps = cracker->recipe->steps, .store = slot};
        flags.stored = builder_temporary(&cracker->builder);
        flags.destinations = register_list_of(flags.stored);
        include_flags(cracker, &flags);
        finish_dataflow(cracker, &flags);
    }
    move_stack(cracker, -(int64_t)slot.bytes);
}

static void crack_pop(struct cracker *cracker)
{
    const ZydisDecodedOperand *to = &cracker->operands[0];
    bool pops_flags = cracker->x86->info.operand_count_visible == 0;
    if (!pops_flags && operand_is_register(to) && !operand_is_partial(to)) {
        pop_into(cracker, operand_register(to), 0);
        return;
    }
    unsigned value = builder_temporary(&cracker->builder);
    pop_into(cracker, value, 0);
    if (operand_is_memory(to)) {
        struct address address = operand_address(cracker->x86, to);
        store_operand(cracker, &address, to, value);
        return;
    }
    struct dataflow flow = {.steps = cracker->recipe->steps, .sources = register_list_of(value)};
    if (!pops_flags)
        note_register(cracker, to, &flow);
    include_flags(cracker, &flow);
    add_steps(cracker, &flow);
}

static void crack_call(struct cracker *cracker)
{
    unsigned target = fetch(cracker, &cracker->operands[0]);
    struct address slot = next_stack_slot(cracker);
    uint64_t return_pc = cracker->x86->pc + cracker->x86->info.length;
    builder_add_store(&cracker->builder, &slot, REGISTER_NONE,
                      formula_of(REGISTER_NONE, (int64_t)return_pc));
    move_stack(cracker, -(int64_t)slot.bytes);
    add_branch(cracker, false, target);
}

static void crack_return(struct cracker *cracker)
{
    const ZydisDecodedOperand *released = &cracker->operands[0];
    unsigned target = builder_temporary(&cracker->builder);
    pop_into(cracker, target, operand_is_constant(released) ? released->imm.value.s & 0xffff : 0);
    add_branch(cracker, true, target);
}

static void crack_enter(struct cracker *cracker)
{
    struct address slot = next_stack_slot(cracker);
    int64_t frame_bytes = cracker->operands[0].imm.value.s & 0xffff;
    builder_add_store(&cracker->builder, &slot, DECODER_RBP, formula_of(DECODER_RBP, 0));
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RBP, slot.formula);
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RSP,
                       formula_of(DECODER_RBP, -frame_bytes));
}

static void crack_leave(struct cracker *cracker)
{
    struct address frame = stack_slot(cracker, DECODER_RBP, 0);
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RSP,
                       formula_of(DECODER_RBP, frame.bytes));
    builder_add_access(&cracker->builder, UOP_LOAD, &frame, DECODER_RBP);
}

/* ---- Strings ---- */

static void advance_string(struct cracker *cracker)
{
    const ZydisDecodedInstruction *info = &cracker->x86->info;
    for (unsigned i = 0; i < info->operand_count; i++) {
        if (!operand_is_memory(&cracker->operands[i]))
            continue;
        struct operation step = {.class = UOP_ALU};
        unsigned pointer =
            operand_address(cracker->x86, &cracker->operands[i]).registers.numbers[0];
        step.sources = step.destinations = register_list_of(pointer);
        register_list_add(&step.sources, DECODER_DIRECTION);
        builder_add(&cracker->builder, step);
    }
    if (info->attributes &
        (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE)) {
        cracker->builder.decoded->instruction.flags |= INSTRUCTION_REPEATS;
        builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RCX,
                           formula_of(DECODER_RCX, -1));
    }
}

/* The first two operands are the data: each is a string's element or the accumulator. */
static void crack_string(struct cracker *cracker)
{
    const ZydisDecodedOperand *first = &cracker->operands[0];
    const ZydisDecodedOperand *second = &cracker->operands[1];
    if (operand_is_memory(first) && operand_is_written(first)) {
        struct address address = operand_address(cracker->x86, first);
        store_operand(cracker, &address, second, fetch(cracker, second));
    } else {
        struct dataflow flow = {.steps = cracker->recipe->steps, .fuses = true};
        register_list_add(&flow.sources, fetch(cracker, second));
        if (operand_is_memory(first))
            note_memory(cracker, first, &flow);
        else
            note_register(cracker, first, &flow);
        struct flag_use flags = flags_used_by(cracker->x86);
        register_list_join(&flow.destinations, &flags.written);
        add_steps(cracker, &flow);
    }
    advance_string(cracker);
}

/* ---- The rest ---- */

/* fxsave and fxrstor: one access stands for the whole area. */
static void crack_state(struct cracker *cracker)
{
    struct dataflow flow = {.steps = cracker->recipe->steps};
    note_memory(cracker, &cracker->operands[0], &flow);
    for (unsigned number = DECODER_XMM0; number <= DECODER_MXCSR; number++)
        register_list_add(flow.stored ? &flow.sources : &flow.destinations, number);
    finish_dataflow(cracker, &flow);
}

static void crack_prefetch(struct cracker *cracker)
{
    struct address address = operand_address(cracker->x86, &cracker->operands[0]);
    address.bytes = 1;
    builder_add_access(&cracker->builder, UOP_PREFETCH, &address, REGISTER_NONE);
}

static void crack_bare(struct cracker *cracker)
{
    add_steps(cracker, &(struct dataflow){.steps = cracker->recipe->steps});
}

/* It runs alone, so it needs no sources. Any but a system call or a clock read only faults. */
static void crack_system(struct cracker *cracker)
{
    struct dataflow flow = {.steps = cracker->recipe->steps};
    ZydisMnemonic mnemonic = cracker->x86->info.mnemonic;
    if (mnemonic == ZYDIS_MNEMONIC_SYSCALL || mnemonic == ZYDIS_MNEMONIC_RDTSC ||
        mnemonic == ZYDIS_MNEMONIC_RDTSCP) {
        register_list_add(&flow.destinations, DECODER_RAX);
        for (unsigned i = 0; i < cracker->x86->info.operand_count; i++)
            register_list_add(&flow.destinations, operand_register(&cracker->operands[i]));
    }
    cracker->builder.decoded->instruction.flags |= INSTRUCTION_SYSTEM;
    add_steps(cracker, &flow);
}

static void (*const shapes[SHAPE_COUNT])(struct cracker *) = {
    [SHAPE_COMPUTE] = crack_compute,   [SHAPE_COPY] = crack_copy,
    [SHAPE_TRANSFER] = crack_transfer, [SHAPE_SHIFT] = crack_shift,
    [SHAPE_MULTIPLY] = crack_multiply, [SHAPE_DIVIDE] = crack_divide,
    [SHAPE_ADDRESS] = crack_address,   [SHAPE_PUSH] = crack_push,
    [SHAPE_POP] = crack_pop,           [SHAPE_CALL] = crack_call,
    [SHAPE_RETURN] = crack_return,     [SHAPE_ENTER] = crack_enter,
    [SHAPE_LEAVE] = crack_leave,       [SHAPE_STRING] = crack_string,
    [SHAPE_STATE] = crack_state,       [SHAPE_PREFETCH] = crack_prefetch,
    [SHAPE_BARE] = crack_bare,         [SHAPE_SYSTEM] = crack_system,
};

/* A memory operand may be read, but not with a constant, nor relative to the program counter. */
static bool may_fuse_with_branch(const struct x86_instruction *x86,
                                 const struct instruction *instruction)
{
    if (instruction->uops[instruction->uop_count - 1].class != UOP_ALU)
        return false;
    return instruction->access_count == 0 || !(operand_is_constant(&x86->operands[1]) ||
                                               (x86->info.attributes & ZYDIS_ATTRIB_IS_RELATIVE));
}

void crack(const struct x86_instruction *x86, const struct recipe *recipe, struct decoded *decoded)
{
    struct cracker cracker = {
        .builder = {.decoded = decoded, .name = operation_name(x86)},
        .x86 = x86,
        .operands = x86->operands,
        .recipe = recipe,
    };
    shapes[recipe->shape](&cracker);
    decoded->instruction.fuses_as = recipe->fuses_as;
    if (may_fuse_with_branch(x86, &decoded->instruction))
        decoded->instruction.fuses_with = recipe->fuses_with;
}
