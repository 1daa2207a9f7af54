/* Wrong paths: what they hold, how they end, and that they leave no trace. */
#include "tests/cpu/bench.h"

#include <pthread.h>
#include <string.h>

#include "frontend/cpu/cpu_parts.h"

enum { DEPTH = 96, WRONG = TEXT + GUEST_PAGE_BYTES, SHARED = 0x50000 };

/* Takes backward branches and jumps, and falls through the rest. */
static struct prediction predict_statically(struct predictor *predictor,
                                            const struct instruction *branch)
{
    bool taken = branch->branch != BRANCH_CONDITIONAL || branch->target <= branch->pc;
    return (struct prediction){.next_pc = taken ? branch->target : branch->pc + branch->length,
                               .taken = taken,
                               .bubble_cycles = taken};
}

struct taken_path {
    struct record_sink sink;
    struct record records[DEPTH];
    size_t length;
    enum path_ending ending;
};

static bool keep(struct record_sink *sink, const struct record *records, size_t count)
{
    struct taken_path *path = CONTAINER_OF(sink, struct taken_path, sink);
    memcpy(path->records + path->length, records, count * sizeof *records);
    path->length += count;
    return true;
}

static void explore(struct cpu *cpu, const struct cpu_checkpoint *checkpoint, uint64_t pc,
                    size_t depth, struct taken_path *path)
{
    struct predictor predictor = {.predict_wrong_path = predict_statically};
    struct wrong_path_run run = {
        .start_pc = pc, .predictor = &predictor, .sink = &path->sink, .depth = depth};
    path->sink.put = keep;
    path->length = 0;
    cpu_run_wrong_path(cpu, checkpoint, &run);
    assert_int_equal(path->length, run.length);
    path->ending = run.ending;
}

static void assert_same_paths(const struct taken_path *expected, const struct taken_path *actual)
{
    assert_int_equal(expected->length, actual->length);
    assert_int_equal(expected->ending, actual->ending);
    assert_same_records(expected->records, actual->records, actual->length);
}

static struct bench *exploring_bench(struct code code, void (*after_branch)(struct bench *bench),
                                     void *context)
{
    struct error error;
    struct bench *bench = bench_create(code);
    assert_true(cpu_enable_wrong_paths(bench->cpu, &error));
    bench->after_branch = after_branch;
    bench->context = context;
    return bench;
}

/* 2 + 8 * N instructions. Every round changes registers, flags and memory. */
static struct code correct_path(void)
{
    return CODE("mov $0x20000, %ebx; fldz; 1: inc %ebp; addq $8, (%rbx); andl $0xff8, (%rbx);"
                "mov %ebp, 0xffe(%rbx); fld1; faddp; cmp $3, %ebp; jmp 1b");
}

/* ---- One wrong path ---- */

struct outing {
    struct taken_path path;
    bool can_rewind;
};

static void explore_at_each_depth(struct bench *bench)
{
    struct outing *outing = bench->context;
    struct taken_path *deep = &outing->path, shallow;
    struct cpu_checkpoint *checkpoint = cpu_checkpoint_create(bench->cpu);
    outing->can_rewind = cpu_checkpoint_save(bench->cpu, checkpoint);
    explore(bench->cpu, checkpoint, WRONG, DEPTH, deep);
    for (size_t depth = 0; depth <= deep->length; depth++) {
        explore(bench->cpu, checkpoint, WRONG, depth, &shallow);
        assert_int_equal(shallow.length, depth);
        assert_int_equal(shallow.ending, ENDING_DEPTH);
        assert_same_records(deep->records, shallow.records, depth);
    }
    cpu_forget_before(bench->cpu, NULL);
    cpu_checkpoint_destroy(checkpoint);
}

/* The wrong path from the end of the second round, which must leave the guest as it was. */
static struct outing take_wrong_path(struct code wrong, unsigned text_flags)
{
    struct outing outing = {0};
    struct bench *plain = bench_create(correct_path());
    struct bench *bench = exploring_bench(correct_path(), explore_at_each_depth, &outing);
    bench_write_code(plain, WRONG, wrong);
    bench_write_code(bench, WRONG, wrong);
    address_space_protect(bench->space, TEXT, TEXT + AREA_BYTES, text_flags);
    bench_run(plain, 2 + 8 * 2 + 3);
    bench_run(bench, 2 + 8 * 2 + 3);
    assert_same_guests(plain, bench);
    assert_int_equal(plain->count, bench->count);
    bench_destroy(plain);
    bench_destroy(bench);
    return outing;
}

static struct taken_path wrong_path(struct code wrong)
{
    return take_wrong_path(wrong, PAGE_READ | PAGE_EXECUTE).path;
}

