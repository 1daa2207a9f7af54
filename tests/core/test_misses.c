/* Accesses that miss, with cycles derived by hand as in test_timing.c. A line from DRAM reaches the
 * L1D 171 cycles after it is asked for, and a load has its value 5 cycles later. */
#include "tests/core/rig.h"

enum { PC = FIRST_PC, DATA = 0x100000, PAGE = 4096 };

#define NO_PREFETCHERS "l1i.model=perfect", "l1d.prefetcher=none", "l2.prefetcher=none"
#define PERFECT_TLB WORDS(NO_PREFETCHERS, "tlb.model=perfect")
/* A page walk takes that many cycles, and there is no second-level TLB. */
#define WALKS_OF(cycles) \
    NO_PREFETCHERS, "tlb.model=fixed", "tlb.stlb_entries=0", "tlb.walk_latency=" #cycles

/* Two trips of a loop. In the second, a jump is predicted to go straight to an access of a new
 * page, but goes to the no-op before it. The warm-up ends when the second trip's first instruction
 * commits; call that cycle 0. The jump and its wrong path dispatch then. */
enum { FIRST_TRIP_AND_ONE = 6 };
static void access_on_both_paths(struct script *script, enum uop_class before_jump,
                                 enum uop_class access_class)
{
    enum { NO_OP = PC + 0x100, ACCESS = NO_OP + 4 };
    struct instruction draft = {.pc = ACCESS,
                                .uop_count = 1,
                                .uops = {uop_of(access_class, 0, 2, 0)},
                                .access_count = 1,
                                .access_bytes = {8}};
    for (int trip = 0; trip < 2; trip++) {
        script_run(script, script_operation(script, PC, uop_of(UOP_SERIALIZE, 0, 0, 0)));
        script_run(script, script_operation(script, PC + 4, uop_of(before_jump, 1, 0, 0)));
        script_take(script, script_branch(script, PC + 8, BRANCH_INDIRECT_JUMP, 1, 0));
        script->records[script->length - 1].next_pc = trip ? NO_OP : ACCESS;
        if (trip)
            script_run(script, script_operation(script, NO_OP, uop_of(UOP_NOP, 0, 0, 0)));
        script_access(script, script_instruction(script, draft), DATA + trip * PAGE);
        if (!trip)
            script_take(script, script_branch(script, ACCESS + 4, BRANCH_DIRECT_JUMP, 0, PC));
    }
}

#define SECOND_TRIP(path, ...) \
    rig_count_after(*state, FIRST_TRIP_AND_ONE, MODE_CONV, WORDS(__VA_ARGS__), path)

/* The wrong path's load issues in 1 and starts a walk. The jump recovers in 2, and the right load
 * issues in 15. With the page there since 6 it has its value in 15 + 176; with the page coming in
 * 31, in 31 + 176. */
static void a_squashed_load_does_not_go_on_after_its_walk(void **state)
{
    access_on_both_paths(*state, UOP_ZERO, UOP_LOAD);
    assert_int_equal(SECOND_TRIP("core.cycles", WALKS_OF(5)), 192);
    assert_int_equal(SECOND_TRIP("core.cycles", WALKS_OF(30)), 208);
    assert_int_equal(SECOND_TRIP("cpi_stack.tlb", WALKS_OF(300)), 301 + 176 - 15);
    assert_int_equal(SECOND_TRIP("page_walks.wrongpath_walks", WALKS_OF(30)), 1);
    assert_int_equal(SECOND_TRIP("l1d.wrongpath_misses", WALKS_OF(30)), 0);
    assert_int_equal(SECOND_TRIP("dram.wrongpath_reads", WALKS_OF(30)), 0);
}

/* A divide holds the recovery back until 17. The wrong path's load issues again in 6, so the right
 * one, which issues in 30, has its value in 6 + 176. */
