#include "common/queue.h"

#include <stdlib.h>
#include <string.h>

enum {
    BATCH_RECORDS = 64,
    /* Beyond the look-ahead. More would wake the threads less often, and suit host caches worse. */
    SPARE_RECORDS = 3 * 1024,
    WAKE_AFTER_RECORDS = SPARE_RECORDS / 2,
};

/* Added to the level of `written` at the end, so that it satisfies every wait. */
#define CLOSED (UINT64_C(1) << 63)

struct queue {
    struct block_record *ring;
    uint64_t capacity;
    uint64_t put, published;
    uint64_t room_until; /* The positions before this are known to be free. */
    struct queue_reader *readers;
    size_t reader_count;
    struct queue_reader *coupled;
    struct coroutine *coroutine; /* That reader's. */
    struct watermark written;
};

struct queue *queue_create(size_t reader_count, size_t look_ahead)
{
    struct queue *queue = allocate_aligned(1, sizeof *queue);
    queue->capacity = round_up_to_power_of_two(look_ahead + SPARE_RECORDS);
    queue->ring = allocate_aligned(queue->capacity, sizeof *queue->ring);
    queue->readers = allocate_aligned(reader_count, sizeof *queue->readers);
    queue->reader_count = reader_count;
    watermark_start(&queue->written);
    for (size_t i = 0; i < reader_count; i++) {
        struct queue_reader *reader = &queue->readers[i];
        reader->ring = queue->ring;
        reader->mask = queue->capacity - 1;
        reader->queue = queue;
        watermark_start(&reader->progress);
    }
    return queue;
}

void queue_destroy(struct queue *queue)
{
    if (!queue)
        return;
    for (size_t i = 0; i < queue->reader_count; i++)
        watermark_stop(&queue->readers[i].progress);
    watermark_stop(&queue->written);
    free(queue->readers);
    free(queue->ring);
    free(queue);
}

struct queue_reader *queue_reader(struct queue *queue, size_t index)
{
    return &queue->readers[index];
}

void queue_couple(struct queue_reader *reader, struct coroutine *coroutine)
{
    reader->queue->coupled = reader;
    reader->queue->coroutine = coroutine;
}

/* ---- The producer ---- */

void queue_run_coupled(struct queue *queue)
{
    if (!queue->coupled)
        return;
    queue->coupled->available = queue->put;
    coroutine_resume(queue->coroutine);
}

static void publish(struct queue *queue)
{
    queue->published = queue->put;
    watermark_raise(&queue->written, queue->put);
}

void queue_flush(struct queue *queue)
{
    publish(queue);
    watermark_wake(&queue->written);
}

void queue_close(struct queue *queue)
{
    watermark_raise(&queue->written, queue->put + CLOSED);
    queue_run_coupled(queue);
}

bool queue_has_room(struct queue *queue)
{
    if (LIKELY(queue->put < queue->room_until))
        return true;
    uint64_t slowest = queue->put;
    for (size_t i = 0; i < queue->reader_count; i++) {
        uint64_t released = watermark_level(&queue->readers[i].progress);
        slowest = MIN(slowest, released);
    }
    queue->room_until = slowest + queue->capacity;
    return queue->put < queue->room_until;
}

uint64_t queue_released(const struct queue *queue)
{
    return MAX(queue->room_until, queue->capacity) - queue->capacity;
}

uint64_t queue_length(const struct queue *queue)
{
    return queue->put;
}

static NOINLINE void wait_for_room(struct queue *queue)
{
    queue_flush(queue);
    queue_run_coupled(queue);
    for (size_t i = 0; i < queue->reader_count; i++)
        watermark_wait(&queue->readers[i].progress, queue->put + 1 - queue->capacity,
                       WAKE_AFTER_RECORDS);
}

void queue_put(struct queue *queue, const struct block_record *record)
{
    if (UNLIKELY(!queue_has_room(queue)))
        wait_for_room(queue);
    host_prefetch_for_writing(
        &queue->ring[(queue->put + PREFETCHED_BLOCKS) & (queue->capacity - 1)]);
    queue->ring[queue->put++ & (queue->capacity - 1)] = *record;
    if (queue->put - queue->published >= BATCH_RECORDS)
        publish(queue);
}

/* ---- A reader ---- */

static NOINLINE uint64_t wait_for_producer(struct queue_reader *reader, uint64_t end)
{
    struct watermark *written = &reader->queue->written;
    if (reader == reader->queue->coupled) {
        while (reader->available < end && !(watermark_level(written) & CLOSED))
            coroutine_yield(reader->queue->coroutine);
        return MIN(end, reader->available);
    }
    uint64_t level = watermark_level(written);
    if (level < end) {
        INVARIANT(end - reader->released <= reader->mask);
        watermark_raise(&reader->progress, reader->released);
        watermark_wake(&reader->progress);
        level = watermark_wait(written, end, WAKE_AFTER_RECORDS);
    }
    reader->available = level & ~CLOSED;
    return MIN(end, reader->available);
}

uint64_t queue_wait(struct queue_reader *reader, uint64_t end)
{
    return LIKELY(end <= reader->available) ? end : wait_for_producer(reader, end);
}

void queue_release(struct queue_reader *reader, uint64_t end)
{
    if (end / BATCH_RECORDS != reader->released / BATCH_RECORDS)
        watermark_raise(&reader->progress, end);
    reader->released = end;
}
