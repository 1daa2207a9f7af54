#include "timing/core/load_store_unit.h"

#include <stdlib.h>

void load_store_start(struct load_store_unit *unit, const struct machine *machine,
                      const struct window *window, struct memory_system *memory)
{
    const struct cache_parameters *cache = machine_cache(machine, "l1d");
    size_t places = window->mask + 1;
    unit->parameters = &machine->core;
    unit->memory = memory;
    unit->hit_cycles = cache->latency;
    unit->first_level = (uint8_t)(cache - machine->caches);
    unit->accesses = allocate_aligned(places, sizeof(struct access));
    unit->token_base = places;
    unit->answered = age_set_create(places);
    for (enum memory_step step = 0; step < STEP_COUNT; step++)
        unit->parked[step] = age_set_create(places);
    unit->violating_load = NEVER;
    unit->renamer.needed_runs = machine->core.memory_renaming_runs;
    dependence_predictor_start(&unit->predictor, &machine->core);
    access_table_start(&unit->table, &machine->core, window);
    store_queue_start(&unit->stores, machine, &unit->table);
}

void load_store_stop(struct load_store_unit *unit)
{
    store_queue_stop(&unit->stores);
    access_table_stop(&unit->table);
    dependence_predictor_stop(&unit->predictor);
    for (enum memory_step step = 0; step < STEP_COUNT; step++)
        free(unit->parked[step].words);
    free(unit->answered.words);
    free(unit->accesses);
}

static inline struct access *access_of(const struct load_store_unit *unit,
                                       const struct window *window, const struct window_uop *uop)
{
    return &unit->accesses[window_place(window, uop->number)];
}

static inline struct access *track(struct load_store_unit *unit, const struct window *window,
                                   struct window_uop *uop)
{
    struct access *access = access_of(unit, window, uop);
    *access = (struct access){.extra_cycles = uop->plan->latency, .step = STEP_TRANSLATE};
    uop->flags |= UOP_IS_TRACKED;
    return access;
}

uint64_t load_store_source_of(const struct load_store_unit *unit, const struct window *window,
                              const struct window_uop *load)
{
    return load->flags & UOP_IS_TRACKED ? access_of(unit, window, load)->store : NO_STORE;
}

bool load_store_has_read(const struct load_store_unit *unit, const struct window *window,
                         const struct window_uop *load, uint64_t now_cycle)
{
    return load->flags & UOP_IS_TRACKED ? access_of(unit, window, load)->has_read
                                        : load->state == UOP_BOOKED && load->cycle <= now_cycle;
}

/* ---- Dispatch ---- */

const struct window_uop *load_store_producer_for(const struct load_store_unit *unit,
                                                 const struct window *window,
                                                 const struct window_uop *uop)
{
    const struct access *access = access_of(unit, window, uop);
    if (!(uop->flags & UOP_IS_TRACKED) || !access->is_renamed)
        return uop;
    return access->data_end <= window->head ? &window->long_committed
                                            : window_at(window, access->data_end - 1);
}

/* A wrong path is renamed only where it is right, since its addresses may not be known. */
static inline void rename_load(struct load_store_unit *unit, const struct window *window,
                               const struct window_uop *load, struct byte_range range)
{
    const struct store_queue *stores = &unit->stores;
    struct access *access = access_of(unit, window, load);
    struct byte_range stored = access_table_store(&unit->table, access->store);
    bool fits = range.bytes && stored.address == range.address && stored.bytes >= range.bytes &&
                stored.bytes <= sizeof(uint64_t);
    uint64_t source = fits ? access->store : NO_STORE;
    uint64_t predicted = memory_renamer_predict(&unit->renamer, stores, load->plan->pc);
    bool is_correct_path = window->first_wrong == NEVER;
    if (is_correct_path)
        memory_renamer_train(&unit->renamer, stores, load->plan->pc, source);
    if (predicted == NO_STORE || (predicted != source && !is_correct_path))
        return;
    access->is_renamed = true;
    access->is_misrenamed = predicted != source;
    access->data_end = store_at(stores, predicted)->data_end;
}

static NOINLINE HOST_TUNED const struct window_uop *
tie_to_stores(struct load_store_unit *unit, const struct window *window, struct window_uop *uop,
              uint64_t overlapping, uint64_t predicted)
{
    struct access *access = track(unit, window, uop);
    access->store = overlapping;
    access->predicted_store = predicted;
    access->is_in_set = predicted >= unit->stores.head;
    if (uop->plan->may_be_renamed)
        rename_load(unit, window, uop, access_table_range(&unit->table, window, uop));
    return load_store_producer_for(unit, window, uop);
}

