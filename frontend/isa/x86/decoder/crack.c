/* One function for each shape of instruction. */
#include "frontend/isa/x86/decoder/crack.h"

#include "common/base/basics.h"
#include "frontend/isa/x86/decoder/dataflow.h"

/* ---- Shapes that compute ---- */

static enum idiom idiom_of(const struct cracker *cracker)
{
    unsigned forms = forms_of(cracker->x86);
    if (!(forms & FORM_SAME_REGISTER) || operand_is_partial(&cracker->operands[0]))
        return IDIOM_NONE;
    return (forms & FORM_MMX) && cracker->recipe->idiom ? IDIOM_INDEPENDENT
                                                        : cracker->recipe->idiom;
}

static void crack_compute(struct cracker *cracker)
{
    unsigned fenced = REGISTER_NONE;
    if (x86_is_locked(cracker->x86)) {
        fenced = builder_temporary(&cracker->builder);
        builder_add(
            &cracker->builder,
            (struct uop_draft){.class = UOP_FENCE, .destinations = register_list_of(fenced)});
    }
    struct dataflow flow = dataflow_begin(cracker);
    dataflow_note_flags(cracker, &flow);
    register_list_add(&flow.sources, fenced);

    if (idiom_of(cracker) != IDIOM_NONE)
        flow.sources = (struct register_list){0};
    if (idiom_of(cracker) == IDIOM_ZERO) {
        flow.steps.classes[0] = UOP_ZERO;
        flow.formula = formula_of(REGISTER_NONE, 0);
    }
    dataflow_finish(cracker, &flow);
}

/* The register or constant `from`, or the temporary that it was loaded into, goes to memory. */
static void store_operand(struct cracker *cracker, const struct operand_address *address,
                          const ZydisDecodedOperand *from, unsigned source)
{
    bool is_whole = address->bytes >= (operand_is_vector(from) ? 16 : 4);
    builder_add_store(&cracker->builder, address, source,
                      is_whole ? operand_value(from, source) : NOT_LINEAR);
}

/* Adds the load or store, if that is all there is to the copy. */
static bool crack_plain_access(struct cracker *cracker)
{
    bool reversed = operand_is_read(&cracker->operands[0]); /* As `xlat` has them. */
    const ZydisDecodedOperand *to = &cracker->operands[reversed];
    const ZydisDecodedOperand *from = &cracker->operands[!reversed];
    if (operand_is_memory(to)) {
        struct operand_address address = operand_address(cracker->x86, to);
        store_operand(cracker, &address, from, operand_register(from));
        return true;
    }
    if (!operand_is_memory(from) || operand_is_partial(to))
        return false;
    load_operand(cracker, from, operand_register(to));
    return true;
}

/* Renaming can copy a whole register, or zero-extend its low byte, into another. */
static bool is_eliminable(const struct cracker *cracker)
{
    const ZydisDecodedOperand *to = &cracker->operands[0];
    const ZydisDecodedOperand *from = &cracker->operands[1];
    if (!operand_register(from) || operand_register(from) == operand_register(to) ||
        operand_is_partial(to) || operand_is_mmx(to))
        return false;
    if (cracker->x86->info.mnemonic == ZYDIS_MNEMONIC_MOVZX)
        return from->size == 8 && !operand_is_high_byte(from);
    return cracker->recipe->algebra == ALGEBRA_COPY && to->size == from->size;
}

static void crack_copy(struct cracker *cracker)
{
    if (crack_plain_access(cracker))
        return;
    struct dataflow flow = dataflow_begin(cracker);
    if (is_eliminable(cracker))
        flow.steps.classes[0] = UOP_MOVE;
    dataflow_finish(cracker, &flow);
}

static void crack_transfer(struct cracker *cracker)
{
    if (crack_plain_access(cracker))
        return;
    struct dataflow flow = dataflow_begin(cracker);
    if (!operand_is_vector(&cracker->operands[0]))
        flow.steps.classes[0] = UOP_FROM_VECTOR;
    else if (!operand_is_vector(&cracker->operands[1]))
        flow.steps.classes[0] = UOP_TO_VECTOR;
    dataflow_finish(cracker, &flow);
}

/* A count of zero leaves the flags alone, and a rotation by one defines the overflow flag and keeps
 * the rest of its group. Where the old flags matter like this, a micro-op of their own merges them,
 * so that the result does not wait for them. */
