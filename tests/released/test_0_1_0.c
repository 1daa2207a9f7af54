/* The files that version 0.1.0 wrote open whole. README.md says what made each. */
#include "tests/support/testing.h"

#include <glob.h>
#include <math.h>
#include <string.h>

#define RELEASED(name) SOURCE_DIR "/tests/released/0.1.0/" name
#define PLUGIN(name) GUEST("released/" name ".so")

/* Traces, unlike a program that the test build compiles, are the same with every compiler. */
static const char state_trace[] = SOURCE_DIR "/traces/state.wpt";
static const char sample[] = GUEST("trace/sample");

enum { SWEEP_JOBS = 6 };

static const char *output_of(const char *const *words)
{
    struct outcome outcome = run_command(words);
    if (outcome.status != 0)
        fail_msg("%s ended with status %d: %s", words[0], outcome.status, outcome.err);
    return outcome.out;
}

static void assert_keeps_keys(const json_t *released, const json_t *today, const char *path)
{
    if (!today)
        fail_msg("the key %s is gone", path);
    if (json_is_number(released) ? !json_is_number(today) : released->type != today->type)
        fail_msg("the key %s has another type", path);
    if (json_array_size(released))
        assert_keeps_keys(json_array_get(released, 0), json_array_get(today, 0), path);
    const char *key;
    json_t *member;
    json_object_foreach((json_t *)released, key, member)
        assert_keeps_keys(member, json_object_get(today, key), scratch_text("%s.%s", path, key));
}

static void assert_keeps_values(const json_t *released, const json_t *today)
{
    assert_non_null(released);
    if (!json_is_object(released)) {
        assert_json_equal(released, today);
        return;
    }
    const char *key;
    json_t *member;
    json_object_foreach((json_t *)released, key, member)
    {
        if (!json_object_get(today, key))
            fail_msg("the key %s is gone", key);
        assert_keeps_values(member, json_object_get(today, key));
    }
}

/* These follow from the program, whatever the model. */
static void assert_same_stream(const json_t *released, const json_t *today)
{
    for (const char *const *path =
             WORDS("stats.core.instructions", "stats.branch.branches", "stats.branch.taken",
                   "stats.branch.conditional", "stats.branch.indirect", "stats.branch.returns");
         *path; path++)
        assert_true(fabs(number_at(released, *path) - number_at(today, *path)) < 0.01);
}

static void the_machine_file_gives_every_parameter_its_value(void **state)
{
    json_t *released = read_json(RELEASED("result.json"));
    json_t *today =
        wpsim_result(WORDS("replay", "--machine", RELEASED("machine.ini"), state_trace));
    assert_keeps_values(json_at(released, "machine"), json_at(today, "machine"));
    assert_same_stream(released, today);
}

static void a_result_keeps_its_keys(void **state)
{
    json_t *today =
        wpsim_result(WORDS("run", "--machine", RELEASED("machine.ini"), "--profile", sample));
    assert_keeps_keys(read_json(RELEASED("result.json")), today, "");
    assert_int_equal(count_at(today, "schema"), 1);
}

static void a_comparison_keeps_its_keys(void **state)
{
    json_t *released = read_json(RELEASED("comparison.json"));
    json_t *today = wpsim_result(WORDS("compare", "--machine", "small", "--modes", "nowp,wpemul",
                                       "--warmup", "4k", "--trace", state_trace));
    assert_keeps_keys(released, today, "");
    assert_same_stream(json_at(released, "runs.nowp"), json_at(today, "runs.nowp"));
    assert_same_stream(json_at(released, "runs.wpemul"), json_at(today, "runs.wpemul"));
}

static void a_flush_without_its_address_replays(void **state)
{
    for (const char *const *mode = WORDS("nowp", "wpemul"); *mode; mode++) {
        json_t *result = wpsim_result(WORDS("replay", "--mode", *mode, RELEASED("flush.wpt")));
        assert_int_equal(count_at(result, "stats.core.instructions"), 5);
    }
}

static void every_simpoint_region_replays(void **state)
{
    json_t *job = read_json(RELEASED("sweep/jobs/regions_small_nowp_32_406bc372eb15.json"));
    json_t *regions = json_at(job, "regions"), *region;
    assert_int_equal(json_array_size(regions), 3);
    size_t i;
    json_array_foreach(regions, i, region)
    {
        const char *trace = json_string_value(json_at(region, "trace"));
        json_t *today = wpsim_result(WORDS("replay", "--mode", "wpemul", "--check",
                                           scratch_text(RELEASED("regions/%s"), trace)));
        assert_int_equal(count_at(today, "region.warmup"), 2000);
        assert_same_stream(region, today);
    }
}

static void assert_page_shows_ipc(const char *page, const json_t *result)
{
    assert_contains(page, scratch_text(">%.3f<", number_at(result, "stats.core.ipc")));
}

static glob_t files_matching(const char *pattern)
{
    glob_t files = {0};
    glob(pattern, 0, NULL, &files);
    return files;
}

