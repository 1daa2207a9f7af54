/* A .wpt file gives back exactly the records that went in, from any point. */
#include "tests/trace/streams.h"

#include <sys/stat.h>

#include "frontend/isa/instruction_table.h"
#include "frontend/trace/wpt/stream.h"

enum encoding { ADD, LOAD, PUSH, COPY, REPEAT, IF, JUMP, JUMP_THROUGH, CALL, RETURN, ENCODINGS };
static const uint8_t encodings[ENCODINGS][INSTRUCTION_MAX_BYTES] = {
    [ADD] = {0x48, 0x01, 0xd8}, [LOAD] = {0x48, 0x8b, 0x03},   [PUSH] = {0x50},
    [COPY] = {0x48, 0xa5},      [REPEAT] = {0xf3, 0xa4},       [IF] = {0x75, 0x10},
    [JUMP] = {0xeb, 0xf0},      [JUMP_THROUGH] = {0xff, 0x20}, [CALL] = {0xe8, 1, 2, 0, 0},
    [RETURN] = {0xc3},
};

static const struct instruction *decode(struct instruction_table *table, enum encoding encoding,
                                        uint64_t pc)
{
    struct decoded decoded;
    struct error error;
    assert_int_equal(isa_x86_64_v3.decode(encodings[encoding], INSTRUCTION_MAX_BYTES, pc, &decoded),
                     DECODE_OK);
    return instruction_table_intern(table, &decoded.instruction, &error);
}

static bool one_in(uint64_t *random, unsigned count)
{
    return random_next(random) % count == 0;
}

static uint64_t any_address(uint64_t *random, uint64_t regular)
{
    unsigned shift = random_next(random) % 64;
    if (one_in(random, 50))
        return one_in(random, 2) ? UINT64_C(1) << shift : random_next(random) << shift;
    return regular * 8;
}

/* Mostly regular, with every irregularity that the stream allows. Sites may share an address. */
static struct stream *random_stream(struct instruction_table *table, uint64_t seed, size_t count)
{
    enum { SITES = 300 };
    const struct instruction *sites[SITES];
    for (size_t i = 0; i < SITES; i++)
        sites[i] = decode(table, random_next(&seed) % ENCODINGS, any_address(&seed, i / 2));

    struct stream *stream = stream_create();
    for (size_t site = 0; stream->count < count;) {
        struct record record = {.instruction = sites[site]};
        struct site_habits habits =
            site_habits_of(record.instruction, record.instruction->access_count);
        record.flags =
            habits.flags | (habits.is_conditional && one_in(&seed, 2) ? RECORD_TAKEN : 0);
        if (one_in(&seed, 30))
            record.flags &= ~(random_next(&seed) & RECORD_ADDRESS_FLAGS);
        if (record.instruction->flags & INSTRUCTION_REPEATS && !one_in(&seed, 4))
            record.flags |= RECORD_CONTINUES;
        else if (habits.is_indirect || one_in(&seed, 100))
            site = random_next(&seed) % SITES;
        else
            site = (site + (record.flags & RECORD_TAKEN ? 7 : 1)) % SITES;
        record.next_pc = one_in(&seed, 100) ? random_next(&seed) : sites[site]->pc;
        for (unsigned access = 0; access < INSTRUCTION_MAX_ACCESSES; access++)
            record.addresses[access] = any_address(&seed, stream->count);
        stream_append(stream, record);
        stream->end.instructions += record_retires(&record);
        if (one_in(&seed, 200))
            stream_append(stream, (struct record){.addresses = {seed, random_next(&seed)},
                                                  .flags = RECORD_CODE_CHANGED});
    }
    return stream;
}

/* The count of records up to the end of that many instructions. */
static size_t records_in(const struct stream *stream, uint64_t instructions)
{
    size_t count = 0;
    while (instructions > 0)
        instructions -= record_retires(&stream->records[count++]);
    return count;
}

static void assert_part(const struct stream *whole, const char *path, uint64_t skip,
                        uint64_t length)
{
    struct stream *part = stream_read(path, (struct region){.skip = skip, .instructions = length});
    size_t first = records_in(whole, skip);
    assert_int_equal(part->end.reason, STOP_INSTRUCTION_LIMIT);
    assert_int_equal(part->end.instructions, length);
    assert_int_equal(part->count, records_in(whole, skip + length) - first);
    assert_records_equal(whole->records + first, part->records, part->count);
    stream_destroy(part);
}

