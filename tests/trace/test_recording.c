/* A recording is whole or absent, whatever happens to it. */
#include "tests/trace/streams.h"

#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

static void assert_absent(const char *path)
{
    assert_int_not_equal(access(path, F_OK), 0);
}

static struct outcome record_until(int signal, const char *path)
{
    struct child child = start_command(
        WORDS(WPSIM, "record", "--state", "--instructions=20G", "-o", path, GUEST("trace/endless")),
        NULL);
    struct stat status;
    for (int wait = 0; wait < 60000 && (stat(child.out_path, &status) != 0 || !status.st_size);
         wait++)
        usleep(1000);
    kill(child.pid, signal);
    return finish_command(child);
}

static void test_an_interruption_leaves_a_whole_trace(void **state)
{
    (void)state;
    const char *path = scratch_path("interrupted.wpt");
    assert_int_equal(record_until(SIGINT, path).status, STATUS_SIGNAL_BASE + SIGINT);
    uint64_t length = count_at(wpsim_result(WORDS("info", path)), "instructions");
    json_t *result = wpsim_result(
        WORDS("replay", "--skip", scratch_text("%lu", (unsigned long)length - 3), path));
    assert_string_equal(json_string_value(json_at(result, "mode")), "wpemul");
    assert_int_equal(count_at(result, "stats.core.instructions"), 3);
}

static void test_a_kill_leaves_the_old_file(void **state)
{
    (void)state;
    const char *path = scratch_file("killed.wpt", "old", 3);
    assert_int_equal(record_until(SIGKILL, path).status, STATUS_SIGNAL_BASE + SIGKILL);
    assert_string_equal(read_file(path, NULL), "old");
}

static void test_a_full_disk(void **state)
{
    (void)state;
    assert_refused(WORDS("record", "-o", "/dev/full", "--skip=5", GUEST("trace/endless")),
                   STATUS_ERROR, "No space left");
    assert_refused(WORDS("convert", "--to=champsim", SAMPLE("plain.wpt"), "/dev/full"),
                   STATUS_ERROR, "No space left");
    const char *path = scratch_path("limited.wpt");
    struct outcome outcome = run_command(WORDS("sh", "-c", "ulimit -f 2; exec \"$@\"", "sh", WPSIM,
                                               "record", "-o", path, GUEST("trace/sample")));
    assert_int_equal(outcome.status, STATUS_ERROR);
    assert_contains(outcome.err, "too large");
    assert_absent(path);
}

static void test_mistakes(void **state)
{
    (void)state;
    const char *path = scratch_path("mistake.wpt"), *program = GUEST("trace/sample");
    assert_refused(WORDS("record", program), STATUS_ERROR, "-o FILE");
    assert_refused(WORDS("record", "-o", path, "--warmup=1M", program), STATUS_ERROR, "warm-up");
    assert_refused(WORDS("record", "-o", path, "--roi", program), STATUS_ERROR, "never reached");
    assert_refused(WORDS("record", "-o", path, "no-such-program"), STATUS_NOT_FOUND, "no-such");
    assert_refused(WORDS("convert", "--to=wpt", SAMPLE("plain.wpt")), STATUS_ERROR, "IN and OUT");
    assert_refused(WORDS("convert", "--to=cvp1", SAMPLE("plain.wpt"), path), STATUS_ERROR, "cvp1");
    assert_refused(WORDS("convert", "--to=wpt", SAMPLE("sample.c"), path), STATUS_ERROR, "text");
    assert_refused(WORDS("info", "--format=pin", SAMPLE("plain.wpt")), STATUS_ERROR, "'pin'");
    assert_absent(path);

    const char *input = scratch_file("input", "kept", 4);
    assert_refused(WORDS("record", "-o", input, program, input), STATUS_ERROR, input);
    assert_refused(WORDS("convert", "--to=wpt", input, input), STATUS_ERROR, input);
    assert_string_equal(read_file(input, NULL), "kept");
}

static void test_the_same_run_gives_the_same_file(void **state)
{
    (void)state;
    const char *bytes[2];
    size_t sizes[2];
    for (int i = 0; i < 2; i++) {
        struct outcome outcome =
            run_command(WORDS(WPSIM, "record", "--state", "-o", "-", GUEST("trace/sample")));
        assert_int_equal(outcome.status, 0);
        bytes[i] = outcome.out;
        sizes[i] = outcome.out_bytes;
    }
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(bytes[0], bytes[1], sizes[0]);
}

static void test_a_flush_has_its_address(void **state)
{
    (void)state;
    const char *path = scratch_path("flush.wpt");
    assert_int_equal(run_command(WORDS(WPSIM, "record", "-o", path, GUEST("trace/flush"))).status,
                     0);
    struct stream *stream = stream_read(path, WHOLE_TRACE);
    for (uint64_t i = 0; i < 3; i++) {
        assert_true(record_has_address(&stream->records[i], 0));
        assert_int_equal(stream->records[i].addresses[0], stream->records[0].addresses[0] - 64 * i);
    }
    stream_destroy(stream);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_an_interruption_leaves_a_whole_trace),
        cmocka_unit_test(test_a_kill_leaves_the_old_file),
        cmocka_unit_test(test_a_full_disk),
        cmocka_unit_test(test_mistakes),
        cmocka_unit_test(test_the_same_run_gives_the_same_file),
        cmocka_unit_test(test_a_flush_has_its_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
