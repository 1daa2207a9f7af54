/* The front end's cycles, derived by hand. A line holds 16 instructions. If the last instruction is
 * fetched in cycle F, the run takes F + 13 cycles if that is a no-op, and F + 15 if it is a jump.
 */
#include "tests/core/rig.h"

enum { PC = FIRST_PC, LINE = 64 };

#define COUNT(path, ...) rig_count(*state, MODE_NOWP, WORDS(__VA_ARGS__), path)
#define CYCLES(...) COUNT("core.cycles", __VA_ARGS__)
#define ORACLE IDEAL_MEMORY, "branch.predictor=perfect"
/* A miss takes the L1I's cycle and the L2's nine. */
#define NEAR_L2 "l2.model=perfect", "l2.latency=9", "tlb.model=perfect", "core.uop_cache_sets=0"

static void jump_to(struct script *script, uint64_t target)
{
    script_take(script, script_branch(script, next_pc(script), BRANCH_DIRECT_JUMP, 0, target));
}

/* An indirect jump that has never been seen. */
static void mispredict_to(struct script *script, uint64_t target)
{
    script_take(script, script_branch(script, next_pc(script), BRANCH_INDIRECT_JUMP, 0, 0));
    script->records[script->length - 1].next_pc = target;
}

static void append_nops(struct script *script, unsigned count)
{
    append_uops(script, count, uop_of(UOP_NOP, 0, 0, 0));
}

/* After the switch, 48 no-ops are decoded four a cycle in 3 to 14, or two a cycle in 3 to 26. With
 * no micro-op cache there is no switch. */
static void test_decoders(void **state)
{
    append_nops(*state, 48);
#define DECODERS ORACLE, "core.decode_switch_cycles=3", "core.decode_width=4"
    assert_int_equal(CYCLES(DECODERS), 14 + 13);
    assert_int_equal(CYCLES(DECODERS, "core.decode_bytes=8"), 26 + 13);
    assert_int_equal(CYCLES(DECODERS, "core.uop_cache_sets=0"), 11 + 13);
    assert_int_equal(COUNT("front_end.decoder_switches", DECODERS), 1);
    assert_int_equal(COUNT("front_end.targets", DECODERS), 3);
}

/* Ten trips of a loop that fills a line. The first is decoded in 3 to 10, and the others take two
 * cycles each. If it needs more ways than a set has, they take eight each. */
static void test_uop_cache(void **state)
{
    for (int trip = 0; trip < 10; trip++) {
        append_nops(*state, 15);
        jump_to(*state, PC);
    }
#define SLOW_DECODERS \
    ORACLE, "core.decode_switch_cycles=3", "core.decode_width=2", "core.dispatch_width=8"
    assert_int_equal(CYCLES(SLOW_DECODERS), 28 + 15);
    assert_int_equal(COUNT("front_end.uop_cache_misses", SLOW_DECODERS), 1);
    assert_int_equal(CYCLES(SLOW_DECODERS, "core.uop_cache_way_size=2"), 28 + 15);
    assert_int_equal(CYCLES(SLOW_DECODERS, "core.uop_cache_way_size=1"), 82 + 15);
}

/* With LRU, a ring of three targets always misses a set of two ways. */
static void test_uop_cache_replacement(void **state)
{
    for (unsigned i = 1; i <= 30; i++)
        jump_to(*state, PC + i % 3 * LINE);
#define MISSES(...) COUNT("front_end.uop_cache_misses", ORACLE, "core.ftq_size=1", __VA_ARGS__)
    assert_int_equal(MISSES("core.uop_cache_sets=1", "core.uop_cache_ways=2"), 30);
    assert_int_equal(MISSES("core.uop_cache_sets=1", "core.uop_cache_ways=3"), 3);
    assert_int_equal(MISSES("core.uop_cache_sets=2", "core.uop_cache_ways=2"), 3);
}

/* Four lines, each 10 cycles away. Alone, fetch has them in 10, 21, 32 and 43. The FTQ asks for
 * them in 0 to 3. With two entries, the last two are asked for in 12, and fetched in 22 and 23. */
