/* run and compare, as a user meets them. */
#include "tests/support/testing.h"

#include <math.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "wrongpath/modes.h"

static const char count[] = GUEST("cli/count"), shout[] = GUEST("cli/shout");
static const char two_branches[] = GUEST("cli/two_branches");

static const char *text_at(const json_t *root, const char *path)
{
    assert_true(json_is_string(json_at(root, path)));
    return json_string_value(json_at(root, path));
}

static void a_result_has_the_documented_keys(void **state)
{
    json_t *result = wpsim_result(WORDS("run", count, "--not-wpsim's", "caf\xe9"));
    assert_int_equal(count_at(result, "schema"), 1);
    assert_string_equal(text_at(result, "mode"), "wpemul");
    assert_string_equal(text_at(result, "stop_reason"), "exit");
    assert_int_equal(json_array_size(json_at(result, "workload.command")), 3);
    assert_int_equal(count_at(result, "machine.core.rob_size"), 512);
    assert_int_equal(count_at(result, "stats.core.instructions"), 2008);
    assert_true(count_at(result, "model_version") && count_at(result, "host.peak_rss_bytes"));
    assert_true(fabs(number_at(result, "host.mips") * number_at(result, "host.seconds") * 1e6 -
                     2008) < 1e-3);
    for (const char *const *key = WORDS(
             "core.uops", "core.cycles", "core.ipc", "core.memory_order_squashes", "cpi_stack.base",
             "cpi_stack.branch", "branch.conditional", "branch.mispredictions", "branch.mpki",
             "wrongpath.instructions", "wrongpath.memory_ops", "wrongpath.memory_ops_with_address",
             "wrongpath.converged", "wrongpath.mean_convergence_distance", "l1i.hits",
             "l1d.delayed_hits", "l2.misses", "llc.wrongpath_misses", "dram.reads", "dram.writes");
         *key; key++)
        assert_true(number_at(json_object_get(result, "stats"), *key) >= 0);
}

static void the_guest_owns_the_streams_and_the_status(void **state)
{
    struct outcome outcome = finish_command(
        start_command(WORDS(WPSIM, "run", "--env", "GREETING=hi", shout, "7"), "abc\n"));
    assert_string_equal(outcome.out, "ABC\nhi\n");
    assert_int_equal(outcome.status, 7);
    assert_contains(outcome.err, "IPC");
    assert_contains(outcome.err, "exited with status 7");
    assert_null(strchr(outcome.err, '\r'));

    outcome = run_command(WORDS("env", "GREETING=inherited", WPSIM, "run", "--quiet",
                                "--inherit-env", "--stdin", scratch_file("input", "x", 1), shout));
    assert_string_equal(outcome.out, "Xinherited\n");
    assert_string_equal(outcome.err, "");
}

static void a_limit_stops_the_run_with_status_0(void **state)
{
    json_t *result = wpsim_result(
        WORDS("run", "--skip", "100", "--warmup=0.2k", "--instructions", "3e2", shout, "7"));
    assert_string_equal(text_at(result, "stop_reason"), "instruction_limit");
    assert_int_equal(count_at(result, "stats.core.instructions"), 300);
    assert_int_equal(count_at(result, "region.warmup"), 200);
}

static void a_killed_guest_still_has_a_result(void **state)
{
    const char *json = scratch_path("crash.json");
    struct outcome outcome = run_command(WORDS(WPSIM, "run", "--json", json, GUEST("cli/crash")));
    assert_int_equal(outcome.status, 128 + SIGSEGV);
    assert_contains(outcome.err, "signal 11");
    assert_string_equal(text_at(read_json(json), "stop_reason"), "signal");
}

static void a_signal_stops_wpsim_and_keeps_the_result_so_far(void **state)
{
    const struct {
        const char *command, *stop_reason;
        int signal;
    } cases[] = {{"run", "stop_reason", SIGINT}, {"compare", "runs.conv.stop_reason", SIGTERM}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *folder = scratch_path(cases[i].command),
                   *json = scratch_text("%s/result.json", folder);
        assert_int_equal(mkdir(folder, 0700), 0);
        struct child child = start_command(
            WORDS(WPSIM, cases[i].command, "--json", json, GUEST("cli/forever")), NULL);
        while (!strstr(read_file(i ? child.err_path : child.out_path, NULL), "ready"))
            usleep(5000);
        /* There is no temporary file for the guest to see, or for a kill to leave behind. */
        bool folder_was_empty = rmdir(folder) == 0 && mkdir(folder, 0700) == 0;
        kill(child.pid, cases[i].signal);
        assert_true(folder_was_empty);
        assert_int_equal(finish_command(child).status, 128 + cases[i].signal);
        json_t *result = read_json(json);
        assert_string_equal(text_at(result, cases[i].stop_reason), "interrupted");
        assert_true(count_at(result, i ? "runs.conv.stats.core.instructions"
                                       : "stats.core.instructions") >= 2000);
    }
}

