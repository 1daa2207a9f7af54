/* Regions hold exactly the instructions that they should, and one that cannot be had is refused. */
#include "tests/support/testing.h"

#define MARKERS GUEST("regions/markers")
#define CALLS GUEST("regions/calls")
#define NAMES GUEST("regions/names")
#define PROCESS GUEST("regions/process")

enum { MARKED_INSTRUCTIONS = 206 };

static void expect(const char *const *words, uint64_t instructions, const char *stop_reason)
{
    json_t *result = wpsim_result(words);
    assert_int_equal(count_at(result, "stats.core.instructions"), instructions);
    assert_string_equal(json_string_value(json_object_get(result, "stop_reason")), stop_reason);
}

static void expect_call(const char *program, const char *function, uint64_t instructions)
{
    expect(WORDS("run", "--roi-function", function, program), instructions, "roi_end");
}

static void test_every_kind_of_marker(void **state)
{
    (void)state;
    expect(WORDS("run", "--roi", MARKERS), MARKED_INSTRUCTIONS, "roi_end");
    expect(WORDS("run", "--roi", MARKERS, "sniper"), MARKED_INSTRUCTIONS, "roi_end");
    expect(WORDS("run", "--roi", MARKERS, "z", "sim"), MARKED_INSTRUCTIONS, "roi_end");
    expect(WORDS("run", "--roi", MARKERS, "s", "ca", "rab"), MARKED_INSTRUCTIONS, "roi_end");
    /* Without --roi: 2 to choose, 6 before the region, and 4 after it. */
    expect(WORDS("run", MARKERS), 2 + 6 + MARKED_INSTRUCTIONS + 4, "exit");
}

static void test_the_header_marks_a_region_and_is_harmless(void **state)
{
    (void)state;
    expect(WORDS("run", "--roi", PROCESS, "marked"), 2, "roi_end");
    assert_int_equal(run_command(WORDS(PROCESS, "marked")).status, 0);
}

static void test_counts_start_at_the_region(void **state)
{
    (void)state;
    expect(WORDS("run", "--roi", "--skip", "7", MARKERS), MARKED_INSTRUCTIONS - 7, "roi_end");
    expect(WORDS("run", "--roi", "--skip", "205", MARKERS), 1, "roi_end");
    expect(WORDS("run", "--roi", "--skip", "7", "--warmup", "8", MARKERS), MARKED_INSTRUCTIONS - 15,
           "roi_end");
    expect(WORDS("run", "--roi", "--skip", "7", "--instructions", "33", MARKERS), 33,
           "instruction_limit");
    expect(WORDS("run", "--roi", "--instructions", "1k", MARKERS), MARKED_INSTRUCTIONS, "roi_end");
    expect(WORDS("run", "--roi-function", "count_down", "--skip", "5", CALLS), 16, "roi_end");
    expect(WORDS("run", "--skip", "5000001", "--instructions", "1234", GUEST("regions/endless")),
           1234, "instruction_limit");
}

static void test_a_function_ends_at_its_own_return(void **state)
{
    (void)state;
    expect_call(CALLS, "count_down", 21);
    expect_call(CALLS, "recurse", 19);
    expect_call(CALLS, "tail_call", 9);
    expect_call(CALLS, "copy", 5);
    expect_call(CALLS, "scale", 3);
    expect(WORDS("run", "--roi-function", "leave_early", CALLS), 3, "exit");
}

static void test_cxx_names(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        uint64_t instructions;
    } rows[] = {
        {"search", 2},
        {"graph::search(double)", 3},
        {"_ZN5graph6searchEd", 3},
        {"Queue::drain", 4},
        {"graph::Queue<long>::drain<4>", 4},
        {"Queue::operator<", 5},
        {"graph::run", 6},
        {"init", 7},
        {"run", 8},
        {"hidden", 9},
        {"tagged", 10},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        expect_call(NAMES, rows[i].name, rows[i].instructions);
}

static void test_functions_in_code_that_loads_later(void **state)
{
    (void)state;
    expect(
        WORDS("run", "--roi-function", "in_library", PROCESS, "dlopen", GUEST("regions/library")),
        3, "roi_end");
    expect(WORDS("run", "--roi-function", "recurse", PROCESS, "execve", CALLS), 19, "roi_end");
    expect(WORDS("run", "--roi", PROCESS, "execve", MARKERS), MARKED_INSTRUCTIONS, "roi_end");
}

static void test_another_thread_does_not_end_the_call(void **state)
{
    (void)state;
    json_t *result = wpsim_result(WORDS("run", "--roi-function", "meet", PROCESS, "threads"));
    assert_true(count_at(result, "stats.core.instructions") > 100000);
}

/* A loop of ten million instructions follows each. */
static void test_a_call_ends_when_its_frame_is_abandoned(void **state)
{
    (void)state;
    static const char *const functions[] = {"jump_out", "throw_out"};
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        json_t *result =
            wpsim_result(WORDS("run", "--roi-function", functions[i], GUEST("regions/unwind")));
        assert_in_range(count_at(result, "stats.core.instructions"), 200000, 300000);
    }
}

static void test_regions_that_cannot_be_had(void **state)
{
    (void)state;
    assert_refused(WORDS("run", "--roi", CALLS), 125, "never reached");
    assert_refused(WORDS("run", "--roi", PROCESS, "abort"), 125, "signal 6");
    assert_refused(WORDS("run", "--roi", "--skip", "206", MARKERS), 125, "after 206 instructions");
    assert_refused(WORDS("run", "--skip", "1M", MARKERS), 125, "after 218 instructions");
    assert_refused(WORDS("run", "--roi-function", "recurse", "--skip", "19", CALLS), 125, "--skip");
}

static void test_functions_that_cannot_be_had(void **state)
{
    (void)state;
    static const char *const rows[][3] = {
        {CALLS, "never_called", "never called"},
        {CALLS, "cuont_down", "did you mean 'count_down'"},
        {CALLS, "down", "no such function"},
        {NAMES, "graph::serch", "did you mean 'search'"},
        {NAMES, "::search", "no such function"},
        {PROCESS, "strlen", "indirect function"},
        {GUEST("regions/stripped"), "recurse", "stripped"},
        {GUEST("regions/endless"), "absent", "no such function"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_refused(WORDS("run", "--roi-function", rows[i][1], rows[i][0]), 125, rows[i][2]);
}

static void test_avx512_is_refused_by_name(void **state)
{
    (void)state;
    static const char *const parts[] = {"'vaddps zmm0, zmm1, zmm2' at 0x", " in use_avx512 ",
                                        "-mno-avx512f"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        assert_refused(WORDS("run", "--quiet", PROCESS, "avx512"), 125, parts[i]);
    assert_refused(WORDS("run", "--skip", "1G", PROCESS, "avx512"), 125, "vaddps");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_kind_of_marker),
        cmocka_unit_test(test_the_header_marks_a_region_and_is_harmless),
        cmocka_unit_test(test_counts_start_at_the_region),
        cmocka_unit_test(test_a_function_ends_at_its_own_return),
        cmocka_unit_test(test_cxx_names),
        cmocka_unit_test(test_functions_in_code_that_loads_later),
        cmocka_unit_test(test_another_thread_does_not_end_the_call),
        cmocka_unit_test(test_a_call_ends_when_its_frame_is_abandoned),
        cmocka_unit_test(test_regions_that_cannot_be_had),
        cmocka_unit_test(test_functions_that_cannot_be_had),
        cmocka_unit_test(test_avx512_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
