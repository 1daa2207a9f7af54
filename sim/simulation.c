#include "sim/simulation.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <time.h>

#include "sim/estimate.h"
#include "sim/stream_writer.h"
#include "timing/branch/branch_unit.h"
#include "timing/chip.h"
#include "wrongpath/diagnosis.h"
#include "wrongpath/emulation/coupled_wpemul.h"
#include "wrongpath/emulation/explorer.h"

enum { INSTRUCTIONS_PER_REPORT = 1 << 16, PROGRESS_NANOSECONDS = 100 * 1000 * 1000 };

/* One mode's timing thread. */
struct timing_thread {
    enum mode mode;
    struct queue_reader *stream;
    struct predictor *predictor;
    struct wrong_path_source *wrong_paths;
    struct chip *chip;
    struct estimate *estimate;    /* NULL unless the run samples. */
    struct stream_writer *writer; /* To stop it, if a plug-in fails. */
    uint64_t warmup_instructions;

    pthread_t thread;
    struct coroutine *coroutine; /* In place of the thread, under the coupled driver. */
    _Atomic uint64_t committed;
    double began_seconds, ended_seconds; /* Of the measured region. */
};

struct simulation {
    const struct simulation_request *request;
    struct queue *queue;
    size_t look_ahead; /* The most that any mode needs. */
    struct schedule schedule;
    struct stream_writer *writer;
    struct explorer *explorer;
    struct timing_thread threads[MODE_COUNT];
    size_t thread_count;

    sigset_t producer_signals;
    bool produced;
    struct stream_end end;
    struct error producer_error;
};

/* The queue lets the emulator run ahead, which it can only while it knows every misprediction and
 * every wrong path's course. */
static bool is_coupled(const struct simulation_request *request)
{
    return request->is_coupled || request->machine->wrongpath.resolve ||
           machine_prediction_depends_on_timing(request->machine);
}

/* ---- The threads ---- */

static void *run_producer(void *argument)
{
    struct simulation *simulation = argument;
    struct source *source = simulation->request->source;
    struct explorer *explorer = simulation->explorer;
    pthread_sigmask(SIG_SETMASK, &simulation->producer_signals, NULL);

    if (explorer)
        explorer_begin_stream(explorer);
    simulation->produced = source->produce(source, stream_writer_sink(simulation->writer),
                                           explorer ? explorer_watcher(explorer) : NULL,
                                           &simulation->end, &simulation->producer_error);
    stream_writer_close(simulation->writer);
    if (explorer)
        explorer_end_stream(explorer);
    return NULL;
}

/* Returns false if the stream ended first. */
static bool simulate_until(struct timing_thread *timing, uint64_t instructions)
{
    bool goes_on = true;
    for (uint64_t done = chip_instructions(timing->chip); goes_on && done < instructions;) {
        goes_on = chip_run(timing->chip, MIN(done + INSTRUCTIONS_PER_REPORT, instructions));
        done = chip_instructions(timing->chip);
        atomic_store_explicit(&timing->committed, done, memory_order_relaxed);
        struct error error;
        if (!chip_check_components(timing->chip, &error))
            stream_writer_stop(timing->writer);
    }
    return goes_on;
}

static void *run_timing_thread(void *argument)
{
    struct timing_thread *timing = argument;
    queue_wait(timing->stream, 1);
    bool goes_on = simulate_until(timing, timing->warmup_instructions);
    timing->began_seconds = host_seconds();
    if (goes_on)
        simulate_until(timing, NEVER);
    timing->ended_seconds = host_seconds();
    return NULL;
}

static void show_progress(struct simulation *simulation)
{
    const struct simulation_request *request = simulation->request;
    const struct source *source = request->source;
    struct simulation_progress progress = {.simulated = NEVER};
    for (size_t i = 0; i < simulation->thread_count; i++) {
        uint64_t committed = atomic_load(&simulation->threads[i].committed);
        progress.simulated = MIN(progress.simulated, committed);
    }

    uint64_t passed_over = atomic_load(&source->control->passed_over);
    uint64_t in_sight = atomic_load(&source->control->length_in_sight);
    uint64_t length = MIN(region_stream_length(&source->region), in_sight ? in_sight : NEVER);
    progress.instructions = passed_over + progress.simulated;
    if (length != REGION_UNLIMITED)
        progress.total = MAX(passed_over, source->region.skip) + length;
    request->show_progress(request->context, &progress);
}

