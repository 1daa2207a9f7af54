#include "wrongpath/reconstruction.h"

#include <stdlib.h>

/* Records that one call adds at least. What fetch does not reach is wasted. */
enum { STEP_RECORDS = 16 };

void reconstruction_start(struct reconstruction *reconstruction, const struct mode_setup *setup)
{
    size_t depth = machine_wrong_path_depth(setup->machine);
    *reconstruction = (struct reconstruction){
        .source = {.follow = reconstruction_follow,
                   .begin = reconstruction_begin,
                   .extend = reconstruction_extend,
                   .end = reconstruction_end},
        .stream = setup->stream,
        .predictor = setup->predictor,
        .records = allocate_aligned(depth, sizeof(struct record)),
        .depth = depth,
    };
    code_cache_start(&reconstruction->code);
}

void reconstruction_stop(struct reconstruction *reconstruction)
{
    code_cache_stop(&reconstruction->code);
    free(reconstruction->records);
}

void reconstruction_follow(struct wrong_path_source *source, uint64_t end)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    if (reconstruction->position == end)
        return;
    for (uint64_t position = reconstruction->position; position < end; position++)
        code_cache_learn(&reconstruction->code, queue_at(reconstruction->stream, position));
    reconstruction->position = end;
    reconstruction->last_followed = queue_at(reconstruction->stream, end - 1)->instruction;
}

static inline const struct instruction *
find_next(const struct code_cache *code, const struct instruction *previous, uint64_t next_pc)
{
    if (UNLIKELY(previous->flags & INSTRUCTION_LENGTH_GUESSED) &&
        next_pc == previous->pc + previous->length && next_pc != previous->target)
        return code_cache_find_after(code, previous->pc);
    return code_cache_find(code, next_pc);
}

void reconstruction_begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    source->path = (struct wrong_path){.records = reconstruction->records};
    reconstruction->next =
        find_next(&reconstruction->code, reconstruction->last_followed, start_pc);
    reconstruction->predictor->begin_wrong_path(reconstruction->predictor);
}

void reconstruction_extend(struct wrong_path_source *source, size_t length)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    struct wrong_path *path = &source->path;
    size_t index = path->length;
    size_t end = MIN(MAX(length, index + STEP_RECORDS), reconstruction->depth);

    const struct code_cache code = reconstruction->code;
    const struct instruction *next = reconstruction->next;
    struct record *record = &reconstruction->records[index], *last = &reconstruction->records[end];
    for (; record < last && next && !(next->flags & INSTRUCTION_SYSTEM); record++) {
        record->instruction = next;
        record->flags = 0;
        predictor_steer(reconstruction->predictor, record);
        next = find_next(&code, next, record->next_pc);
    }
    index = record - reconstruction->records;
    reconstruction->next = next;

    path->length = index;
    path->is_whole = index < end || index == reconstruction->depth;
    path->ending = index == end ? ENDING_DEPTH : next ? ENDING_SYSTEM_CALL : ENDING_UNKNOWN_CODE;
}

void reconstruction_end(struct wrong_path_source *source, size_t fetched)
{
    (void)source;
    (void)fetched;
}
