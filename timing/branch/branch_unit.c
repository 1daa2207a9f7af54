/* The direction predictor says whether a conditional branch is taken, and the BTB where to. If the
 * BTB misses, the decoder finds a direct branch's target in the instruction. A return's comes from
 * the return stack. A branch that the BTB has seen with several targets asks the indirect
 * predictor.
 */
#include "timing/branch/branch_unit.h"

#include "common/base/basics.h"
#include "common/component.h"
#include "common/statistics.h"
#include "timing/branch/btb.h"
#include "timing/branch/components.h"
#include "timing/branch/indirect_predictor.h"
#include "timing/branch/lessons.h"
#include "timing/branch/return_stack.h"
#include "timing/branch/table_index.h"

#define BRANCH_COUNTERS(X)                                                  \
    X(branches, "branches of every kind")                                   \
    X(taken, "those that were taken")                                       \
    X(conditional, "conditional branches")                                  \
    X(indirect, "indirect jumps and calls")                                 \
    X(returns, "returns")                                                   \
    X(mispredictions, "mispredictions of every kind")                       \
    X(conditional_mispredictions, "wrong directions")                       \
    X(indirect_mispredictions, "wrong targets of indirect jumps and calls") \
    X(return_mispredictions, "wrong targets of returns")                    \
    X(btb_misses, "taken branches that no level of the BTB held")           \
    X(bubble_cycles, "cycles that rightly predicted taken branches cost prediction")

struct branch_counters {
    BRANCH_COUNTERS(COUNTER_FIELD)
};
static const struct wpsim_statistic counter_table[] = {BRANCH_COUNTERS(COUNTER_ROW){0}};

_Static_assert((int)BRANCH_CONDITIONAL == (int)WPSIM_BRANCH_CONDITIONAL &&
                   (int)BRANCH_RETURN == (int)WPSIM_BRANCH_RETURN,
               "plug-ins number the kinds of branch as instructions do");

enum { CALL_LENGTH_ENTRIES = 1 << 16, KNOWN_BUBBLE_ENTRIES = 16 };

/* All that following a branch changes. A wrong path works on a copy. */
struct path {
    void *direction_history;
    uint64_t indirect_history;
    struct return_stack returns;
};

struct branch_unit {
    struct predictor interface;
    struct component direction;
    struct wpsim_predictor direction_calls;
    const bool *direction_was_trained; /* By the last call of `train`. */
    const struct branch_parameters *parameters;
    struct btb btb;
    struct indirect_predictor indirect;
    struct path correct_path, wrong_path;

    /* After a misprediction, `correct_path` waits before the branch until the next prediction. So
     * the wrong path can start from it, and nothing is copied unless one does. */
    struct {
        const struct instruction *branch; /* NULL when there is none. */
        struct prediction predicted, outcome;
    } fork;

    /* The BTB stands still during a wrong path, which is often a loop, so its answers are kept. */
    struct known_bubbles {
        const struct instruction *branch;
        uint8_t cycles;
    } known_bubbles[KNOWN_BUBBLE_ENTRIES];

    struct lesson_pool lessons;
    struct branch_counters counters;

    /* For traces without lengths: what the returns have shown, by the call's address. */
    uint8_t call_lengths[CALL_LENGTH_ENTRIES];
};

static struct branch_unit *unit_of(const struct predictor *predictor)
{
    return CONTAINER_OF(predictor, struct branch_unit, interface);
}

/* ---- What both paths do ---- */

static uint32_t call_length_index(const struct instruction *call)
{
    return table_index(spread(call->pc), CALL_LENGTH_ENTRIES);
}

static uint64_t return_address(const struct branch_unit *unit, const struct instruction *call)
{
    bool guessed = call->flags & INSTRUCTION_LENGTH_GUESSED;
    uint8_t learnt_length = guessed ? unit->call_lengths[call_length_index(call)] : 0;
    return call->pc + (learnt_length ? learnt_length : call->length);
}

static bool target_is_in_instruction(enum branch_kind kind)
{
    return kind == BRANCH_CONDITIONAL || kind == BRANCH_DIRECT_JUMP || kind == BRANCH_DIRECT_CALL;
}

/* The call that a branch is predicted to return to, or NULL. */
static const struct instruction *matching_call(const struct path *path,
                                               const struct instruction *branch)
{
    return branch->branch == BRANCH_RETURN ? return_stack_top(&path->returns) : NULL;
}

