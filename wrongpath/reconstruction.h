/* Hands the core the paths that a rebuilder has made, with no addresses. This alone is `instrec`;
 * `conv` and `reconv` start from it and add them. */
#ifndef WRONGPATH_RECONSTRUCTION_H
#define WRONGPATH_RECONSTRUCTION_H

#include "wrongpath/modes.h"
#include "wrongpath/rebuilder.h"

struct reconstruction {
    struct wrong_path_source source; /* Its functions are those below, and `destroy` is unset. */
    struct queue_reader *stream;
    struct rebuilder *own_rebuilder; /* NULL if the producer has one. */
    uint64_t position;               /* Of the first block that has not been followed. */
    uint64_t followed;               /* The records of instructions before that. */

    const struct instruction *last_branch;

    const struct rebuilt_path *rebuilt; /* The latest that has begun. */
    struct block_record *blocks;        /* As many of its blocks as have been asked for. */
};

void reconstruction_start(struct reconstruction *reconstruction, const struct mode_setup *setup);
void reconstruction_stop(struct reconstruction *reconstruction);

static inline struct reconstruction *reconstruction_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct reconstruction, source);
}

void reconstruction_follow(struct wrong_path_source *source, uint64_t end);
void reconstruction_begin(struct wrong_path_source *source, uint64_t start_pc);
void reconstruction_extend(struct wrong_path_source *source);
void reconstruction_end(struct wrong_path_source *source, size_t fetched, size_t predicted);

/* ---- Both paths, an instruction at a time ---- */

/* A place on the wrong path. Starts as zeros. */
struct wrong_path_cursor {
    size_t block;
    unsigned index;
};

/* The instruction there, or NULL if the path ends before it. */
static inline const struct instruction *wrong_path_at(struct reconstruction *reconstruction,
                                                      struct wrong_path_cursor cursor)
{
    const struct wrong_path *path = &reconstruction->source.path;
    if (cursor.block == path->block_count && !path->is_whole)
        reconstruction_extend(&reconstruction->source);
    return cursor.block < path->block_count
               ? path->blocks[cursor.block].block->instructions[cursor.index]
               : NULL;
}

/* Likewise, and moves on. */
static inline const struct instruction *wrong_path_next(struct reconstruction *reconstruction,
                                                        struct wrong_path_cursor *cursor)
{
    const struct instruction *instruction = wrong_path_at(reconstruction, *cursor);
    if (instruction && ++cursor->index == reconstruction->blocks[cursor->block].block->length)
        *cursor = (struct wrong_path_cursor){.block = cursor->block + 1};
    return instruction;
}

/* A place on the correct path after the mispredicted branch. It waits for the producer, so that
 * what it sees does not depend on that thread's pace. */
struct look_ahead {
    struct queue_reader *stream;
    uint64_t position;                 /* Of the next block. */
    const struct block_record *record; /* The last instruction given is of this block... */
    unsigned index;                    /* ...and this one. */
    size_t records_left;
};

static inline struct look_ahead look_ahead_start(const struct reconstruction *reconstruction,
                                                 size_t records)
{
    return (struct look_ahead){.stream = reconstruction->stream,
                               .position = reconstruction->position,
                               .records_left = records};
}

/* Moves to the last record of the next instruction. NULL at the end. */
static inline const struct instruction *look_ahead_next(struct look_ahead *ahead)
{
    while (ahead->records_left) {
        if (!ahead->record || ++ahead->index == block_record_length(ahead->record)) {
            if (queue_wait(ahead->stream, ahead->position + 1) == ahead->position) {
                ahead->records_left = 0;
                break;
            }
            ahead->record = queue_at(ahead->stream, ahead->position++);
            ahead->index = 0;
        }
        ahead->records_left--;
        if (LIKELY(ahead->index < block_record_instructions(ahead->record)))
            return ahead->record->block->instructions[ahead->index];
    }
    return NULL;
}

#endif
