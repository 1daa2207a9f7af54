/* Caches, with cycles derived by hand. On the rig's machine a load takes 2 cycles from the L1D, 12
 * from the L2, 32 from the LLC and 132 from DRAM. */
#include "tests/memory/rig.h"

enum { L1D = 2, L2 = 12, LLC = 32, DRAM = 132 };
static const uint64_t A = 0x10000, B = 0x20000, C = 0x30000, D = 0x40000, E = 0x50000;

/* Fully associative caches of one, two and four lines. */
#define ONE_LINE(cache) cache ".size=64", cache ".ways=1"
#define TWO_LINES(cache) cache ".size=128", cache ".ways=2"
#define FOUR_LINES(cache) cache ".size=256", cache ".ways=4"

static unsigned level_of(const struct rig *rig, const char *name)
{
    return (unsigned)(machine_cache(&rig->machine, name) - rig->machine.caches);
}

static void each_level_adds_its_latency(void **state)
{
    struct rig *rig = rig_start(WORDS(ONE_LINE("l1d"), TWO_LINES("l2")));
    assert_int_equal(rig_time_load(rig, A), DRAM);
    assert_int_equal(rig->accesses[0].level, MEMORY_LEVEL_DRAM);
    assert_int_equal(rig_time_load(rig, A), L1D);
    assert_int_equal(rig->accesses[0].level, level_of(rig, "l1d"));
    assert_int_equal(rig_time_load(rig, B), DRAM);
    assert_int_equal(rig_time_load(rig, A), L2);
    assert_int_equal(rig->accesses[0].level, level_of(rig, "l2"));
    assert_int_equal(rig_time_load(rig, C), DRAM);
    assert_int_equal(rig_time_load(rig, B), LLC);
    assert_int_equal(rig->accesses[0].level, level_of(rig, "llc"));
}

static void the_default_machine_has_its_published_latencies(void **state)
{
    struct rig *rig = rig_start_machine(machine_with(WORDS("tlb.model=perfect")), NULL);
    assert_int_equal(rig_time_load(rig, A), 5 + 10 + 36 + 125);
    assert_int_equal(rig_time_load(rig, A), 5);
}

static void levels_can_be_added_removed_and_shared(void **state)
{
    assert_int_equal(rig_time_load(rig_start(WORDS("l2.next=dram")), A), DRAM - 20);
    assert_int_equal(rig_time_load(rig_start(WORDS("llc.next=l4", "l4.latency=50")), A), DRAM + 50);

    struct rig *rig = rig_start(NULL);
    rig_time_load(rig, A);
    assert_int_equal(rig_time(rig, request_to(MEMORY_FETCH, A)), 1 + 10);
    assert_int_equal(rig_time(rig, request_to(MEMORY_FETCH, A)), 0);

    rig = rig_start(WORDS("l1i.next=llc"));
    rig_time_load(rig, A);
    assert_int_equal(rig_time(rig, request_to(MEMORY_FETCH, A)), 1 + 20);
}

static void a_perfect_cache_always_hits(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.model=perfect"));
    assert_int_equal(rig_time_load(rig, A), L2);
    assert_int_equal(rig_count(rig, "l2.hits"), 1);
    assert_int_equal(rig_count(rig, "dram.reads"), 0);
    assert_int_equal(rig_time_load(rig_start(WORDS("l1d.model=perfect")), A), L1D);
}

/* The line reaches the L1D in cycle 130, which frees the miss register. */
static void a_miss_waits_for_a_register_and_hits_do_not(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.mshrs=1"));
    rig_load(rig, 0, A);
    const struct rig_access *second = rig_load(rig, 1, B);
    assert_int_equal(second->first_status, MEMORY_FULL);
    assert_int_equal(rig_load(rig, 2, A + 8)->done_cycle, DRAM);
    assert_int_equal(rig_load(rig, 140, A)->done_cycle, 140 + L1D);
    assert_int_equal(second->accepted_cycle, 130);
    assert_int_equal(rig_done(rig, second), 130 + DRAM);
    assert_int_equal(rig_count(rig, "l1d.misses"), 2);
    assert_int_equal(rig_count(rig, "dtlb.hits"), 4);
    assert_int_equal(rig_count(rig, "l1d.mshr_full_cycles"), 129);
}

