/* Runs natively: carries out each trial in a file on the host's processor, and writes the state
 * after it in its place. A signal handler's context is how all the registers get in and out. */
#include <asm/prctl.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../trial.h"

enum { REGISTER_BYTES = 416 }; /* Of the FXSAVE area; the kernel keeps its own notes in the rest. */

static const int context_slots[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                    REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                    REG_R12, REG_R13, REG_R14, REG_R15, REG_RIP, REG_EFL};
static struct trial *trial, *trials_end;
static uint8_t *code, *data;

static void begin_trial(mcontext_t *context)
{
    memset(code, BREAKPOINT_OPCODE, CODE_BYTES);
    memcpy(code + (TRIAL_PC - CODE_PAGE), trial->code, trial->length);
    memcpy(data, trial->data, DATA_BYTES);
    for (int i = 0; i <= X86_RFLAGS; i++)
        context->gregs[context_slots[i]] = (greg_t)trial->registers.integer[i];
    memcpy(context->fpregs, trial->registers.floating_point, REGISTER_BYTES);
    struct xsave_area *area = (struct xsave_area *)context->fpregs;
    memcpy(area->upper_halves, trial->registers.upper_halves, sizeof area->upper_halves);
    area->components |= XSAVE_ALL;
}

static void end_trial(int signal, const mcontext_t *context)
{
    memcpy(trial->data, data, DATA_BYTES);
    for (int i = 0; i <= X86_RFLAGS; i++)
        trial->registers.integer[i] = (uint64_t)context->gregs[context_slots[i]];
    memcpy(trial->registers.floating_point, context->fpregs, REGISTER_BYTES);
    const struct xsave_area *area = (const struct xsave_area *)context->fpregs;
    for (size_t i = 0; i < sizeof area->upper_halves; i++)
        trial->registers.upper_halves[i] = area->components & XSAVE_AVX ? area->upper_halves[i] : 0;
    int jumped_away = signal == SIGSEGV && context->gregs[REG_RIP] != TRIAL_PC;
    trial->signal = signal == SIGTRAP || jumped_away ? 0 : signal;
    trial->registers.integer[X86_RIP] -= signal == SIGTRAP;
}

static void on_signal(int signal, siginfo_t *information, void *user_context)
{
    mcontext_t *context = &((ucontext_t *)user_context)->uc_mcontext;
    if (signal != SIGUSR1) {
        end_trial(signal, context);
        trial->float_code = signal == SIGFPE ? information->si_code : 0;
        trial++;
    }
    if (trial == trials_end)
        _exit(0);
    begin_trial(context);
}

static void *map_at(uintptr_t address, size_t bytes, int protection)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the trials fix these addresses. */
    void *memory = mmap((void *)address, bytes, protection,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    if (memory == MAP_FAILED)
        exit(2);
    return memory;
}

int main(int count, char **arguments)
{
    struct stat status;
    int descriptor = count == 2 ? open(arguments[1], O_RDWR) : -1;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        return 1;
    trial = mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    trials_end = trial + status.st_size / sizeof *trial;
    code = map_at(CODE_PAGE, CODE_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC);
    data = map_at(DATA_START, DATA_BYTES, PROT_READ | PROT_WRITE);
    syscall(SYS_arch_prctl, ARCH_SET_GS, TRIAL_GS_BASE);

    static char stack[1 << 18];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    static const int signals[] = {SIGUSR1, SIGTRAP, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    raise(SIGUSR1);
    return 1;
}
