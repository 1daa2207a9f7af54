#include "frontend/linux/process.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/text.h"
#include "frontend/linux/dispatch.h"
#include "frontend/linux/first_program.h"
#include "frontend/linux/host/host_signals.h"
#include "frontend/linux/host/watchdog.h"
#include "frontend/linux/scheduler.h"
#include "frontend/linux/services/children.h"
#include "frontend/linux/services/dependencies.h"
#include "frontend/linux/services/descriptors.h"
#include "frontend/linux/services/exec.h"
#include "frontend/linux/services/futexes.h"
#include "frontend/linux/services/launch.h"
#include "frontend/linux/services/open_file.h"
#include "frontend/linux/services/signals.h"
#include "frontend/linux/services/system.h"
#include "frontend/linux/services/threads.h"
#include "frontend/linux/services/timers.h"
#include "frontend/linux/state/options.h"
#include "frontend/linux/state/process.h"

static bool create_guest(struct process *process, const struct isa *isa, struct error *error)
{
    struct guest *guest = &process->guest;
    guest->isa = isa;
    process->abi = isa->abi;
    dispatch_create(&process->dispatch, process->abi);
    threads_create(process);
    guest->space = address_space_create(error);
    guest->cpu = guest->space ? cpu_create(isa, guest->space, error) : NULL;
    if (guest->cpu)
        process->children.last_listener = address_space_last_listener(guest->space);
    return guest->cpu;
}

static bool load_first_program(struct process *process, const struct process_options *options,
                               struct error *error)
{
    struct launch *launch = allocate(1, sizeof *launch);
    bool loaded = first_program_prepare(process, options, launch, error) &&
                  create_guest(process, launch->isa, error);
    int result = loaded ? exec_load(process, launch) : 0;
    if (result < 0)
        loaded = fail_with_status(error, STATUS_CANNOT_LOAD,
                                  "%s: cannot map it: %s; copy it to an ordinary file system",
                                  options->arguments[0], strerror(-result));
    launch_release(launch);
    free(launch);
    return loaded;
}

struct process *process_create(const struct process_options *options, struct error *error)
{
    struct process *process = allocate(1, sizeof *process);
    process->kernel = (struct kernel){.enter = scheduler_enter, .due = NEVER};
    process->guest.kernel = &process->kernel;
    process->control = options->control;
    process->children.vfork_pipe = -1;
    host_signals_explain_bus_errors();
    system_create(&process->system);
    timers_create(&process->timers);

    if (descriptors_create(&process->descriptors, options, error) &&
        dependencies_create(process, options, error) && load_first_program(process, options, error))
        return process;
    process_destroy(process);
    return NULL;
}

void process_destroy(struct process *process)
{
    if (!process)
        return;
    futex_release_process(process);
    children_destroy(process);
    watchdog_destroy(&process->watchdog);
    dependencies_destroy(&process->dependencies);
    timers_destroy(&process->timers);
    threads_destroy(&process->threads);
    signal_queue_clear(&process->signals.pending);
    open_file_release(process->program.file);
    descriptors_destroy(&process->descriptors);
    dispatch_destroy(&process->dispatch);
    if (process->guest.cpu)
        cpu_destroy(process->guest.cpu);
    address_space_destroy(process->guest.space);
    free(process);
}

struct guest *process_guest(struct process *process)
{
    return &process->guest;
}

json_t *process_describe(const struct process *process)
{
    json_t *description =
        json_pack("{s:o, s:s, s:s, s:I, s:I, s:o}", "executable",
                  text_to_json(process->program.path), "isa", process->guest.isa->name, "guest_cpu",
                  process->guest.isa->guest_cpu, "threads", (json_int_t)process->threads.created,
                  "child_processes", (json_int_t)process->children.created, "unknown_system_calls",
                  json_deep_copy(process->dispatch.unknown_calls));
    dependencies_describe(&process->dependencies, description);
    return description;
}
