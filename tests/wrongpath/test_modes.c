/* The five modes on real programs. */
#include <math.h>

#include "tests/support/testing.h"
#include "wrongpath/modes.h"

#define KERNELS GUEST("wrongpath/kernels")

static json_t *stats_of(const json_t *comparison, enum mode mode)
{
    return json_at(comparison, scratch_text("runs.%s.stats", mode_name(mode)));
}

/* A mode's IPC over another's. */
static double speed(const json_t *comparison, enum mode mode, enum mode other)
{
    return number_at(stats_of(comparison, mode), "core.ipc") /
           number_at(stats_of(comparison, other), "core.ipc");
}

static json_t *compare_kernel(const char *name)
{
    json_t *comparison =
        wpsim_result(WORDS("compare", "--diagnose", "--check", "--roi", KERNELS, name));
    for (enum mode mode = 0; mode < MODE_COUNT; mode++)
        assert_json_equal(json_at(stats_of(comparison, MODE_NOWP), "branch"),
                          json_at(stats_of(comparison, mode), "branch"));
    assert_true(fabs(speed(comparison, MODE_INSTREC, MODE_NOWP) - 1) < 0.01);
    assert_int_equal(count_at(comparison, "diagnosis.reconv.wrong"), 0);
    return comparison;
}

/* Without wrong paths, about two misses overlap between mispredictions. */
static void test_wrong_path_prefetches(void **state)
{
    (void)state;
    json_t *comparison = compare_kernel("if-then");
    assert_true(speed(comparison, MODE_WPEMUL, MODE_NOWP) > 1.5);
    assert_true(speed(comparison, MODE_CONV, MODE_NOWP) > 1.2);
    assert_true(fabs(speed(comparison, MODE_RECONV, MODE_WPEMUL) - 1) < 0.05);
    assert_true(number_at(comparison, "diagnosis.reconv.recall") > 0.99);
}

static void test_two_sided_branch(void **state)
{
    (void)state;
    json_t *comparison = compare_kernel("if-then-else");
    assert_true(speed(comparison, MODE_WPEMUL, MODE_NOWP) > 1.5);
    assert_true(fabs(speed(comparison, MODE_RECONV, MODE_WPEMUL) - 1) < 0.05);
    const json_t *stats = stats_of(comparison, MODE_RECONV);
    assert_true(count_at(stats, "wrongpath.converged") + 10 > count_at(stats, "wrongpath.paths"));
}

static void test_wrong_path_wastes_bandwidth(void **state)
{
    (void)state;
    json_t *comparison = compare_kernel("dependent");
    assert_true(fabs(speed(comparison, MODE_CONV, MODE_NOWP) - 1) < 0.01);
    assert_true(speed(comparison, MODE_RECONV, MODE_NOWP) < 1.01);
    assert_true(speed(comparison, MODE_WPEMUL, MODE_NOWP) < 0.8);
    assert_true(count_at(stats_of(comparison, MODE_WPEMUL), "dram.reads") >
                2 * count_at(stats_of(comparison, MODE_NOWP), "dram.reads"));
}

static void test_without_mispredictions_modes_agree(void **state)
{
    (void)state;
    json_t *comparison = wpsim_result(
        WORDS("compare", "--set", "branch.predictor=perfect", "--roi", KERNELS, "if-then"));
    for (enum mode mode = 0; mode < MODE_COUNT; mode++)
        assert_json_equal(stats_of(comparison, MODE_NOWP), stats_of(comparison, mode));
}

/* --diagnose emulates every wrong path to its full depth. A mode that runs alone has another queue,
 * and its producer another pace. */
static void test_each_mode_alone_equals_the_comparison(void **state)
{
    (void)state;
    for (const char *const *program = WORDS(WORKLOAD("bfs"), WORKLOAD("sort"), WORKLOAD("hash"));
         *program; program++) {
#define REGION \
    "--skip", "200k", "--warmup", "20k", "--instructions", "80k", *program, "--scale", "11"
        json_t *comparison = wpsim_result(WORDS("compare", "--diagnose", REGION));
        for (enum mode mode = MODE_CONV; mode < MODE_COUNT; mode++)
            assert_json_equal(
                stats_of(comparison, mode),
                json_at(wpsim_result(WORDS("run", "--mode", mode_name(mode), REGION)), "stats"));
    }
}

static void test_every_mode_runs_with_deeper_wrong_paths(void **state)
{
    (void)state;
#define DEEPER                                                                      \
    "--set", "wrongpath.resolve=yes", "--set", "branch.update_at=resolve", "--set", \
        "branch.btb_pollution=yes", "--set", "branch.return_repair=none", "--instructions", "30k"
    json_t *all = wpsim_result(WORDS("compare", "--check", DEEPER, KERNELS, "nested"));
    for (const char *const *mode = WORDS("conv", "wpemul"); *mode; mode++) {
        json_t *alone = wpsim_result(WORDS("run", "--mode", *mode, DEEPER, KERNELS, "nested"));
        json_t *stats = json_at(all, scratch_text("runs.%s.stats", *mode));
        assert_json_equal(json_at(alone, "stats"), stats);
        assert_int_equal(count_at(stats, "wrongpath.paths"),
                         count_at(stats, "branch.mispredictions"));
        assert_int_equal(count_at(stats, "branch.branches"),
                         count_at(all, "runs.nowp.stats.branch.branches"));
    }
    struct outcome refusal =
        run_command(WORDS(WPSIM, "compare", "--diagnose", DEEPER, KERNELS, "nested"));
    assert_int_equal(refusal.status, 125);
    assert_contains(refusal.err, "--diagnose needs every mode to have the same wrong paths");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_wrong_path_prefetches),
        cmocka_unit_test(test_two_sided_branch),
        cmocka_unit_test(test_wrong_path_wastes_bandwidth),
        cmocka_unit_test(test_without_mispredictions_modes_agree),
        cmocka_unit_test(test_each_mode_alone_equals_the_comparison),
        cmocka_unit_test(test_every_mode_runs_with_deeper_wrong_paths),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
