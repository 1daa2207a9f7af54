/* The reaper runs this code too, so it must not allocate. */
#include "frontend/linux/host/descendants.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/companion.h"
#include "frontend/linux/host/host_calls.h"

/* A smaller number might be some other process's limit by chance. */
#define SMALLEST_MARK (UINT64_C(1) << 48)
#define LARGEST_MARK (UINT64_C(1) << 62)

enum { PROC_TEXT_BYTES = 4096, KILL_PAUSE_US = 1000, KILL_PATIENCE_SECONDS = 2 };

static bool has_mark(int id, uint64_t mark)
{
    static const char row_name[] = "Max file locks";
    char limits[PROC_TEXT_BYTES], *hard;
    const char *row = host_read_process_file(id, "limits", limits, sizeof limits)
                          ? strstr(limits, row_name)
                          : NULL;
    if (!row)
        return false;
    uint64_t soft = strtoull(row + strlen(row_name), &hard, 10);
    return soft == mark || strtoull(hard, NULL, 10) == mark;
}

/* Sends the signal, which may be 0, to each marked process. Returns whether any was running. */
static bool signal_marked(uint64_t mark, int number)
{
    INVARIANT(mark >= SMALLEST_MARK);
    int processes = open("/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (processes < 0)
        return false;
    _Alignas(struct dirent64) char entries[PROC_TEXT_BYTES];
    bool any_running = false;
    for (ssize_t bytes;
         (bytes = syscall(SYS_getdents64, processes, entries, sizeof entries)) > 0;) {
        for (ssize_t offset = 0; offset < bytes;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + offset);
            int id = (int)strtol(entry->d_name, NULL, 10);
            offset += entry->d_reclen;
            if (id <= 0 || kill(id, 0) != 0 || !has_mark(id, mark))
                continue;
            any_running |= host_task_is_alive(id);
            kill(id, number); /* Even a zombie may have threads that still run. */
        }
    }
    close(processes);
    return any_running;
}

/* A process that forks and exits during a scan can hide its child from that scan, so two scans in a
 * row must find nothing. A process that is stuck in the kernel dies later, and is not waited
 * for. */
static void kill_marked(uint64_t mark)
{
    double give_up_seconds = host_seconds() + KILL_PATIENCE_SECONDS;
    for (int empty_scans = 0; empty_scans < 2 && host_seconds() < give_up_seconds;) {
        empty_scans = signal_marked(mark, SIGKILL) ? 0 : empty_scans + 1;
        if (empty_scans == 0)
            usleep(KILL_PAUSE_US);
    }
}

static void kill_when_wpsim_ends(void *context)
{
    const struct descendants *descendants = context;
    while (poll(&(struct pollfd){COMPANION_LIFELINE, POLLIN, 0}, 1, -1) < 0)
        continue;
    kill_marked(descendants->mark);
}

void descendants_watch(struct descendants *descendants, const struct address_space *guest_space)
{
    struct rlimit limit;
    uint64_t random;
    if (getrlimit(RLIMIT_LOCKS, &limit) != 0 || limit.rlim_max / 2 < SMALLEST_MARK ||
        getrandom(&random, sizeof random, 0) != sizeof random) {
        warning("the processes that the program's children start may outlive the run; lift `ulimit "
                "-Hx`");
        return;
    }
    uint64_t half = MIN(limit.rlim_max, LARGEST_MARK) / 2;
    descendants->mark = half + random % half;
    if (!companion_start(&descendants->reaper, "guest-reaper", guest_space, kill_when_wpsim_ends,
                         descendants))
        warning("the program's children will go on if wpsim is killed; raise `ulimit -u`");
}

/* A hard limit that is set already is the mark of an outer wpsim, and stays. */
void descendants_mark_self(const struct descendants *descendants)
{
    struct rlimit limit;
    if (!descendants->mark || getrlimit(RLIMIT_LOCKS, &limit) != 0)
        return;
    limit.rlim_cur = descendants->mark;
    if (limit.rlim_max == RLIM_INFINITY)
        limit.rlim_max = descendants->mark;
    setrlimit(RLIMIT_LOCKS, &limit);
}

bool descendants_are_running(const struct descendants *descendants)
{
    return descendants->mark && signal_marked(descendants->mark, 0);
}

void descendants_end(struct descendants *descendants)
{
    if (descendants->mark)
        kill_marked(descendants->mark);
    companion_stop(&descendants->reaper);
    descendants->mark = 0;
}
