/* TLBs and page walks, with cycles derived by hand. The L1D is perfect unless a test says
 * otherwise, so that a load, and each read of a walk, takes 2 cycles. */
#include "tests/memory/rig.h"
#include "timing/memory/page_map.h"

#define WALKING(...) WORDS("tlb.model=page-walks", "l1d.model=perfect", __VA_ARGS__)

/* A walk starts after the second level's 7 cycles and its own 1. */
enum { LOAD = 2, STLB = 7, WALK = STLB + 1, READ = 2 };
static const uint64_t PAGE = 4096, LARGE_PAGE = 2 << 20, GIB = 1 << 30;

static void a_walk_skips_the_levels_that_it_remembers(void **state)
{
    struct rig *rig = rig_start(WALKING(NULL));
    assert_int_equal(rig_time_load(rig, 0), WALK + 4 * READ + LOAD);
    assert_int_equal(rig_time_load(rig, 8), LOAD);
    assert_int_equal(rig_time_load(rig, PAGE), WALK + 1 * READ + LOAD);
    assert_int_equal(rig_time_load(rig, LARGE_PAGE), WALK + 2 * READ + LOAD);
    assert_int_equal(rig_time_load(rig, GIB), WALK + 3 * READ + LOAD);
    assert_int_equal(rig_count(rig, "page_walks.reads"), 10);
    assert_int_equal(rig_count(rig, "page_walks.cached_reads"), 6);
    assert_int_equal(rig_count(rig, "l1d.walk_hits"), 10);
    assert_int_equal(rig_count(rig, "l1d.hits"), 5);

    rig = rig_start(WALKING("tlb.walk_cache_entries=0"));
    rig_time_load(rig, 0);
    assert_int_equal(rig_time_load(rig, PAGE), WALK + 4 * READ + LOAD);
}

/* Eight pages' entries share a line. */
static void walks_go_through_the_caches(void **state)
{
    struct rig *rig = rig_start(WORDS("tlb.model=page-walks"));
    assert_int_equal(rig_time_load(rig, 0), WALK + 4 * 132 + 132);
    assert_int_equal(rig_time_load(rig, 7 * PAGE), WALK + 2 + 132);
    assert_int_equal(rig->accesses[0].level, MEMORY_LEVEL_DRAM);
    assert_int_equal(rig_time_load(rig, 8 * PAGE), WALK + 132 + 132);
}

static void large_pages_have_three_levels(void **state)
{
    struct rig *rig = rig_start(WALKING("tlb.page_size=2MiB"));
    assert_int_equal(rig_time_load(rig, 0), WALK + 3 * READ + LOAD);
    assert_int_equal(rig_time_load(rig, LARGE_PAGE - 8), LOAD);
    assert_int_equal(rig_time_load(rig, LARGE_PAGE), WALK + 1 * READ + LOAD);
}

static void the_second_level_serves_both_sides(void **state)
{
    struct rig *rig =
        rig_start(WALKING("tlb.dtlb_entries=1", "tlb.dtlb_ways=1", "l1i.model=perfect"));
    rig_time_load(rig, 0);
    rig_time_load(rig, PAGE);
    assert_int_equal(rig_time_load(rig, 0), STLB + LOAD);
    assert_int_equal(rig_time(rig, request_to(MEMORY_FETCH, PAGE)), STLB);
    assert_int_equal(rig_count(rig, "stlb.hits"), 2);
    assert_int_equal(rig_count(rig, "itlb.misses"), 1);
}

static void a_fixed_walk_reads_nothing(void **state)
{
    struct rig *rig =
        rig_start(WALKING("tlb.model=fixed", "tlb.stlb_entries=0", "tlb.walk_latency=30"));
    assert_int_equal(rig_time_load(rig, 0), 30 + LOAD);
    assert_int_equal(rig_count(rig, "page_walks.reads"), 0);
}

static void walks_queue_for_walkers_and_registers(void **state)
{
    struct rig *rig = rig_start(WALKING("tlb.model=fixed", "tlb.stlb_entries=0",
                                        "tlb.walk_latency=30", "tlb.walkers=1", "tlb.mshrs=2"));
    const struct rig_access *first = rig_load(rig, 0, 0), *second = rig_load(rig, 1, PAGE);
    const struct rig_access *third = rig_load(rig, 2, 2 * PAGE), *same = rig_load(rig, 3, 64);
    assert_int_equal(third->first_status, MEMORY_FULL);
    assert_int_equal(rig_done(rig, first), 30 + LOAD);
    assert_int_equal(rig_done(rig, same), 30 + LOAD);
    assert_int_equal(rig_done(rig, second), 60 + LOAD);
    assert_int_equal(rig_done(rig, third), 90 + LOAD);
    assert_int_equal(rig_count(rig, "dtlb.misses"), 3);
    assert_int_equal(rig_count(rig, "dtlb.delayed_hits"), 1);
    assert_int_equal(rig_count(rig, "page_walks.queue_cycles"), 29 + 30);
}

/* The first line arrives in WALK + 130. The second load has had its page since 1 + WALK. */
static void a_full_cache_does_not_hold_up_a_translation(void **state)
{
    struct rig *rig = rig_start(WORDS("tlb.model=fixed", "l1d.mshrs=1"));
    rig_load(rig, 0, 0);
    assert_int_equal(rig_done(rig, rig_load(rig, 1, PAGE)), WALK + 130 + 132);
}

