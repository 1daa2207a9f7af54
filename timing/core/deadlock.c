/* What a pipeline that has stopped advancing prints before it aborts. */
#include <inttypes.h>

#include "timing/core/core.h"

enum { PRINTED_UOPS = 24 };

#define CLASS_NAME(constant, key, ...) #key,

static void print_uop(const struct window *window, uint64_t number)
{
    static const char *const class_names[] = {UOP_CLASSES(CLASS_NAME)};
    static const char *const states[] = {[UOP_WAITING] = "not issued, awaits a producer; from",
                                         [UOP_POSTPONED] = "not issued, postponed to",
                                         [UOP_BOOKED] = "waits for memory since"};
    const struct window_uop *uop = window_at(window, number);
    bool is_timed = uop->result_cycle < NOT_TIMED;
    fprintf(stderr, "  micro-op %" PRIu64 " at 0x%" PRIx64 ", %s: %s cycle %" PRIu64 "\n", number,
            uop->plan->pc,
            uop->plan->kind == KIND_RENAMED ? "renamed" : class_names[uop->plan->class],
            is_timed ? "result in" : states[uop->state], is_timed ? uop->result_cycle : uop->cycle);
}

NOINLINE void report_deadlock(const struct core *core)
{
    const struct flights *flights = &core->front_end.flights;
    const struct window *window = &core->scheduler.window;
    const struct store_queue *stores = &core->loads.stores;
    fprintf(stderr,
            "The pipeline in cycle %" PRIu64 ":\n"
            "  %" PRIu64 " micro-ops in the window, %" PRIu64 " instructions in the front end%s\n"
            "  %" PRIu64 " stores, %" PRIu64 " of them committed; %u parked accesses\n"
            "  fetch %s\n",
            core->now_cycle, window->tail - window->head, flights->fetched - flights->dispatched,
            flights->first_wrong == NEVER ? "" : "; a wrong path is open",
            stores->tail - stores->head, stores->uncommitted - stores->head,
            core->loads.parked[STEP_TRANSLATE].count + core->loads.parked[STEP_ACCESS].count,
            front_end_is_dry(&core->front_end)            ? "has no path"
            : core->front_end.fetch.resume_cycle == NEVER ? "waits for memory"
                                                          : "can go on");
    for (uint64_t number = window->head; number < MIN(window->tail, window->head + PRINTED_UOPS);
         number++)
        print_uop(window, number);
    memory_system_print_state(core->memory, stderr);
    bug("the pipeline stopped advancing in cycle %" PRIu64, core->now_cycle);
}
