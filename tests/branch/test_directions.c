/* What each direction predictor can and cannot learn. */
#include "tests/branch/driving.h"
#include "timing/branch/predictors/path_history.h"

enum { TRAINING_ROUNDS = 300, MEASURED_ROUNDS = 100 };

/* Mispredictions in MEASURED_ROUNDS runs of a loop, after training. */
static uint64_t loop_mispredictions(const char *const *settings, unsigned trips)
{
    struct predictor *unit = unit_with(settings);
    struct instruction branch = branch_at(0x1000, BRANCH_CONDITIONAL);
    for (unsigned round = 0; round < TRAINING_ROUNDS + MEASURED_ROUNDS; round++) {
        if (round == TRAINING_ROUNDS)
            unit->begin_measuring(unit);
        for (unsigned trip = 1; trip <= trips; trip++)
            go(unit, &branch, trip < trips);
    }
    assert_int_equal(unit_count(unit, "conditional"), MEASURED_ROUNDS * trips);
    uint64_t mispredictions = unit_count(unit, "mispredictions");
    branch_unit_destroy(unit);
    return mispredictions;
}

/* The counter starts weakly taken, and takes two wrong guesses to leave a strong state. */
static void test_bimodal_has_hysteresis(void **state)
{
    struct predictor *unit = unit_with(WORDS("branch.predictor=bimodal"));
    struct instruction branch = branch_at(0x1000, BRANCH_CONDITIONAL);
    const char *outcomes = "TTNTNNNNTTT", *guesses = "TTTTTTNNNNT";
    for (size_t i = 0; outcomes[i]; i++) {
        struct prediction prediction = go(unit, &branch, outcomes[i] == 'T');
        assert_int_equal(prediction.taken, guesses[i] == 'T');
        assert_int_equal(prediction.mispredicted, guesses[i] != outcomes[i]);
        assert_int_equal(prediction.next_pc, guesses[i] == 'T' ? 0x1100 : 0x1004);
    }
    branch_unit_destroy(unit);
}

static void test_bimodal_misses_every_loop_exit(void **state)
{
    assert_int_equal(loop_mispredictions(WORDS("branch.predictor=bimodal"), 5), MEASURED_ROUNDS);
}

/* The exit of N trips follows N - 1 taken outcomes, and no other trip does. */
static void test_gshare_sees_exits_as_far_as_its_history(void **state)
{
    const char *const *settings = WORDS("branch.predictor=gshare", "gshare.history_length=10");
    assert_int_equal(loop_mispredictions(settings, 11), 0);
    assert_int_equal(loop_mispredictions(settings, 13), MEASURED_ROUNDS);
}

static void test_tage_sees_exits_as_far_as_its_history(void **state)
{
    const unsigned trips[] = {2, 7, 30, 100, 350};
    for (size_t i = 0; i < COUNT_OF(trips); i++)
        assert_int_equal(loop_mispredictions(NULL, trips[i]), 0);
    assert_int_equal(loop_mispredictions(WORDS("tage-sc.longest_history=50"), 100),
                     MEASURED_ROUNDS);
}

/* A branch repeats the outcome of a random one, 40 branches before it. */
static void test_tage_finds_a_distant_correlation(void **state)
{
    struct predictor *unit = unit_with(NULL);
    struct instruction cause = branch_at(0x1000, BRANCH_CONDITIONAL);
    struct instruction filler = branch_at(0x2000, BRANCH_DIRECT_JUMP);
    struct instruction effect = branch_at(0x3000, BRANCH_CONDITIONAL);
    uint64_t random = 1;
    for (unsigned round = 0; round < 1000; round++) {
        bool taken = random_next(&random) & 1;
        go(unit, &cause, taken);
        for (unsigned i = 0; i < 40; i++)
            go(unit, &filler, true);
        assert_true(!go(unit, &effect, taken).mispredicted || round < 500);
    }
    branch_unit_destroy(unit);
}

