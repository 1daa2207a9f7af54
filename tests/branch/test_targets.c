/* The BTB, the return stack and the indirect predictor. */
#include "tests/branch/driving.h"

/* Bubbles in one more lap of a ring of jumps, after a first. */
static uint64_t ring_bubbles(const char *const *settings, unsigned jumps)
{
    struct predictor *unit = unit_with(settings);
    for (unsigned lap = 0; lap < 2; lap++) {
        unit->begin_measuring(unit);
        for (unsigned i = 0; i < jumps; i++) {
            struct instruction jump = branch_at(0x400000 + 16 * i, BRANCH_DIRECT_JUMP);
            assert_false(go(unit, &jump, true).mispredicted);
        }
    }
    uint64_t bubbles = unit_count(unit, "bubble_cycles");
    branch_unit_destroy(unit);
    return bubbles;
}

/* With LRU and one set, a ring that is one too long for a level always misses it. */
static void test_btb_levels_hold_exactly_their_entries(void **state)
{
    const char *const *settings =
        WORDS("branch.btb_ways=64", "branch.btb1_entries=4", "branch.btb2_entries=16",
              "branch.btb3_entries=64", "branch.btb_miss_bubbles=9");
    assert_int_equal(ring_bubbles(settings, 4), 0);
    assert_int_equal(ring_bubbles(settings, 5), 5 * 1);
    assert_int_equal(ring_bubbles(settings, 16), 16 * 1);
    assert_int_equal(ring_bubbles(settings, 17), 17 * 2);
    assert_int_equal(ring_bubbles(settings, 64), 64 * 2);
    assert_int_equal(ring_bubbles(settings, 65), 65 * 9);
}

static void test_default_btb_has_golden_coves_steps(void **state)
{
    assert_int_equal(ring_bubbles(NULL, 128), 0);
    assert_int_equal(ring_bubbles(NULL, 3000), 3000 * 1);
    assert_in_range(ring_bubbles(NULL, 9000), 8500 * 2, 9000 * 2);
    assert_int_equal(ring_bubbles(NULL, 40000), 40000 * 6);
    assert_int_equal(ring_bubbles(WORDS("branch.btb2_entries=0"), 3000), 3000 * 2);
}

static void test_only_taken_branches_enter_the_btb(void **state)
{
    struct predictor *unit = unit_with(WORDS("branch.predictor=bimodal"));
    struct instruction branch = branch_at(0x1000, BRANCH_CONDITIONAL);
    assert_int_equal(go(unit, &branch, false).bubble_cycles,
                     BUBBLES_UNTIL_DECODE); /* Guessed taken. */
    assert_int_equal(go(unit, &branch, false).bubble_cycles, 0);
    assert_int_equal(unit_count(unit, "btb_misses"), 0);
    for (unsigned i = 0; i < 3; i++)
        assert_int_equal(go(unit, &branch, true).bubble_cycles, 0);
    assert_int_equal(unit_count(unit, "btb_misses"), 1);
    branch_unit_destroy(unit);
}

/* Calls from new places each time, so that only the return stack can know the way back. */
static uint64_t nest_mispredictions(const char *const *settings, unsigned depth)
{
    struct predictor *unit = unit_with(settings);
    struct instruction calls[64], back = branch_at(0x9000, BRANCH_RETURN);
    for (unsigned i = 0; i < depth; i++) {
        calls[i] = branch_at(0x1000 + 32 * i, BRANCH_DIRECT_CALL);
        go(unit, &calls[i], true);
    }
    for (unsigned i = depth; i-- > 0;)
        go_to(unit, &back, calls[i].pc + BRANCH_BYTES);
    uint64_t mispredictions = unit_count(unit, "return_mispredictions");
    branch_unit_destroy(unit);
    return mispredictions;
}

static void test_return_stack_loses_the_oldest_calls(void **state)
{
    assert_int_equal(nest_mispredictions(NULL, 20), 0);
    assert_int_equal(nest_mispredictions(NULL, 21), 1);
    assert_int_equal(nest_mispredictions(NULL, 50), 30);
    assert_int_equal(nest_mispredictions(WORDS("branch.return_stack_entries=50"), 50), 0);
    assert_int_equal(nest_mispredictions(WORDS("branch.return_stack_entries=0"), 5), 5);
}

/* The first returns have shown the BTB where those go that find the stack empty. */
static void test_deep_recursion_falls_back_on_the_btb(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction call = branch_at(0x1000, BRANCH_DIRECT_CALL);
    struct instruction back = branch_at(0x9000, BRANCH_RETURN);
    for (unsigned i = 0; i < 100; i++)
        go(unit, &call, true);
    for (unsigned i = 0; i < 100; i++)
        assert_false(go_to(unit, &back, 0x1004).mispredicted);
    branch_unit_destroy(unit);
}

static void test_a_guessed_length_allows_returns_within_15_bytes(void **state)
{
    for (unsigned guessed = 0; guessed < 2; guessed++) {
        for (uint64_t distance = 0; distance <= 17; distance++) {
            struct predictor *unit = unit_with(NULL);
            struct instruction call = branch_at(0x1000, BRANCH_DIRECT_CALL);
            struct instruction back = branch_at(0x9000, BRANCH_RETURN);
            call.flags = guessed ? INSTRUCTION_LENGTH_GUESSED : 0;
            go(unit, &call, true);
            struct prediction prediction = go_to(unit, &back, call.pc + distance);
            bool right = guessed ? distance >= 1 && distance <= 15 : distance == BRANCH_BYTES;
            assert_int_equal(prediction.mispredicted, !right);
            assert_int_equal(prediction.next_pc, call.pc + (right ? distance : BRANCH_BYTES));
            branch_unit_destroy(unit);
        }
    }
}