static void a_load_that_outlives_its_walk_prefetches(void **state)
{
    access_on_both_paths(*state, UOP_DIVIDE, UOP_LOAD);
    assert_int_equal(SECOND_TRIP("core.cycles", WALKS_OF(5)), 183);
    assert_int_equal(SECOND_TRIP("l1d.wrongpath_misses", WALKS_OF(5)), 1);
}

static void a_squashed_prefetch_does_not_go_on_after_its_walk(void **state)
{
    access_on_both_paths(*state, UOP_ZERO, UOP_PREFETCH);
    assert_int_equal(SECOND_TRIP("page_walks.wrongpath_walks", WALKS_OF(5)), 1);
    assert_int_equal(SECOND_TRIP("dram.wrongpath_reads", WALKS_OF(5)), 0);
    assert_int_equal(SECOND_TRIP("dram.reads", WALKS_OF(5)), 1);
}

/* With one entry in the instruction TLB, the jump's old target has to be walked for again. The jump
 * recovers 13 cycles after it is fetched, long before that walk ends. */
static void a_squashed_fetch_does_not_go_on_after_its_walk(void **state)
{
    enum { FAR = PC + 8 * PAGE };
    struct script *script = *state;
    for (int trip = 0; trip < 2; trip++) {
        script_take(script, script_branch(script, PC, BRANCH_INDIRECT_JUMP, 0, 0));
        script->records[script->length - 1].next_pc = trip ? PC + 4 : FAR;
        script_take(script, script_branch(script, trip ? PC + 4 : FAR, BRANCH_DIRECT_JUMP, 0, PC));
    }
    append_uops(script, 10, uop_of(UOP_DIVIDE, 1, 1, 0));
    const char *const *settings = WORDS(WALKS_OF(100), "tlb.itlb_entries=1", "tlb.itlb_ways=1",
                                        "core.uop_cache_sets=0", "core.ftq_prefetch=no");
    assert_int_equal(rig_count(script, MODE_INSTREC, settings, "itlb.wrongpath_misses"), 1);
    assert_int_equal(rig_count(script, MODE_INSTREC, settings, "l1i.wrongpath_hits"), 0);
}

/* After the warm-up one load takes the only miss register, in cycle 1. The next, whose line is in
 * the L1D and whose page is in the second-level TLB, has its value in 1 + 7 + 5. Twenty divides
 * follow it. */
static void a_full_cache_does_not_hold_up_a_translation(void **state)
{
    append_load(*state, 1, 0, DATA, 8);
    append_load(*state, 1, 1, DATA + PAGE, 8);
    append_uops(*state, 1, uop_of(UOP_SERIALIZE, 0, 0, 0));
    append_load(*state, 2, 0, DATA + PAGE + 64, 8);
    append_load(*state, 1, 0, DATA, 8);
    append_uops(*state, 20, uop_of(UOP_DIVIDE, 1, 1, 0));
    const char *const *settings = WORDS(NO_PREFETCHERS, "tlb.model=fixed", "tlb.dtlb_entries=1",
                                        "tlb.dtlb_ways=1", "l1d.mshrs=1");
    assert_int_equal(rig_count_after(*state, 3, MODE_NOWP, settings, "core.cycles"), 13 + 300 + 1);
}

/* Fetch's own walk delays everything by 30. The load issues in 12, and waits for its page until 42.
 * The store's address, in 27, finds that it has read nothing; in 42 the store forwards to it. */
