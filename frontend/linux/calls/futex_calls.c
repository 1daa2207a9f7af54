/* The futex calls. */
#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <poll.h>

#include "common/base/basics.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/host/futex_proxy.h"
#include "frontend/linux/host/host_calls.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/services/blocking.h"
#include "frontend/linux/services/clock.h"
#include "frontend/linux/services/futexes.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/services/threads.h"
#include "frontend/linux/services/unknown_calls.h"
#include "frontend/linux/state/process.h"

enum { ARG_ADDRESS, ARG_OPERATION, ARG_VALUE, ARG_TIMEOUT_OR_COUNT, ARG_ADDRESS2, ARG_VALUE3 };

static bool is_shared(const struct call *call, uint64_t address)
{
    return !(call->arg[ARG_OPERATION] & FUTEX_PRIVATE_FLAG) &&
           (address_space_flags(call->process->guest.space, address) & PAGE_SHARED);
}

static int set_deadline(struct call *call, int clock, bool absolute)
{
    uint64_t timeout = call->arg[ARG_TIMEOUT_OR_COUNT];
    return timeout ? clock_set_deadline(call, timeout, clock, absolute) : 0;
}

static int clock_of(const struct call *call)
{
    return call->arg[ARG_OPERATION] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}

/* Another process can wake the thread only through a futex proxy. A guest with no children gets no
 * proxy, so that its runs repeat. Its thread polls the word, and wakes when the word changes. */
static int64_t wait_on_shared_word(struct call *call, int64_t if_interrupted)
{
    struct futex_wait *wait = &call->thread->futex;
    const uint32_t *word = guest_bytes(call, wait->address, sizeof *word, PAGE_READ);
    uint32_t expected = (uint32_t)call->arg[ARG_VALUE];
    if (word && !wait->proxy && children_exist(call->process))
        wait->proxy = futex_proxy_start(word, expected, (uint32_t)wait->kind);
    if (!wait->proxy)
        return word && __atomic_load_n(word, __ATOMIC_SEQ_CST) == expected
                   ? call_block_unseen(call, if_interrupted)
                   : 0;
    if (host_is_ready(futex_proxy_descriptor(wait->proxy), POLLIN))
        return 0;
    call_await(call, futex_proxy_descriptor(wait->proxy), POLLIN);
    call->awaits_outside = true;
    return call_block(call, if_interrupted);
}

static int64_t wait_on_word(struct call *call, uint32_t bits, bool absolute)
{
    struct thread *thread = call->thread;
    uint64_t address = call->arg[ARG_ADDRESS];
    if (!call->retried) {
        uint32_t word;
        int result = bits ? set_deadline(call, clock_of(call), absolute) : -EINVAL;
        if (result < 0 || (result = copy_in(call, address, &word, sizeof word)) < 0)
            return result;
        if (word != (uint32_t)call->arg[ARG_VALUE])
            return -EAGAIN;
        futex_enqueue(call, address, bits);
    }
    if (!thread->futex.kind)
        return 0;

    int64_t result, if_interrupted = call->deadline_ns == NEVER ? CALL_INTERRUPTED : -EINTR;
    if (call_has_timed_out(call))
        result = -ETIMEDOUT;
    else if (is_shared(call, address))
        result = wait_on_shared_word(call, if_interrupted);
    else
        result = call_block(call, if_interrupted);
    return result != CALL_BLOCKED && futex_dequeue(thread) ? 0 : result;
}

static int64_t requeue(struct call *call, bool compare)
{
    uint64_t from = call->arg[ARG_ADDRESS], to = call->arg[ARG_ADDRESS2];
    int wake_limit = (int)call->arg[ARG_VALUE], move_limit = (int)call->arg[ARG_TIMEOUT_OR_COUNT];
    uint32_t word;
    if (wake_limit < 0 || move_limit < 0)
        return -EINVAL;
    if (compare && copy_in(call, from, &word, sizeof word))
        return -EFAULT;
    if (compare && word != (uint32_t)call->arg[ARG_VALUE3])
        return -EAGAIN;

    /* Waiters on shared memory are woken and not moved. A futex may always wake spuriously. */
    if (is_shared(call, from))
        return futex_wake(call, from, (int)MIN((int64_t)wake_limit + move_limit, INT_MAX),
                          FUTEX_BITSET_MATCH_ANY);
    int64_t count = futex_wake(call, from, wake_limit, FUTEX_BITSET_MATCH_ANY);
    struct thread *thread;
    while (from != to && move_limit-- > 0 &&
           (thread = futex_first_waiter(call->process, from, FUTEX_BITSET_MATCH_ANY))) {
        thread->futex.address = to;
        thread->futex.ticket = call->process->threads.futex_tickets++;
        count++;
    }
    return count;
}

