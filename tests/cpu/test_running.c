/* Budgets, records, markers, breakpoints and faults. */
#include "tests/cpu/bench.h"

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BOTH_ADDRESSES = RECORD_ADDRESS_FLAGS, CARRY = 1, ZERO = 0x40 };

static void assert_record(const struct record *record, unsigned flags, uint64_t first,
                          uint64_t second)
{
    assert_int_equal(record->flags, flags);
    assert_int_equal(record->addresses[0], first);
    assert_int_equal(record->addresses[1], second);
}

/* 2 + 200 * 17 + 1 instructions, of every treatment. */
static struct code mixed_loop(void)
{
    return CODE(
        "mov $200, %ebp; mov $0x20000, %ebx;"
        "1: imul $77, %rax, %rax; adc %rbp, %rax; mov %rax, (%rbx,%rbp,8); popcnt %rax, %rdx;"
        "add %rdx, (%rbx); cvtsi2sd %rdx, %xmm1; addsd %xmm1, %xmm9; call 2f;"
        "lea 8(%rbx), %rsi; lea 0x1000(%rbx), %rdi; mov $3, %ecx; rep movsq;"
        "fldpi; fstpt 0x1800(%rbx); dec %ebp; jnz 1b; syscall;"
        "2: ret");
}

static void test_any_division_of_a_run_gives_the_same(void **state)
{
    struct bench *whole = bench_create(mixed_loop());
    assert_int_equal(bench_run(whole, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    assert_int_equal(cpu_retired_instructions(whole->cpu), 2 + 200 * 17 + 1);
    assert_int_equal(whole->count, 2 + 200 * 19 + 1);

    for (uint64_t seed = 0; seed < 6; seed++) {
        struct bench *parts = bench_create(mixed_loop());
        bool records = seed % 2;
        for (uint64_t random = seed, retired = 0;;) {
            uint64_t budget = random_next(&random) % (2 + 10 * seed);
            struct cpu_stop stop = records ? bench_run(parts, budget) : bench_skip(parts, budget);
            if (stop.reason == CPU_STOP_SYSTEM_CALL)
                break;
            assert_int_equal(stop.reason, CPU_STOP_BUDGET);
            assert_int_equal(cpu_retired_instructions(parts->cpu), retired += budget);
        }
        assert_same_guests(whole, parts);
        assert_int_equal(parts->count, records ? whole->count : 0);
        assert_same_records(whole->records, parts->records, parts->count);
        bench_destroy(parts);
    }
    bench_destroy(whole);
}

static void test_a_sink_can_stop_anywhere(void **state)
{
    struct bench *whole = bench_create(mixed_loop()), *parts = bench_create(mixed_loop());
    bench_run(whole, NEVER);
    parts->stop_at_count = 1;
    while (bench_run(parts, NEVER).reason == CPU_STOP_SINK)
        continue;
    assert_same_guests(whole, parts);
    assert_int_equal(parts->count, whole->count);
    assert_same_records(whole->records, parts->records, whole->count);
    bench_destroy(parts);
    bench_destroy(whole);
}

static void test_each_access_is_matched_once(void **state)
{
    struct bench *bench = bench_create(CODE("mov 0x20ffd, %rax; movups 0x20ff9, %xmm0;"
                                            "movups %xmm0, 0x20ffa; lock negq 0x20010;"
                                            "pushq 0x20020; popq 0x20030; prefetcht0 0x999(%rax);"
                                            "nopl 0x20000; fldt 0x20040; fxsave 0x20200;"
                                            "cmpxchg16b 0x20050; roundss $0, 0x21ffc, %xmm1;"
                                            "movbe %eax, 0x20060; syscall"));
    assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    const uint64_t top = STACK + AREA_BYTES - 8;
    const struct record *record = bench->records;
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20ffd, 0);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20ff9, 0);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20ffa, 0);
    assert_record(record++, BOTH_ADDRESSES, 0x20010, 0x20010);
    assert_record(record++, BOTH_ADDRESSES, 0x20020, top);
    assert_record(record++, BOTH_ADDRESSES, top, 0x20030);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x999, 0);
    assert_record(record++, 0, 0, 0);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20040, 0);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20200, 0);
    assert_record(record++, BOTH_ADDRESSES, 0x20050, 0x20050);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x21ffc, 0);
    assert_record(record++, RECORD_HAS_ADDRESS, 0x20060, 0);
    bench_destroy(bench);
}

