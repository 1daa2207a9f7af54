#include "timing/fetch/predicted_path.h"

#include <stdlib.h>
#include <string.h>

#include "timing/core/checker.h"

enum { FOLLOW_BATCH = 64 };

/* ---- The stream ---- */

/* Brings the trailing predictor up to the last block taken, and checks it against the stream. */
static inline void trail(struct predicted_path *path)
{
    for (uint64_t position = path->followed; position < path->position; position++) {
        const struct block_record *record = queue_at(path->stream, position);
        if (!record->block || !record->block->branch)
            continue;
        struct record branch = block_record_branch(record);
        if (!record->trains_direction) {
            path->predictor->pass(path->predictor, &branch);
            continue;
        }
        struct prediction prediction = path->predictor->predict(path->predictor, &branch);
        path->predicted_pc = prediction.next_pc;
        path->predictors_disagree |=
            prediction.mispredicted != !!(record->flags & BLOCK_MISPREDICTED);
    }
}

/* Shows the wrong-path source the blocks that have been taken, and releases them. */
static NOINLINE HOST_TUNED void follow(struct predicted_path *path)
{
    if (path->source) {
        if (path->predictor && !path->predicts)
            trail(path);
        (path->phase == PHASE_WARM ? path->source->pass : path->source->follow)(path->source,
                                                                                path->position);
    }
    path->followed = path->position;
    queue_release(path->stream, path->position);
}

void predicted_path_begin_measuring(struct predicted_path *path)
{
    if (path->predicts && !path->has_measured)
        path->predictor->begin_measuring(path->predictor);
    path->has_measured = true;
}

static NOINLINE void begin_phase(struct predicted_path *path)
{
    follow(path);
    if (path->phase == PHASE_MEASURE)
        path->measured = path->statistics;
    path->statistics = (struct path_statistics){0};
    path->phase = path->next_phase;
    if (path->phase == PHASE_MEASURE)
        predicted_path_begin_measuring(path);
}

/* Returns a copy of the record, with a prediction. It trains at once if `lesson` is NULL. */
static NOINLINE const struct block_record *
predict(struct predicted_path *path, const struct block_record *record, struct lesson **lesson)
{
    if (lesson)
        *lesson = NULL;
    if (!record->block->branch)
        return record;
    struct predictor *predictor = path->predictor;
    struct record branch = block_record_branch(record);
    struct prediction prediction = lesson ? predictor->predict_untrained(predictor, &branch, lesson)
                                          : predictor->predict(predictor, &branch);
    path->predicted = *record;
    block_record_set_prediction(&path->predicted, prediction);
    path->predicted_pc = prediction.next_pc;
    return &path->predicted;
}

/* NULL at the stream's end. */
static inline const struct block_record *take(struct predicted_path *path)
{
    if (UNLIKELY(path->position - path->followed >= FOLLOW_BATCH))
        follow(path);
    if (UNLIKELY(queue_wait(path->stream, path->position + 1) == path->position)) {
        path->stream_ended = true;
        return NULL;
    }
    if (UNLIKELY(path->phase != path->next_phase))
        begin_phase(path);
    __builtin_prefetch(queue_at(path->stream, path->position + PREFETCHED_BLOCKS));
    const struct block_record *record = queue_at(path->stream, path->position++);
    if (UNLIKELY(record->flags & BLOCK_ENDS_PHASE))
        path->next_phase = record->next_phase;
    return record;
}

const struct block_record *predicted_path_pass(struct predicted_path *path)
{
    const struct block_record *record = NULL;
    while (path->next_phase == PHASE_WARM && (record = take(path)) && !record->block)
        continue;
    if (!record || !record->block)
        return NULL;
    path->instructions += block_record_instructions(record);
    return UNLIKELY(path->predicts) ? predict(path, record, NULL) : record;
}

/* ---- Blocks for fetch ---- */

static inline void copy_addresses(struct flight *flight, const struct block_record *record)
{
    memcpy(flight->addresses, record->addresses, sizeof flight->addresses);
    flight->known_addresses = record->known_addresses;
    flight->faulted_accesses = record->faulted_accesses;
}

