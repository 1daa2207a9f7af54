#include "frontend/isa/instruction_table.h"
#include "frontend/trace/wpt/code.h"
#include "frontend/trace/wpt/file.h"
#include "frontend/trace/wpt/stream.h"

struct wpt_reader {
    struct record_reader reader;
    struct wpt_file *file;
    struct instruction_table *instructions;
    struct stream_decoder *decoder;
    struct buffer storage; /* The payload of the last chunk that was unpacked. */
    uint64_t chunk_offset; /* Of the STRM chunk being decoded. */
    uint64_t instructions_after_chunk;
};

static bool load_code(struct wpt_reader *reader, const struct chunk *chunk, struct error *error)
{
    struct cursor payload;
    if (!chunk_unpack(&reader->file->chunks, chunk, &reader->storage, &payload, error))
        return false;
    for (uint64_t expected_pc = 0; cursor_left(&payload);) {
        struct decoded decoded;
        unsigned stored_accesses;
        const char *problem =
            stream_decoder_site_count(reader->decoder) > INSTRUCTION_TABLE_LIMIT
                ? "it has too many static records"
                : static_record_get(&payload, &expected_pc, reader->file->head.isa, &decoded,
                                    &stored_accesses);
        if (problem)
            return fail_chunk(chunk->offset, problem, error);
        const struct instruction *instruction =
            instruction_table_intern(reader->instructions, &decoded.instruction, error);
        if (!instruction)
            return false;
        stream_decoder_add_site(reader->decoder, instruction, stored_accesses);
    }
    return true;
}

static bool load_stream(struct wpt_reader *reader, const struct chunk *chunk, struct error *error)
{
    struct cursor payload;
    if (!chunk_unpack(&reader->file->chunks, chunk, &reader->storage, &payload, error))
        return false;
    struct stream_extent extent;
    const char *problem = stream_decoder_begin_chunk(reader->decoder, payload, &extent);
    if (!problem && extent.instructions_before != reader->instructions_after_chunk)
        problem = "it does not follow from the one before";
    reader->chunk_offset = chunk->offset;
    reader->instructions_after_chunk += extent.instructions;
    return !problem || fail_chunk(chunk->offset, problem, error);
}

static bool load_next_chunk(struct wpt_reader *reader, struct error *error)
{
    struct chunk chunk;
    if (!wpt_file_next(reader->file, &chunk, error))
        return false;
    if (chunk.kind == CHUNK_CODE)
        return load_code(reader, &chunk, error);
    if (chunk.kind == CHUNK_STREAM)
        return load_stream(reader, &chunk, error);
    if (chunk.kind == CHUNK_TAIL &&
        reader->file->tail.tally.instructions != reader->instructions_after_chunk)
        return fail_chunk(chunk.offset, "its count of instructions is wrong", error);
    return true;
}

static bool wpt_read(struct record_reader *base, struct record *records, size_t *count,
                     struct error *error)
{
    struct wpt_reader *reader = CONTAINER_OF(base, struct wpt_reader, reader);
    for (;;) {
        const char *problem = stream_decode(reader->decoder, records, count);
        if (problem)
            return fail_chunk(reader->chunk_offset, problem, error);
        if (*count > 0 || reader->file->is_at_end)
            return true;
        if (!load_next_chunk(reader, error))
            return false;
    }
}

/* ---- The index ---- */

struct index_entry {
    bool is_stream; /* Otherwise it is of a CODE chunk. */
    uint64_t offset, instructions_before;
};

static struct index_entry next_entry(struct cursor *index)
{
    struct index_entry entry = {.is_stream = cursor_byte(index)};
    entry.offset = cursor_varint(index);
    entry.instructions_before = entry.is_stream ? cursor_varint(index) : 0;
    return entry;
}

static bool read_chunk_at(struct wpt_file *file, uint64_t offset, enum chunk_kind kind,
                          struct chunk *chunk, struct error *error)
{
    return input_seek(file->chunks.input, offset, error) &&
           chunk_read(&file->chunks, chunk, error) &&
           (chunk->kind == kind || fail_chunk(offset, "it is not what the index says", error));
}

/* Loads the code that comes before the last STRM chunk that starts short of `instructions`, and
 * then that chunk. */
static bool follow_index(struct wpt_reader *reader, struct cursor index, uint64_t instructions,
                         uint64_t *passed, struct error *error)
{
    struct wpt_file *file = reader->file;
    struct index_entry target = {0};
    uint64_t previous_offset = 0;
    for (struct cursor scan = index; cursor_left(&scan);) {
        struct index_entry entry = next_entry(&scan);
        if (scan.overrun || entry.offset <= previous_offset ||
            entry.offset >= file->tail.index_offset)
            return fail_chunk(file->tail.index_offset, "it is no index", error);
        if (entry.is_stream && entry.instructions_before < instructions)
            target = entry;
        previous_offset = entry.offset;
    }
    if (!target.is_stream)
        return true;

    struct chunk chunk;
    for (struct index_entry entry; (entry = next_entry(&index)).offset < target.offset;)
        if (!entry.is_stream && !(read_chunk_at(file, entry.offset, CHUNK_CODE, &chunk, error) &&
                                  load_code(reader, &chunk, error)))
            return false;
    *passed = reader->instructions_after_chunk = target.instructions_before;
    return read_chunk_at(file, target.offset, CHUNK_STREAM, &chunk, error) &&
           load_stream(reader, &chunk, error);
}

static bool wpt_jump(struct record_reader *base, uint64_t instructions, uint64_t *passed,
                     struct error *error)
{
    struct wpt_reader *reader = CONTAINER_OF(base, struct wpt_reader, reader);
    struct wpt_file *file = reader->file;
    struct chunk chunk;
    struct buffer storage = {0};
    struct cursor index;
    *passed = 0;
    bool jumped = read_chunk_at(file, file->tail.index_offset, CHUNK_INDEX, &chunk, error) &&
                  chunk_unpack(&file->chunks, &chunk, &storage, &index, error) &&
                  wpt_file_rewind(file, error) &&
                  follow_index(reader, index, instructions, passed, error);
    buffer_release(&storage);
    return jumped;
}

static void wpt_destroy(struct record_reader *base)
{
    struct wpt_reader *reader = CONTAINER_OF(base, struct wpt_reader, reader);
    stream_decoder_destroy(reader->decoder);
    instruction_table_destroy(reader->instructions);
    buffer_release(&reader->storage);
    free(reader);
}

struct record_reader *wpt_reader_create(struct wpt_file *file)
{
    struct wpt_reader *reader = allocate(1, sizeof *reader);
    bool can_seek = file->chunks.input->file_bytes > 0;
    reader->reader = (struct record_reader){wpt_read, can_seek ? wpt_jump : NULL, wpt_destroy};
    reader->file = file;
    reader->instructions = instruction_table_create();
    reader->decoder = stream_decoder_create();
    return &reader->reader;
}
