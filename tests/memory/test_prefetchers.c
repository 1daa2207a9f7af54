/* Prefetchers and their counts. A load takes 2 cycles from the L1D, 12 from the L2 and 132 from
 * DRAM. */
#include "tests/memory/rig.h"

enum { L1D = 2, L2 = 12, DRAM = 132 };
static const uint64_t LINE = 64, PAGE = 4096, A = 0x100000;

static void next_line_runs_on_with_each_use(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line"));
    assert_int_equal(rig_load(rig, 0, A)->done_cycle, DRAM);
    assert_int_equal(rig_load(rig, 10, A + LINE)->done_cycle, DRAM);
    assert_int_equal(rig_time_load(rig, A + 2 * LINE), L1D);
    assert_int_equal(rig_time_load(rig, A + 2 * LINE), L1D);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 3);
    assert_int_equal(rig_count(rig, "l1d.prefetches_useful"), 2);
    assert_int_equal(rig_count(rig, "l1d.prefetches_late"), 1);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.next-line.issued"), 3);
    assert_int_equal(rig_count(rig, "l2.misses"), 1);
    assert_int_equal(rig_count(rig, "l2.prefetch_misses"), 3);
}

static void a_line_evicted_unused_is_useless(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line", "l1d.size=128", "l1d.ways=2"));
    rig_time_load(rig, A);
    rig_time_load(rig, A + PAGE);
    assert_int_equal(rig_count(rig, "l1d.prefetches_useless"), 1);
    assert_int_equal(rig_count(rig, "l1d.prefetches_useful"), 0);
}

static void prefetches_of_the_warm_up_are_not_counted(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line"));
    memory_system_end_measuring(rig->memory);
    rig_load(rig, 0, A);
    rig_load(rig, 1000, A + PAGE);
    memory_system_begin_measuring(rig->memory);
    assert_int_equal(rig_time_load(rig, A + LINE), L1D);
    assert_int_equal(rig_time_load(rig, A + PAGE + LINE), L1D);
    assert_int_equal(rig_count(rig, "l1d.prefetches_useful"), 0);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 2);
}

static void a_prefetch_leaves_registers_for_misses(void **state)
{
    struct rig *rig =
        rig_start(WORDS("l1d.prefetcher=next-line", "next-line.degree=8", "l1d.mshrs=4"));
    rig_load(rig, 0, A);
    assert_int_equal(rig_load(rig, 1, A + PAGE)->done_cycle, 1 + DRAM);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 2);
    assert_int_equal(rig_count(rig, "l1d.prefetches_dropped"), 6 + 8);
}

/* The second access gives a stride, and the fourth is its second repeat. */
static void stride_follows_an_instruction_either_way(void **state)
{
    const int64_t strides[] = {64, 200, -64, -1000, 8192};
    for (size_t i = 0; i < COUNT_OF(strides); i++) {
        struct rig *rig = rig_start(WORDS("l1d.prefetcher=stride"));
        for (int64_t step = 0; step < 8; step++) {
            assert_int_equal(rig_time_load(rig, A + (uint64_t)(step * strides[i])),
                             step < 4 ? DRAM : L1D);
            struct memory_request other = request_to(MEMORY_LOAD, hash_mix((uint64_t)step) & -LINE);
            other.pc++;
            rig_time(rig, other);
        }
        assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 5);
    }
}

static void a_short_stride_fetches_the_next_line(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=stride"));
    for (uint64_t offset = 0; offset < 16 * LINE; offset += 8)
        rig_time_load(rig, A + offset);
    assert_int_equal(rig_count(rig, "l1d.misses"), 4);
}

static void a_first_level_prefetch_needs_a_known_page(void **state)
{
    struct rig *rig = rig_start(
        WORDS("l1d.prefetcher=next-line", "tlb.model=fixed", "tlb.page_placement=shuffled"));
    rig_time_load(rig, A + PAGE - LINE);
    assert_int_equal(rig_count(rig, "l1d.prefetches_dropped"), 1);
    rig_time_load(rig, A - LINE);
    assert_int_equal(rig_time_load(rig, A), L1D);
}

static void a_lower_level_prefetch_stays_in_its_page(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.prefetcher=next-line"));
    rig_time_load(rig, A - LINE);
    assert_int_equal(rig_time_load(rig, A), DRAM);
    assert_int_equal(rig_time_load(rig, A + LINE), L2);
}

