#include "frontend/trace/wpt/file.h"

#include <inttypes.h>

enum { VERIFY_AT_ONCE_LIMIT_BYTES = 64 << 20 };

static bool take_tail(struct wpt_file *file, const struct chunk *chunk, struct error *error)
{
    struct input *input = file->chunks.input;
    if (chunk->payload_bytes != WPT_TAIL_BYTES || !wpt_tail_get(chunk->stored, &file->tail) ||
        file->tail.index_offset >= chunk->offset)
        return fail_chunk(chunk->offset, "it is no end record", error);
    if (!input_fill(input, 1, error))
        return false;
    struct cursor rest = input_peek(input);
    if (cursor_left(&rest))
        return fail(error, "it has more bytes after its end record, from byte %" PRIu64 "; %s",
                    input->offset, CURE_FOR_DAMAGE);
    file->knows_tail = file->is_at_end = true;
    return true;
}

bool wpt_file_next(struct wpt_file *file, struct chunk *chunk, struct error *error)
{
    if (!chunk_read(&file->chunks, chunk, error))
        return false;
    if (chunk->kind == CHUNK_TAIL)
        return take_tail(file, chunk, error);
    return chunk->kind == CHUNK_CODE || chunk->kind == CHUNK_STREAM || chunk->kind == CHUNK_INDEX ||
           (chunk->kind == CHUNK_STATE && file->head.has_state) ||
           fail_chunk(chunk->offset, "its kind does not belong there", error);
}

static bool read_head(struct wpt_file *file, struct error *error)
{
    struct chunk chunk;
    if (!chunk_read(&file->chunks, &chunk, error))
        return false;
    if (chunk.kind != CHUNK_HEAD || cursor_left(&chunk.stored) != chunk.payload_bytes)
        return fail_chunk(chunk.offset, "it is no header", error);
    file->body_offset = file->chunks.input->offset;
    return wpt_head_get(chunk.stored, &file->head, error);
}

bool wpt_file_rewind(struct wpt_file *file, struct error *error)
{
    file->is_at_end = false;
    return input_seek(file->chunks.input, file->body_offset, error);
}

static bool find_tail(struct wpt_file *file, struct error *error)
{
    struct input *input = file->chunks.input;
    struct chunk chunk;
    if (input->file_bytes > VERIFY_AT_ONCE_LIMIT_BYTES) {
        uint64_t tail_offset = input->file_bytes - CHUNK_HEADER_BYTES - WPT_TAIL_BYTES;
        if (!input_seek(input, tail_offset, error))
            return false;
        if (!wpt_file_next(file, &chunk, error) || !file->is_at_end)
            return fail(error, "it is cut short or damaged: byte %" PRIu64 " has no end record; %s",
                        tail_offset, CURE_FOR_DAMAGE);
    }
    while (!file->is_at_end)
        if (!wpt_file_next(file, &chunk, error))
            return false;
    return wpt_file_rewind(file, error);
}

bool wpt_file_open(struct wpt_file *file, struct input *input, struct error *error)
{
    *file = (struct wpt_file){0};
    return chunk_reader_open(&file->chunks, input, error) && read_head(file, error) &&
           (!input->file_bytes || find_tail(file, error));
}

void wpt_file_close(struct wpt_file *file)
{
    chunk_reader_close(&file->chunks);
    json_decref(file->head.provenance);
}
