/* Whatever bytes a guest runs, wpsim survives, Unicorn sees the same instruction as the decoder,
 * and each access gets its address. WPSIM_LONG_TESTS=1 tries a hundred times as many. */
#include "tests/cpu/bench.h"

#include <stdlib.h>
#include <string.h>

enum { X87_TAGS_OFFSET = 4 };

static size_t append_some(uint8_t *bytes, size_t length, const char *choices, uint64_t *random)
{
    bytes[length] = (uint8_t)choices[random_next(random) % strlen(choices)];
    return length + 1;
}

/* Uniform bytes would rarely reach the longer opcodes. */
static void make_encoding(uint8_t *bytes, uint64_t *random)
{
    for (size_t i = 0; i < INSTRUCTION_MAX_BYTES; i++)
        bytes[i] = (uint8_t)random_next(random);
    size_t length = 0;
    while (length < 4 && random_next(random) % 2)
        length = append_some(bytes, length, "\x66\x66\x66\xf2\xf3\xf0\x67\x64\x3e\x48\x45", random);
    if (random_next(random) % 2)
        bytes[length++] = 0x40 | random_next(random) % 16;
    switch (random_next(random) % 8) {
    case 0:
        bytes[length++] = 0x0f;
        length = append_some(bytes, length, "\x38\x3a", random);
        bytes[length] &= random_next(random) % 4 ? 0x3f : 0xff;
        break;
    case 1:
    case 2:
    case 3:
        bytes[length] = 0x0f;
        break;
    case 4:
        append_some(bytes, length, "\xd8\xd9\xda\xdb\xdc\xdd\xde\xdf\xff\xf7", random);
        break;
    case 5:
        bytes[0] = 0xc4;
        bytes[1] = (bytes[1] & 0xe0) | (2 + random_next(random) % 2);
        bytes[3] = 0xf0 | random_next(random) % 8;
        break;
    case 6: /* AVX. Many of its instructions are valid only with no register in the prefix. */
        bytes[0] = 0xc4;
        bytes[1] = (bytes[1] & 0xe0) | (1 + random_next(random) % 3);
        bytes[2] = (random_next(random) % 2 ? 0x78 : 0) |
                   (random_next(random) % 2 ? (bytes[2] & ~3) | 1 : bytes[2]);
        break;
    default:
        break;
    }
}

static unsigned encoding_count(void)
{
    return getenv("WPSIM_LONG_TESTS") ? 2000000 : 20000;
}

static void report(const uint8_t *bytes, const char *fault)
{
    char text[100];
    isa_x86_64_v3.disassemble(bytes, INSTRUCTION_MAX_BYTES, TEXT, text, sizeof text);
    print_error("%s: %s:", fault, text);
    for (unsigned i = 0; i < INSTRUCTION_MAX_BYTES; i++)
        print_error(" %02x", bytes[i]);
    print_error("\n");
}

static bool may_lack_addresses(const char *text)
{
    return strstr(text, "rep") || strstr(text, "gather");
}

static bool is_refused_on_purpose(const char *text)
{
    return strstr(text, "popf") || strstr(text, "int 0x80");
}

static const char *find_fault(struct bench *bench, const struct instruction *instruction,
                              struct cpu_stop stop, const char *text)
{
    if (stop.reason == CPU_STOP_ILLEGAL ||
        (stop.reason == CPU_STOP_UNSUPPORTED && !is_refused_on_purpose(text)))
        return "the decoder accepts it, but it does not run";
    if (stop.reason != CPU_STOP_BUDGET)
        return NULL;
    if (!instruction->branch && bench_get(bench, X86_RIP) != TEXT + (uint64_t)instruction->length)
        return "Unicorn gives it another length";
    unsigned expected = (1U << instruction->access_count) - 1;
    if ((bench->records[0].flags & RECORD_ADDRESS_FLAGS) != expected && !may_lack_addresses(text))
        return "an access has no address";
    return NULL;
}

