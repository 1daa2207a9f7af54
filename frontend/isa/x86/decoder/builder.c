#include "frontend/isa/x86/decoder/builder.h"

#include <string.h>

#include "common/base/basics.h"

static unsigned position_in(const struct register_list *list, unsigned number)
{
    unsigned position = 0;
    while (position < list->count && list->numbers[position] != number)
        position++;
    return position;
}

bool register_list_has(const struct register_list *list, unsigned number)
{
    return position_in(list, number) < list->count;
}

void register_list_add(struct register_list *list, unsigned number)
{
    if (number == REGISTER_NONE)
        return;
    unsigned position = position_in(list, number);
    if (position == list->count) {
        INVARIANT(position < COUNT_OF(list->numbers));
        list->numbers[list->count++] = (uint8_t)number;
    }
    list->pattern = hash_mix(list->pattern + position + 1);
}

void register_list_join(struct register_list *list, const struct register_list *more)
{
    for (unsigned i = 0; i < more->count; i++)
        register_list_add(list, more->numbers[i]);
}

struct register_list register_list_of(unsigned number)
{
    struct register_list list = {0};
    register_list_add(&list, number);
    return list;
}

struct formula formula_of(unsigned number, int64_t constant)
{
    return (struct formula){.constant = constant,
                            .scales = {number != REGISTER_NONE},
                            .registers = {(uint8_t)number},
                            .linear = true};
}

static bool add_term(struct formula *sum, unsigned number, int64_t scale)
{
    if (scale == 0)
        return true;
    for (size_t i = 0; i < COUNT_OF(sum->registers); i++)
        if (sum->registers[i] == number || sum->registers[i] == REGISTER_NONE) {
            sum->registers[i] = (uint8_t)number;
            return !__builtin_add_overflow(sum->scales[i], scale, &sum->scales[i]);
        }
    return false;
}

struct formula formula_sum(struct formula a, int64_t scale, struct formula b)
{
    bool fits = a.linear && b.linear;
    for (size_t i = 0; fits && i < COUNT_OF(b.registers); i++)
        fits = add_term(&a, b.registers[i], scale * b.scales[i]);
    a.constant = (int64_t)((uint64_t)a.constant + (uint64_t)scale * (uint64_t)b.constant);
    return fits ? a : NOT_LINEAR;
}

unsigned builder_temporary(struct builder *builder)
{
    return DECODER_FIRST_TEMPORARY + builder->temporary_count++;
}

/* A formula that is not linear is a hash that names the operation. Loads and linear micro-ops do
 * not advance `named_count`, so the hash is the same for a register operand as for one in memory.
 */
static struct formula name_of(struct builder *builder, const struct uop_draft *operation)
{
    uint64_t name = hash_mix(builder->name + builder->named_count++);
    name = hash_mix(name ^ (uint64_t)operation->formula.constant);
    name = hash_mix(name ^ operation->sources.pattern);
    return (struct formula){.constant = (int64_t)hash_mix(name ^ operation->destinations.pattern)};
}

static struct uop *append(struct builder *builder, const struct uop_draft *operation)
{
    struct instruction *instruction = &builder->decoded->instruction;
    unsigned index = instruction->uop_count++;
    INVARIANT(index < INSTRUCTION_MAX_UOPS);
    INVARIANT(operation->sources.count <= UOP_MAX_SOURCES);

    struct uop *uop = &instruction->uops[index];
    uop->class = (uint8_t)operation->class;
    uop->fused = operation->fused && index > 0;
    uop->source_count = operation->sources.count;
    uop->destination_count = operation->destinations.count;
    memcpy(uop->sources, operation->sources.numbers, uop->source_count);
    memcpy(uop->destinations, operation->destinations.numbers, uop->destination_count);
    builder->decoded->formulas[index] =
        operation->formula.linear ? operation->formula : name_of(builder, operation);
    return uop;
}

/* Removes the list's last `count` registers, and returns them. */
static struct register_list take_last(struct register_list *list, unsigned count)
{
    struct register_list taken = {0};
    list->count -= count;
    for (unsigned i = 0; i < count; i++)
        register_list_add(&taken, list->numbers[list->count + i]);
    return taken;
}

