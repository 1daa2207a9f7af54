#include "experiments/sweep/workload.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "common/base/descriptor.h"
#include "common/base/text.h"
#include "common/base/typing_slips.h"
#include "experiments/child.h"
#include "experiments/sweep/digest.h"
#include "sim/source.h"

enum { SIMPOINTS_SCHEMA = 1 };

void workload_add_arguments(const struct planned_workload *workload, size_t part,
                            struct words *words)
{
    words_add_all(words, &workload->definition->options);
    words_add(words, "--");
    words_add_all(words, &workload->parts[part].operands);
}

static bool add_regions(struct planned_workload *workload, const char *folder, json_t *list,
                        struct error *error)
{
    json_int_t schema = json_integer_value(json_object_get(list, "schema"));
    if (schema > SIMPOINTS_SCHEMA)
        return fail(error, "it has schema %lld, and this wpsim reads %d; use a newer wpsim", schema,
                    SIMPOINTS_SCHEMA);
    workload->recording_warnings = json_incref(json_object_get(list, "warnings"));
    json_t *regions = json_object_get(list, "regions"), *region;
    workload->parts = allocate(json_array_size(regions) + 1, sizeof *workload->parts);
    size_t i;
    json_array_foreach(regions, i, region)
    {
        const char *trace = json_string_value(json_object_get(region, "trace"));
        if (!trace || json_number_value(json_object_get(region, "weight")) <= 0)
            return fail(error,
                        "region %zu lacks a trace or a weight above 0; run wpsim simpoint "
                        "again",
                        i);
        struct workload_part *part = &workload->parts[workload->part_count++];
        part->region = json_incref(region);
        words_take(&part->operands, text_format("%s/%s", folder, trace));
    }
    return workload->part_count || fail(error, "it lists no region; run wpsim simpoint again");
}

static bool find_parts(struct planned_workload *workload, struct error *error)
{
    const struct words *operands = &workload->definition->operands;
    if (workload->definition->kind != WORKLOAD_SIMPOINTS) {
        workload->parts = allocate(workload->part_count = 1, sizeof *workload->parts);
        words_add_all(&workload->parts->operands, operands);
        return true;
    }
    char *path = text_format("%s/simpoints.json", operands->items[0]);
    words_take(&workload->input_paths, path);
    json_error_t cause;
    json_t *list = json_load_file(path, 0, &cause);
    bool valid = list ? add_regions(workload, operands->items[0], list, error)
                      : fail(error, "%s; name a folder that wpsim simpoint wrote", cause.text);
    if (!valid)
        error_add_context(error, "%s", path);
    json_decref(list);
    return valid;
}

static bool is_regular_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool check_rereadable(const char *path, struct error *error)
{
    struct stat status;
    if (descriptor_named(path, STDIN_FILENO) >= 0 ||
        (stat(path, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode))))
        return fail(error, "%s: a pipe or descriptor can be read only once; name a file", path);
    return true;
}

/* Looks where `wpsim run` does. */
static void note_program_path(struct planned_workload *workload, const char *name)
{
    const char *directory = workload->definition->directory;
    struct words found = {0};
    if (!strchr(name, '/'))
        found = programs_in_path(name);
    else if (directory && *name != '/')
        words_take(&found, text_format("%s/%s", directory, name));
    words_add(&workload->input_paths,
              found.count && is_regular_file(found.items[0]) ? found.items[0] : name);
    words_release(&found);
}

static const char *const *program_arguments(const struct workload *definition)
{
    const char *const *arguments = (const char *const *)definition->operands.items;
    while (is_assignment_before_program(*arguments))
        arguments++;
    return arguments;
}

static struct source *open_program(const struct workload *definition,
                                   struct stream_control *control, struct error *error)
{
    if (definition->input_path && !check_rereadable(definition->input_path, error))
        return NULL;
    struct process_options program = {.arguments = program_arguments(definition),
                                      .input_path = definition->input_path,
                                      .directory = definition->directory,
                                      .guest_cpu = definition->guest_cpu,
                                      .control = control};
    struct source *source = source_open_program(&program, &(struct region){0}, error);
    if (!source)
        explain_missing_program(program.arguments[0], error);
    return source;
}