static void wrong_paths_fill_the_tlbs(void **state)
{
    struct rig *rig = rig_start(WALKING(NULL));
    rig_time(rig, wrong_path_load(16 * PAGE));
    assert_int_equal(rig_time_load(rig, 16 * PAGE + 64), LOAD);
    assert_int_equal(rig_count(rig, "dtlb.wrongpath_misses"), 1);
    assert_int_equal(rig_count(rig, "dtlb.misses"), 0);
    assert_int_equal(rig_count(rig, "page_walks.wrongpath_walks"), 1);
}

static void a_store_is_translated_before_it_commits(void **state)
{
    struct rig *rig = rig_start(WALKING(NULL));
    assert_int_equal(rig_time_translation(rig, 0), WALK + 4 * READ);
    assert_int_equal(rig_time_translation(rig, 60), 0);
    assert_int_equal(rig_time_store(rig, GIB), 1);
    assert_int_equal(rig_count(rig, "dtlb.hits"), 1);
    assert_int_equal(rig_count(rig, "l1d.hits"), 1);
}

static void an_access_across_pages_translates_both(void **state)
{
    struct rig *rig = rig_start(WALKING(NULL));
    rig_time_load(rig, 0);
    assert_int_equal(rig_time_load(rig, PAGE - 4), WALK + READ + LOAD + 1);
    assert_int_equal(rig_time_load(rig, PAGE), LOAD);
    assert_int_equal(rig_count(rig, "dtlb.page_crossings"), 1);
}

/* 32 pages make one way of the default L2. */
static void shuffled_pages_stay_distinct_and_spread_evenly(void **state)
{
    enum { PAGES = 512, COLOURS = 32 };
    const struct page_map map = {SMALL_PAGE_SHIFT, true};
    uint64_t seed = 1;
    for (int trial = 0; trial < 100; trial++) {
        uint64_t frame = random_next(&seed) & -LARGE_PAGE, colours = 0;
        bool is_taken[PAGES] = {0};
        for (uint64_t page = 0; page < PAGES; page++) {
            uint64_t offset = physical_address(map, frame + page * PAGE + 5) - frame;
            assert_true(offset < LARGE_PAGE && offset % PAGE == 5 && !is_taken[offset / PAGE]);
            is_taken[offset / PAGE] = true;
            colours ^= UINT64_C(1) << offset / PAGE % COLOURS;
            if (page % COLOURS == COLOURS - 1)
                assert_true(colours == 0 || colours == UINT32_MAX);
        }
    }
}

/* A walk takes 7 + 30 cycles, a hit 2, and a load from DRAM 132. */
#define FIXED_WALKS "tlb.model=fixed", "tlb.stlb_latency=7", "tlb.walk_latency=30"

static void no_page_lies_where_a_program_cannot_map_one(void **state)
{
    const uint64_t addresses[] = {0, 0xfff8, UINT64_C(1) << 48, -UINT64_C(4096)};
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        struct rig *rig = rig_start(WORDS(FIXED_WALKS));
        assert_int_equal(rig_time(rig, wrong_path_load(addresses[i])), 37 + 2);
        assert_int_equal(rig_time(rig, request_to(MEMORY_PREFETCH, addresses[i])), 37);
        assert_int_equal(rig_count(rig, "page_walks.absent_pages"), 2);
        assert_int_equal(rig_count(rig, "l1d.prefetches_dropped"), 1);
        assert_int_equal(rig_count(rig, "dram.reads"), 0);
        assert_int_equal(rig_time(rig, wrong_path_load(0x10000)), 37 + 132);
    }
}

static void a_page_is_present_once_the_correct_path_touches_it(void **state)
{
    const uint64_t address = 0x100000, page = 4096;
    struct rig *rig =
        rig_start(WORDS(FIXED_WALKS, "tlb.present_pages=touched", "tlb.dtlb_entries=1",
                        "tlb.dtlb_ways=1", "tlb.stlb_entries=1", "tlb.stlb_ways=1"));
    assert_int_equal(rig_time(rig, wrong_path_load(address)), 37 + 2);
    assert_int_equal(rig_time_load(rig, address), 37 + 132);
    rig_time_load(rig, address + page);
    assert_int_equal(rig_time(rig, wrong_path_load(address + 64)), 37 + 132);

    /* The correct path joins a wrong path's walk. */
    rig_access(rig, rig->now_cycle, wrong_path_load(address + 2 * page));
    rig_load(rig, rig->now_cycle + 1, address + 2 * page);
    assert_int_equal(rig_time_load(rig, address + 2 * page), 2);
    assert_int_equal(rig_count(rig, "page_walks.absent_pages"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_walk_skips_the_levels_that_it_remembers),
        cmocka_unit_test(walks_go_through_the_caches),
        cmocka_unit_test(large_pages_have_three_levels),
        cmocka_unit_test(the_second_level_serves_both_sides),
        cmocka_unit_test(a_fixed_walk_reads_nothing),
        cmocka_unit_test(walks_queue_for_walkers_and_registers),
        cmocka_unit_test(a_full_cache_does_not_hold_up_a_translation),
        cmocka_unit_test(wrong_paths_fill_the_tlbs),
        cmocka_unit_test(a_store_is_translated_before_it_commits),
        cmocka_unit_test(an_access_across_pages_translates_both),
        cmocka_unit_test(shuffled_pages_stay_distinct_and_spread_evenly),
        cmocka_unit_test(no_page_lies_where_a_program_cannot_map_one),
        cmocka_unit_test(a_page_is_present_once_the_correct_path_touches_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
