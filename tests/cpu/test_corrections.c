/* Each instruction that Unicorn lacks or gets wrong, with a result worked out from the manual. */
#include "tests/cpu/bench.h"

#include "frontend/cpu/cpu_parts.h"

/* The code leaves its result in RAX. */
struct example {
    struct code code;
    uint64_t result;
};

#define EXAMPLE(text, result)                                           \
    {                                                                   \
        CODE("mov $0x20000, %ebx; " text "; syscall"), UINT64_C(result) \
    }
#define CARRY_AND_ZERO "; pushf; pop %rax; and $0x41, %eax"
#define SIGNIFICAND "; fstpt (%rbx); mov (%rbx), %rax"

static void check(const struct example *examples, size_t count)
{
    struct bench *bench = bench_create(examples[0].code);
    for (size_t i = 0; i < count; i++) {
        bench_write_code(bench, TEXT, examples[i].code);
        bench_map(bench, DATA, AREA_BYTES, PAGE_READ | PAGE_WRITE);
        cpu_reset_registers(bench->cpu);
        bench_set(bench, X86_RIP, TEXT);
        bench_set(bench, X86_RSP, STACK + AREA_BYTES);
        assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
        if (bench_get(bench, X86_RAX) != examples[i].result)
            fail_msg("example %zu gives %#lx, not %#lx", i, bench_get(bench, X86_RAX),
                     examples[i].result);
    }
    bench_destroy(bench);
}

static void test_integers(void **state)
{
    const struct example examples[] = {
        EXAMPLE("mov $-1, %rax; popcnt %rax, %rax", 64),
        EXAMPLE("mov $-1, %rax; popcnt %ax, %ax", 0xffffffffffff0010),
        EXAMPLE("stc; popcnt (%rbx), %eax" CARRY_AND_ZERO, 0x40),
        EXAMPLE("movl $0x11223344, (%rbx); movbe (%rbx), %rax", 0x4433221100000000),
        EXAMPLE("mov $0x1122, %eax; movbe %ax, 1(%rbx); mov (%rbx), %eax", 0x221100),
        EXAMPLE("mov $0xab, %ecx; mov $0xf0f0, %edx; pdep %edx, %ecx, %eax", 0xa0b0),
        EXAMPLE("mov $0x1234, %ecx; mov $0xf0f0, %edx; pext %rdx, %rcx, %rax", 0x13),
        EXAMPLE("mov $-1, %rcx; mov $200, %edx; bzhi %rdx, %rcx, %rax", 0xffffffffffffffff),
        EXAMPLE("mov $-1, %rcx; mov $31, %edx; bzhi %edx, %ecx, %eax" CARRY_AND_ZERO, 0),
        EXAMPLE("mov $-1, %rcx; mov $0x401c, %edx; bextr %edx, %ecx, %eax", 0xf),
        EXAMPLE("mov $12, %ecx; blsi %ecx, %eax" CARRY_AND_ZERO, 1),
        EXAMPLE("movl $1, (%rbx); lock negl (%rbx)" CARRY_AND_ZERO, 1),
        EXAMPLE("movl $2, (%rbx); mov $2, %cl; shrl %cl, (%rbx)" CARRY_AND_ZERO, 0x41),
        EXAMPLE("push $0x3ed7; popf; add $1, %ebx; pushf; pop %rax", 0x602),
        EXAMPLE("movb $1, 2(%rbx); mov %rbx, %rdi; mov $9, %ecx; repe scasb; mov %ecx, %eax", 6),
        EXAMPLE("mov $0x700000000, %rax; lock cmpxchg %ecx, (%rbx)", 0x700000000),
        EXAMPLE("jmp 2f; 1: .long 0x12345678; 2: rorx $4, 1b(%rip), %eax", 0x81234567),
        EXAMPLE("stc; .byte 0x40; lahf", 0x300),
        EXAMPLE("mov %cs, %eax", 0x33),
    };
    check(examples, COUNT_OF(examples));
}

