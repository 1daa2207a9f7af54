/* x86-64 loops on the default machine, whose cycles a trip are derived by hand. Each ends in a
 * fused subtract and branch. */
#include "tests/support/testing.h"

enum { TRIPS = 600 };

static json_t *run_loop(const char *name, unsigned instructions, const char *mode,
                        const char *setting, const char *other_setting)
{
    json_t *result = wpsim_result(WORDS(
        "run", "--roi", "--mode", mode, "--set", setting, "--set", other_setting, "--warmup", "50k",
        "--instructions", scratch_text("%u", TRIPS * instructions), GUEST("core/loops"), name));
    assert_int_equal(count_at(result, "stats.core.instructions"), TRIPS * instructions);
    return result;
}

static void test_cycles_a_trip(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        unsigned instructions, cycles;
    } loops[] = {
        {"multiply-chain", 5, 6}, /* Two of 3 cycles; the copy is free. */
        {"multiply-port", 5, 3},  /* Three for one port. */
        {"load-ports", 11, 3},    /* Nine for three ports. */
        {"width", 25, 4},         /* 24 slots, six a cycle. */
        {"pointer-chase", 3, 5},  /* The L1D's latency. */
        {"load-and-add", 4, 2},   /* Only the adds are in the chain. */
        {"through-memory", 3, 1}, /* The load is renamed, so only the add is left. */
        {"zeroed", 4, 1},         /* No chain is left. */
        {"divider", 4, 4},        /* The divider is busy for 4 cycles. */
    };
    for (size_t i = 0; i < COUNT_OF(loops); i++) {
        json_t *result = run_loop(loops[i].name, loops[i].instructions, "wpemul",
                                  "core.memory_renaming=yes", "core.rename_constant_limit=0");
        if (count_at(result, "stats.core.cycles") != (uint64_t)TRIPS * loops[i].cycles)
            fail_msg("%s: %g cycles a trip", loops[i].name,
                     number_at(result, "stats.core.cycles") / TRIPS);
    }
}

/* Each trip's return goes elsewhere than the latest call says, and its load is not from a store
 * that is still to issue. From the cycle F in which fetch restarts: the loop's branch is fetched in
 * F, the first call in F + 1, the second in F + 2 and the return in F + 3. That dispatches in
 * F + 14, loads in F + 15 and jumps in F + 20, and fetch restarts in F + 22. */
static void test_misprediction_penalty(void **state)
{
    (void)state;
    for (const char *const *mode = WORDS("nowp", "instrec", "conv", "reconv", "wpemul"); *mode;
         mode++) {
        json_t *result = run_loop("mispredicted", 9, *mode, "core.front_end_depth=11",
                                  "core.memory_renaming=no");
        assert_int_equal(count_at(result, "stats.branch.mispredictions"), TRIPS);
        assert_int_equal(count_at(result, "stats.core.cycles"), 22 * TRIPS);
    }
    json_t *result =
        run_loop("mispredicted", 9, "wpemul", "core.front_end_depth=21", "core.memory_renaming=no");
    assert_int_equal(count_at(result, "stats.core.cycles"), 32 * TRIPS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_cycles_a_trip),
        cmocka_unit_test(test_misprediction_penalty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