static void crack_shift(struct cracker *cracker)
{
    const ZydisDecodedInstruction *info = &cracker->x86->info;
    const ZydisDecodedOperand *count = &cracker->operands[info->operand_count_visible - 1];
    bool variable = !operand_is_constant(count);
    struct dataflow flow = dataflow_begin(cracker);

    if (variable ||
        (info->meta.category == ZYDIS_CATEGORY_ROTATE && shift_count(cracker, count) == 1)) {
        struct register_list flags = register_list_of(DECODER_CARRY);
        register_list_add(&flags, DECODER_STATUS);
        if (flags_used_by(cracker->x86).tested.count > 0) { /* It rotates through the carry. */
            register_list_join(&flow.sources, &flags);
            register_list_join(&flow.destinations, &flags);
        } else {
            struct uop_draft merge = {UOP_SHIFT, flow.fuses, .sources = flags,
                                      .destinations = flags};
            register_list_join(&merge.sources, &flow.sources);
            builder_add(&cracker->builder, merge);
            flow.fuses = false;
        }
    } else if (shift_count(cracker, count) != 0) {
        dataflow_note_flags(cracker, &flow);
    }
    if (variable && flow.steps.classes[0] == UOP_SHIFT)
        flow.steps.classes[0] = UOP_SLOW_SHIFT;
    dataflow_finish(cracker, &flow);
}

/* The first step spreads the count over the lanes, and only the second reads them. */
static void crack_vector_shift(struct cracker *cracker)
{
    const ZydisDecodedOperand *count =
        &cracker->operands[cracker->x86->info.operand_count_visible - 1];
    const ZydisDecodedOperand *lanes = count - 1;
    dataflow_finish(cracker,
                    &(struct dataflow){
                        .steps = cracker->recipe->steps,
                        .sources = register_list_of(fetch_operand(cracker, count)),
                        .merged = register_list_of(operand_register(lanes)),
                        .destinations = register_list_of(operand_register(&cracker->operands[0])),
                        .fuses = operand_is_memory(count)});
}

/* The upper half of a 128-bit product comes a step after the lower. A narrower product takes that
 * step to be split into its halves. */
static void crack_multiply(struct cracker *cracker)
{
    struct dataflow flow = dataflow_begin(cracker);
    bool is_mulx = cracker->x86->info.mnemonic == ZYDIS_MNEMONIC_MULX;
    bool has_halves = is_mulx || flow.destinations.count == 2;
    bool wide = has_halves && cracker->x86->info.operand_width == 64;
    if (has_halves && !wide)
        flow.steps.classes[flow.steps.count++] = UOP_MULTIPLY_HIGH;
    unsigned low = is_mulx ? operand_register(&cracker->operands[1]) : DECODER_RAX;
    unsigned high = is_mulx ? operand_register(&cracker->operands[0]) : DECODER_RDX;
    struct dataflow upper = {.steps = {.count = 1, .classes = {UOP_MULTIPLY_HIGH}}};
    if (wide) {
        upper.sources = register_list_of(builder_temporary(&cracker->builder));
        upper.destinations = register_list_of(high);
        flow.destinations = register_list_of(low);
        register_list_join(&flow.destinations, &upper.sources);
    }
    dataflow_note_flags(cracker, &flow);
    dataflow_finish(cracker, &flow);
    if (wide)
        dataflow_finish(cracker, &upper);
}

static void crack_address(struct cracker *cracker)
{
    struct operand_address address = operand_address(cracker->x86, &cracker->operands[1]);
    struct dataflow flow = {
        .steps = cracker->recipe->steps, .sources = address.registers, .formula = address.formula};
    dataflow_note_register(cracker, &cracker->operands[0], &flow);
    if (flow.merged.count > 0) {
        flow.steps.classes[flow.steps.count++] = UOP_BIT_TEST; /* Merges a 16-bit sum. */
        uint64_t scales = (uint64_t)address.formula.scales[0] << 8 | address.formula.scales[1];
        flow.formula = (struct formula){
            .constant = (int64_t)(hash_mix((uint64_t)address.formula.constant) ^ scales)};
    }
    dataflow_finish(cracker, &flow);
}

/* ---- The stack ---- */

static unsigned operand_bytes(const struct cracker *cracker)
{
    return cracker->x86->info.operand_width / 8;
}

static struct operand_address stack_slot(const struct cracker *cracker, unsigned base,
                                         int64_t offset)
{
    return (struct operand_address){.registers = register_list_of(base),
                                    .formula = formula_of(base, offset),
                                    .bytes = operand_bytes(cracker)};
}

static struct operand_address next_stack_slot(const struct cracker *cracker)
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
    struct operand_address top = stack_slot(cracker, DECODER_RSP, 0);
    builder_add_access(&cracker->builder, UOP_LOAD, &top, destination);
    if (destination != DECODER_RSP)
        move_stack(cracker, top.bytes + further_bytes);
}

static void add_branch(struct cracker *cracker, bool fused, unsigned target)
{
    builder_add(&cracker->builder, (struct uop_draft){.class = UOP_BRANCH,
                                                      .fused = fused,
                                                      .sources = register_list_of(target)});
}

