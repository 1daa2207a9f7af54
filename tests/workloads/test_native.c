/* The workloads on their own: their answers, options and graph files. */
#include "tests/support/testing.h"

static const char *const graph_kernels[] = {"bc", "bfs", "cc", "pr", "sssp", "tc"};
static const char *const other_kernels[] = {"sort", "hash", "interpreter", "matmul"};

static const char *program(const char *name)
{
    return scratch_text(WORKLOAD("%s"), name);
}

static const char *answer(const char *const *words)
{
    struct outcome outcome = run_command(words);
    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.out, ": correct\n");
    return outcome.out;
}

static void assert_gives_up(const char *const *words, const char *cause)
{
    struct outcome outcome = run_command(words);
    assert_int_equal(outcome.status, 2);
    assert_contains(outcome.err, cause);
}

static void check_small_scales(const char *name)
{
    for (unsigned scale = 4; scale <= 8; scale++) {
        const char *text = scratch_text("%u", scale);
        assert_string_equal(answer(WORDS(program(name), "--scale", text)),
                            answer(WORDS(program(name), "--scale", text, "--repeat", "3")));
    }
}

static void test_answers_are_right_however_often_the_kernel_runs(void **state)
{
    for (size_t i = 0; i < COUNT_OF(graph_kernels); i++)
        check_small_scales(graph_kernels[i]);
    for (size_t i = 0; i < COUNT_OF(other_kernels); i++)
        check_small_scales(other_kernels[i]);
}

static void test_a_saved_graph_is_the_generated_one(void **state)
{
    const char *path = scratch_path("saved.graph");
    struct outcome saving =
        run_command(WORDS(WORKLOAD("bfs"), "--scale", "13", "--degree", "9", "--save", path));
    assert_int_equal(saving.status, 0);
    for (size_t i = 0; i < COUNT_OF(graph_kernels); i++) {
        const char *kernel = program(graph_kernels[i]);
        assert_string_equal(answer(WORDS(kernel, "--load", path)),
                            answer(WORDS(kernel, "--scale", "13", "--degree", "9")));
    }
}

/* The triangles 0 1 2 and 0 2 3, the tail 3 - 4 - 5, and 6 alone. */
static const struct small_graph {
    char magic[16];
    uint32_t vertex_count, neighbour_count, rows[8], neighbours[14];
} small_graph = {
    "wpsim graph 1\n",
    7,
    14,
    {0, 3, 5, 8, 11, 13, 14, 14},
    {1, 2, 3, 0, 2, 0, 1, 3, 0, 2, 4, 3, 5, 4},
};

static void test_answers_on_a_graph_of_seven_vertices(void **state)
{
    const char *path = scratch_file("small.graph", &small_graph, sizeof small_graph);
    assert_contains(answer(WORDS(WORKLOAD("bfs"), "--load", path)), ": 6 of 7 vertices");
    assert_contains(answer(WORDS(WORKLOAD("cc"), "--load", path)), ": 2 components");
    assert_contains(answer(WORDS(WORKLOAD("tc"), "--load", path)), ": 2 triangles");
    /* From 0, the paths to 4 and 5 pass through 3. */
    assert_contains(answer(WORDS(WORKLOAD("bc"), "--load", path)), "dependency 2.00");
    /* Collatz steps from 1 to 16: 0+1+7+2+5+8+16+3+19+6+14+9+9+17+17+4. */
    assert_contains(answer(WORDS(WORKLOAD("interpreter"), "--scale", "4")), ": 137 Collatz");
}

/* The kernels count on every edge going both ways. */
static void test_a_wrong_answer_is_noticed(void **state)
{
    struct small_graph one_way = small_graph;
    one_way.neighbours[13] = 6;
    const char *path = scratch_file("one-way.graph", &one_way, sizeof one_way);
    const char *const kernels[] = {"bfs", "sssp", "pr"};
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        struct outcome outcome = run_command(WORDS(program(kernels[i]), "--load", path));
        assert_int_equal(outcome.status, 1);
        assert_contains(outcome.out, ": WRONG\n");
    }
}

static void test_bad_options_and_files_are_refused(void **state)
{
    const char *bfs = WORKLOAD("bfs");
    assert_gives_up(WORDS(bfs, "--scale", "25"), "from 4 to 24");
    assert_gives_up(WORDS(bfs, "--repeat", "2x"), "'2x'");
    assert_gives_up(WORDS(bfs, "20"), "'20'");
    assert_gives_up(WORDS(bfs, "--load", "g", "--scale", "5"), "its own size");
    assert_gives_up(WORDS(WORKLOAD("sort"), "--load", "g"), "--load");
    assert_gives_up(WORDS(bfs, "--load", scratch_path("absent")), "No such file");
    assert_gives_up(WORDS(bfs, "--scale", "4", "--save", scratch_path("absent/g")), "cannot write");
    assert_gives_up(WORDS(bfs, "--load", bfs), "not a graph");
    assert_gives_up(WORDS(bfs, "--load", scratch_file("cut", &small_graph, 60)), "cut short");

    struct small_graph damaged = small_graph;
    damaged.neighbours[3] = 7;
    assert_gives_up(WORDS(bfs, "--load", scratch_file("far", &damaged, sizeof damaged)), "damaged");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_answers_are_right_however_often_the_kernel_runs),
        cmocka_unit_test(test_a_saved_graph_is_the_generated_one),
        cmocka_unit_test(test_answers_on_a_graph_of_seven_vertices),
        cmocka_unit_test(test_a_wrong_answer_is_noticed),
        cmocka_unit_test(test_bad_options_and_files_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