static void test_a_wrong_path_computes_from_the_checkpoint(void **state)
{
    struct taken_path path =
        wrong_path(CODE("setc %al; mov (%rbx,%rax), %cl;" /* 2 is below 3. */
                        "mov (%rbx), %rax; mov (%rbx,%rax), %cl;"
                        "fistpl (%rbx); mov (%rbx), %eax; mov (%rbx,%rax), %cl;"
                        "popcnt %ebx, %eax; mov (%rbx,%rax,4), %cl; syscall"));
    assert_int_equal(path.length, 9);
    assert_int_equal(path.records[1].addresses[0], DATA + 1);
    assert_int_equal(path.records[3].addresses[0], DATA + 16);
    assert_int_equal(path.records[6].addresses[0], DATA + 2);
    assert_int_equal(path.records[8].addresses[0], DATA + 4);
}

static void test_the_predictor_steers(void **state)
{
    struct taken_path path = wrong_path(CODE("1: xor %eax, %eax; jz 2f; jnz 1b; 2: ud2"));
    assert_int_equal(path.length, DEPTH);
    assert_int_equal(path.records[1].flags, 0);
    assert_int_equal(path.records[1].next_pc, WRONG + 4);
    assert_int_equal(path.records[2].flags, RECORD_TAKEN);
    assert_int_equal(path.records[2].bubble_cycles, 1);
    assert_int_equal(path.records[DEPTH - 1].next_pc, WRONG);
}

static void test_each_ending(void **state)
{
    const struct {
        struct code code;
        size_t length;
        enum path_ending ending;
    } cases[] = {
        {CODE("push %rax; movq $-1, 0xffc(%rbx); mov %al, 0"), 2, ENDING_FAULT},
        {CODE("incl (%rbx); incl 0x30000"), 1, ENDING_FAULT},
        {CODE("xor %ecx, %ecx; div %ecx"), 1, ENDING_FAULT},
        {CODE("nop; popcnt 0, %eax"), 1, ENDING_FAULT},
        {CODE("push %rbx; ret"), 2, ENDING_NO_TARGET},
        {CODE("nop; jmp .+0x1000000"), 2, ENDING_FAULT},
        {CODE("mov $60, %eax; syscall"), 1, ENDING_SYSTEM_CALL},
        {CODE("rdtsc"), 0, ENDING_SYSTEM_CALL},
        {CODE("nop; hlt"), 1, ENDING_SYSTEM_CALL},
        {CODE("nop; mov %rbx, %dr7"), 1, ENDING_SYSTEM_CALL},
        {CODE("nop; .byte 0xff, 0xd8"), 1, ENDING_UNDECODABLE},
        {CODE("nop; .byte 0xf0, 0x0f, 0xab, 0xc0"), 1, ENDING_UNDECODABLE},
        {CODE("nop; kmovw %k1, %k2"), 1, ENDING_UNDECODABLE},
        {CODE("1: jmp 1b"), DEPTH, ENDING_DEPTH},
        {CODE("mov %rbx, %rdi; mov $-1, %rcx; mov $7, %al; rep stosb"), DEPTH, ENDING_DEPTH},
        {CODE("1: mov $1, %ecx; xchg %rcx, %rcx; fxsave (%rbx); jmp 1b"), DEPTH, ENDING_DEPTH},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct taken_path path = wrong_path(cases[i].code);
        assert_int_equal(path.length, cases[i].length);
        assert_int_equal(path.ending, cases[i].ending);
    }
}

static void test_stores_to_code_are_dropped(void **state)
{
    struct outing outing = take_wrong_path(CODE("movw $0x0b0f, 0x10007; movw $0x0b0f, 1f(%rip);"
                                                "1: nop; nop; syscall"),
                                           PAGE_READ | PAGE_WRITE | PAGE_EXECUTE);
    assert_false(outing.can_rewind);
    assert_int_equal(outing.path.length, 4);
    assert_int_equal(outing.path.records[0].addresses[0], TEXT + 7);
}

static void test_stores_to_shared_pages_are_dropped(void **state)
{
    struct outing outing;
    struct bench *bench = exploring_bench(correct_path(), explore_at_each_depth, &outing);
    bench_write_code(bench, WRONG,
                     CODE("movl $8, 0x50000; mov 0x50000, %eax; mov (%rbx,%rax), %al; syscall"));
    bench_map(bench, SHARED, GUEST_PAGE_BYTES, PAGE_READ | PAGE_WRITE | PAGE_SHARED);
    bench_run(bench, 2 + 8);
    assert_false(outing.can_rewind);
    assert_int_equal(outing.path.records[2].addresses[0], DATA);

    bench_map(bench, SHARED, GUEST_PAGE_BYTES, PAGE_READ | PAGE_WRITE);
    bench_run(bench, 8);
    assert_true(outing.can_rewind);
    assert_int_equal(outing.path.records[2].addresses[0], DATA + 8);
    assert_int_equal(bench_word(bench, SHARED), 0);
    bench_destroy(bench);
}

/* ---- Old checkpoints ---- */

enum { KEPT = 8 };

