/* Programs that are built for x86-64-v3, and the choice of the guest's processor. */
#include "tests/support/testing.h"

#include <string.h>

#include "frontend/isa/isa.h"

#define VECTORISED GUEST("avx/vectorised")
#define SWITCHES GUEST("avx/switches")

static const char *guest_cpu_of(const json_t *result)
{
    return json_string_value(json_object_get(json_object_get(result, "workload"), "guest_cpu"));
}

static void assert_runs_as_natively(const char *program, const char *mode)
{
    struct outcome native = run_command(WORDS(program));
    struct outcome simulated =
        run_command(WORDS(WPSIM, "run", "--quiet", "--check", "--mode", mode, program));
    assert_string_equal(simulated.err, "");
    assert_string_equal(simulated.out, native.out);
    assert_int_equal(simulated.status, 0);
}

static void programs_give_their_native_output(void **state)
{
    assert_runs_as_natively(VECTORISED, "wpemul");
    assert_runs_as_natively(VECTORISED, "reconv");
    assert_runs_as_natively(SWITCHES, "wpemul");
    assert_string_equal(run_command(WORDS(SWITCHES)).out, "frame 42, handler 0, after 42\n"
                                                          "frame 42, handler 0, after 77\n"
                                                          "frame 42, handler 0, after 0\n"
                                                          "frame 42, handler 0, after 0\n"
                                                          "kept kept\n");
}

static void assert_replays_as_live(const char *program, const char *region, const char *guest_cpu)
{
    const char *trace = scratch_path("state.wpt");
    assert_int_equal(run_command(WORDS(WPSIM, "record", "--state", "-o", trace, "--guest-cpu",
                                       guest_cpu, region, program))
                         .status,
                     0);
    const char *const modes[] = {"wpemul", "reconv"};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        json_t *live = wpsim_result(
            WORDS("run", "--mode", modes[i], "--guest-cpu", guest_cpu, region, program));
        json_t *replayed = wpsim_result(WORDS("replay", "--mode", modes[i], trace));
        assert_json_equal(json_object_get(live, "stats"), json_object_get(replayed, "stats"));
        assert_string_equal(guest_cpu_of(live), guest_cpu);
        assert_string_equal(guest_cpu_of(replayed), guest_cpu);
    }
}

static void traces_keep_the_processor_and_the_upper_halves(void **state)
{
    assert_replays_as_live(VECTORISED, "--roi", "x86-64-v3");
    assert_replays_as_live(SWITCHES, "--roi-function=main", "x86-64-v3");
    assert_replays_as_live(WORKLOAD("sort"), "--instructions=20k", "x86-64-v2");
    json_t *released = wpsim_result(WORDS("replay", SOURCE_DIR "/traces/state.wpt"));
    assert_string_equal(guest_cpu_of(released), "x86-64-v2");
}

static void the_guest_sees_the_processor_that_was_chosen(void **state)
{
    const char *script = "wpsim run --quiet --mode nowp %s -- grep -cw avx2 /proc/cpuinfo";
    assert_string_equal(run_script(scratch_text(script, "")).out, "1\n");
    assert_string_equal(run_script(scratch_text(script, "--guest-cpu x86-64-v2")).out, "0\n");
}

static void a_sweep_chooses_for_each_workload(void **state)
{
    struct outcome outcome = run_script(
        "printf '[experiment]\\nmodes = nowp\\ninstructions = 1k\\n[workload old]\\n"
        "command = true\\nguest_cpu = x86-64-v2\\n[workload new]\\ncommand = true\\n' >e.ini; "
        "wpsim sweep --quiet e.ini -o out >/dev/null; grep -ho 'x86-64-v[0-9]\",' "
        "out/jobs/old*.json | sort -u; "
        "grep -ho 'x86-64-v[0-9]\",' out/jobs/new*.json | sort -u");
    assert_string_equal(outcome.out, "x86-64-v2\",\nx86-64-v3\",\n");
}

static void refusals_name_their_cure(void **state)
{
    assert_refused(WORDS("run", "--guest-cpu", "x86-64-v2", VECTORISED), STATUS_ERROR,
                   "--guest-cpu x86-64-v3");
    assert_refused(WORDS("run", GUEST("avx/avx512")), STATUS_ERROR, "AVX-512");
    assert_refused(WORDS("run", "--guest-cpu", "x86-64-v4", VECTORISED), STATUS_ERROR,
                   "give x86-64-v2 or x86-64-v3");
}

int main(void)
{
    if (isa_x86_64_v3.host_lacks())
        return 77;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_give_their_native_output),
        cmocka_unit_test(traces_keep_the_processor_and_the_upper_halves),
        cmocka_unit_test(the_guest_sees_the_processor_that_was_chosen),
        cmocka_unit_test(a_sweep_chooses_for_each_workload),
        cmocka_unit_test(refusals_name_their_cure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
