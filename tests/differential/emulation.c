#include "tests/differential/emulation.h"

#include <signal.h>
#include <string.h>

#include "tests/support/testing.h"

static bool keep_records(struct record_sink *sink, const struct record *records, size_t count)
{
    struct emulation *emulation = CONTAINER_OF(sink, struct emulation, sink);
    for (size_t i = 0; i < count; i++)
        if (records[i].instruction && emulation->record_count < COUNT_OF(emulation->records))
            emulation->records[emulation->record_count++] = records[i];
    return true;
}

static void map(struct emulation *emulation, uint64_t start, uint64_t bytes, unsigned flags)
{
    struct mapping mapping = {.start = start, .end = start + bytes, .flags = flags};
    assert_int_equal(address_space_map(emulation->space, &mapping, -1), 0);
}

void emulation_open(struct emulation *emulation)
{
    struct error error;
    *emulation = (struct emulation){.sink.put = keep_records};
    emulation->space = address_space_create(&error);
    if (!emulation->space)
        fail_msg("%s", error.message);
    map(emulation, CODE_PAGE, CODE_BYTES, PAGE_READ | PAGE_WRITE | PAGE_EXECUTE);
    map(emulation, DATA_START, DATA_BYTES, PAGE_READ | PAGE_WRITE);
    emulation->cpu = cpu_create(&isa_x86_64_v3, emulation->space, &error);
    if (!emulation->cpu)
        fail_msg("%s", error.message);
}

void emulation_close(struct emulation *emulation)
{
    cpu_destroy(emulation->cpu);
    address_space_destroy(emulation->space);
}

static int signal_for(enum cpu_stop_reason reason)
{
    switch (reason) {
    case CPU_STOP_BUDGET:
        return 0;
    case CPU_STOP_PAGE_FAULT:
    case CPU_STOP_PROTECTION:
        return SIGSEGV;
    case CPU_STOP_DIVIDE:
    case CPU_STOP_FLOAT:
    case CPU_STOP_DEFERRED_FLOAT:
        return SIGFPE;
    case CPU_STOP_ILLEGAL:
        return SIGILL;
    default:
        return SIGSYS; /* No trial should lead here, and on the host none does. */
    }
}

static int float_code_for(const struct cpu_stop *stop)
{
    static const int codes[] = {FPE_FLTINV, FPE_FLTDIV, FPE_FLTOVF, FPE_FLTUND, FPE_FLTRES};
    if (signal_for(stop->reason) != SIGFPE)
        return 0;
    return stop->reason == CPU_STOP_DIVIDE ? FPE_INTDIV : codes[stop->float_exception];
}

void emulate(struct emulation *emulation, bool recorded, struct trial *trial)
{
    uint8_t code[CODE_BYTES];
    memset(code, BREAKPOINT_OPCODE, sizeof code);
    memcpy(code + (TRIAL_PC - CODE_PAGE), trial->code, trial->length);
    assert_true(address_space_write(emulation->space, CODE_PAGE, code, sizeof code));
    assert_true(address_space_write(emulation->space, DATA_START, trial->data, DATA_BYTES));
    cpu_load_registers(emulation->cpu, &trial->registers);

    if (recorded)
        emulation->record_count = 0;
    struct error error;
    struct cpu_stop stop = cpu_run(emulation->cpu, 1, recorded ? &emulation->sink : NULL, &error);
    if (stop.reason == CPU_STOP_FAILED)
        fail_msg("%s", error.message);
    trial->signal = signal_for(stop.reason);
    trial->float_code = float_code_for(&stop);
    cpu_save_registers(emulation->cpu, &trial->registers);
    assert_true(address_space_read(emulation->space, DATA_START, trial->data, DATA_BYTES));
}
