/* Physical registers, what renaming finishes, and the kinds of store. The cycles are derived by
 * hand, as in test_timing.c. */
#include "tests/core/rig.h"

enum { PC = FIRST_PC, DATA = 0x100000 };

#define COUNT(path, ...) rig_count(*state, MODE_NOWP, WORDS(IDEAL_MEMORY, ##__VA_ARGS__), path)
#define CYCLES(...) COUNT("core.cycles", ##__VA_ARGS__)

static struct uop with_result_in(enum register_file file, struct uop uop)
{
    uop.result_file = file;
    return uop;
}

/* With one register, an add dispatches as the one before commits: the tenth in 11 + 27. Copies take
 * none. */
static void test_physical_registers(void **state)
{
    for (int i = 0; i < 10; i++) {
        append_uops(*state, 1, with_result_in(FILE_INTEGER, uop_of(UOP_MOVE, 2, 1, 0)));
        append_uops(*state, 1, with_result_in(FILE_INTEGER, uop_of(UOP_ALU, 1, 0, 0)));
    }
    assert_int_equal(CYCLES("core.integer_registers=1"), 42);
    assert_int_equal(COUNT("core.integer_registers_full_cycles", "core.integer_registers=1"), 27);
    assert_int_equal(CYCLES("core.vector_registers=1"), 18);
}

/* Behind a divide that takes 1,000 cycles, dispatch stops when the registers are used up. */
static void test_registers_grow_with_the_reorder_buffer(void **state)
{
    append_uops(*state, 1, uop_of(UOP_DIVIDE, 1, 0, 0));
    append_uops(*state, 301, with_result_in(FILE_VECTOR, uop_of(UOP_ALU, 2, 0, 0)));
#define STALLS(...) \
    COUNT("core.vector_registers_full_cycles", "units.divide_latency=1000", __VA_ARGS__)
    assert_true(STALLS("core.rob_size=512") > 900);
    assert_int_equal(STALLS("core.rob_size=514"), 0);
    assert_true(STALLS("core.rob_size=1024", "core.vector_registers=300") > 900);
}

/* A chain of 96 sums dispatches in 11 to 26. If they execute, the last result is in 12 + 96. */
static void test_constants_at_rename(void **state)
{
    for (int i = 0; i < 96; i++)
        script_run(*state, script_add(*state, next_pc(*state), 1, 1, i % 2 ? 7 : -8));
    assert_int_equal(CYCLES("core.rename_constant_limit=8"), 28);
    assert_int_equal(CYCLES("core.rename_constant_limit=7"), 110);
    assert_int_equal(CYCLES("core.rename_constant_limit=0"), 110);
}

static void pass_through_memory(struct script *script, int trips, uint64_t load_address)
{
    for (int trip = 0; trip < trips; trip++) {
        append_load(script, 1, 2, load_address, 8);
        append_uops(script, 1, uop_of(UOP_MULTIPLY, 1, 1, 0));
        append_store(script, 2, 1, DATA, 8);
        script_take(script, script_branch(script, next_pc(script), BRANCH_DIRECT_JUMP, 0, PC));
    }
}

/* A trip is a multiply; with that, the store's data; or a multiply and forwarding. The first load
 * has no store, and the second only makes the entry. */
static void test_memory_renaming(void **state)
{
    pass_through_memory(*state, 150, DATA);
#define RENAMING IDEAL_MEMORY, "core.memory_dependence=perfect", "branch.predictor=perfect"
#define LAST_FIFTY(setting) \
    rig_count_after(*state, 400, MODE_NOWP, WORDS(RENAMING, setting), "core.cycles")
    assert_int_equal(LAST_FIFTY("core.memory_renaming_latency=0"), 50 * 3);
    assert_int_equal(LAST_FIFTY("core.memory_renaming_latency=1"), 50 * (3 + 1));
    assert_int_equal(LAST_FIFTY("core.memory_renaming=no"), 50 * (3 + 5));
    assert_int_equal(COUNT("core.renamed_loads", RENAMING, "core.memory_renaming_runs=20"),
                     150 - 2 - 20);
}

static void test_a_wrongly_renamed_load_is_squashed(void **state)
{
    pass_through_memory(*state, 40, DATA);
    pass_through_memory(*state, 5, DATA + 8);
#define SQUASHES(setting) COUNT("core.memory_order_squashes", RENAMING, setting)
    assert_int_equal(SQUASHES("core.memory_renaming_runs=38"), 1);
    assert_int_equal(SQUASHES("core.memory_renaming_runs=39"), 0);
}

/* Ten stores to ten lines go to the cache in 15 to 24, or in 15 to 19. The fence dispatches when
 * the last has been written, and takes 15 cycles. */