static void test_vectors(void **state)
{
    const struct example examples[] = {
        EXAMPLE("mov $3, %eax; movq %rax, %xmm0; pclmulqdq $0, %xmm0, %xmm0; movq %xmm0, %rax", 5),
        EXAMPLE("mov $0x20001, %eax; movq %rax, %xmm0; phaddw %xmm0, %xmm0; pextrq $1, %xmm0, %rax",
                3),
        /* A length of INT_MIN is the full 16 bytes, none of which differ. */
        EXAMPLE(
            "mov $0x80000000, %eax; mov %eax, %edx; pcmpestri $0x18, %xmm0, %xmm1; mov %ecx, %eax",
            16),
        /* "ab" may begin at the last byte of sixteen. */
        EXAMPLE(
            "mov $-1, %rax; mov %rax, (%rbx); mov %rax, 8(%rbx); movb $0x61, 15(%rbx);"
            "mov $0x6261, %eax; movd %eax, %xmm1; pcmpistri $0x0c, (%rbx), %xmm1; mov %ecx, %eax",
            15),
        /* The operand is the last bytes of the mapping. */
        EXAMPLE("movl $3, 0x1ff8(%rbx); cvtdq2pd 0x1ff8(%rbx), %xmm0; cvttsd2si %xmm0, %eax", 3),
        /* Of two NaNs, the first. */
        EXAMPLE("mov $0xffc00001, %eax; movd %eax, %xmm0; movl $0x7fc00002, (%rbx);"
                "addss (%rbx), %xmm0; movd %xmm0, %eax",
                0xffc00001),
    };
    check(examples, COUNT_OF(examples));
}

static void test_floating_point_control(void **state)
{
    const struct example examples[] = {
        /* Division by zero is noted, and can be cleared. */
        EXAMPLE("cvtsi2ss %ebx, %xmm0; divss (%rbx), %xmm0; stmxcsr (%rbx); mov (%rbx), %eax",
                0x1f84),
        EXAMPLE("fld1; fdivs (%rbx); fnstsw %ax; and $0x3f, %eax", 4),
        EXAMPLE("fld1; fdivs (%rbx); fnclex; fnstsw %ax; and $0x3f, %eax", 0),
        /* Half the smallest normal number, with and without flushing. */
        EXAMPLE("mov $0x800000, %eax; movd %eax, %xmm0; movl $0x3f000000, (%rbx);"
                "mulss (%rbx), %xmm0; movd %xmm0, %eax",
                0x400000),
        EXAMPLE("movl $0x9fa0, (%rbx); ldmxcsr (%rbx); mov $0x800000, %eax; movd %eax, %xmm0;"
                "movl $0x3f000000, (%rbx); mulss (%rbx), %xmm0; movd %xmm0, %eax",
                0),
        /* A third, rounded down. */
        EXAMPLE("movl $0x3fa0, (%rbx); ldmxcsr (%rbx); mov $0x3f800000, %eax; movd %eax, %xmm0;"
                "movl $0x40400000, (%rbx); divss (%rbx), %xmm0; movd %xmm0, %eax",
                0x3eaaaaaa),
        EXAMPLE("movl $0x7f000000, (%rbx); flds (%rbx); fisttpl (%rbx); mov (%rbx), %eax",
                0x80000000),
        /* Pi modulo 1 keeps all its 62 bits of fraction. */
        EXAMPLE("fld1; fldpi; fprem; fstpt (%rbx); mov (%rbx), %rax", 0x90fdaa22168c2350),
    };
    check(examples, COUNT_OF(examples));
}

/* The expected values are the true ones, rounded. */
static void test_transcendentals_are_the_same_on_any_host(void **state)
{
    const struct example examples[] = {
        EXAMPLE("fld1; fsin" SIGNIFICAND, 0xd76aa47848677021),
        EXAMPLE("fld1; fcos" SIGNIFICAND, 0x8a51407da8345c92),
        EXAMPLE("fld1; fld1; fpatan" SIGNIFICAND, 0xc90fdaa22168c235),
        EXAMPLE("fld1; movl $10, (%rbx); fildl (%rbx); fyl2x" SIGNIFICAND, 0xd49a784bcd1b8afe),
        EXAMPLE("movl $0x3f000000, (%rbx); flds (%rbx); f2xm1" SIGNIFICAND, 0xd413cccfe7799211),
        /* Rounding down. */
        EXAMPLE("movw $0x77f, (%rbx); fldcw (%rbx); fld1; fld1; fpatan" SIGNIFICAND,
                0xc90fdaa22168c234),
        /* Pi to 64 bits exceeds the hardware's 66 by exactly 2 to the power of -64. */
        EXAMPLE("fldpi; fsin" SIGNIFICAND, 0x8000000000000000),
    };
    check(examples, COUNT_OF(examples));
}

