/* The calls that start and end threads and processes. */
#include <errno.h>
#include <linux/sched.h>
#include <string.h>

#include "common/base/basics.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/services/children.h"
#include "frontend/linux/services/ending.h"
#include "frontend/linux/services/forward.h"
#include "frontend/linux/services/futexes.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/services/threads.h"
#include "frontend/linux/services/unknown_calls.h"
#include "frontend/linux/state/process.h"

enum { MAX_THREADS = 32768 };

static int64_t create_thread(struct call *call, const struct clone_request *request)
{
    struct process *process = call->process;
    struct thread *parent = call->thread;
    struct thread *thread = process->threads.count < MAX_THREADS ? threads_add(process) : NULL;
    if (!thread)
        return -EAGAIN;
    thread->timer_slack_ns = parent->timer_slack_ns;
    memcpy(thread->name, parent->name, sizeof thread->name);
    thread->signals.mask = parent->signals.mask;

    cpu_save_registers(process->guest.cpu, parent->registers);
    threads_start_clone(call, thread, request);
    cpu_save_registers(process->guest.cpu, thread->registers);
    cpu_load_registers(process->guest.cpu, parent->registers);
    return thread->id;
}

static int64_t clone_as_asked(struct call *call, const struct clone_request *request)
{
    const uint64_t thread_flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD;
    const uint64_t optional_flags = CSIGNAL | CLONE_SYSVSEM | CLONE_SETTLS | CLONE_PARENT_SETTID |
                                    CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID | CLONE_DETACHED |
                                    CLONE_UNTRACED | CLONE_IO;
    uint64_t kind = request->flags & ~optional_flags;
    if (((kind & CLONE_THREAD) && !(kind & CLONE_SIGHAND)) ||
        ((kind & CLONE_SIGHAND) && !(kind & CLONE_VM)))
        return -EINVAL;

    int64_t id;
    if (kind == thread_flags)
        id = create_thread(call, request);
    else if (kind == 0 || (kind & ~(uint64_t)CLONE_VM) == CLONE_VFORK)
        id = children_fork(call, request);
    else
        return unknown_call(call->process, "clone with flags 0x%llx", (unsigned long long)kind);
    if (id > 0 && (request->flags & CLONE_PARENT_SETTID))
        copy_out(call, request->parent_id_address, &(int){(int)id}, sizeof(int));
    return id;
}

static int64_t sys_clone(struct call *call)
{
    return clone_as_asked(call, &(struct clone_request){
                                    .flags = (uint32_t)call->arg[0],
                                    .stack_pointer = call->arg[1],
                                    .parent_id_address = call->arg[2],
                                    .thread_pointer = call->arg[3],
                                    .child_id_address = call->arg[4],
                                });
}

static int64_t sys_clone3(struct call *call)
{
    struct clone3_arguments given;
    if (call->arg[1] < sizeof given)
        return -EINVAL;
    if (copy_in(call, call->arg[0], &given, sizeof given))
        return -EFAULT;
    if (given.flags & CLONE_CLEAR_SIGHAND)
        return -EINVAL; /* As before Linux 5.5. Callers then fall back on clone. */
    return clone_as_asked(call, &(struct clone_request){
                                    .flags = given.flags,
                                    .stack_pointer = given.stack + given.stack_size,
                                    .parent_id_address = given.parent_tid,
                                    .thread_pointer = given.tls,
                                    .child_id_address = given.child_tid,
                                });
}

static int64_t sys_exit_group(struct call *call)
{
    ending_begin(call->process, STOP_EXIT, (uint8_t)call->arg[0]);
    return CALL_NO_RESULT;
}

static int64_t sys_exit(struct call *call)
{
    if (call->process->threads.count == 1)
        return sys_exit_group(call);
    futex_release_thread(call);
    call->thread->state = THREAD_EXITED;
    return CALL_NO_RESULT;
}

static int64_t sys_gettid(struct call *call)
{
    return call->thread->id;
}

static int64_t sys_set_tid_address(struct call *call)
{
    call->thread->clear_id_address = call->arg[0];
    return call->thread->id;
}

static int64_t sys_sched_yield(struct call *call)
{
    call->process->scheduler.slice_end = 0;
    return 0;
}

const struct call_row thread_calls[] = {
    HANDLED(clone),
    HANDLED(clone3),
    HANDLED(exit),
    HANDLED(exit_group),
    HANDLED(gettid),
    HANDLED(set_tid_address),
    HANDLED(sched_yield),
    HANDLED_BY(rseq, call_is_absent),
    HANDLED_BY(membarrier, call_succeeds), /* A query finds that it supports no command. */
    END_OF_CALLS,
};