static inline struct flight *add_flight(struct predicted_path *path, struct flights *flights,
                                        const struct block_record *record)
{
    struct flight *flight = flight_at(flights, flights->count++);
    const struct block_plan *plan = flight->plan = plan_of(&path->plans, record->block);
    flight->first = flights->predicted;
    flights->predicted += plan->length;
    flight->flags = record->flags | plan->flags;
    flight->more_iterations = record->more_iterations;
    flight->bubble_cycles = record->bubble_cycles;
    flight->next_phase = record->next_phase;
    flight->counted_accesses = 0;
    flight->phase = path->phase;
    return flight;
}

static NOINLINE void begin_wrong_path(struct predicted_path *path, struct flights *flights,
                                      const struct instruction *branch)
{
    flights->first_wrong = flights->count;
    flights->mispredicted_pc = branch->pc;
    if (!path->source)
        return;
    follow(path);
    path->source->begin(path->source, path->predicted_pc);
}

static inline bool extend_correct_path(struct predicted_path *path, struct flights *flights)
{
    const struct block_record *record;
    do {
        if (UNLIKELY(path->next_phase == PHASE_WARM) || UNLIKELY(!(record = take(path))))
            return false;
    } while (UNLIKELY(!record->block));
    if (UNLIKELY(path->predicts))
        record = predict(path, record,
                         path->lessons ? &path->lessons[flights->count & flights->mask] : NULL);
    if (UNLIKELY(path->checker))
        checker_expect(path->checker, record);

    struct flight *flight = add_flight(path, flights, record);
    const struct block_plan *plan = flight->plan;
    copy_addresses(flight, record);
    unsigned instructions = plan->length - !!(record->flags & BLOCK_CONTINUES);
    path->instructions += instructions;
    path->statistics.correct.instructions += instructions;
    path->statistics.correct.uops += plan->whole.uops;
    path->statistics.correct.fused_uops += plan->whole.slots;
    if (UNLIKELY(record->flags & BLOCK_MISPREDICTED))
        begin_wrong_path(path, flights, record->block->branch);
    return true;
}

static inline bool extend_wrong_path(struct predicted_path *path, struct flights *flights)
{
    if (!path->source)
        return false;
    const struct wrong_path *wrong = &path->source->path;
    size_t index = flights->count - flights->first_wrong;
    if (UNLIKELY(index >= wrong->block_count)) {
        if (!wrong->is_whole)
            path->source->extend(path->source);
        if (index >= wrong->block_count)
            return false;
    }
    __builtin_prefetch(&wrong->blocks[index] + PREFETCHED_BLOCKS);
    add_flight(path, flights, &wrong->blocks[index]);
    return true;
}

void predicted_path_locate(struct predicted_path *path, struct flights *flights, uint64_t number)
{
    size_t index = number - flights->first_wrong;
    if (path->source->locate)
        path->source->locate(path->source, index + 1);
    copy_addresses(flight_at(flights, number), &path->source->path.blocks[index]);
}

bool predicted_path_extend(struct predicted_path *path, struct flights *flights)
{
    return flights->first_wrong == NEVER ? extend_correct_path(path, flights)
                                         : extend_wrong_path(path, flights);
}

/* ---- Squashes ---- */

static inline void count_instructions(struct wrong_path_counters *counters,
                                      const struct flight *flight, unsigned from, unsigned to)
{
    const struct block_plan *plan = flight->plan;
    unsigned first_access = plan->block->accesses_before[from];
    unsigned accesses = plan->block->accesses_before[to] - first_access;
    counters->instructions += to - from - (to == plan->length && flight->flags & BLOCK_CONTINUES);
    counters->uops += plan->before[to].uops - plan->before[from].uops;
    counters->memory_ops += accesses;
    counters->memory_ops_with_address +=
        __builtin_popcount(flight->known_addresses >> first_access & ((1U << accesses) - 1));
}

/* Every wrong-path instruction that dispatches is squashed in the end, so they are counted here. */
void predicted_path_count_squash(struct predicted_path *path, const struct flights *flights,
                                 uint64_t first)
{
    struct wrong_path_counters counters = path->statistics.wrong;
    for (uint64_t number = flights->first_wrong; number < flights->count; number++) {
        const struct flight *flight = flight_at(flights, number);
        if (flight->first >= flights->dispatched)
            break;
        uint64_t from = MAX(first, flight->first),
                 to = MIN(flights->dispatched, flight_end(flight));
        if (from < to)
            count_instructions(&counters, flight, from - flight->first, to - flight->first);
    }
    path->statistics.wrong = counters;
}

