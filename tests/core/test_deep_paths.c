/* Wrong paths that resolve their own branches, and prediction that depends on timing. The cycles
 * are derived by hand, as in test_timing.c. */
#include "tests/core/rig.h"

enum { PC = FIRST_PC, WRONG = 0x8000, DATA = 0x100000, MOST_BLOCKS = 400 };

#define QUICK IDEAL_MEMORY, "branch.btb_miss_bubbles=0"

static void mispredict_to(struct script *script, uint8_t source, uint64_t target)
{
    script_take(script, script_branch(script, next_pc(script), BRANCH_INDIRECT_JUMP, source, 0));
    script->records[script->length - 1].next_pc = target;
}

/* ---- A wrong path that the test writes out ---- */

struct written_path {
    struct wrong_path_source source;
    struct basic_block_table table;
    struct block_record blocks[MOST_BLOCKS], redirected[2];
    size_t block_count;
    size_t left_in_ftq; /* Instructions, at the squash. */
};

static void follow(struct wrong_path_source *source, uint64_t end)
{
    (void)source, (void)end;
}

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    (void)start_pc;
    struct written_path *written = CONTAINER_OF(source, struct written_path, source);
    source->path = (struct wrong_path){written->blocks, written->block_count, .is_whole = true};
}

static void redirect(struct wrong_path_source *source, size_t block)
{
    assert_int_equal(block, 0);
    source->path.blocks = CONTAINER_OF(source, struct written_path, source)->redirected;
}

static void end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    CONTAINER_OF(source, struct written_path, source)->left_in_ftq = predicted - fetched;
}

static void keep(struct wrong_path_source *source)
{
    (void)source;
}

static struct written_path written_path_create(void)
{
    return (struct written_path){.source = {.follow = follow,
                                            .begin = begin,
                                            .redirect = redirect,
                                            .end = end,
                                            .destroy = keep},
                                 .table = basic_block_table_create(OWNER_WRONG_PATH_MODE)};
}

static struct block_record block_of(struct written_path *path,
                                    const struct instruction *const *instructions, size_t length)
{
    const struct basic_block *block = basic_block_table_find(&path->table, instructions, length);
    return (struct block_record){
        block, {DATA, DATA, DATA}, .known_addresses = (1U << block->accesses_before[length]) - 1};
}

