#include "frontend/cpu/block.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"

static int compare_addresses(const void *a, const void *b)
{
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

void breakpoints_replace(struct breakpoints *breakpoints, const uint64_t *addresses, size_t count)
{
    breakpoints->addresses = reallocate(breakpoints->addresses, count + 1, sizeof *addresses);
    breakpoints->count = count;
    for (size_t i = 0; i < count; i++)
        breakpoints->addresses[i] = addresses[i];
    qsort(breakpoints->addresses, count, sizeof *addresses, compare_addresses);
}

bool breakpoints_hold(const struct breakpoints *breakpoints, uint64_t address)
{
    return breakpoints->count && bsearch(&address, breakpoints->addresses, breakpoints->count,
                                         sizeof address, compare_addresses);
}

/* ---- Building ---- */

/* One instruction, with all that decides which block it goes in. */
struct candidate {
    struct treatment_plan plan;
    struct cpu_stop refusal;
    uint8_t guest_bytes, code_bytes;
    uint8_t branch;
    bool is_system, stores;
    unsigned page_flags; /* Of its first and last pages together. */
};

static size_t fetchable_bytes(const struct address_space *space, uint64_t pc)
{
    if (address_space_allows(space, pc, INSTRUCTION_MAX_BYTES, PAGE_EXECUTE))
        return INSTRUCTION_MAX_BYTES;
    if (address_space_allows(space, pc, 1, PAGE_EXECUTE))
        return GUEST_PAGE_BYTES - pc % GUEST_PAGE_BYTES;
    return 0;
}

static struct cpu_stop refusal_for(const struct isa *isa, enum decode_status status,
                                   uint64_t unfetchable_address)
{
    if (status != DECODE_TRUNCATED)
        return (struct cpu_stop){.reason = status == DECODE_INVALID ? CPU_STOP_ILLEGAL
                                                                    : CPU_STOP_UNSUPPORTED};
    if (!isa->engine->is_canonical(unfetchable_address))
        return (struct cpu_stop){.reason = CPU_STOP_PROTECTION};
    return (struct cpu_stop){
        .reason = CPU_STOP_PAGE_FAULT, .address = unfetchable_address, .access = PAGE_EXECUTE};
}

static void plan_instruction(const struct block_rules *rules, const struct instruction *instruction,
                             struct candidate *candidate)
{
    rules->isa->engine->plan(instruction, rules->guards_floats, rules->stubs, &candidate->plan);
    candidate->refusal.reason = candidate->plan.refusal;
    candidate->guest_bytes = candidate->code_bytes = instruction->length;
    candidate->branch = instruction->branch;
    candidate->is_system = instruction->flags & INSTRUCTION_SYSTEM;
    for (unsigned i = 0; i < instruction->uop_count; i++)
        candidate->stores |= instruction->uops[i].class == UOP_STORE_ADDRESS;
    if (candidate->is_system && candidate->plan.treatment == TREAT_TRANSLATE)
        candidate->plan.treatment = TREAT_ISOLATE;
}

static struct candidate examine(const struct block_rules *rules, const struct address_space *space,
                                uint64_t pc)
{
    const struct isa *isa = rules->isa;
    size_t available = fetchable_bytes(space, pc);
    struct decoded decoded;
    enum decode_status status = DECODE_TRUNCATED;
    if (available)
        status = isa->decode(address_space_host(space) + pc, available, pc, &decoded);

    struct candidate candidate = {0};
    if (status == DECODE_OK) {
        plan_instruction(rules, &decoded.instruction, &candidate);
    } else {
        candidate.plan.treatment = TREAT_REFUSE;
        candidate.refusal = refusal_for(isa, status, pc + available);
        candidate.guest_bytes = (uint8_t)available;
    }
    if (candidate.plan.treatment == TREAT_REFUSE) {
        candidate.code_bytes = (uint8_t)isa->engine->no_op.length;
        memcpy(candidate.plan.code, isa->engine->no_op.bytes, candidate.code_bytes);
    }
    if (available)
        candidate.page_flags = address_space_flags(space, pc) |
                               address_space_flags(space, pc + candidate.guest_bytes - 1);
    return candidate;
}

static bool ends_block(const struct candidate *candidate)
{
    bool may_rewrite_itself =
        candidate->stores && (candidate->page_flags & (PAGE_WRITE | PAGE_SHARED));
    return candidate->plan.treatment != TREAT_TRANSLATE || candidate->branch != BRANCH_NONE ||
           may_rewrite_itself;
}

static struct block *assemble(const struct address_space *space, uint64_t pc,
                              const struct candidate *candidates, unsigned count)
{
    const struct candidate *last = &candidates[count - 1];
    struct block header = {.pc = pc,
                           .instruction_count = (uint8_t)count,
                           .treatment = (uint8_t)last->plan.treatment,
                           .branch = last->branch,
                           .is_system = last->is_system,
                           .is_shared = last->page_flags & PAGE_SHARED,
                           .emulated = last->plan.emulated,
                           .refusal = last->refusal};
    for (unsigned i = 0; i < count; i++) {
        header.guest_bytes += candidates[i].guest_bytes;
        header.code_bytes += candidates[i].code_bytes;
    }

    struct block *block = allocate(1, sizeof header + count * sizeof(struct block_instruction) +
                                          header.guest_bytes + header.code_bytes);
    *block = header;
    uint8_t *tail = (uint8_t *)&block->instructions[count];
    block->guest_code = tail;
    if (block->guest_bytes)
        tail = mempcpy(tail, address_space_host(space) + pc, block->guest_bytes);
    block->code = tail;
    for (unsigned i = 0; i < count; i++) {
        const struct candidate *candidate = &candidates[i];
        block->instructions[i] = (struct block_instruction){.length = candidate->code_bytes,
                                                            .limits = candidate->plan.limits};
        tail = mempcpy(tail, candidate->plan.code, candidate->code_bytes);
        if (candidate->plan.called && !block->calls)
            block->calls = allocate(1, sizeof *block->calls);
        if (candidate->plan.called)
            block->calls->by_index[i] = candidate->plan.called;
    }
    return block;
}

struct block *block_build(const struct block_rules *rules, const struct address_space *space,
                          uint64_t pc)
{
    struct candidate candidates[BLOCK_MAX_INSTRUCTIONS];
    candidates[0] = examine(rules, space, pc);
    unsigned count = 1;
    uint64_t next = pc + candidates[0].guest_bytes;
    while (count < rules->max_instructions && !ends_block(&candidates[count - 1]) &&
           next / GUEST_PAGE_BYTES == pc / GUEST_PAGE_BYTES &&
           !breakpoints_hold(rules->breakpoints, next)) {
        struct candidate candidate = examine(rules, space, next);
        bool straddles =
            (next + candidate.guest_bytes - 1) / GUEST_PAGE_BYTES != pc / GUEST_PAGE_BYTES;
        if (candidate.plan.treatment != TREAT_TRANSLATE || candidate.plan.starts_block ||
            straddles) {
            free(candidate.plan.emulated);
            free(candidate.plan.called);
            break;
        }
        candidates[count++] = candidate;
        next += candidate.guest_bytes;
    }
    return assemble(space, pc, candidates, count);
}

void block_destroy(struct block *block)
{
    if (!block)
        return;
    for (unsigned i = 0; block->calls && i < block->instruction_count; i++)
        free(block->calls->by_index[i]);
    free(block->calls);
    free(block->records);
    free(block->emulated);
    free(block);
}

unsigned block_index_at(const struct block *block, uint64_t address)
{
    uint64_t offset = address - block->pc;
    INVARIANT(offset < block->code_bytes);
    unsigned index = 0;
    for (; offset >= block->instructions[index].length; index++)
        offset -= block->instructions[index].length;
    return index;
}

uint64_t block_pc_at(const struct block *block, unsigned index)
{
    uint64_t pc = block->pc;
    for (unsigned i = 0; i < index; i++)
        pc += block->instructions[i].length;
    return pc;
}

/* ---- Records ---- */

/* Reads come before writes, so of two accesses the first has the first memop and the second has
 * the last. */
static void match_memops(struct block *block, unsigned index)
{
    struct record *record = &block->records[index];
    unsigned memop_count = block->instructions[index].memop_count;
    for (unsigned access = 0; memop_count && access < record->instruction->access_count; access++) {
        unsigned memop = block->memop_count + (access ? memop_count - 1 : 0);
        block->sources[block->source_count++] =
            (struct address_source){(uint8_t)index, (uint8_t)access, (uint8_t)memop};
        record->flags |= RECORD_HAS_ADDRESS << access;
    }
    block->memop_count += memop_count;
}

bool block_prepare_records(struct block *block, const struct isa *isa,
                           struct instruction_table *table, struct error *error)
{
    const struct instruction *instructions[BLOCK_MAX_INSTRUCTIONS];
    unsigned count = block->instruction_count;
    for (unsigned i = 0, offset = 0; i < count; offset += block->instructions[i++].length) {
        struct decoded decoded;
        enum decode_status status =
            isa->decode(block->guest_code + offset, block->instructions[i].length,
                        block->pc + offset, &decoded);
        INVARIANT(status == DECODE_OK);
        instructions[i] = instruction_table_intern(table, &decoded.instruction, error);
        if (!instructions[i])
            return false;
    }

    block->records = allocate(count, sizeof(struct record) +
                                         INSTRUCTION_MAX_ACCESSES * sizeof(struct address_source));
    block->sources = (struct address_source *)&block->records[count];
    for (unsigned i = 0; i < count; i++) {
        block->records[i].instruction = instructions[i];
        block->records[i].next_pc = instructions[i]->pc + instructions[i]->length;
        match_memops(block, i);
    }
    return true;
}

/* The engine makes one memop of each access that it emulates. The memops of an isolated
 * instruction all belong to one operand. */
void block_fill_lone_record(struct block *block, const uint64_t *memops, size_t memop_count)
{
    uint64_t lowest = UINT64_MAX;
    for (size_t i = 0; i < memop_count; i++)
        lowest = MIN(lowest, memops[i]);

    struct record *record = block->records;
    record->flags = 0;
    for (unsigned access = 0; access < record->instruction->access_count; access++) {
        bool is_isolated = block->treatment == TREAT_ISOLATE;
        bool happened = memop_count > (is_isolated ? 0 : access);
        record->addresses[access] = !happened ? 0 : is_isolated ? lowest : memops[access];
        record->flags |= happened ? RECORD_HAS_ADDRESS << access : 0;
    }
}
