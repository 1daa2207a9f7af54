#include "frontend/trace/foreign/operation.h"

#include <string.h>

#include "common/base/basics.h"

_Static_assert(sizeof(struct foreign_operation) == INSTRUCTION_MAX_BYTES, "it fills the bytes");

enum {
    FIRST_LOADED = FOREIGN_FIRST_TEMPORARY, /* One for each access. */
    MERGED = FIRST_LOADED + INSTRUCTION_MAX_ACCESSES,

    /* The shortest guess never makes fetch cross into a line that the instruction is not in. */
    GUESSED_LENGTH = 1,
    FUSIBLE = 1,
};
_Static_assert((int)MERGED < (int)REGISTER_COUNT, "the temporaries fit");

size_t slots_filled(const uint8_t *list, size_t capacity)
{
    size_t length = 0;
    while (length < capacity && list[length] != REGISTER_NONE)
        length++;
    return length;
}

bool slots_has(const uint8_t *list, size_t capacity, uint8_t number)
{
    return memchr(list, number, capacity);
}

void slots_add(uint8_t *list, size_t capacity, uint8_t number)
{
    for (size_t i = 0; i < capacity && list[i] != number; i++) {
        if (list[i] == REGISTER_NONE) {
            list[i] = number;
            return;
        }
    }
}

enum register_role foreign_register_role(unsigned number)
{
    if (number == FOREIGN_STACK)
        return REGISTER_STACK;
    if (number == FOREIGN_FLAGS)
        return REGISTER_FLAGS;
    return number >= FOREIGN_FIRST_TEMPORARY ? REGISTER_TEMPORARY : REGISTER_ORDINARY;
}

static bool is_valid_list(const uint8_t *list, size_t capacity)
{
    size_t length = slots_filled(list, capacity);
    for (size_t i = 0; i < capacity; i++)
        if (i < length ? list[i] >= FOREIGN_FIRST_TEMPORARY || slots_has(list, i, list[i])
                       : list[i] != REGISTER_NONE)
            return false;
    return true;
}

bool foreign_is_valid(const struct foreign_instruction *foreign)
{
    const struct foreign_operation *operation = &foreign->operation;
    size_t source_count = slots_filled(operation->sources, FOREIGN_MAX_SOURCES);
    unsigned accesses = operation->loads + operation->stores;
    return foreign->length <= INSTRUCTION_MAX_BYTES && foreign->branch < BRANCH_KIND_COUNT &&
           operation->class < FOREIGN_CLASS_COUNT && accesses <= INSTRUCTION_MAX_ACCESSES &&
           (accesses > 0) == (foreign->access_bytes > 0) &&
           operation->address_sources <= MIN(source_count, UOP_MAX_SOURCES) &&
           operation->update < FOREIGN_UPDATE_COUNT &&
           (operation->update == FOREIGN_UPDATES_NOTHING || (source_count > 0 && accesses > 0)) &&
           is_valid_list(operation->sources, FOREIGN_MAX_SOURCES) &&
           is_valid_list(operation->destinations, FOREIGN_MAX_DESTINATIONS);
}

/* ---- Micro-ops ---- */

struct uop_operands {
    uint8_t numbers[FOREIGN_MAX_SOURCES + INSTRUCTION_MAX_ACCESSES];
    size_t count;
};

static const struct uop_operands no_registers;

static struct uop_operands registers_from(const uint8_t *list, size_t capacity)
{
    struct uop_operands registers = {.count = slots_filled(list, capacity)};
    memcpy(registers.numbers, list, registers.count);
    return registers;
}

static struct uop_operands one_register(uint8_t number)
{
    return registers_from(&number, 1);
}

/* The trace does not say what a micro-op computes. Its formula is therefore an opaque name, made of
 * the instruction's address and the micro-op's index. */
