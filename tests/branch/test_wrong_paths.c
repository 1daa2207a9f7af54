/* A wrong path reads the predictor through its own history and return stack, and leaves no trace.
 */
#include "tests/branch/driving.h"

enum { PROGRAM_BRANCHES = 300, STEPS = 5000, WRONG_PATH_BRANCHES = 30 };

static uint64_t digest_of(struct prediction prediction)
{
    return hash_mix(prediction.next_pc << 10 | prediction.bubble_cycles << 2 |
                    prediction.taken << 1 | prediction.mispredicted);
}

static uint64_t wander(struct predictor *unit, const struct instruction *program, uint64_t random)
{
    unit->begin_wrong_path(unit);
    uint64_t digest = 0;
    for (unsigned i = 0; i < WRONG_PATH_BRANCHES; i++) {
        const struct instruction *branch = &program[random_next(&random) % PROGRAM_BRANCHES];
        struct prediction prediction = unit->predict_wrong_path(unit, branch);
        assert_false(prediction.mispredicted);
        digest = hash_mix(digest) ^ digest_of(prediction);
    }
    return digest;
}

static void check_no_trace(const char *predictor)
{
    static struct instruction program[PROGRAM_BRANCHES];
    uint64_t random = 11;
    for (unsigned i = 0; i < PROGRAM_BRANCHES; i++) {
        program[i] = branch_at(0x1000 + 8 * i, i % 2 ? BRANCH_CONDITIONAL : 1 + i / 2 % 6);
        program[i].flags = i % 5 ? 0 : INSTRUCTION_LENGTH_GUESSED;
    }
    const char *const *settings = WORDS(scratch_text("branch.predictor=%s", predictor));
    struct predictor *units[] = {unit_with(settings), unit_with(settings)};

    for (unsigned step = 0; step < STEPS; step++) {
        const struct instruction *branch = &program[step % PROGRAM_BRANCHES];
        uint64_t choice = random_next(&random);
        struct prediction predictions[2];
        for (unsigned i = 0; i < 2; i++)
            predictions[i] = branch->branch == BRANCH_CONDITIONAL
                                 ? go(units[i], branch, choice % 4)
                                 : go_to(units[i], branch, branch->pc - choice % 3 * 8);
        assert_int_equal(digest_of(predictions[0]), digest_of(predictions[1]));
        if (predictions[0].mispredicted) {
            uint64_t first = wander(units[0], program, choice);
            wander(units[0], program, ~choice);
            assert_int_equal(wander(units[0], program, choice), first);
        }
    }

    json_t *stats[] = {json_object(), json_object()};
    for (unsigned i = 0; i < 2; i++) {
        branch_unit_report(units[i], STEPS, stats[i]);
        branch_unit_destroy(units[i]);
    }
    assert_json_equal(stats[0], stats[1]);
    uint64_t mispredictions = count_at(stats[0], "branch.mispredictions");
    assert_true(mispredictions > STEPS / 10);
    assert_float_equal(number_at(stats[0], "branch.mpki"), 1000.0 * mispredictions / STEPS, 1e-3);
    json_decref(stats[0]);
    json_decref(stats[1]);
}

static void test_wrong_paths_leave_no_trace_and_repeat(void **state)
{
    check_no_trace("tage-sc");
    check_no_trace("gshare");
    check_no_trace("bimodal");
}

/* The second branch always goes as the first did. On a wrong path it must go as the first was
 * predicted to, and on the correct path as the first really went. */
static void test_each_path_has_its_own_history(void **state)
{
    struct predictor *unit = unit_with(WORDS("branch.predictor=gshare", "gshare.history_length=1"));
    struct instruction first = branch_at(0x1000, BRANCH_CONDITIONAL);
    struct instruction second = branch_at(0x2000, BRANCH_CONDITIONAL);
    uint64_t random = 2;
    for (unsigned round = 0; round < 200; round++) {
        bool taken = random_next(&random) & 1, trained = round >= 50;
        if (go(unit, &first, taken).mispredicted && trained) {
            unit->begin_wrong_path(unit);
            assert_int_equal(unit->predict_wrong_path(unit, &second).taken, !taken);
        }
        assert_false(go(unit, &second, taken).mispredicted && trained);
    }
    branch_unit_destroy(unit);
}

static void test_a_mispredicted_call_is_on_both_return_stacks(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction outer = branch_at(0x1000, BRANCH_DIRECT_CALL);
    struct instruction inner = branch_at(0x2000, BRANCH_INDIRECT_CALL);
    struct instruction stray = branch_at(0x3000, BRANCH_DIRECT_CALL);
    struct instruction back = branch_at(0x9000, BRANCH_RETURN);
    go(unit, &outer, true);
    assert_true(go_to(unit, &inner, 0x8000).mispredicted);

    unit->begin_wrong_path(unit);
    assert_int_equal(unit->predict_wrong_path(unit, &back).next_pc, 0x2004);
    assert_int_equal(unit->predict_wrong_path(unit, &back).next_pc, 0x1004);
    assert_int_equal(unit->predict_wrong_path(unit, &back).next_pc, 0);
    assert_int_equal(unit->predict_wrong_path(unit, &stray).next_pc, stray.target);
    assert_int_equal(unit->predict_wrong_path(unit, &back).next_pc, 0x3004);

    assert_false(go_to(unit, &back, 0x2004).mispredicted);
    assert_false(go_to(unit, &back, 0x1004).mispredicted);
    branch_unit_destroy(unit);
}

static void test_a_wrong_path_returns_by_the_length_that_a_trace_showed(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction call = branch_at(0x1000, BRANCH_DIRECT_CALL);
    struct instruction jump = branch_at(0x2000, BRANCH_INDIRECT_JUMP);
    struct instruction back = branch_at(0x9000, BRANCH_RETURN);
    call.flags = INSTRUCTION_LENGTH_GUESSED;
    go(unit, &call, true);
    go_to(unit, &back, 0x1007);
    go(unit, &call, true);
    assert_true(go_to(unit, &jump, 0x8000).mispredicted);
    unit->begin_wrong_path(unit);
    assert_int_equal(unit->predict_wrong_path(unit, &back).next_pc, 0x1007);
    branch_unit_destroy(unit);
}

static void test_a_wrong_path_sees_the_btb_as_the_correct_path_left_it(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction jump = branch_at(0x1000, BRANCH_DIRECT_JUMP);
    struct instruction forks[] = {branch_at(0x2000, BRANCH_INDIRECT_JUMP),
                                  branch_at(0x3000, BRANCH_INDIRECT_JUMP)};
    for (unsigned i = 0; i < COUNT_OF(forks); i++) {
        assert_true(go_to(unit, &forks[i], 0x8000).mispredicted);
        unit->begin_wrong_path(unit);
        for (unsigned lap = 0; lap < 2; lap++)
            assert_int_equal(unit->predict_wrong_path(unit, &jump).bubble_cycles,
                             i == 0 ? BUBBLES_UNTIL_DECODE : 0);
        go(unit, &jump, true);
    }
    branch_unit_destroy(unit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_wrong_paths_leave_no_trace_and_repeat),
        cmocka_unit_test(test_each_path_has_its_own_history),
        cmocka_unit_test(test_a_mispredicted_call_is_on_both_return_stacks),
        cmocka_unit_test(test_a_wrong_path_returns_by_the_length_that_a_trace_showed),
        cmocka_unit_test(test_a_wrong_path_sees_the_btb_as_the_correct_path_left_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
