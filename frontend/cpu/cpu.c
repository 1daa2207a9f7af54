/* Creating the CPU, and reading or changing its state between runs. */
#include <stdlib.h>

#include "frontend/cpu/cpu_parts.h"

struct unicorn_instance *cpu_add_unicorn(struct cpu *cpu, unsigned max_instructions,
                                         uc_cb_hookcode_t hook, struct error *error)
{
    struct unicorn_options options = {.isa = cpu->isa,
                                      .memory = &cpu->memory,
                                      .breakpoints = &cpu->breakpoints,
                                      .max_instructions = max_instructions,
                                      .hook = hook,
                                      .owner = cpu,
                                      .translation_limit_bytes = cpu->translation_limit_bytes};
    return unicorn_create(&options, error);
}

struct cpu *cpu_create_untested(const struct isa *isa, struct address_space *space,
                                size_t translation_limit_bytes, struct error *error)
{
    struct cpu *cpu = allocate_aligned(1, sizeof *cpu);
    if (!guest_memory_init(&cpu->memory, isa->engine, space, unicorn_drop, error)) {
        free(cpu);
        return NULL;
    }
    cpu->isa = isa;
    cpu->instructions = instruction_table_create();
    cpu->translation_limit_bytes = translation_limit_bytes;
    cpu->count_at_last_breakpoint = NEVER;
    cpu->correct_path = cpu_add_unicorn(cpu, BLOCK_MAX_INSTRUCTIONS, correct_path_hook, error);
    if (!cpu->correct_path) {
        cpu_destroy(cpu);
        return NULL;
    }
    cpu_reset_registers(cpu);
    return cpu;
}

struct cpu *cpu_create(const struct isa *isa, struct address_space *space, struct error *error)
{
    const char *lacking = isa->host_lacks();
    if (lacking)
        error_set(error, STATUS_ERROR,
                  "this host lacks %s, which wpsim needs to run a program on %s; "
                  "use another host, or an older --guest-cpu",
                  lacking, isa->guest_cpu);
    if (lacking || !self_test(isa, error))
        return NULL;
    return cpu_create_untested(isa, space, TRANSLATION_LIMIT_BYTES, error);
}

void cpu_destroy(struct cpu *cpu)
{
    if (!cpu)
        return;
    unicorn_destroy(cpu->wrong_path);
    unicorn_destroy(cpu->single_step);
    unicorn_destroy(cpu->correct_path);
    journal_release(&cpu->journal);
    journal_release(&cpu->wrong_path_journal);
    guest_memory_release(&cpu->memory);
    instruction_table_destroy(cpu->instructions);
    free(cpu->breakpoints.addresses);
    free(cpu);
}

uint64_t cpu_get_register(struct cpu *cpu, unsigned number)
{
    return cpu->isa->engine->get_register(cpu->correct_path, number);
}

void cpu_set_register(struct cpu *cpu, unsigned number, uint64_t value)
{
    cpu->isa->engine->set_register(cpu->correct_path, number, value);
}

void cpu_save_registers(struct cpu *cpu, void *register_file)
{
    cpu->isa->engine->save_registers(cpu->correct_path, register_file);
}

void cpu_load_registers(struct cpu *cpu, const void *register_file)
{
    cpu->isa->engine->load_registers(cpu->correct_path, register_file);
}

void cpu_reset_registers(struct cpu *cpu)
{
    cpu->isa->engine->reset_registers(cpu->correct_path);
}

void cpu_answer_clock(struct cpu *cpu, uint64_t ticks)
{
    cpu->isa->engine->answer_clock(cpu->correct_path, ticks);
}

bool cpu_return_site(struct cpu *cpu, uint64_t *pc, uint64_t *stack_pointer)
{
    return cpu->isa->engine->return_site(cpu->correct_path, pc, stack_pointer);
}

void cpu_watch_markers(struct cpu *cpu, bool watch)
{
    cpu->watches_markers = watch;
}

/* A breakpoint must be at the start of a block, and that block must have no quick entry. */
void cpu_set_breakpoints(struct cpu *cpu, const uint64_t *addresses, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!breakpoints_hold(&cpu->breakpoints, addresses[i]))
            code_map_drop(&cpu->memory.code, addresses[i], addresses[i] + 1);
    breakpoints_replace(&cpu->breakpoints, addresses, count);
}
