#include "frontend/trace/foreign/cvp.h"
#include "frontend/trace/foreign/sites.h"

enum cvp_class {
    CVP_INTEGER,
    CVP_LOAD,
    CVP_STORE,
    CVP_CONDITIONAL,
    CVP_DIRECT_JUMP,
    CVP_INDIRECT_JUMP,
    CVP_FLOATING_POINT,
    CVP_SLOW_INTEGER,
    CVP_UNDEFINED,
    CVP_DIRECT_CALL, /* From here on, CBP-2025 only. */
    CVP_INDIRECT_CALL,
    CVP_RETURN,
    CVP_CLASS_COUNT,
};

static const struct {
    uint8_t class;  /* enum foreign_class */
    uint8_t branch; /* enum branch_kind */
} meanings[CVP_CLASS_COUNT] = {
    [CVP_INTEGER] = {FOREIGN_INTEGER, BRANCH_NONE},
    [CVP_LOAD] = {FOREIGN_TRANSFER, BRANCH_NONE},
    [CVP_STORE] = {FOREIGN_TRANSFER, BRANCH_NONE},
    [CVP_CONDITIONAL] = {FOREIGN_TRANSFER, BRANCH_CONDITIONAL},
    [CVP_DIRECT_JUMP] = {FOREIGN_TRANSFER, BRANCH_DIRECT_JUMP},
    [CVP_INDIRECT_JUMP] = {FOREIGN_TRANSFER, BRANCH_INDIRECT_JUMP},
    [CVP_FLOATING_POINT] = {FOREIGN_FLOATING_POINT, BRANCH_NONE},
    [CVP_SLOW_INTEGER] = {FOREIGN_SLOW_INTEGER, BRANCH_NONE},
    [CVP_DIRECT_CALL] = {FOREIGN_TRANSFER, BRANCH_DIRECT_CALL},
    [CVP_INDIRECT_CALL] = {FOREIGN_TRANSFER, BRANCH_INDIRECT_CALL},
    [CVP_RETURN] = {FOREIGN_TRANSFER, BRANCH_RETURN},
};

enum {
    LINK_REGISTER = 30,
    STACK_REGISTER = 31,
    FIRST_VECTOR_REGISTER = 32,
    FLAGS_REGISTER = 64,
    ZERO_REGISTER = 65, /* CBP-2025 only. */
    NO_BASE = UINT8_MAX,

    INSTRUCTION_BYTES = 4,
    MAX_REGISTERS = 16, /* In a list. No instruction comes near it. */
    MAX_RECORD_BYTES = 32 + MAX_REGISTERS * (1 + 1 + 16),
    MAX_POST_INDEX_BYTES = 1024, /* The reach of a load pair's immediate. */
};

struct cvp_record {
    uint64_t pc, address, target;
    uint8_t class, access_bytes;
    uint8_t taken, updates_base, has_offset;
    uint8_t base; /* The register that the access updates, or NO_BASE. */
    struct cursor sources, destinations, values;
};

struct cvp_reader {
    struct record_reader reader;
    enum cvp_dialect dialect;
    struct input *input;
    struct foreign_sites *sites;
};

/* ---- Parsing ---- */

static bool is_vector(uint8_t number)
{
    return number >= FIRST_VECTOR_REGISTER && number < FLAGS_REGISTER;
}

static size_t value_bytes(uint8_t number)
{
    return is_vector(number) ? 2 * sizeof(uint64_t) : sizeof(uint64_t);
}

static const char *parse_registers(enum cvp_dialect dialect, struct cursor *bytes,
                                   struct cursor *list)
{
    uint8_t count = cursor_byte(bytes);
    if (count > MAX_REGISTERS)
        return "it has too many registers";
    *list = cursor_take(bytes, count);
    for (const uint8_t *number = list->next; number < list->end; number++)
        if (*number > (dialect == DIALECT_CBP2025 ? ZERO_REGISTER : FLAGS_REGISTER))
            return "it names no register of AArch64";
    return NULL;
}

