/* The upper halves of the vector registers, across signals and switches between threads. */
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { NOTE_OFFSET = 464, HEADER_OFFSET = 512, UPPER_HALVES_OFFSET = 576 };

static enum { KEEP, EDIT, MARK_UNUSED, DROP_NOTE } handling;
static uint64_t in_frame, in_handler;

/* Makes a system call with `value` in each quarter of YMM3. Returns the highest quarter afterwards.
 */
static uint64_t across_call(uint64_t value, long number, long first, long second, long third)
{
    uint64_t quarters[4];
    __asm__ volatile("vpbroadcastq %[value], %%ymm3; syscall; vmovdqu %%ymm3, %[quarters]"
                     : [quarters] "=m"(quarters), "+a"(number)
                     : [value] "m"(value), "D"(first), "S"(second), "d"(third)
                     : "rcx", "r11", "xmm3", "memory");
    return quarters[3];
}

static void on_signal(int number, siginfo_t *information, void *context)
{
    uint64_t quarters[4];
    __asm__ volatile("vmovdqu %%ymm3, %0; vpcmpeqd %%ymm3, %%ymm3, %%ymm3"
                     : "=m"(quarters)::"xmm3");
    in_handler = quarters[3];
    char *area = (char *)((ucontext_t *)context)->uc_mcontext.fpregs;
    uint64_t *highest = (uint64_t *)(area + UPPER_HALVES_OFFSET) + 2 * 3 + 1;
    in_frame = *highest;
    if (handling == EDIT)
        *highest = 77;
    if (handling == MARK_UNUSED)
        area[HEADER_OFFSET] &= ~4;
    if (handling == DROP_NOTE)
        area[NOTE_OFFSET] = 0;
}

static void *yield_often(void *value)
{
    for (int i = 0; i < 50; i++)
        if (across_call((uintptr_t)value, SYS_sched_yield, 0, 0, 0) != (uintptr_t)value)
            return "lost";
    return "kept";
}

int main(void)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO},
              NULL);
    for (handling = KEEP; handling <= DROP_NOTE; handling++) {
        uint64_t after = across_call(42, SYS_tgkill, getpid(), getpid(), SIGUSR1);
        printf("frame %lu, handler %lu, after %lu\n", in_frame, in_handler, after);
    }

    pthread_t thread;
    void *other;
    pthread_create(&thread, NULL, yield_often, &thread);
    const char *own = yield_often(&other);
    pthread_join(thread, &other);
    printf("%s %s\n", own, (const char *)other);
}
