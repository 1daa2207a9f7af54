/* Rebuilds a wrong path's instructions from the code cache, following the predictor. This alone is
 * `instrec`; `conv` and `reconv` start from it and add addresses.
 *
 * A repeated string instruction runs once, since its count is not known. */
#ifndef WRONGPATH_RECONSTRUCTION_H
#define WRONGPATH_RECONSTRUCTION_H

#include "wrongpath/code_cache.h"
#include "wrongpath/modes.h"

struct reconstruction {
    struct wrong_path_source source; /* Its functions are the four below, and `destroy` is unset. */
    struct queue_reader *stream;
    struct predictor *predictor;
    struct code_cache code;
    uint64_t position; /* Of the first record that has not been followed. */

    struct record *records;
    size_t depth;
    const struct instruction *last_followed;
    const struct instruction *next; /* NULL if it is not known. */
};

void reconstruction_start(struct reconstruction *reconstruction, const struct mode_setup *setup);
void reconstruction_stop(struct reconstruction *reconstruction);

static inline struct reconstruction *reconstruction_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct reconstruction, source);
}

void reconstruction_follow(struct wrong_path_source *source, uint64_t end);
void reconstruction_begin(struct wrong_path_source *source, uint64_t start_pc);
void reconstruction_extend(struct wrong_path_source *source, size_t length);
void reconstruction_end(struct wrong_path_source *source, size_t fetched);

/* The wrong path's record at this index, or NULL if the path ends before it. */
static inline const struct record *reconstruction_at(struct reconstruction *reconstruction,
                                                     size_t index)
{
    const struct wrong_path *path = &reconstruction->source.path;
    if (index >= path->length && !path->is_whole)
        reconstruction_extend(&reconstruction->source, index + 1);
    return index < path->length ? &reconstruction->records[index] : NULL;
}

/* The correct path after the mispredicted branch, an instruction at a time. */
struct look_ahead {
    const struct queue_reader *stream;
    uint64_t position, end;
};

/* Waits for all of its records, so that what it sees does not depend on the producer's pace. */
static inline struct look_ahead look_ahead_start(struct reconstruction *reconstruction,
                                                 size_t records)
{
    uint64_t position = reconstruction->position;
    return (struct look_ahead){reconstruction->stream, position,
                               queue_wait(reconstruction->stream, position + records)};
}

/* The last record of the next instruction, or NULL at the end. */
static inline const struct record *look_ahead_next(struct look_ahead *ahead)
{
    while (ahead->position < ahead->end) {
        const struct record *record = queue_at(ahead->stream, ahead->position++);
        if (LIKELY(record_retires(record)))
            return record;
    }
    return NULL;
}

#endif
