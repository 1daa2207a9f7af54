#include "common/block_builder.h"

#include <stdlib.h>

/* ---- The table ---- */

void basic_block_table_destroy(struct basic_block_table *table)
{
    for (size_t id = 0; id < table->capacity; id++) {
        free(table->by_first_id[id].block);
        for (struct known_block *known = table->by_first_id[id].next, *next; known; known = next) {
            next = known->next;
            free(known->block);
            free(known);
        }
    }
    free(table->by_first_id);
}

static struct basic_block *create_block(uint32_t id, const struct instruction *const *instructions,
                                        size_t length)
{
    struct basic_block *block = allocate(1, sizeof *block + length * sizeof(struct instruction *));
    block->id = id;
    block->length = (uint8_t)length;
    for (size_t i = 0; i < length; i++) {
        block->instructions[i] = instructions[i];
        block->accesses_before[i + 1] = block->accesses_before[i] + instructions[i]->access_count;
        for (unsigned j = block->accesses_before[i]; j < block->accesses_before[i + 1]; j++)
            block->access_makers[j] = (struct access_maker){i, j - block->accesses_before[i]};
    }
    if (instructions[length - 1]->branch != BRANCH_NONE)
        block->branch = instructions[length - 1];
    return block;
}

static NOINLINE const struct basic_block *add_block(struct basic_block_table *table,
                                                    const struct instruction *const *instructions,
                                                    size_t length)
{
    size_t id = instructions[0]->id;
    table->by_first_id =
        grow_array(table->by_first_id, &table->capacity, id + 1, sizeof *table->by_first_id);
    struct known_block *known = &table->by_first_id[id];
    if (known->block) {
        while (known->next)
            known = known->next;
        known = known->next = allocate(1, sizeof *known);
    }
    known->block = create_block(table->next_id, instructions, length);
    table->next_id += BLOCK_OWNER_COUNT;
    return known->block;
}

static inline bool consists_of(const struct basic_block *block,
                               const struct instruction *const *instructions, size_t length)
{
    if (!block || block->length != length)
        return false;
    for (size_t i = 1; i < length; i++)
        if (block->instructions[i] != instructions[i])
            return false;
    return true;
}

const struct basic_block *basic_block_table_find(struct basic_block_table *table,
                                                 const struct instruction *const *instructions,
                                                 size_t length)
{
    size_t id = instructions[0]->id;
    if (LIKELY(id < table->capacity))
        for (const struct known_block *known = &table->by_first_id[id]; known; known = known->next)
            if (LIKELY(consists_of(known->block, instructions, length)))
                return known->block;
    return add_block(table, instructions, length);
}

/* ---- Gathering ---- */

static inline bool ends_block(const struct record *record)
{
    return record->instruction->branch != BRANCH_NONE || record->flags & RECORD_CONTINUES;
}

/* A block also ends where the stream leaps with no branch, as at a signal or a thread switch.
 * Otherwise there would be no limit to the number of different blocks. */
static inline bool can_follow(const struct record *last, unsigned length, unsigned access_count,
                              const struct record *next)
{
    const struct instruction *instruction = next->instruction;
    return instruction && instruction->pc - last->instruction->pc - 1 < INSTRUCTION_MAX_BYTES &&
           basic_block_has_room(length, access_count, instruction);
}

/* Copying every address is quicker than counting them. */
static inline void fill_record(struct block_record *record, const struct basic_block *block,
                               const struct record *records)
{
    unsigned known = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < BASIC_BLOCK_MAX_ACCESSES; i++) {
        struct access_maker maker = block->access_makers[i];
        record->addresses[i] = records[maker.instruction].addresses[maker.access];
        known |= (unsigned)record_has_address(&records[maker.instruction], maker.access) << i;
    }
    known &= (1U << block->accesses_before[block->length]) - 1;
    const struct record *last = &records[block->length - 1];
    record->block = block;
    record->next_pc = last->next_pc;
    record->known_addresses = (uint8_t)known;
    record->flags = last->flags & (BLOCK_TAKEN | BLOCK_CONTINUES);
    record->bubble_cycles = last->bubble_cycles;
    record->more_iterations = record->faulted_accesses = 0;
}

