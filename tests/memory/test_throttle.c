/* Prefetchers that back off. The L1D has `next-line`, which is judged after every 16 requests,
 * and is stopped by a debt of more than 32. */
#include "tests/memory/rig.h"

enum { INTERVAL = 16, FIRST = 3 * INTERVAL, SAMPLE_PERIOD = 7 };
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

static void a_useless_prefetcher_stops_after_three_intervals(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    load_runs(rig, A, 1000, 1, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), FIRST);
    assert_int_equal(rig_count(rig, "l1d.prefetches_throttled"), 1000 - FIRST);
    assert_int_equal(rig_count(rig, "dram.reads"), 1000 + FIRST);
}

static void only_the_prefetchers_that_are_named_back_off(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "l1d.throttled=stride"));
    load_runs(rig, A, 1000, 1, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 1000);
}

/* In one interval of the sandbox 15 lines are used, and the 16th is yet to be. */
static void the_sandbox_lets_it_start_again(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    load_runs(rig, A, FIRST, 1, 200);
    load_runs(rig, 2 * A, 1, 1000, 200);
    assert_int_equal(rig_count(rig, "l1d.prefetches_throttled"), INTERVAL * SAMPLE_PERIOD);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"),
                     FIRST + 1000 - INTERVAL * SAMPLE_PERIOD);
}

/* At 1 GB/s a line keeps DRAM busy for 64 cycles. Runs of two lines make the prefetcher 50%
 * accurate, and read three lines: in 800 cycles that is a load of 24%, and in 200 cycles one of
 * over 90%. Then 8 uses justify 8 whole requests, so each interval adds 8 to the debt, and the
 * fifth stops it. */
static void busy_dram_asks_for_more_accuracy(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, 100, 2, 400);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 200);

    rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, 100, 2, 100);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 5 * INTERVAL);
}

static void an_accurate_prefetcher_runs_however_busy_dram_is(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE, "dram.bandwidth_gb_per_s=1"));
    load_runs(rig, A, 1, 1000, 64);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 1000);
}

/* Three streams have 384 lines under way, which is more than an interval. */
static void a_prefetcher_that_works_far_ahead_is_not_misjudged(void **state)
{
    struct rig *rig =
        rig_start(WORDS("l2.prefetcher=stream", "l2.throttle_interval=256",
                        "l2.throttle_idle_accuracy=90", "l2.virtual_prefetch=yes",
                        "stream.cross_regions=1", "stream.distance=128", "stream.degree=4"));
    for (uint64_t i = 0; i < 6000; i++)
        rig_load(rig, rig->now_cycle + 200, A * (1 + i % 3) + i / 3 * LINE);
    assert_int_equal(rig_count(rig, "l2.prefetches_throttled"), 0);
}

/* Short runs stop it. The sandbox then sees every line of the long streams used, though each lies
 * in an unknown page. */
static void nor_is_it_misjudged_in_the_sandbox(void **state)
{
    struct rig *rig = rig_start(
        WORDS("l2.prefetcher=stream", "l2.throttle_interval=128", "l2.throttle_idle_accuracy=90",
              "l2.virtual_prefetch=yes", "stream.cross_regions=1", "tlb.model=fixed",
              "tlb.prefetch_walks=yes", "stream.distance=80", "stream.degree=2"));
    for (uint64_t i = 0; i < 600; i++)
        rig_load(rig, rig->now_cycle + 200, 8 * A + (i / 3 * 64 + i % 3) * LINE);
    assert_true(rig_count(rig, "l2.prefetches_throttled") > 0);
    uint64_t misses = 0;
    for (uint64_t i = 0; i < 7500; i++) {
        if (i == 6000)
            misses = rig_count(rig, "l2.misses");
        rig_load(rig, rig->now_cycle + 200, A * (1 + i % 3) + i / 3 * LINE);
    }
    assert_int_equal(rig_count(rig, "l2.misses"), misses);
}

static void warming_teaches_the_throttle(void **state)
{
    struct rig *rig = rig_start(WORDS(NEXT_LINE));
    memory_system_set_warming(rig->memory, true);
    for (uint64_t i = 0; i < FIRST; i++) {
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
        cmocka_unit_test(a_useless_prefetcher_stops_after_three_intervals),
        cmocka_unit_test(only_the_prefetchers_that_are_named_back_off),
        cmocka_unit_test(the_sandbox_lets_it_start_again),
        cmocka_unit_test(busy_dram_asks_for_more_accuracy),
        cmocka_unit_test(an_accurate_prefetcher_runs_however_busy_dram_is),
        cmocka_unit_test(a_prefetcher_that_works_far_ahead_is_not_misjudged),
        cmocka_unit_test(nor_is_it_misjudged_in_the_sandbox),
        cmocka_unit_test(warming_teaches_the_throttle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
