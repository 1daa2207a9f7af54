/* Gathers the records of single instructions into those of basic blocks.
 *
 * Where blocks end depends only on the records, and not on the batches that they come in. */
#ifndef COMMON_BLOCK_BUILDER_H
#define COMMON_BLOCK_BUILDER_H

#include "common/base/basics.h"
#include "common/basic_block.h"

/* A core's path has the producer's blocks, and those that its wrong-path mode rebuilds. */
enum block_owner { OWNER_PRODUCER, OWNER_WRONG_PATH_MODE, BLOCK_OWNER_COUNT };

/* Keeps each distinct block once. One thread uses it at a time. */
struct basic_block_table {
    struct known_block {
        struct basic_block *block;
        struct known_block *next;
    } * by_first_id; /* A list for each first instruction. */
    size_t capacity;
    uint32_t next_id;
};

static inline struct basic_block_table basic_block_table_create(enum block_owner owner)
{
    return (struct basic_block_table){.next_id = owner};
}

/* Frees the blocks too. */
void basic_block_table_destroy(struct basic_block_table *table);
const struct basic_block *basic_block_table_find(struct basic_block_table *table,
                                                 const struct instruction *const *instructions,
                                                 size_t length);

/* Whether an instruction fits in a block that has this much already. The last place is kept for a
 * branch, so that it stays with its compare. */
static inline bool basic_block_has_room(unsigned length, unsigned access_count,
                                        const struct instruction *instruction)
{
    return access_count + instruction->access_count <= BASIC_BLOCK_MAX_ACCESSES &&
           !(instruction->flags & INSTRUCTION_FAST_STRING) &&
           (length + 1 < BASIC_BLOCK_MAX_LENGTH || instruction->branch != BRANCH_NONE);
}

/* The block that is being gathered. Starts as zeros, but for `string_step_bytes`. */
struct block_builder {
    uint32_t string_step_bytes;
    uint32_t length, access_count;
    uint32_t iterations; /* Of a string step, which is in records[0] and has no `length` yet. */
    struct record records[BASIC_BLOCK_MAX_LENGTH];
};

static inline void block_builder_clear(struct block_builder *builder)
{
    builder->length = builder->access_count = builder->iterations = 0;
}

/* Takes records from `*next` on until a block is complete, or a notice of changed code comes, and
 * makes that `record`. Returns false if `end` comes first. */
bool block_builder_take(struct block_builder *builder, struct basic_block_table *table,
                        const struct record **next, const struct record *end,
                        struct block_record *record);

/* Ends the block early. Returns false if it is empty. */
bool block_builder_finish(struct block_builder *builder, struct basic_block_table *table,
                          struct block_record *record);

#endif
