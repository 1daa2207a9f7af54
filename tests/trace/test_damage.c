/* Damaged files and mistakes are refused, with the file's name and the cause. */
#include "tests/trace/foreign_files.h"

#include <unistd.h>

static struct buffer contents(const char *path)
{
    size_t size;
    const char *bytes = read_file(path, &size);
    struct buffer buffer = {0};
    buffer_put(&buffer, bytes, size);
    return buffer;
}

static const char *cut(struct buffer file, size_t size)
{
    /* Some file systems wait for the disk when a file is overwritten. */
    unlink(scratch_path("damaged"));
    return scratch_file("damaged", file.bytes, size);
}

static const char *flipped(struct buffer file, size_t bit)
{
    file.bytes[bit / 8] ^= 1 << bit % 8;
    const char *path = cut(file, file.size);
    file.bytes[bit / 8] ^= 1 << bit % 8;
    return path;
}

static void test_every_flipped_bit_and_every_cut_of_a_small_trace(void **state)
{
    (void)state;
    struct stream *stream = stream_read(SAMPLE("plain.wpt"), (struct region){.instructions = 8});
    struct buffer file = contents(stream_write_wpt(stream, &isa_x86_64_v3, "small.wpt"));
    for (size_t bit = 0; bit < 8 * file.size; bit++)
        assert_unreadable(flipped(file, bit), FORMAT_UNKNOWN, "byte ");
    for (size_t size = 1; size < file.size; size++)
        assert_unreadable(cut(file, size), FORMAT_UNKNOWN, "cut short");
    buffer_put_byte(&file, 0);
    assert_unreadable(save(&file, "longer"), FORMAT_UNKNOWN, "after its end record");
    stream_destroy(stream);
}

static void assert_replay_refused(const char *path, const char *mode, const char *cause)
{
    const char *result = scratch_path("result.json");
    assert_refused(WORDS("replay", "--mode", mode, "--json", result, path), STATUS_ERROR, cause);
    assert_int_not_equal(access(result, F_OK), 0);
}

/* Compressed, a file cannot seek, so the damage is met in the midst of the simulation. */
static void test_damage_in_a_stream_leaves_no_result(void **state)
{
    (void)state;
    struct buffer file = contents(SAMPLE("state.wpt"));
    uint64_t random = 5;
    for (int i = 0; i < 12; i++) {
        size_t place = random_next(&random) % file.size;
        const char *path = i % 3 ? flipped(file, 8 * place + i % 8) : cut(file, place + 1);
        assert_replay_refused(compressed_copy(path, ".zst", 1), i % 2 ? "wpemul" : "conv", "byte ");
    }
    assert_replay_refused(compressed_copy(cut(file, file.size - 1), ".zst", 1), "wpemul", "cut");
    buffer_release(&file);
}

static void test_a_newer_version(void **state)
{
    (void)state;
    struct buffer file = contents(SAMPLE("plain.wpt"));
    file.bytes[WPT_MAGIC_BYTES]++;
    assert_replay_refused(save(&file, "newer.wpt"), "nowp", "is 2, but it has no note");
    file = contents(SAMPLE("plain.wpt"));
    file.bytes[WPT_MAGIC_BYTES] = WPT_VERSION + 1;
    assert_replay_refused(save(&file, "newer.wpt"), "nowp", "use a newer wpsim");
}

static void test_a_chunk_that_claims_to_be_huge(void **state)
{
    (void)state;
    struct buffer file = contents(SAMPLE("plain.wpt"));
    memset(file.bytes + WPT_PREAMBLE_BYTES + CHUNK_STORED_SIZE_OFFSET, 0xff, 8);
    assert_unreadable(save(&file, "huge.wpt"), FORMAT_UNKNOWN, "byte 12 is damaged: its size");
}