/* The L2 holds its register for the 120 cycles that the levels below it take. */
static void a_full_lower_level_queues_in_order(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.mshrs=1"));
    rig_load(rig, 0, A);
    const struct rig_access *second = rig_load(rig, 1, B), *third = rig_load(rig, 2, C);
    assert_int_equal(second->first_status, MEMORY_LATER);
    assert_int_equal(rig_done(rig, second), 120 + DRAM);
    assert_int_equal(rig_done(rig, third), 240 + DRAM);
}

static void a_line_evicts_only_when_it_arrives(void **state)
{
    struct rig *rig = rig_start(WORDS(ONE_LINE("l1d")));
    rig_load(rig, 0, A);
    rig_load(rig, 1000, B);
    assert_int_equal(rig_load(rig, 1129, A)->done_cycle, 1129 + L1D);
    assert_int_equal(rig_load(rig, 1130, A)->done_cycle, 1130 + L2);
}

static void a_wrong_path_fills_the_cache_and_is_counted_apart(void **state)
{
    struct rig *rig = rig_start(WORDS(TWO_LINES("l1d")));
    rig_access(rig, 0, wrong_path_load(A));
    rig_access(rig, 1, wrong_path_load(B));
    assert_int_equal(rig_load(rig, 50, B)->done_cycle, 1 + DRAM);
    rig_time(rig, wrong_path_load(A));
    assert_int_equal(rig_time_load(rig, B), L1D);
    rig_time_load(rig, C);
    assert_int_equal(rig_count(rig, "l1d.wrongpath_misses"), 2);
    assert_int_equal(rig_count(rig, "l1d.wrongpath_hits"), 1);
    assert_int_equal(rig_count(rig, "l1d.misses"), 1);
    assert_int_equal(rig_count(rig, "l1d.delayed_hits"), 1);
    assert_int_equal(rig_count(rig, "l1d.wrongpath_lines_used"), 1);
    assert_int_equal(rig_count(rig, "l1d.wrongpath_lines_unused"), 1);
    assert_int_equal(rig_count(rig, "dram.wrongpath_reads"), 2);
}

/* Each line takes the bus for 8 cycles, from cycle 130. */
static void lines_share_the_fill_bus(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.fill_bus_width=8"));
    assert_int_equal(rig_load(rig, 0, A)->done_cycle, DRAM);
    assert_int_equal(rig_load(rig, 1, B)->done_cycle, DRAM + 8);
    assert_int_equal(rig_load(rig, 2, C)->done_cycle, DRAM + 16);
}

/* The L2's line comes in four beats. The L1D has the word that it asked for as soon as the L2 has,
 * and the rest with the last beat. */
static void a_lower_level_passes_the_requested_word_on(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.fill_bus_width=16"));
    assert_int_equal(rig_load(rig, 0, A + 32)->done_cycle, DRAM);
    assert_int_equal(rig_load(rig, 1, A)->done_cycle, DRAM + 3);
    rig = rig_start(WORDS("l2.fill_bus_width=16", "l2.fill_order=in-order"));
    assert_int_equal(rig_time_load(rig, A + 32), DRAM + 2);
}

/* B cannot enter the L2 until A leaves it, in cycle 130. */
static void a_lower_level_can_block(void **state)
{
    struct rig *rig = rig_start(WORDS("l2.outstanding_accesses=1"));
    rig_load(rig, 0, A);
    assert_int_equal(rig_done(rig, rig_load(rig, 1, B)), 130 + DRAM);
    assert_int_equal(rig_count(rig, "l2.blocked_cycles"), 129);
}

