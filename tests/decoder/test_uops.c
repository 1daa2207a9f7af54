/* The micro-ops and formulas of single instructions. The differential test shows that nothing is
 * missing from them; these show that nothing is there without need. */
#include <string.h>

#include "tests/decoder/listing.h"
#include "tests/support/testing.h"

static void expect(const char *assembly, const char *uops)
{
    const char *actual = list_uops(decode_assembly(assembly));
    if (strcmp(actual, uops) != 0)
        fail_msg("%s\n  is  %s\n  not %s", assembly, actual, uops);
}

static void test_a_plain_access_needs_no_operation(void **state)
{
    (void)state;
    expect("mov rax, [rbx+rcx*8+16]", "load rax <- rbx rcx {rbx+8*rcx+16}");
    expect("movzx eax, byte ptr [rbx+rbx*2]", "load rax <- rbx {3*rbx}");
    expect("movsd xmm1, [rip+8]", "vector_load xmm1 {4112}");
    expect("mov rax, fs:[40]", "load rax <- fs {fs+40}");
    expect("mov rax, fs:[rbx+rcx]", "load rax <- rbx rcx fs");
    expect("mov [rax], ebx", "store_address <- rax {rax} + store_data <- rbx {rbx}");
    expect("mov [rax], bl", "store_address <- rax {rax} + store_data <- rbx");
    expect("mov qword ptr [rax], -3", "store_address <- rax {rax} + store_data {-3}");
    expect(".byte 0x67, 0x41, 0x8b, 0x04, 0x0d, 8", "load rax <- rcx {rcx+8}"); /* Not r13d. */
    expect("prefetcht0 [rax+64]", "prefetch <- rax {rax+64}");
    expect("nop dword ptr [rax]", "nop");
    expect("endbr64", "nop");
}

static void test_a_load_waits_only_for_its_address(void **state)
{
    (void)state;
    expect("add rbx, [rax]", "load t0 <- rax {rax} + alu rbx cf st <- rbx t0 {rbx+t0}");
    expect("addsd xmm0, [rax]", "vector_load t0 <- rax {rax} + fp_add xmm0 <- xmm0 t0");
    expect("inc dword ptr [rax]", "load t0 <- rax {rax} + alu t1 st <- t0 {t0+1}; "
                                  "store_address <- rax {rax} + store_data <- t1 {t1}");
    expect("fadd qword ptr [rax]", "vector_load t0 <- rax {rax} + pack x87 <- t0 x87");
}

static void test_avx_does_not_wait_for_its_destination(void **state)
{
    (void)state;
    expect("vaddsd xmm0, xmm1, [rax]", "vector_load t0 <- rax {rax} + fp_add xmm0 <- xmm1 t0");
    expect("vfmadd231pd ymm0, ymm1, ymm2", "fp_fma xmm0 <- xmm0 xmm1 xmm2");
    expect("vdivpd ymm0, ymm1, ymm2", "wide_divide_64 xmm0 <- xmm1 xmm2");
    expect("vdivpd xmm0, xmm1, xmm2", "fp_divide_64 xmm0 <- xmm1 xmm2");
    expect("vpxor xmm0, xmm1, xmm1", "zero xmm0 {0}");
    expect("vpxor xmm0, xmm0, xmm1", "vector_alu xmm0 <- xmm0 xmm1");
    expect("vmovaps ymm0, ymm1", "move xmm0 <- xmm1 {xmm1}");
    expect("vbroadcastsd ymm0, [rax]", "vector_load xmm0 <- rax {rax}");
    expect("vbroadcastsd ymm0, xmm1", "lane_shuffle xmm0 <- xmm1");
    expect("vcvtsi2sd xmm0, xmm1, rax", "to_vector t0 <- rax; fp_multiply xmm0 <- t0 xmm1");
    expect("vcvtps2ph xmm0, xmm1, 0", "fp_multiply t0 <- xmm1; fp_shuffle xmm0 <- t0");
    expect("vpslld ymm0, ymm1, xmm2", "fp_shuffle t0 <- xmm2; vector_shift xmm0 <- t0 xmm1");
    expect("vtestps ymm0, ymm1", "from_vector cf st <- xmm0 xmm1");
    expect("vpgatherdd ymm0, [rax+ymm1*4], ymm2",
           "vector_load t0 <- rax xmm1 xmm2 + vector_alu xmm0 <- t0 xmm0; vector_alu xmm2 <- xmm2");
    expect("vzeroupper", "nop");
}