struct history {
    struct cpu *cpu;
    struct cpu_checkpoint *checkpoints[KEPT];
    struct taken_path paths[KEPT], again;
    size_t count;
};

static void *explore_oldest(void *argument)
{
    struct history *history = argument;
    explore(history->cpu, history->checkpoints[history->count % KEPT], WRONG, DEPTH,
            &history->again);
    return NULL;
}

static void check_oldest(struct history *history)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, explore_oldest, history), 0);
    pthread_join(thread, NULL);
    assert_same_paths(&history->paths[history->count % KEPT], &history->again);
}

static void keep_history(struct bench *bench)
{
    struct history *history = bench->context;
    size_t slot = history->count % KEPT;
    if (history->count >= KEPT) {
        check_oldest(history);
        cpu_forget_before(bench->cpu, history->checkpoints[(slot + 1) % KEPT]);
    }
    assert_true(cpu_checkpoint_save(bench->cpu, history->checkpoints[slot]));
    explore(bench->cpu, history->checkpoints[slot], WRONG, DEPTH, &history->paths[slot]);
    history->count++;
}

static void test_an_old_checkpoint_gives_the_same_path(void **state)
{
    struct code wrong = CODE("mov (%rbx), %rax; mov (%rbx,%rax), %cl; incq (%rbx);"
                             "mov 0xffe(%rbx), %eax; mov (%rbx,%rax), %cl; syscall");
    struct history history = {0};
    struct bench *plain = bench_create(correct_path());
    struct bench *bench = exploring_bench(correct_path(), keep_history, &history);
    bench_write_code(plain, WRONG, wrong);
    bench_write_code(bench, WRONG, wrong);
    history.cpu = bench->cpu;
    for (size_t i = 0; i < KEPT; i++)
        history.checkpoints[i] = cpu_checkpoint_create(bench->cpu);

    bench_run(plain, 2 + 8 * 300 + 5);
    bench_run(bench, 2 + 8 * 300 + 5);
    check_oldest(&history);
    assert_int_equal(history.again.records[4].addresses[0], DATA + 300 - KEPT + 1);
    assert_same_guests(plain, bench);
    assert_in_range(bench->cpu->journal.count, 1, 2 * 3 * (KEPT + 1));

    for (size_t i = 0; i < KEPT; i++)
        cpu_checkpoint_destroy(history.checkpoints[i]);
    bench_destroy(plain);
    bench_destroy(bench);
}

/* ---- Running into data ---- */

struct rampage {
    struct cpu_checkpoint *checkpoint;
    uint64_t random, endings[ENDING_COUNT];
};

static void explore_anywhere(struct bench *bench)
{
    struct rampage *rampage = bench->context;
    struct taken_path path;
    cpu_checkpoint_save(bench->cpu, rampage->checkpoint);
    cpu_forget_before(bench->cpu, rampage->checkpoint);
    explore(bench->cpu, rampage->checkpoint,
            WRONG + random_next(&rampage->random) % GUEST_PAGE_BYTES, DEPTH, &path);
    rampage->endings[path.ending]++;
}

static void test_thousands_of_paths_through_random_bytes(void **state)
{
    struct rampage rampage = {.random = 1};
    struct bench *benches[] = {bench_create(correct_path()),
                               exploring_bench(correct_path(), explore_anywhere, &rampage)};
    rampage.checkpoint = cpu_checkpoint_create(benches[1]->cpu);
    benches[1]->cpu->wrong_path->options.translation_limit_bytes = 1 << 20;
    uint8_t noise[GUEST_PAGE_BYTES];
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (uint8_t)random_next(&rampage.random);
    for (size_t i = 0; i < COUNT_OF(benches); i++) {
        bench_write_code(benches[i], WRONG, (struct code){noise, noise + sizeof noise});
        for (unsigned number = X86_RAX; number <= X86_R15; number++)
            bench_set(benches[i], number, DATA + GUEST_PAGE_BYTES);
        bench_run(benches[i], 2 + 8 * 5000);
    }
    assert_same_guests(benches[0], benches[1]);
    assert_same_records(benches[0]->records, benches[1]->records, benches[0]->count);
    assert_true(rampage.endings[ENDING_FAULT] && rampage.endings[ENDING_SYSTEM_CALL] &&
                rampage.endings[ENDING_UNDECODABLE]);
    cpu_checkpoint_destroy(rampage.checkpoint);
    bench_destroy(benches[0]);
    bench_destroy(benches[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_wrong_path_computes_from_the_checkpoint),
        cmocka_unit_test(test_the_predictor_steers),
        cmocka_unit_test(test_each_ending),
        cmocka_unit_test(test_stores_to_code_are_dropped),
        cmocka_unit_test(test_stores_to_shared_pages_are_dropped),
        cmocka_unit_test(test_an_old_checkpoint_gives_the_same_path),
        cmocka_unit_test(test_thousands_of_paths_through_random_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