/* The mispredicted jump waits for a divide, and is squashed in 13 plus the divide's latency. */
static uint64_t count_with(struct script *script, struct written_path *path, unsigned latency,
                           const char *setting, const char *statistic)
{
    script->length = 0;
    append_uops(script, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    mispredict_to(script, 1, PC + 0x100);
    append_uops(script, 1, uop_of(UOP_NOP, 0, 0, 0));
    struct core_rig rig = rig_start_with(script, &path->source,
                                         WORDS(QUICK, "wrongpath.resolve=yes", setting,
                                               scratch_text("units.divide_latency=%u", latency)));
    json_t *stats = rig_finish(&rig);
    uint64_t count = count_at(stats, statistic);
    json_decref(stats);
    return count;
}

/* The wrong path's branch is fetched in 1, and issues in 13 with the load after it. It redirects in
 * 14. The load at its real target is fetched in 15 and issues in 27, unless the squash has come. */
static void test_a_wrong_paths_branch_redirects_it(void **state)
{
    struct written_path path = written_path_create();
    const struct instruction *branch =
        script_branch(*state, WRONG, BRANCH_CONDITIONAL, 0, WRONG + 0x100);
    const struct instruction *loads[] = {script_load(*state, WRONG + 4, 2, 0, 8),
                                         script_load(*state, WRONG + 0x100, 2, 0, 8)};
    path.blocks[0] = path.redirected[0] = block_of(&path, &branch, 1);
    path.blocks[0].flags = BLOCK_REDIRECTS;
    path.redirected[0].flags = BLOCK_TAKEN | BLOCK_PREDICTED_TAKEN;
    path.blocks[1] = block_of(&path, &loads[0], 1);
    path.redirected[1] = block_of(&path, &loads[1], 1);
    path.block_count = 2;

    const char *usual = "branch.resolve_at=execute";
    assert_int_equal(count_with(*state, &path, 15, usual, "l1d.wrongpath_hits"), 2);
    assert_int_equal(count_with(*state, &path, 14, usual, "l1d.wrongpath_hits"), 1);
    assert_int_equal(count_with(*state, &path, 15, usual, "wrongpath.instructions"), 3);
    assert_int_equal(count_with(*state, &path, 15, usual, "wrongpath.fetched"), 3);
    assert_int_equal(count_with(*state, &path, 2, usual, "wrongpath.redirects"), 1);
    assert_int_equal(count_with(*state, &path, 1, usual, "wrongpath.redirects"), 0);
    assert_int_equal(
        count_with(*state, &path, 100, "branch.resolve_at=in-order", "wrongpath.redirects"), 0);
    basic_block_table_destroy(&path.table);
}

static void test_a_faulting_load_stops_only_its_dependents(void **state)
{
    struct written_path path = written_path_create();
    const struct instruction *loads[] = {script_load(*state, WRONG, 2, 0, 8),
                                         script_load(*state, WRONG + 4, 3, 2, 8),
                                         script_load(*state, WRONG + 8, 4, 0, 8)};
    path.blocks[0] = block_of(&path, loads, COUNT_OF(loads));
    path.block_count = 1;
    assert_int_equal(count_with(*state, &path, 100, "core.rob_size=9", "l1d.wrongpath_hits"), 3);
    path.blocks[0].known_addresses &= ~1U;
    path.blocks[0].faulted_accesses = 1;
    assert_int_equal(count_with(*state, &path, 100, "core.rob_size=9", "l1d.wrongpath_hits"), 1);
    basic_block_table_destroy(&path.table);
}

/* A loop of one jump waits for the divide, and fills the scheduler and the front end. The FTQ then
 * fills too, unless so many targets have hit the micro-op cache that it is idle. The divide's
 * result frees one place in the cycle before the squash. */
static void test_an_idle_ftq_stays_short_on_a_wrong_path(void **state)
{
    struct written_path path = written_path_create();
    const struct instruction *jump = script_branch(*state, WRONG, BRANCH_DIRECT_JUMP, 1, WRONG);
    for (; path.block_count < MOST_BLOCKS; path.block_count++) {
        path.blocks[path.block_count] = block_of(&path, &jump, 1);
        path.blocks[path.block_count].flags = BLOCK_TAKEN | BLOCK_PREDICTED_TAKEN;
    }

    count_with(*state, &path, 1000, "core.ftq_idle_targets=0", "core.cycles");
    assert_int_equal(path.left_in_ftq, 24 - 1);
    count_with(*state, &path, 1000, "core.ftq_idle_targets=50", "core.cycles");
    assert_int_equal(path.left_in_ftq, 4 - 1);
    basic_block_table_destroy(&path.table);
}

/* ---- Training ---- */

/* A jump with one target is predicted three times, after a divide that commits in 113. It has no
 * target until it has trained. The first has its result in 13 and the second is predicted in 14. */
static void test_training_at_resolve_or_commit(void **state)
{
    struct script *script = *state;
    append_uops(script, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    for (int i = 0; i < 3; i++)
        mispredict_to(script, 0, PC + 4);
#define MISPREDICTIONS(...) \
    rig_count(script, MODE_NOWP, WORDS(QUICK, __VA_ARGS__), "branch.mispredictions")
    assert_int_equal(MISPREDICTIONS("units.divide_latency=100", "branch.update_at=predict"), 1);
    assert_int_equal(MISPREDICTIONS("units.divide_latency=100", "branch.update_at=resolve"), 1);
    assert_int_equal(MISPREDICTIONS("units.divide_latency=100", "branch.update_at=commit"), 3);
    /* The third is predicted in 28, and the first commits in 13 plus the divide's latency. */
    assert_int_equal(MISPREDICTIONS("units.divide_latency=15", "branch.update_at=commit"), 3);
    assert_int_equal(MISPREDICTIONS("units.divide_latency=14", "branch.update_at=commit"), 2);
}

/* A new counter says taken, and one outcome turns it. Under `resolve` the second trip is predicted
 * after the first has executed. */
static void test_directions_train_late(void **state)
{
    struct script *script = *state;
    append_uops(script, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    for (int i = 0; i < 2; i++) {
        script_run(script, script_branch(script, PC + 4, BRANCH_CONDITIONAL, 0, WRONG));
        script_take(script, script_branch(script, PC + 8, BRANCH_DIRECT_JUMP, 0, PC + 4));
    }
#define BIMODAL "units.divide_latency=100", "branch.predictor=bimodal"
    assert_int_equal(MISPREDICTIONS(BIMODAL, "branch.update_at=resolve"), 1);
    assert_int_equal(MISPREDICTIONS(BIMODAL, "branch.update_at=commit"), 2);
}

/* ---- Pollution ---- */

/* A function is called twice, and its jump goes another way the second time. The wrong path is then
 * the first call's rest: a return, and then a call if `calls` says so. */
static void call_twice(struct script *script, bool calls)
{
    enum { FUNCTION = 0x2000, FIRST_WAY = 0x2100, SECOND_WAY = 0x2200, OTHER = 0x3000 };
    for (int trip = 0; trip < 2; trip++) {
        uint64_t call_pc = next_pc(script);
        script_take(script, script_branch(script, call_pc, BRANCH_DIRECT_CALL, 0, FUNCTION));
        mispredict_to(script, 0, trip ? SECOND_WAY : FIRST_WAY);
        script_take(script, script_branch(script, next_pc(script), BRANCH_RETURN, 0, 0));
        script->records[script->length - 1].next_pc = call_pc + 4;
        if (trip == 0 && calls)
            script_take(script, script_branch(script, call_pc + 4, BRANCH_DIRECT_CALL, 0, OTHER));
        if (trip == 0) {
            script_run(script, script_instruction(script, (struct instruction){
                                                              .pc = next_pc(script),
                                                              .flags = INSTRUCTION_SYSTEM,
                                                              .uop_count = 1,
                                                              .uops = {uop_of(UOP_NOP, 0, 0, 0)}}));
            script_take(script, script_branch(script, next_pc(script), BRANCH_DIRECT_JUMP, 0, PC));
        }
    }
}

#define WRONG_RETURNS(repair)                                                     \
    rig_count(*state, MODE_INSTREC, WORDS(QUICK, "branch.return_repair=" repair), \
              "branch.return_mispredictions")

static void test_a_wrong_return_needs_the_pointer_repaired(void **state)
{
    call_twice(*state, false);
    assert_int_equal(WRONG_RETURNS("none"), 1);
    assert_int_equal(WRONG_RETURNS("pointer"), 0);
}

static void test_a_wrong_return_and_call_need_the_top_repaired(void **state)
{
    call_twice(*state, true);
    assert_int_equal(WRONG_RETURNS("pointer"), 1);
    assert_int_equal(WRONG_RETURNS("top"), 0);
    assert_int_equal(WRONG_RETURNS("full"), 0);
}

/* A BTB of one entry holds the second jump. A wrong path decodes the first, which pushes the second
 * out just before it runs again. */
static void test_a_wrong_path_pollutes_the_btb(void **state)
{
    enum { FIRST_WAY = 0x2000, SECOND_WAY = 0x3000 };
    struct script *script = *state;
    script_take(script, script_branch(script, FIRST_WAY, BRANCH_DIRECT_JUMP, 0, WRONG));
    script_take(script, script_branch(script, SECOND_WAY, BRANCH_DIRECT_JUMP, 0, PC));
    script_run(script, script_branch(script, PC, BRANCH_CONDITIONAL, 0, FIRST_WAY));
    script_take(script, script_branch(script, SECOND_WAY, BRANCH_DIRECT_JUMP, 0, PC));
#define BTB_MISSES(setting)                                                     \
    rig_count(script, MODE_INSTREC,                                             \
              WORDS(QUICK, "branch.predictor=bimodal", "branch.btb1_entries=1", \
                    "branch.btb2_entries=0", "branch.btb3_entries=0", setting), \
              "branch.btb_misses")
    assert_int_equal(BTB_MISSES("branch.btb_pollution=no"), 2);
    assert_int_equal(BTB_MISSES("branch.btb_pollution=yes"), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRIPTED_TEST(test_a_wrong_paths_branch_redirects_it),
        SCRIPTED_TEST(test_a_faulting_load_stops_only_its_dependents),
        SCRIPTED_TEST(test_an_idle_ftq_stays_short_on_a_wrong_path),
        SCRIPTED_TEST(test_training_at_resolve_or_commit),
        SCRIPTED_TEST(test_directions_train_late),
        SCRIPTED_TEST(test_a_wrong_return_needs_the_pointer_repaired),
        SCRIPTED_TEST(test_a_wrong_return_and_call_need_the_top_repaired),
        SCRIPTED_TEST(test_a_wrong_path_pollutes_the_btb),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
