#include "timing/core/checker.h"

#include <inttypes.h>
#include <stdlib.h>

#include "timing/core/core.h"

struct issue_note {
    uint64_t number, cycle;
    uint64_t oldest_store; /* Those before it had gone to the cache. */
};

struct committed_store {
    struct byte_range range;
    uint64_t data_cycle, value_cycle; /* When its data issued, and when that could have. */
};

struct expectation {
    struct record record;
    unsigned iterations;
};

struct checker {
    const struct core *core;
    struct expectation *expected; /* Indexed like the arrivals. */
    uint64_t expected_count, committed_count;

    struct issue_note *issues; /* By the place in the window. */
    uint64_t port_cycle;
    uint32_t ports_used; /* In that cycle, by the correct path. */

    uint64_t result_cycles[REGISTER_COUNT];
    struct committed_store *stores; /* Numbered and indexed like the store queue. */
    uint64_t next_store;
    uint64_t own_stores; /* The first of the instruction that is committing. */
};

struct checker *checker_create(const struct core *core)
{
    struct checker *checker = allocate(1, sizeof *checker);
    checker->core = core;
    checker->expected = allocate(core->front_end.flights.mask + 1, sizeof *checker->expected);
    checker->issues = allocate(core->scheduler.window.mask + 1, sizeof *checker->issues);
    checker->stores = allocate(core->loads.stores.mask + 1, sizeof *checker->stores);
    checker->next_store = checker->own_stores = NO_STORE + 1;
    return checker;
}

void checker_destroy(struct checker *checker)
{
    if (!checker)
        return;
    free(checker->expected);
    free(checker->issues);
    free(checker->stores);
    free(checker);
}

static struct expectation *expected_at(const struct checker *checker, uint64_t number)
{
    return &checker->expected[number & checker->core->front_end.flights.mask];
}

static void require(const struct checker *checker, bool holds, const char *failure)
{
    if (holds)
        return;
    bool has_next = checker->committed_count < checker->expected_count;
    bug("check failed in cycle %" PRIu64 ", at instruction %" PRIu64 " (pc 0x%" PRIx64 "): %s",
        checker->core->now_cycle, checker->committed_count,
        has_next ? expected_at(checker, checker->committed_count)->record.instruction->pc : 0,
        failure);
}

NOINLINE void checker_expect(struct checker *checker, const struct block_record *record)
{
    for (unsigned i = 0; i < record->block->length; i++)
        *expected_at(checker, checker->expected_count++) =
            (struct expectation){block_record_at(record, i), 1U + record->more_iterations};
}

void checker_note_issue(struct checker *checker, const struct window_uop *uop)
{
    const struct core *core = checker->core;
    const struct window *window = &core->scheduler.window;
    checker->issues[window_place(window, uop->number)] =
        (struct issue_note){uop->number, core->now_cycle, core->loads.stores.head};
    if (window_is_wrong_path(window, uop->number))
        return;
    uint32_t port = UINT32_C(1) << uop->port;
    uint32_t used = checker->port_cycle == core->now_cycle ? checker->ports_used : 0;
    require(checker, port & uop->plan->ports & ~used, "a micro-op after it had no port");
    checker->ports_used = used | port;
    checker->port_cycle = core->now_cycle;
}

/* ---- Commit ---- */

/* What the stream says that a micro-op of the committing instruction accesses. */
static struct byte_range expected_range(const struct checker *checker, const struct uop *uop)
{
    const struct expectation *expected = expected_at(checker, checker->committed_count);
    const struct record *record = &expected->record;
    if (!record_has_address(record, uop->access))
        return (struct byte_range){0};
    uint64_t bytes = MAX(record->instruction->access_bytes[uop->access], 1);
    return (struct byte_range){record->addresses[uop->access], bytes * expected->iterations};
}

static void check_identity(const struct checker *checker, const struct window_uop *uop)
{
    const struct window *window = &checker->core->scheduler.window;
    require(checker, !window_is_wrong_path(window, uop->number),
            "an instruction from a wrong path commits");
    require(checker,
            checker->committed_count < checker->expected_count &&
                uop->plan->instruction ==
                    expected_at(checker, checker->committed_count)->record.instruction,
            "another instruction commits in its place");
    if (uop->plan->kind < KIND_LOAD)
        return;
    struct byte_range expected = expected_range(checker, &uop->plan->original);
    struct byte_range used = access_table_range(&checker->core->loads.table, window, uop);
    require(checker,
            used.bytes == expected.bytes && (!used.bytes || used.address == expected.address),
            "it commits with another address than the stream's");
}

static void check_load(const struct checker *checker, const struct window_uop *uop,
                       const struct issue_note *issue)
{
    const struct core *core = checker->core;
    struct byte_range range = expected_range(checker, &uop->plan->original);
    const uint64_t mask = core->loads.stores.mask;
    uint64_t number = checker->own_stores - 1;
    while (number >= issue->oldest_store &&
           !ranges_overlap(checker->stores[number & mask].range, range))
        number--;
    if (number < issue->oldest_store)
        number = NO_STORE;
    require(checker, load_store_source_of(&core->loads, &core->scheduler.window, uop) == number,
            "its load was not served by the youngest older store");
    require(checker,
            number == NO_STORE || checker->stores[number & mask].data_cycle <= issue->cycle,
            "its load issued before the store that serves it");
}

