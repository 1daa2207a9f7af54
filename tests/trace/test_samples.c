/* The samples in traces/ were written once, and every later wpsim must read them alike. */
#include "tests/trace/streams.h"

#include "wrongpath/modes.h"

enum { INSTRUCTIONS = 44984 };

/* `info` also checks the records against the digest that was stored with them. */
static void test_counts(void **state)
{
    (void)state;
    json_t *branches =
        json_pack("{s:i, s:i, s:i, s:i, s:i, s:i}", "conditional", 7052, "direct_jump", 498,
                  "indirect_jump", 1, "direct_call", 500, "indirect_call", 1, "return", 501);
    for (const char *const *path =
             WORDS(SAMPLE("plain.wpt"), SAMPLE("state.wpt"), SAMPLE("foreign.wpt"));
         *path; path++) {
        json_t *info = wpsim_result(WORDS("info", *path));
        assert_string_equal(json_string_value(json_at(info, "format")), "wpt");
        assert_int_equal(count_at(info, "instructions"), INSTRUCTIONS);
        assert_json_equal(branches, json_at(info, "branches"));
    }
    json_decref(branches);
}

static void test_replays(void **state)
{
    (void)state;
    json_t *plain = wpsim_result(WORDS("compare", "--check", "--trace", SAMPLE("plain.wpt")));
    json_t *emulated = wpsim_result(WORDS("compare", "--check", "--trace", SAMPLE("state.wpt")));
    json_t *foreign = wpsim_result(WORDS("compare", "--check", "--trace", SAMPLE("foreign.wpt")));
    for (enum mode mode = 0; mode < MODE_WPEMUL; mode++) {
        const char *path = scratch_text("runs.%s.stats", mode_name(mode));
        assert_json_equal(json_at(plain, path), json_at(emulated, path));
        assert_int_equal(count_at(json_at(foreign, path), "core.instructions"), INSTRUCTIONS);
        assert_int_equal(count_at(json_at(foreign, path), "wrongpath.instructions") > 0,
                         mode != MODE_NOWP);
    }
    assert_int_equal(count_at(emulated, "runs.wpemul.stats.core.instructions"), INSTRUCTIONS);
    assert_true(count_at(emulated, "runs.wpemul.stats.wrongpath.memory_ops_with_address") > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_counts),
        cmocka_unit_test(test_replays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