static int32_t signed_12_bits(uint32_t bits)
{
    return (int32_t)(bits << 20) >> 20;
}

/* Returns the word's old value. Another process may change the word at the same time. */
static uint32_t operate_atomically(uint32_t *word, unsigned operation, uint32_t operand)
{
    uint32_t old = __atomic_load_n(word, __ATOMIC_SEQ_CST);
    for (;;) {
        const uint32_t results[] = {
            [FUTEX_OP_SET] = operand,       [FUTEX_OP_ADD] = old + operand,
            [FUTEX_OP_OR] = old | operand,  [FUTEX_OP_ANDN] = old & ~operand,
            [FUTEX_OP_XOR] = old ^ operand,
        };
        if (__atomic_compare_exchange_n(word, &old, results[operation], false, __ATOMIC_SEQ_CST,
                                        __ATOMIC_SEQ_CST))
            return old;
    }
}

static int64_t wake_and_operate(struct call *call)
{
    uint32_t code = (uint32_t)call->arg[ARG_VALUE3];
    unsigned operation = code >> 28 & 7, comparison = code >> 24 & 15;
    uint32_t operand = (uint32_t)signed_12_bits(code >> 12);
    if (code >> 28 & FUTEX_OP_OPARG_SHIFT)
        operand = 1U << (operand & 31);

    if (call->arg[ARG_ADDRESS2] % sizeof(uint32_t))
        return -EINVAL;
    uint32_t *word = guest_bytes(call, call->arg[ARG_ADDRESS2], sizeof *word, PAGE_WRITE);
    if (!word)
        return -EFAULT;
    if (operation > FUTEX_OP_XOR)
        return -ENOSYS;
    int32_t left = (int32_t)operate_atomically(word, operation, operand);
    int32_t right = signed_12_bits(code);
    address_space_wrote(call->process->guest.space, call->arg[ARG_ADDRESS2], sizeof *word);

    const bool outcomes[] = {
        [FUTEX_OP_CMP_EQ] = left == right,  [FUTEX_OP_CMP_NE] = left != right,
        [FUTEX_OP_CMP_LT] = (left < right), [FUTEX_OP_CMP_LE] = left <= right,
        [FUTEX_OP_CMP_GT] = (left > right), [FUTEX_OP_CMP_GE] = left >= right,
    };
    /* Linux too finds an unknown comparison only after it has changed the word. */
    if (comparison >= COUNT_OF(outcomes))
        return -ENOSYS;

    int64_t woken = futex_wake(call, call->arg[ARG_ADDRESS], MAX(1, (int)call->arg[ARG_VALUE]),
                               FUTEX_BITSET_MATCH_ANY);
    if (outcomes[comparison])
        woken += futex_wake(call, call->arg[ARG_ADDRESS2],
                            MAX(1, (int)call->arg[ARG_TIMEOUT_OR_COUNT]), FUTEX_BITSET_MATCH_ANY);
    return woken;
}

/* A child cannot see the timed process's threads, so it takes them to be alive. */
static bool owner_is_alive(const struct process *process, int id)
{
    if (threads_find(process, id))
        return true;
    return id >= GUEST_PROCESS_ID ? process->children.is_child : host_task_is_alive(id);
}

/* Returns 0 if the thread now holds the lock, and -EAGAIN if it must wait for its turn. */
static int try_inheriting(struct call *call, uint32_t *word)
{
    struct thread *thread = call->thread;
    const struct thread *first =
        futex_first_waiter(call->process, call->arg[ARG_ADDRESS], FUTEX_KIND_LOCK);
    uint32_t seen = __atomic_load_n(word, __ATOMIC_SEQ_CST), wanted;
    bool takes;
    do {
        int owner = (int)(seen & FUTEX_TID_MASK);
        bool is_orphaned = owner && !owner_is_alive(call->process, owner);
        if (owner == thread->id)
            return -EDEADLK;
        /* If the word has changed, the owner released the lock as it died, and the loop repeats. */
        if (is_orphaned && !first && __atomic_load_n(word, __ATOMIC_SEQ_CST) == seen)
            return -ESRCH;
        takes = (!owner || is_orphaned) && (!first || first == thread);
        wanted = takes ? (seen & ~FUTEX_TID_MASK) | (uint32_t)thread->id |
                             (is_orphaned ? FUTEX_OWNER_DIED : 0)
                       : seen | FUTEX_WAITERS;
    } while (!__atomic_compare_exchange_n(word, &seen, wanted, false, __ATOMIC_SEQ_CST,
                                          __ATOMIC_SEQ_CST));
    if (wanted != seen)
        address_space_wrote(call->process->guest.space, call->arg[ARG_ADDRESS], sizeof *word);
    return takes ? 0 : -EAGAIN;
}

