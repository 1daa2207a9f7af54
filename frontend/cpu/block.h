/* A block: a straight run of instructions that Unicorn translates and enters as one.
 *
 * It ends at a branch, at a page boundary, before a breakpoint, before any instruction that needs
 * a block to itself, and after any store if its own page is writable. So the only thing that can
 * cut it short is a fault.
 *
 * Unicorn may split one access into several memops: loads or stores of at most 8 bytes. Each
 * instruction knows which memops are its own. */
#ifndef FRONTEND_CPU_BLOCK_H
#define FRONTEND_CPU_BLOCK_H

#include "frontend/isa/instruction_table.h"
#include "frontend/unicorn/engine.h"

enum { BLOCK_MAX_INSTRUCTIONS = 32, BLOCK_MAX_MEMOPS = UINT8_MAX };

struct block_instruction {
    uint8_t length;
    uint8_t memop_count;
    struct operand_limits limits;
};

/* records[instruction].addresses[access] is the address of this memop. */
struct address_source {
    uint8_t index, access, memop;
};

/* The instructions for which translated code calls the engine. Each counts as one memop. */
struct block_calls {
    struct emulated_instruction *by_index[BLOCK_MAX_INSTRUCTIONS]; /* NULL for the others. */
    uint8_t index_of_memop[BLOCK_MAX_MEMOPS];                      /* Set in translation. */
};

struct block {
    uint64_t pc;
    struct unicorn_instance *unicorn;
    uint8_t instruction_count;
    bool has_quick_entry; /* The hook need only count its instructions. Set by the hook. */
    uint8_t memop_count, source_count;
    uint8_t treatment; /* enum treatment */
    uint8_t branch;    /* The last instruction's enum branch_kind. */
    bool is_system;    /* Its one instruction is an INSTRUCTION_SYSTEM. */
    bool is_shared;    /* Its bytes can change through another mapping. */
    bool is_dropped;
    uint16_t guest_bytes, code_bytes; /* These differ only for TREAT_REFUSE. */

    /* NULL until block_prepare_records. Each run fills in the addresses and the outcome. */
    struct record *records;
    struct address_source *sources;

    struct emulated_instruction *emulated;
    struct block_calls *calls; /* NULL if there are none. */
    struct cpu_stop refusal;
    struct block *next_in_bucket;
    struct block *next_in_page, **link_in_page;
    const uint8_t *guest_code; /* As it was when the block was built. */
    const uint8_t *code;       /* What Unicorn translates. */
    struct block_instruction instructions[];
};

/* Sorted addresses. */
struct breakpoints {
    uint64_t *addresses;
    size_t count;
};

void breakpoints_replace(struct breakpoints *breakpoints, const uint64_t *addresses, size_t count);
bool breakpoints_hold(const struct breakpoints *breakpoints, uint64_t address);

/* All that decides what a block holds, besides the guest's code. */
struct block_rules {
    const struct isa *isa;
    unsigned max_instructions;
    const struct breakpoints *breakpoints;
    bool guards_floats;
    struct stub_buffer *stubs;
};

/* Never fails. Where nothing can run, the block has TREAT_REFUSE, and `refusal` says why. */
struct block *block_build(const struct block_rules *rules, const struct address_space *space,
                          uint64_t pc);
void block_destroy(struct block *block);

/* The instruction that holds the byte at `address`, which must be in the block's code. */
unsigned block_index_at(const struct block *block, uint64_t address);
uint64_t block_pc_at(const struct block *block, unsigned index);

bool block_prepare_records(struct block *block, const struct isa *isa,
                           struct instruction_table *table, struct error *error);

void block_fill_lone_record(struct block *block, const uint64_t *memops, size_t memop_count);

/* Gives the records the addresses of a run, which may have ended early. */
static inline void block_fill_records(struct block *block, const uint64_t *memops,
                                      size_t memop_count)
{
    if (block->treatment != TREAT_TRANSLATE) {
        block_fill_lone_record(block, memops, memop_count);
        return;
    }
    struct record *records = block->records;
    const struct address_source *source = block->sources, *end = source + block->source_count;
    for (; source < end; source++)
        records[source->index].addresses[source->access] = memops[source->memop];
}

#endif