static void test_a_string_instruction_gives_a_record_for_each_iteration(void **state)
{
    struct bench *bench = bench_create(CODE("rep movsw; rep stosb; syscall"));
    bench_set(bench, X86_RSI, DATA);
    bench_set(bench, X86_RDI, STACK);
    bench_set(bench, X86_RCX, 3);
    assert_int_equal(bench_run(bench, 2).reason, CPU_STOP_BUDGET);
    assert_int_equal(bench->count, 4);
    assert_record(&bench->records[0], BOTH_ADDRESSES | RECORD_CONTINUES, DATA, STACK);
    assert_record(&bench->records[1], BOTH_ADDRESSES | RECORD_CONTINUES, DATA + 2, STACK + 2);
    assert_record(&bench->records[2], BOTH_ADDRESSES, DATA + 4, STACK + 4);
    assert_record(&bench->records[3], 0, 0, 0);
    bench_destroy(bench);
}

static void test_branches_carry_their_outcome(void **state)
{
    struct bench *bench =
        bench_create(CODE("xor %eax, %eax; jnz 1f; jz 1f; nop; 1: jmp 2f; 2: nop"));
    bench_run(bench, 4);
    assert_int_equal(bench->records[1].flags, 0);
    assert_int_equal(bench->records[1].next_pc, TEXT + 4);
    assert_int_equal(bench->records[2].flags, RECORD_TAKEN);
    assert_int_equal(bench->records[2].next_pc, TEXT + 7);
    assert_int_equal(bench->records[3].flags, RECORD_TAKEN);
    assert_int_equal(bench_get(bench, X86_RIP), TEXT + 9);
    bench_destroy(bench);
}

