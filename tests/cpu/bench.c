#include "tests/cpu/bench.h"

#include <stdlib.h>
#include <string.h>

static bool keep(struct record_sink *sink, const struct record *records, size_t count)
{
    struct bench *bench = CONTAINER_OF(sink, struct bench, sink);
    assert_in_range(count, 1, RECORD_SINK_MAX_BATCH);
    for (size_t i = 0; i + 1 < count; i++)
        assert_int_equal(records[i].instruction->branch, BRANCH_NONE);
    bench->records =
        grow_array(bench->records, &bench->capacity, bench->count + count, sizeof *records);
    memcpy(bench->records + bench->count, records, count * sizeof *records);
    bench->count += count;

    const struct instruction *last = records[count - 1].instruction;
    if (bench->after_branch && last && last->branch != BRANCH_NONE)
        bench->after_branch(bench);
    return !bench->stop_at_count || bench->count < bench->stop_at_count;
}

struct bench *bench_create(struct code code)
{
    struct error error;
    struct bench *bench = allocate(1, sizeof *bench);
    bench->sink.put = keep;
    bench->space = address_space_create(&error);
    bench->cpu = bench->space ? cpu_create(&isa_x86_64_v3, bench->space, &error) : NULL;
    if (!bench->cpu)
        fail_msg("%s", error.message);
    bench_map(bench, TEXT, AREA_BYTES, PAGE_READ | PAGE_EXECUTE);
    bench_map(bench, DATA, AREA_BYTES, PAGE_READ | PAGE_WRITE);
    bench_map(bench, CONSTANTS, AREA_BYTES, PAGE_READ);
    bench_map(bench, STACK, AREA_BYTES, PAGE_READ | PAGE_WRITE);
    bench_write_code(bench, TEXT, code);
    bench_set(bench, X86_RIP, TEXT);
    bench_set(bench, X86_RSP, STACK + AREA_BYTES);
    return bench;
}

void bench_destroy(struct bench *bench)
{
    cpu_destroy(bench->cpu);
    address_space_destroy(bench->space);
    free(bench->records);
    free(bench);
}

void bench_map(struct bench *bench, uint64_t start, uint64_t bytes, unsigned flags)
{
    struct mapping mapping = {.start = start, .end = start + bytes, .flags = flags};
    assert_int_equal(address_space_map(bench->space, &mapping, -1), 0);
}

void bench_write_code(struct bench *bench, uint64_t address, struct code code)
{
    size_t bytes = (size_t)(code.end - code.start);
    memcpy(address_space_host(bench->space) + address, code.start, bytes);
    address_space_wrote(bench->space, address, bytes);
}

uint64_t bench_word(const struct bench *bench, uint64_t address)
{
    uint64_t word = 0;
    assert_true(address_space_read(bench->space, address, &word, sizeof word));
    return word;
}

static struct cpu_stop run(struct bench *bench, uint64_t budget, struct record_sink *sink)
{
    struct error error;
    struct cpu_stop stop = cpu_run(bench->cpu, budget, sink, &error);
    if (stop.reason == CPU_STOP_FAILED)
        fail_msg("%s", error.message);
    return stop;
}

struct cpu_stop bench_run(struct bench *bench, uint64_t budget)
{
    return run(bench, budget, &bench->sink);
}

struct cpu_stop bench_skip(struct bench *bench, uint64_t budget)
{
    return run(bench, budget, NULL);
}

uint64_t bench_get(struct bench *bench, enum x86_register number)
{
    return cpu_get_register(bench->cpu, number);
}

void bench_set(struct bench *bench, enum x86_register number, uint64_t value)
{
    cpu_set_register(bench->cpu, number, value);
}

void assert_same_records(const struct record *expected, const struct record *actual, size_t count)
{
    for (; count--; expected++, actual++) {
        assert_int_equal(expected->flags, actual->flags);
        assert_int_equal(expected->next_pc, actual->next_pc);
        assert_memory_equal(expected->addresses, actual->addresses, sizeof actual->addresses);
        if (expected->instruction)
            assert_int_equal(expected->instruction->pc, actual->instruction->pc);
    }
}

void assert_same_guests(struct bench *expected, struct bench *actual)
{
    struct x86_register_file expected_file, actual_file;
    cpu_save_registers(expected->cpu, &expected_file);
    cpu_save_registers(actual->cpu, &actual_file);
    assert_memory_equal(&expected_file, &actual_file, sizeof actual_file);
    assert_int_equal(cpu_retired_instructions(expected->cpu),
                     cpu_retired_instructions(actual->cpu));
    for (uint64_t area = TEXT; area <= STACK; area += DATA - TEXT)
        assert_memory_equal(address_space_host(expected->space) + area,
                            address_space_host(actual->space) + area, AREA_BYTES);
}
