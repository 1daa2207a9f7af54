/* What `instrec`, `conv` and `reconv` give for small scripted paths. */
#include <stdlib.h>

#include "tests/support/scripted_stream.h"
#include "wrongpath/modes.h"

enum { BRANCH = 0x1000, SIDE = 0x1004, JOIN = 0x1014, ELSE = 0x2000 };
enum { FLAGS = 1, CLEAN, WRITTEN, RESULT, OTHER, INDEX };

#define UNKNOWN UINT64_MAX

/* A wrong path, an instruction at a time. */
struct spelt_path {
    struct record records[100];
    size_t length;
    enum path_ending ending;
    bool converges;
    uint32_t convergence_distance;
};

struct scene {
    struct spelt_path path;
    struct script *script;
    struct predictor predictor;
    const char *directions; /* Of the wrong path's conditional branches: T or N, and then N. */
    struct wrong_path_source *source;
    size_t branch_end; /* The stream's position after the mispredicted branch. */
};

static void begin_wrong_path(struct predictor *predictor)
{
    (void)predictor;
}

static struct prediction predict_wrong_path(struct predictor *predictor,
                                            const struct instruction *branch)
{
    struct scene *scene = CONTAINER_OF(predictor, struct scene, predictor);
    bool taken =
        branch->branch != BRANCH_CONDITIONAL || (*scene->directions && *scene->directions++ == 'T');
    return (struct prediction){.next_pc = taken ? branch->target : branch->pc + branch->length,
                               .taken = taken};
}

static int set_up(void **state)
{
    struct scene *scene = *state = allocate(1, sizeof *scene);
    scene->script = script_create();
    scene->predictor = (struct predictor){.begin_wrong_path = begin_wrong_path,
                                          .predict_wrong_path = predict_wrong_path};
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    scene->source->destroy(scene->source);
    script_destroy(scene->script);
    free(scene);
    return 0;
}

static void branch(struct scene *scene, uint64_t pc, uint64_t target, bool taken, bool mispredicted)
{
    (taken ? script_take : script_run)(
        scene->script, script_branch(scene->script, pc, BRANCH_CONDITIONAL, FLAGS, target));
    if (mispredicted)
        scene->branch_end = scene->script->length;
}

static void jump(struct scene *scene, uint64_t pc, uint64_t target)
{
    script_take(scene->script, script_branch(scene->script, pc, BRANCH_DIRECT_JUMP, 0, target));
}

static void compute(struct scene *scene, uint64_t pc, uint8_t destination, uint8_t source)
{
    script_run(scene->script,
               script_operation(scene->script, pc, uop_of(UOP_ALU, destination, source, 0)));
}

static void load(struct scene *scene, uint64_t pc, uint8_t to, uint8_t base, uint64_t address)
{
    script_access(scene->script, script_load(scene->script, pc, to, base, 8), address);
}

/* The scene, and not the producer's predictor, says which branch is mispredicted. */
static uint64_t mark_misprediction(const struct scene *scene, struct queue_reader *stream)
{
    uint64_t position = 0;
    for (size_t records = 0; records < scene->branch_end; position++) {
        queue_wait(stream, position + 1);
        records += block_record_length(queue_at(stream, position));
    }
    ((struct block_record *)queue_at(stream, position - 1))->flags |= BLOCK_MISPREDICTED;
    return position;
}

static const struct spelt_path *explore(struct scene *scene, enum mode mode, uint64_t start_pc,
                                        const char *directions)
{
    if (scene->source)
        scene->source->destroy(scene->source);
    const struct machine *machine = machine_with(WORDS("wrongpath.depth=100"));
    struct mode_setup setup = {machine,
                               script_reader(scene->script, machine, schedule_create(0, 0)),
                               &scene->predictor, NULL, NULL};
    scene->directions = directions;
    scene->source = mode_create_source(mode, &setup);
    scene->source->follow(scene->source, mark_misprediction(scene, setup.stream));
    scene->source->begin(scene->source, start_pc);
    const struct wrong_path *path = &scene->source->path;
    while (!path->is_whole)
        scene->source->extend(scene->source);
    if (scene->source->locate)
        scene->source->locate(scene->source, path->block_count);

    struct spelt_path *spelt = &scene->path;
    *spelt = (struct spelt_path){.ending = path->ending,
                                 .converges = path->converges,
                                 .convergence_distance = path->convergence_distance};
    for (size_t i = 0; i < path->block_count; i++)
        for (unsigned j = 0; j < path->blocks[i].block->length; j++)
            spelt->records[spelt->length++] = block_record_at(&path->blocks[i], j);
    return spelt;
}

