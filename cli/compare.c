#include "cli/command.h"
#include "cli/simulate.h"

static int compare(const struct options *options, struct error *error)
{
    const char *for_programs = options_first_given(options, OPTIONS_MARKERS | OPTIONS_GUEST);
    if (options->trace && options->operand_count)
        error_set(error, STATUS_ERROR, "both --trace and the program '%.80s' were given; give one",
                  options->operands[0]);
    else if (options->trace && for_programs)
        error_set(error, STATUS_ERROR,
                  "--%s applies to a program, not to --trace; give it to wpsim record",
                  for_programs);
    else if (options->format && !options->trace)
        error_set(error, STATUS_ERROR,
                  "--format describes a trace; add --trace FILE, or leave it out");
    else
        return simulate_and_report(SIMULATE_COMPARISON, options->trace, options, error);
    return COMMAND_FAILED;
}

const struct command compare_command = {
    .name = "compare",
    .summary = "simulate a program or trace in every wrong-path mode, side by side",
    .usage = "[OPTIONS] [--] PROGRAM [ARGS...]\n       wpsim compare [OPTIONS] --trace FILE",
    .description =
        "Runs a program or reads a trace once, and simulates it in each wrong-path mode. "
        "Errors are against the most accurate mode that ran, which is also the one that "
        "--pipeline logs. The program's output goes to standard error.",
    .example = "wpsim compare --warmup 1M --instructions 10M -- sort words.txt",
    .options = OPTIONS_SIMULATION | OPTIONS_MARKERS | OPTIONS_GUEST | OPTION_BIT(OPTION_MODES) |
               OPTION_BIT(OPTION_TRACE) | OPTION_BIT(OPTION_FORMAT) | OPTION_BIT(OPTION_DIAGNOSE),
    .runs_program = true,
    .run = compare,
};
