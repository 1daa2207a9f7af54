/* wpsim on a host that limits its addresses or its data, as clusters do. */
#include "tests/support/testing.h"

#include <string.h>

#define GREEDY GUEST("linux/greedy")
#define ONE_GIB "1048576"
#define EIGHT_GIB "8388608"

static int runs;

/* Each run has a folder of its own, whose name has the same length. */
static json_t *result_under(const char *limit, const char *command, const char **out)
{
    const char *folder = scratch_text("run%03d", runs++);
    struct outcome outcome =
        run_script(scratch_text("mkdir %s; cd %s; %s; wpsim %s", folder, folder, limit, command));
    *out = outcome.out;
    return read_json(scratch_path(scratch_text("%s/result.json", folder)));
}

static void assert_same_under(const char *limit, const char *command)
{
    const char *free_out, *limited_out;
    const json_t *free = result_under(":", command, &free_out);
    const json_t *limited = result_under(limit, command, &limited_out);
    assert_string_equal(free_out, limited_out);
    assert_true(count_at(free, "stats.core.instructions") > 0);
    assert_json_equal(json_object_get(free, "stats"), json_object_get(limited, "stats"));
    assert_json_equal(json_object_get(free, "warnings"), json_object_get(limited, "warnings"));
}

#define RUN "run --quiet --json result.json -- "

static void limits_change_no_statistic(void **state)
{
    assert_same_under("ulimit -v " EIGHT_GIB, RUN GUEST("linux/mappings"));
    assert_same_under("ulimit -v " EIGHT_GIB "; ulimit -s $(ulimit -Hs)",
                      RUN GUEST("linux/threads"));
    assert_same_under("ulimit -d " EIGHT_GIB, RUN GUEST("linux/signals"));
    assert_same_under("ulimit -v " ONE_GIB, RUN WORKLOAD("bfs") " --scale 6");
}

/* The program has 6 of the 8 GiB, and what it unmaps no longer counts. */
static void the_program_gets_most_of_the_limit(void **state)
{
    assert_same_under("ulimit -v " EIGHT_GIB, RUN GREEDY " 6144");
    assert_string_equal(run_script("ulimit -v " EIGHT_GIB "; wpsim " RUN GREEDY " 6144").out,
                        "granted\n");
}

static void children_run(void **state)
{
    struct outcome outcome =
        run_script("ulimit -v " EIGHT_GIB "; wpsim " RUN "sh -c 'echo a | tr a b; exec echo c'");
    assert_string_equal(outcome.out, "b\nc\n");
}

/* Its children die with robust locks held: see stand_in.h. */
static void locks_of_killed_children_are_released(void **state)
{
    const char *native = run_script(GUEST("linux/lock_owners")).out;
    struct outcome limited = run_script(
        "ulimit -v " EIGHT_GIB "; wpsim run --quiet --mode nowp " GUEST("linux/lock_owners"));
    assert_string_equal(limited.out, native);
}

static void a_refusal_is_a_warning(void **state)
{
    const char *out;
    const json_t *result = result_under("ulimit -v " EIGHT_GIB, RUN GREEDY " 9000", &out);
    assert_string_equal(out, "refused\n");
    assert_contains(json_text(json_object_get(result, "warnings")), "ulimit -v");
}

static void a_state_trace_replays_or_names_the_limit(void **state)
{
    assert_int_equal(run_script("wpsim record --quiet --state -o big.wpt " GREEDY " 2048").status,
                     0);
    assert_same_under("ulimit -v " EIGHT_GIB, "replay --quiet --json result.json ../big.wpt");
    struct outcome outcome = run_script("ulimit -v " ONE_GIB "; wpsim replay big.wpt");
    assert_int_equal(outcome.status, STATUS_ERROR);
    assert_contains(outcome.err, "the recorded program had; raise `ulimit -v`");
    assert_null(strstr(outcome.err, "damaged"));
}

static void a_limit_too_low_for_wpsim_is_named(void **state)
{
    struct outcome outcome = run_script("ulimit -v 200000; wpsim " RUN "/bin/true");
    assert_int_equal(outcome.status, STATUS_ERROR);
    assert_contains(outcome.err, "ulimit -v");
}

int main(void)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    return 77; /* A sanitizer reserves terabytes. */
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(limits_change_no_statistic),
        cmocka_unit_test(the_program_gets_most_of_the_limit),
        cmocka_unit_test(children_run),
        cmocka_unit_test(locks_of_killed_children_are_released),
        cmocka_unit_test(a_refusal_is_a_warning),
        cmocka_unit_test(a_state_trace_replays_or_names_the_limit),
        cmocka_unit_test(a_limit_too_low_for_wpsim_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