/* 0 if nothing knows a target. */
static uint64_t guess_indirect_target(const struct branch_unit *unit, const struct path *path,
                                      uint64_t pc)
{
    struct btb_answer answer = btb_look_up(&unit->btb, pc);
    uint64_t target = answer.has_many_targets
                          ? indirect_predictor_predict(&unit->indirect, path->indirect_history, pc)
                          : 0;
    return target ? target : answer.target;
}

static inline struct prediction guess(struct branch_unit *unit, const struct path *path,
                                      const struct instruction *branch)
{
    if (LIKELY(branch->branch == BRANCH_CONDITIONAL)) {
        bool taken = unit->direction_calls.predict(unit->direction.state, path->direction_history,
                                                   branch->pc);
        return (struct prediction){.next_pc = taken ? branch->target : branch->pc + branch->length,
                                   .taken = taken};
    }
    const struct instruction *call = matching_call(path, branch);
    uint64_t target = branch->target;
    if (call)
        target = return_address(unit, call);
    else if (!target_is_in_instruction(branch->branch))
        target = guess_indirect_target(unit, path, branch->pc);
    return (struct prediction){.next_pc = target, .taken = true};
}

/* What it costs to predict a branch taken. A direct one whose code has changed misses the BTB. */
static inline uint8_t bubbles_for(const struct branch_unit *unit, const struct instruction *branch,
                                  struct btb_answer answer)
{
    const struct branch_parameters *costs = unit->parameters;
    enum branch_kind kind = branch->branch;
    if (UNLIKELY(!answer.hit || (branch->target && answer.target != branch->target)))
        return costs->btb_miss_bubbles ? BUBBLES_UNTIL_DECODE : 0;
    if (LIKELY(kind == BRANCH_CONDITIONAL))
        return answer.bubble_cycles;
    if (kind == BRANCH_RETURN)
        return (uint8_t)(answer.bubble_cycles + costs->return_bubbles +
                         answer.has_many_targets * costs->varied_return_bubbles);
    bool asks_indirect = answer.has_many_targets && !target_is_in_instruction(kind);
    return (uint8_t)(answer.bubble_cycles + branch_is_call(kind) * costs->call_bubbles +
                     asks_indirect * costs->indirect_bubbles);
}

static inline void follow(struct branch_unit *unit, struct path *path,
                          const struct instruction *branch, struct prediction way)
{
    if (unit->direction_calls.update_history) {
        struct wpsim_branch followed = {branch->pc, way.next_pc,
                                        (enum wpsim_branch_kind)branch->branch, way.taken};
        unit->direction_calls.update_history(unit->direction.state, path->direction_history,
                                             &followed);
    }
    if (way.taken)
        path->indirect_history =
            indirect_path_after(path->indirect_history, branch->pc, way.next_pc);
    if (UNLIKELY(branch->branch != BRANCH_CONDITIONAL))
        return_stack_follow(&path->returns, branch);
}

/* ---- The correct path ---- */

static struct prediction outcome_of(const struct record *record)
{
    bool conditional = record->instruction->branch == BRANCH_CONDITIONAL;
    return (struct prediction){.next_pc = record->next_pc,
                               .taken = !conditional || record->flags & RECORD_TAKEN};
}

/* Where the call's length is a guess, a return to any address that could follow it is right. */
static bool learn_call_length(struct branch_unit *unit, const struct instruction *call,
                              uint64_t returned_to)
{
    uint64_t length = returned_to - call->pc;
    if (length == 0 || length > INSTRUCTION_MAX_BYTES)
        return false;
    unit->call_lengths[call_length_index(call)] = (uint8_t)length;
    return true;
}

/* Whether a branch's target comes from the BTB or the indirect predictor. */
static inline bool is_indirect(const struct path *path, const struct instruction *branch)
{
    return !target_is_in_instruction(branch->branch) && !matching_call(path, branch);
}

static void train_indirect(struct branch_unit *unit, uint64_t history, uint64_t pc, uint64_t target)
{
    struct btb_answer answer = btb_touch(&unit->btb, pc, target);
    if (answer.has_many_targets || (answer.target && answer.target != target))
        indirect_predictor_train(&unit->indirect, history, pc, target);
}

/* Returns what the BTB knew. An indirect target is left for training to write. Of a return's
 * targets the BTB need only know whether there are several. */