static void a_load_that_waits_for_its_page_has_read_nothing(void **state)
{
    append_uops(*state, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    append_store(*state, 1, 2, DATA, 8);
    append_load(*state, 3, 2, DATA, 8);
    const char *const *settings = WORDS(WALKS_OF(30), "core.memory_dependence=blind");
    assert_int_equal(rig_count(*state, MODE_NOWP, settings, "core.cycles"), 30 + 47 + 2);
    assert_int_equal(rig_count(*state, MODE_NOWP, settings, "core.memory_order_squashes"), 0);
}

/* The store commits in 14 and misses. Two divides hold the load back until 42. */
static void a_store_that_misses_still_forwards(void **state)
{
    append_store(*state, 2, 3, DATA, 8);
    append_uops(*state, 2, uop_of(UOP_DIVIDE, 1, 1, 0));
    append_load(*state, 4, 1, DATA, 8);
    assert_int_equal(rig_count(*state, MODE_NOWP, PERFECT_TLB, "core.cycles"), 47 + 2);
    assert_int_equal(rig_count(*state, MODE_NOWP, PERFECT_TLB, "core.forwarded_loads"), 1);
}

/* The store goes to the cache in 15, and is written in 15 + 171 + 1. The fence dispatches then, and
 * has its result 16 cycles later. */
static void a_fence_waits_for_a_store_that_misses(void **state)
{
    append_store(*state, 2, 3, DATA, 8);
    append_uops(*state, 1, uop_of(UOP_FENCE, 0, 0, 0));
    assert_int_equal(rig_count(*state, MODE_NOWP, PERFECT_TLB, "core.cycles"), 187 + 16 + 2);
    assert_int_equal(rig_count(*state, MODE_NOWP, PERFECT_TLB, "cpi_stack.stores"), 187 - 15);
}

/* After the warm-up a store to a new line commits in 3, goes to the cache in 4 and is written in
 * 176. Five that hit wait behind it, and all leave two a cycle: the last in 178. */
static void stores_leave_in_order(void **state)
{
    append_load(*state, 1, 0, DATA, 8);
    append_uops(*state, 1, uop_of(UOP_SERIALIZE, 0, 0, 0));
    append_store(*state, 2, 3, DATA + 64, 8);
    for (int i = 0; i < 5; i++)
        append_store(*state, 2, 3, DATA, 8);
    append_uops(*state, 1, uop_of(UOP_FENCE, 0, 0, 0));
    assert_int_equal(rig_count_after(*state, 2, MODE_NOWP, PERFECT_TLB, "core.cycles"),
                     178 + 16 + 1);
}

/* Both loads pass the store, whose address comes late, and run again. The first then takes the
 * store's data. */
static void a_load_that_runs_again_is_counted_once(void **state)
{
    append_uops(*state, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    append_store(*state, 1, 2, DATA, 8);
    append_load(*state, 3, 2, DATA, 8);
    append_load(*state, 4, 2, DATA + PAGE, 8);
    const char *const *blind =
        WORDS(NO_PREFETCHERS, "tlb.model=perfect", "core.memory_dependence=blind");
    assert_int_equal(rig_count(*state, MODE_NOWP, blind, "core.memory_order_squashes"), 1);
    assert_int_equal(rig_count(*state, MODE_NOWP, blind, "l1d.repeated_loads"), 1);
    assert_int_equal(rig_count(*state, MODE_NOWP, blind, "l1d.hits") +
                         rig_count(*state, MODE_NOWP, blind, "l1d.delayed_hits") +
                         rig_count(*state, MODE_NOWP, blind, "l1d.misses") +
                         rig_count(*state, MODE_NOWP, blind, "core.forwarded_loads"),
                     3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRIPTED_TEST(a_squashed_load_does_not_go_on_after_its_walk),
        SCRIPTED_TEST(a_load_that_outlives_its_walk_prefetches),
        SCRIPTED_TEST(a_squashed_prefetch_does_not_go_on_after_its_walk),
        SCRIPTED_TEST(a_squashed_fetch_does_not_go_on_after_its_walk),
        SCRIPTED_TEST(a_full_cache_does_not_hold_up_a_translation),
        SCRIPTED_TEST(a_load_that_waits_for_its_page_has_read_nothing),
        SCRIPTED_TEST(a_store_that_misses_still_forwards),
        SCRIPTED_TEST(a_fence_waits_for_a_store_that_misses),
        SCRIPTED_TEST(stores_leave_in_order),
        SCRIPTED_TEST(a_load_that_runs_again_is_counted_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
