/* A program that has been found and checked, with its arguments, but not yet loaded. Every fault in
 * it is found at this stage, while execve can still return an error to the old program. */
#ifndef FRONTEND_LINUX_SERVICES_LAUNCH_H
#define FRONTEND_LINUX_SERVICES_LAUNCH_H

#include <limits.h>

#include "frontend/elf/elf_image.h"
#include "frontend/linux/state/process.h"

/* Of all arguments and the environment, with their pointers: a quarter of the usual stack. */
enum { MAX_ARGUMENT_BYTES = 2 << 20 };

/* It owns the strings. `items` ends with NULL, unless it is NULL. */
struct strings {
    char **items;
    size_t count, capacity;
    size_t bytes; /* With their 0 bytes and pointers. */
};

struct launch_file {
    struct open_file *file;
    struct elf_image image;
};

struct launch {
    struct strings arguments, environment;
    char name[PATH_MAX];
    const struct isa *isa; /* If it is not set, the first program chooses. Later ones must agree. */
    struct launch_file program, interpreter; /* There may be no interpreter. */
};

void strings_insert(struct strings *strings, size_t index, const char *text);
void strings_remove(struct strings *strings, size_t index);

/* Opens the program of that name, following #! lines, which change the arguments. Returns 0, or
 * the negated errno that execve gives and an error that says more. */
int launch_prepare(struct process *process, struct launch *launch, struct error *error);
void launch_release(struct launch *launch);

#endif