static void ports_serve_their_own_kind_first(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.read_ports=1", "l1d.write_ports=1", "l1d.shared_ports=1",
                                      "l1d.write_latency=2"));
    rig_load(rig, 0, A);
    assert_int_equal(rig_store(rig, 1000, A)->done_cycle, 1002);
    assert_int_equal(rig_load(rig, 1000, A)->done_cycle, 1002);
    assert_int_equal(rig_load(rig, 1000, A)->done_cycle, 1002);
    assert_int_equal(rig_store(rig, 1000, A)->done_cycle, 1003);
    assert_int_equal(rig_load(rig, 1000, A)->done_cycle, 1003);
    assert_int_equal(rig_count(rig, "l1d.port_cycles"), 2);
}

/* The miss books cycle 1056; the hits in between book cycles a power of two before it. */
static void a_port_booked_long_before_is_still_taken(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.read_ports=1", "dram.latency_ns=1024"));
    rig_load(rig, 0, A);
    assert_int_equal(rig_load(rig, 10000, B)->done_cycle, 11056);
    for (uint64_t before = 1024; before; before /= 2)
        assert_int_equal(rig_load(rig, 11054 - before, A)->done_cycle, 11056 - before);
    assert_int_equal(rig_load(rig, 11054, A)->done_cycle, 11057);
}

static void an_access_across_lines_waits_for_both(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.mshrs=1", "l1d.split_latency=3"));
    assert_int_equal(rig_time_load(rig, A + 60), 130 + DRAM + 3);
    assert_int_equal(rig_time_load(rig, A + 60), L1D + 3);
    assert_int_equal(rig_time_load(rig, A + 56), L1D);
    assert_int_equal(rig_count(rig, "l1d.split_accesses"), 2);
    assert_int_equal(rig_time_load(rig, UINT64_MAX - 3), 130 + DRAM + 3);
    assert_int_equal(rig_time_load(rig, 0), L1D);
}

static void levels_can_differ_in_line_size(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.line_size=32"));
    assert_int_equal(rig_time_load(rig, A), DRAM);
    assert_int_equal(rig_time_load(rig, A + 32), L2);

    rig = rig_start(WORDS("l1d.line_size=128", "l2.split_latency=4"));
    assert_int_equal(rig_time_load(rig, A), DRAM + 4);
    assert_int_equal(rig_time_load(rig, A + 64), L1D);
    assert_int_equal(rig_count(rig, "dram.reads"), 2);
}

static void a_modified_line_is_written_back_once(void **state)
{
    struct rig *rig = rig_start(WORDS(ONE_LINE("l1d"), "l1d.next=dram", "l1d.write_latency=7"));
    assert_int_equal(rig_time_store(rig, A), 100 + 7); /* DRAM, then the write. */
    assert_int_equal(rig_time_store(rig, A), 7);
    assert_int_equal(rig_count(rig, "dram.reads"), 1);
    assert_int_equal(rig_count(rig, "dram.writes"), 0);
    rig_time_load(rig, B);
    rig_time_load(rig, C);
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
    assert_int_equal(rig_count(rig, "l1d.writebacks"), 1);
    assert_int_equal(rig_count(rig, "l1d.evictions"), 2);
}

static void each_write_policy_has_its_traffic(void **state)
{
    static const struct {
        const char *policy, *allocate;
        uint64_t reads, writes, load_cycles;
    } cases[] = {
        {"l1d.write_policy=write-back", "l1d.write_allocate=yes", 1, 0, 2},
        {"l1d.write_policy=write-back", "l1d.write_allocate=no", 0, 2, 102},
        {"l1d.write_policy=write-through", "l1d.write_allocate=yes", 1, 2, 2},
        {"l1d.write_policy=write-through", "l1d.write_allocate=no", 0, 2, 102},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_start(WORDS("l1d.next=dram", cases[i].policy, cases[i].allocate));
        rig_time_store(rig, A);
        rig_time_store(rig, A);
        assert_int_equal(rig_count(rig, "dram.reads"), cases[i].reads);
        assert_int_equal(rig_count(rig, "dram.writes"), cases[i].writes);
        assert_int_equal(rig_time_load(rig, A), cases[i].load_cycles);
    }
}

