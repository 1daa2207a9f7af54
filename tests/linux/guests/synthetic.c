/* Prints what is synthetic, or does the one thing that its argument names. */
#include "show.h"

#include <poll.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <time.h>
#include <x86intrin.h>

static void describe(void)
{
    long random[2] = {0};
    struct timespec now;
    SHOW(time(NULL));
    SHOW(sleep(86400) + time(NULL));
    SHOW(getpid());
    SHOW(getpgrp());
    SHOW(getsid(0) + open("/dev/tty", O_RDWR));
    SHOW(setsid() + getpgrp() + getsid(0));
    SHOW(sysconf(_SC_NPROCESSORS_ONLN) + sysconf(_SC_NPROCESSORS_CONF));
    SHOW(sysconf(_SC_PHYS_PAGES));
    SHOW(getrandom(random, 8, 0) + read(open("/dev/urandom", O_RDONLY), random + 1, 8));
    clock_gettime(CLOCK_MONOTONIC, &now);
    printf("%lx %lx %ld %llu %p\n", random[0], random[1], now.tv_nsec, __rdtsc(), (void *)&now);
    for (char **setting = environ; *setting; setting++)
        puts(*setting);
    for (int stream = 0; stream < 3; stream++) {
        struct stat status;
        fstat(stream, &status);
        printf("%o %ld %ld %ld %d %ld %x\n", status.st_mode, status.st_ino, status.st_mtime,
               status.st_blksize, isatty(stream), lseek(stream, 0, SEEK_CUR),
               fcntl(stream, F_GETFL));
    }
    fputs(contents("/proc/cpuinfo"), stdout);
    fputs(contents("/proc/self/stat"), stdout);
}

static void copy_input(void)
{
    char part[10];
    SHOW(poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0));
    while (SHOW(read(STDIN_FILENO, part, sizeof part)) > 0)
        continue;
}

/* A billion expiries that nothing waits for. */
static void sleep_beside_timer(void)
{
    long expiries = 0;
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    timerfd_settime(timer, 0, &(struct itimerspec){{0, 1000}, {0, 1000}}, NULL);
    sleep(1000);
    SHOW(read(timer, &expiries, sizeof expiries));
    SHOW(expiries / 1000);
}

static void call_unknown(void)
{
    for (int round = 0; round < 2; round++) {
        SHOW(syscall(SYS_io_uring_setup, 0, NULL));
        SHOW(syscall(9999));
    }
}

int main(int count, char **words)
{
    const char *what = count > 1 ? words[1] : "";
    if (strcmp(what, "input") == 0)
        copy_input();
    else if (strcmp(what, "unknown") == 0)
        call_unknown();
    else if (strcmp(what, "pause") == 0)
        SHOW(SHOW(0) + pause());
    else if (strcmp(what, "flood") == 0)
        while (puts("more") >= 0)
            continue;
    else if (strcmp(what, "timer") == 0)
        sleep_beside_timer();
    else
        describe();
    return 0;
}