static void test_a_store_uses_the_old_address(void **state)
{
    (void)state;
    expect("xadd [rax], rax",
           "load t0 <- rax {rax} + shift t3 <- t0 rax; shift t4 <- t0 rax; "
           "alu t1 t2 cf st <- t3 t4; "
           "store_address <- rax {rax} + store_data <- t1 {t1}; move rax <- t2 {t2}");
}

static void test_renaming_finishes_moves_and_zeroing(void **state)
{
    (void)state;
    expect("mov eax, ebx", "move rax <- rbx {rbx}");
    expect("movaps xmm1, xmm2", "move xmm1 <- xmm2 {xmm2}");
    expect("movzx eax, bl", "move rax <- rbx");
    expect("movzx eax, bh", "alu rax <- rbx");
    expect("mov eax, eax", "alu rax <- rax {rax}");
    expect("movsxd rax, ebx", "extend rax <- rbx {rbx}");
    expect("xor eax, eax", "zero rax cf st {0}");
    expect("pxor xmm3, xmm3", "zero xmm3 {0}");
    expect("xor al, al", "alu rax cf st <- rax");
    expect("pcmpeqd xmm3, xmm3", "vector_compare xmm3");
    expect("subsd xmm3, xmm3", "fp_add xmm3 <- xmm3");
}

static void test_partial_writes_merge(void **state)
{
    (void)state;
    expect("mov al, bl", "alu rax <- rbx rax");
    expect("mov ax, [rbx]", "load t0 <- rbx {rbx} + alu rax <- t0 rax");
    expect("setb al", "slow_shift rax <- cf rax");
    expect("movsd xmm0, xmm1", "vector_alu xmm0 <- xmm1 xmm0");
    expect("movq xmm0, rax", "to_vector xmm0 <- rax");
    expect("cvtsi2sd xmm0, eax", "to_vector t0 <- rax; fp_multiply xmm0 <- t0 xmm0");
    expect("bsf eax, ebx", "bit_count rax cf st <- rbx rax");
    expect("popcnt eax, ebx", "bit_count rax cf st <- rbx");
}

static void test_flags_are_renamed_in_groups(void **state)
{
    (void)state;
    expect("dec ecx", "alu rcx st <- rcx {rcx-1}");
    expect("adc rax, rbx", "conditional rax cf st <- rax rbx cf");
    expect("cmovbe rax, rbx", "compound_move rax <- rbx cf st rax");
    expect("rol eax, 5", "shift rax cf <- rax");
    expect("shr eax, cl", "shift cf st <- cf st rax rcx; slow_shift rax <- rax rcx");
    expect("shr eax, 32", "shift rax <- rax");
}

static void test_address_arithmetic_is_linear(void **state)
{
    (void)state;
    expect("mov eax, -1", "alu rax {-1}");
    expect("cdqe", "extend rax <- rax {rax}");
    expect("lea rax, [rbx+rcx*4-8]", "lea_complex rax <- rbx rcx {rbx+4*rcx-8}");
    expect("sub rax, rbx", "alu rax cf st <- rax rbx {rax-1*rbx}");
    expect("add rax, rax", "alu rax cf st <- rax {2*rax}");
    expect("neg rax", "alu rax cf st <- rax {-1*rax}");
    expect("shl rax, 4", "shift rax cf st <- rax {16*rax}");
    expect("shl rax, 32", "shift rax cf st <- rax");
    expect("imul rax, rbx, 24", "multiply rax cf st <- rbx {24*rbx}");
    expect("add ax, 1", "alu rax cf st <- rax");
}

static void test_the_stack_engine(void **state)
{
    (void)state;
    expect("push rbx",
           "store_address <- rsp {rsp-8} + store_data <- rbx {rbx} + stack rsp <- rsp {rsp-8}");
    expect("pop rbx", "load rbx <- rsp {rsp} + stack rsp <- rsp {rsp+8}");
    expect("call rax", "store_address <- rsp {rsp-8} + store_data {4098} + "
                       "stack rsp <- rsp {rsp-8}; branch <- rax");
    expect("ret 16", "load t0 <- rsp {rsp} + stack rsp <- rsp {rsp+24} + branch <- t0");
    expect("leave", "alu rsp <- rbp {rbp+8}; load rbp <- rbp {rbp}");
}

