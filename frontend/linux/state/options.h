/* How a process is to be started. */
#ifndef FRONTEND_LINUX_STATE_OPTIONS_H
#define FRONTEND_LINUX_STATE_OPTIONS_H

#include "common/stream.h"

struct process_options {
    const char *const *arguments; /* The first is looked up in PATH. Ends with NULL. */
    const char *const *settings;  /* NAME=VALUE, added to the environment. May be NULL. */
    bool inherit_environment;
    const char *input_path;         /* The guest's standard input; NULL for wpsim's. */
    const char *directory;          /* Its working directory; NULL for wpsim's. */
    const char *guest_cpu;          /* NULL for the default of the program's instruction set. */
    bool output_to_stderr;          /* Its standard output goes to wpsim's standard error. */
    bool list_files;                /* Its description lists the files that it depended on. */
    struct stream_control *control; /* A call that blocks gives up once this is interrupted. */
};

#endif
