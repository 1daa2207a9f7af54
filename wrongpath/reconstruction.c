#include "wrongpath/reconstruction.h"

#include <stdlib.h>

/* Instructions that one call adds at least. What fetch does not reach is wasted. */
enum { STEP_INSTRUCTIONS = 24 };

void reconstruction_start(struct reconstruction *reconstruction, const struct mode_setup *setup)
{
    size_t depth = machine_wrong_path_depth(setup->machine);
    *reconstruction = (struct reconstruction){
        .source = {.follow = reconstruction_follow,
                   .pass = reconstruction_follow,
                   .begin = reconstruction_begin,
                   .extend = reconstruction_extend,
                   .end = reconstruction_end},
        .stream = setup->stream,
        .predictor = setup->predictor,
        .blocks = allocate_aligned(depth, sizeof(struct block_record)),
        .depth = depth,
    };
    code_cache_start(&reconstruction->code);
}

void reconstruction_stop(struct reconstruction *reconstruction)
{
    code_cache_stop(&reconstruction->code);
    free(reconstruction->blocks);
}

void reconstruction_follow(struct wrong_path_source *source, uint64_t end)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    for (; reconstruction->position < end; reconstruction->position++) {
        const struct block_record *record =
            queue_at(reconstruction->stream, reconstruction->position);
        code_cache_learn(&reconstruction->code, record);
        reconstruction->followed += block_record_length(record);
        if (LIKELY(record->block))
            reconstruction->last_branch = record->block->branch;
    }
}

void reconstruction_begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    source->path = (struct wrong_path){.blocks = reconstruction->blocks};
    reconstruction->length = 0;
    reconstruction->predicted_pc = start_pc;
    reconstruction->next =
        code_cache_find_next(&reconstruction->code, reconstruction->last_branch, start_pc);
    reconstruction->predictor->begin_wrong_path(reconstruction->predictor);
}

/* Returns the instruction after the block. */
static inline const struct instruction *steer(struct reconstruction *reconstruction,
                                              struct block_record *record)
{
    const struct instruction *branch = record->block->branch;
    struct predictor *predictor = reconstruction->predictor;
    struct prediction prediction = predictor->predict_wrong_path(predictor, branch);
    record->next_pc = reconstruction->predicted_pc = prediction.next_pc;
    record->flags = prediction.taken ? BLOCK_TAKEN | BLOCK_PREDICTED_TAKEN : 0;
    record->bubble_cycles = prediction.bubble_cycles;
    return code_cache_find_next(&reconstruction->code, branch, prediction.next_pc);
}

HOST_TUNED void reconstruction_extend(struct wrong_path_source *source)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    struct wrong_path *path = &source->path;
    size_t length = reconstruction->length, depth = reconstruction->depth;
    size_t end = MIN(length + STEP_INSTRUCTIONS, depth);
    const struct instruction *next = reconstruction->next;
    while (length < end && next && !(next->flags & INSTRUCTION_SYSTEM)) {
        const struct cached_block *cached = code_cache_block(&reconstruction->code, next);
        const struct basic_block *block = cached->block;
        if (UNLIKELY(length + block->length > depth))
            block = basic_block_table_find(&reconstruction->code.table, block->instructions,
                                           depth - length);
        struct block_record *record = &reconstruction->blocks[path->block_count++];
        record->block = block;
        record->known_addresses = record->flags = record->bubble_cycles = 0;
        record->more_iterations = record->faulted_accesses = 0;
        length += block->length;
        next = block->branch ? steer(reconstruction, record) : cached->next;
    }
    reconstruction->length = length;
    reconstruction->next = next;
    path->is_whole = length < end || length == depth;
    path->ending = length >= end                  ? ENDING_DEPTH
                   : next                         ? ENDING_SYSTEM_CALL
                   : reconstruction->predicted_pc ? ENDING_UNKNOWN_CODE
                                                  : ENDING_NO_TARGET;
}

void reconstruction_end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    (void)source;
    (void)fetched;
    (void)predicted;
}