static void test_long_operations(void **state)
{
    (void)state;
    expect("mul rbx", "multiply rax t0 cf st <- rbx rax; multiply_high rdx <- t0");
    expect("mul ebx", "multiply t0 <- rbx rax; multiply_high rax rdx cf st <- t0");
    expect("div ebx", "divide rax rdx cf st <- rbx rax rdx");
    expect("idiv rbx", "divide_64 rax rdx cf st <- rbx rax rdx");
    expect("lock or dword ptr [rax], 1", "fence t0; load t1 <- rax {rax} + alu t2 cf st <- t1 t0; "
                                         "store_address <- rax {rax} + store_data <- t2 {t2}");
    expect("rep stosq", "store_address <- rdi {rdi} + store_data <- rax {rax}; "
                        "alu rdi <- rdi df; alu rcx <- rcx {rcx-1}");
    expect("syscall", "serialize rax rcx r11");
}

static void test_forms_of_one_mnemonic_differ(void **state)
{
    (void)state;
    expect("lea rax, [rbx+rcx]", "alu rax <- rbx rcx {rbx+rcx}");
    expect("lea rax, [rbx+rcx+8]", "lea_three_part rax <- rbx rcx {rbx+rcx+8}");
    expect("lea rax, [rbx+rbx*2]", "lea_scaled rax <- rbx {3*rbx}");
    assert_false(decode_assembly("mov rax, [rbp+rcx]")->uops[0].has_complex_address);
    assert_true(decode_assembly("mov rax, [rbx+rcx+8]")->uops[0].has_complex_address);
    assert_true(decode_assembly("addsd xmm0, [rbx+rcx*8]")->uops[0].has_complex_address);
    expect("bswap eax", "bit_test rax <- rax");
    expect("bswap rax", "bit_test t0 <- rax; shift rax <- t0");
    expect("psllq xmm0, 3", "vector_shift xmm0 <- xmm0");
    expect("psllq xmm0, xmm1", "fp_shuffle t0 <- xmm1; vector_shift xmm0 <- t0 xmm0");
    expect("psllq mm0, mm1", "mmx_shift mm0 <- mm0 mm1");
    expect("pxor mm0, mm0", "mmx_alu mm0");
    expect("rcl eax, 1", "shift t0 <- rax cf st; alu rax cf st <- t0");
}

/* A letter for each micro-op: i for the integer file, v for the vector file, and - for none. */
static void expect_files(const char *assembly, const char *files)
{
    const struct instruction *instruction = decode_assembly(assembly);
    char actual[INSTRUCTION_MAX_UOPS + 1] = "";
    for (unsigned i = 0; i < instruction->uop_count; i++)
        actual[i] = "-iv"[instruction->uops[i].result_file];
    if (strcmp(actual, files) != 0)
        fail_msg("%s takes %s, not %s", assembly, actual, files);
}

static void test_results_take_a_register_of_their_file(void **state)
{
    (void)state;
    expect_files("add eax, ebx", "i");
    expect_files("cmp eax, ebx", "-");
    expect_files("mulsd xmm0, [rax]", "-v");
    expect_files("movaps xmm0, [rax]", "v");
    expect_files("movd eax, xmm0", "i");
    expect_files("cvttsd2si eax, xmm0", "vi");
    expect_files("ucomisd xmm0, xmm1", "-");
    expect_files("fchs", "v");
    expect_files("pop rbx", "i-");
    expect_files("ret", "---");
    expect_files("lock inc dword ptr [rax]", "--i--");
}

static void test_only_64_bit_sums_with_a_constant_can_be_renamed(void **state)
{
    (void)state;
    static const char *const sums[] = {"add rax, 8", "sub rsp, 4096", "inc rcx", "dec r9",
                                       "lea rax, [rbx-24]"};
    static const char *const others[] = {
        "add eax, 8",         "add rax, rbx",     "add rax, rax",       "add qword ptr [rax], 1",
        "movsxd rax, ebx",    "mov rax, rax",     "mov rax, 8",         "not rax",
        "lea eax, [rbx+8]",   "lea rax, [ebx+8]", "lea rax, [rbx*2+8]", "lea rax, [rip+8]",
        "lea rax, [rbx+rcx]", "imul rax, rbx, 1", "cmp rax, 1"};
    for (size_t i = 0; i < COUNT_OF(sums); i++)
        assert_true(decode_assembly(sums[i])->uops[0].adds_constant);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (decode_assembly(others[i])->uops[0].adds_constant)
            fail_msg("%s is taken for a sum", others[i]);
}

static enum store_kind store_kind_of(const char *assembly)
{
    const struct instruction *instruction = decode_assembly(assembly);
    const struct uop *address = &instruction->uops[instruction->uop_count - 2];
    assert_int_equal(address->class, UOP_STORE_ADDRESS);
    return address->store_kind;
}

