/* From options to a printed and saved result: the path that run, replay and compare share. */
#ifndef CLI_SIMULATE_H
#define CLI_SIMULATE_H

#include "cli/options.h"

enum simulate_kind {
    SIMULATE_ONE_MODE,  /* --mode. The summary of a live program goes to standard error. */
    SIMULATE_COMPARISON /* --modes, side by side. */
};

/* Simulates the trace at `trace_path`, or if that is NULL the program in the operands, as
 * OPTIONS_SIMULATION say. Returns the exit status, or COMMAND_FAILED. */
int simulate_and_report(enum simulate_kind kind, const char *trace_path,
                        const struct options *options, struct error *error);

#endif
