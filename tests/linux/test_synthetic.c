/* What the guest sees does not depend on the host, and what it waits for does not hold wpsim. */
#include "tests/support/testing.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SYNTHETIC GUEST("linux/synthetic")
#define RUN WPSIM, "run", "--quiet", "--mode", "nowp"

/* Runs a script in which "$@" simulates the guest, and returns the statistics. */
static json_t *statistics_under(const char *script, const char *guest, const char **out)
{
    const char *path = scratch_path("result.json");
    unlink(path);
    struct outcome outcome =
        run_command(WORDS("sh", "-c", script, "sh", RUN, "--json", path, guest));
    if (out)
        *out = outcome.out;
    return json_object_get(read_json(path), "stats");
}

static void the_machine_is_as_documented(void **state)
{
    struct outcome outcome = run_command(WORDS(RUN, "--env", "LANG=de", "--env", "A=b", SYNTHETIC));
    assert_contains(outcome.out, "time(NULL): 1893456000 \n"
                                 "sleep(86400) + time(NULL): 1893542400 \n"
                                 "getpid(): 5000000 \n"
                                 "getpgrp(): 4999999 \n");
    assert_contains(outcome.out, "sysconf(_SC_NPROCESSORS_CONF): 2 \n"
                                 "sysconf(_SC_PHYS_PAGES): 4194304 \n");
    assert_contains(outcome.out, "\nPATH=/usr/local/bin:/usr/bin:/bin\nLANG=de\nTZ=UTC0\nA=b\n");
    assert_contains(outcome.out, "model name\t: wpsim");
}

static void the_host_does_not_show(void **state)
{
    int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    assert_int_equal(unlockpt(terminal), 0);
    const char *first_out, *second_out;
    json_t *first = statistics_under("\"$@\"", SYNTHETIC, &first_out);
    json_t *second = statistics_under("ulimit -s 4096; ulimit -n 100; trap '' PIPE HUP; "
                                      "env MORE=settings setsid nice \"$@\" <&- 3</ 2>&1 | cat",
                                      SYNTHETIC, &second_out);
    assert_string_equal(first_out, second_out);
    assert_json_equal(first, second);
    const char *script =
        scratch_text("setsid --ctty --wait \"$@\" <>%s >&0 2>&0", ptsname(terminal));
    assert_json_equal(first, statistics_under(script, SYNTHETIC, NULL));
    close(terminal);
}

static void threads_and_signals_repeat(void **state)
{
    const char *const guests[] = {GUEST("linux/threads"), GUEST("linux/signals")};
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        assert_json_equal(statistics_under("\"$@\"", guests[i], NULL),
                          statistics_under("\"$@\" | cat", guests[i], NULL));
}

/* The writer goes on only once the guest has printed that it is about to read. */
static void reads_from_a_pipe_are_filled(void **state)
{
    const char *script = "(printf abc; until [ -s \"$0\" ]; do sleep 0.01; done; sleep 0.05; "
                         "printf defghijklm) | \"$@\" >\"$0\"";
    run_command(WORDS("sh", "-c", script, scratch_path("filled"), RUN, SYNTHETIC, "input"));
    const char *out = read_file(scratch_path("filled"), NULL);
    assert_contains(out, "part): 10 \nread(STDIN_FILENO, part, sizeof part): 3 \n");
    const char *file = scratch_file("input", "abcdefghijklm", 13);
    assert_string_equal(run_command(WORDS(RUN, "--stdin", file, SYNTHETIC, "input")).out, out);
}

static void unknown_calls_are_named_once(void **state)
{
    const char *path = scratch_path("unknown.json");
    struct outcome outcome = run_command(WORDS(RUN, "--json", path, SYNTHETIC, "unknown"));
    assert_contains(outcome.out, "syscall(9999): -1 ENOSYS\n");
    assert_string_equal(
        outcome.err,
        "wpsim: warning: the system call io_uring_setup is not emulated, and fails with ENOSYS\n"
        "wpsim: warning: the system call 9999 is not emulated, and fails with ENOSYS\n");
    json_t *names = json_pack("[s, s]", "io_uring_setup", "9999");
    assert_json_equal(names, json_object_get(json_object_get(read_json(path), "workload"),
                                             "unknown_system_calls"));
    json_decref(names);
}

static void interrupt_once_it_prints(const char *input, const char *what)
{
    const char *path = scratch_path(scratch_text("%s.json", what));
    struct child child =
        start_command(WORDS(RUN, "--json", path, "--stdin", input, SYNTHETIC, what), NULL);
    while (!*read_file(child.out_path, NULL))
        usleep(10000);
    kill(child.pid, SIGINT);
    assert_int_equal(finish_command(child).status, 128 + SIGINT);
    assert_string_equal(json_string_value(json_object_get(read_json(path), "stop_reason")),
                        "interrupted");
}

static void a_blocked_guest_can_be_interrupted(void **state)
{
    const char *fifo = scratch_path("fifo");
    assert_int_equal(mkfifo(fifo, 0600), 0);
    int silent_writer = open(fifo, O_RDWR | O_CLOEXEC);
    interrupt_once_it_prints(fifo, "input");
    interrupt_once_it_prints("/dev/null", "pause");
    close(silent_writer);
}

static void a_closed_pipe_kills_only_the_guest(void **state)
{
    const char *path = scratch_path("flood.json");
    run_command(WORDS("sh", "-c", "\"$@\" | true", "sh", RUN, "--json", path, SYNTHETIC, "flood"));
    assert_int_equal(count_at(read_json(path), "exit_code"), 128 + SIGPIPE);
}

static void an_unread_timer_only_counts(void **state)
{
    assert_contains(run_command(WORDS(RUN, SYNTHETIC, "timer")).out, "expiries / 1000: 1000000 \n");
}

static void senseless_calls_do_no_harm(void **state)
{
    struct outcome outcome = run_command(WORDS(RUN, GUEST("linux/wild_calls"), "500"));
    assert_string_equal(outcome.out, "alive\n");
    assert_int_equal(outcome.status, 0);
}

/* A write to the guest that the kernel did not announce would be missing from the trace. */
static void a_state_trace_holds_all_that_the_kernel_did(void **state)
{
    const char *const guests[] = {"files", "waiting", "mappings", "children"};
    for (size_t i = 0; i < COUNT_OF(guests); i++) {
        const char *folder = scratch_path(guests[i]), *trace = scratch_text("%s.wpt", folder);
        assert_int_equal(mkdir(folder, 0700), 0);
        run_command(WORDS(WPSIM, "record", "--state", "-o", trace, "--cwd", folder,
                          scratch_text(GUEST("linux/%s"), guests[i])));
        /* A replay that leaves the recorded path fails. */
        json_t *result = wpsim_result(WORDS("replay", "--mode", "wpemul", trace));
        assert_true(count_at(result, "stats.core.instructions") > 100000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_machine_is_as_documented),
        cmocka_unit_test(the_host_does_not_show),
        cmocka_unit_test(threads_and_signals_repeat),
        cmocka_unit_test(reads_from_a_pipe_are_filled),
        cmocka_unit_test(unknown_calls_are_named_once),
        cmocka_unit_test(a_blocked_guest_can_be_interrupted),
        cmocka_unit_test(a_closed_pipe_kills_only_the_guest),
        cmocka_unit_test(an_unread_timer_only_counts),
        cmocka_unit_test(senseless_calls_do_no_harm),
        cmocka_unit_test(a_state_trace_holds_all_that_the_kernel_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
