/* The machine that --machine, --set and --plugin describe. */
#ifndef CLI_MACHINE_OPTIONS_H
#define CLI_MACHINE_OPTIONS_H

#include "cli/options.h"
#include "common/machine.h"

/* Warns of a setting in a section that the machine does not use. */
bool machine_from_options(struct machine *machine, const struct options *options,
                          struct error *error);

#endif
