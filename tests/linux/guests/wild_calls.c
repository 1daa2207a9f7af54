/* Makes calls with seeded, senseless arguments. All of them work only on its own memory, timers
 * and descriptors, and a timer interrupts those that would wait for ever. */
#include "show.h"

#include <stdint.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/time.h>

#define ARENA 0x2000000000L
#define PICK(array) (array)[next_random() % (sizeof(array) / sizeof *(array))]

enum { ARENA_BYTES = 8 * PAGE, FIRST_DESCRIPTOR = 3 };

static const long on_descriptors[] = {
    SYS_read,       SYS_write,           SYS_readv,      SYS_writev,
    SYS_pread64,    SYS_preadv2,         SYS_fstat,      SYS_lseek,
    SYS_getdents,   SYS_recvmsg,         SYS_recvfrom,   SYS_recvmmsg,
    SYS_getsockopt, SYS_getsockname,     SYS_epoll_ctl,  SYS_epoll_wait,

    SYS_signalfd4,  SYS_timerfd_settime, SYS_getdents64, SYS_timerfd_gettime,
};
static const long on_memory[] = {SYS_mmap,    SYS_munmap,  SYS_mprotect, SYS_mremap,
                                 SYS_madvise, SYS_mincore, SYS_msync};
static const long others[] = {
    SYS_futex,     SYS_poll,      SYS_select,          SYS_clock_gettime,     SYS_clock_nanosleep,
    SYS_getrandom, SYS_getitimer, SYS_timer_gettime,   SYS_sigaltstack,       SYS_rt_sigpending,
    SYS_getcwd,    SYS_getrusage, SYS_getrlimit,       SYS_getgroups,         SYS_capget,
    SYS_wait4,     SYS_waitid,    SYS_set_robust_list, SYS_sched_getaffinity,
};

static uint64_t next_random(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return state >> 33;
}

static long in_arena(void)
{
    static const long offsets[] = {0, 0, 0, 1, 8, PAGE - 3};
    return ARENA + (long)(next_random() % 9) * PAGE + PICK(offsets);
}

static long wild(void)
{
    static const long edges[] = {-1,        -PAGE,    INT64_MAX, INT64_MIN,
                                 INT32_MIN, 1L << 38, PAGE,      2 * PAGE};
    uint64_t kind = next_random() % 4;
    return kind == 0 ? PICK(edges) : kind == 1 ? in_arena() : (long)(next_random() % (kind * kind));
}

static void wake(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
}

static void fill_arena(void)
{
    long *words = mmap((void *)ARENA, ARENA_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    for (int i = 0; i < ARENA_BYTES / 8; i += i % 512 < 8 ? 1 : 504)
        words[i] = wild();
}

static void call_once(void)
{
    long descriptor = FIRST_DESCRIPTOR + (long)(next_random() % 10);
    uint64_t family = next_random() % 3;
    if (family == 0)
        syscall(PICK(on_descriptors), descriptor, wild(), wild(), wild(), wild(), wild());
    else if (family == 1)
        syscall(PICK(others), wild(), wild(), wild(), wild(), wild(), wild());
    else /* A length that stays within the arena, or else is impossible. */
        syscall(PICK(on_memory), in_arena(), next_random() % 8 ? (long)(next_random() % 9000) : -9L,
                wild() & ~(0xffL << 32), next_random() % 36, descriptor, wild());
}

int main(int count, char **words)
{
    int ends[2];
    if (pipe(ends) != 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0 ||
        ftruncate(memfd_create("file", 0), 5000) != 0 || open("/proc/self/fd", O_RDONLY) < 0)
        return 1;
    syscall(SYS_epoll_create1, 0);
    syscall(SYS_timerfd_create, 0, 0);
    syscall(SYS_eventfd2, 0, 0);
    handle(SIGALRM, wake, 0);
    setitimer(ITIMER_REAL, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
    for (long round = count > 1 ? strtol(words[1], NULL, 10) : 0; round > 0; round--) {
        fill_arena();
        for (int i = 0; i < 20; i++)
            call_once();
    }
    puts("alive");
    return 0;
}
