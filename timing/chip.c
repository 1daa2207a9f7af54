#include "timing/chip.h"

#include <stdlib.h>

#include "timing/core/checker.h"

/* Far more than the slowest machine that can be configured needs. */
enum { MOST_STEPS_WITHOUT_COMMIT = 200 * 1000 * 1000 };

/* ---- Phases ---- */

static void begin_measuring(struct chip *chip)
{
    core_reset_statistics(&chip->core);
    memory_system_begin_measuring(chip->memory);
    if (chip->probe && !chip->has_measured)
        chip->probe->notify(chip->probe, &(struct wpsim_event){.kind = WPSIM_EVENT_MEASURE,
                                                               .cycle = chip->core.now_cycle});
    chip->has_measured = true;
}

static void begin_phase(struct chip *chip, enum phase phase)
{
    if (chip->phase == PHASE_MEASURE) {
        chip->windows->measured(chip->windows, chip_report(chip));
        memory_system_end_measuring(chip->memory);
    }
    if (chip->phase == PHASE_WARM || phase == PHASE_WARM) {
        memory_system_set_warming(chip->memory, phase == PHASE_WARM);
        chip->warmer = (struct warmer){0};
    }
    chip->phase = phase;
    if (phase == PHASE_MEASURE)
        begin_measuring(chip);
}

/* A measurement that ends with the stream goes on while the last stores drain. */
static void phase_begins(struct phase_listener *listener, enum phase phase)
{
    struct chip *chip = CONTAINER_OF(listener, struct chip, listener);
    const struct front_end *front = &chip->core.front_end;
    if (chip->phase != PHASE_MEASURE || !front->path.stream_ended ||
        front->flights.predicted != chip->core.commit.instructions)
        begin_phase(chip, phase);
}

static void finish(struct chip *chip)
{
    if (chip->core.front_end.path.checker)
        checker_finish(chip->core.front_end.path.checker);
    /* A run that is interrupted in its warm-up has measured nothing. */
    if (!chip->has_measured) {
        predicted_path_begin_measuring(&chip->core.front_end.path);
        begin_phase(chip, PHASE_MEASURE);
    }
}

/* ---- Time ---- */

void chip_step(struct chip *chip)
{
    memory_system_advance(chip->memory, chip->now_cycle);
    core_cycle(&chip->core, chip->now_cycle++);
}

/* Returns false if the core drains first. */
static NOINLINE HOST_TUNED bool simulate(struct chip *chip, uint64_t instructions)
{
    struct core *core = &chip->core;
    uint64_t now_cycle = chip->now_cycle, committed = core->scheduler.window.head;
    memory_system_advance(chip->memory, now_cycle);
    for (uint32_t steps = 0; chip_instructions(chip) < instructions;) {
        uint64_t next_cycle = core_cycle(core, now_cycle);
        if (UNLIKELY(core_has_drained(core)))
            return false;
        now_cycle = memory_system_advance_until(chip->memory, next_cycle);
        if (UNLIKELY(now_cycle >= NO_NEXT_CYCLE || ++steps == MOST_STEPS_WITHOUT_COMMIT)) {
            if (now_cycle >= NO_NEXT_CYCLE || core->scheduler.window.head == committed)
                report_deadlock(core);
            committed = core->scheduler.window.head;
            steps = 0;
        }
    }
    chip->now_cycle = now_cycle;
    return true;
}

bool chip_run(struct chip *chip, uint64_t instructions)
{
    struct predicted_path *path = &chip->core.front_end.path;
    while (chip->phase == PHASE_WARM
               ? !warm_path(&chip->warmer, &chip->core.front_end, chip->memory, instructions)
               : !simulate(chip, instructions)) {
        if (path->stream_ended) {
            finish(chip);
            return false;
        }
        if (chip->phase == PHASE_WARM) {
            chip->now_cycle = memory_system_now(chip->memory) + 1;
            core_resume(&chip->core, chip->now_cycle);
        }
        begin_phase(chip, path->next_phase);
    }
    return true;
}

/* ---- Building and reporting ---- */

struct chip *chip_create(const struct core_setup *setup, struct window_listener *windows,
                         struct error *error)
{
    struct chip *chip = allocate_aligned(1, sizeof *chip);
    chip->memory =
        memory_system_create(setup->machine, &chip->core.memory_client, setup->probe, error);
    if (!chip->memory) {
        free(chip);
        return NULL;
    }
    chip->phase = PHASE_DETAIL;
    chip->probe = setup->probe;
    chip->windows = windows;
    chip->listener.phase_begins = phase_begins;
    core_start(&chip->core, setup, chip->memory, &chip->listener);
    begin_phase(chip, setup->first_phase);
    return chip;
}

void chip_destroy(struct chip *chip)
{
    if (!chip)
        return;
    core_stop(&chip->core);
    memory_system_destroy(chip->memory);
    free(chip);
}

bool chip_check_components(const struct chip *chip, struct error *error)
{
    if (chip->core.front_end.path.predictors_disagree)
        return fail(error,
                    "two copies of the predictor '%s' disagree: keep all state in what create "
                    "returns, and let only train change it",
                    chip->core.machine->branch.predictor);
    return memory_system_check_components(chip->memory, error);
}

json_t *chip_report(struct chip *chip)
{
    json_t *stats = json_object();
    core_report(&chip->core, stats);
    memory_system_report(chip->memory, stats);
    return stats;
}
