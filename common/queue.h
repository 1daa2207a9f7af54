/* The lock-free queue that carries the stream: a ring with one producer, and a reader for each
 * timing thread. Every reader sees every block's record, by its position in the stream.
 *
 * Both sides publish in batches, so that they seldom touch the same host cache line. What a reader
 * gets never depends on how far the producer has come: it waits instead.
 *
 * One reader may be coupled. It has no thread, but runs on the producer's whenever that lets it. */
#ifndef COMMON_QUEUE_H
#define COMMON_QUEUE_H

#include "common/base/coroutine.h"
#include "common/basic_block.h"
#include "common/watermark.h"

struct queue;

struct queue_reader {
    const struct block_record *ring;
    uint64_t mask;
    uint64_t available; /* The positions before this are known to be written. */
    uint64_t released;
    struct queue *queue;
    struct watermark progress; /* `released`, as the producer sees it. */
};

/* A reader may ask for up to `look_ahead` records beyond the last that it has released. */
struct queue *queue_create(size_t reader_count, size_t look_ahead);
void queue_destroy(struct queue *queue);
struct queue_reader *queue_reader(struct queue *queue, size_t index);

/* The reader reads in this coroutine, which yields when it would wait. */
void queue_couple(struct queue_reader *reader, struct coroutine *coroutine);

/* ---- The producer ---- */

/* Runs the coupled reader, if there is one, until it wants more than has been put. */
void queue_run_coupled(struct queue *queue);

/* Whether queue_put would not have to wait. */
bool queue_has_room(struct queue *queue);
void queue_put(struct queue *queue, const struct block_record *record);

/* Every reader has released the positions before this one, and perhaps more. */
uint64_t queue_released(const struct queue *queue);
uint64_t queue_length(const struct queue *queue);

/* Hands over all that has been put. Call it before waiting for anything that a reader does. */
void queue_flush(struct queue *queue);
void queue_close(struct queue *queue);

/* ---- A reader ---- */

/* Waits for the positions before `end`. Returns `end`, or the stream's length if that is less. */
uint64_t queue_wait(struct queue_reader *reader, uint64_t end);

/* A record that has been waited for, and not released. */
static inline const struct block_record *queue_at(const struct queue_reader *reader,
                                                  uint64_t position)
{
    return &reader->ring[position & reader->mask];
}

/* Gives up the positions before `end`. */
void queue_release(struct queue_reader *reader, uint64_t end);

#endif