static void adjacent_line_completes_the_pair(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.prefetcher=adjacent-line"));
    rig_time_load(rig, A + LINE);
    assert_int_equal(rig_time_load(rig, A), L2);
    assert_int_equal(rig_time_load(rig, A + 2 * LINE), DRAM);
    assert_int_equal(rig_time_load(rig, A + 3 * LINE), L2);
}

/* From the third access, each asks for two more lines, until the front is 16 ahead. */
static void stream_runs_ahead_either_way(void **state)
{
    for (int is_down = 0; is_down < 2; is_down++) {
        struct rig *rig = rig_start(WORDS("l2.prefetcher=stream"));
        for (uint64_t step = 0; step < 64; step++) {
            assert_int_equal(rig_time_load(rig, A + (is_down ? 63 - step : step) * LINE),
                             step < 3 ? DRAM : L2);
            uint64_t front = step < 2 ? 2 : MIN(MIN(2 * step, step + 16), 63);
            assert_int_equal(rig_count(rig, "l2.prefetches_issued"), front - 2);
        }
    }
}

static void each_of_several_prefetchers_has_its_counts(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line + stride"));
    for (uint64_t step = 0; step < 10; step++)
        rig_time_load(rig, A + step * 4 * LINE);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.next-line.issued"), 10);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.next-line.useful"), 0);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.stride.issued"), 7);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.stride.useful"), 6);
    assert_int_equal(rig_count(rig, "l1d.prefetches_issued"), 17);
}

static void wrong_paths_train_only_if_asked(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line"));
    rig_time(rig, wrong_path_load(A));
    assert_int_equal(rig_time_load(rig, A + LINE), L1D);
    rig = rig_start(WORDS("l1d.prefetcher=next-line", "l1d.train_on_wrong_path=no"));
    rig_time(rig, wrong_path_load(A));
    assert_int_equal(rig_time_load(rig, A + LINE), DRAM);
}

static void software_prefetches_count_and_wait_for_no_line(void **state)
{
    struct rig *rig = rig_start(WORDS("tlb.model=fixed", "l1d.mshrs=1"));
    assert_int_equal(rig_time(rig, request_to(MEMORY_PREFETCH, A)), 7 + 1); /* For its page. */
    assert_int_equal(rig_time(rig, request_to(MEMORY_PREFETCH, A)), 0);
    assert_int_equal(rig_count(rig, "l1d.prefetches_useful"), 0);
    assert_int_equal(rig_time_load(rig, A), L1D);
    rig_load(rig, rig->now_cycle, A + LINE);
    rig_access(rig, rig->now_cycle, request_to(MEMORY_PREFETCH, A + 2 * LINE));
    assert_int_equal(rig_count(rig, "l1d.prefetchers.software.issued"), 1);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.software.useful"), 1);
    assert_int_equal(rig_count(rig, "l1d.prefetchers.software.dropped"), 1);
    assert_int_equal(rig_count(rig, "l1d.misses"), 1);
}

/* A fetch from DRAM takes 1 + 10 + 20 + 100 cycles. */
static void the_fetch_target_queue_brings_lines_early(void **state)
{
    struct rig *rig = rig_start(WORDS("l1i.mshrs=2"));
    assert_true(memory_system_prefetch_code(rig->memory, A, 0));
    assert_true(memory_system_prefetch_code(rig->memory, A + LINE, RIG_BRANCH));
    assert_true(memory_system_prefetch_code(rig->memory, A + 8, 0));
    assert_false(memory_system_prefetch_code(rig->memory, A + 2 * LINE, 0));
    assert_int_equal(rig_access(rig, 50, request_to(MEMORY_FETCH, A))->done_cycle, 131);
    rig_run_until_called(rig);
    assert_int_equal(rig->now_cycle, 130);
    assert_true(memory_system_prefetch_code(rig->memory, A + 2 * LINE, 0));
    assert_int_equal(rig_time(rig, request_to(MEMORY_FETCH, A + LINE)), 0);
    assert_int_equal(rig_count(rig, "l1i.prefetchers.fetch-directed.issued"), 3);
    assert_int_equal(rig_count(rig, "l1i.prefetches_useful"), 2);
    assert_int_equal(rig_count(rig, "l1i.prefetches_late"), 1);
    assert_int_equal(rig_count(rig, "l1i.wrongpath_lines_used"), 1);
    assert_int_equal(rig_count(rig, "l1i.misses"), 0);
    assert_int_equal(rig_count(rig, "dram.wrongpath_reads"), 1);
}

