/* x86-64's signal frame, as Linux lays it out: the return address, a ucontext_t and a siginfo_t.
 * Above them is the FXSAVE area, or with AVX the XSAVE area. */
#include <string.h>

#include "common/base/basics.h"
#include "frontend/isa/x86/linux/parts.h"
#include "frontend/isa/x86/registers.h"

enum {
    FLAG_DIRECTION = 1 << 10,
    FLAG_RESUME = 1 << 16,
    RESTORED_FLAGS = 0xcd5, /* The arithmetic flags and the direction. */
    HAS_RESTORER = 0x04000000,
    CONTEXT_FLAGS = 6, /* It holds the stack segment, which is restored. */
    CONTEXT_HAS_XSAVE = 1,
    USER_CODE_SEGMENT = 0x33,
    USER_STACK_SEGMENT = 0x2b,
    STACK_ALIGNMENT = 16,
};

static const unsigned saved_registers[] = {
    X86_R8,  X86_R9,  X86_R10, X86_R11, X86_R12, X86_R13, X86_R14, X86_R15, X86_RDI,
    X86_RSI, X86_RBP, X86_RBX, X86_RDX, X86_RAX, X86_RCX, X86_RSP, X86_RIP, X86_RFLAGS,
};

struct context {
    uint64_t flags, link;
    struct signal_stack stack;
    uint64_t registers[COUNT_OF(saved_registers)];
    uint16_t code_segment, unused_segments[2], stack_segment;
    uint64_t error_code, trap_number, old_mask, fault_address, floating_point_address;
    uint64_t reserved[8];
    uint64_t mask;
};

struct frame {
    uint64_t return_address;
    struct context context;
    siginfo_t info;
};

/* ---- Floating point ---- */

/* Linux notes in the unused end of the FXSAVE area that there is more, and marks where that ends.
 */
enum { NOTE_OFFSET = 464, START_MAGIC = 0x46505853, END_MAGIC = 0x46505845 };
enum { XMM_OFFSET = 160, XMM_BYTES = 256 };

struct xsave_note {
    uint32_t magic, marked_bytes;
    uint64_t components;
    uint32_t area_bytes, padding;
};

struct marked_area {
    struct xsave_area area;
    uint32_t magic;
};

static bool has_avx(const struct guest *guest)
{
    return guest->isa->features & X86_HAS_AVX;
}

static size_t floating_point_bytes(const struct guest *guest)
{
    return has_avx(guest) ? sizeof(struct xsave_area) + sizeof(uint32_t)
                          : offsetof(struct xsave_area, components);
}

static bool write_floating_point(struct guest *guest, uint64_t address,
                                 const struct x86_register_file *file)
{
    struct marked_area marked = {.area.components = XSAVE_ALL, .magic = END_MAGIC};
    size_t bytes = floating_point_bytes(guest);
    memcpy(marked.area.floating_point, file->floating_point, sizeof file->floating_point);
    if (has_avx(guest)) {
        struct xsave_note note = {START_MAGIC, (uint32_t)bytes, XSAVE_ALL, sizeof marked.area, 0};
        memcpy(marked.area.floating_point + NOTE_OFFSET, &note, sizeof note);
        memcpy(marked.area.upper_halves, file->upper_halves, sizeof file->upper_halves);
    }
    return address_space_write(guest->space, address, &marked, bytes);
}

/* A program may put an area of its own in the frame. Without both marks, it is FXSAVE's. */
static bool read_floating_point(struct guest *guest, uint64_t address,
                                struct x86_register_file *file)
{
    struct xsave_note note;
    struct marked_area marked;
    if (!address_space_read(guest->space, address, file->floating_point,
                            sizeof file->floating_point))
        return false;
    memset(file->upper_halves, 0, sizeof file->upper_halves);
    memcpy(&note, file->floating_point + NOTE_OFFSET, sizeof note);
    if (!has_avx(guest) || note.magic != START_MAGIC ||
        !address_space_read(guest->space, address, &marked, floating_point_bytes(guest)) ||
        marked.magic != END_MAGIC)
        return true;
    uint64_t components = marked.area.components & note.components;
    if (!(components & XSAVE_SSE))
        memset(file->floating_point + XMM_OFFSET, 0, XMM_BYTES);
    if (components & XSAVE_AVX)
        memcpy(file->upper_halves, marked.area.upper_halves, sizeof file->upper_halves);
    return true;
}

/* ---- The frame ---- */

