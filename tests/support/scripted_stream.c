#include "tests/support/scripted_stream.h"

#include <stdlib.h>

struct script *script_create(void)
{
    struct script *script = allocate(1, sizeof *script);
    script->table = instruction_table_create();
    return script;
}

void script_destroy(struct script *script)
{
    stream_writer_destroy(script->writer);
    queue_destroy(script->queue);
    instruction_table_destroy(script->table);
    free(script);
}

struct uop uop_of(enum uop_class class, uint8_t destination, uint8_t source, uint8_t other_source)
{
    struct uop uop = {
        .class = class, .destination_count = destination != 0, .destinations = {destination}};
    if (source)
        uop.sources[uop.source_count++] = source;
    if (other_source && other_source != source)
        uop.sources[uop.source_count++] = other_source;
    return uop;
}

static const struct instruction *intern(struct script *script, struct instruction draft,
                                        const struct formula *formulas)
{
    struct error error;
    draft.length = SCRIPT_INSTRUCTION_BYTES;
    draft.formulas = formulas;
    return instruction_table_intern(script->table, &draft, &error);
}

const struct instruction *script_instruction(struct script *script, struct instruction draft)
{
    struct formula formulas[INSTRUCTION_MAX_UOPS] = {{0}};
    for (unsigned i = 0; i < draft.uop_count; i++) {
        const struct uop *uop = &draft.uops[i];
        formulas[i].constant = (int64_t)hash_mix(draft.pc + i);
        if (uop_has_address(uop) || uop->class == UOP_STORE_DATA || uop->class == UOP_MOVE)
            formulas[i] = (struct formula){
                .scales = {1, 1}, .registers = {uop->sources[0], uop->sources[1]}, .linear = true};
    }
    return intern(script, draft, formulas);
}

const struct instruction *script_operation(struct script *script, uint64_t pc, struct uop uop)
{
    return script_instruction(script,
                              (struct instruction){.pc = pc, .uop_count = 1, .uops = {uop}});
}

const struct instruction *script_add(struct script *script, uint64_t pc, uint8_t destination,
                                     uint8_t source, int64_t constant)
{
    struct formula sum = {
        .constant = constant, .scales = {1}, .registers = {source}, .linear = true};
    struct instruction draft = {
        .pc = pc, .uop_count = 1, .uops = {uop_of(UOP_ALU, destination, source, 0)}};
    draft.uops[0].adds_constant = true;
    return intern(script, draft, &sum);
}

const struct instruction *script_load(struct script *script, uint64_t pc, uint8_t destination,
                                      uint8_t base, uint16_t bytes)
{
    return script_instruction(script,
                              (struct instruction){.pc = pc,
                                                   .uop_count = 1,
                                                   .uops = {uop_of(UOP_LOAD, destination, base, 0)},
                                                   .access_count = 1,
                                                   .access_bytes = {bytes}});
}

const struct instruction *script_store(struct script *script, uint64_t pc, uint8_t base,
                                       uint8_t data, uint16_t bytes)
{
    struct instruction draft = {
        .pc = pc,
        .uop_count = 2,
        .uops = {uop_of(UOP_STORE_ADDRESS, 0, base, 0), uop_of(UOP_STORE_DATA, 0, data, 0)},
        .access_count = 1,
        .access_bytes = {bytes},
    };
    draft.uops[1].fused = true;
    return script_instruction(script, draft);
}

const struct instruction *script_branch(struct script *script, uint64_t pc, enum branch_kind kind,
                                        uint8_t source, uint64_t target)
{
    return script_instruction(script,
                              (struct instruction){.pc = pc,
                                                   .target = target,
                                                   .branch = kind,
                                                   .fuses_as = kind == BRANCH_CONDITIONAL,
                                                   .uop_count = 1,
                                                   .uops = {uop_of(UOP_BRANCH, 0, source, 0)}});
}

static struct record *append(struct script *script, const struct instruction *instruction)
{
    assert_true(script->length < SCRIPT_LIMIT);
    struct record *record = &script->records[script->length++];
    *record = (struct record){.instruction = instruction,
                              .next_pc = instruction->pc + instruction->length};
    return record;
}

void script_run(struct script *script, const struct instruction *instruction)
{
    append(script, instruction);
}

void script_access(struct script *script, const struct instruction *instruction, uint64_t address)
{
    struct record *record = append(script, instruction);
    for (unsigned i = 0; i < instruction->access_count; i++) {
        record->addresses[i] = address;
        record->flags |= RECORD_HAS_ADDRESS << i;
    }
}

void script_take(struct script *script, const struct instruction *branch)
{
    struct record *record = append(script, branch);
    record->next_pc = branch->target;
    record->flags = RECORD_TAKEN;
}

struct queue_reader *script_reader(struct script *script, const struct machine *machine,
                                   struct schedule schedule)
{
    struct error error;
    stream_writer_destroy(script->writer);
    queue_destroy(script->queue);
    script->queue = queue_create(1, SCRIPT_LIMIT);
    script->writer = stream_writer_create(machine, script->queue, schedule, &error);
    struct record_sink *sink = stream_writer_sink(script->writer);
    for (size_t i = 0; i < script->length; i++)
        sink->put(sink, &script->records[i], 1);
    stream_writer_close(script->writer);
    return queue_reader(script->queue, 0);
}