static void writes_through_wait_for_a_buffer(void **state)
{
    struct rig *rig = rig_start(
        WORDS("l1d.write_policy=write-through", "l1d.write_buffers=1", "l2.write_latency=30"));
    rig_load(rig, 0, A);
    assert_int_equal(rig_store(rig, 1000, A)->done_cycle, 1001);
    const struct rig_access *second = rig_store(rig, 1001, A);
    assert_int_equal(rig_load(rig, 1002, A)->done_cycle, 1002 + L1D);
    assert_int_equal(rig_done(rig, second), 1031);
    assert_int_equal(rig_count(rig, "l1d.write_buffer_full_cycles"), 29);
}

/* Hits in the L1D leave A the oldest line of the L2. */
static void an_inclusive_cache_evicts_from_above(void **state)
{
    for (uint64_t is_inclusive = 0; is_inclusive < 2; is_inclusive++) {
        struct rig *rig = rig_start(
            WORDS(FOUR_LINES("l1d"), TWO_LINES("l2"), "l2.next=dram",
                  is_inclusive ? "l2.inclusion=inclusive" : "l2.inclusion=non-inclusive"));
        rig_time_store(rig, A);
        rig_time_load(rig, B);
        rig_time_load(rig, A);
        rig_time_load(rig, C);
        assert_int_equal(rig_count(rig, "l1d.back_invalidations"), is_inclusive);
        assert_int_equal(rig_count(rig, "dram.writes"), is_inclusive);
        assert_int_equal(rig_time_load(rig, A), is_inclusive ? 112 : L1D);
    }
}

/* B replaces A in the L2 in cycle 101, before A reaches the L1D in cycle 110. */
static void inclusion_holds_for_a_line_on_its_way_up(void **state)
{
    struct rig *rig = rig_start(WORDS(ONE_LINE("l2"), "l2.next=dram", "l2.inclusion=inclusive"));
    rig_load(rig, 0, A);
    rig_load(rig, 1, B);
    assert_int_equal(rig_time_load(rig, A), 112);
}

static void a_victim_cache_adds_to_the_capacity_above(void **state)
{
    struct rig *rig =
        rig_start(WORDS(TWO_LINES("l1d"), TWO_LINES("l2"), "l2.next=dram", "l2.inclusion=victim"));
    const uint64_t lines[] = {A, B, C, D};
    rig_time_store(rig, A);
    for (size_t i = 1; i < 12; i++)
        assert_int_equal(rig_time_load(rig, lines[i % 4]), i < 4 ? 112 : L2);
    assert_int_equal(rig_count(rig, "dram.writes"), 0);
    /* A has stayed modified through its moves, and now leaves both. */
    rig_time_load(rig, E);
    assert_int_equal(rig_count(rig, "dram.writes"), 1);
}

static void sets_need_not_be_a_power_of_two(void **state)
{
    struct rig *rig = rig_start(WORDS("l1d.size=192", "l1d.ways=1"));
    for (uint64_t line = 0; line < 6; line++)
        assert_int_equal(rig_time_load(rig, line % 3 * 64), line < 3 ? DRAM : L1D);
    rig_time_load(rig, 192);
    assert_int_equal(rig_time_load(rig, 64), L1D);
    assert_int_equal(rig_time_load(rig, 0), L2);
}

struct log {
    struct probe probe;
    const char *text;
};