static const char *assert_round_trip(const struct stream *stream)
{
    const char *path = stream_write_wpt(stream, &isa_x86_64_v3, "trip.wpt");
    struct stream *copy = stream_read(path, WHOLE_TRACE);
    assert_int_equal(copy->end.reason, STOP_TRACE_END);
    assert_int_equal(copy->end.instructions, stream->end.instructions);
    assert_int_equal(copy->count, stream->count);
    assert_records_equal(stream->records, copy->records, stream->count);
    stream_destroy(copy);
    return path;
}

static void test_short_streams(void **state)
{
    (void)state;
    struct instruction_table *table = instruction_table_create();
    for (uint64_t seed = 1; seed <= 40; seed++) {
        struct stream *stream = random_stream(table, seed, 30 + seed * seed * 3);
        const char *path = assert_round_trip(stream);
        assert_part(stream, path, seed % 3, stream->end.instructions - seed % 3);
        stream_destroy(stream);
    }
    instruction_table_destroy(table);
}

/* The count of instructions before each STRM chunk but the first. */
static size_t find_chunk_starts(const char *path, uint64_t *starts)
{
    struct stream_control control = {0};
    struct error error;
    struct trace *trace = trace_open(path, FORMAT_WPT, &control, &error);
    struct buffer storage = {0};
    size_t count = 0;
    for (struct chunk chunk; !trace->wpt.is_at_end;) {
        struct cursor payload;
        assert_true(wpt_file_next(&trace->wpt, &chunk, &error));
        if (chunk.kind != CHUNK_STREAM)
            continue;
        assert_true(chunk_unpack(&trace->wpt.chunks, &chunk, &storage, &payload, &error));
        starts[count] = cursor_varint(&payload);
        count += starts[count] > 0;
    }
    buffer_release(&storage);
    trace_close(trace);
    return count;
}

static void test_skipping_to_the_edges_of_chunks(void **state)
{
    (void)state;
    struct instruction_table *table = instruction_table_create();
    struct stream *stream = random_stream(table, 99, 500000);
    const char *path = assert_round_trip(stream);
    uint64_t starts[16];
    size_t count = find_chunk_starts(path, starts);
    assert_true(count >= 2);
    for (size_t i = 0; i < count; i++)
        for (uint64_t skip = starts[i] - 1; skip <= starts[i] + 1; skip++)
            assert_part(stream, path, skip, 100);
    /* Compressed, it cannot seek, like a pipe. */
    assert_part(stream, compressed_copy(path, ".zst", 1), starts[1] + 5, 100);
    stream_destroy(stream);
    instruction_table_destroy(table);
}

static void test_one_instruction_longer_than_a_chunk(void **state)
{
    (void)state;
    struct instruction_table *table = instruction_table_create();
    const struct instruction *repeat = decode(table, REPEAT, 0x1000);
    const struct instruction *add = decode(table, ADD, 0x1002);
    struct stream *stream = stream_create();
    for (uint64_t i = 0; i < 300000; i++)
        stream_append(
            stream, (struct record){
                        repeat, {i, ~i}, 0x1000, .flags = RECORD_ADDRESS_FLAGS | RECORD_CONTINUES});
    stream_append(stream, (struct record){repeat, .next_pc = 0x1002});
    stream_append(stream, (struct record){add, .next_pc = 0x1005});
    stream->end.instructions = 2;
    const char *path = assert_round_trip(stream);
    assert_part(stream, path, 0, 1);
    assert_part(stream, path, 1, 1);
    stream_destroy(stream);
    instruction_table_destroy(table);
}

/* A loop of a strided load and a branch that is always taken has no information in it. */
static void test_regular_code_costs_next_to_nothing(void **state)
{
    (void)state;
    struct instruction_table *table = instruction_table_create();
    const struct instruction *load = decode(table, LOAD, 0x1000);
    const struct instruction *branch = decode(table, IF, 0x1003);
    struct stream *stream = stream_create();
    for (uint64_t i = 0; i < 100000; i++) {
        stream_append(stream, (struct record){load, {24 * i}, 0x1003, .flags = RECORD_HAS_ADDRESS});
        stream_append(stream, (struct record){branch, .next_pc = 0x1000, .flags = RECORD_TAKEN});
    }
    stream->end.instructions = stream->count;
    struct stat status;
    assert_int_equal(stat(assert_round_trip(stream), &status), 0);
    assert_in_range(status.st_size, 1, 500);
    stream_destroy(stream);
    instruction_table_destroy(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_short_streams),
        cmocka_unit_test(test_skipping_to_the_edges_of_chunks),
        cmocka_unit_test(test_one_instruction_longer_than_a_chunk),
        cmocka_unit_test(test_regular_code_costs_next_to_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
