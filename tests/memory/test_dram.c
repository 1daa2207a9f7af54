/* DRAM right behind the L1D, with cycles derived by hand: 100 cycles of latency, 2 for the L1D, and
 * 10 for each line on the bus. When banked, a row takes 20 cycles to open and 30 to close. */
#include "tests/memory/rig.h"

#define FIXED(...) WORDS("l1d.next=dram", "dram.bandwidth_gb_per_s=6.4", __VA_ARGS__)
#define BANKED(...)                                                                           \
    FIXED("dram.model=banked", "dram.banks=1", "dram.activate_ns=20", "dram.precharge_ns=30", \
          __VA_ARGS__)

enum { READ = 102, TRANSFER = 10, OPEN = 20, CLOSE = 30 };
static const uint64_t LINE = 64, ROW = 8192;

static void reads_queue_for_the_bus(void **state)
{
    struct rig *rig = rig_start(FIXED(NULL));
    for (uint64_t i = 0; i < 4; i++)
        assert_int_equal(rig_load(rig, i, i * LINE)->done_cycle, READ + i * TRANSFER);
    assert_int_equal(rig_count(rig, "dram.queue_cycles"), 9 + 18 + 27);
    assert_int_equal(rig_time_load(rig, ROW), READ);
}

/* A line takes 64 / 5.3 = 12.0755 cycles, and 1000 take 12075.5. */
static void fractions_of_a_cycle_add_up(void **state)
{
    struct rig *rig = rig_start(FIXED("dram.bandwidth_gb_per_s=5.3", "l1d.mshrs=1024"));
    for (uint64_t i = 0; i < 1000; i++)
        rig_load(rig, 0, i * LINE);
    assert_int_equal(rig_load(rig, 0, 1000 * LINE)->done_cycle, 12075 + READ);
}

static void writes_take_bandwidth_from_reads(void **state)
{
    struct rig *rig = rig_start(FIXED("l1d.write_allocate=no", "l1d.write_buffers=2"));
    for (uint64_t i = 0; i < 3; i++)
        assert_int_equal(rig_store(rig, 0, i * LINE)->first_status, MEMORY_DONE);
    assert_int_equal(rig_done(rig, rig_load(rig, 0, ROW)), 3 * TRANSFER + READ);
    assert_int_equal(rig->accesses[3].accepted_cycle, TRANSFER);
    assert_int_equal(rig_count(rig, "dram.bytes"), 4 * LINE);
}

static void a_row_is_open_closed_or_in_the_way(void **state)
{
    struct rig *rig = rig_start(BANKED(NULL));
    assert_int_equal(rig_time_load(rig, 0), OPEN + READ);
    assert_int_equal(rig->accesses[0].first_status, MEMORY_LATER);
    assert_int_equal(rig_time_load(rig, ROW - LINE), READ);
    assert_int_equal(rig_time_load(rig, ROW), CLOSE + OPEN + READ);
    assert_int_equal(rig_count(rig, "dram.row_misses"), 1);
    assert_int_equal(rig_count(rig, "dram.row_hits"), 1);
    assert_int_equal(rig_count(rig, "dram.row_conflicts"), 1);
}

/* Loads of rows 0, 1, 0 and 0 come together. Gives the cycles in which they get the bus. */
static struct rig *check_order(const char *const *settings, const uint64_t bus_cycles[4])
{
    const uint64_t addresses[] = {0, ROW, LINE, 2 * LINE};
    struct rig *rig = rig_start(settings);
    for (size_t i = 0; i < 4; i++)
        rig_load(rig, 0, addresses[i]);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(rig_done(rig, &rig->accesses[i]), bus_cycles[i] + READ);
    return rig;
}

static void row_hits_overtake(void **state)
{
    struct rig *rig = check_order(BANKED(NULL), (uint64_t[]){20, 90, 30, 40});
    assert_int_equal(rig_count(rig, "dram.reordered"), 2);
}

static void overtaking_has_limits(void **state)
{
    check_order(BANKED("dram.row_hit_limit=1"), (uint64_t[]){20, 80, 30, 130});
    check_order(BANKED("dram.queue_size=1"), (uint64_t[]){20, 70, 120, 130});
    check_order(BANKED("dram.scheduler=fcfs"), (uint64_t[]){20, 70, 120, 130});
}

static void banks_open_rows_in_parallel(void **state)
{
    check_order(BANKED("dram.banks=2"), (uint64_t[]){20, 30, 40, 50});
}

/* Each channel has half the bandwidth, and every other line. */
static void channels_work_in_parallel(void **state)
{
    struct rig *rig = rig_start(BANKED("dram.channels=2"));
    for (uint64_t i = 0; i < 4; i++)
        rig_load(rig, 0, i * LINE);
    for (uint64_t i = 0; i < 4; i++)
        assert_int_equal(rig_done(rig, &rig->accesses[i]), OPEN + i / 2 * 2 * TRANSFER + READ);
}

/* These lie more than a turn of the event wheel ahead. */
static void very_long_latencies_are_exact(void **state)
{
    struct rig *rig = rig_start(FIXED("dram.latency_ns=8192", "l1d.mshrs=1"));
    rig_load(rig, 0, 0);
    assert_int_equal(rig_done(rig, rig_load(rig, 1, ROW)), 2 * 8192 + 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_queue_for_the_bus),
        cmocka_unit_test(fractions_of_a_cycle_add_up),
        cmocka_unit_test(writes_take_bandwidth_from_reads),
        cmocka_unit_test(a_row_is_open_closed_or_in_the_way),
        cmocka_unit_test(row_hits_overtake),
        cmocka_unit_test(overtaking_has_limits),
        cmocka_unit_test(banks_open_rows_in_parallel),
        cmocka_unit_test(channels_work_in_parallel),
        cmocka_unit_test(very_long_latencies_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