/* Returns what is wrong with the record, or NULL. After an overrun, that means nothing. */
static const char *parse(enum cvp_dialect dialect, struct cursor *bytes, struct cvp_record *record)
{
    *record = (struct cvp_record){.pc = cursor_u64(bytes)};
    record->class = cursor_byte(bytes);
    if (record->pc == 0 || record->pc % INSTRUCTION_BYTES != 0)
        return "the instruction's address is 0 or misaligned";
    if (record->class >= (dialect == DIALECT_CBP2025 ? CVP_CLASS_COUNT : CVP_UNDEFINED) ||
        record->class == CVP_UNDEFINED)
        return "its class is unknown";

    if (record->class == CVP_LOAD || record->class == CVP_STORE) {
        record->address = cursor_u64(bytes);
        record->access_bytes = cursor_byte(bytes);
        if (dialect == DIALECT_CBP2025) {
            record->updates_base = cursor_byte(bytes);
            record->has_offset = record->class == CVP_STORE ? cursor_byte(bytes) : 0;
        }
    } else if (meanings[record->class].branch != BRANCH_NONE) {
        record->taken = cursor_byte(bytes);
        record->target = record->taken ? cursor_u64(bytes) : 0;
        if (!record->taken && record->class != CVP_CONDITIONAL)
            return "an unconditional branch is not taken";
    }
    if ((record->taken | record->updates_base | record->has_offset) > 1)
        return "a flag is neither 0 nor 1";

    const char *problem = parse_registers(dialect, bytes, &record->sources);
    problem = problem ? problem : parse_registers(dialect, bytes, &record->destinations);
    if (problem)
        return problem;
    size_t all_value_bytes = 0;
    for (const uint8_t *number = record->destinations.next; number < record->destinations.end;)
        all_value_bytes += value_bytes(*number++);
    record->values = cursor_take(bytes, all_value_bytes);
    return NULL;
}

struct probe_result cvp_probe(enum cvp_dialect dialect, struct cursor bytes)
{
    struct probe_result result = {0};
    for (const uint8_t *start = bytes.next;; result.records++) {
        result.bytes = (size_t)(bytes.next - start);
        struct cvp_record record;
        const char *problem = parse(dialect, &bytes, &record);
        if (problem || bytes.overrun) {
            result.problem = bytes.overrun ? NULL : problem;
            return result;
        }
    }
}

/* ---- Static instructions ---- */

static uint8_t our_register(uint8_t theirs)
{
    if (theirs == ZERO_REGISTER)
        return REGISTER_NONE;
    if (theirs == STACK_REGISTER)
        return FOREIGN_STACK;
    return theirs == FLAGS_REGISTER ? FOREIGN_FLAGS : FOREIGN_FIRST_ORDINARY + theirs;
}

static bool lists(struct cursor list, uint8_t number)
{
    return slots_has(list.next, cursor_left(&list), number);
}

static bool lists_only(struct cursor list, uint8_t number)
{
    return cursor_left(&list) == 1 && *list.next == number;
}

/* CVP-1 has no flag for it. There, a base shows as a source that is written with a value near the
 * address, and is not all that a load writes. */
static uint8_t updated_base(enum cvp_dialect dialect, const struct cvp_record *record)
{
    if (dialect == DIALECT_CBP2025
            ? !record->updates_base
            : record->class == CVP_LOAD && cursor_left(&record->destinations) < 2)
        return NO_BASE;
    const uint8_t *value = record->values.next;
    for (const uint8_t *number = record->destinations.next; number < record->destinations.end;
         value += value_bytes(*number++)) {
        bool is_near = zigzag(load_u64(value) - record->address) <= 2 * MAX_POST_INDEX_BYTES;
        if (*number < FIRST_VECTOR_REGISTER && lists(record->sources, *number) &&
            (is_near || dialect == DIALECT_CBP2025))
            return *number;
    }
    return NO_BASE;
}

/* CVP-1 has no calls or returns, but they show in their use of the link register. */
static enum branch_kind branch_kind_of(enum cvp_dialect dialect, const struct cvp_record *record)
{
    enum branch_kind kind = meanings[record->class].branch;
    if (dialect != DIALECT_CVP1 || (kind != BRANCH_DIRECT_JUMP && kind != BRANCH_INDIRECT_JUMP))
        return kind;
    if (lists_only(record->destinations, LINK_REGISTER))
        return kind == BRANCH_DIRECT_JUMP ? BRANCH_DIRECT_CALL : BRANCH_INDIRECT_CALL;
    return lists_only(record->sources, LINK_REGISTER) ? BRANCH_RETURN : kind;
}

static void add_sources(struct foreign_operation *operation, const uint8_t *first,
                        const uint8_t *end, bool vectors_too)
{
    for (const uint8_t *number = first; number < end; number++)
        if (vectors_too || !is_vector(*number))
            slots_add(operation->sources, FOREIGN_MAX_SOURCES, our_register(*number));
}

static void describe_access(enum cvp_dialect dialect, const struct cvp_record *record,
                            struct foreign_operation *operation)
{
    operation->loads = record->class == CVP_LOAD;
    operation->stores = record->class == CVP_STORE;
    if (record->base != NO_BASE) {
        operation->update = FOREIGN_UPDATES_BASE;
        operation->sources[0] = our_register(record->base);
    }
    size_t candidates = cursor_left(&record->sources);
    if (operation->stores && dialect == DIALECT_CBP2025)
        candidates = MIN(candidates, 1U + record->has_offset);
    add_sources(operation, record->sources.next, record->sources.next + candidates, false);
    operation->address_sources = (uint8_t)slots_filled(operation->sources, UOP_MAX_SOURCES);
}

