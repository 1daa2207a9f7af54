/* wpsim sweep: runs every job of an experiment that has no result yet. */
#include "cli/command.h"
#include "cli/interruption.h"
#include "cli/progress.h"
#include "common/base/figures.h"
#include "common/base/output_file.h"
#include "experiments/sweep/driver.h"
#include "experiments/sweep/job_warnings.h"

enum { STATUS_JOBS_FAILED = 1 };

#define OPTIONS_SLURM                                                                      \
    (OPTION_BIT(OPTION_PARTITION) | OPTION_BIT(OPTION_ACCOUNT) | OPTION_BIT(OPTION_TIME) | \
     OPTION_BIT(OPTION_MEMORY))

static bool check_options(const struct options *options, struct error *error)
{
    const char *slurm_option = options_first_given(options, OPTIONS_SLURM);
    if (options->operand_count != 1)
        return fail(error, "sweep takes one experiment file; see wpsim sweep --help");
    if (!options->output && !options->dry_run)
        return fail(error, "sweep needs a folder for its results; name one with -o DIR");
    if (names_standard_output(options->output))
        return fail(error, "-o %s: the results need a folder, not standard output",
                    options->output);
    if (options->slurm && options->jobs)
        return fail(error,
                    "--jobs runs jobs on this host, and --slurm on a cluster; give only one");
    if (slurm_option && !options->slurm)
        return fail(error, "--%s is for Slurm; add --slurm, or leave it out", slurm_option);
    return true;
}

static int list_jobs(const struct sweep_plan *plan)
{
    for (const struct sweep_point *point = plan->points; point < plan->points + plan->point_count;
         point++) {
        for (size_t part = 0; part < point->workload->part_count; part++)
            point_print_command(plan, point, part, stdout);
    }
    return 0;
}

static void print_first_regions(const struct experiment *experiment)
{
    size_t count = 0;
    const char *name = NULL;
    for (size_t i = experiment->workload_count; i-- > 0;) {
        const struct workload *workload = &experiment->workloads[i];
        if ((workload->between_markers || workload->function) && !workload->every_region) {
            name = workload->name;
            count++;
        }
    }
    if (count == 1)
        printf("Workload '%s' measures", name);
    else if (count)
        printf("%s workloads measure", figure_count(count).text);
    if (count)
        puts(" only the first marked region or call; 'every_roi = yes' takes them all");
}

static void print_counts(const struct sweep_driver *driver)
{
    const struct sweep_plan *plan = &driver->plan;
    printf("%s job%s: %s done before, %s done now, %s failed", figure_count(plan->point_count).text,
           plan->point_count == 1 ? "" : "s", figure_count(driver->kept_count).text,
           figure_count(plan_count_points(plan, POINT_OK) - driver->kept_count).text,
           figure_count(plan_count_points(plan, POINT_FAILED)).text);
    if (job_warnings_count_points(plan))
        printf("; %s with warnings", figure_count(job_warnings_count_points(plan)).text);
    printf(". Results are in %s/results.csv\n", driver->request->folder);
}

static int summarise(const struct sweep_driver *driver, bool quiet)
{
    const struct sweep_plan *plan = &driver->plan;
    const char *folder = driver->request->folder;
    size_t failed = plan_count_points(plan, POINT_FAILED);
    if (!quiet) {
        print_first_regions(&driver->experiment);
        print_counts(driver);
    }
    if (interruption_signal()) {
        warning("interrupted with %s jobs left; the same command resumes the sweep",
                figure_count(plan_count_points(plan, POINT_PENDING)).text);
        return STATUS_SIGNAL_BASE + interruption_signal();
    }
    if (failed)
        warning("%s of %s jobs failed; see %s/results.csv and %s/logs", figure_count(failed).text,
                figure_count(plan->point_count).text, folder, folder);
    return failed ? STATUS_JOBS_FAILED : 0;
}

static void show_progress(void *progress, size_t ended_jobs, size_t all_jobs)
{
    progress_show(progress, "sweeping", ended_jobs, all_jobs, "jobs");
}

static void clear_progress(void *progress)
{
    progress_clear(progress);
}

static int run_jobs(struct sweep_driver *driver, bool quiet, struct error *error)
{
    struct progress progress = progress_start(quiet);
    struct sweep_display display = {show_progress, clear_progress, &progress};
    return sweep_driver_run(driver, interruption_watch(), display, error) ? summarise(driver, quiet)
                                                                          : COMMAND_FAILED;
}

static int run(const struct options *options, struct error *error)
{
    if (!check_options(options, error))
        return COMMAND_FAILED;
    struct sweep_request request = {
        .experiment_path = options->operands[0],
        .folder = options->output,
        .plugins = options->plugins,
        .slurm = {[SLURM_PARTITION] = options->partition,
                  [SLURM_ACCOUNT] = options->account,
                  [SLURM_TIME] = options->time,
                  [SLURM_MEMORY] = options->memory},
        .uses_slurm = options->slurm,
        .jobs_at_a_time = options->jobs,
    };
    struct sweep_driver driver;
    int status = COMMAND_FAILED;
    if (sweep_driver_open(&driver, &request, error))
        status =
            options->dry_run ? list_jobs(&driver.plan) : run_jobs(&driver, options->quiet, error);
    sweep_driver_close(&driver);
    return status;
}

const struct command sweep_command = {
    .name = "sweep",
    .summary = "run an experiment, on this host or on Slurm",
    .usage = "EXPERIMENT.ini -o DIR [--jobs N | --slurm]",
    .description =
        "Simulates every workload on every machine, in every mode, with every combination of the\n"
        "varied parameters, and writes DIR/results.csv and a result for each job in DIR/jobs.\n"
        "Run it again to resume: only the jobs that are missing, failed or out of date run.\n"
        "The exit status is 1 if a job failed. An experiment looks like this:\n\n"
        "  [experiment]\n"
        "  modes = nowp, wpemul   ; also machines, plugins, and defaults for the workloads\n"
        "  instructions = 100M    ; also skip, functional_warmup, warmup, sample\n"
        "  [vary]\n"
        "  core.rob_size = 128, 256, 512\n"
        "  [workload bfs]\n"
        "  command = ./bfs g20    ; or trace = FILE, or simpoints = DIR\n"
        "  roi = yes              ; also roi_function, every_roi, stdin, cwd, env, guest_cpu",
    .example = "wpsim sweep window.ini -o window",
    .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_PLUGIN) | OPTION_BIT(OPTION_JOBS) |
               OPTION_BIT(OPTION_DRY_RUN) | OPTION_BIT(OPTION_SLURM) | OPTIONS_SLURM |
               OPTION_BIT(OPTION_QUIET),
    .run = run,
};