/* AMD's processors give other results. */
static void test_where_vendors_differ_wpsim_follows_intel(void **state)
{
    const struct example examples[] = {
        /* PAUSE with REX.B exchanges nothing. */
        EXAMPLE("mov $7, %eax; .byte 0xf3, 0x41, 0x90", 7),
        /* LOOPE with REPNE still loops while equal. */
        EXAMPLE("mov $5, %ecx; cmp %eax, %eax; 1: .byte 0xf2; loope 1b; mov %ecx, %eax", 0),
        /* A prefetch of a register is legal. */
        EXAMPLE("mov $7, %eax; .byte 0x0f, 0x0d, 0xc8", 7),
    };
    check(examples, COUNT_OF(examples));
}

/* YMM1 is all ones. HIGHEST gives the highest quarter of YMM1. */
#define ONES "vpcmpeqd %ymm1, %ymm1, %ymm1; "
#define HIGHEST "; vpermq $3, %ymm1, %ymm1; vmovq %xmm1, %rax"
#define SAVE_ALL "mov $-1, %eax; xsave (%rbx); "

static void test_avx(void **state)
{
    const struct example examples[] = {
        EXAMPLE(ONES "pshufb %xmm1, %xmm1; movaps %xmm0, %xmm1" HIGHEST, 0xffffffffffffffff),
        EXAMPLE(ONES "vmovaps %xmm1, %xmm1" HIGHEST, 0),
        EXAMPLE(ONES "vinsertf128 $0, %xmm1, %ymm1, %ymm1" HIGHEST, 0xffffffffffffffff),
        EXAMPLE(ONES "vzeroupper" HIGHEST, 0),
        /* The reciprocal of 3, and of the root of 4, are rounded and not estimated. */
        EXAMPLE("movl $0x40400000, 28(%rbx); vrcpps (%rbx), %ymm1" HIGHEST, 0x3eaaaaab7f800000),
        EXAMPLE(ONES "movl $0x40800000, (%rbx); vrsqrtss (%rbx), %xmm1, %xmm0; vmovq %xmm0, %rax",
                0xffffffff3f000000),
        /* Of two NaNs, a horizontal sum takes the lower lane's. */
        EXAMPLE("movl $0x7fc00001, 24(%rbx); movl $0x7fc00002, 28(%rbx); "
                "vhaddps (%rbx), %ymm0, %ymm1" HIGHEST,
                0x7fc0000100000000),
        /* (1 + 2^-12)^2 - 1 is rounded once. */
        EXAMPLE("movl $0x3f800800, (%rbx); movl $0x3f800000, 4(%rbx); vmovss (%rbx), %xmm0; "
                "vfmsub213ss 4(%rbx), %xmm0, %xmm0; vmovd %xmm0, %eax",
                0x3a000400),
        /* Results pass both ways between AVX and the integer instructions of one block. */
        EXAMPLE(ONES "mov $5, %r9d; vpmovmskb %ymm1, %r9d; inc %r9; vmovq %r9, %xmm2; "
                     "add $8, %ebx; vmovq %xmm2, (%rbx); mov 0x20008, %rax",
                0x100000000),
        EXAMPLE(ONES "xor %eax, %eax; sub $1, %eax; vpmovmskb %xmm1, %eax; adc $0, %eax", 0x10000),
    };
    check(examples, COUNT_OF(examples));
}