static void join_showing_progress(struct simulation *simulation, pthread_t thread)
{
    if (!simulation->request->show_progress) {
        pthread_join(thread, NULL);
        return;
    }
    for (;;) {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        long nanoseconds = deadline.tv_nsec + PROGRESS_NANOSECONDS;
        deadline =
            (struct timespec){deadline.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
        if (pthread_timedjoin_np(thread, NULL, &deadline) == 0)
            return;
        show_progress(simulation);
    }
}

/* New threads inherit a mask that leaves the interrupting signals to the producer. */
static bool run_threads(struct simulation *simulation, struct error *error)
{
    sigset_t interruptions;
    sigemptyset(&interruptions);
    sigaddset(&interruptions, SIGINT);
    sigaddset(&interruptions, SIGTERM);
    sigaddset(&interruptions, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &interruptions, &simulation->producer_signals);

    int failure = 0;
    size_t started = 0;
    while (started < simulation->thread_count && !failure) {
        struct timing_thread *timing = &simulation->threads[started];
        if (!timing->coroutine)
            failure = pthread_create(&timing->thread, NULL, run_timing_thread, timing);
        started += !failure;
    }
    pthread_t producer;
    if (!failure)
        failure = pthread_create(&producer, NULL, run_producer, simulation);
    if (failure)
        queue_close(simulation->queue);
    else
        join_showing_progress(simulation, producer);

    pthread_sigmask(SIG_SETMASK, &simulation->producer_signals, NULL);
    for (size_t i = 0; i < started; i++)
        if (!simulation->threads[i].coroutine)
            pthread_join(simulation->threads[i].thread, NULL);
    if (failure)
        return fail(error, "cannot start a thread: %s; raise the limit on processes or memory",
                    strerror(failure));
    if (!simulation->produced)
        *error = simulation->producer_error;
    return simulation->produced;
}

/* ---- Wiring ---- */

static bool build_producer(struct simulation *simulation, struct error *error)
{
    const struct simulation_request *request = simulation->request;
    simulation->writer =
        stream_writer_create(request->machine, simulation->queue, simulation->schedule, error);
    if (!simulation->writer || !request->modes[MODE_WPEMUL] || is_coupled(request))
        return simulation->writer;
    simulation->explorer =
        stream_writer_explore(simulation->writer, request->source->guest->cpu,
                              request->diagnose ? MAX(simulation->look_ahead, 1) : 0, error);
    return simulation->explorer;
}

static bool build_wrong_paths(struct simulation *simulation, struct timing_thread *timing,
                              struct error *error)
{
    const struct simulation_request *request = simulation->request;
    struct mode_setup setup = {request->machine, timing->stream, timing->predictor,
                               simulation->explorer, NULL};
    if (timing->mode != MODE_NOWP && (timing->mode != MODE_WPEMUL || request->diagnose))
        setup.rebuilder = stream_writer_rebuilder(simulation->writer);
    if (timing->mode != MODE_WPEMUL || !is_coupled(request)) {
        timing->wrong_paths =
            request->diagnose && timing->mode == MODE_WPEMUL
                ? diagnosis_create(&setup, request->modes, timing->warmup_instructions)
                : mode_create_source(timing->mode, &setup);
        return true;
    }
    if (request->diagnose)
        return fail(error, "--diagnose needs every mode to have the same wrong paths; leave "
                           "wrongpath.resolve, branch.update_at, branch.btb_pollution and "
                           "branch.return_repair at their defaults");
    timing->coroutine = coroutine_create(run_timing_thread, timing);
    queue_couple(timing->stream, timing->coroutine);
    timing->wrong_paths =
        coupled_wpemul_create(request->machine, request->source->guest->cpu, timing->predictor,
                              stream_writer_blocks(simulation->writer), error);
    return timing->wrong_paths;
}

/* Besides the producer's. `wpemul` deepens paths with it. For a plug-in it is a check too: a copy
 * that sees no wrong paths has to agree with the one that does. */
static bool needs_own_predictor(const struct machine *machine, enum mode mode)
{
    return mode == MODE_WPEMUL || machine_prediction_depends_on_timing(machine) ||
           (mode != MODE_NOWP && branch_unit_has_plugin(machine));
}

static bool build_timing_thread(struct simulation *simulation, struct timing_thread *timing,
                                struct error *error)
{
    const struct simulation_request *request = simulation->request;
    timing->stream = queue_reader(simulation->queue, timing - simulation->threads);
    timing->warmup_instructions = request->source->region.warmup;
    timing->writer = simulation->writer;
    if (needs_own_predictor(request->machine, timing->mode) &&
        !(timing->predictor = branch_unit_create(request->machine, error)))
        return false;
    if (!build_wrong_paths(simulation, timing, error))
        return false;

    struct core_setup core_setup = {
        .machine = request->machine,
        .stream = timing->stream,
        .predictor = timing->predictor,
        .wrong_paths = timing->wrong_paths,
        .probe = request->probes[timing->mode],
        .first_phase = simulation->schedule.phase,
        .check = request->check,
    };
    if (request->sampling)
        timing->estimate = estimate_create(simulation->schedule.sampling);
    timing->chip = chip_create(
        &core_setup, timing->estimate ? estimate_listener(timing->estimate) : NULL, error);
    return timing->chip;
}

static bool build(struct simulation *simulation, struct error *error)
{
    const struct simulation_request *request = simulation->request;
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        if (request->modes[mode]) {
            simulation->threads[simulation->thread_count++].mode = mode;
            simulation->look_ahead =
                MAX(simulation->look_ahead, mode_look_ahead(mode, request->machine));
        }
    }
    simulation->queue = queue_create(simulation->thread_count, simulation->look_ahead);
    simulation->schedule = schedule_create_sampled(
        request->source->region.functional_warmup, region_detailed_warmup(&request->source->region),
        request->sampling ? *request->sampling : (struct sampling_plan){0});

    bool built = build_producer(simulation, error);
    for (size_t i = 0; i < simulation->thread_count && built; i++)
        built = build_timing_thread(simulation, &simulation->threads[i], error);
    return built;
}