static void the_fetch_target_queue_waits_for_its_page(void **state)
{
    struct rig *rig =
        rig_start(WORDS("tlb.model=fixed", "tlb.stlb_latency=7", "tlb.walk_latency=30"));
    assert_false(memory_system_prefetch_code(rig->memory, A, 0));
    assert_false(memory_system_prefetch_code(rig->memory, A, 0));
    rig_run_until_called(rig);
    assert_int_equal(rig->now_cycle, 7 + 30);
    assert_int_equal(rig_count(rig, "dram.reads"), 0);
    assert_true(memory_system_prefetch_code(rig->memory, A, 0));
    assert_int_equal(rig_count(rig, "dram.reads"), 1);
    assert_int_equal(rig_count(rig, "itlb.misses"), 1);
    assert_int_equal(rig_count(rig, "itlb.delayed_hits"), 0);
}

/* The loads have eight bytes, so with some strides they span two lines. */
static void stride_covers_every_constant_stride(void **state)
{
    enum { LINES = 400 };
    for (int64_t stride = -260; stride <= 260; stride += 4) {
        struct rig *rig = rig_start(WORDS("l1d.prefetcher=stride"));
        int64_t steps = stride ? LINES * 64 / MIN(llabs(stride), 64) : 0;
        for (int64_t step = 0; step < steps; step++)
            rig_load(rig, rig->now_cycle + 200, A + (uint64_t)(step * stride));
        uint64_t issued = rig_count(rig, "l1d.prefetches_issued");
        if (rig_count(rig, "l1d.misses") > LINES / 10 ||
            10 * rig_count(rig, "l1d.prefetches_useful") < 9 * issued)
            fail_msg("a stride of %d bytes is not covered", (int)stride);
    }
}

static void a_prefetch_can_wait_for_a_page_walk(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.prefetcher=next-line", "tlb.model=fixed",
                                      "tlb.prefetch_walks=yes", "tlb.page_placement=shuffled"));
    rig_time_load(rig, A - LINE);
    assert_int_equal(rig_time_load(rig, A), L1D);
    assert_int_equal(rig_count(rig, "page_walks.walks"), 2);

    rig = rig_start(WORDS("l1d.prefetcher=next-line", "tlb.model=fixed", "tlb.prefetch_walks=yes",
                          "tlb.present_pages=touched"));
    rig_time_load(rig, A - LINE);
    assert_int_equal(rig_count(rig, "l1d.prefetches_dropped"), 1);
    assert_int_equal(rig_count(rig, "dram.reads"), 1);
}

/* Only the three accesses that train it miss, and it ends 16 lines ahead. */
static void a_stream_of_virtual_addresses_can_cross_pages(void **state)
{
    for (int64_t direction = -1; direction <= 1; direction += 2) {
        struct rig *rig = rig_start(WORDS("l2.prefetcher=stream", "l2.virtual_prefetch=yes",
                                          "stream.cross_regions=1", "tlb.page_placement=shuffled"));
        for (int64_t step = 0; step < 200; step++)
            assert_int_equal(rig_time_load(rig, A + 8 * LINE + (uint64_t)(step * direction) * LINE),
                             step < 3 ? DRAM : L2);
        assert_int_equal(rig_count(rig, "l2.prefetches_issued"), 200 - 3 + 16);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(next_line_runs_on_with_each_use),
        cmocka_unit_test(a_line_evicted_unused_is_useless),
        cmocka_unit_test(prefetches_of_the_warm_up_are_not_counted),
        cmocka_unit_test(a_prefetch_leaves_registers_for_misses),
        cmocka_unit_test(stride_follows_an_instruction_either_way),
        cmocka_unit_test(a_short_stride_fetches_the_next_line),
        cmocka_unit_test(a_first_level_prefetch_needs_a_known_page),
        cmocka_unit_test(a_lower_level_prefetch_stays_in_its_page),
        cmocka_unit_test(adjacent_line_completes_the_pair),
        cmocka_unit_test(stream_runs_ahead_either_way),
        cmocka_unit_test(each_of_several_prefetchers_has_its_counts),
        cmocka_unit_test(wrong_paths_train_only_if_asked),
        cmocka_unit_test(software_prefetches_count_and_wait_for_no_line),
        cmocka_unit_test(the_fetch_target_queue_brings_lines_early),
        cmocka_unit_test(the_fetch_target_queue_waits_for_its_page),
        cmocka_unit_test(stride_covers_every_constant_stride),
        cmocka_unit_test(a_prefetch_can_wait_for_a_page_walk),
        cmocka_unit_test(a_stream_of_virtual_addresses_can_cross_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