static void test_stores_that_go_past_the_caches(void **state)
{
    (void)state;
    assert_int_equal(store_kind_of("movaps [rax], xmm0"), STORE_PLAIN);
    assert_int_equal(store_kind_of("movntps [rax], xmm0"), STORE_NON_TEMPORAL);
    assert_int_equal(store_kind_of("movnti [rax], rbx"), STORE_NON_TEMPORAL);
    assert_int_equal(store_kind_of("maskmovdqu xmm0, xmm1"), STORE_NON_TEMPORAL);
    assert_int_equal(store_kind_of("clflush [rax]"), STORE_FLUSH);
    assert_int_equal(store_kind_of("clflushopt [rax]"), STORE_FLUSH);
    assert_int_equal(store_kind_of("clwb [rax]"), STORE_WRITE_BACK);
    expect("clflush [rax+64]", "store_address <- rax {rax+64} + store_data");
    expect("sfence", "fence");
}

static int64_t name_of(const char *assembly)
{
    const struct instruction *instruction = decode_assembly(assembly);
    uint64_t name = 0;
    for (unsigned i = 0; i < instruction->uop_count; i++)
        if (!instruction->formulas[i].linear)
            name = hash_mix(name ^ (uint64_t)instruction->formulas[i].constant);
    assert_false(instruction->formulas[instruction->uop_count - 1].linear);
    return (int64_t)name;
}

static void test_names_tell_operations_apart_but_not_registers(void **state)
{
    (void)state;
    assert_true(name_of("and eax, ebx") == name_of("and r8d, r9d"));
    assert_true(name_of("and eax, ebx") == name_of("and ecx, [rdx]"));
    static const char *const different[][2] = {
        {"and eax, ebx", "or eax, ebx"},
        {"and eax, ebx", "and rax, rbx"},
        {"and eax, 1", "and eax, 2"},
        {"movzx eax, bl", "movzx eax, bh"},
        {"movzx eax, bl", "movzx eax, bx"},
        {"cmovz eax, ebx", "cmovnz eax, ebx"},
        {"shld eax, eax, cl", "shld eax, ecx, cl"},
        {"lea ax, [rbx+1]", "lea ax, [rbx+2]"},
        {"lea ax, [rbx+rcx*2]", "lea ax, [rbx+rcx*4]"},
        {"mov rax, fs:[rbx+rcx]", "mov rax, fs:[rbx+rcx+8]"},
        {"fadd st, st(1)", "fadd st, st(2)"},
    };
    for (size_t i = 0; i < COUNT_OF(different); i++)
        if (name_of(different[i][0]) == name_of(different[i][1]))
            fail_msg("%s and %s have one name", different[i][0], different[i][1]);
}

static bool fuses(const char *first, const char *branch)
{
    unsigned with = decode_assembly(first)->fuses_with;
    return with & decode_assembly(scratch_text("%s .", branch))->fuses_as;
}

static void test_macro_fusion(void **state)
{
    (void)state;
    assert_true(fuses("test eax, eax", "js"));
    assert_true(fuses("cmp eax, [rbx]", "jb"));
    assert_true(fuses("cmp [rbx], eax", "jl"));
    assert_true(fuses("dec ecx", "jnz"));
    assert_false(fuses("cmp eax, ebx", "js"));
    assert_false(fuses("dec ecx", "jb"));
    assert_false(fuses("or eax, ebx", "jz"));
    assert_false(fuses("add [rbx], eax", "jz"));
    assert_false(fuses("cmp dword ptr [rbx], 1", "jz"));
    assert_false(fuses("cmp eax, [rip+8]", "jz"));
    assert_false(fuses("cmp eax, ebx", "jrcxz"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_plain_access_needs_no_operation),
        cmocka_unit_test(test_a_load_waits_only_for_its_address),
        cmocka_unit_test(test_avx_does_not_wait_for_its_destination),
        cmocka_unit_test(test_a_store_uses_the_old_address),
        cmocka_unit_test(test_renaming_finishes_moves_and_zeroing),
        cmocka_unit_test(test_partial_writes_merge),
        cmocka_unit_test(test_flags_are_renamed_in_groups),
        cmocka_unit_test(test_address_arithmetic_is_linear),
        cmocka_unit_test(test_the_stack_engine),
        cmocka_unit_test(test_long_operations),
        cmocka_unit_test(test_forms_of_one_mnemonic_differ),
        cmocka_unit_test(test_results_take_a_register_of_their_file),
        cmocka_unit_test(test_only_64_bit_sums_with_a_constant_can_be_renamed),
        cmocka_unit_test(test_stores_that_go_past_the_caches),
        cmocka_unit_test(test_names_tell_operations_apart_but_not_registers),
        cmocka_unit_test(test_macro_fusion),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
