#include "sim/measurement.h"

#include "common/base/basics.h"
#include "common/base/text.h"
#include "sim/doubts.h"
#include "sim/observers/observers.h"
#include "sim/result.h"
#include "sim/simulation.h"

/* ---- The modes ---- */

/* MODE_COUNT if no mode is set. */
static enum mode most_accurate_mode(const struct measurement *measurement)
{
    enum mode found = MODE_COUNT;
    for (enum mode mode = 0; mode < MODE_COUNT; mode++)
        if (measurement->modes[mode])
            found = mode;
    return found;
}

bool measurement_may_emulate(const struct measurement *measurement)
{
    return measurement->modes[MODE_WPEMUL] || measurement->diagnose ||
           most_accurate_mode(measurement) == MODE_COUNT;
}

bool measurement_choose_modes(struct measurement *measurement, struct error *error)
{
    bool *modes = measurement->modes;
    enum mode best = measurement->source->guest ? MODE_WPEMUL : MODE_RECONV;
    if (best != MODE_WPEMUL && (modes[MODE_WPEMUL] || measurement->diagnose))
        return fail(error,
                    "%s: %s needs registers and memory, which this trace does not hold; record "
                    "the program with --state",
                    measurement->source->trace_path, modes[MODE_WPEMUL] ? "wpemul" : "--diagnose");
    if (most_accurate_mode(measurement) == MODE_COUNT)
        for (enum mode mode = 0; mode <= best; mode++)
            modes[mode] = measurement->is_comparison || mode == best;
    if (measurement->diagnose && modes[MODE_WPEMUL] && !modes[MODE_CONV] && !modes[MODE_RECONV])
        warning("--diagnose has no effect, because neither conv nor reconv is among --modes");
    return !measurement->diagnose || modes[MODE_WPEMUL] ||
           fail(error, "--diagnose compares with wpemul; add that to --modes");
}

/* ---- The simulation ---- */

static void show_progress(void *context, const struct simulation_progress *now)
{
    const struct measurement *measurement = context;
    struct progress_listener *listener = measurement->progress;
    const struct region *region = &measurement->source->region;
    uint64_t passed_over = now->instructions - now->simulated;
    if (now->simulated)
        listener->show(listener, "simulating", now->simulated,
                       now->total > passed_over ? now->total - passed_over : 0);
    else
        listener->show(listener, "skipping", passed_over,
                       region->between_markers || region->function ? 0 : region->skip);
}

static bool create_observers(const struct measurement *measurement,
                             struct observers *observers[MODE_COUNT], struct error *error)
{
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        if (!measurement->modes[mode])
            continue;
        struct observer_request request = {
            .machine = measurement->machine,
            .isa = measurement->source->isa,
            .profile = measurement->profile,
            .pipeline_log =
                mode == most_accurate_mode(measurement) ? measurement->pipeline_log : NULL,
        };
        observers[mode] = observers_create(&request, error);
        if (!observers[mode])
            return false;
    }
    return true;
}

static bool simulate(const struct measurement *measurement, struct observers *observers[MODE_COUNT],
                     struct simulation_outcome *outcome, struct error *error)
{
    struct sampling_plan sampling = sampling_plan_for(measurement->machine);
    struct simulation_request request = {
        .source = measurement->source,
        .machine = measurement->machine,
        .sampling = measurement->samples ? &sampling : NULL,
        .check = measurement->check,
        .diagnose = measurement->diagnose,
        .show_progress = measurement->progress ? show_progress : NULL,
        .context = (void *)measurement,
    };
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        request.modes[mode] = measurement->modes[mode];
        request.probes[mode] = observers[mode] ? observers_probe(observers[mode]) : NULL;
    }
    return simulation_run(&request, outcome, error);
}

/* ---- The result ---- */

/* A new text, or NULL if nothing watched the run. */
static char *list_observers(const struct measurement *measurement, const json_t *run)
{
    char *list = NULL;
    if (measurement->profile)
        text_append(&list, ", ", "--profile");
    if (measurement->pipeline_log)
        text_append(&list, ", ", "--pipeline");
    if (measurement->diagnose)
        text_append(&list, ", ", "--diagnose");
    if (json_object_get(run, "collectors"))
        text_append(&list, ", ", "the collectors");
    return list;
}

static json_t *gather_result(const struct measurement *measurement,
                             struct observers *observers[MODE_COUNT],
                             const struct simulation_outcome *outcome)
{
    warn_of_doubts(measurement->source, &outcome->end, "measure");

    /* Only a live program has symbols: a replay opens no file that its trace names. */
    struct symbols *symbols = symbols_create();
    if (!measurement->source->trace_path)
        symbols_update(symbols, measurement->source->guest->space);

    json_t *runs = json_object();
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        if (!measurement->modes[mode])
            continue;
        json_t *run = result_of_mode(mode, measurement, outcome);
        observers_finish(observers[mode], symbols, run);
        char *watching = list_observers(measurement, run);
        warn_of_mode(run, mode, measurement->modes[MODE_WPEMUL]);
        warn_of_sampling(run, watching);
        free(watching);
        json_object_set_new(runs, mode_name(mode), run);
    }
    enum mode reference = most_accurate_mode(measurement);
    json_t *result = measurement->is_comparison
                         ? result_of_comparison(runs, reference, outcome->diagnosis, symbols)
                         : json_incref(json_object_get(runs, mode_name(reference)));
    result_update_warnings(result);
    json_decref(runs);
    symbols_destroy(symbols);
    return result;
}

json_t *measurement_run(const struct measurement *measurement, struct stream_end *end,
                        struct error *error)
{
    struct observers *observers[MODE_COUNT] = {0};
    struct simulation_outcome outcome = {0};
    json_t *result = NULL;
    if (create_observers(measurement, observers, error) &&
        simulate(measurement, observers, &outcome, error))
        result = gather_result(measurement, observers, &outcome);
    *end = outcome.end;

    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        observers_destroy(observers[mode]);
        json_decref(outcome.stats[mode]);
        json_decref(outcome.sampling[mode]);
    }
    json_decref(outcome.diagnosis);
    return result;
}
