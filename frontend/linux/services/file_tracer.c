#include "frontend/linux/services/file_tracer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/audit.h>
#include <poll.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/companion.h"
#include "frontend/linux/host/file_list.h"
#include "frontend/linux/host/file_uses.h"
#include "frontend/linux/host/host_signals.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/state/process.h"

/* A child sends REQUEST_SIGNAL to be traced, and the tracer replies with ANSWER_SIGNAL. A late
 * reply does no harm, because SIGURG is ignored by default. */
#define REQUEST_SIGNAL SIGRTMIN
#define ANSWER_SIGNAL SIGURG

enum {
    ANSWER_TIMEOUT_SECONDS = 10,
    MAX_CALLS_IN_PROGRESS = 256,
    SYSTEM_CALL_STOP = SIGTRAP | 0x80,
    TRACE_OPTIONS = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK |
                    PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC,
};

struct tracee {
    struct file_user user;
    int id;
};

struct file_tracer {
    const struct process *process;
    struct traced_call {
        int id;
        struct file_call call;
    } calls[MAX_CALLS_IN_PROGRESS];
    size_t call_count;
};

/* The C library's ptrace wants its numbers as pointers. */
static long trace(int request, int id, uintptr_t address, uintptr_t data)
{
    return syscall(SYS_ptrace, request, id, address, data);
}

static int read_tracee(const struct file_user *user, uint64_t address, void *to, size_t bytes)
{
    const uint64_t remote[] = {address, bytes};
    long result = syscall(SYS_process_vm_readv, CONTAINER_OF(user, struct tracee, user)->id,
                          &(struct iovec){to, bytes}, 1, remote, 1, 0);
    /* A tracee that has been killed makes no call. */
    return result >= 0 ? 0 : errno == ESRCH ? -EFAULT : -errno;
}

static int read_link_of(int id, const char *name, char *path)
{
    char link[64];
    snprintf(link, sizeof link, "/proc/%d/%s", id, name);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    path[MAX(length, 0)] = '\0';
    return length >= 0 ? 0 : errno == ENOENT ? -EBADF : -errno;
}

static int locate_in_tracee(const struct file_user *user, int descriptor, char *path)
{
    char name[32] = "cwd";
    if (descriptor != AT_FDCWD)
        snprintf(name, sizeof name, "fd/%d", descriptor);
    return read_link_of(CONTAINER_OF(user, struct tracee, user)->id, name, path);
}

static struct file_call take_call(struct file_tracer *tracer, int id)
{
    for (size_t i = 0; i < tracer->call_count; i++) {
        if (tracer->calls[i].id != id)
            continue;
        struct file_call call = tracer->calls[i].call;
        tracer->calls[i] = tracer->calls[--tracer->call_count];
        return call;
    }
    return (struct file_call){.rule = NULL};
}

/* These two return false if the tracee cannot be followed any further. */
static bool begin_call(struct file_tracer *tracer, const struct tracee *tracee,
                       const struct traced_call_info *info)
{
    const struct linux_abi *abi = tracer->process->abi;
    if (info->arch !=
        (tracer->process->guest.isa->elf_machine | __AUDIT_ARCH_64BIT | __AUDIT_ARCH_LE))
        return false;
    if (info->entry.nr >= abi->call_count || !abi->call_names[info->entry.nr])
        return false;
    const char *name = abi->call_names[info->entry.nr];
    const struct call_alias *alias = abi_find_alias(abi, name);
    uint64_t arguments[CALL_ARGUMENTS];
    abi_arrange_arguments(alias, info->entry.args, arguments);

    struct file_call call = file_uses_begin(&tracee->user, alias ? alias->target : name, arguments);
    if (call.needs_no_tracer || tracer->call_count == MAX_CALLS_IN_PROGRESS)
        return false;
    if (call.rule)
        tracer->calls[tracer->call_count++] = (struct traced_call){tracee->id, call};
    return true;
}