static inline struct btb_answer enter_in_btb(struct branch_unit *unit,
                                             const struct instruction *branch, uint64_t target)
{
    if (LIKELY(target_is_in_instruction(branch->branch)))
        return btb_touch(&unit->btb, branch->pc, target);
    struct btb_answer answer = btb_touch(&unit->btb, branch->pc, 0);
    if (!answer.has_many_targets && answer.target != target &&
        matching_call(&unit->correct_path, branch))
        btb_touch(&unit->btb, branch->pc, target);
    return answer;
}

/* Trains the tables that have just predicted a branch. */
static inline void train_at_once(struct branch_unit *unit, const struct instruction *branch,
                                 struct prediction outcome)
{
    const struct path *path = &unit->correct_path;
    if (LIKELY(branch->branch == BRANCH_CONDITIONAL))
        unit->direction_calls.train(unit->direction.state, path->direction_history, branch->pc,
                                    outcome.taken);
    else if (is_indirect(path, branch))
        train_indirect(unit, path->indirect_history, branch->pc, outcome.next_pc);
}

static struct lesson *write_lesson(struct branch_unit *unit, const struct instruction *branch,
                                   struct prediction outcome)
{
    const struct path *path = &unit->correct_path;
    if (branch->branch != BRANCH_CONDITIONAL && !is_indirect(path, branch))
        return NULL;
    size_t history_bytes = unit->direction_calls.history_bytes;
    struct lesson *lesson = lesson_take(&unit->lessons, history_bytes);
    lesson->branch = branch;
    lesson->outcome = outcome;
    lesson->indirect_history = path->indirect_history;
    memcpy(lesson->direction_history, path->direction_history, history_bytes);
    return lesson;
}

/* The direction predictor looks the branch up again, with the history that it had. So `train`
 * follows its `predict` directly, as plug-ins expect. */
static void train(struct predictor *predictor, struct lesson *lesson)
{
    struct branch_unit *unit = unit_of(predictor);
    uint64_t pc = lesson->branch->pc;
    if (lesson->branch->branch == BRANCH_CONDITIONAL) {
        unit->direction_calls.predict(unit->direction.state, lesson->direction_history, pc);
        unit->direction_calls.train(unit->direction.state, lesson->direction_history, pc,
                                    lesson->outcome.taken);
    } else {
        train_indirect(unit, lesson->indirect_history, pc, lesson->outcome.next_pc);
        memset(unit->known_bubbles, 0, sizeof unit->known_bubbles);
    }
    lesson_give_back(&unit->lessons, lesson);
}

static inline bool is_right(struct branch_unit *unit, const struct instruction *branch,
                            struct prediction predicted, struct prediction outcome)
{
    if (LIKELY(target_is_in_instruction(branch->branch)))
        return predicted.taken == outcome.taken;
    const struct instruction *call = matching_call(&unit->correct_path, branch);
    if (call && call->flags & INSTRUCTION_LENGTH_GUESSED)
        return learn_call_length(unit, call, outcome.next_pc);
    return predicted.next_pc == outcome.next_pc;
}

static inline void count(struct branch_counters *counters, enum branch_kind kind, bool taken,
                         bool mispredicted)
{
    counters->branches++;
    counters->taken += taken;
    counters->mispredictions += mispredicted;
    if (LIKELY(kind == BRANCH_CONDITIONAL)) {
        counters->conditional++;
        counters->conditional_mispredictions += mispredicted;
    } else if (kind == BRANCH_RETURN) {
        counters->returns++;
        counters->return_mispredictions += mispredicted;
    } else if (!target_is_in_instruction(kind)) {
        counters->indirect++;
        counters->indirect_mispredictions += mispredicted;
    }
}

static inline void leave_fork(struct branch_unit *unit)
{
    if (UNLIKELY(unit->fork.branch)) {
        follow(unit, &unit->correct_path, unit->fork.branch, unit->fork.outcome);
        unit->fork.branch = NULL;
    }
}

static HOST_TUNED void pass(struct predictor *predictor, const struct record *record)
{
    struct branch_unit *unit = unit_of(predictor);
    struct prediction outcome = outcome_of(record);
    leave_fork(unit);
    if (outcome.taken)
        btb_touch(&unit->btb, record->instruction->pc, outcome.next_pc);
    follow(unit, &unit->correct_path, record->instruction, outcome);
}