static void dismantle(struct simulation *simulation)
{
    for (size_t i = 0; i < simulation->thread_count; i++) {
        struct timing_thread *timing = &simulation->threads[i];
        coroutine_destroy(timing->coroutine);
        chip_destroy(timing->chip);
        estimate_destroy(timing->estimate);
        if (timing->wrong_paths)
            timing->wrong_paths->destroy(timing->wrong_paths);
        branch_unit_destroy(timing->predictor);
    }
    stream_writer_destroy(simulation->writer);
    queue_destroy(simulation->queue);
}

/* ---- The outcome ---- */

static bool check_components(const struct simulation *simulation, struct error *error)
{
    for (size_t i = 0; i < simulation->thread_count; i++)
        if (!chip_check_components(simulation->threads[i].chip, error))
            return false;
    return true;
}

static bool check_something_measured(const struct simulation *simulation, struct error *error)
{
    const struct stream_end *end = &simulation->end;
    const struct region *region = &simulation->request->source->region;
    uint64_t warmup = region->warmup;
    if (end->instructions > warmup || end->reason == STOP_INTERRUPTED)
        return true;
    if (warmup == 0)
        return fail(error,
                    "nothing was measured: the region is empty; check --skip and the region");
    return fail(error,
                "nothing was measured: the region ended after %" PRIu64
                " instructions, within the warm-up of %" PRIu64 "; lower %s",
                end->instructions, warmup,
                region->functional_warmup ? "--functional-warmup or --warmup" : "--warmup");
}

static void gather_statistics(const struct simulation *simulation,
                              const struct timing_thread *timing,
                              struct simulation_outcome *outcome)
{
    struct estimate *estimate = timing->estimate;
    json_t *stats = estimate && estimate_is_needed(estimate)
                        ? estimate_finish(estimate, chip_instructions(timing->chip) -
                                                        timing->warmup_instructions)
                        : chip_report(timing->chip);
    stream_writer_report(simulation->writer, timing->predictor, stats);
    outcome->stats[timing->mode] = stats;
    if (estimate)
        outcome->sampling[timing->mode] = estimate_describe(estimate, stats);
}

static void gather_outcome(const struct simulation *simulation, struct simulation_outcome *outcome)
{
    *outcome = (struct simulation_outcome){.end = simulation->end};
    double began_seconds = simulation->threads[0].began_seconds, ended_seconds = began_seconds;
    for (size_t i = 0; i < simulation->thread_count; i++) {
        const struct timing_thread *timing = &simulation->threads[i];
        gather_statistics(simulation, timing, outcome);
        if (simulation->request->diagnose && timing->mode == MODE_WPEMUL)
            outcome->diagnosis = diagnosis_report(timing->wrong_paths);
        began_seconds = MIN(began_seconds, timing->began_seconds);
        ended_seconds = MAX(ended_seconds, timing->ended_seconds);
    }
    outcome->measured_seconds = ended_seconds - began_seconds;
}

bool simulation_run(const struct simulation_request *request, struct simulation_outcome *outcome,
                    struct error *error)
{
    struct simulation simulation = {.request = request};
    bool succeeded = build(&simulation, error) && run_threads(&simulation, error) &&
                     check_components(&simulation, error) &&
                     check_something_measured(&simulation, error);
    if (succeeded)
        gather_outcome(&simulation, outcome);
    dismantle(&simulation);
    return succeeded;
}
