/* The coupled driver, and the machines that need it, on real programs. */
#include "sim/simulation.h"
#include "tests/support/testing.h"

#define KERNELS GUEST("wrongpath/kernels")

/* Returns the statistics of `wpemul`, which runs beside `reconv`. The region is the program's
 * start. */
static json_t *simulate(const char *kernel, bool is_coupled, const char *const *settings)
{
    struct stream_control control = {0};
    struct error error;
    struct region region = {.instructions = 60000};
    region_set_warmup(&region, 3000, 2000);
    struct process_options program = {.arguments = WORDS(KERNELS, kernel), .control = &control};
    struct simulation_request request = {.source = source_open_program(&program, &region, &error),
                                         .machine = machine_with(settings),
                                         .modes = {[MODE_RECONV] = true, [MODE_WPEMUL] = true},
                                         .check = true,
                                         .is_coupled = is_coupled};
    struct simulation_outcome outcome;
    if (!request.source || !simulation_run(&request, &outcome, &error))
        fail_msg("%s", error.message);
    request.source->close(request.source);
    json_decref(outcome.stats[MODE_RECONV]);
    return outcome.stats[MODE_WPEMUL];
}

static void test_the_drivers_agree(void **state)
{
    (void)state;
    const char *const *machines[] = {
        NULL, WORDS("core.memory_dependence=blind", "wrongpath.depth=150", "core.rob_size=64")};
    for (const char *const *kernel = WORDS("guarded", "nested"); *kernel; kernel++) {
        for (size_t i = 0; i < COUNT_OF(machines); i++) {
            json_t *queued = simulate(*kernel, false, machines[i]);
            json_t *coupled = simulate(*kernel, true, machines[i]);
            assert_true(count_at(queued, "wrongpath.paths") > 500);
            assert_json_equal(queued, coupled);
            json_decref(queued);
            json_decref(coupled);
        }
    }
}

static json_t *run_kernel(const char *kernel, const char *setting)
{
    return json_at(
        wpsim_result(WORDS("run", "--check", "--roi", "--set", setting, KERNELS, kernel)), "stats");
}

/* The next trips' loads do not depend on the null pointer, so they go on and prefetch. */
static void test_a_wrong_path_goes_on_after_a_fault(void **state)
{
    (void)state;
    json_t *stops = run_kernel("guarded", "wrongpath.resolve=no");
    json_t *goes_on = run_kernel("guarded", "wrongpath.resolve=yes");
    assert_true(count_at(stops, "wrongpath.endings.fault") > 500);
    assert_int_equal(count_at(goes_on, "wrongpath.endings.fault"), 0);
    assert_true(number_at(goes_on, "core.ipc") > 1.2 * number_at(stops, "core.ipc"));
    assert_json_equal(json_at(stops, "branch"), json_at(goes_on, "branch"));
}

/* Only a wrong path that gets the second toss right has the correct path's addresses. */
static void test_resolving_keeps_a_wrong_path_on_course(void **state)
{
    (void)state;
    json_t *strays = run_kernel("nested", "wrongpath.resolve=no");
    json_t *resolves = run_kernel("nested", "wrongpath.resolve=yes");
    assert_int_equal(count_at(strays, "wrongpath.redirects"), 0);
    assert_true(count_at(resolves, "wrongpath.redirects") > 1000);
    assert_true(count_at(resolves, "l1d.wrongpath_lines_unused") <
                count_at(strays, "l1d.wrongpath_lines_unused") / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_drivers_agree),
        cmocka_unit_test(test_a_wrong_path_goes_on_after_a_fault),
        cmocka_unit_test(test_resolving_keeps_a_wrong_path_on_course),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
