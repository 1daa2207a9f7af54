/* Basic blocks: the unit in which the stream crosses the queue, and in which the core takes it.
 *
 * A block is a run of instructions that ends at a branch, or earlier where it would grow too large.
 * A step of an INSTRUCTION_FAST_STRING, which merges several iterations, is a block by itself.
 * No statistic depends on where a run is divided, except that a compare fuses only with a branch of
 * its own block. */
#ifndef COMMON_BASIC_BLOCK_H
#define COMMON_BASIC_BLOCK_H

#include "common/record.h"

enum {
    BASIC_BLOCK_MAX_LENGTH = 24,
    BASIC_BLOCK_MAX_ACCESSES = 5, /* As many as leave a block's record in one host line. */
};

/* Like an instruction, it never changes while a simulation runs. */
struct basic_block {
    const struct instruction *branch; /* The last instruction, if that is a branch; else NULL. */
    uint32_t id;                      /* Small, and unique in one core's path. */
    uint8_t length;
    uint8_t accesses_before[BASIC_BLOCK_MAX_LENGTH + 1]; /* By instruction, and for the end. */
    struct access_maker {
        uint8_t instruction, access;
    } access_makers[BASIC_BLOCK_MAX_ACCESSES]; /* Zeros after the last. */
    const struct instruction *instructions[];
};

/* What the timing thread does with a part of the stream. */
enum phase {
    PHASE_WARM,    /* Only the caches, TLBs and predictors see it. */
    PHASE_DETAIL,  /* It goes through the pipeline, and is not counted. */
    PHASE_MEASURE, /* It goes through the pipeline, and is counted. */
};

enum block_flag {
    BLOCK_IS_STRING_STEP = 1, /* Only in the core's copy of a record. */
    /* On a wrong path whose branches resolve: this one was mispredicted too. */
    BLOCK_REDIRECTS = 2,

    /* About the last instruction; see enum record_flag. */
    BLOCK_TAKEN = RECORD_TAKEN,
    BLOCK_CONTINUES = RECORD_CONTINUES,
    /* There is no block. Code from addresses[0] up to addresses[1] is no longer what ran. */
    BLOCK_CODE_CHANGED = RECORD_CODE_CHANGED,

    BLOCK_PREDICTED_TAKEN = RECORD_CODE_CHANGED << 1,
    BLOCK_MISPREDICTED = RECORD_CODE_CHANGED << 2,
    BLOCK_ENDS_PHASE = RECORD_CODE_CHANGED << 3, /* What follows is in `next_phase`. */
};

/* One execution of a block, on either path, with the prediction of its branch. */
struct block_record {
    const struct basic_block *block;
    uint64_t addresses[BASIC_BLOCK_MAX_ACCESSES];
    uint64_t next_pc;
    uint8_t known_addresses;  /* A bit for each. */
    uint8_t faulted_accesses; /* Likewise, on a wrong path that goes on after a fault. */
    uint8_t flags;            /* enum block_flag */
    uint8_t bubble_cycles;    /* See struct prediction. */
    uint8_t more_iterations;  /* Of a string step, after the one that the addresses are of. */
    uint8_t next_phase;       /* enum phase */
    bool trains_direction;    /* See struct prediction. */
};

/* A reader asks the host for records this far ahead, since another processor wrote them. */
enum { PREFETCHED_BLOCKS = 8 };

/* The records that it stands for. A string step is one, and so is a notice of changed code. */
static inline unsigned block_record_length(const struct block_record *record)
{
    return record->block ? record->block->length : 1;
}

static inline unsigned block_record_instructions(const struct block_record *record)
{
    return record->block ? record->block->length - !!(record->flags & BLOCK_CONTINUES) : 0;
}

/* The record of one instruction. Only the last has a `next_pc`. */
static inline struct record block_record_at(const struct block_record *record, unsigned index)
{
    const struct basic_block *block = record->block;
    struct record one = {.instruction = block->instructions[index]};
    unsigned first = block->accesses_before[index];
    for (unsigned i = 0; first + i < block->accesses_before[index + 1]; i++) {
        one.addresses[i] = record->addresses[first + i];
        one.flags |= (record->known_addresses >> (first + i) & 1) * RECORD_HAS_ADDRESS << i;
    }
    if (index + 1 == block->length) {
        one.next_pc = record->next_pc;
        one.flags |= record->flags & (BLOCK_TAKEN | BLOCK_CONTINUES);
    }
    return one;
}

/* What a predictor needs of the branch that the block ends in. */
static inline struct record block_record_branch(const struct block_record *record)
{
    return (struct record){.instruction = record->block->branch,
                           .next_pc = record->next_pc,
                           .flags = record->flags & BLOCK_TAKEN};
}

#endif