static void gather_sources(struct builder *builder, struct uop_draft *operation)
{
    while (operation->sources.count > UOP_MAX_SOURCES) {
        unsigned gathered = builder_temporary(builder);
        unsigned count = MIN(operation->sources.count - UOP_MAX_SOURCES + 1, UOP_MAX_SOURCES);
        append(builder, &(struct uop_draft){.class = UOP_ALU,
                                            .sources = take_last(&operation->sources, count),
                                            .destinations = register_list_of(gathered)});
        register_list_add(&operation->sources, gathered);
        operation->formula = NOT_LINEAR;
    }
}

void builder_add(struct builder *builder, struct uop_draft operation)
{
    gather_sources(builder, &operation);
    if (operation.destinations.count <= UOP_MAX_DESTINATIONS) {
        append(builder, &operation);
        return;
    }
    struct register_list rest = operation.destinations;
    operation.destinations = register_list_of(builder_temporary(builder));
    append(builder, &operation);
    while (rest.count > 0)
        append(builder, &(struct uop_draft){
                            .class = UOP_ALU,
                            .sources = operation.destinations,
                            .destinations = take_last(&rest, MIN(rest.count, UOP_MAX_DESTINATIONS)),
                        });
}

void builder_add_linear(struct builder *builder, enum uop_class class, bool fused,
                        unsigned destination, struct formula formula)
{
    struct uop_draft operation = {.class = class, .fused = fused, .formula = formula};
    for (size_t i = 0; i < COUNT_OF(formula.registers); i++)
        register_list_add(&operation.sources, formula.registers[i]);
    register_list_add(&operation.destinations, destination);
    append(builder, &operation);
}

void builder_add_access(struct builder *builder, enum uop_class class,
                        const struct operand_address *address, unsigned destination)
{
    struct instruction *instruction = &builder->decoded->instruction;
    INVARIANT(instruction->access_count < INSTRUCTION_MAX_ACCESSES);
    struct uop *uop = append(builder, &(struct uop_draft){
                                          .class = class,
                                          .sources = address->registers,
                                          .destinations = register_list_of(destination),
                                          .formula = address->formula,
                                      });
    uop->store_kind = class == UOP_STORE_ADDRESS ? builder->store_kind : STORE_PLAIN;
    uop->has_complex_address = uop_is_load(uop) && (address->is_scaled || address->has_three_parts);
    uop->access = instruction->access_count++;
    instruction->access_bytes[uop->access] = (uint16_t)address->bytes;
}

void builder_add_store(struct builder *builder, const struct operand_address *address,
                       unsigned source, struct formula data)
{
    builder_add_access(builder, UOP_STORE_ADDRESS, address, REGISTER_NONE);
    struct uop *uop = append(builder, &(struct uop_draft){.class = UOP_STORE_DATA,
                                                          .fused = true,
                                                          .sources = register_list_of(source),
                                                          .formula = data});
    uop->access = builder->decoded->instruction.access_count - 1;
}

static enum register_file result_file_of(const struct uop *uop, bool shares_slot_with_next)
{
    if (uop->class == UOP_STACK || uop->class == UOP_FENCE)
        return FILE_NONE;
    for (unsigned i = 0; i < uop->destination_count; i++) {
        unsigned number = uop->destinations[i];
        if (number <= DECODER_R15)
            return FILE_INTEGER;
        if (number >= DECODER_XMM0 && number <= DECODER_X87)
            return FILE_VECTOR;
        if (number >= DECODER_FIRST_TEMPORARY && !shares_slot_with_next)
            return uop_class_gives_vector(uop->class) ? FILE_VECTOR : FILE_INTEGER;
    }
    return FILE_NONE;
}

void builder_finish(struct builder *builder)
{
    struct instruction *instruction = &builder->decoded->instruction;
    struct uop *end = instruction->uops + instruction->uop_count;
    for (struct uop *uop = instruction->uops; uop < end; uop++)
        uop->result_file = result_file_of(uop, uop + 1 < end && uop[1].fused);
}
