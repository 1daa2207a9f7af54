#include "timing/memory/write_combining.h"

#include <string.h>

#include "timing/memory/memory_system.h"
#include "timing/memory/split.h"

static const struct wpsim_statistic combining_rows[] = {COMBINING_COUNTERS(COUNTER_ROW){0}};

#define EVERY_BYTE UINT64_MAX

struct buffer_release {
    struct event event;
    struct write_combiner *combiner;
};

static void buffer_released(struct event *event);

static void write_answered(struct requester *requester, const struct request *write,
                           struct reply reply)
{
    struct write_combiner *combiner = CONTAINER_OF(requester, struct write_combiner, writer);
    (void)write;
    struct buffer_release *release = pool_take(&combiner->release_pool);
    *release = (struct buffer_release){.event.fire = buffer_released, .combiner = combiner};
    wheel_schedule(&combiner->context->wheel, &release->event, reply.cycle);
}

static void send_buffer(struct write_combiner *combiner, struct gathering_buffer *buffer)
{
    struct request write = {.address = buffer->address, .requester = &combiner->writer};
    combiner->counters.whole_lines += buffer->written_bytes == EVERY_BYTE;
    combiner->counters.partial_lines += buffer->written_bytes != EVERY_BYTE;
    const struct gathering_buffer *last = &combiner->gathering[--combiner->gathering_count];
    memmove(buffer, buffer + 1, (size_t)(last - buffer) * sizeof *buffer);
    if (combiner->context->is_warming)
        return;
    combiner->sent_count++;
    struct reply reply = flusher_write(combiner->flusher, write, COMBINING_BYTES);
    if (reply.cycle != REPLY_LATER)
        write_answered(&combiner->writer, &write, reply);
}

static struct gathering_buffer *find_buffer(struct write_combiner *combiner, uint64_t address)
{
    for (uint32_t i = combiner->gathering_count; i-- > 0;)
        if (combiner->gathering[i].address == address)
            return &combiner->gathering[i];
    return NULL;
}

/* NULL if none is free. Then one is on its way to DRAM. */
static struct gathering_buffer *open_buffer(struct write_combiner *combiner, uint64_t address)
{
    if (combiner->gathering_count == combiner->buffer_count)
        send_buffer(combiner, &combiner->gathering[0]);
    if (combiner->gathering_count + combiner->sent_count == combiner->buffer_count)
        return NULL;
    struct gathering_buffer *buffer = &combiner->gathering[combiner->gathering_count++];
    *buffer = (struct gathering_buffer){.address = address};
    return buffer;
}

static bool remove_copies(struct flusher *flusher, uint64_t address)
{
    bool was_cached = false;
    for (uint32_t offset = 0; offset < COMBINING_BYTES; offset += flusher->line_bytes)
        was_cached |= flusher_remove_copies(flusher, address + offset);
    return was_cached;
}

/* Returns whether the store found a buffer. */
static bool gather(struct write_combiner *combiner, const struct request *store)
{
    uint64_t offset = store->virtual_address % COMBINING_BYTES;
    uint64_t address = physical_address(combiner->context->pages, store->virtual_address) - offset;
    struct gathering_buffer *buffer = find_buffer(combiner, address);
    if (remove_copies(combiner->flusher, address) && buffer) {
        send_buffer(combiner, buffer);
        buffer = NULL;
    }
    if (!buffer)
        buffer = open_buffer(combiner, address);
    if (!buffer)
        return false;
    combiner->counters.stores++;
    buffer->written_bytes |= EVERY_BYTE >> (COMBINING_BYTES - store->bytes) << offset;
    if (buffer->written_bytes == EVERY_BYTE)
        send_buffer(combiner, buffer);
    return true;
}

static struct reply gathered_now(const struct write_combiner *combiner)
{
    return (struct reply){.cycle = combiner->context->wheel.now_cycle + combiner->write_latency,
                          .level = MEMORY_LEVEL_DRAM};
}

static void buffer_released(struct event *event)
{
    struct buffer_release *release = CONTAINER_OF(event, struct buffer_release, event);
    struct write_combiner *combiner = release->combiner;
    pool_give(&combiner->release_pool, release);
    combiner->sent_count--;
    while (combiner->waiting.first && gather(combiner, &combiner->waiting.first->request)) {
        const struct waiter *waiter = combiner->waiting.first;
        combiner->counters.wait_cycles += combiner->context->wheel.now_cycle - waiter->since_cycle;
        request_answer(&waiter->request, gathered_now(combiner));
        waiters_drop_first(&combiner->waiting, combiner->context);
    }
}

static struct reply accept_piece(struct level *level, const struct request *piece)
{
    struct write_combiner *combiner = CONTAINER_OF(level, struct write_combiner, pieces);
    if (!combiner->waiting.first && gather(combiner, piece))
        return gathered_now(combiner);
    waiters_append(&combiner->waiting, combiner->context, piece);
    return (struct reply){.cycle = REPLY_LATER};
}

struct reply write_combiner_store(struct write_combiner *combiner, const struct request *store)
{
    if (!combiner->flusher->dram)
        return gathered_now(combiner);
    return split_request(&combiner->context->splits, &combiner->pieces, store, COMBINING_BYTES, 0);
}

void write_combiner_start(struct write_combiner *combiner, struct flusher *flusher,
                          uint32_t buffer_count, uint32_t write_latency)
{
    *combiner = (struct write_combiner){.context = flusher->context,
                                        .flusher = flusher,
                                        .buffer_count = buffer_count,
                                        .write_latency = write_latency,
                                        .pieces.accept = accept_piece,
                                        .writer.answered = write_answered,
                                        .release_pool.object_bytes = sizeof(struct buffer_release)};
}

void write_combiner_stop(struct write_combiner *combiner)
{
    pool_destroy(&combiner->release_pool);
}

void write_combiner_report(const struct write_combiner *combiner, json_t *stats)
{
    statistics_add_counters(statistics_group(stats, "write_combining"), combining_rows,
                            &combiner->counters);
}
