/* When an estimate gives a warning. */
#include "common/base/warnings.h"
#include "sim/doubts.h"
#include "tests/support/testing.h"

static const char *latest_warning;

static void keep_warning(const char *text)
{
    latest_warning = scratch_text("%s", text);
}

/* Of an IPC of 2. Each text is given only once. */
static const char *warning_for(int windows, double low, double high)
{
    json_t *result = json_pack("{s:{s:{s:i, s:f}}, s:{s:i, s:i, s:f, s:f}}", "stats", "core",
                               "instructions", 1000, "ipc", 2.0, "sampling", "windows", windows,
                               "detailed_instructions", 100, "ipc_low", low, "ipc_high", high);
    latest_warning = "";
    warn_of_sampling(result, NULL);
    json_decref(result);
    return latest_warning;
}

/* Of 1,000 ns, in which DRAM could move 10,000 bytes. */
static const char *reconv_warning(int bytes, int without_address)
{
    json_t *result =
        json_pack("{s:{s:{s:i}, s:{s:i, s:i}, s:{s:i, s:i}}, s:{s:{s:f}, s:{s:f}}}", "stats",
                  "core", "cycles", 2000, "dram", "bytes", bytes, "reads", bytes / 64, "wrongpath",
                  "memory_ops", 1000, "memory_ops_with_address", 1000 - without_address, "machine",
                  "core", "frequency_ghz", 2.0, "dram", "bandwidth_gb_per_s", 10.0);
    latest_warning = "";
    warn_of_mode(result, MODE_RECONV, false);
    json_decref(result);
    return latest_warning;
}

static void reconv_warns_when_dram_is_busy_and_addresses_are_missing(void **state)
{
    warnings_start(keep_warning);
    assert_string_equal(reconv_warning(5900, 500), "");
    assert_string_equal(reconv_warning(6400, 100), "");
    assert_contains(reconv_warning(6400, 101), "reconv's IPC may be too high");
}

static void a_wide_interval_or_few_windows_warn(void **state)
{
    warnings_start(keep_warning);
    assert_string_equal(warning_for(300, 1.91, 2.09), "");
    assert_contains(warning_for(300, 1.91, 2.11), "interval is wide");
    assert_contains(warning_for(299, 1.91, 2.09), "fewer than 300 windows");
}

static const char *warning_for_lines(const char *cache, int used)
{
    json_t *result = json_pack("{s:{s:{s:i, s:f}, s:{s:i}}, s:{s:i, s:i, s:f, s:f}}", "stats",
                               "core", "instructions", 100000, "ipc", 2.0, cache,
                               "wrongpath_lines_used", used, "sampling", "windows", 300,
                               "detailed_instructions", 100, "ipc_low", 2.0, "ipc_high", 2.0);
    latest_warning = "";
    warn_of_sampling(result, NULL);
    json_decref(result);
    return latest_warning;
}

static void many_used_lines_below_the_first_level_warn(void **state)
{
    warnings_start(keep_warning);
    assert_string_equal(warning_for_lines("l1d", 1000), "");
    assert_string_equal(warning_for_lines("l2", 10), "");
    assert_contains(warning_for_lines("l2", 11), "biases wrongpath_lines_used");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reconv_warns_when_dram_is_busy_and_addresses_are_missing),
        cmocka_unit_test(a_wide_interval_or_few_windows_warn),
        cmocka_unit_test(many_used_lines_below_the_first_level_warn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