static void compare_runs_the_program_once_and_equals_separate_runs(void **state)
{
    const char *json = scratch_path("compare.json"), *input = "Piped input, seen by every mode\n";
    struct outcome outcome =
        finish_command(start_command(WORDS(WPSIM, "compare", "--json", json, shout), input));
    assert_int_equal(outcome.status, 0);
    assert_string_equal(outcome.err, "PIPED INPUT, SEEN BY EVERY MODE\n");
    assert_contains(outcome.out, "error vs wpemul");

    json_t *comparison = read_json(json);
    assert_string_equal(text_at(comparison, "reference"), "wpemul");
    const char *input_path = scratch_file("input", input, strlen(input));
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        json_t *alone =
            wpsim_result(WORDS("run", "--mode", mode_name(mode), "--stdin", input_path, shout));
        assert_json_equal(json_object_get(alone, "stats"),
                          json_at(comparison, scratch_text("runs.%s.stats", mode_name(mode))));
        double error = number_at(alone, "stats.core.ipc") /
                           number_at(comparison, "runs.wpemul.stats.core.ipc") -
                       1;
        assert_true(
            fabs(number_at(comparison, scratch_text("comparison.%s.ipc_error", mode_name(mode))) -
                 error) < 1e-9);
        if (mode != MODE_WPEMUL)
            assert_contains(outcome.out, scratch_text(" %+.1f%% ", 100 * error));
    }
}

static void the_reference_is_the_most_accurate_mode_that_ran(void **state)
{
    json_t *comparison = wpsim_result(WORDS("compare", "--modes", "Conv, nowp", count));
    assert_string_equal(text_at(comparison, "reference"), "conv");
    assert_int_equal(json_object_size(json_object_get(comparison, "runs")), 2);

    const char *trace = scratch_path("count.wpt");
    assert_int_equal(run_command(WORDS(WPSIM, "record", "-o", trace, count)).status, 0);
    comparison = wpsim_result(WORDS("compare", "--trace", trace));
    assert_string_equal(text_at(comparison, "reference"), "reconv");
    assert_int_equal(json_object_size(json_object_get(comparison, "runs")), 4);

    struct outcome outcome = run_command(WORDS(WPSIM, "replay", "--instructions", "1M", trace));
    assert_contains(outcome.out, "in mode reconv");
    assert_contains(outcome.err, "ended after 2008 of the 1000000");
}

static void a_diagnosis_names_the_loads_that_were_missed(void **state)
{
    json_t *comparison = wpsim_result(WORDS("compare", "--diagnose", "--modes", "conv,wpemul",
                                            "--instructions", "5k", two_branches));
    assert_true(number_at(comparison, "diagnosis.conv.recall") < 1);
    const json_t *load = json_array_get(json_at(comparison, "diagnosis.conv.missed_loads"), 0);
    assert_contains(text_at(load, "symbol"), "+0x");
}

static void json_can_go_to_standard_output(void **state)
{
    struct outcome outcome = run_command(WORDS(WPSIM, "compare", "--json", "-", count));
    assert_non_null(
        json_at(read_json(scratch_file("out.json", outcome.out, outcome.out_bytes)), "runs.nowp"));
    assert_contains(outcome.err, "error vs wpemul");
}

static void the_host_does_not_show_in_the_statistics(void **state)
{
    json_t *expected = wpsim_result(WORDS("compare", shout));
    const char *json = scratch_path("pinned.json");
    struct outcome outcome = run_command(WORDS("taskset", "-c", scratch_text("%d", sched_getcpu()),
                                               "env", "LANG=de_DE.UTF-8", "TZ=Asia/Tokyo",
                                               "GREETING=hi", scratch_text("PADDING=%05000d", 0),
                                               WPSIM, "compare", "--json", json, shout));
    assert_int_equal(outcome.status, 0);
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        const char *path = scratch_text("runs.%s.stats", mode_name(mode));
        assert_json_equal(json_at(expected, path), json_at(read_json(json), path));
    }
}

/* With perfect caches, so that waiting for memory hides nothing. */
static uint64_t cycles_on(const char *machine)
{
    const char *path = scratch_file("variant.ini", machine, strlen(machine));
    return count_at(wpsim_result(WORDS("run", "--machine", path, "--set", "l1i.model=perfect",
                                       "--set", "l1d.model=perfect", shout)),
                    "stats.core.cycles");
}

/* Table 1 of "Microarchitectural Exploration with Liberty", as docs/machines.md gives it. */
static void each_liberty_variant_is_a_line(void **state)
{
    uint64_t immediate = cycles_on("[branch]\nresolve_at = execute");
    uint64_t in_order = cycles_on("[branch]\nresolve_at = in-order");
    assert_int_equal(immediate, cycles_on(""));
    assert_true(immediate < in_order);
    assert_true(in_order < cycles_on("[branch]\nresolve_at = commit"));
    assert_true(immediate < cycles_on("[core]\ndecode_delay = 1"));
    assert_true(immediate < cycles_on("[core]\nrename_stages = 1"));
    assert_true(cycles_on("[core]\nscheduler = rob\nscheduler_size = 4") <
                cycles_on("[core]\nscheduler = split\nscheduler_size = 4"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_has_the_documented_keys),
        cmocka_unit_test(the_guest_owns_the_streams_and_the_status),
        cmocka_unit_test(a_limit_stops_the_run_with_status_0),
        cmocka_unit_test(a_killed_guest_still_has_a_result),
        cmocka_unit_test(a_signal_stops_wpsim_and_keeps_the_result_so_far),
        cmocka_unit_test(compare_runs_the_program_once_and_equals_separate_runs),
        cmocka_unit_test(the_reference_is_the_most_accurate_mode_that_ran),
        cmocka_unit_test(a_diagnosis_names_the_loads_that_were_missed),
        cmocka_unit_test(json_can_go_to_standard_output),
        cmocka_unit_test(the_host_does_not_show_in_the_statistics),
        cmocka_unit_test(each_liberty_variant_is_a_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