static void log_event(struct probe *probe, const struct wpsim_event *event)
{
    struct log *log = CONTAINER_OF(probe, struct log, probe);
    const struct wpsim_access *access = event->access;
    static const char *const outcomes[] = {"hit", "delay", "miss"};
    log->text =
        scratch_text("%s%d %s/%u %s%s %x; ", log->text, (int)event->cycle, event->cache,
                     event->cache_depth, access->wrong_path_of ? "wrong " : "",
                     event->kind == WPSIM_EVENT_CACHE_EVICT ? "evict" : outcomes[access->outcome],
                     (unsigned)access->address);
}

static void the_probe_sees_each_level(void **state)
{
    struct machine machine = rig_start(WORDS(ONE_LINE("l1d"), "l2.next=dram"))->machine;
    struct log log = {{log_event}, ""};
    struct rig *rig = rig_start_machine(&machine, &log.probe);
    rig_access(rig, 0, wrong_path_load(A));
    rig_load(rig, 1, A + 8);
    rig_load(rig, 200, B);
    rig_load(rig, 201, A);
    rig_settle(rig);
    assert_string_equal(log.text, "0 l1d/0 wrong miss 10000; 0 l2/1 wrong miss 10000; "
                                  "1 l1d/0 delay 10008; 200 l1d/0 miss 20000; 200 l2/1 miss 20000; "
                                  "201 l1d/0 hit 10000; 310 l1d/0 evict 10000; ");
}

static uint64_t hits_of(const char *const *settings, const char *lines, int repeats)
{
    struct rig *rig = rig_start(settings);
    while (repeats--)
        for (const char *line = lines; *line; line++)
            rig_time_load(rig, (uint64_t)*line * 64);
    return rig_count(rig, "l1d.hits");
}

/* Under SRRIP a and b are at 0, and the scan's lines replace each other. */
static void srrip_outlasts_a_scan(void **state)
{
    assert_int_equal(hits_of(WORDS(FOUR_LINES("l1d")), "ababwxyzab", 1), 2);
    assert_int_equal(hits_of(WORDS(FOUR_LINES("l1d"), "l1d.replacement=srrip"), "ababwxyzab", 1),
                     4);
}

static void random_replacement_keeps_some_of_a_loop(void **state)
{
    assert_int_equal(hits_of(WORDS(FOUR_LINES("l1d")), "abcde", 100), 0);
    assert_in_range(hits_of(WORDS(FOUR_LINES("l1d"), "l1d.replacement=random"), "abcde", 100), 250,
                    350);
}

/* A loop over twice the capacity. At best three of each set's eight lines stay, in the seven
 * eighths of the sets that may insert bimodally: a third of the accesses. */
static void drrip_keeps_part_of_a_large_loop(void **state)
{
    enum { LINES = 512, TRIPS = 20 };
    for (int is_dynamic = 0; is_dynamic < 2; is_dynamic++) {
        struct rig *rig =
            rig_start(WORDS("l1d.size=16K", "l1d.ways=4",
                            is_dynamic ? "l1d.replacement=drrip" : "l1d.replacement=srrip"));
        for (uint64_t i = 0; i < (uint64_t)LINES * TRIPS; i++)
            rig_time_load(rig, i % LINES * 64);
        if (is_dynamic)
            assert_in_range(rig_count(rig, "l1d.hits"), LINES * TRIPS / 4, LINES * TRIPS / 3);
        else
            assert_int_equal(rig_count(rig, "l1d.hits"), 0);
    }
}

/* The L1D and the L2 hold one line, and the LLC is one set of four. */
#define TINY_VICTIM_CACHE                                                                 \
    "l1d.size=64", "l1d.ways=1", "l2.size=64", "l2.ways=1", "llc.size=256", "llc.ways=4", \
        "llc.inclusion=victim"

/* The second load hits in the LLC, so the line returns there as one that is soon used again. The
 * scan puts five more lines there, which under LRU push it out. */