static void crack_push(struct cracker *cracker)
{
    struct operand_address slot = next_stack_slot(cracker);
    if (cracker->x86->info.operand_count_visible > 0) {
        store_operand(cracker, &slot, &cracker->operands[0],
                      fetch_operand(cracker, &cracker->operands[0]));
    } else {
        struct dataflow flags = {.steps = cracker->recipe->steps, .store = slot};
        flags.stored = builder_temporary(&cracker->builder);
        flags.destinations = register_list_of(flags.stored);
        dataflow_note_flags(cracker, &flags);
        dataflow_finish(cracker, &flags);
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
        struct operand_address address = operand_address(cracker->x86, to);
        store_operand(cracker, &address, to, value);
        return;
    }
    struct dataflow flow = {.steps = cracker->recipe->steps, .sources = register_list_of(value)};
    if (!pops_flags)
        dataflow_note_register(cracker, to, &flow);
    dataflow_note_flags(cracker, &flow);
    dataflow_finish(cracker, &flow);
}

static void crack_call(struct cracker *cracker)
{
    unsigned target = fetch_operand(cracker, &cracker->operands[0]);
    struct operand_address slot = next_stack_slot(cracker);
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
    struct operand_address slot = next_stack_slot(cracker);
    int64_t frame_bytes = cracker->operands[0].imm.value.s & 0xffff;
    builder_add_store(&cracker->builder, &slot, DECODER_RBP, formula_of(DECODER_RBP, 0));
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RBP, slot.formula);
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RSP,
                       formula_of(DECODER_RBP, -frame_bytes));
}

static void crack_leave(struct cracker *cracker)
{
    struct operand_address frame = stack_slot(cracker, DECODER_RBP, 0);
    builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RSP,
                       formula_of(DECODER_RBP, frame.bytes));
    builder_add_access(&cracker->builder, UOP_LOAD, &frame, DECODER_RBP);
}

/* ---- Strings ---- */

static void advance_string(struct cracker *cracker, unsigned flags_if_repeated)
{
    const ZydisDecodedInstruction *info = &cracker->x86->info;
    for (unsigned i = 0; i < info->operand_count; i++) {
        if (!operand_is_memory(&cracker->operands[i]))
            continue;
        struct uop_draft step = {.class = UOP_ALU};
        unsigned pointer =
            operand_address(cracker->x86, &cracker->operands[i]).registers.numbers[0];
        step.sources = step.destinations = register_list_of(pointer);
        register_list_add(&step.sources, DECODER_DIRECTION);
        builder_add(&cracker->builder, step);
    }
    if (info->attributes &
        (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE)) {
        cracker->builder.decoded->instruction.flags |= INSTRUCTION_REPEATS | flags_if_repeated;
        builder_add_linear(&cracker->builder, UOP_ALU, false, DECODER_RCX,
                           formula_of(DECODER_RCX, -1));
    }
}

/* The first two operands are the data: each is a string's element or the accumulator. */
static void crack_string(struct cracker *cracker)
{
    const ZydisDecodedOperand *first = &cracker->operands[0];
    const ZydisDecodedOperand *second = &cracker->operands[1];
    bool stores = operand_is_memory(first) && operand_is_written(first);
    if (stores) {
        struct operand_address address = operand_address(cracker->x86, first);
        store_operand(cracker, &address, second, fetch_operand(cracker, second));
    } else {
        struct dataflow flow = {.steps = cracker->recipe->steps, .fuses = true};
        register_list_add(&flow.sources, fetch_operand(cracker, second));
        if (operand_is_memory(first))
            dataflow_note_memory(cracker, first, &flow);
        else
            dataflow_note_register(cracker, first, &flow);
        struct flag_use flags = flags_used_by(cracker->x86);
        register_list_join(&flow.destinations, &flags.written);
        dataflow_finish(cracker, &flow);
    }
    advance_string(cracker, stores ? INSTRUCTION_FAST_STRING : 0);
}

/* ---- The rest ---- */

/* The micro-ops are those of one element, and each element has a record. The mask says which
 * element is next, so the loads start a cycle apart and then overlap. */
static void crack_gather(struct cracker *cracker)
{
    struct register_list mask = register_list_of(operand_register(&cracker->operands[2]));
    struct register_list data = register_list_of(operand_register(&cracker->operands[0]));
    struct operand_address address = operand_address(cracker->x86, &cracker->operands[1]);
    register_list_join(&address.registers, &mask);
    unsigned element = builder_temporary(&cracker->builder);
    builder_add_access(&cracker->builder, UOP_VECTOR_LOAD, &address, element);
    struct dataflow merge = {.steps = cracker->recipe->steps,
                             .sources = register_list_of(element),
                             .merged = data,
                             .destinations = data,
                             .fuses = true};
    dataflow_finish(cracker, &merge);
    dataflow_finish(
        cracker,
        &(struct dataflow){.steps = cracker->recipe->steps, .sources = mask, .destinations = mask});
}

