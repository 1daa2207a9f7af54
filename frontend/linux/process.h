/* A Linux process, loaded from a program file, with the kernel's part emulated. */
#ifndef FRONTEND_LINUX_PROCESS_H
#define FRONTEND_LINUX_PROCESS_H

#include <jansson.h>

#include "frontend/kernel.h"
#include "frontend/linux/state/options.h"

struct process;

/* The error's status is STATUS_NOT_FOUND or STATUS_CANNOT_LOAD when the program is at fault. */
struct process *process_create(const struct process_options *options, struct error *error);
void process_destroy(struct process *process);

struct guest *process_guest(struct process *process);

/* {"executable": PATH, "isa": NAME, "guest_cpu": NAME, "threads": N, "child_processes": N,
 * "unknown_system_calls": [NAME, ...]}, and with `list_files` also "files" and "files_complete". */
json_t *process_describe(const struct process *process);

#endif
