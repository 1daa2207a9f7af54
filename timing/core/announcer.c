#include "timing/core/announcer.h"

#include <stdlib.h>

#include "timing/core/checker.h"
#include "timing/core/core.h"

struct announcer {
    const struct core *core;
    struct probe *probe;
    struct checker *checker;
    struct wpsim_instruction *instructions; /* Indexed like the arrivals. */
    uint64_t *instruction_of_uop;           /* By its place in the window. */
    uint64_t fetched, dispatched, uops;     /* Those before these have been announced. */
    uint64_t next_serial;
};

struct announcer *announcer_create(const struct core *core, struct probe *probe,
                                   struct checker *checker)
{
    struct announcer *announcer = allocate(1, sizeof *announcer);
    *announcer = (struct announcer){
        .core = core,
        .probe = probe,
        .checker = checker,
        .instructions = allocate(core->front_end.flights.mask + 1, sizeof *announcer->instructions),
        .instruction_of_uop = allocate(core->scheduler.window.mask + 1, sizeof(uint64_t)),
    };
    return announcer;
}

void announcer_destroy(struct announcer *announcer)
{
    if (!announcer)
        return;
    free(announcer->instructions);
    free(announcer->instruction_of_uop);
    free(announcer);
}

static struct wpsim_instruction *instruction_at(const struct announcer *announcer, uint64_t number)
{
    return &announcer->instructions[number & announcer->core->front_end.flights.mask];
}

static uint64_t *instruction_of(const struct announcer *announcer, const struct window_uop *uop)
{
    return &announcer
                ->instruction_of_uop[window_place(&announcer->core->scheduler.window, uop->number)];
}

/* Announces the same for `count` instructions. */
static void announce(const struct announcer *announcer, struct wpsim_event event, uint64_t first,
                     uint64_t count)
{
    event.cycle = announcer->core->now_cycle;
    for (uint64_t i = 0; announcer->probe && i < count; i++) {
        event.instruction = instruction_at(announcer, first + i);
        announcer->probe->notify(announcer->probe, &event);
    }
}

/* A micro-op works for its own instruction, and for a branch that is fused into it. */
static void announce_work(const struct announcer *announcer, struct wpsim_event event,
                          const struct window_uop *uop)
{
    unsigned instructions = uop->plan->instructions;
    announce(announcer, event, *instruction_of(announcer, uop), MAX(instructions, 1));
}

static void announce_fetch(struct announcer *announcer, uint64_t number)
{
    const struct flights *flights = &announcer->core->front_end.flights;
    uint64_t flight_number = flights_find(flights, number);
    const struct flight *flight = flight_at(flights, flight_number);
    const struct instruction *instruction =
        flight->plan->block->instructions[number - flight->first];
    unsigned flags = number + 1 == flight_end(flight) ? flight->flags : 0;
    *instruction_at(announcer, number) = (struct wpsim_instruction){
        .serial = announcer->next_serial++,
        .pc = instruction->pc,
        .wrong_path_of = flight_wrong_path_of(flights, flight_number),
        .bytes = instruction->flags & INSTRUCTION_FOREIGN ? NULL : instruction->bytes,
        .length = instruction->length,
        .branch = (enum wpsim_branch_kind)instruction->branch,
        .mispredicted = flags & BLOCK_MISPREDICTED,
        .continues = flags & BLOCK_CONTINUES,
        .measured = flight->phase == PHASE_MEASURE,
    };
    announce(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_FETCH}, number, 1);
}

NOINLINE void announce_front_end(struct announcer *announcer)
{
    const struct core *core = announcer->core;
    for (; announcer->uops < core->scheduler.window.tail; announcer->uops++) {
        const struct window_uop *uop = window_at(&core->scheduler.window, announcer->uops);
        unsigned count = uop->plan->instructions;
        *instruction_of(announcer, uop) = announcer->dispatched;
        announce(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_DISPATCH},
                 announcer->dispatched, count);
        announcer->dispatched += count;
    }
    while (announcer->fetched < core->front_end.flights.fetched)
        announce_fetch(announcer, announcer->fetched++);
}

NOINLINE void announce_result(struct announcer *announcer, const struct window_uop *uop)
{
    uint64_t cycle = uop->result_cycle;
    announce_work(announcer,
                  (struct wpsim_event){.kind = WPSIM_EVENT_COMPLETE, .done_cycle = cycle}, uop);
}

NOINLINE void announce_issue(struct announcer *announcer, const struct window_uop *uop)
{
    if (announcer->checker)
        checker_note_issue(announcer->checker, uop);
    announce_work(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_ISSUE}, uop);
    if (uop->result_cycle < NOT_TIMED)
        announce_result(announcer, uop);
}

NOINLINE void announce_commit(struct announcer *announcer, const struct window_uop *uop)
{
    if (announcer->checker)
        checker_check_commit(announcer->checker, uop);
    announce(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_COMMIT},
             *instruction_of(announcer, uop), uop->plan->instructions);
}

NOINLINE void announce_recovery(struct announcer *announcer)
{
    const struct flights *flights = &announcer->core->front_end.flights;
    announce(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_RECOVER},
             flight_end(flight_at(flights, flights->first_wrong - 1)) - 1, 1);
}

NOINLINE void announce_squash(struct announcer *announcer)
{
    uint64_t first = announcer->core->front_end.flights.fetched;
    announce(announcer, (struct wpsim_event){.kind = WPSIM_EVENT_SQUASH}, first,
             announcer->fetched - first);
    announcer->fetched = announcer->dispatched = first;
    announcer->uops = announcer->core->scheduler.window.tail;
    if (announcer->checker)
        checker_check_leftovers(announcer->checker);
}