static void crack_zero_vectors(struct cracker *cracker)
{
    struct dataflow flow = {.steps = cracker->recipe->steps};
    for (unsigned number = DECODER_XMM0; number < DECODER_MM0; number++)
        register_list_add(&flow.destinations, number);
    dataflow_finish(cracker, &flow);
}

/* fxsave, xsave and their restores: one access stands for the whole area. */
static void crack_state(struct cracker *cracker)
{
    struct dataflow flow = {.steps = cracker->recipe->steps};
    dataflow_note_memory(cracker, &cracker->operands[0], &flow);
    for (unsigned number = DECODER_XMM0; number <= DECODER_MXCSR; number++)
        register_list_add(flow.stored ? &flow.sources : &flow.destinations, number);
    dataflow_finish(cracker, &flow);
}

static void crack_prefetch(struct cracker *cracker)
{
    struct operand_address address = operand_address(cracker->x86, &cracker->operands[0]);
    address.bytes = 1;
    builder_add_access(&cracker->builder, UOP_PREFETCH, &address, REGISTER_NONE);
}

static void crack_flush(struct cracker *cracker)
{
    struct operand_address address = operand_address(cracker->x86, &cracker->operands[0]);
    address.bytes = 1;
    builder_add_store(&cracker->builder, &address, REGISTER_NONE, NOT_LINEAR);
}

static void crack_bare(struct cracker *cracker)
{
    dataflow_finish(cracker, &(struct dataflow){.steps = cracker->recipe->steps});
}

/* A system instruction serialises, so it needs no sources. Apart from system calls and clock reads,
 * they all fault. */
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
    dataflow_finish(cracker, &flow);
}

static void (*const shapes[SHAPE_COUNT])(struct cracker *) = {
    [SHAPE_COMPUTE] = crack_compute,
    [SHAPE_COPY] = crack_copy,
    [SHAPE_TRANSFER] = crack_transfer,
    [SHAPE_SHIFT] = crack_shift,
    [SHAPE_VECTOR_SHIFT] = crack_vector_shift,
    [SHAPE_MULTIPLY] = crack_multiply,
    [SHAPE_ADDRESS] = crack_address,
    [SHAPE_PUSH] = crack_push,
    [SHAPE_POP] = crack_pop,
    [SHAPE_CALL] = crack_call,
    [SHAPE_RETURN] = crack_return,
    [SHAPE_ENTER] = crack_enter,
    [SHAPE_LEAVE] = crack_leave,
    [SHAPE_STRING] = crack_string,
    [SHAPE_STATE] = crack_state,
    [SHAPE_GATHER] = crack_gather,
    [SHAPE_ZERO_VECTORS] = crack_zero_vectors,
    [SHAPE_PREFETCH] = crack_prefetch,
    [SHAPE_FLUSH] = crack_flush,
    [SHAPE_BARE] = crack_bare,
    [SHAPE_SYSTEM] = crack_system,
};

/* An instruction that reads memory fuses only if it has no immediate and is not RIP-relative. */
static bool may_fuse_with_branch(const struct x86_instruction *x86,
                                 const struct instruction *instruction)
{
    if (instruction->uops[instruction->uop_count - 1].class != UOP_ALU)
        return false;
    return instruction->access_count == 0 || !(operand_is_constant(&x86->operands[1]) ||
                                               (x86->info.attributes & ZYDIS_ATTRIB_IS_RELATIVE));
}

/* Only 64-bit sums count: a narrower one also clears or keeps the register's upper bits. */
static bool adds_constant(const struct cracker *cracker, const struct decoded *decoded)
{
    const struct formula *sum = &decoded->formulas[0];
    const ZydisDecodedInstruction *info = &cracker->x86->info;
    return decoded->instruction.uop_count == 1 && decoded->instruction.uops[0].class == UOP_ALU &&
           cracker->recipe->algebra != ALGEBRA_COPY && info->operand_width == 64 &&
           info->address_width == 64 && sum->linear && sum->scales[0] == 1 &&
           sum->registers[1] == REGISTER_NONE;
}

void crack(const struct x86_instruction *x86, const struct recipe *recipe, struct decoded *decoded)
{
    struct cracker cracker = {
        .builder = {.decoded = decoded,
                    .name = operation_name(x86),
                    .store_kind = recipe->store_kind},
        .x86 = x86,
        .operands = x86->operands,
        .recipe = recipe,
    };
    shapes[recipe->shape](&cracker);
    builder_finish(&cracker.builder);
    decoded->instruction.uops[0].adds_constant = adds_constant(&cracker, decoded);
    decoded->instruction.fuses_as = recipe->fuses_as;
    if (may_fuse_with_branch(x86, &decoded->instruction))
        decoded->instruction.fuses_with = recipe->fuses_with;
}