static void test_fetch_directed_prefetching(void **state)
{
    for (unsigned i = 1; i <= 4; i++)
        jump_to(*state, PC + 5 * i * LINE);
#define COLD NEAR_L2, "branch.predictor=perfect"
    assert_int_equal(CYCLES(COLD, "core.ftq_prefetch=no"), 43 + 15);
    assert_int_equal(CYCLES(COLD), 13 + 15);
    assert_int_equal(CYCLES(COLD, "core.ftq_size=2"), 23 + 15);

    /* The first jump dispatches in 21, and each other 11 cycles after the one before. */
    assert_int_equal(COUNT("top_down_detail.instruction_cache", COLD, "core.ftq_prefetch=no"),
                     6 * 21 + 3 * (6 * 11 - 1));
}

/* Four lines enter the FTQ in 0 and 1, or one a cycle in 0 to 3. */
static void test_ftq_width(void **state)
{
    append_nops(*state, 64);
#define WIDE ORACLE, "core.fetch_width=64", "core.dispatch_width=64", "core.commit_width=64"
    assert_int_equal(CYCLES(WIDE), 1 + 13);
    assert_int_equal(CYCLES(WIDE, "core.ftq_width=1"), 3 + 13);
}

/* Three new jumps are fetched in 0, 7 and 14, or in 0, 3 and 6. */
static void test_decoder_redirects(void **state)
{
    for (unsigned i = 1; i <= 3; i++)
        jump_to(*state, PC + i * LINE);
    assert_int_equal(CYCLES(IDEAL_MEMORY, "branch.btb_miss_bubbles=6"), 14 + 15);
    assert_int_equal(CYCLES(IDEAL_MEMORY, "branch.btb_miss_bubbles=2"), 6 + 15);
    assert_int_equal(COUNT("front_end.decoder_redirects", IDEAL_MEMORY), 3);
    assert_int_equal(COUNT("top_down_detail.btb", IDEAL_MEMORY), 2 * (6 * 7 - 1));
}

/* The jump is fetched in 10, and its target asked for in 17. By then the straight line has brought
 * that in, unless the FTQ had room for only two more lines. */
static void test_a_btb_miss_runs_straight_on(void **state)
{
    jump_to(*state, PC + 3 * LINE);
    append_nops(*state, 1);
    assert_int_equal(CYCLES(NEAR_L2, "core.ftq_size=4"), 17 + 13);
    assert_int_equal(CYCLES(NEAR_L2, "core.ftq_size=3"), 27 + 13);
}

