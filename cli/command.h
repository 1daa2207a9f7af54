/* The commands. Each has its own file, and a row in main.c. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "cli/options.h"

struct command {
    const char *name;
    const char *summary; /* One line, for the list of commands. */
    const char *usage;   /* What follows the name. */
    const char *description;
    const char *example;
    uint64_t options;  /* OPTION_BIT of each that it takes. */
    bool runs_program; /* Options end at the first operand; the rest is the guest's. */

    /* Returns the exit status, or COMMAND_FAILED with the error set. */
    int (*run)(const struct options *options, struct error *error);
};

enum { COMMAND_FAILED = -1 };

#endif