static struct uop *add_uop(struct decoded *decoded, enum uop_class class,
                           struct uop_operands sources, struct uop_operands destinations)
{
    INVARIANT(sources.count <= UOP_MAX_SOURCES && destinations.count <= UOP_MAX_DESTINATIONS);
    unsigned index = decoded->instruction.uop_count++;
    decoded->formulas[index].constant =
        (int64_t)hash_mix(hash_mix(decoded->instruction.pc) + index);
    struct uop *uop = &decoded->instruction.uops[index];
    uop->class = class;
    uop->source_count = (uint8_t)sources.count;
    uop->destination_count = (uint8_t)destinations.count;
    memcpy(uop->sources, sources.numbers, sources.count);
    memcpy(uop->destinations, destinations.numbers, destinations.count);
    return uop;
}

/* If there are more sources than one micro-op can read, adds micro-ops that merge some of them. */
static struct uop_operands narrowed(struct decoded *decoded, struct uop_operands sources)
{
    while (sources.count > UOP_MAX_SOURCES) {
        sources.count -= UOP_MAX_SOURCES;
        add_uop(decoded, UOP_ALU, registers_from(sources.numbers + sources.count, UOP_MAX_SOURCES),
                one_register(MERGED));
        sources.numbers[sources.count++] = MERGED;
    }
    return sources;
}

/* The sources that do not form the address. If the trace counts every source as part of the
 * address, any of them may be data too. */
static struct uop_operands data_sources(const struct foreign_operation *operation)
{
    size_t first = operation->address_sources;
    if (first == slots_filled(operation->sources, FOREIGN_MAX_SOURCES))
        first = operation->update == FOREIGN_UPDATES_STACK ? 1 : 0;
    return registers_from(operation->sources + first, FOREIGN_MAX_SOURCES - first);
}

static void add_loads(struct decoded *decoded, const struct foreign_operation *operation,
                      struct uop_operands *data)
{
    for (uint8_t access = 0; access < operation->loads; access++) {
        uint8_t loaded = FIRST_LOADED + access;
        add_uop(decoded, UOP_LOAD, registers_from(operation->sources, operation->address_sources),
                one_register(loaded))
            ->access = access;
        data->numbers[data->count++] = loaded;
    }
}

static void add_stores(struct decoded *decoded, const struct foreign_operation *operation,
                       struct uop_operands data)
{
    size_t address_sources =
        operation->update == FOREIGN_UPDATES_STACK ? 1 : operation->address_sources;
    for (uint8_t access = operation->loads; access < operation->loads + operation->stores;
         access++) {
        add_uop(decoded, UOP_STORE_ADDRESS, registers_from(operation->sources, address_sources),
                no_registers)
            ->access = access;
        struct uop *second_half = add_uop(decoded, UOP_STORE_DATA, data, no_registers);
        second_half->access = access;
        second_half->fused = true;
    }
}

static void add_update(struct decoded *decoded, const struct foreign_operation *operation)
{
    if (operation->update == FOREIGN_UPDATES_NOTHING)
        return;
    struct uop_operands base = one_register(operation->sources[0]);
    bool is_stack = operation->update == FOREIGN_UPDATES_STACK;
    add_uop(decoded, is_stack ? UOP_STACK : UOP_ALU, base, base)->fused = is_stack;
}

static void add_work(struct decoded *decoded, enum uop_class class, struct uop_operands data,
                     struct uop_operands results)
{
    const struct instruction *instruction = &decoded->instruction;
    bool follows_load =
        instruction->uop_count > 0 && uop_is_load(&instruction->uops[instruction->uop_count - 1]);
    add_uop(decoded, class, data, results)->fused = follows_load;
}

