/* Replay gives the live run's statistics, with the program gone. WPSIM_LONG_TESTS tries every
 * workload, at a larger size. */
#include "tests/trace/streams.h"

#include <unistd.h>

#include "wrongpath/modes.h"

enum { MAX_WORDS = 32 };

static const char *const predictors[] = {"--set=branch.predictor=tage-sc",
                                         "--set=branch.predictor=bimodal"};

/* Runs wpsim with the words of each list in turn. */
static void run_wpsim(int status, const char *const *command, const char *const *rest)
{
    const char *words[MAX_WORDS] = {WPSIM};
    size_t count = 1;
    for (; *command; command++)
        words[count++] = *command;
    for (; *rest; rest++)
        words[count++] = *rest;
    struct outcome outcome = run_command(words);
    if (outcome.status != status)
        fail_msg("%s: status %d: %s", words[1], outcome.status, outcome.err);
}

static json_t *compare(int status, const char *predictor, const char *const *rest)
{
    const char *path = scratch_path("comparison.json");
    run_wpsim(status, WORDS("compare", "--quiet", predictor, "--json", path), rest);
    return read_json(path);
}

static void assert_same_stats(const json_t *live, const json_t *replayed, enum mode best)
{
    assert_string_equal(json_string_value(json_at(replayed, "reference")), mode_name(best));
    for (enum mode mode = 0; mode <= best; mode++) {
        const char *stats = scratch_text("runs.%s.stats", mode_name(mode));
        assert_json_equal(json_at(live, stats), json_at(replayed, stats));
    }
}

/* The files in `doomed` are deleted before the replay. */
static void assert_replay_equals_live(int status, const char *const *region_and_command,
                                      const char *const *doomed)
{
    const char *plain = scratch_path("plain.wpt"), *with_state = scratch_path("state.wpt");
    json_t *live[COUNT_OF(predictors)];
    for (size_t i = 0; i < COUNT_OF(predictors); i++)
        live[i] = compare(status, predictors[i], region_and_command);
    run_wpsim(status, WORDS("record", "-o", plain), region_and_command);
    run_wpsim(status, WORDS("record", "--state", "-o", with_state), region_and_command);
    for (; doomed && *doomed; doomed++)
        assert_int_equal(unlink(*doomed), 0);
    for (size_t i = 0; i < COUNT_OF(predictors); i++) {
        assert_same_stats(live[i], compare(0, predictors[i], WORDS("--trace", plain)), MODE_RECONV);
        assert_same_stats(live[i], compare(0, predictors[i], WORDS("--trace", with_state)),
                          MODE_WPEMUL);
    }
}

static const char *copy_of_eventful(void)
{
    const char *copy = scratch_path("eventful");
    assert_int_equal(run_command(WORDS("cp", GUEST("trace/eventful"), copy)).status, 0);
    return copy;
}

static void test_files_mappings_signals_and_threads(void **state)
{
    (void)state;
    const char *program = copy_of_eventful(), *input = scratch_file("input", "abc", 3);
    assert_replay_equals_live(0, WORDS("--roi", "--warmup=1000", program, input),
                              WORDS(program, input));
}

static void test_from_the_loader_to_a_fatal_signal(void **state)
{
    (void)state;
    const char *program = copy_of_eventful(), *input = scratch_file("input", "xyz", 3);
    assert_replay_equals_live(STATUS_SIGNAL_BASE + 11, WORDS(program, input, "die"),
                              WORDS(program, input));
}

static void test_workloads(void **state)
{
    (void)state;
    bool is_long = getenv("WPSIM_LONG_TESTS");
    const char *const *names =
        WORDS("bfs", "bc", "cc", "pr", "sssp", "tc", "sort", "hash", "interpreter", "matmul");
    for (const char *const *name = names; *name && (is_long || name == names); name++)
        assert_replay_equals_live(0,
                                  WORDS("--roi", "--skip=1001", "--warmup=2k",
                                        is_long ? "--instructions=2M" : "--instructions=10k",
                                        scratch_text(WORKLOAD("%s"), *name), "--scale",
                                        is_long ? "14" : "8"),
                                  NULL);
}

