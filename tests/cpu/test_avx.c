/* The records and faults of AVX instructions, which share blocks with the others. */
#include "tests/cpu/bench.h"

static void assert_access(const struct record *record, uint64_t address, unsigned bytes)
{
    assert_true(record_has_address(record, 0));
    assert_int_equal(record->addresses[0], address);
    assert_int_equal(record->instruction->access_bytes[0], bytes);
}

static void test_each_access_has_its_address(void **state)
{
    struct bench *bench = bench_create(
        CODE("vaddps %ymm0, %ymm0, %ymm1; mov 0x20008, %rax; vmovups 0x20ff0, %ymm2; vzeroupper; "
             "vmaskmovps %ymm0, %ymm0, 0x20100; push %rax; vmovdqa %ymm2, 0x20040; syscall"));
    assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    assert_int_equal(bench->count, 8);
    assert_false(record_has_address(&bench->records[0], 0));
    assert_access(&bench->records[1], DATA + 8, 8);
    assert_access(&bench->records[2], DATA + 0xff0, 32);
    assert_access(&bench->records[4], DATA + 0x100, 32);
    assert_access(&bench->records[5], STACK + AREA_BYTES - 8, 8);
    assert_access(&bench->records[6], DATA + 0x40, 32);
    bench_destroy(bench);
}

/* The store's second half lies beyond the data. */
static void test_a_fault_within_a_block_is_precise(void **state)
{
    enum { CARRY = 1, STORE_OFFSET = 8 };
    struct bench *bench = bench_create(
        CODE("vpcmpeqd %ymm0, %ymm0, %ymm0; sub $1, %rcx; vmovups %ymm0, 0x21ff0; xor %ecx, %ecx"));
    struct cpu_stop stop = bench_run(bench, NEVER);
    assert_int_equal(stop.reason, CPU_STOP_PAGE_FAULT);
    assert_int_equal(stop.address, DATA + AREA_BYTES);
    assert_int_equal(bench->count, 2);
    assert_int_equal(bench_get(bench, X86_RIP), TEXT + STORE_OFFSET);
    assert_int_equal(bench_get(bench, X86_RCX), UINT64_MAX);
    assert_true(bench_get(bench, X86_RFLAGS) & CARRY);
    assert_int_equal(bench_word(bench, DATA + AREA_BYTES - 8), 0);
    bench_destroy(bench);
}

/* The indexes are 1, 2, 0x400 and 3, and the mask leaves out the second. The third faults until its
 * page is mapped. */
static void test_a_gather_has_a_record_for_each_element_and_restarts(void **state)
{
    struct bench *bench = bench_create(CODE(
        "movq $1, 0x20000; movq $2, 0x20008; movq $0x400, 0x20010; movq $3, 0x20018; "
        "vmovdqu 0x20000, %ymm1; vpcmpeqd %ymm2, %ymm2, %ymm2; vpinsrq $1, %rax, %xmm2, %xmm3; "
        "vpblendd $15, %ymm3, %ymm2, %ymm2; vpgatherqq %ymm2, 0x20000(,%ymm1,8), %ymm0; "
        "vmovdqu %ymm0, 0x20100; syscall"));
    assert_int_equal(bench_skip(bench, 8).reason, CPU_STOP_BUDGET);
    assert_int_equal(bench_run(bench, 1).reason, CPU_STOP_PAGE_FAULT);
    bench_map(bench, DATA + AREA_BYTES, GUEST_PAGE_BYTES, PAGE_READ);
    assert_int_equal(bench_run(bench, 1).reason, CPU_STOP_BUDGET);

    const uint64_t addresses[] = {DATA + 8, DATA + AREA_BYTES, DATA + 24};
    assert_int_equal(bench->count, COUNT_OF(addresses));
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        assert_access(&bench->records[i], addresses[i], 8);
        assert_int_equal(record_retires(&bench->records[i]), i + 1 == COUNT_OF(addresses));
    }
    assert_int_equal(bench_skip(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
    assert_int_equal(bench_word(bench, DATA + 0x100), 2);
    assert_int_equal(bench_word(bench, DATA + 0x108), 0);
    assert_int_equal(bench_word(bench, DATA + 0x118), 3);
    bench_destroy(bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_access_has_its_address),
        cmocka_unit_test(test_a_fault_within_a_block_is_precise),
        cmocka_unit_test(test_a_gather_has_a_record_for_each_element_and_restarts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