static inline const struct window_uop *look_for_stores(struct load_store_unit *unit,
                                                       const struct window *window,
                                                       struct window_uop *uop,
                                                       struct byte_range range)
{
    const struct store_queue *stores = &unit->stores;
    uint64_t pc = uop->plan->pc;
    uint64_t overlapping = access_table_find_store(&unit->table, range, stores->head,
                                                   stores->tail - uop->plan->own_stores);
    uint64_t predicted = dependence_predictor_predict(&unit->predictor, pc, stores->head);
    if (LIKELY(overlapping == NO_STORE && predicted < stores->head &&
               !memory_renamer_knows(&unit->renamer, pc)))
        return uop;
    return tie_to_stores(unit, window, uop, overlapping, predicted);
}

static inline uint64_t data_end_of(const struct load_store_unit *unit, const struct window *window,
                                   const struct window_uop *address,
                                   const struct rename_table *rename)
{
    const struct planned_uop *data = address->plan + 1;
    if (unit->parameters->memory_renaming_latency || data->sources[1] != REGISTER_NONE)
        return address->number + 2;
    const struct window_uop *producer = rename->producers[data->sources[0]];
    return producer == &window->long_committed ? 0 : producer->number + 1;
}

/* A flush has no bytes for a load to read. */
static inline void add_store(struct load_store_unit *unit, struct window_uop *uop,
                             struct byte_range range, uint64_t data_end)
{
    const struct planned_uop *plan = uop->plan;
    struct store_queue *stores = &unit->stores;
    enum store_kind kind = range.bytes ? plan->original.store_kind : STORE_PLAIN;
    uint64_t store = store_queue_append(stores, plan->pc, uop->number, kind);
    uop->store = (uint16_t)store;
    store_at(stores, store)->data_end = data_end;
    if (UNLIKELY(uop_is_flush(&plan->original)))
        range.bytes = 0;
    access_table_add_store(&unit->table, store, range);
    dependence_predictor_add_store(&unit->predictor, store_at(stores, store), store);
    memory_renamer_add_store(&unit->renamer, plan->pc, store);
}

const struct window_uop *load_store_dispatch(struct load_store_unit *unit,
                                             const struct window *window, struct window_uop *uop,
                                             const struct flight *flight,
                                             const struct rename_table *rename)
{
    const struct planned_uop *plan = uop->plan;
    unsigned bytes = plan->bytes * (1U + flight->more_iterations);
    struct byte_range range = {flight->addresses[plan->access],
                               bytes & -(flight->known_addresses >> plan->access & 1U)};
    unit->table.addresses[window_place(window, uop->number)] = range.address;
    uop->bytes = (uint16_t)range.bytes;
    memory_system_expect(unit->memory, range.address);
    dependence_predictor_age(&unit->predictor, window->first_wrong == NEVER);

    const struct window_uop *producer = uop;
    if (plan->kind == KIND_STORE_ADDRESS)
        add_store(unit, uop, range, data_end_of(unit, window, uop, rename));
    else if (UNLIKELY(plan->class == UOP_PREFETCH))
        track(unit, window, uop);
    else if (unit->stores.head != unit->stores.tail)
        producer = look_for_stores(unit, window, uop, range);

    unsigned marked = flight->counted_accesses | flight->faulted_accesses;
    if (UNLIKELY(marked) && marked >> plan->access & 1 && uop_is_load(&plan->original)) {
        if (!(uop->flags & UOP_IS_TRACKED))
            track(unit, window, uop);
        access_of(unit, window, uop)->is_repeat = flight->counted_accesses >> plan->access & 1;
        access_of(unit, window, uop)->faults = flight->faulted_accesses >> plan->access & 1;
    }
    return producer;
}

/* ---- Asking the memory system ---- */

/* The answer to the last step that an access came to. */
struct attempt {
    struct memory_answer answer;
    enum memory_step step;
};

static inline uint64_t token_of(const struct load_store_unit *unit, const struct window *window,
                                const struct window_uop *uop)
{
    return unit->token_base + window_place(window, uop->number);
}

