/* An experiment file, as written. Reading it checks its form; plan.h checks what it names. */
#ifndef EXPERIMENTS_SWEEP_EXPERIMENT_H
#define EXPERIMENTS_SWEEP_EXPERIMENT_H

#include "common/base/words.h"
#include "sim/mode_names.h"

enum workload_kind { WORKLOAD_COMMAND, WORKLOAD_TRACE, WORKLOAD_SIMPOINTS };

/* With the defaults of [experiment] applied. */
struct workload {
    char *name;
    unsigned line;
    enum workload_kind kind;
    struct words operands; /* The command; or one word, the trace or the SimPoint folder. */
    struct words options;  /* For `wpsim run` or `wpsim replay`. */
    /* What some of those options say, or NULL. */
    char *format, *function, *input_path, *directory, *guest_cpu;
    bool between_markers, every_region;

    struct words inputs;    /* Further files that its results depend on. */
    bool modes[MODE_COUNT]; /* If none is set, the most accurate that the input allows. */
    int exit_code;          /* What the program should exit with. */
    struct words warnings;  /* Of its own lines. */
};

struct varied_parameter {
    char *name;
    unsigned line;
    struct words values;
    char *as_fraction; /* The one number that a list such as "2,5" might mean, or NULL. */
};

/* What is passed on to sbatch. */
enum slurm_setting { SLURM_PARTITION, SLURM_ACCOUNT, SLURM_TIME, SLURM_MEMORY, SLURM_SETTINGS };

struct experiment {
    const char *path;
    struct words machines, plugins;
    struct varied_parameter *varied;
    size_t varied_count;
    struct workload *workloads;
    size_t workload_count;
    char *slurm[SLURM_SETTINGS]; /* NULL where nothing is set. */
    struct words warnings;       /* Of lines that have no effect, or may have been misread. */
};

/* `path` must outlive the experiment. Release it whether or not this succeeds. */
bool experiment_read(struct experiment *experiment, const char *path, struct error *error);
void experiment_release(struct experiment *experiment);

/* Adds to its warnings. */
void experiment_warn(struct experiment *experiment, unsigned line, const char *key,
                     const char *text);

#endif
