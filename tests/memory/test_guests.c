/* Programs that measure a memory system recover the default machine's parameters. */
#include <math.h>

#include "tests/support/testing.h"

enum { L1D = 5, L2 = L1D + 10, LLC = L2 + 36, DRAM = LLC + 125, KIB_LINES = 16 };

#define NO_PREFETCH "l1d.prefetcher=none", "l2.prefetcher=none"

/* Returns the cycles for each access to the L1D. */
static double measure(const char *const *settings, int warmup, const char *const *arguments)
{
    const char *words[64] = {"run",
                             "--roi",
                             "--mode",
                             "nowp",
                             "--instructions",
                             "160k",
                             "--warmup",
                             scratch_text("%d", warmup)};
    size_t count = 8;
    for (; *settings; settings++) {
        words[count++] = "--set";
        words[count++] = *settings;
    }
    words[count++] = GUEST("memory/measure");
    while (*arguments)
        words[count++] = *arguments++;
    const json_t *stats = json_at(wpsim_result(words), "stats");
    return number_at(stats, "core.cycles") /
           (number_at(stats, "l1d.hits") + number_at(stats, "l1d.delayed_hits") +
            number_at(stats, "l1d.misses"));
}

/* The warm-up is one trip and more, at two instructions a node. */
static double chase(const char *const *settings, int nodes, int stride, int chains)
{
    return measure(settings, 2 * nodes + 2000,
                   WORDS("chase", scratch_text("%d", nodes), scratch_text("%d", stride),
                         scratch_text("%d", chains)));
}

/* The accesses that are in the window when measuring begins blur the count a little. */
static void assert_near(double measured, double expected)
{
    if (fabs(measured / expected - 1) > 0.01)
        fail_msg("measured %.3f cycles, expected %.3f", measured, expected);
}

/* The LLC holds the L2's victims, so the two hold 3968 KiB together. */
static void a_chase_gives_each_level_its_latency(void **state)
{
    const char *const *settings = WORDS(NO_PREFETCH, "tlb.model=perfect");
    assert_near(chase(settings, 48 * KIB_LINES, 64, 1), L1D);
    assert_near(chase(settings, 52 * KIB_LINES, 64, 1), L2);
    assert_near(chase(settings, 1792 * KIB_LINES, 64, 1), L2);
    assert_near(chase(settings, 3584 * KIB_LINES, 64, 1), LLC);
    assert_near(chase(settings, 4608 * KIB_LINES, 64, 1), DRAM);
}

/* A walk adds its own cycle and one read, which is a hit here. */
static void a_chase_gives_each_tlb_its_reach(void **state)
{
    const char *const *settings = WORDS("l1d.model=perfect");
    assert_near(chase(settings, 96, 4096, 1), L1D);
    assert_near(chase(settings, 112, 4096, 1), L1D + 7);
    assert_near(chase(settings, 2048, 4096, 1), L1D + 7);
    assert_near(chase(settings, 2176, 4096, 1), L1D + 7 + 1 + L1D);
    assert_near(chase(WORDS("l1d.model=perfect", "tlb.page_size=2MiB"), 2176, 4096, 1), L1D);
}

/* A miss holds its register until its line arrives, which is L1D cycles before the load is done. */
static void chains_overlap_up_to_the_miss_registers(void **state)
{
    const char *const *settings =
        WORDS(NO_PREFETCH, "tlb.model=perfect", "l1d.mshrs=4", "l2.size=64K", "llc.size=60K",
              "dram.bandwidth_gb_per_s=1000");
    assert_near(chase(settings, 32768, 64, 2), DRAM / 2.0);
    assert_near(chase(settings, 32768, 64, 4), DRAM / 4.0);
    assert_near(chase(settings, 32768, 64, 8), (DRAM - L1D) / 4.0);
}

/* A line that is written is read first, and written back later. */
static void a_stream_gives_the_bandwidth(void **state)
{
    const double line_cycles = 64 * 2.5 / 5.3;
    const char *const *settings = WORDS("tlb.model=perfect", "l2.size=64K", "llc.size=60K");
    assert_near(measure(settings, 50000, WORDS("read", "65536")), line_cycles);
    assert_near(measure(settings, 50000, WORDS("write", "65536")), 2 * line_cycles);
    assert_near(measure(WORDS("tlb.model=perfect", "dram.model=banked", "dram.channels=2"), 50000,
                        WORDS("read", "65536")),
                line_cycles);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_chase_gives_each_level_its_latency),
        cmocka_unit_test(a_chase_gives_each_tlb_its_reach),
        cmocka_unit_test(chains_overlap_up_to_the_miss_registers),
        cmocka_unit_test(a_stream_gives_the_bandwidth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
