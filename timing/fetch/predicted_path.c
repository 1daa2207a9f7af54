#include "timing/fetch/predicted_path.h"

#include <string.h>

#include "timing/core/checker.h"

enum { FOLLOW_BATCH = 64 };

/* ---- The stream ---- */

/* Shows the wrong-path source the blocks that have been taken, and releases them. Returns where the
 * last branch was predicted to go. */
static NOINLINE HOST_TUNED uint64_t follow(struct predicted_path *path)
{
    struct prediction prediction = {0};
    if (path->source) {
        for (uint64_t position = path->followed; position < path->position; position++) {
            const struct block_record *record = queue_at(path->stream, position);
            if (!record->block || !record->block->branch)
                continue;
            struct record branch = block_record_branch(record);
            if (!record->trains_direction) {
                path->predictor->pass(path->predictor, &branch);
                continue;
            }
            prediction = path->predictor->predict(path->predictor, &branch);
            path->predictors_disagree |=
                prediction.mispredicted != !!(record->flags & BLOCK_MISPREDICTED);
        }
        (path->phase == PHASE_WARM ? path->source->pass : path->source->follow)(path->source,
                                                                                path->position);
    }
    path->followed = path->position;
    queue_release(path->stream, path->position);
    return prediction.next_pc;
}

static NOINLINE void begin_phase(struct predicted_path *path)
{
    follow(path);
    if (path->phase == PHASE_MEASURE)
        path->measured = path->statistics;
    path->statistics = (struct path_statistics){0};
    path->phase = path->next_phase;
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
    if (record)
        path->instructions += block_record_instructions(record);
    return record;
}

/* ---- Blocks for fetch ---- */

static inline void copy_addresses(struct flight *flight, const struct block_record *record)
{
    memcpy(flight->addresses, record->addresses, sizeof flight->addresses);
    flight->known_addresses = record->known_addresses;
}

static inline struct flight *
add_flight(struct predicted_path *path, struct flights *flights, const struct block_record *record)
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
    if (path->source)
        path->source->begin(path->source, follow(path));
}

static inline bool extend_correct_path(struct predicted_path *path, struct flights *flights)
{
    const struct block_record *record;
    do {
        if (UNLIKELY(path->next_phase == PHASE_WARM) || UNLIKELY(!(record = take(path))))
            return false;
    } while (UNLIKELY(!record->block));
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

void predicted_path_end_wrong_path(struct predicted_path *path, struct flights *flights,
                                   uint64_t fetched, bool ran_dry)
{
    /* If a violation has the branch fetched again, it goes the right way, and the BTB has it. */
    struct flight *branch = flight_at(flights, flights->first_wrong - 1);
    branch->flags &= ~(BLOCK_MISPREDICTED | BLOCK_PREDICTED_TAKEN);
    if (branch->flags & BLOCK_TAKEN)
        branch->flags |= BLOCK_PREDICTED_TAKEN;
    branch->bubble_cycles = (uint8_t)path->plans.machine->branch.btb1_bubbles;
    uint64_t predicted = flights->predicted - flight_end(branch);
    flights->predicted = flight_end(branch);
    flights->count = flights->first_wrong;
    flights->first_wrong = NEVER;
    if (!path->source)
        return;

    const struct wrong_path *wrong = &path->source->path;
    struct path_statistics *statistics = &path->statistics;
    statistics->wrong.paths++;
    statistics->wrong.fetched += fetched;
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