/* A store's address and a forwarded load need only the TLB. */
static ALWAYS_INLINE struct attempt
ask_memory(struct load_store_unit *unit, const struct window *window, const struct window_uop *uop,
           enum memory_operation operation, enum memory_step step, bool needs_cache, bool is_repeat,
           uint64_t now_cycle)
{
    struct memory_answer at_once = {now_cycle, MEMORY_DONE, unit->first_level};
    if (!uop->bytes) {
        at_once.cycle += operation == MEMORY_LOAD ? unit->hit_cycles : 0;
        return (struct attempt){at_once, STEP_ACCESS};
    }
    uint64_t address = access_table_range(&unit->table, window, uop).address;
    bool is_wrong_path = window_is_wrong_path(window, uop->number);
    if (operation == MEMORY_LOAD && step == STEP_TRANSLATE && needs_cache && !is_repeat) {
        uint64_t cycle =
            memory_system_try_hit(unit->memory, MEMORY_LOAD, address, uop->bytes, is_wrong_path);
        if (LIKELY(cycle != NEVER))
            return (struct attempt){{cycle, MEMORY_DONE, unit->first_level}, STEP_ACCESS};
    }

    struct memory_request request = {
        .address = address,
        .pc = uop->plan->pc,
        .wrong_path_of = is_wrong_path ? unit->mispredicted_pc : 0,
        .token = token_of(unit, window, uop),
        .bytes = uop->bytes,
        .operation = operation,
        .is_repeat = is_repeat,
    };
    if (step == STEP_TRANSLATE) {
        struct memory_answer answer = memory_system_translate(unit->memory, &request);
        if (UNLIKELY(answer.status != MEMORY_DONE))
            return (struct attempt){answer, STEP_TRANSLATE};
    }
    return (struct attempt){needs_cache ? memory_system_access(unit->memory, &request) : at_once,
                            STEP_ACCESS};
}

static inline uint64_t result_after(const struct access *access, struct window_uop *uop,
                                    uint64_t answer_cycle, unsigned level)
{
    bool page_took_longer = access->translation_cycles > answer_cycle - access->wait_cycle;
    uop->level = (uint8_t)(page_took_longer ? MEMORY_LEVEL_TLB : level);
    return answer_cycle + access->extra_cycles;
}

/* For a tracked access. */
static inline uint64_t note_attempt(struct load_store_unit *unit, const struct window *window,
                                    struct window_uop *uop, struct attempt attempt)
{
    struct access *access = access_of(unit, window, uop);
    access->step = attempt.step;
    access->has_read = attempt.step == STEP_ACCESS && attempt.answer.status != MEMORY_FULL;
    if (attempt.answer.status == MEMORY_DONE)
        return result_after(access, uop, attempt.answer.cycle, attempt.answer.level);
    if (attempt.answer.status == MEMORY_LATER) {
        access->token = token_of(unit, window, uop);
        return attempt.step == STEP_ACCESS || uop->plan->kind == KIND_STORE_ADDRESS
                   ? RESULT_LATER
                   : RESULT_NOT_ISSUED;
    }
    struct age_set *parked = &unit->parked[attempt.step];
    age_set_add(parked, uop->number);
    unit->may_have_room[attempt.step] &= parked->oldest != uop->number;
    unit->has_second_tries |= unit->may_have_room[attempt.step];
    return RESULT_NOT_ISSUED;
}

void load_store_complete(struct load_store_unit *unit, const struct window *window, uint64_t token,
                         uint64_t ready_cycle, unsigned level)
{
    /* After a squash the place may be free, or have another micro-op. */
    const struct window_uop *uop = window_at(window, token);
    struct access *access = &unit->accesses[window_place(window, token)];
    if (access->token != token || !(uop->flags & UOP_IS_TRACKED) || uop->number >= window->tail ||
        uop->number < window->head)
        return;
    access->token = 0;
    access->answer_cycle = ready_cycle;
    access->answer_level = (uint8_t)level;
    age_set_add(&unit->answered, uop->number);
    unit->has_second_tries = true;
}

uint64_t load_store_take_answer(struct load_store_unit *unit, struct scheduler *scheduler,
                                struct window_uop *uop, uint64_t now_cycle)
{
    struct access *access = access_of(unit, &scheduler->window, uop);
    if (access->step == STEP_TRANSLATE) {
        access->translation_cycles = access->answer_cycle - access->wait_cycle;
        access->wait_cycle = access->answer_cycle;
        access->step = STEP_ACCESS;
        if (uop->plan->kind == KIND_LOAD) {
            scheduler_reissue(scheduler, uop, access->answer_cycle, now_cycle);
            return RESULT_NOT_ISSUED;
        }
    }
    return result_after(access, uop, access->answer_cycle, access->answer_level);
}

