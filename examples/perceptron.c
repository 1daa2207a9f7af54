/* SPDX-License-Identifier: MIT */

/* A branch predictor: each branch weighs the outcomes of the latest conditional branches.
 *
 *     cc -O2 -shared -fPIC $(pkg-config --cflags wpsim) perceptron.c -o perceptron.so
 *     wpsim run --plugin perceptron.so --set branch.predictor=perceptron -- PROGRAM */
#include <stdlib.h>
#include <wpsim/plugin.h>

enum { ENTRIES, HISTORY_LENGTH };
static const struct wpsim_parameter parameters[] = {
    [ENTRIES] = {"entries", 1024, 1, 1 << 20, "perceptrons", "chosen by the branch's address"},
    [HISTORY_LENGTH] = {"history_length", 32, 1, 64, "branches", "outcomes that each one weighs"},
    {0},
};

enum { TRAININGS };
static const struct wpsim_statistic statistics[] = {
    [TRAININGS] = {"trainings", "predictions that were wrong, or too weak"},
    {0},
};

struct perceptrons {
    size_t entries, length;
    uint64_t *statistics;
    int8_t weights[]; /* For each entry, a bias and then `length` weights. */
};

static void *create(const struct wpsim_setup *setup)
{
    size_t entries = (size_t)setup->parameters[ENTRIES];
    size_t length = (size_t)setup->parameters[HISTORY_LENGTH];
    struct perceptrons *table = calloc(1, sizeof *table + entries * (length + 1));
    if (table) {
        table->entries = entries;
        table->length = length;
        table->statistics = setup->statistics;
    }
    return table;
}

static int8_t *weights_of(struct perceptrons *table, uint64_t pc)
{
    return &table->weights[pc % table->entries * (table->length + 1)];
}

/* +1 for taken and -1 for not. Input 0 is the bias's. */
static int input(const uint64_t *history, size_t i)
{
    return i == 0 || (*history >> (i - 1) & 1) ? 1 : -1;
}

static int output(struct perceptrons *table, const uint64_t *history, uint64_t pc)
{
    const int8_t *weights = weights_of(table, pc);
    int sum = 0;
    for (size_t i = 0; i <= table->length; i++)
        sum += weights[i] * input(history, i);
    return sum;
}

static bool predict(void *state, const void *history, uint64_t pc)
{
    return output(state, history, pc) >= 0;
}

static void train(void *state, const void *history, uint64_t pc, bool taken)
{
    struct perceptrons *table = state;
    int direction = taken ? 1 : -1, confident = 2 * (int)table->length + 14;
    if (direction * output(table, history, pc) > confident)
        return;
    table->statistics[TRAININGS]++;
    int8_t *weights = weights_of(table, pc);
    for (size_t i = 0; i <= table->length; i++) {
        int weight = weights[i] + direction * input(history, i);
        if (abs(weight) <= INT8_MAX)
            weights[i] = (int8_t)weight;
    }
}

static void update_history(const void *state, void *history, const struct wpsim_branch *branch)
{
    (void)state;
    uint64_t *outcomes = history;
    if (branch->kind == WPSIM_BRANCH_CONDITIONAL)
        *outcomes = *outcomes << 1 | branch->taken;
}

static const struct wpsim_component perceptron = {
    .name = "perceptron",
    .help = "a weighted vote of the global history",
    .parameters = parameters,
    .statistics = statistics,
    .create = create,
    .destroy = free,
    .predictor = &(const struct wpsim_predictor){sizeof(uint64_t), predict, train, update_history},
};

WPSIM_PLUGIN(&perceptron);
