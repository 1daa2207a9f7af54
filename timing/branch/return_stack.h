/* Return stack: a ring of the latest calls. A call that finds it full overwrites the oldest. */
#ifndef TIMING_BRANCH_RETURN_STACK_H
#define TIMING_BRANCH_RETURN_STACK_H

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/instruction.h"
#include "common/parameters/branch.h"

struct return_stack {
    uint32_t capacity, depth, top;
    const struct instruction **calls;
};

static inline void return_stack_start(struct return_stack *stack, uint32_t capacity)
{
    *stack = (struct return_stack){.capacity = capacity,
                                   .calls = allocate(capacity, sizeof(struct instruction *))};
}

static inline void return_stack_stop(struct return_stack *stack)
{
    free(stack->calls);
}

/* Both must have the same capacity. */
static inline void return_stack_copy(struct return_stack *to, const struct return_stack *from)
{
    to->depth = from->depth;
    to->top = from->top;
    memcpy(to->calls, from->calls, from->capacity * sizeof(struct instruction *));
}

/* The call that the next return goes back to, or NULL. */
static inline const struct instruction *return_stack_top(const struct return_stack *stack)
{
    return stack->depth ? stack->calls[stack->top] : NULL;
}

static inline void return_stack_push(struct return_stack *stack, const struct instruction *call)
{
    if (!stack->capacity)
        return;
    stack->top = stack->top + 1 == stack->capacity ? 0 : stack->top + 1;
    stack->calls[stack->top] = call;
    stack->depth += stack->depth < stack->capacity;
}

static inline void return_stack_pop(struct return_stack *stack)
{
    if (!stack->depth)
        return;
    stack->top = (stack->top ? stack->top : stack->capacity) - 1;
    stack->depth--;
}

static inline void return_stack_follow(struct return_stack *stack, const struct instruction *branch)
{
    if (branch_is_call(branch->branch))
        return_stack_push(stack, branch);
    else if (branch->branch == BRANCH_RETURN)
        return_stack_pop(stack);
}

/* Leaves the stack as a wrong path's branches and the repair after them would. The repairs are
 * those of Skadron et al., "Improving Prediction for Procedure Returns with Return-Address-Stack
 * Repair Mechanisms". */
static inline void return_stack_repair(struct return_stack *stack, enum return_repair repair,
                                       const struct instruction *const *branches, size_t count)
{
    struct return_stack before = *stack;
    const struct instruction *top_call = return_stack_top(stack);
    for (size_t i = 0; repair != REPAIR_FULL && i < count; i++)
        return_stack_follow(stack, branches[i]);
    if (repair != REPAIR_NONE)
        *stack = before;
    if (repair == REPAIR_TOP && top_call)
        stack->calls[stack->top] = top_call;
}

#endif