/* It trains at once if `lesson` is NULL. */
static ALWAYS_INLINE struct prediction
predict_correct_path(struct branch_unit *unit, const struct record *record, struct lesson **lesson)
{
    leave_fork(unit);

    const struct instruction *branch = record->instruction;
    struct prediction outcome = outcome_of(record);
    struct prediction predicted = guess(unit, &unit->correct_path, branch);
    predicted.mispredicted = !is_right(unit, branch, predicted, outcome);
    count(&unit->counters, branch->branch, outcome.taken, predicted.mispredicted);

    if (outcome.taken) {
        struct btb_answer answer = enter_in_btb(unit, branch, outcome.next_pc);
        unit->counters.btb_misses += !answer.hit;
        outcome.bubble_cycles = bubbles_for(unit, branch, answer);
    }
    if (lesson)
        *lesson = write_lesson(unit, branch, outcome);
    else
        train_at_once(unit, branch, outcome);
    if (LIKELY(!predicted.mispredicted)) {
        unit->counters.bubble_cycles += outcome.bubble_cycles == BUBBLES_UNTIL_DECODE
                                            ? unit->parameters->btb_miss_bubbles
                                            : outcome.bubble_cycles;
        follow(unit, &unit->correct_path, branch, outcome);
        outcome.trains_direction =
            branch->branch != BRANCH_CONDITIONAL || *unit->direction_was_trained;
        return outcome;
    }

    if (predicted.taken)
        predicted.bubble_cycles =
            outcome.taken ? outcome.bubble_cycles
                          : bubbles_for(unit, branch, btb_look_up(&unit->btb, branch->pc));
    predicted.trains_direction = true;
    unit->fork.branch = branch;
    unit->fork.predicted = predicted;
    unit->fork.outcome = outcome;
    return predicted;
}

static HOST_TUNED struct prediction predict(struct predictor *predictor,
                                            const struct record *record)
{
    return predict_correct_path(unit_of(predictor), record, NULL);
}

static struct prediction predict_untrained(struct predictor *predictor, const struct record *record,
                                           struct lesson **lesson)
{
    *lesson = NULL;
    return predictor->predict == predict ? predict_correct_path(unit_of(predictor), record, lesson)
                                         : predictor->predict(predictor, record);
}

static struct prediction predict_perfectly(struct predictor *predictor, const struct record *record)
{
    struct prediction outcome = outcome_of(record);
    count(&unit_of(predictor)->counters, record->instruction->branch, outcome.taken, false);
    return outcome;
}

/* ---- Wrong paths ---- */

static void begin_wrong_path(struct predictor *predictor)
{
    struct branch_unit *unit = unit_of(predictor);
    memcpy(unit->wrong_path.direction_history, unit->correct_path.direction_history,
           unit->direction_calls.history_bytes);
    unit->wrong_path.indirect_history = unit->correct_path.indirect_history;
    return_stack_copy(&unit->wrong_path.returns, &unit->correct_path.returns);
    if (LIKELY(unit->fork.branch)) /* Unless two copies of a faulty plug-in disagree. */
        follow(unit, &unit->wrong_path, unit->fork.branch, unit->fork.predicted);
    memset(unit->known_bubbles, 0, sizeof unit->known_bubbles);
}

static uint8_t wrong_path_bubbles(struct branch_unit *unit, const struct instruction *branch)
{
    struct known_bubbles *known = &unit->known_bubbles[branch->id % KNOWN_BUBBLE_ENTRIES];
    if (UNLIKELY(known->branch != branch))
        *known = (struct known_bubbles){
            branch, bubbles_for(unit, branch, btb_look_up(&unit->btb, branch->pc))};
    return known->cycles;
}

/* Each arm goes on with a constant. So the host guesses the direction and starts on the next
 * branch, and does not wait for this one's tables. */
static HOST_TUNED struct prediction predict_wrong_path(struct predictor *predictor,
                                                       const struct instruction *branch)
{
    struct branch_unit *unit = unit_of(predictor);
    struct path *path = &unit->wrong_path;
    struct prediction predicted;
    if (UNLIKELY(branch->branch != BRANCH_CONDITIONAL)) {
        predicted = guess(unit, path, branch);
    } else if (guess(unit, path, branch).taken) {
        predicted = (struct prediction){.next_pc = branch->target, .taken = true};
    } else {
        predicted = (struct prediction){.next_pc = branch->pc + branch->length};
        follow(unit, path, branch, predicted);
        return predicted;
    }
    predicted.bubble_cycles = wrong_path_bubbles(unit, branch);
    follow(unit, path, branch, predicted);
    return predicted;
}