/* A region of the trace is the same as that region of the program. */
static void test_regions_within_a_trace(void **state)
{
    (void)state;
    const char *trace = scratch_path("whole.wpt"), *input = scratch_file("input", "abc", 3);
    run_wpsim(0, WORDS("record", "--state", "--roi", "--warmup=77", "-o", trace),
              WORDS(GUEST("trace/eventful"), input));
    json_t *live = compare(0, predictors[0],
                           WORDS("--roi", "--skip=9001", "--warmup=0", "--instructions=40k",
                                 GUEST("trace/eventful"), input));
    assert_same_stats(
        live,
        compare(0, predictors[0],
                WORDS("--skip=9001", "--warmup=0", "--instructions=40k", "--trace", trace)),
        MODE_WPEMUL);
    json_t *stored = wpsim_result(
        WORDS("replay", "--mode=conv", "--skip=9001", "--warmup=0", "--instructions=40k", trace));
    assert_json_equal(json_at(live, "runs.conv.stats"), json_at(stored, "stats"));
    assert_string_equal(json_string_value(json_at(stored, "stop_reason")), "instruction_limit");
}

static void test_a_guest_that_strays_is_refused(void **state)
{
    (void)state;
    const char *trace = scratch_path("aliased.wpt");
    run_wpsim(0, WORDS("record", "--state", "--roi", "-o", trace), WORDS(GUEST("trace/aliased")));
    assert_refused(WORDS("replay", trace), STATUS_ERROR, "strays");
    assert_refused(WORDS("replay", "--instructions=100", trace), STATUS_ERROR, "strays");
    assert_json_equal(
        json_at(wpsim_result(WORDS("run", "--mode=conv", "--roi", GUEST("trace/aliased"))),
                "stats"),
        json_at(wpsim_result(WORDS("replay", "--mode=conv", trace)), "stats"));
}

static void test_pipes(void **state)
{
    (void)state;
    const char *result = scratch_path("piped.json");
    for (const char *const *mode = WORDS("conv", "wpemul"); *mode; mode++) {
        struct outcome outcome = run_command(
            WORDS("sh", "-c",
                  "\"$0\" record --state -o - \"$1\" | \"$0\" replay --mode $2 --json \"$3\" -",
                  WPSIM, GUEST("trace/sample"), *mode, result));
        assert_int_equal(outcome.status, 0);
        assert_contains(outcome.err, "searched");
        assert_json_equal(
            json_at(wpsim_result(WORDS("run", "--mode", *mode, GUEST("trace/sample"))), "stats"),
            json_at(read_json(result), "stats"));
    }
}

static void test_a_short_trace_ends_and_warns(void **state)
{
    (void)state;
    const char *path = scratch_path("short.json");
    uint64_t length = count_at(wpsim_result(WORDS("info", SAMPLE("state.wpt"))), "instructions");
    for (const char *const *mode = WORDS("nowp", "wpemul"); *mode; mode++) {
        struct outcome outcome =
            run_command(WORDS(WPSIM, "replay", "--quiet", "--mode", *mode, "--instructions=1G",
                              "--json", path, SAMPLE("state.wpt")));
        assert_int_equal(outcome.status, 0);
        assert_contains(outcome.err, "warning");
        json_t *result = read_json(path);
        assert_string_equal(json_string_value(json_at(result, "stop_reason")), "trace_end");
        assert_int_equal(count_at(result, "stats.core.instructions"), length);
        assert_refused(WORDS("replay", "--mode", *mode, "--skip=1G", SAMPLE("state.wpt")),
                       STATUS_ERROR, "skip fewer");
    }
    assert_refused(WORDS("replay", "--mode=wpemul", SAMPLE("plain.wpt")), STATUS_ERROR, "--state");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_files_mappings_signals_and_threads),
        cmocka_unit_test(test_from_the_loader_to_a_fatal_signal),
        cmocka_unit_test(test_workloads),
        cmocka_unit_test(test_regions_within_a_trace),
        cmocka_unit_test(test_a_guest_that_strays_is_refused),
        cmocka_unit_test(test_pipes),
        cmocka_unit_test(test_a_short_trace_ends_and_warns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