static int64_t wait_for_inheriting(struct call *call)
{
    uint64_t address = call->arg[ARG_ADDRESS];
    if (call_has_timed_out(call))
        return -ETIMEDOUT;
    if (!call->thread->futex.kind)
        futex_enqueue(call, address, FUTEX_KIND_LOCK);
    /* Linux restarts this wait after any signal. The C library takes EINTR to mean locked. */
    return is_shared(call, address) ? call_block_unseen(call, CALL_RESTARTED)
                                    : call_block(call, CALL_RESTARTED);
}

/* There are no priorities to inherit, so this is a plain lock that goes to its waiters in order. */
static int64_t lock_inheriting(struct call *call, int clock, bool may_wait)
{
    uint32_t *word = guest_bytes(call, call->arg[ARG_ADDRESS], sizeof *word, PAGE_WRITE);
    int64_t result = !word ? -EFAULT : may_wait ? set_deadline(call, clock, true) : 0;
    if (result == 0)
        result = try_inheriting(call, word);
    if (result == -EAGAIN && may_wait)
        result = wait_for_inheriting(call);
    if (result != CALL_BLOCKED)
        futex_dequeue(call->thread);
    return result;
}

static int64_t unlock_inheriting(struct call *call)
{
    uint32_t word;
    if (copy_in(call, call->arg[ARG_ADDRESS], &word, sizeof word))
        return -EFAULT;
    if ((word & FUTEX_TID_MASK) != (uint32_t)call->thread->id)
        return -EPERM;
    /* A word that is not 0 sends a newcomer into the kernel, where it queues behind the waiters. */
    word = futex_first_waiter(call->process, call->arg[ARG_ADDRESS], FUTEX_KIND_LOCK)
               ? FUTEX_WAITERS
               : 0;
    return copy_out(call, call->arg[ARG_ADDRESS], &word, sizeof word);
}

static int64_t sys_futex(struct call *call)
{
    uint64_t address = call->arg[ARG_ADDRESS];
    uint32_t bits = (uint32_t)call->arg[ARG_VALUE3];
    int limit = MAX(1, (int)call->arg[ARG_VALUE]);
    int operation = (int)call->arg[ARG_OPERATION] & FUTEX_CMD_MASK;
    if (address % sizeof(uint32_t))
        return -EINVAL;
    switch (operation) {
    case FUTEX_WAIT:
        return wait_on_word(call, FUTEX_BITSET_MATCH_ANY, false);
    case FUTEX_WAIT_BITSET:
        return wait_on_word(call, bits, true);
    case FUTEX_WAKE:
        return futex_wake(call, address, limit, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAKE_BITSET:
        return bits ? futex_wake(call, address, limit, bits) : -EINVAL;
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        return requeue(call, operation == FUTEX_CMP_REQUEUE);
    case FUTEX_WAKE_OP:
        return wake_and_operate(call);
    case FUTEX_LOCK_PI:
    case FUTEX_TRYLOCK_PI:
        return lock_inheriting(call, CLOCK_REALTIME, operation == FUTEX_LOCK_PI);
    case FUTEX_LOCK_PI2:
        return lock_inheriting(call, clock_of(call), true);
    case FUTEX_UNLOCK_PI:
        return unlock_inheriting(call);
    default:
        return unknown_call(call->process, "futex operation %d", operation);
    }
}

static int64_t sys_set_robust_list(struct call *call)
{
    if (call->arg[1] != sizeof(struct robust_head))
        return -EINVAL;
    call->thread->robust_list = call->arg[0];
    return 0;
}

static int64_t sys_get_robust_list(struct call *call)
{
    int id = (int)call->arg[0];
    const struct thread *thread = id ? threads_find(call->process, id) : call->thread;
    if (!thread)
        return -ESRCH;
    if (copy_out(call, call->arg[1], &thread->robust_list, sizeof(uint64_t)))
        return -EFAULT;
    return copy_out(call, call->arg[2], &(uint64_t){sizeof(struct robust_head)}, sizeof(uint64_t));
}

const struct call_row futex_calls[] = {
    HANDLED(futex),
    HANDLED(set_robust_list),
    HANDLED(get_robust_list),
    END_OF_CALLS,
};