/* Against a biased coin nothing beats always calling the likelier side. */
static void test_corrector_comes_near_the_best_on_biased_noise(void **state)
{
    enum { TOSSES = 50000 };
    for (unsigned percent = 10; percent < 100; percent += 30) {
        struct predictor *unit = unit_with(NULL);
        struct instruction branch = branch_at(0x1000, BRANCH_CONDITIONAL);
        uint64_t random = percent;
        for (unsigned i = 0; i < TOSSES; i++)
            go(unit, &branch, random_next(&random) % 100 < percent);
        uint64_t taken = unit_count(unit, "taken"), best = MIN(taken, TOSSES - taken);
        assert_in_range(unit_count(unit, "mispredictions"), best * 98 / 100, best * 110 / 100);
        branch_unit_destroy(unit);
    }
}

static void test_tage_works_at_the_ends_of_its_ranges(void **state)
{
    const char *const *smallest = WORDS("tage-sc.tagged_index_bits=1", "tage-sc.base_index_bits=1",
                                        "tage-sc.corrector_index_bits=4",
                                        "tage-sc.shortest_history=1", "tage-sc.longest_history=16");
    const char *const *largest =
        WORDS("tage-sc.tagged_index_bits=20", "tage-sc.base_index_bits=24",
              "tage-sc.corrector_index_bits=20", "tage-sc.shortest_history=16",
              "tage-sc.longest_history=511");
    assert_int_equal(loop_mispredictions(smallest, 2), 0);
    assert_int_equal(loop_mispredictions(largest, 500), 0);
}

/* Two paths that differ in one branch hash alike in exactly the windows that it has left. */
static void test_a_window_holds_exactly_its_length(void **state)
{
    const uint32_t lengths[PATH_WINDOWS] = {1, 2, 7, 31, 32, 33, 400, PATH_MAX_LENGTH};
    struct path_windows windows = {0};
    for (unsigned window = 0; window < PATH_WINDOWS; window++)
        path_window_set(&windows, window, lengths[window]);

    struct path_history histories[2] = {0};
    uint64_t random = 7;
    for (uint32_t age = 1; age < 3 * PATH_RING_ENTRIES; age++) {
        struct wpsim_branch branch = {.pc = random_next(&random) % 4096,
                                      .kind = WPSIM_BRANCH_CONDITIONAL};
        window_words hashes[2];
        for (unsigned path = 0; path < 2; path++) {
            branch.taken = age == 1 && path == 1;
            path_history_append(&histories[path], &branch);
            path_hash_windows(&histories[path], &windows, 0x1000, &hashes[path]);
        }
        for (unsigned window = 0; window < PATH_WINDOWS; window++)
            assert_int_equal(hashes[0][window] == hashes[1][window], age > lengths[window]);
    }
}

static void test_perfect_misses_nothing_and_has_no_bubbles(void **state)
{
    struct predictor *unit = unit_with(WORDS("branch.predictor=perfect"));
    uint64_t random = 3;
    for (unsigned i = 0; i < 600; i++) {
        struct instruction branch = branch_at(random_next(&random) >> 20, 1 + i % 6);
        uint64_t target = branch.target ? branch.target : random_next(&random) >> 20;
        struct prediction prediction = go_to(unit, &branch, target);
        assert_false(prediction.mispredicted);
        assert_int_equal(prediction.next_pc, target);
        assert_int_equal(prediction.bubble_cycles, 0);
    }
    assert_int_equal(unit_count(unit, "branches"), 600);
    assert_int_equal(unit_count(unit, "conditional"), 100);
    assert_int_equal(unit_count(unit, "indirect"), 200);
    assert_int_equal(unit_count(unit, "returns"), 100);
    branch_unit_destroy(unit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_bimodal_has_hysteresis),
        cmocka_unit_test(test_bimodal_misses_every_loop_exit),
        cmocka_unit_test(test_gshare_sees_exits_as_far_as_its_history),
        cmocka_unit_test(test_tage_sees_exits_as_far_as_its_history),
        cmocka_unit_test(test_tage_finds_a_distant_correlation),
        cmocka_unit_test(test_corrector_comes_near_the_best_on_biased_noise),
        cmocka_unit_test(test_tage_works_at_the_ends_of_its_ranges),
        cmocka_unit_test(test_a_window_holds_exactly_its_length),
        cmocka_unit_test(test_perfect_misses_nothing_and_has_no_bubbles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