static void a_line_keeps_its_reuse_on_its_way_back_to_a_victim_cache(void **state)
{
    const uint64_t hot = 0x100000, scan = 0x200000;
    for (int is_srrip = 0; is_srrip < 2; is_srrip++) {
        struct rig *rig = rig_start(
            WORDS(TINY_VICTIM_CACHE, is_srrip ? "llc.replacement=srrip" : "llc.replacement=lru"));
        rig_time_load(rig, hot);
        rig_time_load(rig, scan - 64);
        assert_int_equal(rig_time_load(rig, hot), 2 + 10 + 20);
        for (uint64_t line = 0; line < 6; line++)
            rig_time_load(rig, scan + line * 64);
        assert_int_equal(rig_time_load(rig, hot), 2 + 10 + 20 + (is_srrip ? 0 : 100));
    }
}

struct victim_probe {
    struct probe probe;
    uint64_t pc;
};

static void note_victim(struct probe *probe, const struct wpsim_event *event)
{
    if (event->kind == WPSIM_EVENT_CACHE_ACCESS && event->access->kind == WPSIM_ACCESS_WRITEBACK)
        CONTAINER_OF(probe, struct victim_probe, probe)->pc = event->access->pc;
}

static void a_victim_names_the_instruction_that_brought_it_in(void **state)
{
    struct victim_probe last_victim = {.probe = {note_victim}};
    struct rig *rig = rig_start_machine(
        machine_with(WORDS(TINY_VICTIM_CACHE, "llc.replacement=srrip", "tlb.model=perfect",
                           "l1d.prefetcher=none", "l2.prefetcher=none")),
        &last_victim.probe);
    for (uint64_t i = 0; i < 3; i++) {
        struct memory_request load = request_to(MEMORY_LOAD, 0x100000 + i * 64);
        load.pc = RIG_PC + i;
        rig_time(rig, load);
        rig_settle(rig);
        assert_int_equal(last_victim.pc, i ? RIG_PC + i - 1 : 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_level_adds_its_latency),
        cmocka_unit_test(the_default_machine_has_its_published_latencies),
        cmocka_unit_test(levels_can_be_added_removed_and_shared),
        cmocka_unit_test(a_perfect_cache_always_hits),
        cmocka_unit_test(a_miss_waits_for_a_register_and_hits_do_not),
        cmocka_unit_test(a_full_lower_level_queues_in_order),
        cmocka_unit_test(a_line_evicts_only_when_it_arrives),
        cmocka_unit_test(a_wrong_path_fills_the_cache_and_is_counted_apart),
        cmocka_unit_test(lines_share_the_fill_bus),
        cmocka_unit_test(a_lower_level_passes_the_requested_word_on),
        cmocka_unit_test(a_lower_level_can_block),
        cmocka_unit_test(ports_serve_their_own_kind_first),
        cmocka_unit_test(a_port_booked_long_before_is_still_taken),
        cmocka_unit_test(an_access_across_lines_waits_for_both),
        cmocka_unit_test(levels_can_differ_in_line_size),
        cmocka_unit_test(a_modified_line_is_written_back_once),
        cmocka_unit_test(each_write_policy_has_its_traffic),
        cmocka_unit_test(writes_through_wait_for_a_buffer),
        cmocka_unit_test(an_inclusive_cache_evicts_from_above),
        cmocka_unit_test(inclusion_holds_for_a_line_on_its_way_up),
        cmocka_unit_test(a_victim_cache_adds_to_the_capacity_above),
        cmocka_unit_test(sets_need_not_be_a_power_of_two),
        cmocka_unit_test(the_probe_sees_each_level),
        cmocka_unit_test(srrip_outlasts_a_scan),
        cmocka_unit_test(random_replacement_keeps_some_of_a_loop),
        cmocka_unit_test(drrip_keeps_part_of_a_large_loop),
        cmocka_unit_test(a_line_keeps_its_reuse_on_its_way_back_to_a_victim_cache),
        cmocka_unit_test(a_victim_names_the_instruction_that_brought_it_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