static uint64_t address_at(const struct spelt_path *path, size_t index)
{
    assert_true(index < path->length);
    return record_has_address(&path->records[index], 0) ? path->records[index].addresses[0]
                                                        : UNKNOWN;
}

/* ---- Figure 3 of the paper: WXYZ is the side of an if-then, and ABCD follows it ---- */

static void run_wxyz(struct scene *scene)
{
    compute(scene, SIDE, WRITTEN, WRITTEN);
    load(scene, SIDE + 4, OTHER, WRITTEN, 0x50000000);
    compute(scene, SIDE + 8, OTHER, OTHER);
    compute(scene, SIDE + 12, OTHER, OTHER);
}

static void run_abcd(struct scene *scene, uint64_t base)
{
    load(scene, JOIN, RESULT, WRITTEN, base + 0x1000000);     /* A: tainted by W. */
    load(scene, JOIN + 4, WRITTEN, CLEAN, base + 0x2000000);  /* B: clean, and cleans W's. */
    load(scene, JOIN + 8, OTHER, RESULT, base + 0x3000000);   /* C: tainted through A. */
    load(scene, JOIN + 12, OTHER, WRITTEN, base + 0x4000000); /* D: clean since B. */
}

/* An earlier trip fills the code cache. Then the branch is mispredicted. */
static void run_figure(struct scene *scene, bool taken)
{
    branch(scene, BRANCH, JOIN, false, false);
    run_wxyz(scene);
    run_abcd(scene, 0x10000000);
    compute(scene, BRANCH - 8, CLEAN, CLEAN);
    compute(scene, BRANCH - 4, WRITTEN, CLEAN);
    branch(scene, BRANCH, JOIN, taken, true);
    if (!taken)
        run_wxyz(scene);
    run_abcd(scene, 0x20000000);
}

static void assert_figure(const struct spelt_path *path, size_t a)
{
    assert_int_equal(path->length, a + 4);
    assert_int_equal(path->ending, ENDING_UNKNOWN_CODE);
    assert_true(path->converges);
    assert_int_equal(path->convergence_distance, 4);
    for (size_t i = 0; i <= a; i++)
        assert_int_equal(address_at(path, i), UNKNOWN);
    assert_int_equal(address_at(path, a + 1), 0x22000000);
    assert_int_equal(address_at(path, a + 2), UNKNOWN);
    assert_int_equal(address_at(path, a + 3), 0x24000000);
}

static void test_wrong_path_is_longer(void **state)
{
    run_figure(*state, true);
    assert_figure(explore(*state, MODE_CONV, SIDE, ""), 4);
    assert_figure(explore(*state, MODE_RECONV, SIDE, ""), 4);
}

static void test_correct_path_is_longer(void **state)
{
    run_figure(*state, false);
    assert_figure(explore(*state, MODE_CONV, JOIN, ""), 0);
    assert_figure(explore(*state, MODE_RECONV, JOIN, ""), 0);
}

static void test_instrec_has_no_addresses(void **state)
{
    run_figure(*state, true);
    const struct spelt_path *path = explore(*state, MODE_INSTREC, SIDE, "");
    assert_int_equal(path->length, 8);
    assert_false(path->converges);
    for (size_t i = 0; i < path->length; i++) {
        assert_int_equal(path->records[i].instruction->pc, SIDE + 4 * i);
        assert_int_equal(address_at(path, i), UNKNOWN);
    }
}

/* ---- The code cache ---- */

static void test_code_from_the_future_is_unknown(void **state)
{
    branch(*state, BRANCH, JOIN, true, true);
    run_abcd(*state, 0x10000000);
    run_wxyz(*state);
    assert_int_equal(explore(*state, MODE_CONV, SIDE, "")->length, 0);
}

static void test_rewritten_code_is_forgotten(void **state)
{
    struct scene *scene = *state;
    run_wxyz(scene);
    scene->script->records[scene->script->length++] =
        (struct record){.addresses = {SIDE + 9, SIDE + 10}, .flags = RECORD_CODE_CHANGED};
    branch(scene, BRANCH, JOIN, true, true);
    assert_int_equal(explore(scene, MODE_INSTREC, SIDE, "")->length, 2);
}

static void test_endless_loop_stops_at_the_depth(void **state)
{
    jump(*state, SIDE, SIDE);
    branch(*state, BRANCH, JOIN, true, true);
    const struct spelt_path *path = explore(*state, MODE_RECONV, SIDE, "");
    assert_int_equal(path->length, 100);
    assert_int_equal(path->ending, ENDING_DEPTH);
}

