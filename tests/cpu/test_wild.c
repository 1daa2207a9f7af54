/* A whole simulation of a program whose wrong paths do their worst: see guests/wild.c. */
#include "tests/support/testing.h"

static void test_wild_wrong_paths_leave_the_output_unchanged(void **state)
{
    const char *result_path = scratch_path("result.json");
    struct outcome native = run_command(WORDS(GUEST("cpu/wild")));
    struct outcome simulated = run_command(WORDS(WPSIM, "run", "--mode", "wpemul", "--quiet",
                                                 "--json", result_path, "--", GUEST("cpu/wild")));
    assert_int_equal(native.status, 0);
    assert_int_equal(simulated.status, 0);
    assert_string_equal(simulated.out, native.out);

    /* Each of the 1,000 rounds has at least four traps with each of these endings. Fetch may not
     * reach them in the first few, while the instruction cache is cold. */
    const json_t *result = read_json(result_path);
    assert_true(count_at(result, "stats.wrongpath.endings.fault") > 3900);
    assert_true(count_at(result, "stats.wrongpath.endings.system_call") > 3900);
    assert_true(count_at(result, "stats.wrongpath.endings.undecodable") > 3900);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_wild_wrong_paths_leave_the_output_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