static void add_uops(struct decoded *decoded, const struct foreign_operation *operation)
{
    static const uint8_t classes[FOREIGN_CLASS_COUNT] = {
        [FOREIGN_TRANSFER] = UOP_ALU,
        [FOREIGN_VECTOR_TRANSFER] = UOP_VECTOR_ALU,
        [FOREIGN_INTEGER] = UOP_ALU,
        [FOREIGN_SLOW_INTEGER] = UOP_MULTIPLY,
        [FOREIGN_FLOATING_POINT] = UOP_FP_MULTIPLY,
    };
    struct uop_operands data = data_sources(operation);
    struct uop_operands results = registers_from(operation->destinations, FOREIGN_MAX_DESTINATIONS);
    bool is_branch = decoded->instruction.branch != BRANCH_NONE;
    bool only_transfers = operation->class <= FOREIGN_VECTOR_TRANSFER && !is_branch;
    /* A load into one lane of a vector also reads the vector, and needs a micro-op to merge. */
    bool reads_data =
        slots_filled(operation->sources, FOREIGN_MAX_SOURCES) > operation->address_sources;

    if (only_transfers && operation->loads == 1 && !operation->stores && !reads_data) {
        add_uop(decoded, operation->class == FOREIGN_TRANSFER ? UOP_LOAD : UOP_VECTOR_LOAD,
                registers_from(operation->sources, operation->address_sources), results);
    } else {
        add_loads(decoded, operation, &data);
        data = narrowed(decoded, data);
        /* The results come last, since a store may read the registers that they replace. */
        add_stores(decoded, operation, is_branch ? no_registers : data);
        if (!is_branch && (results.count > 0 || !only_transfers))
            add_work(decoded, classes[operation->class], data, results);
    }
    add_update(decoded, operation);
    if (is_branch)
        add_work(decoded, UOP_BRANCH, data, results);
    if (decoded->instruction.uop_count == 0)
        add_uop(decoded, UOP_NOP, no_registers, no_registers);
}

/* An instruction that writes the flags and nothing else is taken for a comparison. */
static void allow_fusion(struct instruction *instruction)
{
    const struct uop *last = &instruction->uops[instruction->uop_count - 1];
    if (last->class == UOP_ALU && last->destination_count == 1 &&
        last->destinations[0] == FOREIGN_FLAGS)
        instruction->fuses_with = FUSIBLE;
    if (instruction->branch == BRANCH_CONDITIONAL && instruction->uop_count == 1 &&
        last->source_count == 1 && last->sources[0] == FOREIGN_FLAGS && !last->destination_count)
        instruction->fuses_as = FUSIBLE;
}

/* The registers of a foreign trace have no file, so the micro-op's class decides. */
static void choose_result_files(struct instruction *instruction)
{
    struct uop *end = instruction->uops + instruction->uop_count;
    for (struct uop *uop = instruction->uops; uop < end; uop++) {
        unsigned flags = slots_has(uop->destinations, UOP_MAX_DESTINATIONS, FOREIGN_FLAGS);
        bool stays_in_slot =
            uop->destinations[0] >= FOREIGN_FIRST_TEMPORARY && uop + 1 < end && uop[1].fused;
        if (uop->destination_count > flags && !stays_in_slot && uop->class != UOP_STACK)
            uop->result_file = uop_class_gives_vector(uop->class) ? FILE_VECTOR : FILE_INTEGER;
    }
}

void foreign_decode(const struct foreign_instruction *foreign, struct decoded *decoded)
{
    memset(decoded, 0, sizeof *decoded);
    struct instruction *instruction = &decoded->instruction;
    instruction->pc = foreign->pc;
    instruction->target = foreign->target;
    instruction->length = foreign->length ? foreign->length : GUESSED_LENGTH;
    instruction->branch = foreign->branch;
    instruction->flags = INSTRUCTION_FOREIGN | (foreign->length ? 0 : INSTRUCTION_LENGTH_GUESSED);
    instruction->access_count = foreign->operation.loads + foreign->operation.stores;
    for (unsigned access = 0; access < instruction->access_count; access++)
        instruction->access_bytes[access] = foreign->access_bytes;
    memcpy(instruction->bytes, &foreign->operation, sizeof foreign->operation);
    instruction->formulas = decoded->formulas;
    add_uops(decoded, &foreign->operation);
    choose_result_files(instruction);
    allow_fusion(instruction);
}

struct foreign_instruction foreign_describe(const struct instruction *instruction)
{
    struct foreign_instruction foreign = {
        .pc = instruction->pc,
        .target = instruction->target,
        .length = instruction->flags & INSTRUCTION_LENGTH_GUESSED ? 0 : instruction->length,
        .branch = instruction->branch,
        .access_bytes = (uint8_t)instruction->access_bytes[0],
    };
    memcpy(&foreign.operation, instruction->bytes, sizeof foreign.operation);
    return foreign;
}