static void test_a_target_that_a_trace_has_not_shown(void **state)
{
    struct predictor *unit = unit_with(WORDS("branch.predictor=bimodal"));
    struct instruction branch = branch_at(0x1000, BRANCH_CONDITIONAL);
    branch.target = 0;
    struct prediction wrong = go(unit, &branch, false);
    assert_true(wrong.mispredicted);
    assert_int_equal(wrong.next_pc, 0);

    struct instruction jump = branch_at(0x2000, BRANCH_DIRECT_JUMP);
    jump.target = 0;
    struct prediction right = go_to(unit, &jump, 0x5000);
    assert_false(right.mispredicted);
    assert_int_equal(right.next_pc, 0x5000);
    branch_unit_destroy(unit);
}

static void test_an_indirect_jump_with_one_target_misses_once(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction jump = branch_at(0x1000, BRANCH_INDIRECT_JUMP);
    assert_int_equal(go_to(unit, &jump, 0x5000).next_pc, 0);
    for (unsigned i = 0; i < 100; i++)
        go_to(unit, &jump, 0x5000);
    assert_int_equal(unit_count(unit, "indirect_mispredictions"), 1);
    branch_unit_destroy(unit);
}

/* An interpreter's dispatch, running a loop of 50 operations of 6 kinds. */
static void test_the_path_tells_an_indirect_jumps_targets_apart(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction jump = branch_at(0x1000, BRANCH_INDIRECT_JUMP);
    for (unsigned lap = 0; lap < 30; lap++) {
        unit->begin_measuring(unit);
        uint64_t random = 5;
        for (unsigned i = 0; i < 50; i++)
            go_to(unit, &jump, 0x2000 + random_next(&random) % 6 * 32);
    }
    assert_int_equal(unit_count(unit, "mispredictions"), 0);
    branch_unit_destroy(unit);
}

/* Each costs the first level's bubble, and what its kind adds. */
static void test_calls_returns_and_many_targets_have_their_own_costs(void **state)
{
    struct predictor *unit =
        unit_with(WORDS("branch.btb1_bubbles=1", "branch.call_bubbles=2", "branch.return_bubbles=4",
                        "branch.indirect_bubbles=8", "branch.varied_return_bubbles=16"));
    struct instruction call = branch_at(0x1000, BRANCH_DIRECT_CALL);
    struct instruction back = branch_at(0x9000, BRANCH_RETURN);
    struct instruction jump = branch_at(0x2000, BRANCH_INDIRECT_JUMP);
    for (unsigned lap = 0; lap < 2; lap++) {
        assert_int_equal(go(unit, &call, true).bubble_cycles, lap ? 1 + 2 : BUBBLES_UNTIL_DECODE);
        assert_int_equal(go_to(unit, &back, 0x1004).bubble_cycles,
                         lap ? 1 + 4 : BUBBLES_UNTIL_DECODE);
        go_to(unit, &jump, 0x5000);
    }
    assert_int_equal(go_to(unit, &jump, 0x5000).bubble_cycles, 1);
    assert_int_equal(go_to(unit, &jump, 0x6000).next_pc, 0x5000);
    assert_int_equal(go_to(unit, &jump, 0x6000).bubble_cycles, 1 + 8);

    struct instruction other_call = branch_at(0x3000, BRANCH_DIRECT_CALL);
    for (unsigned lap = 0; lap < 2; lap++) {
        go(unit, &other_call, true);
        assert_int_equal(go_to(unit, &back, 0x3004).bubble_cycles, 1 + 4 + 16 * lap);
    }
    branch_unit_destroy(unit);
}

static void test_the_btb_holds_the_targets(void **state)
{
    struct predictor *unit =
        unit_with(WORDS("branch.btb1_entries=1", "branch.btb2_entries=2", "branch.btb3_entries=0"));
    struct instruction jump = branch_at(0x1000, BRANCH_INDIRECT_JUMP);
    struct instruction others[] = {branch_at(0x2000, BRANCH_DIRECT_JUMP),
                                   branch_at(0x3000, BRANCH_DIRECT_JUMP)};
    go_to(unit, &jump, 0x5000);
    go(unit, &others[0], true);
    assert_false(go_to(unit, &jump, 0x5000).mispredicted); /* From the second level. */
    go(unit, &others[0], true);
    go(unit, &others[1], true);
    assert_int_equal(go_to(unit, &jump, 0x5000).next_pc, 0);

    others[1].target += 16; /* The code is rewritten. */
    assert_int_equal(go(unit, &others[1], true).bubble_cycles, BUBBLES_UNTIL_DECODE);
    assert_int_equal(go(unit, &others[1], true).bubble_cycles, 0);
    branch_unit_destroy(unit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_btb_levels_hold_exactly_their_entries),
        cmocka_unit_test(test_default_btb_has_golden_coves_steps),
        cmocka_unit_test(test_calls_returns_and_many_targets_have_their_own_costs),
        cmocka_unit_test(test_the_btb_holds_the_targets),
        cmocka_unit_test(test_only_taken_branches_enter_the_btb),
        cmocka_unit_test(test_return_stack_loses_the_oldest_calls),
        cmocka_unit_test(test_deep_recursion_falls_back_on_the_btb),
        cmocka_unit_test(test_a_guessed_length_allows_returns_within_15_bytes),
        cmocka_unit_test(test_a_target_that_a_trace_has_not_shown),
        cmocka_unit_test(test_an_indirect_jump_with_one_target_misses_once),
        cmocka_unit_test(test_the_path_tells_an_indirect_jumps_targets_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
