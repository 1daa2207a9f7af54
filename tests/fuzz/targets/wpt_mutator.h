/* Mutates the payload of one chunk of a .wpt file, and puts the frame right again. Checksums and
 * compression would otherwise stop nearly every mutation before it reached a decoder. */
#ifndef TESTS_FUZZ_TARGETS_WPT_MUTATOR_H
#define TESTS_FUZZ_TARGETS_WPT_MUTATOR_H

#include "tests/fuzz/targets/trace_target.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

enum { MUTATED_MAX_BYTES = 1 << 16, MUTATED_CHUNK_CHOICES = 6, ONE_RAW_MUTATION_IN = 16 };

/* Appends the chunk uncompressed, with the checksum that its new place calls for. */
static inline void put_chunk(struct buffer *file, uint32_t kind, const uint8_t *payload,
                             size_t size)
{
    uint8_t header[CHUNK_HEADER_BYTES];
    store_u32(header, kind);
    store_u32(header + CHUNK_STORED_SIZE_OFFSET, (uint32_t)size);
    store_u32(header + CHUNK_SIZE_OFFSET, (uint32_t)size);
    store_u32(header + CHUNK_CHECKSUM_OFFSET, chunk_checksum(file->size, header, payload));
    buffer_put(file, header, sizeof header);
    buffer_put(file, payload, size);
}

/* False if the frame is broken, or has no chunk of that number. */
static inline bool mutate_chunk(struct cursor old, unsigned chosen, struct buffer *file)
{
    static uint8_t payload[MUTATED_MAX_BYTES];
    uint64_t index_offset = 0, stream_offset = 0, code_offset = 0;
    unsigned number = 0;
    buffer_put(file, cursor_take(&old, WPT_PREAMBLE_BYTES).next, WPT_PREAMBLE_BYTES);
    for (; cursor_left(&old) >= CHUNK_HEADER_BYTES; number++) {
        const uint8_t *header = cursor_take(&old, CHUNK_HEADER_BYTES).next;
        struct cursor stored = cursor_take(&old, load_u32(header + CHUNK_STORED_SIZE_OFFSET));
        uint32_t kind = load_u32(header);
        size_t size = load_u32(header + CHUNK_SIZE_OFFSET);
        if (size > sizeof payload)
            return false;
        if (size == cursor_left(&stored))
            memcpy(payload, stored.next, size);
        else if (ZSTD_decompress(payload, size, stored.next, cursor_left(&stored)) != size)
            return false;

        if (kind == CHUNK_CODE) {
            code_offset = file->size;
        } else if (kind == CHUNK_STREAM) {
            stream_offset = file->size;
        } else if (kind == CHUNK_INDEX) {
            index_offset = file->size;
            struct buffer index = {0};
            const uint64_t entries[] = {0, code_offset, 1, stream_offset, 0};
            for (size_t i = 0; i < COUNT_OF(entries); i++)
                buffer_put_varint(&index, entries[i]);
            memcpy(payload, index.bytes, size = index.size);
            buffer_release(&index);
        } else if (kind == CHUNK_TAIL && size == WPT_TAIL_BYTES) {
            store_u64(payload + size - sizeof index_offset, index_offset);
        }
        if (number == chosen)
            size = LLVMFuzzerMutate(payload, size, sizeof payload);
        put_chunk(file, kind, payload, size);
    }
    return chosen < number;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    struct buffer file = {0};
    uint64_t random = seed;
    bool mutated = size >= WPT_PREAMBLE_BYTES && random_next(&random) % ONE_RAW_MUTATION_IN != 0 &&
                   mutate_chunk(cursor_over(data, size),
                                random_next(&random) % MUTATED_CHUNK_CHOICES, &file) &&
                   file.size <= max_size;
    if (mutated)
        memcpy(data, file.bytes, file.size);
    size = mutated ? file.size : LLVMFuzzerMutate(data, size, max_size);
    buffer_release(&file);
    return size;
}

#endif