/* ---- What only `reconv` finds ---- */

static void run_either_side(struct scene *scene, bool taken, bool mispredicted, uint64_t address)
{
    compute(scene, BRANCH - 4, CLEAN, CLEAN);
    branch(scene, BRANCH, ELSE, taken, mispredicted);
    uint64_t pc = taken ? ELSE : SIDE;
    script_run(scene->script, script_add(scene->script, pc, INDEX, CLEAN, 64));
    jump(scene, pc + 4, JOIN);
    load(scene, JOIN, RESULT, INDEX, address);
}

/* Both sides of an if-then-else compute the same address, with different instructions. */
static void test_if_then_else(void **state)
{
    run_either_side(*state, false, false, 0x10000000);
    run_either_side(*state, true, true, 0x20000000);
    const struct spelt_path *path = explore(*state, MODE_CONV, SIDE, "");
    assert_false(path->converges);
    assert_int_equal(address_at(path, 2), UNKNOWN);

    path = explore(*state, MODE_RECONV, SIDE, "");
    assert_int_equal(path->convergence_distance, 2);
    assert_int_equal(address_at(path, 2), 0x20000000);
}

/* for (...) result = *(*index++), with the exit at BRANCH. */
static void run_trip(struct scene *scene, uint64_t trip)
{
    load(scene, BRANCH - 12, OTHER, INDEX, 0x10000000 + 8 * trip);
    load(scene, BRANCH - 8, RESULT, OTHER, hash_mix(trip) >> 20);
    script_run(scene->script, script_add(scene->script, BRANCH - 4, INDEX, INDEX, 8));
}

/* The wrong path stays in a loop for two more trips. The correct path comes back for one of them,
 * with its pointer loaded afresh; so the second trip's pointer is known, but not what it loads. */
static void test_trips_out_of_step(void **state)
{
    run_trip(*state, 0);
    branch(*state, BRANCH, BRANCH - 12, false, true);
    load(*state, SIDE, INDEX, CLEAN, 0x30000000);
    jump(*state, SIDE + 4, BRANCH - 12);
    run_trip(*state, 1);

    const struct spelt_path *path = explore(*state, MODE_RECONV, BRANCH - 12, "T");
    assert_int_equal(address_at(path, 0), 0x10000008);
    assert_int_equal(address_at(path, 1), hash_mix(1) >> 20);
    assert_int_equal(address_at(path, 4), 0x10000010);
    assert_int_equal(address_at(path, 5), UNKNOWN);
}

/* The side of an if-then overwrites a pointer in memory. `conv` copies the address that is loaded
 * through it, wrongly, as the paper allows. */
static void test_dependence_through_memory(void **state)
{
    struct scene *scene = *state;
    for (uint64_t trip = 0; trip < 2; trip++) {
        compute(scene, BRANCH - 8, CLEAN, CLEAN);
        compute(scene, BRANCH - 4, OTHER, OTHER);
        branch(scene, BRANCH, SIDE + 4, trip, trip);
        if (!trip)
            script_access(scene->script, script_store(scene->script, SIDE, CLEAN, OTHER, 8),
                          0x7000);
        load(scene, SIDE + 4, INDEX, CLEAN, 0x7000 + 0x1000 * trip);
        load(scene, SIDE + 8, RESULT, INDEX, 0x10000000 << trip);
    }
    assert_int_equal(address_at(explore(scene, MODE_CONV, SIDE, ""), 2), 0x20000000);
    const struct spelt_path *path = explore(scene, MODE_RECONV, SIDE, "");
    assert_int_equal(address_at(path, 1), 0x8000);
    assert_int_equal(address_at(path, 2), UNKNOWN);
}

/* One symbol leads to two addresses, as when the kernel has changed a pointer. */
static void test_contradicted_address_is_not_trusted(void **state)
{
    load(*state, SIDE, RESULT, CLEAN, 0x10000000);
    branch(*state, BRANCH, JOIN, true, true);
    load(*state, JOIN, RESULT, CLEAN, 0x20000000);
    assert_int_equal(address_at(explore(*state, MODE_RECONV, SIDE, ""), 0), UNKNOWN);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_wrong_path_is_longer),
        TEST(test_correct_path_is_longer),
        TEST(test_instrec_has_no_addresses),
        TEST(test_code_from_the_future_is_unknown),
        TEST(test_rewritten_code_is_forgotten),
        TEST(test_endless_loop_stops_at_the_depth),
        TEST(test_if_then_else),
        TEST(test_trips_out_of_step),
        TEST(test_dependence_through_memory),
        TEST(test_contradicted_address_is_not_trusted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
