#include "passes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "wpsim/roi.h"

enum { MAX_PASSES = 1024, GAUGE_TRIPS = 1000, GAUGE_ADDS = 48, GAUGE_NO_OPS = 190 };

/* The state of the host between two passes. */
struct gauge {
    double gigahertz;
    double no_ops_a_cycle; /* It falls while the core's other hardware thread is busy. */
    long page_faults, preemptions;
};

static struct {
    bool is_timed;
    long first, end, next;
    double started_ns;
    double ns[MAX_PASSES];
    struct gauge gauges[MAX_PASSES + 1];
} passes;

static double now_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

#define TIME_LOOP(ns, instruction, copies)                                    \
    do {                                                                      \
        long trips = GAUGE_TRIPS, sum = 0;                                    \
        (ns) = -now_ns(CLOCK_MONOTONIC);                                      \
        __asm__ volatile(".p2align 6\n1: .rept %c2\n" instruction "\n.endr\n" \
                         "dec %0\njnz 1b"                                     \
                         : "+r"(trips), "+r"(sum)                             \
                         : "i"(copies));                                      \
        (ns) += now_ns(CLOCK_MONOTONIC);                                      \
    } while (0)

/* A chain of adds of two registers takes one cycle for each, on every processor. */
static struct gauge read_gauge(void)
{
    double adds_ns, no_ops_ns;
    TIME_LOOP(adds_ns, "add %0, %1", GAUGE_ADDS);
    TIME_LOOP(no_ops_ns, "nopl (%%rax)", GAUGE_NO_OPS);
    double gigahertz = GAUGE_TRIPS * GAUGE_ADDS / adds_ns;
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return (struct gauge){gigahertz, GAUGE_TRIPS * GAUGE_NO_OPS / (no_ops_ns * gigahertz),
                          usage.ru_minflt, usage.ru_nivcsw};
}

/* Nanoseconds of CPU time, the clock before and after, the lower rate of no-ops, and page faults.
 */
static void print_pass(long pass)
{
    const struct gauge *before = &passes.gauges[pass], *after = before + 1;
    dprintf(STDERR_FILENO, "pass %.0f %.4f %.4f %.3f %ld %ld\n", passes.ns[pass], before->gigahertz,
            after->gigahertz, MIN(before->no_ops_a_cycle, after->no_ops_a_cycle),
            after->page_faults - before->page_faults, after->preemptions - before->preemptions);
}

static void read_environment(void)
{
    char *text = getenv("PASSES");
    if (text && strlen(text) > strlen("time")) {
        passes.is_timed = strncmp(text, "time", strlen("time")) == 0;
        passes.first = strtol(text + strlen("time"), &text, 10);
        passes.end = strtol(text, NULL, 10);
    }
    if (passes.first < 0 || passes.end <= passes.first || passes.end > MAX_PASSES) {
        dprintf(STDERR_FILENO, "set PASSES to 'time FIRST END' or 'mark FIRST END'\n");
        _exit(EXIT_FAILURE);
    }
}

bool passes_are_timed(void)
{
    if (!passes.end)
        read_environment();
    return passes.is_timed;
}

void pause_pass(void)
{
    if (passes.is_timed && passes.next > 0)
        passes.ns[passes.next - 1] += now_ns(CLOCK_THREAD_CPUTIME_ID) - passes.started_ns;
}

void resume_pass(void)
{
    if (passes.is_timed)
        passes.started_ns = now_ns(CLOCK_THREAD_CPUTIME_ID);
}

void begin_pass(void)
{
    pause_pass();
    long pass = passes.next++;
    if (passes_are_timed())
        passes.gauges[pass] = read_gauge();
    if (pass == passes.first)
        wpsim_roi_begin();
    if (pass == passes.end) {
        wpsim_roi_end();
        for (long timed = passes.first; passes.is_timed && timed < passes.end; timed++)
            print_pass(timed);
        _exit(EXIT_SUCCESS);
    }
    resume_pass();
}
