/* The options of every command, declared once. A row gives the field, the parsing and the help. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <stdint.h>
#include <stdio.h>

#include "common/base/error.h"
#include "common/base/words.h"

typedef bool option_flag;
typedef const char *option_text;  /* NULL unless given, and never empty. */
typedef uint64_t option_count;    /* 0 unless given. */
typedef uint64_t option_positive; /* Likewise, and never given as 0. */
typedef const char **option_list; /* Of a repeatable option. Never NULL, and ends with NULL. */
typedef option_text option_path;  /* With a leading ~ expanded. */
typedef option_list option_paths;

/* clang-format off */
/*    constant      type      field         short  name  value  help */
#define OPTIONS(X)                                                                                \
    X(OUTPUT,       path,     output,       'o', "output", "PATH", "where to write")              \
    X(MODE,         text,     mode,         0, "mode", "MODE",                                    \
      "nowp, instrec, conv, reconv or wpemul; default: the most accurate that the input allows")  \
    X(MODES,        text,     modes,        0, "modes", "A,B",                                    \
      "some of nowp, instrec, conv, reconv and wpemul; default: all that the input allows")       \
    X(TRACE,        path,     trace,        0, "trace", "FILE",                                   \
      "read this trace in place of a program")                                                    \
    X(STATE,        flag,     state,        0, "state", "",                                       \
      "also store registers and memory, so that wpemul can replay the trace")                     \
    X(FORMAT,       text,     format,       0, "format", "FORMAT",                                \
      "the trace's layout: wpt, champsim, cloudsuite, cbp2025 or cvp1")                           \
    X(TO,           text,     to,           0, "to", "FORMAT",                                    \
      "the layout to write: wpt or champsim")                                                     \
    X(INTERVAL,     positive, interval,     0, "interval", "N", "instructions in each interval")  \
    X(MAX_CLUSTERS, positive, max_clusters, 0, "max-clusters", "N",                               \
      "choose at most N regions")                                                                 \
    X(SEED,         count,    seed,         0, "seed", "N", "seed of the clustering")             \
    X(MACHINE,      path,     machine,      0, "machine", "MACHINE",                              \
      "a built-in name (default golden-cove) or an INI file")                                     \
    X(SET,          list,     settings,     0, "set", "SECTION.KEY=VALUE",                        \
      "override one parameter; repeatable")                                                       \
    X(PLUGIN,       paths,    plugins,      0, "plugin", "FILE.so",                               \
      "load predictors, prefetchers, replacement policies or collectors; repeatable")             \
    X(ROI,          flag,     roi,          0, "roi", "",                                         \
      "the region lies between the program's markers: <wpsim/roi.h>, gem5's m5ops, "              \
      "Sniper's, ZSim's or Scarab's")                                                             \
    X(ROI_FUNCTION, text,     roi_function, 0, "roi-function", "NAME",                            \
      "the region is the first call of this function")                                            \
    X(EVERY_ROI,    flag,     every_roi,    0, "every-roi", "",                                   \
      "take every marked region together, or with --roi-function every call, not only the first") \
    X(SKIP,         count,    skip,         0, "skip", "N",                                       \
      "from the region's start, run N instructions without the model")                            \
    X(FUNCTIONAL_WARMUP, count, functional_warmup, 0, "functional-warmup", "N",                   \
      "then run N through the caches, TLBs and predictors, with no timing")                       \
    X(WARMUP,       count,    warmup,       0, "warmup", "N",                                     \
      "then simulate N and discard their statistics")                                             \
    X(INSTRUCTIONS, positive, instructions, 0, "instructions", "N",                               \
      "then measure exactly N and stop; default: to the region's end")                            \
    X(STDIN,        path,     input,        0, "stdin", "FILE", "the guest's standard input")     \
    X(CWD,          path,     directory,    0, "cwd", "DIR", "the guest's working directory")     \
    X(ENV,          list,     environment,  0, "env", "NAME=VALUE",                               \
      "add to the guest's small fixed environment; repeatable")                                   \
    X(INHERIT_ENV,  flag,     inherit_environment, 0, "inherit-env", "",                          \
      "give the guest wpsim's own environment")                                                   \
    X(GUEST_CPU,    text,     guest_cpu,    0, "guest-cpu", "CPU",                                \
      "the instructions that the guest is offered: x86-64-v3 (the default) or x86-64-v2")         \
    X(LIST_FILES,   flag,     list_files,   0, "list-files", "",                                  \
      "list in the result the files that the program executed, read or looked for")               \
    X(JSON,         path,     json,         0, "json", "FILE", "write the result")                \
    X(PROFILE,      flag,     profile,      0, "profile", "",                                     \
      "add a profile by function and by branch")                                                  \
    X(PIPELINE,     path,     pipeline,     0, "pipeline", "FILE",                                \
      "write a Kanata log of the measured region")                                                \
    X(DIAGNOSE,     flag,     diagnose,     0, "diagnose", "",                                    \
      "check the wrong-path addresses of conv and reconv against those of wpemul")                \
    X(SAMPLE,       flag,     sample,       0, "sample", "",                                      \
      "estimate a long region from short windows, and give the IPC's 95% interval")               \
    X(CHECK,        flag,     check,        0, "check", "",                                       \
      "verify every committed instruction, at some cost in speed")                                \
    X(JOBS,         positive, jobs,         'j', "jobs", "N",                                     \
      "run N jobs at a time; default: one for each CPU")                                          \
    X(DRY_RUN,      flag,     dry_run,      0, "dry-run", "",                                     \
      "check the experiment and list its jobs, but run none")                                     \
    X(SLURM,        flag,     slurm,        0, "slurm", "", "submit the jobs to Slurm")           \
    X(PARTITION,    text,     partition,    0, "partition", "NAME", "the Slurm partition")        \
    X(ACCOUNT,      text,     account,      0, "account", "NAME", "the Slurm account")            \
    X(TIME,         text,     time,         0, "time", "TIME",                                    \
      "each job's time limit, as sbatch takes it")                                                \
    X(MEMORY,       text,     memory,       0, "memory", "SIZE",                                  \
      "each job's memory, as sbatch --mem takes it")                                              \
    X(PLOTS,        path,     plots,        0, "plots", "DIR",                                    \
      "also save each plot there as an SVG file")                                                 \
    X(QUIET,        flag,     quiet,        'q', "quiet", "",                                     \
      "no progress and no summary; errors and warnings remain")                                   \
    X(HELP,         flag,     help,         'h', "help", "", "print this help")