/* For the taken branches after this flight, among the `fetched` instructions there. */
static NOINLINE void pollute_btb(struct predicted_path *path, const struct flights *flights,
                                 uint64_t number, uint64_t fetched)
{
    uint64_t end = flight_end(flight_at(flights, number)) + fetched;
    while (++number < flights->count && flight_end(flight_at(flights, number)) <= end) {
        const struct flight *flight = flight_at(flights, number);
        if (flight->flags & BLOCK_PREDICTED_TAKEN)
            path->predictor->pollute_btb(path->predictor, flight->plan->block->branch);
    }
}

static NOINLINE void repair_returns(struct predicted_path *path, const struct flights *flights)
{
    const struct instruction **branches =
        allocate(flights->count - flights->first_wrong + 1, sizeof(struct instruction *));
    size_t count = 0;
    for (uint64_t number = flights->first_wrong; number < flights->count; number++) {
        branches[count] = flight_at(flights, number)->plan->block->branch;
        count += branches[count] != NULL;
    }
    path->predictor->repair_returns(path->predictor, branches, count);
    free(branches);
}

/* Drops what follows a branch that has resolved. If a violation has that branch fetched again, it
 * goes the right way, and the BTB has it. */
static inline void cut_after(struct predicted_path *path, struct flights *flights, uint64_t number,
                             uint64_t fetched)
{
    const struct branch_parameters *parameters = &path->plans.machine->branch;
    if (UNLIKELY(parameters->btb_pollution))
        pollute_btb(path, flights, number, fetched);
    struct flight *branch = flight_at(flights, number);
    branch->flags &= ~(BLOCK_MISPREDICTED | BLOCK_REDIRECTS | BLOCK_PREDICTED_TAKEN);
    if (branch->flags & BLOCK_TAKEN)
        branch->flags |= BLOCK_PREDICTED_TAKEN;
    branch->bubble_cycles = (uint8_t)parameters->btb1_bubbles;
    flights->predicted = flight_end(branch);
    flights->count = number + 1;
    path->statistics.wrong.fetched += fetched;
}

void predicted_path_redirect(struct predicted_path *path, struct flights *flights, uint64_t number,
                             uint64_t fetched)
{
    size_t index = number - flights->first_wrong;
    path->source->redirect(path->source, index);
    struct flight *branch = flight_at(flights, number);
    branch->flags &= ~BLOCK_TAKEN;
    branch->flags |= path->source->path.blocks[index].flags & BLOCK_TAKEN;
    cut_after(path, flights, number, fetched);
    path->statistics.wrong.redirects++;
}

void predicted_path_end_wrong_path(struct predicted_path *path, struct flights *flights,
                                   uint64_t fetched, bool ran_dry)
{
    uint64_t branch = flights->first_wrong - 1;
    uint64_t predicted = flights->predicted - flight_end(flight_at(flights, branch));
    if (UNLIKELY(path->plans.machine->branch.return_repair != REPAIR_FULL))
        repair_returns(path, flights);
    cut_after(path, flights, branch, fetched);
    flights->first_wrong = NEVER;
    if (!path->source)
        return;

    const struct wrong_path *wrong = &path->source->path;
    struct path_statistics *statistics = &path->statistics;
    statistics->wrong.paths++;
    statistics->endings[wrong->ending] += ran_dry;
    if (wrong->converges) {
        statistics->wrong.converged++;
        statistics->convergence_distance_sum += wrong->convergence_distance;
    }
    path->source->end(path->source, fetched, predicted);
}

#define ENDING_ROW(constant, name, help) COUNTER_ROW(name, help)

void predicted_path_report(const struct predicted_path *path, json_t *stats)
{
    static const struct wpsim_statistic counters[] = {WRONG_PATH_COUNTERS(COUNTER_ROW){0}};
    static const struct wpsim_statistic endings[] = {PATH_ENDINGS(ENDING_ROW){0}};
    const struct path_statistics *statistics = predicted_path_measured(path);
    json_t *group = statistics_group(stats, "wrongpath");
    statistics_add_counters(group, counters, &statistics->wrong);
    statistics_add_ratio(group, "mean_convergence_distance",
                         (double)statistics->convergence_distance_sum,
                         (double)statistics->wrong.converged);
    statistics_add_counters(statistics_group(group, "endings"), endings, statistics->endings);
}