NOINLINE bool block_builder_finish(struct block_builder *builder, struct basic_block_table *table,
                                   struct block_record *record)
{
    builder->length += builder->iterations != 0;
    if (!builder->length)
        return false;
    const struct instruction *instructions[BASIC_BLOCK_MAX_LENGTH];
    for (unsigned i = 0; i < builder->length; i++)
        instructions[i] = builder->records[i].instruction;
    fill_record(record, basic_block_table_find(table, instructions, builder->length),
                builder->records);
    record->more_iterations = (uint8_t)(MAX(builder->iterations, 1) - 1);
    block_builder_clear(builder);
    return true;
}

/* A step goes upwards, ends where its destination is aligned to the step's size, and reads nothing
 * that it writes. */
static bool extends_step(const struct block_builder *builder, const struct record *next)
{
    const struct record *step = &builder->records[0];
    const struct instruction *instruction = step->instruction;
    if (next->instruction != instruction)
        return false;
    unsigned last = instruction->access_count - 1, step_bytes = builder->string_step_bytes;
    uint64_t bytes = instruction->access_bytes[last], offset = builder->iterations * bytes;
    bool extends = step->addresses[last] % step_bytes + offset + bytes <= step_bytes &&
                   (last == 0 || step->addresses[last] - step->addresses[0] >= step_bytes);
    for (unsigned i = 0; i <= last; i++)
        extends &= record_has_address(next, i) && next->addresses[i] == step->addresses[i] + offset;
    return extends;
}

static NOINLINE bool take_string_step(struct block_builder *builder,
                                      struct basic_block_table *table, const struct record **next,
                                      const struct record *end, struct block_record *record)
{
    struct record *step = &builder->records[0];
    for (const struct record *one; (one = *next) < end;) {
        if (!builder->iterations)
            *step = *one;
        else if (!extends_step(builder, one))
            return block_builder_finish(builder, table, record);
        ++*next;
        builder->iterations++;
        step->flags = one->flags;
        step->next_pc = one->next_pc;
        if (!(one->flags & RECORD_CONTINUES))
            return block_builder_finish(builder, table, record);
    }
    return false;
}

static NOINLINE bool take_one_by_one(struct block_builder *builder, struct basic_block_table *table,
                                     const struct record **next, const struct record *end,
                                     struct block_record *record)
{
    for (const struct record *one; (one = *next) < end;) {
        if (builder->length && !can_follow(&builder->records[builder->length - 1], builder->length,
                                           builder->access_count, one))
            return block_builder_finish(builder, table, record);
        ++*next;
        if (one->flags & RECORD_CODE_CHANGED) {
            *record = (struct block_record){.addresses = {one->addresses[0], one->addresses[1]},
                                            .flags = BLOCK_CODE_CHANGED};
            return true;
        }
        builder->records[builder->length++] = *one;
        builder->access_count += one->instruction->access_count;
        if (ends_block(one))
            return block_builder_finish(builder, table, record);
    }
    return false;
}

/* Whether taking these records one by one would give just this block. */
static inline bool begin_with(const struct record *records, size_t count,
                              const struct basic_block *block)
{
    size_t length = block->length;
    if (length > count)
        return false;
    for (size_t i = 1; i < length; i++)
        if (block->instructions[i] != records[i].instruction)
            return false;
    return LIKELY(block->branch) || ends_block(&records[length - 1]) ||
           (length < count && !can_follow(&records[length - 1], block->length,
                                          block->accesses_before[length], &records[length]));
}

/* Nearly always the records begin with a whole block that is known. */
bool block_builder_take(struct block_builder *builder, struct basic_block_table *table,
                        const struct record **next, const struct record *end,
                        struct block_record *record)
{
    const struct record *records = *next;
    if (records == end)
        return false;
    const struct instruction *first = records->instruction;
    if (UNLIKELY(builder->iterations ||
                 (first && first->flags & INSTRUCTION_FAST_STRING && !builder->length)))
        return take_string_step(builder, table, next, end, record);
    if (LIKELY(!builder->length && first && first->id < table->capacity)) {
        const struct known_block *known = &table->by_first_id[first->id];
        for (; known && known->block; known = known->next) {
            if (LIKELY(begin_with(records, (size_t)(end - records), known->block))) {
                fill_record(record, known->block, records);
                *next += known->block->length;
                return true;
            }
        }
    }
    return take_one_by_one(builder, table, next, end, record);
}
