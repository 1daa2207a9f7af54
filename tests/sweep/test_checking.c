/* A faulty experiment is refused in one line, before anything is made. */
#include "tests/sweep/bench.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define GOOD "[workload good]\ncommand = ./tiny\n"
#define TEN "= 101, 102, 103, 104, 105, 106, 107, 108, 109, 110\n"

static void assert_sweep_refused(int status, const char *cause)
{
    assert_refused(WORDS("sweep", bench_path("experiment.ini"), "-o", bench_path("out")), status,
                   cause);
}

static void test_faulty_experiments(void **state)
{
    static const struct {
        const char *text, *cause;
    } cases[] = {
        {"", "no workload"},
        {GOOD "[varry]\n", ":3: unknown section [varry]; did you mean [vary]?"},
        {GOOD "[vary more]\n", "write [vary]"},
        {GOOD "warmpu = 1\n", ":3: warmpu: unknown key; did you mean 'warmup'?"},
        {GOOD "warmup = lots\n", ":3: warmup: got 'lots'"},
        {GOOD "warmup =\n", "no value"},
        {GOOD "instructions = 0\n", "workload 'good': --instructions"},
        {GOOD "roi = perhaps\n", "yes or no"},
        {GOOD "roi = yes\nroi_function = f\n", "give only one"},
        {GOOD "trace = t.wpt\n", "no meaning beside 'command'"},
        {GOOD "machines = a\n", "move it to [experiment]"},
        {GOOD "core.rob_size = 1\n", "[vary]"},
        {GOOD "stdin = absent\n", "absent"},
        {GOOD "stdin = pipe\n", "read only once"},
        {GOOD "cwd = absent\n", "absent"},
        {GOOD "inputs = absent\n", "absent"},
        {GOOD "env = NAME\n", "NAME=VALUE"},
        {GOOD "exit_code = 256\n", "0 to 255"},
        {GOOD GOOD, "twice"},
        {GOOD "[workload]\ncommand = ./tiny\n", "no name"},
        {GOOD "[workload b]\n", "nothing to run"},
        {GOOD "[workload b]\ncommand = ./tiny > out\n", "needs a shell"},
        {GOOD "[workload b]\ntrace = absent.wpt\n", ":3: workload 'b': absent.wpt"},
        {GOOD "[workload b]\nsimpoints = .\n", "simpoints.json"},
        {GOOD "[workload b]\nsimpoints = .\nwarmup = 1\n", "no meaning beside 'simpoints'"},
        {GOOD "[experiment]\nmodes = nowp, exact\n", "unknown mode 'exact'"},
        {GOOD "[experiment]\nmachines = golden-cove, absent.ini\n", "absent.ini"},
        {GOOD "[experiment]\nplugins = absent.so\n", "absent.so"},
        {GOOD "[vary]\ncore.rob_sise = 128\n", ":4: core.rob_sise: unknown key"},
        {GOOD "[vary]\ncore.rob_size = 128, 256, many\n", "many"},
        {GOOD "[vary]\ncore.rob_size = 128, 128\n", "listed twice"},
        {GOOD "[vary]\nbranch.predictor = gshare, constant\n", "constant"},
        {GOOD "modes = nowp, conv\n[vary]\na.a" TEN "a.b" TEN "a.c" TEN "a.d" TEN "a.e" TEN,
         "200,000 jobs, and the limit is 100,000"},
    };
    bench_start("faulty", "");
    assert_int_equal(mkfifo(bench_path("pipe"), 0600), 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bench_write("experiment.ini", cases[i].text);
        assert_sweep_refused(125, cases[i].cause);
    }
    bench_write("experiment.ini", GOOD "[workload b]\ncommand = ./absent\n");
    assert_sweep_refused(127, "absent");
    assert_int_equal(count_files("out"), 0);
}

static void test_faulty_options(void **state)
{
    assert_refused(WORDS("sweep", "-o", "out"), 125, "one experiment file");
    assert_refused(WORDS("sweep", "e.ini"), 125, "-o DIR");
    assert_refused(WORDS("sweep", "e.ini", "-o", "out", "--slurm", "--jobs=2"), 125, "only one");
    assert_refused(WORDS("sweep", "e.ini", "-o", "out", "--time=5"), 125, "add --slurm");
}

static void test_a_folder_that_is_not_ours_is_left_alone(void **state)
{
    bench_start("foreign", GOOD);
    assert_int_equal(mkdir(bench_path("out"), 0777), 0);
    bench_write("out/results.csv", "mine");
    assert_sweep_refused(125, "not a sweep's");
    bench_write("out/sweep.json", "{\"schema\": 2}");
    assert_sweep_refused(125, "newer wpsim");
    assert_string_equal(read_file(bench_path("out/results.csv"), NULL), "mine");
}

static void test_a_file_saved_on_windows_lists_its_jobs(void **state)
{
    bench_start("windows",
                "\xef\xbb\xbf; A study\r\n[Experiment]\r\n  Modes = CONV ,nowp, # two\r\n"
                "Warmup = 1k\r\n[Workload a]\r\ncommand = ./tiny 'x ; y'");
    assert_string_equal(
        expect_sweep(WORDS("--dry-run"), 0).out,
        "wpsim run --mode=nowp --machine=golden-cove --warmup=1000 -- ./tiny 'x ; y'\n"
        "wpsim run --mode=conv --machine=golden-cove --warmup=1000 -- ./tiny 'x ; y'\n");
    assert_int_equal(count_files("out"), 0);
}

static void test_the_study_in_the_repository_is_sound(void **state)
{
    assert_int_equal(symlink(BUILD_DIR, scratch_path("build")), 0);
    bench_start("experiments", read_file(SOURCE_DIR "/experiments/wrong-paths.ini", NULL));
    struct outcome outcome = expect_sweep(WORDS("--dry-run"), 0);
    assert_string_equal(outcome.err, "");
    size_t jobs = 0;
    for (const char *line = outcome.out; (line = strchr(line, '\n')); line++)
        jobs++;
    assert_int_equal(jobs, 10 * 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_faulty_experiments),
        cmocka_unit_test(test_faulty_options),
        cmocka_unit_test(test_a_folder_that_is_not_ours_is_left_alone),
        cmocka_unit_test(test_a_file_saved_on_windows_lists_its_jobs),
        cmocka_unit_test(test_the_study_in_the_repository_is_sound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
