#include "frontend/isa/x86/engine/engine.h"

#include "frontend/isa/x86/engine/emulated_instruction.h"
#include "frontend/isa/x86/engine/self_test.h"
#include "frontend/isa/x86/engine/treatment.h"
#include "frontend/unicorn/interposed_symbols.h"

enum { VECTOR_DIVIDE_ERROR = 0, ADDRESS_BITS = 48 };

static const uint8_t no_op[] = {0x90}, jump_to_itself[] = {0xeb, 0xfe};

static enum emulation_outcome emulate(const struct emulated_instruction *instruction,
                                      struct unicorn_instance *unicorn)
{
    return instruction->emulate(instruction, unicorn);
}

static bool call(const struct emulated_instruction *instruction, struct unicorn_instance *unicorn,
                 uint64_t *loaded)
{
    if (instruction->emulate(instruction, unicorn) == EMULATION_FAULTED)
        return false;
    if (instruction->operands[0].kind == OPERAND_INTEGER)
        *loaded = state_of(unicorn)->integer[instruction->operands[0].value];
    return true;
}

static enum cpu_stop_reason exception_reason(uint32_t number)
{
    return number == VECTOR_DIVIDE_ERROR ? CPU_STOP_DIVIDE : CPU_STOP_PROTECTION;
}

static bool is_canonical(uint64_t address)
{
    return (address + (UINT64_C(1) << (ADDRESS_BITS - 1))) >> ADDRESS_BITS == 0;
}

static void answer_clock(struct unicorn_instance *unicorn, uint64_t ticks)
{
    state_of(unicorn)->integer[X86_RAX] = (uint32_t)ticks;
    state_of(unicorn)->integer[X86_RDX] = ticks >> 32;
}

static bool return_site(struct unicorn_instance *unicorn, uint64_t *pc, uint64_t *stack_pointer)
{
    uint64_t top = state_of(unicorn)->integer[X86_RSP];
    *stack_pointer = top + sizeof *pc;
    return address_space_read(unicorn->options.memory->space, top, pc, sizeof *pc);
}

INTERPOSE_UNICORN(x86_64)

const struct isa_engine x86_engine = {
    .architecture = UC_ARCH_X86,
    .mode = UC_MODE_64,
    .unicorn_pc_register = UC_X86_REG_RIP,
    .cpu_model = UC_CPU_X86_BROADWELL,
    .state_bytes = sizeof(struct x86_state),
    .find_originals = find_originals_x86_64,
    .self_test = &x86_self_test,
    .plan = x86_plan,
    .unmasks_float_exceptions = x86_unmasks_float_exceptions,
    .no_op = {no_op, sizeof no_op},
    .jump_to_itself = {jump_to_itself, sizeof jump_to_itself},
    .emulate = emulate,
    .call = call,
    .exception_reason = exception_reason,
    .is_canonical = is_canonical,
    .save_state = x86_save_state,
    .get_register = x86_get_register,
    .set_register = x86_set_register,
    .save_registers = x86_save_registers,
    .load_registers = x86_load_registers,
    .reset_registers = x86_reset_registers,
    .answer_clock = answer_clock,
    .return_site = return_site,
};