static void test_markers(void **state)
{
    struct code code = CODE("mov $1, %eax; xchg %bx, %bx; mov $2, %eax; xchg %bx, %bx;"
                            "mov $1025, %ecx; xchg %rcx, %rcx; inc %ecx; xchg %rcx, %rcx;"
                            "mov $1, %ecx; xchg %rcx, %rcx; inc %ecx; xchg %rcx, %rcx;"
                            "mov $0x77700001, %ecx; xchg %rcx, %rcx; inc %ecx; xchg %rcx, %rcx;"
                            "inc %ecx; xchg %rcx, %rcx; syscall");
    struct bench *bench = bench_create(code);
    cpu_watch_markers(bench->cpu, true);
    for (uint64_t i = 0; i < 8; i++) {
        assert_int_equal(bench_skip(bench, NEVER).reason,
                         i % 2 ? CPU_STOP_REGION_END : CPU_STOP_REGION_BEGIN);
        assert_int_equal(cpu_retired_instructions(bench->cpu), 2 * i + 2);
    }
    assert_int_equal(bench_skip(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);

    cpu_watch_markers(bench->cpu, false);
    bench_set(bench, X86_RIP, TEXT);
    assert_int_equal(bench_skip(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    bench_destroy(bench);
}

static void test_a_breakpoint_in_code_that_has_run(void **state)
{
    struct bench *bench = bench_create(CODE("1: nop; nop; nop; jmp 1b"));
    bench_skip(bench, 40);
    cpu_set_breakpoints(bench->cpu, (const uint64_t[]){TEXT + 2}, 1);
    for (uint64_t count = 42; count < 60; count += 4) {
        assert_int_equal(bench_skip(bench, NEVER).reason, CPU_STOP_BREAKPOINT);
        assert_int_equal(bench_get(bench, X86_RIP), TEXT + 2);
        assert_int_equal(cpu_retired_instructions(bench->cpu), count);
    }
    cpu_set_breakpoints(bench->cpu, NULL, 0);
    assert_int_equal(bench_skip(bench, 100).reason, CPU_STOP_BUDGET);
    bench_destroy(bench);
}

static void test_system_instructions_stop_after_retiring(void **state)
{
    struct bench *bench = bench_create(CODE("stc; syscall; rdtsc; int3; nop"));
    assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    assert_int_equal(bench_get(bench, X86_RCX), TEXT + 3);
    assert_int_equal(bench_get(bench, X86_R11), 0x202 | CARRY);
    assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_CLOCK);
    cpu_answer_clock(bench->cpu, UINT64_C(0x500000007));
    assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_TRAP);
    assert_int_equal(bench_get(bench, X86_RAX), 7);
    assert_int_equal(bench_get(bench, X86_RDX), 5);
    assert_int_equal(bench_get(bench, X86_RIP), TEXT + 6);
    assert_int_equal(bench->count, 4);
    bench_destroy(bench);
}

/* Two instructions that set the flags and a register come first, and one that must not run last. */
#define FAULTING(text) CODE("xor %edx, %edx; mov $5, %ebx; " text "; inc %ebx")

static void test_faults_are_precise(void **state)
{
    const struct {
        struct code code;
        struct cpu_stop stop;
    } cases[] = {
        {FAULTING("add 0x50000, %ebx"), {CPU_STOP_PAGE_FAULT, 0x50000, PAGE_READ}},
        {FAULTING("sub %ebx, 0x30000"), {CPU_STOP_PAGE_FAULT, 0x30000, PAGE_WRITE}},
        {FAULTING("xadd %ebx, 0x30000"), {CPU_STOP_PAGE_FAULT, 0x30000, PAGE_WRITE}},
        {FAULTING("mov %rbx, 0x21ffc"), {CPU_STOP_PAGE_FAULT, 0x22000, PAGE_WRITE}},
        {FAULTING("movups %xmm0, 0x21ff8"), {CPU_STOP_PAGE_FAULT, 0x22000, PAGE_WRITE}},
        {FAULTING("mov %bl, 0x10000"), {CPU_STOP_PAGE_FAULT, 0x10000, PAGE_WRITE}},
        {FAULTING("popq 0x30000"), {CPU_STOP_PAGE_FAULT, 0x42000, PAGE_READ}},
        {FAULTING("popcnt 0, %ebx"), {CPU_STOP_PAGE_FAULT, 0, PAGE_READ}},
        {FAULTING("fxsave 0x21f00"), {CPU_STOP_PAGE_FAULT, 0x22000, PAGE_WRITE}},
        {FAULTING("fldt 8"), {CPU_STOP_PAGE_FAULT, 8, PAGE_READ}},
        {FAULTING("movabs 0x7000000000000000, %rax"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("movaps 0x20008, %xmm0"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("movdqa %xmm0, 0x20004"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("cmpxchg16b 0x20008"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("hlt"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("mov %rbx, %dr7"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("int $4"), {.reason = CPU_STOP_PROTECTION}},
        {FAULTING("div %edx"), {.reason = CPU_STOP_DIVIDE}},
        {FAULTING("ud2"), {.reason = CPU_STOP_ILLEGAL}},
        {FAULTING(".byte 0xff, 0xe8"), {.reason = CPU_STOP_ILLEGAL}},
        {FAULTING(".byte 0xf0, 0x39, 0x00"), {.reason = CPU_STOP_ILLEGAL}},
        {FAULTING("vaddps %zmm1, %zmm2, %zmm3"), {.reason = CPU_STOP_UNSUPPORTED}},
        {FAULTING("kmovw %k1, %ebx"), {.reason = CPU_STOP_UNSUPPORTED}},
        {FAULTING("int $0x80"), {.reason = CPU_STOP_UNSUPPORTED}},
    };
    struct bench *bench = bench_create(CODE("pcmpeqb %xmm0, %xmm0"));
    bench_skip(bench, 1);
    for (size_t i = 0; i < COUNT_OF(cases) * 3; i++) {
        bench_write_code(bench, TEXT, cases[i / 3].code);
        bench_set(bench, X86_RIP, TEXT);
        uint64_t before = cpu_retired_instructions(bench->cpu);
        struct cpu_stop stop = i % 3 ? bench_skip(bench, NEVER) : bench_run(bench, NEVER);
        assert_memory_equal(&stop.address, &cases[i / 3].stop.address, sizeof stop.address);
        assert_int_equal(stop.reason, cases[i / 3].stop.reason);
        assert_int_equal(stop.access, cases[i / 3].stop.access);
        assert_int_equal(cpu_retired_instructions(bench->cpu), before + 2);
        assert_int_equal(bench->records[bench->count - 1].next_pc, TEXT + 7);
        assert_int_equal(bench_get(bench, X86_RIP), TEXT + 7);
        assert_int_equal(bench_get(bench, X86_RBX), 5);
        assert_int_equal(bench_get(bench, X86_RFLAGS) & (CARRY | ZERO), ZERO);
        assert_int_equal(bench_word(bench, DATA + AREA_BYTES - 8), 0);
    }
    bench_destroy(bench);
}

static void test_a_fetch_faults_only_when_it_is_reached(void **state)
{
    struct bench *bench = bench_create(CODE("nop"));
    bench_write_code(bench, TEXT + AREA_BYTES - 3, CODE("nop; .byte 0xb8, 1"));
    bench_set(bench, X86_RIP, TEXT + AREA_BYTES - 3);
    struct cpu_stop stop = bench_run(bench, NEVER);
    assert_int_equal(stop.reason, CPU_STOP_PAGE_FAULT);
    assert_int_equal(stop.address, TEXT + AREA_BYTES);
    assert_int_equal(stop.access, PAGE_EXECUTE);
    assert_int_equal(bench->count, 1);

    bench_map(bench, TEXT + AREA_BYTES, GUEST_PAGE_BYTES, PAGE_READ | PAGE_EXECUTE);
    assert_int_equal(bench_run(bench, 1).reason, CPU_STOP_BUDGET);
    assert_int_equal(bench_get(bench, X86_RAX), 1);

    const uint64_t wild[] = {0, DATA, ADDRESS_SPACE_BYTES - 1, UINT64_C(1) << 46, UINT64_MAX};
    for (size_t i = 0; i < COUNT_OF(wild); i++) {
        bench_set(bench, X86_RIP, wild[i]);
        stop = bench_run(bench, NEVER);
        assert_int_equal(stop.reason, CPU_STOP_PAGE_FAULT);
        assert_int_equal(stop.address, wild[i]);
    }
    bench_destroy(bench);
}

static void test_a_string_instruction_resumes_after_a_fault(void **state)
{
    struct bench *bench = bench_create(CODE("rep stosb; syscall"));
    bench_set(bench, X86_RDI, DATA + AREA_BYTES - 10);
    bench_set(bench, X86_RCX, 18);
    bench_set(bench, X86_RAX, 0x11);
    assert_int_equal(bench_skip(bench, NEVER).address, DATA + AREA_BYTES);
    assert_int_equal(bench_get(bench, X86_RCX), 8);
    bench_map(bench, DATA + AREA_BYTES, GUEST_PAGE_BYTES, PAGE_READ | PAGE_WRITE);
    assert_int_equal(bench_skip(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    assert_int_equal(bench_word(bench, DATA + AREA_BYTES), 0x1111111111111111);
    assert_int_equal(bench_word(bench, DATA + AREA_BYTES + 8), 0);
    assert_int_equal(cpu_retired_instructions(bench->cpu), 2);
    bench_destroy(bench);
}

static void test_tens_of_thousands_of_mappings(void **state)
{
    enum { COUNT = 20000, BASE = 0x1000000 };
    struct bench *bench =
        bench_create(CODE("mov $0x1000000, %eax; 1: add (%rax), %rbx; add $0x2000, %rax; jmp 1b"));
    for (uint64_t i = 0; i < COUNT; i++)
        bench_map(bench, BASE + 2 * i * GUEST_PAGE_BYTES, GUEST_PAGE_BYTES, PAGE_READ);
    assert_int_equal(bench_skip(bench, NEVER).address, BASE + GUEST_PAGE_BYTES * 2 * COUNT);

    address_space_unmap(bench->space, BASE + 2 * GUEST_PAGE_BYTES, ADDRESS_SPACE_BYTES);
    bench_set(bench, X86_RIP, TEXT);
    assert_int_equal(bench_skip(bench, NEVER).address, BASE + 2 * GUEST_PAGE_BYTES);
    bench_destroy(bench);
}

static void test_registers_carry_a_guest_to_another_processor(void **state)
{
    struct code code =
        CODE("movl $0x7f80, (%rbx); ldmxcsr (%rbx); movw $0xc7f, (%rbx); fldcw (%rbx);"
             "fld1; fldpi; cvtsi2sd %rbx, %xmm12; std; stc; syscall;"
             "fdivp; fstpl 8(%rbx); sqrtsd %xmm12, %xmm12; stmxcsr (%rbx); pushf;"
             "syscall");
    struct bench *first = bench_create(code), *second = bench_create(code);
    bench_set(first, X86_RBX, DATA);
    bench_skip(first, NEVER);
    struct x86_register_file file;
    cpu_save_registers(first->cpu, &file);
    bench_set(second, X86_RIP, TEXT + AREA_BYTES / 2);
    bench_set(second, X86_RAX, DATA);
    bench_skip(second, cpu_retired_instructions(first->cpu));
    cpu_load_registers(second->cpu, &file);
    bench_skip(first, NEVER);
    bench_skip(second, NEVER);
    assert_same_guests(first, second);
    bench_destroy(first);
    bench_destroy(second);
}

static void test_a_forked_child_goes_on(void **state)
{
    struct bench *bench = bench_create(mixed_loop());
    bench_skip(bench, 20);
    pid_t child = fork();
    struct cpu_stop stop = bench_skip(bench, NEVER);
    int status = (uint8_t)(bench_word(bench, DATA) + stop.reason), child_status;
    if (child == 0)
        _exit(status);
    assert_int_equal(waitpid(child, &child_status, 0), child);
    assert_true(WIFEXITED(child_status));
    assert_int_equal(WEXITSTATUS(child_status), status);
    bench_destroy(bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_division_of_a_run_gives_the_same),
        cmocka_unit_test(test_a_sink_can_stop_anywhere),
        cmocka_unit_test(test_each_access_is_matched_once),
        cmocka_unit_test(test_a_string_instruction_gives_a_record_for_each_iteration),
        cmocka_unit_test(test_branches_carry_their_outcome),
        cmocka_unit_test(test_markers),
        cmocka_unit_test(test_a_breakpoint_in_code_that_has_run),
        cmocka_unit_test(test_system_instructions_stop_after_retiring),
        cmocka_unit_test(test_faults_are_precise),
        cmocka_unit_test(test_a_fetch_faults_only_when_it_is_reached),
        cmocka_unit_test(test_a_string_instruction_resumes_after_a_fault),
        cmocka_unit_test(test_tens_of_thousands_of_mappings),
        cmocka_unit_test(test_registers_carry_a_guest_to_another_processor),
        cmocka_unit_test(test_a_forked_child_goes_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