static void check_executed(struct checker *checker, const struct window_uop *uop)
{
    const struct core *core = checker->core;
    const struct window *window = &core->scheduler.window;
    const struct uop *original = &uop->plan->original;
    const struct issue_note *issue = &checker->issues[window_place(window, uop->number)];
    require(checker,
            issue->number == uop->number && issue->cycle < uop->result_cycle &&
                uop->result_cycle < core->now_cycle,
            "it commits before a micro-op has executed");
    for (unsigned i = 0; i < original->source_count; i++)
        require(checker, checker->result_cycles[original->sources[i]] <= issue->cycle,
                "a micro-op issued before its producer finished");

    if (uop_is_load(original))
        check_load(checker, uop, issue);
    if (original->class == UOP_STORE_DATA) {
        const struct uop *address = &window_at(window, uop->number - 1)->plan->original;
        checker->stores[checker->next_store++ & core->loads.stores.mask] = (struct committed_store){
            uop_is_flush(address) ? (struct byte_range){0} : expected_range(checker, address),
            issue->cycle, checker->result_cycles[original->sources[0]]};
    }
}

/* The consumers of a renamed load may go as soon as the store that really serves it has its data.
 */
static uint64_t renamed_result_cycle(const struct checker *checker, const struct window_uop *load)
{
    const uint64_t mask = checker->core->loads.stores.mask;
    struct byte_range range = expected_range(checker, &load->plan->original);
    for (uint64_t number = checker->own_stores - 1;
         number > NO_STORE && checker->own_stores - number <= mask + 1; number--)
        if (ranges_overlap(checker->stores[number & mask].range, range))
            return checker->stores[number & mask].value_cycle;
    require(checker, false, "its load was renamed, but no store serves it");
    return NEVER;
}

void checker_check_commit(struct checker *checker, const struct window_uop *uop)
{
    const struct uop *original = &uop->plan->original;
    check_identity(checker, uop);
    uint64_t result_cycle = uop->result_cycle;
    if (original->class < UOP_EXECUTED_CLASS_COUNT)
        check_executed(checker, uop);
    else
        result_cycle = original->source_count ? checker->result_cycles[original->sources[0]] : 0;
    if (load_store_producer_for(&checker->core->loads, &checker->core->scheduler.window, uop) !=
        uop)
        result_cycle = renamed_result_cycle(checker, uop);
    for (unsigned i = 0; i < original->destination_count; i++)
        checker->result_cycles[original->destinations[i]] = result_cycle;

    checker->committed_count += uop->plan->instructions;
    if (uop->plan->instructions)
        checker->own_stores = checker->next_store;
}

/* ---- What a squash leaves ---- */

/* Adds up the scheduler entries that a calendar has yet to give back. Returns whether all that it
 * will visit is in the window. */
static bool add_bookings(const struct window *window, const struct calendar *calendar,
                         resources *entries)
{
    bool is_live = true;
    for (uint64_t cycle = calendar->first_cycle;
         (cycle = cycle_set_first(&calendar->booked, cycle, calendar->last_cycle)) != NEVER;
         cycle++) {
        *entries += resources_of_scheduler_entries(calendar->days[calendar_day(cycle)]);
        for (const struct window_uop *uop = calendar->visits[calendar_day(cycle)]; uop;
             uop = uop->next_visit)
            is_live &= uop->number < window->tail;
    }
    return is_live;
}

static resources entries_outside_calendars(const struct core *core)
{
    const struct window *window = &core->scheduler.window;
    resources entries = (resources)(core->dispatch.provided - core->dispatch.taken);
    entries[RESOURCE_STORE_QUEUE] += core->loads.stores.tail - core->loads.stores.head;
    for (uint64_t number = window->head; number < window->tail; number++) {
        const struct window_uop *uop = window_at(window, number);
        entries += resources_freed_by_commit(uop->plan->takes);
        if (uop->state != UOP_BOOKED && !(uop->flags & UOP_HAS_LEFT))
            entries += resources_of_scheduler_entries(uop->plan->entry);
    }
    return entries;
}

static bool set_is_live(const struct window *window, const struct age_set *set)
{
    for (uint64_t word = 0; word <= set->word_mask; word++)
        for (uint64_t bits = set->words[word]; bits; bits &= bits - 1)
            if (window_at(window, word * 64 + __builtin_ctzll(bits))->number >= window->tail)
                return false;
    return true;
}

static bool names_are_live(const struct window *window, const struct rename_table *table)
{
    for (size_t i = 0; i < REGISTER_COUNT; i++)
        if (table->producers[i] != &window->long_committed &&
            table->producers[i]->number >= window->tail)
            return false;
    return true;
}

void checker_check_leftovers(const struct checker *checker)
{
    const struct core *core = checker->core;
    const struct window *window = &core->scheduler.window;
    resources entries = entries_outside_calendars(core);
    bool is_live = add_bookings(window, &core->scheduler.correct, &entries);
    is_live &= add_bookings(window, &core->scheduler.wrong, &entries);
    require(checker, resources_are_none(entries - resources_of_machine(&core->machine->core)),
            "a squash after it left entries taken");

    is_live &= names_are_live(window, &core->dispatch.rename) &&
               set_is_live(window, &core->scheduler.postponed) &&
               set_is_live(window, &core->loads.answered);
    for (enum memory_step step = 0; step < STEP_COUNT; step++)
        is_live &= set_is_live(window, &core->loads.parked[step]);
    require(checker, is_live, "a squash after it left a micro-op behind");
}

void checker_finish(const struct checker *checker)
{
    require(checker, checker->committed_count == checker->expected_count, "it never committed");
    checker_check_leftovers(checker);
}
