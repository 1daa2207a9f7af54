/* Floating-point control and status, and the x87 functions that Unicorn works out in doubles. */
#include "frontend/x86/engine/performers.h"

enum performance perform_ldmxcsr(const struct task *task, struct runner *runner)
{
    union vector value;
    if (!operand_read(task, 0, runner, &value))
        return NOT_PERFORMED;
    if (value.doublewords[0] & ~MXCSR_MASK)
        return performed_if(port_refuse(&runner->port, CPU_STOP_PROTECTION));
    x86_set_mxcsr(state_of(runner), value.doublewords[0]);
    return PERFORMED;
}

enum performance perform_stmxcsr(const struct task *task, struct runner *runner)
{
    x86_settle_exceptions(state_of(runner));
    return performed_if(operand_write(task, 0, runner, from_integer(state_of(runner)->mxcsr)));
}

enum performance perform_fxsave(const struct task *task, struct runner *runner)
{
    uint64_t address = task_address(task, state_of(runner));
    if (address % VECTOR_BYTES)
        return performed_if(port_refuse(&runner->port, CPU_STOP_PROTECTION));
    struct float_image image;
    x86_save_floats(state_of(runner), &image);
    return performed_if(port_store(&runner->port, address, &image, sizeof image));
}

enum performance perform_fxrstor(const struct task *task, struct runner *runner)
{
    uint64_t address = task_address(task, state_of(runner));
    if (address % VECTOR_BYTES)
        return performed_if(port_refuse(&runner->port, CPU_STOP_PROTECTION));
    struct float_image image;
    if (!port_load(&runner->port, address, &image, sizeof image))
        return NOT_PERFORMED;
    if (image.mxcsr & ~MXCSR_MASK)
        return performed_if(port_refuse(&runner->port, CPU_STOP_PROTECTION));
    x86_load_floats(runner, &image);
    return PERFORMED;
}

/* Comes before an instruction that reads or replaces the x87 status word. */
enum performance settle_exceptions(const struct task *task, struct runner *runner)
{
    (void)task;
    x86_settle_exceptions(state_of(runner));
    return PERFORMED;
}

union fxsave_area {
    struct float_image image;
    _Alignas(VECTOR_BYTES) uint8_t bytes[512];
};

static void run_on_host(ZydisMnemonic mnemonic, union fxsave_area *guest)
{
    union fxsave_area host;
    switch (mnemonic) {
#define HOST_CASE(name)                                                                    \
    case ZYDIS_MNEMONIC_##name:                                                            \
        __asm__ volatile("fxsave64 %0; fxrstor64 %1; " #name "; fxsave64 %1; fxrstor64 %0" \
                         : "=m"(host), "+m"(*guest));                                      \
        break;
        HOST_X87_MNEMONICS(HOST_CASE)
    default:
        bug("the host cannot perform %s", ZydisMnemonicGetString(mnemonic));
    }
}

/* With every exception masked, so that the host takes none. */
enum performance perform_on_host_x87(const struct task *task, struct runner *runner)
{
    enum { ALL_MASKED = 0x3f, EXCEPTION_PENDING = 0x8080 };
    union fxsave_area area = {0};
    x86_save_floats(state_of(runner), &area.image);
    uint16_t control = area.image.x87_control;
    area.image.x87_control |= ALL_MASKED;
    area.image.x87_status &= ~EXCEPTION_PENDING;
    run_on_host(task->mnemonic, &area);
    area.image.x87_control = control;
    x86_load_floats(runner, &area.image);
    return PERFORMED;
}
