/* Handlers, masks, alternate stacks, faults and timers. */
#include "show.h"

#include <fenv.h>
#include <poll.h>
#include <pthread.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>

static volatile int count, code, value, rounding;
static char other_stack[65536];
static sigjmp_buf escape;
static int ends[2];

static void note(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    count++;
    code = info->si_code;
    value = value * 10 + (code == SI_QUEUE || code == SI_TIMER ? info->si_int : 0);
    rounding = fegetround();
}

static void masks(void)
{
    sigset_t set;
    handle(SIGUSR1, note, 0);
    handle(SIGRTMIN, note, 0);
    fesetround(FE_UPWARD);
    SHOW(raise(SIGUSR1) + count + code * 10 + rounding);
    SHOW(fegetround());
    set_mask(SIG_BLOCK, SIGUSR1);
    set_mask(SIG_BLOCK, SIGRTMIN);
    for (int i = 1; i <= 3; i++) {
        kill(getpid(), SIGUSR1);
        sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = i});
    }
    SHOW(sigpending(&set) + sigismember(&set, SIGUSR1));
    set_mask(SIG_UNBLOCK, SIGRTMIN);
    SHOW(value * 10 + count);
    sigemptyset(&set);
    SHOW(sigsuspend(&set));
    SHOW(sigprocmask(SIG_BLOCK, NULL, &set) + sigismember(&set, SIGUSR1) + count * 10);
    SHOW(sigtimedwait(&set, NULL, &(struct timespec){0, 1000}));
    raise(SIGUSR1);
    SHOW(sigwaitinfo(&set, NULL));
    SHOW(sigaction(SIGKILL, &(struct sigaction){.sa_handler = SIG_IGN}, NULL));
    handle(SIGWINCH, note, SA_RESETHAND);
    SHOW(raise(SIGWINCH) + raise(SIGWINCH) + count);

    struct signalfd_siginfo record;
    int descriptor = signalfd(-1, &set, SFD_NONBLOCK);
    SHOW(read(descriptor, &record, sizeof record));
    kill(getpid(), SIGUSR1);
    SHOW(poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, -1));
    SHOW(read(descriptor, &record, sizeof record) + record.ssi_signo);
    close(descriptor);
}

static void unprotect(int number, siginfo_t *info, void *context)
{
    const greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    code = number * 100 + info->si_code;
    value = (int)(registers[REG_TRAPNO] * 10 + (registers[REG_ERR] & 2));
    mprotect((char *)info->si_addr - 9, PAGE, PROT_READ | PROT_WRITE);
}

static void skip_two_bytes(int number, siginfo_t *info, void *context)
{
    code = number * 1000 + info->si_code;
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP] += 2;
}

static void leave(int number, siginfo_t *info, void *context)
{
    stack_t stack;
    (void)info, (void)context;
    sigaltstack(NULL, &stack);
    siglongjmp(escape, number * 10 + stack.ss_flags);
}

static void faults(void)
{
    volatile char *page = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    handle(SIGSEGV, unprotect, 0);
    page[9] = 3;
    SHOW(page[9] + code * 10L + value * 100000L);

    const int numbers[] = {SIGILL, SIGFPE, SIGSEGV, SIGTRAP};
    for (int i = 0; i < 4; i++)
        handle(numbers[i], skip_two_bytes, 0);
    __asm__ volatile("ud2");
    SHOW(code);
    __asm__ volatile("xor %%ecx, %%ecx; div %%ecx" ::: "eax", "ecx", "edx");
    SHOW(code);
    __asm__ volatile("hlt; nop");
    SHOW(code);
    __asm__ volatile("int3; nop; nop");
    SHOW(code);

    SHOW(sigaltstack(&(stack_t){other_stack, 0, 100}, NULL));
    SHOW(sigaltstack(&(stack_t){other_stack, 0, sizeof other_stack}, NULL));
    handle(SIGSEGV, leave, SA_ONSTACK);
    int how = sigsetjmp(escape, 1);
    if (!how)
        __asm__ volatile("1: sub $4096, %rsp; push %rax; jmp 1b");
    SHOW(how);
}

static void feed_pipe(int number, siginfo_t *info, void *context)
{
    (void)number, (void)info, (void)context;
    count = (int)write(ends[1], "x", 1);
}

static void set_timer(int which, long first_us, long interval_us)
{
    setitimer(which, &(struct itimerval){{0, interval_us}, {0, first_us}}, NULL);
}

static void interrupted_calls(void)
{
    char byte;
    struct timespec left;
    SHOW(pipe(ends));
    handle(SIGALRM, note, 0);
    set_timer(ITIMER_REAL, 2000, 2000);
    SHOW(read(ends[0], &byte, 1));
    handle(SIGALRM, note, SA_RESTART);
    SHOW(nanosleep(&(struct timespec){100, 500000000}, &left));
    SHOW(left.tv_sec > 90);
    SHOW(pause());
    handle(SIGALRM, feed_pipe, SA_RESTART);
    SHOW(read(ends[0], &byte, 1));
    set_timer(ITIMER_REAL, 0, 0);
    SHOW(alarm(500) + alarm(0));
}

static void timers(void)
{
    timer_t timer;
    uint64_t expiries;
    handle(SIGPROF, note, 0);
    count = 0;
    set_timer(ITIMER_PROF, 100, 0);
    while (!count)
        continue;

    struct sigevent event = {.sigev_signo = SIGRTMIN, .sigev_value.sival_int = 6};
    count = value = 0;
    SHOW(timer_create(CLOCK_MONOTONIC, &event, &timer));
    SHOW(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 50000}, NULL));
    while (!count)
        continue;
    SHOW(value + code * 10 + timer_delete(timer));

    int descriptor = timerfd_create(CLOCK_REALTIME, 0);
    SHOW(timerfd_settime(descriptor, 0, &(struct itimerspec){.it_value.tv_nsec = 1000000}, NULL));
    SHOW(read(descriptor, &expiries, sizeof expiries) + expiries);
}

static void *take_signal(void *set)
{
    SHOW(sigwaitinfo(set, NULL));
    return NULL;
}

int main(void)
{
    pthread_t thread;
    masks();
    faults();
    interrupted_calls();
    timers();
    sigset_t set = set_mask(SIG_BLOCK, SIGTERM);
    pthread_create(&thread, NULL, take_signal, &set);
    kill(getpid(), SIGTERM);
    pthread_join(thread, NULL);
    abort();
}