static void report_shows_every_result(void **state)
{
    const char *path = scratch_path("report.html");
    output_of(WORDS(WPSIM, "report", RELEASED("result.json"), RELEASED("comparison.json"),
                    RELEASED("sweep"), "-o", path));
    const char *page = read_file(path, NULL);
    assert_page_shows_ipc(page, read_json(RELEASED("result.json")));
    assert_contains(page, "generate+0x4c");
    json_t *comparison = read_json(RELEASED("comparison.json"));
    assert_page_shows_ipc(page, json_at(comparison, "runs.nowp"));
    assert_page_shows_ipc(page, json_at(comparison, "runs.wpemul"));

    glob_t jobs = files_matching(RELEASED("sweep/jobs/*.json"));
    assert_int_equal(jobs.gl_pathc, SWEEP_JOBS);
    for (size_t i = 0; i < jobs.gl_pathc; i++)
        assert_page_shows_ipc(page, read_json(jobs.gl_pathv[i]));
    globfree(&jobs);
}

/* A result that today's model would not give is set aside, and never deleted. */
static void assert_result_survives(const char *folder, const char *name, const json_t *released)
{
    glob_t files = files_matching(scratch_text("%s/*/*%s", folder, name));
    bool found = false;
    for (size_t i = 0; i < files.gl_pathc; i++)
        found |= json_equal(released, read_json(files.gl_pathv[i]));
    globfree(&files);
    if (!found)
        fail_msg("the release's %s is lost", name);
}

static const char *first_line_in_commas(const char *text)
{
    return scratch_text(",%.*s,", (int)strcspn(text, "\r\n"), text);
}

static void assert_keeps_columns(const char *released_table, const char *table)
{
    const char *columns = first_line_in_commas(table);
    for (const char *comma = first_line_in_commas(released_table); comma[1];) {
        const char *next = strchr(comma + 1, ',');
        assert_contains(columns, scratch_text("%.*s", (int)(next - comma) + 1, comma));
        comma = next;
    }
}

static void the_sweep_resumes_and_loses_nothing(void **state)
{
    const char *study = scratch_path("study"), *folder = scratch_path("study/sweep");
    output_of(WORDS("cp", "-r", "--no-preserve=mode", RELEASED(""), study));
    output_of(WORDS("cp", state_trace, sample, study));
    output_of(WORDS(WPSIM, "sweep", scratch_path("study/experiment.ini"), "-o", folder));

    const char *table = read_file(scratch_path("study/sweep/results.csv"), NULL);
    assert_keeps_columns(read_file(RELEASED("sweep/results.csv"), NULL), table);
    json_t *index = read_json(RELEASED("sweep/sweep.json")), *job;
    assert_int_equal(json_array_size(json_at(index, "jobs")), SWEEP_JOBS);
    assert_keeps_values(json_at(index, "schema"),
                        json_at(read_json(scratch_path("study/sweep/sweep.json")), "schema"));
    size_t i;
    json_array_foreach(json_at(index, "jobs"), i, job)
    {
        const char *workload = json_string_value(json_at(job, "workload"));
        assert_contains(table, scratch_text("\n%s,small,%s,ok,%s,", workload,
                                            json_string_value(json_at(job, "mode")),
                                            json_string_value(json_object_get(
                                                json_at(job, "settings"), "core.rob_size"))));
        const char *name = scratch_text("%s.json", json_string_value(json_at(job, "name")));
        json_t *released = read_json(scratch_text(RELEASED("sweep/jobs/%s"), name));
        json_t *today = read_json(scratch_text("%s/jobs/%s", folder, name));
        assert_result_survives(folder, name, released);
        assert_keeps_keys(released, today, name);
        if (strcmp(workload, "program") != 0)
            assert_same_stream(released, today);
    }
}

static void plugins_of_interface_version_1_work(void **state)
{
    json_t *result = wpsim_result(
        WORDS("replay", "--check", "--plugin", PLUGIN("perceptron"), "--plugin",
              PLUGIN("successor"), "--plugin", PLUGIN("probation"), "--plugin", PLUGIN("waste"),
              "--set", "branch.predictor=perceptron", "--set", "perceptron.history_length=8",
              "--set", "l1d.size=768", "--set", "l1d.prefetcher=successor", "--set",
              "l1d.replacement=probation", state_trace));
    assert_same_stream(read_json(RELEASED("result.json")), result);
    assert_int_equal(count_at(result, "machine.perceptron.history_length"), 8);
    assert_in_range(count_at(result, "stats.branch.perceptron.trainings"), 1,
                    count_at(result, "stats.branch.conditional"));
    assert_true(count_at(result, "stats.l1d.successor.recalled") > 0);
    assert_true(count_at(result, "stats.l1d.probation.evicted_unused") > 0);
    /* The collector reads these from the fields of events, which must therefore not move. */
    assert_int_equal(count_at(result, "collectors.waste.committed"),
                     count_at(result, "stats.core.instructions"));
    assert_true(count_at(result, "collectors.waste.wrongpath_issues") > 0);
    assert_true(count_at(result, "collectors.waste.wrongpath_misses") > 0);
    assert_int_equal(count_at(result, "collectors.waste.wrongpath_misses"),
                     count_at(result, "stats.l1d.wrongpath_misses"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_machine_file_gives_every_parameter_its_value),
        cmocka_unit_test(a_result_keeps_its_keys),
        cmocka_unit_test(a_comparison_keeps_its_keys),
        cmocka_unit_test(a_flush_without_its_address_replays),
        cmocka_unit_test(every_simpoint_region_replays),
        cmocka_unit_test(report_shows_every_result),
        cmocka_unit_test(the_sweep_resumes_and_loses_nothing),
        cmocka_unit_test(plugins_of_interface_version_1_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