void load_store_has_room(struct load_store_unit *unit, enum memory_step step)
{
    unit->may_have_room[step] = true;
    unit->has_second_tries |= unit->parked[step].count != 0;
    unit->stores.waits_for_room &= step != STEP_ACCESS;
}

/* ---- Loads and older stores ---- */

/* The address micro-op of a store that the load is predicted to depend on, or NEVER. */
static uint64_t predicted_obstacle(const struct load_store_unit *unit, struct access *load)
{
    while (load->predicted_store >= unit->stores.first_without_address) {
        const struct store *store = store_at(&unit->stores, load->predicted_store);
        if (!store->has_address)
            return store->address_uop;
        load->predicted_store = store->previous_in_set;
    }
    return NEVER;
}

static bool has_data(const struct store_queue *stores, const struct window *window, uint64_t store,
                     uint64_t now_cycle)
{
    if (store < stores->uncommitted)
        return true;
    const struct window_uop *data = window_at(window, store_at(stores, store)->address_uop + 1);
    return data->state == UOP_BOOKED && data->cycle <= now_cycle;
}

/* The older stores that a load would read if it issued now. */
struct sources {
    uint64_t obstacle; /* A store's micro-op that it has to wait for, or NEVER. */
    uint64_t youngest; /* Or NO_STORE. */
    uint64_t covering; /* The search ended at this one, which has all its bytes; or NO_STORE. */
    bool passes_store; /* One that it overlaps has no address yet. */
};

static struct sources find_sources(const struct load_store_unit *unit, const struct window *window,
                                   const struct window_uop *load, uint64_t now_cycle)
{
    const struct store_queue *stores = &unit->stores;
    struct byte_range range = access_table_range(&unit->table, window, load);
    bool is_oracle = unit->parameters->memory_dependence == DEPENDENCE_PERFECT;
    struct sources sources = {.obstacle = NEVER};
    for (uint64_t number = access_of(unit, window, load)->store; number >= stores->head;
         number = access_table_find_store(&unit->table, range, stores->head, number)) {
        const struct store *store = store_at(stores, number);
        if (!store->has_address && !is_oracle) {
            sources.passes_store = true;
            continue;
        }
        if (!store->has_address || !has_data(stores, window, number, now_cycle)) {
            sources.obstacle = store->address_uop + store->has_address;
            break;
        }
        sources.youngest = MAX(sources.youngest, number);
        if (access_table_covers(&unit->table, number, range)) {
            sources.covering = number;
            break;
        }
    }
    return sources;
}

static void note_passed_stores(struct load_store_unit *unit, const struct window *window,
                               const struct window_uop *load, uint64_t covering)
{
    struct store_queue *stores = &unit->stores;
    struct byte_range range = access_table_range(&unit->table, window, load);
    for (uint64_t number = access_of(unit, window, load)->store; number > covering;
         number = access_table_find_store(&unit->table, range, stores->head, number))
        if (!store_at(stores, number)->has_address)
            store_queue_note_passing(stores, number, load->number);
}

/* Finds what a tracked load has to wait for or can read, and tells the predictor. */
static struct sources meet_stores(struct load_store_unit *unit, const struct window *window,
                                  const struct window_uop *uop, uint64_t now_cycle)
{
    struct access *load = access_of(unit, window, uop);
    uint64_t obstacle = predicted_obstacle(unit, load);
    if (obstacle != NEVER)
        return (struct sources){.obstacle = obstacle};
    if (load->is_in_set && !window_is_wrong_path(window, uop->number))
        dependence_predictor_confirm(&unit->predictor, uop->plan->pc, load->store != NO_STORE);
    load->is_in_set = false;
    return find_sources(unit, window, uop, now_cycle);
}

/* ---- Issue ---- */

