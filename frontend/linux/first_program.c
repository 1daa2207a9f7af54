#include "frontend/linux/first_program.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/file_list.h"
#include "frontend/linux/services/dependencies.h"
#include "frontend/linux/services/launch.h"
#include "frontend/linux/state/options.h"
#include "frontend/linux/state/process.h"

#define DEFAULT_PATH "/usr/local/bin:/usr/bin:/bin"

static const char *const fixed_environment[] = {"PATH=" DEFAULT_PATH, "LANG=C", "TZ=UTC0", NULL};

/* A later setting replaces an earlier one of the same name. */
static void add_settings(struct strings *environment, const char *const *settings)
{
    for (; settings && *settings; settings++) {
        size_t index = 0, name_bytes = strcspn(*settings, "=") + 1;
        while (index < environment->count &&
               strncmp(environment->items[index], *settings, name_bytes) != 0)
            index++;
        if (index < environment->count)
            strings_remove(environment, index);
        strings_insert(environment, index, *settings);
    }
}

/* The directory's links are resolved, so that how PATH spells it does not reach the guest. */
static bool find_in_directory(const struct process *process, const char *directory,
                              const char *program, int access_mode, char *name)
{
    char *spelt = text_format("%s/%s", directory, program);
    dependencies_note_for_wpsim(process, spelt, USE_EXAMINED);
    free(spelt);

    char real[PATH_MAX];
    struct stat status;
    return realpath(directory, real) &&
           snprintf(name, PATH_MAX, "%s/%s", real, program) < PATH_MAX &&
           stat(name, &status) == 0 && !S_ISDIR(status.st_mode) && access(name, access_mode) == 0;
}

static bool find_in_path(const struct process *process, const char *program, int access_mode,
                         char *name)
{
    const char *list = getenv("PATH");
    for (list = list ? list : DEFAULT_PATH;; list++) {
        int length = (int)strcspn(list, ":");
        char *directory = length ? text_format("%.*s", length, list) : text_format(".");
        bool found = find_in_directory(process, directory, program, access_mode, name);
        free(directory);
        list += length;
        if (found || !*list)
            return found;
    }
}

/* A relative path is tried in the guest's directory, then in wpsim's. */
static bool find_program(const struct process *process, const char *program, char *name,
                         struct error *error)
{
    if (!strchr(program, '/')) {
        if (find_in_path(process, program, X_OK, name) ||
            find_in_path(process, program, F_OK, name))
            return true;
        if (*program && access(program, X_OK) == 0)
            return fail_with_status(error, STATUS_NOT_FOUND, "not found in PATH; write ./%s",
                                    program);
        return fail_with_status(error, STATUS_NOT_FOUND, "not found in PATH; check the name");
    }
    dependencies_note_program(process, program);
    if (program[0] != '/' &&
        faccessat(process->descriptors.directory->host, program, F_OK, 0) != 0 &&
        find_in_directory(process, ".", program, F_OK, name))
        return true;
    return snprintf(name, PATH_MAX, "%s", program) < PATH_MAX ||
           fail_with_status(error, STATUS_NOT_FOUND, "the path is too long; shorten it");
}

bool first_program_prepare(struct process *process, const struct process_options *options,
                           struct launch *launch, struct error *error)
{
    if (options->guest_cpu && !(launch->isa = isa_by_guest_cpu(options->guest_cpu, error)))
        return false;
    for (const char *const *argument = options->arguments; *argument; argument++)
        strings_insert(&launch->arguments, launch->arguments.count, *argument);
    add_settings(&launch->environment,
                 options->inherit_environment ? (const char *const *)environ : fixed_environment);
    add_settings(&launch->environment, options->settings);

    if (!find_program(process, options->arguments[0], launch->name, error) ||
        launch_prepare(process, launch, error) < 0) {
        error_add_context(error, "%s", options->arguments[0]);
        return false;
    }
    dependencies_note_program(process, launch->name);
    return true;
}