static void test_files_that_are_no_traces(void **state)
{
    (void)state;
    char archive[1024] = "sample.wpt";
    memcpy(archive + 257, "ustar", sizeof "ustar");
    const char *tar = scratch_file("traces.tar", archive, sizeof archive);
    assert_replay_refused(tar, "nowp", "tar archive");
    assert_replay_refused(compressed_copy(tar, ".xz", 1), "nowp", "tar archive");
    assert_replay_refused(scratch_file("empty", "", 0), "nowp", "empty");
    assert_unreadable(compressed_copy(scratch_path("empty"), ".gz", 1), FORMAT_UNKNOWN, "empty");
    assert_replay_refused(SAMPLE("sample.c"), "nowp", "text file");
    assert_unreadable(GUEST("trace/sample"), FORMAT_UNKNOWN, "a program");
    assert_unreadable(SOURCE_DIR "/traces", FORMAT_UNKNOWN, "directory");
    assert_unreadable(scratch_path("missing"), FORMAT_UNKNOWN, "No such file");
    assert_unreadable("/dev/zero", FORMAT_UNKNOWN, "not a trace");
    assert_unreadable(SAMPLE("plain.wpt"), FORMAT_CHAMPSIM, "--format wpt");
}

static void test_a_forks_record_size(void **state)
{
    (void)state;
    for (size_t size = 72; size <= 128; size += size == 72 ? 40 : 16) {
        struct buffer file = {0};
        for (uint64_t i = 0; i < 192; i++)
            put_champsim(&file, &(struct champsim_row){0x401000 + 4 * i, .writes = {3}}, size);
        const char *path = save(&file, "fork.champsimtrace");
        assert_unreadable(path, FORMAT_UNKNOWN, scratch_text("%zu bytes each", size));
        assert_unreadable(path, FORMAT_CHAMPSIM, scratch_text("%zu bytes each", size));
    }
}

/* Short files are judged as they are opened, and long ones as they are read. */
static void test_partial_and_senseless_records(void **state)
{
    (void)state;
    for (size_t count = 100; count <= 10000; count *= 100) {
        for (enum trace_format format = FORMAT_CHAMPSIM; format < FORMAT_COUNT; format++) {
            struct buffer file = contents(random_foreign_file(format, 3, count));
            struct buffer shorter = contents(random_foreign_file(format, 3, count - 1));
            const char *place = scratch_text("byte %zu ", shorter.size);
            assert_unreadable(cut(file, file.size - 1), FORMAT_UNKNOWN, place);
            assert_unreadable(cut(file, file.size - 1), FORMAT_UNKNOWN, "partial");
            /* The branch byte of one layout, and the class of the other. */
            assert_unreadable(flipped(file, 8 * (shorter.size + 8) + 6), FORMAT_UNKNOWN, place);
            assert_unreadable(scratch_path("damaged"), FORMAT_UNKNOWN, "makes no sense");
            buffer_release(&file);
            buffer_release(&shorter);
        }
    }
}

static void test_damage_under_compression(void **state)
{
    (void)state;
    const char *raw = random_foreign_file(FORMAT_CHAMPSIM, 4, 2000);
    uint64_t random = 6;
    for (const char *const *suffix = WORDS(".gz", ".xz", ".bz2", ".zst"); *suffix; suffix++) {
        struct buffer file = contents(compressed_copy(raw, *suffix, 1));
        assert_unreadable(cut(file, file.size - 1), FORMAT_UNKNOWN, "cut short");
        for (int i = 0; i < 10; i++) {
            size_t place = 1000 + random_next(&random) % (file.size - 2000);
            assert_unreadable(cut(file, place), FORMAT_UNKNOWN, "cut short");
            assert_unreadable(flipped(file, 8 * place + i % 8), FORMAT_UNKNOWN, "");
        }
        buffer_release(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_flipped_bit_and_every_cut_of_a_small_trace),
        cmocka_unit_test(test_damage_in_a_stream_leaves_no_result),
        cmocka_unit_test(test_a_newer_version),
        cmocka_unit_test(test_a_chunk_that_claims_to_be_huge),
        cmocka_unit_test(test_files_that_are_no_traces),
        cmocka_unit_test(test_a_forks_record_size),
        cmocka_unit_test(test_partial_and_senseless_records),
        cmocka_unit_test(test_damage_under_compression),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
