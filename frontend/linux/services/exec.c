/* The first stack is that of the System V ABI. From the top: the program's name, the strings of
 * the environment and the arguments, the platform and the random bytes; then, from the stack
 * pointer up, the count of arguments, both lists of pointers and the auxiliary vector. There is no
 * vDSO, so that reading the clock is a system call. */
#include "frontend/linux/services/exec.h"

#include <elf.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/services/clock.h"
#include "frontend/linux/services/descriptors.h"
#include "frontend/linux/services/launch.h"
#include "frontend/linux/services/memory.h"
#include "frontend/linux/services/open_file.h"
#include "frontend/linux/services/signals.h"
#include "frontend/linux/services/system.h"
#include "frontend/linux/services/threads.h"
#include "frontend/linux/services/timers.h"
#include "frontend/linux/state/process.h"

enum { STACK_ALIGNMENT = 16, RANDOM_BYTES = 16 };

/* The guest addresses that the auxiliary vector needs. */
struct placement {
    uint64_t program_bias, interpreter_bias;
    uint64_t name, platform, random;
};

/* ---- The stack ---- */

static uint64_t push(struct process *process, uint64_t *top, const void *bytes, size_t size)
{
    *top -= size;
    INVARIANT(address_space_write(process->guest.space, *top, bytes, size));
    return *top;
}

static uint64_t push_text(struct process *process, uint64_t *top, const char *text)
{
    return push(process, top, text, strlen(text) + 1);
}

static struct guest_range push_strings(struct process *process, uint64_t *top,
                                       const struct strings *strings, uint64_t *pointers)
{
    uint64_t end = *top;
    for (size_t i = strings->count; i-- > 0;)
        pointers[i] = push_text(process, top, strings->items[i]);
    return (struct guest_range){*top, end};
}

static struct guest_range push_auxiliary_vector(struct process *process, uint64_t *top,
                                                const struct elf_image *image,
                                                const struct placement *placed)
{
    const uint64_t vector[][2] = {
        {AT_MINSIGSTKSZ, process->abi->minimum_signal_stack_bytes},
        {AT_HWCAP, process->abi->hardware_capabilities},
        {AT_PAGESZ, GUEST_PAGE_BYTES},
        {AT_CLKTCK, NS_PER_SECOND / NS_PER_CLOCK_TICK},
        {AT_PHDR, image->headers_address + placed->program_bias},
        {AT_PHENT, sizeof(Elf64_Phdr)},
        {AT_PHNUM, image->header_count},
        {AT_BASE, placed->interpreter_bias},
        {AT_FLAGS, 0},
        {AT_ENTRY, image->entry + placed->program_bias},
        {AT_UID, getuid()},
        {AT_EUID, geteuid()},
        {AT_GID, getgid()},
        {AT_EGID, getegid()},
        {AT_SECURE, 0},
        {AT_RANDOM, placed->random},
        {AT_HWCAP2, 0},
        {AT_EXECFN, placed->name},
        {AT_PLATFORM, placed->platform},
        {AT_NULL, 0},
    };
    push(process, top, vector, sizeof vector);
    return (struct guest_range){*top, *top + sizeof vector};
}

static void build_stack(struct process *process, const struct launch *launch,
                        struct placement *placed)
{
    struct loaded_program *program = &process->program;
    size_t argument_count = launch->arguments.count;
    size_t word_count = 1 + (argument_count + 1) + (launch->environment.count + 1);
    uint64_t *words = allocate(word_count, sizeof *words);
    words[0] = argument_count;

    uint64_t top = STACK_TOP - sizeof(uint64_t);
    placed->name = push_text(process, &top, launch->name);
    program->environment =
        push_strings(process, &top, &launch->environment, words + 1 + argument_count + 1);
    program->arguments = push_strings(process, &top, &launch->arguments, words + 1);

    uint8_t random[RANDOM_BYTES];
    system_fill_random(process, random, sizeof random);
    top = align_down(top, STACK_ALIGNMENT);
    placed->platform = push_text(process, &top, process->abi->platform);
    placed->random = push(process, &top, random, sizeof random);

    top = align_down(top, STACK_ALIGNMENT) - word_count * sizeof *words % STACK_ALIGNMENT;
    program->auxiliary_vector =
        push_auxiliary_vector(process, &top, &launch->program.image, placed);
    program->first_stack_pointer = push(process, &top, words, word_count * sizeof *words);
    free(words);
}

/* ---- Loading ---- */

static int map_file(struct process *process, const struct launch_file *file, uint64_t bias)
{
    char path[PATH_MAX];
    struct mapping named = memory_name_mapping(process, file->file, path);
    return elf_image_map(&file->image, file->file->host, &named, bias, process->guest.space);
}

static int map_files(struct process *process, const struct launch *launch, struct placement *placed)
{
    const struct elf_image *image = &launch->program.image;
    if (image->movable)
        placed->program_bias = align_down(MOVABLE_PROGRAM_START, image->alignment);
    process->program.image = (struct guest_range){image->start + placed->program_bias,
                                                  image->end + placed->program_bias};
    process->memory.heap_start = process->memory.heap_end = process->program.image.end;
    int result = map_file(process, &launch->program, placed->program_bias);
    if (result < 0 || !launch->interpreter.file)
        return result;

    image = &launch->interpreter.image;
    if (image->movable) {
        uint64_t room = memory_find_room(process, image->end - image->start);
        if (!room)
            return -ENOMEM;
        placed->interpreter_bias = room - image->start;
    }
    return map_file(process, &launch->interpreter, placed->interpreter_bias);
}

int exec_load(struct process *process, const struct launch *launch)
{
    struct placement placed = {0};
    int result = memory_reset(process, launch->program.image.executable_stack);
    if (result < 0 || (result = map_files(process, launch, &placed)) < 0)
        return result;
    build_stack(process, launch, &placed);
    open_file_release(process->program.file);
    process->program.file = open_file_hold(launch->program.file);
    open_file_path(process->program.file, process->program.path);

    threads_keep_only_current(process);
    descriptors_after_exec(&process->descriptors);
    signals_after_exec(process);
    process->system.refuses_dumps = false;
    timers_after_exec(&process->timers);
    const char *slash = strrchr(launch->name, '/');
    thread_set_name(process->threads.current, slash ? slash + 1 : launch->name);

    struct cpu *cpu = process->guest.cpu;
    cpu_reset_registers(cpu);
    cpu_set_register(cpu, process->guest.isa->stack_register, process->program.first_stack_pointer);
    cpu_set_register(cpu, process->guest.isa->pc_register,
                     launch->interpreter.file
                         ? launch->interpreter.image.entry + placed.interpreter_bias
                         : launch->program.image.entry + placed.program_bias);
    return 0;
}