static NOINLINE HOST_TUNED uint64_t issue_tracked(struct load_store_unit *unit,
                                                  struct scheduler *scheduler,
                                                  struct window_uop *uop, uint64_t now_cycle)
{
    const struct window *window = &scheduler->window;
    struct access *access = access_of(unit, window, uop);
    bool counts = !window_is_wrong_path(window, uop->number);
    if (UNLIKELY(access->faults))
        return RESULT_LATER;
    if (UNLIKELY(access->is_misrenamed)) {
        unit->violating_load = MIN(unit->violating_load, uop->number);
        return RESULT_NOT_ISSUED;
    }
    struct sources sources = meet_stores(unit, window, uop, now_cycle);
    if (sources.obstacle != NEVER) {
        const struct window_uop *obstacle = window_at(window, sources.obstacle);
        unit->statistics.delayed_loads += counts && obstacle->plan->kind == KIND_STORE_ADDRESS;
        scheduler_reissue_with(scheduler, uop, obstacle, now_cycle);
        return RESULT_NOT_ISSUED;
    }

    const struct core_parameters *core = unit->parameters;
    bool is_forwarded = sources.youngest != NO_STORE && sources.youngest == sources.covering;
    bool forward_fails = sources.youngest != NO_STORE && !is_forwarded;
    access->extra_cycles = uop->plan->latency;
    if (is_forwarded)
        access->extra_cycles += core->forward_latency;
    else if (forward_fails && core->failed_forward_latency > unit->hit_cycles)
        access->extra_cycles += core->failed_forward_latency - unit->hit_cycles;

    if (access->step == STEP_TRANSLATE)
        access->wait_cycle = now_cycle;
    struct attempt attempt =
        ask_memory(unit, window, uop, memory_operation_of(uop->plan->class), access->step,
                   uop->plan->kind == KIND_LOAD && !is_forwarded, access->is_repeat, now_cycle);
    uint64_t result_cycle = note_attempt(unit, window, uop, attempt);
    if (result_cycle == RESULT_NOT_ISSUED)
        return result_cycle;
    if (sources.passes_store)
        note_passed_stores(unit, window, uop, sources.covering);
    access->store = sources.youngest;
    counts &= !access->is_repeat;
    unit->statistics.forwarded_loads += counts && is_forwarded;
    unit->statistics.renamed_loads += counts && access->is_renamed;
    unit->statistics.failed_forwards += counts && forward_fails;
    return result_cycle;
}

/* Loads compare virtual addresses, so they need not wait for the store's translation. */
static inline void learn_address(struct load_store_unit *unit, const struct window *window,
                                 const struct window_uop *uop)
{
    uint64_t load = store_queue_learn_address(&unit->stores, uop->store);
    if (LIKELY(load == NEVER))
        return;
    if (!window_is_wrong_path(window, load))
        dependence_predictor_learn(&unit->predictor, window_at(window, load)->plan->pc,
                                   uop->plan->pc);
    unit->violating_load = MIN(unit->violating_load, load);
}

uint64_t load_store_issue(struct load_store_unit *unit, struct scheduler *scheduler,
                          struct window_uop *uop, uint64_t now_cycle)
{
    const struct window *window = &scheduler->window;
    const struct planned_uop *plan = uop->plan;
    if (plan->kind == KIND_STORE_ADDRESS)
        learn_address(unit, window, uop);
    if (UNLIKELY(uop->flags & UOP_IS_TRACKED))
        return issue_tracked(unit, scheduler, uop, now_cycle);

    struct attempt attempt =
        plan->kind == KIND_LOAD
            ? ask_memory(unit, window, uop, MEMORY_LOAD, STEP_TRANSLATE, true, false, now_cycle)
            : ask_memory(unit, window, uop, MEMORY_STORE, STEP_TRANSLATE, false, false, now_cycle);
    if (UNLIKELY(attempt.answer.status != MEMORY_DONE)) {
        track(unit, window, uop)->wait_cycle = now_cycle;
        return note_attempt(unit, window, uop, attempt);
    }
    uop->level = attempt.answer.level;
    return attempt.answer.cycle + plan->latency;
}

/* ---- Squashing ---- */

void load_store_squash(struct load_store_unit *unit, const struct window *window, uint64_t first,
                       resources squashed)
{
    unit->token_base += window->mask + 1;
    age_set_remove_from(&unit->answered, first, window->tail);
    for (enum memory_step step = 0; step < STEP_COUNT; step++)
        age_set_remove_from(&unit->parked[step], first, window->tail);

    struct store_queue *stores = &unit->stores;
    uint64_t first_store = stores->tail - (uint16_t)squashed[RESOURCE_STORE_QUEUE];
    for (uint64_t number = stores->tail; number-- > first_store;) {
        dependence_predictor_remove_store(&unit->predictor, store_at(stores, number));
        access_table_remove_store(&unit->table, number);
    }
    store_queue_squash(stores, first_store, first);
}
