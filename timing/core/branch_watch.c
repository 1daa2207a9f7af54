#include "timing/core/branch_watch.h"

#include <stdlib.h>

struct branch_watch *branch_watch_create(const struct machine *machine, struct predicted_path *path,
                                         const struct flights *flights, const struct window *window)
{
    if (!path->lessons && !(machine->wrongpath.resolve && path->source && path->source->redirect))
        return NULL;
    size_t places = flights->mask + 1;
    struct branch_watch *watch = allocate(1, sizeof *watch);
    *watch = (struct branch_watch){
        .path = path,
        .flights = flights,
        .window = window,
        .parameters = &machine->branch,
        .end_uops = allocate(places, sizeof(uint64_t)),
        .training.list = allocate(places, sizeof(struct watched_branch)),
        .redirecting.list = allocate(places, sizeof(struct watched_branch)),
    };
    return watch;
}

void branch_watch_destroy(struct branch_watch *watch)
{
    if (!watch)
        return;
    free(watch->end_uops);
    free(watch->training.list);
    free(watch->redirecting.list);
    free(watch);
}

/* Micro-ops are numbered in program order, so a flight's numbers are known before it dispatches. */
static void add_flight(struct branch_watch *watch, uint64_t number)
{
    const struct flights *flights = watch->flights;
    const struct flight *flight = flight_at(flights, number);
    const struct block_plan *plan = flight->plan;
    uint64_t first_uop = number ? branch_watch_end_uop(watch, number - 1) : 0;
    watch->end_uops[number & flights->mask] = first_uop + plan->whole.planned_uops;

    bool has_lesson = watch->path->lessons && number < flights->first_wrong;
    struct lesson *lesson = has_lesson ? watch->path->lessons[number & flights->mask] : NULL;
    bool redirects =
        flight->flags & BLOCK_REDIRECTS && watch->parameters->resolve_at == RESOLVE_AT_EXECUTE;
    if (!lesson && !redirects)
        return;
    unsigned index = plan->whole.planned_uops - 1U;
    while (plan->uops[index].class != UOP_BRANCH)
        index--;
    struct watched_branches *branches = lesson ? &watch->training : &watch->redirecting;
    branches->list[branches->count++] = (struct watched_branch){number, first_uop + index, lesson};
}

NOINLINE void branch_watch_follow(struct branch_watch *watch)
{
    const struct flights *flights = watch->flights;
    struct watched_branches *redirecting = &watch->redirecting;
    for (; redirecting->count; redirecting->count--) {
        uint64_t last = redirecting->list[redirecting->count - 1].flight;
        if (last < flights->count && flight_at(flights, last)->flags & BLOCK_REDIRECTS)
            break;
    }
    watch->next_flight = MIN(watch->next_flight, flights->count);
    while (watch->next_flight < flights->count)
        add_flight(watch, watch->next_flight++);
}

/* The index of the branch with the earliest result, and that cycle; or else NOT_TIMED or more. */
static uint64_t find_earliest(const struct window *window, const struct watched_branches *branches,
                              size_t *index)
{
    uint64_t earliest_cycle = NOT_TIMED;
    for (size_t i = 0; i < branches->count && branches->list[i].uop < window->tail; i++) {
        uint64_t cycle = window_at(window, branches->list[i].uop)->result_cycle;
        if (cycle < earliest_cycle) {
            earliest_cycle = cycle;
            *index = i;
        }
    }
    return earliest_cycle;
}

NOINLINE void branch_watch_train(struct branch_watch *watch, uint64_t now_cycle)
{
    struct watched_branches *training = &watch->training;
    while (training->count) {
        size_t index = 0;
        if (watch->parameters->update_at == UPDATE_AT_COMMIT
                ? branch_watch_end_uop(watch, training->list[0].flight) > watch->window->head
                : find_earliest(watch->window, training, &index) > now_cycle)
            return;
        watch->path->predictor->train(watch->path->predictor, training->list[index].lesson);
        memmove(&training->list[index], &training->list[index + 1],
                (--training->count - index) * sizeof *training->list);
    }
}

NOINLINE uint64_t branch_watch_next_redirect(const struct branch_watch *watch,
                                             struct watched_branch *branch)
{
    size_t index = 0;
    uint64_t cycle = find_earliest(watch->window, &watch->redirecting, &index);
    *branch = watch->redirecting.list[index];
    return cycle;
}