static struct foreign_operation describe(enum cvp_dialect dialect, const struct cvp_record *record)
{
    struct foreign_operation operation = {.class = meanings[record->class].class};
    if (record->class == CVP_LOAD || record->class == CVP_STORE)
        describe_access(dialect, record, &operation);
    add_sources(&operation, record->sources.next, record->sources.end, true);
    for (const uint8_t *number = record->destinations.next; number < record->destinations.end;
         number++) {
        if (*number != record->base)
            slots_add(operation.destinations, FOREIGN_MAX_DESTINATIONS, our_register(*number));
        if (operation.loads && is_vector(*number))
            operation.class = FOREIGN_VECTOR_TRANSFER;
    }
    /* CVP-1 may leave the flags out, which would free branches from their comparisons. */
    if (dialect == DIALECT_CVP1 && record->class == CVP_CONDITIONAL && !operation.sources[0])
        operation.sources[0] = FOREIGN_FLAGS;
    if (dialect == DIALECT_CVP1 && operation.class >= FOREIGN_INTEGER && operation.sources[0] &&
        !operation.destinations[0])
        operation.destinations[0] = FOREIGN_FLAGS;
    return operation;
}

static const struct instruction *instruction_of(struct cvp_reader *reader,
                                                struct cvp_record *record, struct error *error)
{
    bool accesses = record->class == CVP_LOAD || record->class == CVP_STORE;
    record->base = accesses ? updated_base(reader->dialect, record) : NO_BASE;
    struct foreign_instruction foreign = {
        .pc = record->pc,
        .length = INSTRUCTION_BYTES,
        .branch = branch_kind_of(reader->dialect, record),
        .access_bytes = accesses ? MAX(record->access_bytes, 1) : 0,
        .operation = describe(reader->dialect, record),
    };
    bool has_target = branch_has_fixed_target(foreign.branch);

    uint64_t key[2];
    memcpy(key, &foreign.operation, sizeof foreign.operation);
    ((uint8_t *)key)[sizeof foreign.operation] = accesses ? foreign.access_bytes : foreign.branch;
    struct foreign_site *site = foreign_sites_find(reader->sites, record->pc);
    foreign_site_learn(site, key, foreign.length, has_target ? record->target : 0);
    if (UNLIKELY(!site->instruction)) {
        foreign.target = has_target ? site->target : 0;
        site->instruction = foreign_sites_intern(reader->sites, &foreign, error);
    }
    return site->instruction;
}

/* ---- Records ---- */

static bool cvp_read(struct record_reader *base, struct record *records, size_t *count,
                     struct error *error)
{
    struct cvp_reader *reader = CONTAINER_OF(base, struct cvp_reader, reader);
    struct input *input = reader->input;
    for (*count = 0; *count < RECORD_SINK_MAX_BATCH; ++*count) {
        if (!input_fill(input, MAX_RECORD_BYTES, error))
            return false;
        struct cursor bytes = input_peek(input);
        size_t left = cursor_left(&bytes);
        if (!left)
            break;
        struct cvp_record record;
        const char *problem = parse(reader->dialect, &bytes, &record);
        if (bytes.overrun)
            return fail_cut_record(input, error);
        if (problem)
            return fail_senseless_record(input, problem, error);
        const struct instruction *instruction = instruction_of(reader, &record, error);
        if (!instruction)
            return false;
        records[*count] = (struct record){
            .instruction = instruction,
            .addresses = {record.address},
            .next_pc = record.taken ? record.target : record.pc + INSTRUCTION_BYTES,
            .flags = (instruction->access_count ? RECORD_HAS_ADDRESS : 0) |
                     (record.taken ? RECORD_TAKEN : 0),
        };
        input_consume(input, left - cursor_left(&bytes));
    }
    return true;
}

static void cvp_destroy(struct record_reader *base)
{
    struct cvp_reader *reader = CONTAINER_OF(base, struct cvp_reader, reader);
    foreign_sites_destroy(reader->sites);
    free(reader);
}

struct record_reader *cvp_reader_create(enum cvp_dialect dialect, struct input *input)
{
    struct cvp_reader *reader = allocate(1, sizeof *reader);
    reader->reader = (struct record_reader){.read = cvp_read, .destroy = cvp_destroy};
    reader->dialect = dialect;
    reader->input = input;
    reader->sites = foreign_sites_create();
    return &reader->reader;
}