static bool runs_soundly(struct bench *bench, const uint8_t *bytes)
{
    bench_write_code(bench, TEXT, (struct code){bytes, bytes + INSTRUCTION_MAX_BYTES});
    cpu_reset_registers(bench->cpu);
    for (unsigned number = X86_RAX; number <= X86_R15; number++)
        bench_set(bench, number, number == X86_RCX ? 2 : DATA + GUEST_PAGE_BYTES);
    bench_set(bench, X86_RIP, TEXT);
    bench->count = 0;
    struct cpu_stop stop = bench_run(bench, 1);
    if (bench->count && !bench->records[0].instruction)
        bench->records[0] = bench->records[bench->count - 1];

    struct decoded decoded;
    if (isa_x86_64_v3.decode(bytes, INSTRUCTION_MAX_BYTES, TEXT, &decoded) != DECODE_OK)
        return stop.reason == CPU_STOP_ILLEGAL || stop.reason == CPU_STOP_UNSUPPORTED ||
               stop.reason == CPU_STOP_PAGE_FAULT;
    char text[100];
    isa_x86_64_v3.disassemble(bytes, INSTRUCTION_MAX_BYTES, TEXT, text, sizeof text);
    const char *fault = find_fault(bench, &decoded.instruction, stop, text);
    if (fault)
        report(bytes, fault);
    return !fault;
}

static void test_random_encodings(void **state)
{
    struct bench *bench = bench_create(CODE("nop"));
    uint64_t random = 1;
    unsigned failures = 0;
    for (unsigned i = 0; i < encoding_count(); i++) {
        uint8_t bytes[INSTRUCTION_MAX_BYTES];
        make_encoding(bytes, &random);
        failures += !runs_soundly(bench, bytes);
    }
    assert_int_equal(failures, 0);
    bench_destroy(bench);
}

/* Unicorn works flags out on demand, so they come from an instruction in this block or the last. */
static void start_before_fault(struct bench *bench, const uint8_t *bytes, uint64_t random)
{
    const struct code openings[] = {
        CODE("add $-77, %r14b; xchg %ax, %ax"), CODE("sub $77, %r14b; xchg %ax, %ax"),
        CODE("imul %r14d, %r14d; xchg %ax, %ax"), CODE("sub $77, %r14b; jmp 1f; 1:")};
    struct code opening = openings[random_next(&random) % COUNT_OF(openings)];
    bench_write_code(bench, TEXT, opening);
    bench_write_code(bench, TEXT + (uint64_t)(opening.end - opening.start),
                     (struct code){bytes, bytes + INSTRUCTION_MAX_BYTES});
    cpu_reset_registers(bench->cpu);
    uint64_t pointer = random_next(&random) % 2 ? CONSTANTS + GUEST_PAGE_BYTES : 0;
    for (unsigned number = X86_RAX; number <= X86_R15; number++)
        bench_set(bench, number, number == X86_RCX ? 3 : pointer);
    bench_set(bench, X86_RIP, TEXT);
}

static void test_a_fault_changes_no_register(void **state)
{
    struct bench *bench = bench_create(CODE("nop"));
    uint64_t random = 2;
    unsigned failures = 0;
    for (unsigned i = 0; i < encoding_count() / 2; i++) {
        uint8_t bytes[INSTRUCTION_MAX_BYTES];
        make_encoding(bytes, &random);
        struct x86_register_file before, after;
        start_before_fault(bench, bytes, random);
        uint64_t start = cpu_retired_instructions(bench->cpu);
        struct cpu_stop stop = bench_skip(bench, 100);
        if (stop.reason != CPU_STOP_PAGE_FAULT || cpu_retired_instructions(bench->cpu) != start + 2)
            continue;
        cpu_save_registers(bench->cpu, &after);
        start_before_fault(bench, bytes, random);
        bench_skip(bench, 2);
        cpu_save_registers(bench->cpu, &before);
        /* A faulting MMX instruction does mark the x87 registers as in use. */
        after.floating_point[X87_TAGS_OFFSET] = before.floating_point[X87_TAGS_OFFSET];
        if (memcmp(&before, &after, sizeof after) != 0) {
            report(bytes, "it changed a register as it faulted");
            failures++;
        }
    }
    assert_int_equal(failures, 0);
    bench_destroy(bench);
}