static void test_xsave(void **state)
{
    const struct example examples[] = {
        EXAMPLE("xgetbv", 7),
        EXAMPLE(ONES SAVE_ALL "mov 576 + 24(%rbx), %rax", 0xffffffffffffffff),
        EXAMPLE(ONES SAVE_ALL "mov 512(%rbx), %rax", 7),
        EXAMPLE(ONES SAVE_ALL "vzeroall; xrstor (%rbx)" HIGHEST, 0xffffffffffffffff),
        /* Only what EAX asks for is saved or loaded. */
        EXAMPLE(ONES "mov $2, %eax; xsave (%rbx); mov 576 + 24(%rbx), %rax; add 512(%rbx), %rax; "
                     "add (%rbx), %eax",
                2),
        EXAMPLE(SAVE_ALL ONES "mov $3, %eax; xrstor (%rbx)" HIGHEST, 0xffffffffffffffff),
        /* What the header leaves out gets its initial state. */
        EXAMPLE(ONES SAVE_ALL "movb $3, 512(%rbx); xrstor (%rbx)" HIGHEST, 0),
        EXAMPLE(SAVE_ALL "movb $6, 512(%rbx); movw $0x27f, (%rbx); xrstor (%rbx); fnstcw (%rbx); "
                         "movzwl (%rbx), %eax",
                0x37f),
    };
    check(examples, COUNT_OF(examples));

    const struct code faulty[] = {CODE("xsave 0x20020"), CODE("movb $8, 0x20200; xrstor 0x20000"),
                                  CODE("movb $1, 0x20208; xrstor 0x20000"),
                                  CODE("inc %ecx; xgetbv"),
                                  CODE("movl $-1, 0x20018; mov $2, %eax; xrstor 0x20000")};
    for (size_t i = 0; i < COUNT_OF(faulty); i++) {
        struct bench *bench = bench_create(faulty[i]);
        assert_int_equal(bench_run(bench, 9).reason, CPU_STOP_PROTECTION);
        bench_destroy(bench);
    }
}

static void test_cpuid_offers_nothing_that_is_refused(void **state)
{
    const struct example examples[] = {
        /* SSE3, PCLMULQDQ, SSSE3, CX16, SSE4.1, SSE4.2, MOVBE, POPCNT and AES; and FMA,
         * XSAVE, OSXSAVE, AVX and F16C. */
        EXAMPLE("mov $1, %eax; cpuid; mov %ecx, %eax", 0x3ed83203),
        /* BMI1, AVX2, BMI2 and ADX. */
        EXAMPLE("mov $7, %eax; cpuid; lea (%rbx,%rcx), %eax; or %edx, %eax", 0x80128),
        EXAMPLE("mov $0xd, %eax; cpuid; lea (%rax,%rbx), %eax", 839),
        EXAMPLE("mov $0xd, %eax; inc %ecx; cpuid", 0),
    };
    check(examples, COUNT_OF(examples));
}

static void test_the_self_test_notices_a_difference(void **state)
{
    struct self_test_program program = *isa_x86_64_v3.engine->self_test;
    struct isa_engine engine = *isa_x86_64_v3.engine;
    struct isa isa = isa_x86_64_v3;
    engine.self_test = &program;
    isa.engine = &engine;
    struct error error;
    assert_true(self_test(&isa, &error));
    program.accesses++;
    assert_false(self_test(&isa, &error));
    assert_contains(error.message, "self-test");
    program.accesses--;

    /* Unicorn 2.0 ignores the model. Under 2.1, this one runs LZCNT as BSR. */
    engine.cpu_model = UC_CPU_X86_WESTMERE;
    assert_int_equal(self_test(&isa, &error), UNICORN_BUILT_FOR < UNICORN_VERSION(2, 1, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_integers),
        cmocka_unit_test(test_vectors),
        cmocka_unit_test(test_floating_point_control),
        cmocka_unit_test(test_transcendentals_are_the_same_on_any_host),
        cmocka_unit_test(test_where_vendors_differ_wpsim_follows_intel),
        cmocka_unit_test(test_avx),
        cmocka_unit_test(test_xsave),
        cmocka_unit_test(test_cpuid_offers_nothing_that_is_refused),
        cmocka_unit_test(test_the_self_test_notices_a_difference),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