static void test_lines_written_in_a_cycle(void **state)
{
    for (int i = 0; i < 10; i++)
        append_store(*state, 1, 2, DATA + 64 * i, 8);
    append_uops(*state, 1, uop_of(UOP_FENCE, 0, 0, 0));
    assert_int_equal(CYCLES("core.store_drain_lines=1"), 24 + 19);
    assert_int_equal(CYCLES("core.store_drain_lines=2"), 19 + 19);
}

static struct instruction draft_store(const struct script *script, uint16_t bytes)
{
    struct instruction draft = {
        .pc = next_pc(script),
        .uop_count = 2,
        .uops = {uop_of(UOP_STORE_ADDRESS, 0, 1, 0), uop_of(UOP_STORE_DATA, 0, 2, 0)},
        .access_count = 1,
        .access_bytes = {bytes},
    };
    draft.uops[1].fused = true;
    return draft;
}

static void fill(struct script *script, uint64_t address, int stride, int count)
{
    struct instruction draft = draft_store(script, 1);
    draft.flags = INSTRUCTION_REPEATS | INSTRUCTION_FAST_STRING;
    const struct instruction *instruction = script_instruction(script, draft);
    for (int i = 0; i < count; i++) {
        script_access(script, instruction, address + (uint64_t)(i * stride));
        script->records[script->length - 1].flags |= i + 1 < count ? RECORD_CONTINUES : 0;
    }
}

/* Four steps dispatch in 11 and 12, and the add after the start-up, in 24. Steps of one byte
 * dispatch two a cycle until 138. */
static void test_fast_string(void **state)
{
    fill(*state, DATA, 1, 256);
    append_uops(*state, 1, uop_of(UOP_ALU, 3, 0, 0));
    assert_int_equal(CYCLES("core.string_startup_cycles=12"), 24 + 4);
    assert_int_equal(CYCLES("core.string_startup_cycles=0"), 12 + 4);
    assert_int_equal(CYCLES("core.string_startup_cycles=12", "core.string_step_bytes=1"), 150 + 4);
    assert_int_equal(COUNT("core.instructions"), 2);
}

/* Steps end at aligned addresses, and go only upwards. A load finds its byte in a step's middle. */
static void test_steps_of_a_string(void **state)
{
    fill(*state, DATA + 60, 1, 70); /* 4, 64 and 2 bytes. */
    append_load(*state, 3, 1, DATA + 100, 1);
    fill(*state, DATA + 1000, -1, 10);
#define STEPS "core.string_startup_cycles=0", "core.memory_dependence=perfect"
    assert_int_equal(COUNT("core.fused_uops", STEPS), 3 + 1 + 10);
    assert_int_equal(COUNT("core.forwarded_loads", STEPS), 1);
}

static void append_store_of_kind(struct script *script, enum store_kind kind, uint64_t address,
                                 uint16_t bytes)
{
    struct instruction draft = draft_store(script, bytes);
    draft.uops[0].store_kind = kind;
    script_access(script, script_instruction(script, draft), address);
}

#define TRAFFIC(path)                                                                \
    rig_count(*state, MODE_NOWP,                                                     \
              WORDS("l1i.model=perfect", "tlb.model=perfect", "l1d.prefetcher=none", \
                    "l2.prefetcher=none"),                                           \
              path)

static void test_a_flush_evicts_and_does_not_forward(void **state)
{
    append_load(*state, 3, 1, DATA, 1);
    append_store_of_kind(*state, STORE_FLUSH, DATA, 1);
    append_load(*state, 3, 1, DATA, 1);
    append_uops(*state, 1, uop_of(UOP_FENCE, 0, 0, 0));
    append_load(*state, 3, 1, DATA, 1);
    assert_int_equal(TRAFFIC("dram.reads"), 2);
    assert_int_equal(TRAFFIC("dram.writes"), 0);
    assert_int_equal(TRAFFIC("core.forwarded_loads"), 0);
}

static void test_whole_lines_of_non_temporal_stores_are_not_read(void **state)
{
    for (int i = 0; i < 8; i++)
        append_store_of_kind(*state, STORE_NON_TEMPORAL, DATA + 16 * i, 16);
    assert_int_equal(TRAFFIC("dram.reads"), 0);
    assert_int_equal(TRAFFIC("dram.writes"), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRIPTED_TEST(test_physical_registers),
        SCRIPTED_TEST(test_registers_grow_with_the_reorder_buffer),
        SCRIPTED_TEST(test_constants_at_rename),
        SCRIPTED_TEST(test_memory_renaming),
        SCRIPTED_TEST(test_a_wrongly_renamed_load_is_squashed),
        SCRIPTED_TEST(test_lines_written_in_a_cycle),
        SCRIPTED_TEST(test_fast_string),
        SCRIPTED_TEST(test_steps_of_a_string),
        SCRIPTED_TEST(test_a_flush_evicts_and_does_not_forward),
        SCRIPTED_TEST(test_whole_lines_of_non_temporal_stores_are_not_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