/* Mostly on registers, since a random address would end the sequence with a fault. */
static size_t make_sequence(uint8_t *bytes, unsigned count, uint64_t *random)
{
    size_t length = 0;
    while (count) {
        struct decoded decoded;
        const struct instruction *instruction = &decoded.instruction;
        make_encoding(bytes + length, random);
        if (isa_x86_64_v3.decode(bytes + length, INSTRUCTION_MAX_BYTES, 0, &decoded) != DECODE_OK ||
            instruction->branch || instruction->flags ||
            (instruction->access_count && random_next(random) % 16))
            continue;
        length += instruction->length;
        count--;
    }
    return length;
}

/* Single instructions are compared with hardware elsewhere. Within a block Unicorn carries what it
 * knows of the flags from one to the next, and optimises across them. */
static void test_a_block_computes_what_its_steps_do(void **state)
{
    enum { COUNT = 12 };
    struct bench *whole = bench_create(CODE("nop")), *steps = bench_create(CODE("nop"));
    uint64_t random = 3;
    for (unsigned i = 0; i < encoding_count() / 20; i++) {
        uint8_t bytes[(COUNT + 1) * INSTRUCTION_MAX_BYTES];
        size_t length = make_sequence(bytes, COUNT, &random);
        bytes[length++] = 0xcc; /* int3 */
        struct x86_register_file start;
        cpu_save_registers(whole->cpu, &start);
        for (unsigned number = X86_RAX; number <= X86_R15; number++)
            start.integer[number] = random_next(&random) % 2 ? DATA + 64 * number : random;
        start.integer[X86_RIP] = TEXT;
        cpu_load_registers(whole->cpu, &start);
        cpu_load_registers(steps->cpu, &start);
        bench_write_code(whole, TEXT, (struct code){bytes, bytes + length});
        bench_write_code(steps, TEXT, (struct code){bytes, bytes + length});

        bench_skip(whole, NEVER);
        while (bench_skip(steps, 1).reason == CPU_STOP_BUDGET)
            continue;
        assert_same_guests(whole, steps);
    }
    bench_destroy(whole);
    bench_destroy(steps);
}

/* Unicorn ends a block early if its instructions need too many of its own operations. */
static void test_blocks_of_the_longest_translations(void **state)
{
    const struct code codes[] = {
        CODE(".rept 70; shld %cl, %ax, (%rbx); .endr; syscall"),
        CODE(".rept 70; rclw %cl, (%rbx); .endr; syscall"),
        CODE(".rept 70; lock cmpxchg %ah, %fs:1(%ebx,%ecx,2); .endr; syscall"),
        CODE(".rept 70; btc %cx, %fs:1(%ebx,%ecx,2); .endr; syscall"),
        CODE(".rept 70; bswap %rax; .endr; syscall"),
    };
    struct bench *bench = bench_create(codes[0]);
    bench_set(bench, X86_RBX, DATA);
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        bench_write_code(bench, TEXT, codes[i]);
        bench_set(bench, X86_RIP, TEXT);
        bench_set(bench, X86_RCX, 3);
        assert_int_equal(bench_run(bench, NEVER).reason, CPU_STOP_SYSTEM_CALL);
        assert_int_equal(cpu_retired_instructions(bench->cpu), 71 * (i + 1));
    }
    bench_destroy(bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_random_encodings),
        cmocka_unit_test(test_a_fault_changes_no_register),
        cmocka_unit_test(test_a_block_computes_what_its_steps_do),
        cmocka_unit_test(test_blocks_of_the_longest_translations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