static void follow_wrong_path(struct predictor *predictor, const struct instruction *branch,
                              struct prediction way)
{
    struct branch_unit *unit = unit_of(predictor);
    follow(unit, &unit->wrong_path, branch, way);
}

/* The decoder knows only a direct branch's target. */
static void pollute_btb(struct predictor *predictor, const struct instruction *branch)
{
    btb_touch(&unit_of(predictor)->btb, branch->pc, branch->target);
}

static void repair_returns(struct predictor *predictor, const struct instruction *const *branches,
                           size_t count)
{
    struct branch_unit *unit = unit_of(predictor);
    leave_fork(unit);
    return_stack_repair(&unit->correct_path.returns, unit->parameters->return_repair, branches,
                        count);
}

/* ---- Life cycle and statistics ---- */

static void begin_measuring(struct predictor *predictor)
{
    struct branch_unit *unit = unit_of(predictor);
    unit->counters = (struct branch_counters){0};
    component_reset_statistics(&unit->direction);
}

static void path_start(struct path *path, size_t history_bytes, uint32_t return_stack_entries)
{
    path->direction_history = allocate_aligned(1, history_bytes);
    return_stack_start(&path->returns, return_stack_entries);
}

static void path_stop(struct path *path)
{
    free(path->direction_history);
    return_stack_stop(&path->returns);
}

struct predictor *branch_unit_create(const struct machine *machine, struct error *error)
{
    const struct branch_parameters *parameters = &machine->branch;
    const struct machine_component *chosen = machine_component(machine, parameters->predictor);
    INVARIANT(chosen && chosen->type->predictor);

    struct branch_unit *unit = allocate_aligned(1, sizeof *unit);
    unit->interface = (struct predictor){
        .predict = chosen->type == &perfect_predictor ? predict_perfectly : predict,
        .pass = pass,
        .begin_wrong_path = begin_wrong_path,
        .predict_wrong_path = predict_wrong_path,
        .follow_wrong_path = follow_wrong_path,
        .begin_measuring = begin_measuring,
        .predict_untrained = predict_untrained,
        .train = train,
        .pollute_btb = pollute_btb,
        .repair_returns = repair_returns,
    };
    unit->direction_calls = *chosen->type->predictor;
    unit->parameters = parameters;
    btb_start(&unit->btb, parameters);
    indirect_predictor_start(&unit->indirect, parameters->indirect_entries);
    size_t history_bytes = unit->direction_calls.history_bytes;
    path_start(&unit->correct_path, history_bytes, parameters->return_stack_entries);
    path_start(&unit->wrong_path, history_bytes, parameters->return_stack_entries);
    if (component_start(&unit->direction, chosen, (struct wpsim_setup){0}, error)) {
        unit->direction_was_trained = training_flag_of(chosen->type, unit->direction.state);
        return &unit->interface;
    }
    branch_unit_destroy(&unit->interface);
    return NULL;
}

void branch_unit_destroy(struct predictor *predictor)
{
    if (!predictor)
        return;
    struct branch_unit *unit = unit_of(predictor);
    component_stop(&unit->direction);
    lesson_pool_stop(&unit->lessons);
    btb_stop(&unit->btb);
    indirect_predictor_stop(&unit->indirect);
    path_stop(&unit->correct_path);
    path_stop(&unit->wrong_path);
    free(unit);
}

bool branch_unit_has_plugin(const struct machine *machine)
{
    const struct wpsim_component *const *built_in = branch_components;
    while (*built_in && *built_in != machine_component(machine, machine->branch.predictor)->type)
        built_in++;
    return !*built_in;
}

void branch_unit_report(const struct predictor *predictor, uint64_t instructions, json_t *stats)
{
    const struct branch_unit *unit = unit_of(predictor);
    json_t *group = statistics_group(stats, "branch");
    statistics_add_counters(group, counter_table, &unit->counters);
    statistics_add_ratio(group, "mpki", 1000 * (double)unit->counters.mispredictions,
                         (double)instructions);
    component_report(&unit->direction, group);
}