static bool follow_call(struct file_tracer *tracer, const struct tracee *tracee)
{
    struct traced_call_info info = {0};
    if (trace(TRACE_GET_CALL_INFO, tracee->id, sizeof info, (uintptr_t)&info) < 0)
        return errno == ESRCH;
    struct file_call call = take_call(tracer, tracee->id);
    if (info.op == CALL_INFO_ENTRY)
        return begin_call(tracer, tracee, &info);
    file_uses_end(&tracee->user, &call, !info.exit.is_error);
    return true;
}

static void resume_tracee(struct file_tracer *tracer, int id, int status)
{
    struct file_list *list = tracer->process->dependencies.files;
    const struct tracee tracee = {{list, read_tracee, locate_in_tracee}, id};
    int number = WSTOPSIG(status), event = status >> 16;
    char program[PATH_MAX];
    /* The kernel may have chosen an interpreter that the file does not name. */
    if (event == PTRACE_EVENT_EXEC && read_link_of(id, "exe", program) == 0 &&
        access(program, F_OK) == 0)
        file_list_note(list, program, USE_READ);

    if (number == SYSTEM_CALL_STOP && !follow_call(tracer, &tracee)) {
        file_list_set_incomplete(list);
        trace(PTRACE_DETACH, id, 0, 0);
    } else if (event == PTRACE_EVENT_STOP && number != SIGTRAP) {
        trace(PTRACE_LISTEN, id, 0, 0); /* It stays stopped until SIGCONT. */
    } else {
        trace(PTRACE_SYSCALL, id, 0, event || number == SYSTEM_CALL_STOP ? 0 : (unsigned)number);
    }
}

static void attach(const struct file_tracer *tracer, int id)
{
    if (trace(PTRACE_SEIZE, id, 0, TRACE_OPTIONS) != 0 || trace(PTRACE_INTERRUPT, id, 0, 0) != 0)
        file_list_set_incomplete(tracer->process->dependencies.files);
    kill(id, ANSWER_SIGNAL);
}

static void trace_until_wpsim_ends(void *process)
{
    struct file_tracer tracer = {.process = process};
    sigset_t awaited;
    signal(SIGCHLD, SIG_DFL); /* wpsim's own action may hide the stops. */
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    sigaddset(&awaited, REQUEST_SIGNAL);
    struct pollfd sources[] = {{signalfd(-1, &awaited, 0), POLLIN, 0},
                               {COMPANION_LIFELINE, POLLIN, 0}};
    struct signalfd_siginfo heard;
    while (sources[0].fd >= 0 && poll(sources, COUNT_OF(sources), -1) > 0 && !sources[1].revents &&
           read(sources[0].fd, &heard, sizeof heard) == sizeof heard) {
        if ((int)heard.ssi_signo == REQUEST_SIGNAL)
            attach(&tracer, (int)heard.ssi_pid);
        for (int id, status; (id = waitpid(-1, &status, __WALL | WNOHANG)) > 0;) {
            if (WIFSTOPPED(status))
                resume_tracee(&tracer, id, status);
            else
                take_call(&tracer, id);
        }
    }
}

void file_tracer_start(struct process *process)
{
    if (process->dependencies.files && !process->dependencies.tracer.id)
        companion_start(&process->dependencies.tracer, "guest-tracer", process->guest.space,
                        trace_until_wpsim_ends, process);
}

static bool await_answer(int tracer_id)
{
    sigset_t answer;
    siginfo_t info;
    sigemptyset(&answer);
    sigaddset(&answer, ANSWER_SIGNAL);
    for (;;) {
        int number = sigtimedwait(&answer, &info, &(struct timespec){ANSWER_TIMEOUT_SECONDS, 0});
        if (number > 0 ? info.si_pid == tracer_id : errno != EINTR)
            return number > 0;
    }
}

void file_tracer_attach_self(struct process *process)
{
    int tracer_id = process->dependencies.tracer.id;
    if (!process->dependencies.files)
        return;
    uint64_t mask = host_signals_set_mask(UINT64_MAX);
    prctl(PR_SET_PTRACER, tracer_id); /* Under Yama, only an ancestor could trace otherwise. */
    if (!tracer_id || kill(tracer_id, REQUEST_SIGNAL) != 0 || !await_answer(tracer_id))
        file_list_set_incomplete(process->dependencies.files);
    host_signals_set_mask(mask);
}
