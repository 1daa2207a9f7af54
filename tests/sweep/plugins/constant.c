/* A predictor that always says the same, and counts its lessons. */
#include <stdlib.h>
#include <wpsim/plugin.h>

static void *create(const struct wpsim_setup *setup)
{
    struct wpsim_setup *state = malloc(sizeof *state);
    if (state)
        *state = *setup;
    return state;
}

static bool predict(void *state, const void *history, uint64_t pc)
{
    return ((struct wpsim_setup *)state)->parameters[0];
}

static void train(void *state, const void *history, uint64_t pc, bool taken)
{
    ((struct wpsim_setup *)state)->statistics[0]++;
}

static const struct wpsim_component constant = {
    .name = "constant",
    .help = "always the same",
    .parameters = (const struct wpsim_parameter[]){{"taken", 1, 0, 1, "", "what it says"}, {0}},
    .statistics = (const struct wpsim_statistic[]){{"lessons", "calls of train"}, {0}},
    .create = create,
    .destroy = free,
    .predictor = &(const struct wpsim_predictor){.predict = predict, .train = train},
};

WPSIM_PLUGIN(&constant);
