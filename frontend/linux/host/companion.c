#include "frontend/linux/host/companion.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "frontend/linux/host/host_calls.h"
#include "frontend/linux/host/host_signals.h"

static bool detach_from_wpsim(int lifeline, const struct address_space *guest_space)
{
    setsid();
    munmap(address_space_host(guest_space), ADDRESS_SPACE_BYTES);
    dup2(lifeline, COMPANION_LIFELINE);
    host_close_from(COMPANION_LIFELINE + 1);
    return write(COMPANION_LIFELINE, "", 1) == 1;
}

bool companion_start(struct companion *companion, const char *name,
                     const struct address_space *guest_space, void (*job)(void *context),
                     void *context)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    uint64_t mask = host_signals_set_mask(UINT64_MAX);
    /* A child that sends no signal at its end is seen only by a wait with __WCLONE. */
    int id = (int)syscall(SYS_clone, 0, 0, 0, 0, 0);
    if (id == 0) {
        prctl(PR_SET_NAME, name);
        if (detach_from_wpsim(ends[1], guest_space))
            job(context);
        syscall(SYS_exit_group, 0);
    }
    close(ends[1]);
    char detached;
    bool started = id > 0 && read(ends[0], &detached, 1) == 1;
    host_signals_set_mask(mask);
    if (id > 0)
        *companion = (struct companion){id, ends[0]};
    else
        close(ends[0]);
    if (!started)
        companion_stop(companion);
    return started;
}

bool companion_is_running(const struct companion *companion)
{
    siginfo_t info = {0};
    return companion->id &&
           waitid(P_PID, (id_t)companion->id, &info, WEXITED | WNOHANG | WNOWAIT | __WCLONE) == 0 &&
           !info.si_pid;
}

void companion_stop(struct companion *companion)
{
    if (!companion->id)
        return;
    kill(companion->id, SIGKILL);
    while (waitpid(companion->id, NULL, __WCLONE) < 0 && errno == EINTR)
        continue;
    close(companion->lifeline);
    companion->id = 0;
}
