/* Flushes and non-temporal stores. The caches' latencies add up to 32 cycles, and a load from DRAM
 * takes 132. */
#include "tests/memory/rig.h"

enum { L1D = 2, WRITE = 1, PATH = 32, DRAM = 132, BUFFERS = 4 };
static const uint64_t LINE = 64, A = 0x100000;

static struct memory_request non_temporal(uint64_t address, uint16_t bytes)
{
    struct memory_request request = request_to(MEMORY_STORE_NON_TEMPORAL, address);
    request.bytes = bytes;
    return request;
}

static void a_flush_empties_every_level(void **state)
{
    struct rig *rig = rig_start(NULL);
    rig_time_load(rig, A);
    rig_time_load(rig, A + LINE);
    rig_time(rig, request_to(MEMORY_FETCH, A));
    assert_int_equal(rig_time(rig, request_to(MEMORY_FLUSH, A + LINE - 1)), PATH);
    assert_int_equal(rig_time_load(rig, A), DRAM);
    assert_int_equal(rig_time_load(rig, A + LINE), L1D);
    rig_time(rig, request_to(MEMORY_FETCH, A));
    assert_int_equal(rig_count(rig, "l1i.misses"), 2);
    assert_int_equal(rig_count(rig, "dram.writes"), 0);
    assert_int_equal(rig_count(rig, "line_flushes.flushes"), 1);
}

/* A line holds the bus for 64 cycles, so the second write is taken 64 cycles after the first. */
static void a_flush_of_a_modified_line_waits_for_dram(void **state)
{
    struct rig *rig = rig_start(WORDS("dram.bandwidth_gb_per_s=1"));
    rig_store(rig, 0, A);
    rig_store(rig, 0, A + LINE);
    assert_int_equal(rig_access(rig, 1000, request_to(MEMORY_FLUSH, A))->done_cycle, 1000 + PATH);
    assert_int_equal(rig_access(rig, 1000, request_to(MEMORY_FLUSH, A + LINE))->done_cycle,
                     1000 + 64 + PATH);
    assert_int_equal(rig_count(rig, "dram.writes"), 2);
    assert_int_equal(rig_count(rig, "line_flushes.writebacks"), 2);
}

static void a_write_back_keeps_a_clean_line(void **state)
{
    struct rig *rig = rig_start(NULL);
    rig_time_store(rig, A);
    assert_int_equal(rig_time(rig, request_to(MEMORY_WRITE_BACK, A)), PATH);
    assert_int_equal(rig_time_load(rig, A), L1D);
    rig_time(rig, request_to(MEMORY_FLUSH, A));
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
    assert_int_equal(rig_count(rig, "line_flushes.cleanings"), 1);
}

static void a_line_flushed_in_flight_takes_no_way(void **state)
{
    struct rig *rig = rig_start(NULL);
    rig_store(rig, 0, A);
    rig_access(rig, 1, request_to(MEMORY_FLUSH, A));
    assert_int_equal(rig_time_load(rig, A), DRAM);
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
}

static void a_flush_covers_the_longest_line(void **state)
{
    struct rig *rig = rig_start(WORDS("llc.line_size=128", "llc.inclusion=inclusive"));
    rig_time_store(rig, A + LINE);
    rig_time(rig, request_to(MEMORY_FLUSH, A));
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
    assert_int_equal(rig_time_load(rig, A + LINE), DRAM);
}

static void nothing_passes_a_perfect_cache(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.model=perfect"));
    rig_time_store(rig, A);
    assert_int_equal(rig_time(rig, request_to(MEMORY_FLUSH, A)), 2 + 10);
    rig_time(rig, non_temporal(A, 64));
    assert_int_equal(rig_count(rig, "dram.writes"), 0);
}

/* The second store writes the first one's bytes again, and the last ends in the next line. */
static void a_whole_line_goes_to_dram_unread(void **state)
{
    struct rig *rig = rig_start(NULL);
    assert_int_equal(rig_time(rig, non_temporal(A, 32)), WRITE);
    rig_time(rig, non_temporal(A, 32));
    assert_int_equal(rig_count(rig, "dram.writes"), 0);
    rig_time(rig, non_temporal(A + 32, 48));
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
    assert_int_equal(rig_count(rig, "dram.reads"), 0);
    assert_int_equal(rig_count(rig, "write_combining.stores"), 4);
    assert_int_equal(rig_count(rig, "write_combining.whole_lines"), 1);
    assert_int_equal(rig_time_load(rig, A), DRAM);
}

static void a_non_temporal_store_removes_cached_copies(void **state)
{
    struct rig *rig = rig_start(NULL);
    rig_time_store(rig, A);
    rig_time(rig, non_temporal(A, 8));
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
    assert_int_equal(rig_time_load(rig, A), DRAM);
    rig_time(rig, non_temporal(A + 8, 8));
    assert_int_equal(rig_count(rig, "write_combining.partial_lines"), 1);
    assert_int_equal(rig_time_load(rig, A), DRAM);
}

static void a_store_waits_for_a_buffer(void **state)
{
    for (uint16_t bytes = 8; bytes <= 64; bytes *= 8) {
        struct rig *rig = rig_start(WORDS("dram.write_combining_buffers=4"));
        for (uint64_t i = 0; i < BUFFERS; i++)
            assert_int_equal(rig_access(rig, 0, non_temporal(A + i * LINE, bytes))->done_cycle,
                             WRITE);
        const struct rig_access *last = rig_access(rig, 0, non_temporal(A - LINE, bytes));
        assert_int_equal(rig_done(rig, last), PATH + WRITE);
        assert_int_equal(rig_count(rig, "write_combining.wait_cycles"), PATH);
        assert_int_equal(rig_count(rig, "dram.writes"), bytes == 64 ? BUFFERS + 1 : 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flush_empties_every_level),
        cmocka_unit_test(a_flush_of_a_modified_line_waits_for_dram),
        cmocka_unit_test(a_write_back_keeps_a_clean_line),
        cmocka_unit_test(a_line_flushed_in_flight_takes_no_way),
        cmocka_unit_test(a_flush_covers_the_longest_line),
        cmocka_unit_test(nothing_passes_a_perfect_cache),
        cmocka_unit_test(a_whole_line_goes_to_dram_unread),
        cmocka_unit_test(a_non_temporal_store_removes_cached_copies),
        cmocka_unit_test(a_store_waits_for_a_buffer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
