/* Prefetchers that back off. The L1D has `next-line`, which is judged after every 16 requests. */
#include "tests/memory/rig.h"

enum { INTERVAL = 16, SAMPLE_PERIOD = 7 };
static const uint64_t LINE = 64, A = 0x100000;

#define NEXT_LINE                                                                            \
    "l1d.prefetcher=next-line", "l1d.throttle_interval=16", "l1d.throttle_idle_accuracy=25", \
        "l1d.throttle_busy_accuracy=90"

/* Loads `count` runs of adjacent lines, a line every `gap_cycles`. Of a run's prefetches all but
 * the last are used. */
static void load_runs(struct rig *rig, uint64_t first, uint64_t count, uint64_t run_lines,
                      uint64_t gap_cycles)
{
    for (uint64_t run = 0; run < count; run++)
        for (uint64_t line = 0; line < run_lines; line++)
            rig_load(rig, rig->now_cycle + gap_cycles,
                     first + (run * (run_lines + 2) + line) * LINE);
}

static void a_useless_prefetcher_stops_after_one_interval(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    load_runs(rig, A, 1000, 1, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), INTERVAL);
    assert_int_equal(rig_count(rig, "l1d.prefetches_throttled"), 1000 - INTERVAL);
    assert_int_equal(rig_count(rig, "dram.reads"), 1000 + INTERVAL);
}

static void only_the_prefetchers_that_are_named_back_off(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "l1d.throttled=stride"));
    load_runs(rig, A, 1000, 1, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 1000);
}

/* In one interval of the sandbox, 15 lines are used, and the 16th is yet to be. That is 15 of 8
 * + 16. */
static void the_sandbox_lets_it_start_again(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    load_runs(rig, A, INTERVAL, 1, 200);
    load_runs(rig, 2 * A, 1, 1000, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_throttled"), INTERVAL * SAMPLE_PERIOD);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"),
                     INTERVAL + 1000 - INTERVAL * SAMPLE_PERIOD);
}

/* At 1 GB/s a line keeps DRAM busy for 64 cycles. Runs of two lines make the prefetcher 50%
 * accurate, and read three lines: in 800 cycles that is a load of 24%, and in 256 cycles one of
 * 75%. */
static void busy_dram_asks_for_more_accuracy(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, INTERVAL, 2, 400);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 2 * INTERVAL);

    rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, INTERVAL, 2, 128);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), INTERVAL);
}

/* The first interval has 15 of 16 lines used. */
static void an_accurate_prefetcher_runs_however_busy_dram_is(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, 1, 1000, 64);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 1000);
}

static void warming_teaches_the_throttle(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    memory_system_set_warming(rig->memory, true);
    for (uint64_t i = 0; i < INTERVAL; i++) {
        struct memory_request load = request_to(MEMORY_LOAD, 2 * A + 3 * i * LINE);
        memory_system_warm(rig->memory, &load);
    }
    memory_system_set_warming(rig->memory, false);
    rig_time_load(rig, A);
    assert_int_equal(rig_count(rig, "dram.reads"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_useless_prefetcher_stops_after_one_interval),
        cmocka_unit_test(only_the_prefetchers_that_are_named_back_off),
        cmocka_unit_test(the_sandbox_lets_it_start_again),
        cmocka_unit_test(busy_dram_asks_for_more_accuracy),
        cmocka_unit_test(an_accurate_prefetcher_runs_however_busy_dram_is),
        cmocka_unit_test(warming_teaches_the_throttle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
