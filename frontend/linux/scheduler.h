/* The kernel's main loop: it handles what stopped the processor, then picks a thread to go on.
 *
 * Threads take turns in the order of their creation, each until it blocks or has run for
 * TIME_SLICE_INSTRUCTIONS. When all are blocked the clock jumps to the next deadline. Only a wait
 * that something outside the guest may end takes real time. */
#ifndef FRONTEND_LINUX_SCHEDULER_H
#define FRONTEND_LINUX_SCHEDULER_H

#include "frontend/kernel.h"

enum { TIME_SLICE_INSTRUCTIONS = 250000 };

struct process;

struct scheduler {
    uint64_t slice_end;  /* These two are counts of retired instructions. */
    uint64_t charged_to; /* Those before it are in some thread's CPU time. */
    bool has_started, has_warned_of_deadlock;
    bool has_ended;
    struct stream_end end;
};

enum kernel_outcome scheduler_enter(struct kernel *kernel, const struct cpu_stop *stop,
                                    struct stream_end *end, struct error *error);

/* Ends the process once the current call returns. The first reason stands. */
void scheduler_end_process(struct process *process, enum stop_reason reason, int exit_code);
void scheduler_yield(struct process *process);

/* Holds up the whole guest, and its clock, until a host descriptor is ready. False if wpsim was
 * interrupted first. */
bool scheduler_wait_for_host(struct process *process, int host_descriptor, int events);

#endif
