/* The calls that ask about the machine, and about the process's limits and settings. */
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/host/signal_sets.h"
#include "frontend/linux/services/clock.h"
#include "frontend/linux/services/forward.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/services/ids.h"
#include "frontend/linux/services/memory.h"
#include "frontend/linux/services/system.h"
#include "frontend/linux/services/threads.h"
#include "frontend/linux/state/process.h"

enum { MAX_DESCRIPTORS = 1 << 20, DEFAULT_TIMER_SLACK_NS = 50000 };

static int64_t sys_getrandom(struct call *call)
{
    size_t bytes = MIN(call->arg[1], INT_MAX);
    if ((unsigned)call->arg[2] & ~(unsigned)(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE))
        return -EINVAL;
    void *to = guest_bytes(call, call->arg[0], bytes, PAGE_WRITE);
    if (!to)
        return -EFAULT;
    system_fill_random(call->process, to, bytes);
    address_space_wrote(call->process->guest.space, call->arg[0], bytes);
    return (int64_t)bytes;
}

static int64_t sys_prlimit64(struct call *call)
{
    struct system *system = &call->process->system;
    unsigned resource = (unsigned)call->arg[1];
    if ((int)call->arg[0] && !ids_is_own(call->process, (int)call->arg[0]))
        return FORWARD(call, prlimit64, VALUE, VALUE, IN(struct rlimit), OUT(struct rlimit));
    if (resource >= RLIM_NLIMITS)
        return -EINVAL;
    struct rlimit given, old = system->limits[resource];
    if (call->arg[2]) {
        if (copy_in(call, call->arg[2], &given, sizeof given))
            return -EFAULT;
        if (given.rlim_cur > given.rlim_max)
            return -EINVAL;
        if (given.rlim_max > old.rlim_max &&
            (geteuid() != 0 || (resource == RLIMIT_NOFILE && given.rlim_max > MAX_DESCRIPTORS)))
            return -EPERM;
        system->limits[resource] = given;
        system->limits_set |= 1U << resource;
        memory_grow_stack(call->process);
    }
    return copy_out_optional(call, call->arg[3], &old, sizeof old);
}

static int64_t sys_sysinfo(struct call *call)
{
    struct sysinfo info;
    memset(&info, 0, sizeof info);
    info.uptime = (long)(clock_now_ns(call->process) / NS_PER_SECOND);
    info.totalram = info.freeram = MACHINE_MEMORY_BYTES;
    info.procs = 1;
    info.mem_unit = 1;
    return copy_out(call, call->arg[0], &info, sizeof info);
}

static int64_t set_thread_name(struct call *call)
{
    char name[THREAD_NAME_BYTES] = {0};
    if (copy_text_in(call, call->arg[1], name, sizeof name - 1) == -EFAULT)
        return -EFAULT;
    thread_set_name(call->thread, name);
    return 0;
}

static int64_t set_parent_death_signal(struct call *call)
{
    if (call->arg[1] > SIGNAL_COUNT)
        return -EINVAL;
    call->process->system.parent_death_signal = (int)call->arg[1];
    return call->process->children.is_child ? FORWARD(call, prctl, VALUE) : 0;
}

static int64_t sys_prctl(struct call *call)
{
    struct system *system = &call->process->system;
    uint64_t value = call->arg[1];
    switch ((int)call->arg[0]) {
    case PR_SET_NAME:
        return set_thread_name(call);
    case PR_GET_NAME:
        return copy_out(call, call->arg[1], call->thread->name, THREAD_NAME_BYTES);
    case PR_SET_DUMPABLE:
        if (value > 1)
            return -EINVAL;
        system->refuses_dumps = !value;
        return 0;
    case PR_GET_DUMPABLE:
        return !system->refuses_dumps;
    case PR_SET_TIMERSLACK:
        call->thread->timer_slack_ns = (int64_t)value > 0 ? value : 0;
        return 0;
    case PR_GET_TIMERSLACK:
        return call->thread->timer_slack_ns ? (int64_t)call->thread->timer_slack_ns
                                            : DEFAULT_TIMER_SLACK_NS;
    case PR_SET_THP_DISABLE:
        system->refuses_huge_pages = value;
        return 0;
    case PR_GET_THP_DISABLE:
        return system->refuses_huge_pages;
    case PR_SET_PDEATHSIG:
        return set_parent_death_signal(call);
    case PR_GET_PDEATHSIG:
        return copy_out(call, value, &system->parent_death_signal, sizeof(int));
    case PR_GET_TID_ADDRESS:
        return copy_out(call, value, &call->thread->clear_id_address, sizeof(uint64_t));
    case PR_SET_PTRACER:
    case PR_GET_SECCOMP:
    case PR_GET_TIMING:
        return 0;
    case PR_GET_CHILD_SUBREAPER:
        return FORWARD(call, prctl, VALUE, OUT(int));
    case PR_SET_KEEPCAPS:
    case PR_CAPBSET_READ:
    case PR_CAP_AMBIENT:
    case PR_GET_KEEPCAPS:
    case PR_GET_SECUREBITS:
    case PR_GET_NO_NEW_PRIVS:
    case PR_SET_NO_NEW_PRIVS:
    case PR_SET_CHILD_SUBREAPER:
        return FORWARD(call, prctl, VALUE);
    default:
        return -EINVAL;
    }
}

const struct call_row system_calls[] = {
    HANDLED(getrandom), FORWARDED(uname, OUT(struct utsname)),  HANDLED(prlimit64),
    HANDLED(sysinfo),   HANDLED_BY(personality, call_succeeds), HANDLED(prctl),
    END_OF_CALLS,
};