/* clang-format on */

#define OPTION_CONSTANT(constant, ...) OPTION_##constant,
enum option_id { OPTIONS(OPTION_CONSTANT) OPTION_COUNT };

#define OPTION_BIT(id) (UINT64_C(1) << (id))

/* Options that commands take together. */
#define OPTIONS_MACHINE \
    (OPTION_BIT(OPTION_MACHINE) | OPTION_BIT(OPTION_SET) | OPTION_BIT(OPTION_PLUGIN))
#define OPTIONS_MARKERS \
    (OPTION_BIT(OPTION_ROI) | OPTION_BIT(OPTION_ROI_FUNCTION) | OPTION_BIT(OPTION_EVERY_ROI))
#define OPTIONS_LENGTHS                                                                           \
    (OPTION_BIT(OPTION_SKIP) | OPTION_BIT(OPTION_FUNCTIONAL_WARMUP) | OPTION_BIT(OPTION_WARMUP) | \
     OPTION_BIT(OPTION_INSTRUCTIONS))
#define OPTIONS_GUEST                                                             \
    (OPTION_BIT(OPTION_STDIN) | OPTION_BIT(OPTION_CWD) | OPTION_BIT(OPTION_ENV) | \
     OPTION_BIT(OPTION_INHERIT_ENV) | OPTION_BIT(OPTION_GUEST_CPU))
/* Those of every command that simulates. */
#define OPTIONS_SIMULATION                                                                      \
    (OPTIONS_MACHINE | OPTIONS_LENGTHS | OPTION_BIT(OPTION_JSON) | OPTION_BIT(OPTION_PROFILE) | \
     OPTION_BIT(OPTION_PIPELINE) | OPTION_BIT(OPTION_CHECK) | OPTION_BIT(OPTION_QUIET) |        \
     OPTION_BIT(OPTION_SAMPLE))

#define OPTION_FIELD(constant, type, field, ...) option_##type field;
struct options {
    OPTIONS(OPTION_FIELD)
    uint64_t given;       /* OPTION_BIT of each that was typed. */
    option_list operands; /* The words that are not options. */
    size_t operand_count;
    struct words expanded_paths;
};

struct command;

/* Reads the words after the command's name, which end with NULL and must outlive the options. Of an
 * option given twice, the later counts. NAME=VALUE before a program is added to `environment`.
 * Release the options whether or not this succeeds. */
bool options_parse(struct options *options, const struct command *command, const char *const *words,
                   struct error *error);
void options_release(struct options *options);

void options_print_help(const struct command *command, FILE *out);

static inline bool options_has(const struct options *options, enum option_id id)
{
    return options->given & OPTION_BIT(id);
}

/* Without the dashes, the name of the first option in `bits` that was typed; or NULL. */
const char *options_first_given(const struct options *options, uint64_t bits);

#endif
