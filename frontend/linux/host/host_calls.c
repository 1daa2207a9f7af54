#include "frontend/linux/host/host_calls.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/recent_linux.h"

int64_t host_result(int64_t result)
{
    return result < 0 ? -errno : result;
}

bool host_is_ready(int host_descriptor, int events)
{
    return poll(&(struct pollfd){host_descriptor, (short)events, 0}, 1, 0) > 0;
}

bool host_poll(struct pollfd *descriptors, size_t count, uint64_t timeout_ns)
{
    const struct timespec timeout = {(time_t)(timeout_ns / 1000000000),
                                     (long)(timeout_ns % 1000000000)};
    return ppoll(descriptors, count, &timeout, NULL) > 0;
}

/* Many hosts lack or forbid kcmp. So this changes the F_SETSIG signal through the first descriptor,
 * and looks for the change through the second. Without O_ASYNC that signal has no effect. */
bool host_is_same_file(int first, int second)
{
    int old = fcntl(first, F_GETSIG), probe = old == SIGURG ? SIGWINCH : SIGURG;
    if (old < 0 || fcntl(second, F_GETSIG) != old || fcntl(first, F_SETSIG, probe) != 0)
        return false;
    bool is_same = fcntl(second, F_GETSIG) == probe;
    fcntl(first, F_SETSIG, old);
    return is_same;
}

void host_close_from(int first)
{
    struct rlimit limit;
    if (syscall(SYS_close_range, first, ~0U, 0) == 0 || getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return;
    /* Before Linux 5.9. FDSize is the size of the table of descriptors, often far below the limit.
     */
    char status[1024];
    const char *size = host_read_process_file(getpid(), "status", status, sizeof status)
                           ? strstr(status, "FDSize:")
                           : NULL;
    rlim_t end = size ? strtoul(size + strlen("FDSize:"), NULL, 10) : limit.rlim_max;
    for (rlim_t descriptor = first; descriptor < end; descriptor++)
        close((int)descriptor);
}

int host_thread_id(void)
{
    return (int)syscall(SYS_gettid);
}

bool host_read_process_file(int id, const char *name, char *text, size_t capacity)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", id, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    ssize_t length = read(file, text, capacity - 1);
    close(file);
    text[MAX(length, 0)] = '\0';
    return length > 0;
}

bool host_task_is_alive(int id)
{
    char status[128]; /* "ID (NAME) STATE ...", where the name may hold anything. */
    const char *name_end =
        host_read_process_file(id, "stat", status, sizeof status) ? strrchr(status, ')') : NULL;
    return name_end && name_end[1] && name_end[2] != 'Z' && name_end[2] != 'X';
}

bool host_thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    const size_t stack_bytes = 256 << 10;
    pthread_attr_t attributes;
    sigset_t all, blocked;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_sigmask(SIG_SETMASK, &all, &blocked);
    bool started = pthread_create(thread, &attributes, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &blocked, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}