static void describe_fault(const struct signal_frame *signal, struct context *context)
{
    static const uint8_t trap_numbers[CPU_STOP_FAILED] = {
        [CPU_STOP_DIVIDE] = 0,      [CPU_STOP_TRAP] = 3,        [CPU_STOP_ILLEGAL] = 6,
        [CPU_STOP_PROTECTION] = 13, [CPU_STOP_PAGE_FAULT] = 14, [CPU_STOP_DEFERRED_FLOAT] = 16,
        [CPU_STOP_FLOAT] = 19,
    };
    enum { WAS_PRESENT = 1, WAS_WRITE = 2, WAS_USER = 4, WAS_FETCH = 16 };
    context->trap_number = trap_numbers[signal->fault.reason];
    if (signal->fault.reason != CPU_STOP_PAGE_FAULT)
        return;
    bool was_present = signal->info.si_signo == SIGSEGV && signal->info.si_code == SEGV_ACCERR;
    context->fault_address = signal->fault.address;
    context->error_code = WAS_USER | (was_present ? WAS_PRESENT : 0) |
                          (signal->fault.access == PAGE_WRITE ? WAS_WRITE : 0) |
                          (signal->fault.access == PAGE_EXECUTE ? WAS_FETCH : 0);
}

/* Loads these integer registers, and floating point as a new program has it. */
static void load_with_fresh_floating_point(struct cpu *cpu, const struct x86_register_file *file)
{
    cpu_reset_registers(cpu);
    for (unsigned number = 0; number < X86_REGISTER_COUNT; number++)
        cpu_set_register(cpu, number, file->integer[number]);
}

bool x86_enter_handler(struct guest *guest, const struct signal_frame *signal)
{
    struct x86_register_file file;
    cpu_save_registers(guest->cpu, &file);
    uint64_t floating_point =
        align_down(signal->top - floating_point_bytes(guest), XSAVE_ALIGNMENT);
    uint64_t start =
        align_down(floating_point - sizeof(struct frame), STACK_ALIGNMENT) - sizeof(uint64_t);

    struct frame frame = {
        .return_address = signal->action.restorer,
        .context = {.flags = CONTEXT_FLAGS | (has_avx(guest) ? CONTEXT_HAS_XSAVE : 0),
                    .stack = signal->stack,
                    .code_segment = USER_CODE_SEGMENT,
                    .stack_segment = USER_STACK_SEGMENT,
                    .old_mask = signal->mask,
                    .floating_point_address = floating_point,
                    .mask = signal->mask},
    };
    memcpy(&frame.info, &signal->info, sizeof frame.info);
    for (size_t i = 0; i < COUNT_OF(saved_registers); i++)
        frame.context.registers[i] = file.integer[saved_registers[i]];
    describe_fault(signal, &frame.context);
    if (!(signal->action.flags & HAS_RESTORER) || start < signal->floor ||
        !write_floating_point(guest, floating_point, &file) ||
        !address_space_write(guest->space, start, &frame, sizeof frame))
        return false;

    file.integer[X86_RDI] = (uint64_t)signal->info.si_signo;
    file.integer[X86_RSI] = start + offsetof(struct frame, info);
    file.integer[X86_RDX] = start + offsetof(struct frame, context);
    file.integer[X86_RAX] = 0;
    file.integer[X86_RSP] = start;
    file.integer[X86_RIP] = signal->action.handler;
    file.integer[X86_RFLAGS] &= ~(uint64_t)(FLAG_DIRECTION | FLAG_RESUME);
    load_with_fresh_floating_point(guest->cpu, &file);
    return true;
}

bool x86_leave_handler(struct guest *guest, struct signal_frame *signal)
{
    struct x86_register_file file;
    struct context context;
    cpu_save_registers(guest->cpu, &file);
    if (!address_space_read(guest->space, file.integer[X86_RSP], &context, sizeof context) ||
        (context.floating_point_address &&
         !read_floating_point(guest, context.floating_point_address, &file)))
        return false;

    uint64_t kept_flags = file.integer[X86_RFLAGS] & ~(uint64_t)RESTORED_FLAGS;
    for (size_t i = 0; i < COUNT_OF(saved_registers); i++)
        file.integer[saved_registers[i]] = context.registers[i];
    file.integer[X86_RFLAGS] = kept_flags | (file.integer[X86_RFLAGS] & RESTORED_FLAGS);
    if (context.floating_point_address)
        cpu_load_registers(guest->cpu, &file);
    else
        load_with_fresh_floating_point(guest->cpu, &file);
    signal->mask = context.mask;
    signal->stack = context.stack;
    return true;
}
