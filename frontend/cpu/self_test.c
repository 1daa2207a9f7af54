/* The engine relies on more of Unicorn than its interface promises. A short program, run before
 * any guest, shows whether the library that has been loaded keeps to that. */
#include "frontend/cpu/cpu_parts.h"

enum { PROGRAM_ADDRESS = 0x10000, TRANSLATION_BYTES = 1 << 20 };

struct counting_sink {
    struct record_sink sink;
    uint64_t instructions, accesses;
};

static bool count_records(struct record_sink *sink, const struct record *records, size_t count)
{
    struct counting_sink *counts = CONTAINER_OF(sink, struct counting_sink, sink);
    for (size_t i = 0; i < count; i++) {
        counts->instructions += record_retires(&records[i]);
        counts->accesses += __builtin_popcount(records[i].flags & RECORD_ADDRESS_FLAGS);
    }
    return true;
}

/* The program has one page, for its code and its stack. */
static bool passes(struct cpu *cpu, const struct self_test_program *program, struct error *error)
{
    struct mapping page = {.start = PROGRAM_ADDRESS,
                           .end = PROGRAM_ADDRESS + GUEST_PAGE_BYTES,
                           .flags = PAGE_READ | PAGE_WRITE | PAGE_EXECUTE};
    if (address_space_map(cpu->memory.space, &page, -1) != 0 ||
        !address_space_write(cpu->memory.space, page.start, program->code.bytes,
                             program->code.length))
        return false;
    cpu_set_register(cpu, cpu->isa->pc_register, page.start);
    cpu_set_register(cpu, cpu->isa->stack_register, page.end);

    struct counting_sink counts = {.sink.put = count_records};
    struct cpu_stop stop =
        cpu_run(cpu, program->instructions + BLOCK_MAX_INSTRUCTIONS, &counts.sink, error);
    return stop.reason == CPU_STOP_PAGE_FAULT && stop.address == 0 && stop.access == PAGE_WRITE &&
           counts.instructions == program->instructions && counts.accesses == program->accesses &&
           program->ended_well(cpu->correct_path);
}

bool self_test(const struct isa *isa, struct error *error)
{
    struct address_space *space = address_space_create(error);
    if (!space)
        return false;
    struct cpu *cpu = cpu_create_untested(isa, space, TRANSLATION_BYTES, error);
    bool passed = cpu && (passes(cpu, isa->engine->self_test, error) ||
                          fail(error, "this Unicorn library fails wpsim's self-test; build wpsim "
                                      "with a version from 2.0.1 to 2.1.4"));
    cpu_destroy(cpu);
    address_space_destroy(space);
    return passed;
}
