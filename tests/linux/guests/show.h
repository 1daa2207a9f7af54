/* A guest prints what it sees, and the test compares that with a native run. */
#ifndef TESTS_LINUX_GUESTS_SHOW_H
#define TESTS_LINUX_GUESTS_SHOW_H

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SHOW(expression) show(#expression, (long)(expression))
#define SHOW_TEXT(expression) printf("%s: %s\n", #expression, expression)
#define PAGE 4096L

static inline long show(const char *expression, long value)
{
    printf("%s: %ld %s\n", expression, value, value == -1 ? strerrorname_np(errno) : "");
    fflush(stdout);
    return value;
}

/* The start of a file. It lasts until the next call. */
static inline const char *contents(const char *path)
{
    static char text[65536];
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

static inline void handle(int number, void (*handler)(int, siginfo_t *, void *), int flags)
{
    sigaction(number, &(struct sigaction){.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags},
              NULL);
}

static inline sigset_t set_mask(int how, int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    sigprocmask(how, &set, NULL);
    return set;
}

#endif