static struct source *open_trace(const struct workload *definition, const char *path,
                                 struct stream_control *control, struct error *error)
{
    struct trace_request request = {path, definition->format, .wants_guest = true,
                                    .control = control};
    return check_rereadable(path, error) ? source_open_trace(&request, error) : NULL;
}

/* All that decides whether a program or trace can be opened. */
static char *identify_source(const struct workload *definition, const char *path)
{
    const char *const parts[] = {path, definition->format, definition->guest_cpu,
                                 definition->input_path, definition->directory};
    char *identity = text_format("%d", (int)definition->kind);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        text_append(&identity, "\n", parts[i] ? parts[i] : "");
    return identity;
}

static bool check_source(const struct workload *definition, const char *path, json_t *opened,
                         bool *can_emulate, struct error *error)
{
    char *identity = identify_source(definition, path);
    if (!json_object_get(opened, identity)) {
        struct stream_control control = {0};
        struct source *source = definition->kind == WORKLOAD_COMMAND
                                    ? open_program(definition, &control, error)
                                    : open_trace(definition, path, &control, error);
        if (source) {
            json_object_set_new_nocheck(opened, identity, json_boolean(source->guest));
            source->close(source);
        }
    }
    const json_t *has_guest = json_object_get(opened, identity);
    free(identity);
    *can_emulate &= json_is_true(has_guest);
    return has_guest != NULL;
}

static bool check_part(struct planned_workload *workload, size_t part, json_t *opened,
                       bool *can_emulate, struct error *error)
{
    const struct workload *definition = workload->definition;
    const char *path = workload->parts[part].operands.items[0];
    if (definition->input_path)
        words_add(&workload->input_paths, definition->input_path);
    if (definition->kind == WORKLOAD_COMMAND) {
        path = program_arguments(definition)[0];
        note_program_path(workload, path);
    } else {
        words_add(&workload->input_paths, path);
    }
    return check_source(definition, path, opened, can_emulate, error);
}

static bool choose_modes(struct planned_workload *workload, bool can_emulate, struct error *error)
{
    memcpy(workload->modes, workload->definition->modes, sizeof workload->modes);
    if (!memchr(workload->modes, true, sizeof workload->modes))
        workload->modes[can_emulate ? MODE_WPEMUL : MODE_RECONV] = true;
    return can_emulate || !workload->modes[MODE_WPEMUL] ||
           fail(error, "wpemul cannot replay a plain trace; record it with --state, or give this "
                       "workload its own 'modes'");
}

bool workload_check(struct planned_workload *workload, const struct workload *definition,
                    json_t *opened, struct error *error)
{
    *workload = (struct planned_workload){.definition = definition};
    for (size_t i = 0; i < definition->inputs.count; i++) {
        const char *path = definition->inputs.items[i];
        if (!is_regular_file(path) || access(path, R_OK) != 0)
            return fail(error, "inputs: %s is no file that can be read; check its path", path);
        words_add(&workload->input_paths, path);
    }
    bool can_emulate = true, valid = find_parts(workload, error);
    for (size_t part = 0; valid && part < workload->part_count; part++)
        valid = check_part(workload, part, opened, &can_emulate, error);
    return valid && choose_modes(workload, can_emulate, error);
}

static uint64_t digest_words(uint64_t digest, const struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        digest = digest_text(digest, words->items[i]);
    return digest_text(digest, "\n");
}

bool workload_digest(struct planned_workload *workload, struct digest_cache *cache,
                     struct error *error)
{
    workload->input_files = json_object();
    if (!digest_add_files(cache, workload->input_files, &workload->input_paths, error))
        return false;
    workload->digest = digest_words(0, &workload->definition->options);
    workload->digest = digest_words(workload->digest, &workload->definition->operands);
    workload->digest = digest_of_files(workload->digest, workload->input_files);
    return true;
}

void workload_release(struct planned_workload *workload)
{
    for (size_t i = 0; i < workload->part_count; i++) {
        words_release(&workload->parts[i].operands);
        json_decref(workload->parts[i].region);
    }
    free(workload->parts);
    words_release(&workload->input_paths);
    json_decref(workload->input_files);
    json_decref(workload->recording_warnings);
}