/* A loop that takes fetch two cycles hides one bubble of prediction, but not two. */
static void test_the_ftq_hides_bubbles(void **state)
{
    for (int trip = 0; trip < 100; trip++) {
        append_nops(*state, 15);
        jump_to(*state, PC);
    }
#define LAST_FIFTY(bubbles)                                                                        \
    rig_count_after(*state, 50 * 16, MODE_NOWP,                                                    \
                    WORDS(IDEAL_MEMORY, "core.dispatch_width=8", "branch.btb1_bubbles=" #bubbles), \
                    "core.cycles")
    assert_int_equal(LAST_FIFTY(1), 50 * 2);
    assert_int_equal(LAST_FIFTY(2), 50 * 3);
}

/* A slow divide keeps a mispredicted branch open. Its wrong path is known code of four
 * lines that a direct-mapped L1I has lost since; fetch then misses only the first. */
static void test_wrong_paths_are_prefetched(void **state)
{
    enum { AWAY = PC + 8 * LINE, SAME_SETS = AWAY + 16 * LINE };
    for (int trip = 0; trip < 2; trip++) {
        append_uops(*state, 1, uop_of(UOP_DIVIDE, 1, 1, 0));
        const struct instruction *branch =
            script_branch(*state, next_pc(*state), BRANCH_CONDITIONAL, 1, AWAY);
        if (trip == 1) {
            script_run(*state, branch);
            break;
        }
        script_take(*state, branch);
        append_nops(*state, 49);
        script_run(*state, script_instruction(
                               *state, (struct instruction){.pc = next_pc(*state),
                                                            .flags = INSTRUCTION_SYSTEM,
                                                            .uop_count = 1,
                                                            .uops = {uop_of(UOP_NOP, 0, 0, 0)}}));
        jump_to(*state, SAME_SETS);
        append_nops(*state, 49);
        append_uops(*state, 1, uop_of(UOP_SERIALIZE, 0, 0, 0));
        mispredict_to(*state, PC); /* It empties the FTQ. */
    }
#define WRONG_PATH_MISSES(...)                                                             \
    rig_count(*state, MODE_INSTREC,                                                        \
              WORDS(NEAR_L2, "l1i.size=1 KiB", "l1i.ways=1", "branch.predictor=bimodal",   \
                    "branch.btb_miss_bubbles=0", "units.divide_latency=100", __VA_ARGS__), \
              "l1i.wrongpath_misses")
    assert_int_equal(WRONG_PATH_MISSES("core.ftq_prefetch=no"), 4);
    assert_int_equal(WRONG_PATH_MISSES("core.ftq_prefetch=yes"), 1);
}

/* 120 no-ops, three a cycle, in 52 cycles of six slots. Dispatch waits 11 cycles for the first, and
 * then lacks three slots in each of 39 cycles. */
static void test_top_down_of_a_narrow_front_end(void **state)
{
    append_nops(*state, 120);
#define SLOTS(name) COUNT("top_down." name, ORACLE, "core.fetch_width=3")
    assert_int_equal(SLOTS("retiring"), 120);
    assert_int_equal(SLOTS("front_end"), 66 + 39 * 3);
    assert_int_equal(SLOTS("bad_speculation"), 0);
    assert_int_equal(SLOTS("back_end"), 52 * 6 - 120 - 183);
}

/* A jump with no known target dispatches in 11 and recovers in 13. Its target arrives in 25. */
static void test_top_down_of_a_misprediction(void **state)
{
    struct script *script = *state;
    mispredict_to(script, PC + 0x100);
    append_nops(script, 1);
    assert_int_equal(COUNT("top_down.bad_speculation", IDEAL_MEMORY), 2 * 6 - 1);
    assert_int_equal(COUNT("top_down_detail.refill", IDEAL_MEMORY), 12 * 6);
    assert_int_equal(
        rig_count(script, MODE_INSTREC, WORDS(IDEAL_MEMORY), "wrongpath.endings.no_target"), 1);
}

/* The same target now misses the L1I. The first jump arrives in 21, commits in 24, and its target
 * would arrive in 35. The CPI stack charges the 10 cycles after that to fetch. */
static void test_a_miss_after_a_misprediction_is_the_fetchs(void **state)
{
    struct script *script = *state;
    mispredict_to(script, PC + 0x1000);
    append_nops(script, 1);
    assert_int_equal(COUNT("cpi_stack.branch", NEAR_L2), 11);
    assert_int_equal(COUNT("cpi_stack.fetch", NEAR_L2), 22 + 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRIPTED_TEST(test_decoders),
        SCRIPTED_TEST(test_uop_cache),
        SCRIPTED_TEST(test_uop_cache_replacement),
        SCRIPTED_TEST(test_fetch_directed_prefetching),
        SCRIPTED_TEST(test_ftq_width),
        SCRIPTED_TEST(test_decoder_redirects),
        SCRIPTED_TEST(test_a_btb_miss_runs_straight_on),
        SCRIPTED_TEST(test_the_ftq_hides_bubbles),
        SCRIPTED_TEST(test_wrong_paths_are_prefetched),
        SCRIPTED_TEST(test_top_down_of_a_narrow_front_end),
        SCRIPTED_TEST(test_top_down_of_a_misprediction),
        SCRIPTED_TEST(test_a_miss_after_a_misprediction_is_the_fetchs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
