/* How micro-ops get their ports, and how blocks pass the front end. All cycles are derived by hand:
 * the first instructions are fetched in cycle 0, dispatch in 11 and can issue in 12. */
#include "tests/core/rig.h"

enum { DATA = 0x100000 };

#define COUNT(path, ...) rig_count(*state, MODE_NOWP, WORDS(IDEAL_MEMORY, __VA_ARGS__), path)

/* The loads issue in 12 and 17. By cycle 13 the twelve adds have booked the one port from 12 to 23.
 * The older add learns in 17 that its operand comes in 22, and gets 24. The multiply runs from 25
 * to 28, and commits in 29 with seven adds; the other five commit in 30. With two ports the adds
 * are done by 17, and all is two cycles earlier. */
static void a_port_goes_to_what_is_timed_first(void **state)
{
    append_load(*state, 1, 0, DATA, 8);
    append_load(*state, 1, 1, DATA, 8);
    append_uops(*state, 1, uop_of(UOP_ALU, 2, 1, 0));
    append_uops(*state, 1, uop_of(UOP_MULTIPLY, 2, 2, 0));
    append_uops(*state, 12, uop_of(UOP_ALU, 3, 0, 0));
    assert_int_equal(COUNT("core.cycles", "units.alu_ports=10"), 31);
    assert_int_equal(COUNT("core.cycles", "units.alu_ports=10 5"), 29);
}

/* Both adds get their operand in 22. The older takes that cycle, so the multiply runs from 23 to
 * 26, and commits in 27. */
static void of_those_timed_together_the_oldest_goes_first(void **state)
{
    append_load(*state, 1, 0, DATA, 8);
    append_load(*state, 1, 1, DATA, 8);
    append_uops(*state, 1, uop_of(UOP_ALU, 2, 1, 0));
    append_uops(*state, 1, uop_of(UOP_ALU, 3, 1, 0));
    append_uops(*state, 1, uop_of(UOP_MULTIPLY, 2, 2, 0));
    assert_int_equal(COUNT("core.cycles", "units.alu_ports=10"), 28);
}

/* With a latency of L, the second load has its value in 12 + 2L, ten multiplies end 30 later, and
 * the last commits in the cycle after. The no-ops put them far behind their producer. */
static void a_consumer_may_be_far_from_its_producer(void **state)
{
    append_load(*state, 1, 0, DATA, 8);
    append_load(*state, 1, 1, DATA, 8);
    append_uops(*state, 200, uop_of(UOP_NOP, 0, 0, 0));
    append_uops(*state, 10, uop_of(UOP_MULTIPLY, 1, 1, 0));
    assert_int_equal(COUNT("core.cycles", "l1d.latency=100"), 12 + 200 + 30 + 2);
}

/* A chain of 20 results of 1,000 cycles each reaches far beyond the calendar. */
static void a_chain_may_run_past_the_calendar(void **state)
{
    append_uops(*state, 20, uop_of(UOP_MULTIPLY, 1, 1, 0));
    assert_int_equal(COUNT("core.cycles", "units.multiply_latency=1000"), 12 + 20000 + 2);
}

/* Each branch waits for two loads, and meanwhile its wrong path fills the one port. */
static void a_wrong_path_never_takes_a_port_from_the_correct_one(void **state)
{
    struct script *script = *state;
    const struct instruction *code[24] = {
        script_load(script, FIRST_PC, 1, 0, 8), script_load(script, FIRST_PC + 4, 1, 1, 8),
        script_branch(script, FIRST_PC + 8, BRANCH_CONDITIONAL, 1, FIRST_PC)};
    for (unsigned i = 3; i < 23; i++)
        code[i] = script_operation(script, FIRST_PC + 4 * i, uop_of(UOP_ALU, 2, 0, 0));
    code[23] = script_branch(script, FIRST_PC + 4 * 23, BRANCH_DIRECT_JUMP, 0, FIRST_PC);
    for (uint64_t seed = 0, i = 0; script->length < 4000;) {
        bool is_taken = i == 23 || (i == 2 && random_next(&seed) % 2);
        if (is_taken)
            script_take(script, code[i]);
        else
            script_access(script, code[i], DATA);
        i = is_taken ? 0 : i + 1;
    }
    const char *const *settings = WORDS(IDEAL_MEMORY, "units.alu_ports=0", "units.branch_ports=0");
    assert_true(rig_count(script, MODE_INSTREC, settings, "wrongpath.instructions") > 2000);
    assert_int_equal(rig_count(script, MODE_INSTREC, settings, "core.cycles"),
                     rig_count(script, MODE_NOWP, settings, "core.cycles"));
}

/* The compare is the eighth instruction, so its branch is fetched in cycle 1 and arrives in 12. The
 * pair issues in 13, and commits in 15. With a wider fetch it issues in 12. */
static void a_compare_waits_for_its_branch(void **state)
{
    struct script *script = *state;
    append_uops(script, 7, uop_of(UOP_NOP, 0, 0, 0));
    script_run(script, script_instruction(
                           script, (struct instruction){.pc = next_pc(script),
                                                        .fuses_with = 1,
                                                        .uop_count = 1,
                                                        .uops = {uop_of(UOP_ALU, 1, 2, 0)}}));
    script_run(script, script_instruction(
                           script, (struct instruction){.pc = next_pc(script),
                                                        .branch = BRANCH_CONDITIONAL,
                                                        .fuses_as = 1,
                                                        .uop_count = 1,
                                                        .uops = {uop_of(UOP_BRANCH, 0, 1, 0)}}));
#define WIDE "branch.predictor=perfect", "core.dispatch_width=16"
    assert_int_equal(COUNT("core.fused_uops", WIDE), 8);
    assert_int_equal(COUNT("core.cycles", WIDE), 16);
    assert_int_equal(COUNT("core.cycles", WIDE, "core.fetch_width=9"), 15);
}

/* The loop's first instruction begins two bytes before the line that holds the rest. */
static void each_trip_reads_both_lines_of_an_instruction(void **state)
{
    struct script *script = *state;
    for (int trip = 0; trip < 10; trip++) {
        script_run(script, script_operation(script, FIRST_PC - 2, uop_of(UOP_ALU, 1, 0, 0)));
        script_take(script,
                    script_branch(script, FIRST_PC + 2, BRANCH_DIRECT_JUMP, 0, FIRST_PC - 2));
    }
    assert_int_equal(COUNT("l1i.hits", "branch.predictor=perfect", "core.uop_cache_sets=0"), 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRIPTED_TEST(a_port_goes_to_what_is_timed_first),
        SCRIPTED_TEST(of_those_timed_together_the_oldest_goes_first),
        SCRIPTED_TEST(a_consumer_may_be_far_from_its_producer),
        SCRIPTED_TEST(a_chain_may_run_past_the_calendar),
        SCRIPTED_TEST(a_wrong_path_never_takes_a_port_from_the_correct_one),
        SCRIPTED_TEST(a_compare_waits_for_its_branch),
        SCRIPTED_TEST(each_trip_reads_both_lines_of_an_instruction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
