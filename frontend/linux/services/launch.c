#include "frontend/linux/services/launch.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/host_calls.h"
#include "frontend/linux/services/open_file.h"
#include "frontend/linux/services/paths.h"
#include "frontend/linux/state/process.h"

enum { SCRIPT_LINE_BYTES = 256, MAX_SCRIPT_DEPTH = 5 };

void strings_insert(struct strings *strings, size_t index, const char *text)
{
    strings->items =
        grow_array(strings->items, &strings->capacity, strings->count + 2, sizeof(char *));
    memmove(&strings->items[index + 1], &strings->items[index],
            (strings->count++ - index) * sizeof(char *));
    strings->items[index] = text_format("%s", text);
    strings->bytes += strlen(text) + 1 + sizeof(uint64_t);
}

void strings_remove(struct strings *strings, size_t index)
{
    strings->bytes -= strlen(strings->items[index]) + 1 + sizeof(uint64_t);
    free(strings->items[index]);
    memmove(&strings->items[index], &strings->items[index + 1],
            (strings->count-- - index) * sizeof(char *));
}

static void strings_clear(struct strings *strings)
{
    for (size_t i = 0; i < strings->count; i++)
        free(strings->items[i]);
    free(strings->items);
}

void launch_release(struct launch *launch)
{
    strings_clear(&launch->arguments);
    strings_clear(&launch->environment);
    open_file_release(launch->program.file);
    open_file_release(launch->interpreter.file);
}

static int refuse(struct error *error, int result, const char *cause, const char *cure)
{
    error_set(error, result == -ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_LOAD, "%s; %s",
              cause ? cause : strerror(-result), cure);
    return result;
}

static int open_executable(struct process *process, const char *name, struct open_file **file,
                           struct error *error)
{
    struct resolved_path path;
    struct stat status = {0};
    int result = path_resolve(process, AT_FDCWD, name, &path);
    if (result == 0)
        result = (int)host_result(fstatat(path.directory, path.text, &status, 0));
    if (result < 0)
        return refuse(error, result, NULL, "check the path");
    if (!S_ISREG(status.st_mode))
        return refuse(error, -EACCES,
                      S_ISDIR(status.st_mode) ? "it is a directory" : "not a regular file",
                      "name a program");
    if (faccessat(path.directory, path.text, X_OK, AT_EACCESS) != 0)
        return refuse(error, -EACCES, "no permission to execute it", "run chmod +x on it");
    result = path_open(process, &path, O_RDONLY, 0, file);
    return result < 0 ? refuse(error, result, NULL, "wpsim must be able to read it") : 0;
}

/* Splits "#! INTERPRETER ARGUMENT" in place. The argument is all the rest, and may be empty. */
static char *split_script_line(char *line, char **argument)
{
    char *end = line + strcspn(line, "\n");
    while (end[-1] == ' ' || end[-1] == '\t')
        end--;
    *end = '\0';
    char *interpreter = line + 2 + strspn(line + 2, " \t");
    end = interpreter + strcspn(interpreter, " \t");
    *argument = end + strspn(end, " \t");
    *end = '\0';
    return interpreter;
}

static void blame_interpreter(struct error *error, const char *name, int result)
{
    size_t length = strlen(name);
    if (result == -ENOENT && name[length - 1] == '\r')
        error_set(error, STATUS_CANNOT_LOAD,
                  "its #! line ends with a carriage return; save it with Unix line endings");
    else if (result == -ENOENT)
        error_set(
            error, STATUS_CANNOT_LOAD,
            "its interpreter %s is missing; install that, or make the program for this system",
            name);
    else
        error_add_context(error, "its interpreter %s", name);
    error->status = STATUS_CANNOT_LOAD;
}

static int follow_scripts(struct process *process, struct launch *launch, struct error *error)
{
    struct strings *arguments = &launch->arguments;
    char name[PATH_MAX];
    memcpy(name, launch->name, sizeof name);
    for (int depth = 0; depth <= MAX_SCRIPT_DEPTH; depth++) {
        int result = open_executable(process, name, &launch->program.file, error);
        if (result < 0 && depth > 0)
            blame_interpreter(error, name, result);
        char line[SCRIPT_LINE_BYTES] = {0}, *argument;
        if (result < 0 || pread(launch->program.file->host, line, sizeof line - 1, 0) < 2 ||
            strncmp(line, "#!", 2) != 0)
            return result;

        open_file_release(launch->program.file);
        launch->program.file = NULL;
        const char *interpreter = split_script_line(line, &argument);
        if (!*interpreter)
            return refuse(error, -ENOEXEC, "its #! line is empty", "name an interpreter there");
        strings_remove(arguments, 0);
        strings_insert(arguments, 0, name);
        if (*argument)
            strings_insert(arguments, 0, argument);
        strings_insert(arguments, 0, interpreter);
        memcpy(name, interpreter, strlen(interpreter) + 1);
    }
    return refuse(error, -ELOOP, "its #! lines lead from script to script", "name a real program");
}

/* If the header names no instruction set of wpsim's, reading the image will say what is wrong. */
static const struct isa *isa_named_by(const struct open_file *file)
{
    Elf64_Half machine = EM_NONE;
    if (pread(file->host, &machine, sizeof machine, offsetof(Elf64_Ehdr, e_machine)) <= 0)
        machine = EM_NONE;
    return isa_for_elf_machine(machine);
}

static int read_image(const struct isa *isa, struct launch_file *file, struct error *error)
{
    return elf_image_read(file->file->host, isa, &file->image, error) ? 0 : -ENOEXEC;
}

int launch_prepare(struct process *process, struct launch *launch, struct error *error)
{
    if (launch->arguments.count == 0)
        strings_insert(&launch->arguments, 0, "");
    int result = follow_scripts(process, launch, error);
    if (result < 0)
        return result;
    if (!launch->isa)
        launch->isa = process->guest.isa ? process->guest.isa : isa_named_by(launch->program.file);
    if ((result = read_image(launch->isa, &launch->program, error)) < 0)
        return result;
    if (launch->arguments.bytes + launch->environment.bytes > MAX_ARGUMENT_BYTES)
        return refuse(error, -E2BIG, "its arguments and environment exceed 2 MiB", "shorten them");

    const char *interpreter = launch->program.image.interpreter;
    if (!*interpreter)
        return 0;
    result = open_executable(process, interpreter, &launch->interpreter.file, error);
    if (result == 0 && read_image(launch->isa, &launch->interpreter, error) < 0)
        result = -ELIBBAD;
    if (result < 0)
        blame_interpreter(error, interpreter, result);
    return result;
}
