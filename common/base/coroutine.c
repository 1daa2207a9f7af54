#include "common/base/coroutine.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include "common/base/basics.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif
#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

/* As much as a thread has, since plug-ins run on it. */
enum { STACK_BYTES = 8 << 20 };

/* One end of a switch. All but `context` is for the sanitizers. */
struct stack_context {
    ucontext_t context;
    const void *bottom;
    size_t bytes;
    void *fiber;
};

struct coroutine {
    void *(*function)(void *argument);
    void *argument;
    bool has_returned;
    void *stack;
    struct stack_context inside, outside;
};

static void announce_arrival(struct stack_context *from, void *saved_frames)
{
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(saved_frames, &from->bottom, &from->bytes);
#else
    (void)from, (void)saved_frames;
#endif
}

/* Not swapcontext, of which AddressSanitizer warns on standard error. */
static NOINLINE void switch_stacks(struct stack_context *from, struct stack_context *to)
{
    void *saved_frames = NULL;
    volatile bool is_back = false;
    getcontext(&from->context);
    if (is_back) {
        announce_arrival(to, saved_frames);
        return;
    }
    is_back = true;
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_start_switch_fiber(&saved_frames, to->bottom, to->bytes);
#endif
#ifdef __SANITIZE_THREAD__
    from->fiber = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to->fiber, 0);
#endif
    setcontext(&to->context);
}

/* makecontext passes only ints. */
static void run(unsigned high, unsigned low)
{
    struct coroutine *coroutine = (struct coroutine *)((uintptr_t)high << 32 | low);
    announce_arrival(&coroutine->outside, NULL);
    coroutine->function(coroutine->argument);
    coroutine->has_returned = true;
    coroutine_yield(coroutine);
}

struct coroutine *coroutine_create(void *(*function)(void *argument), void *argument)
{
    struct coroutine *coroutine = allocate(1, sizeof *coroutine);
    coroutine->function = function;
    coroutine->argument = argument;
    coroutine->stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (coroutine->stack == MAP_FAILED)
        out_of_memory();
    mprotect(coroutine->stack, (size_t)getpagesize(), PROT_NONE);

    struct stack_context *inside = &coroutine->inside;
    getcontext(&inside->context);
    inside->bottom = inside->context.uc_stack.ss_sp = coroutine->stack;
    inside->bytes = inside->context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&inside->context, (void (*)(void))run, 2, (unsigned)((uintptr_t)coroutine >> 32),
                (unsigned)(uintptr_t)coroutine);
#ifdef __SANITIZE_THREAD__
    inside->fiber = __tsan_create_fiber(0);
#endif
    return coroutine;
}

void coroutine_destroy(struct coroutine *coroutine)
{
    if (!coroutine)
        return;
#ifdef __SANITIZE_THREAD__
    __tsan_destroy_fiber(coroutine->inside.fiber);
#endif
    munmap(coroutine->stack, STACK_BYTES);
    free(coroutine);
}

void coroutine_resume(struct coroutine *coroutine)
{
    if (!coroutine->has_returned)
        switch_stacks(&coroutine->outside, &coroutine->inside);
}

void coroutine_yield(struct coroutine *coroutine)
{
    switch_stacks(&coroutine->inside, &coroutine->outside);
}
