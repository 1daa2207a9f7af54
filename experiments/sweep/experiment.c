#include "experiments/sweep/experiment.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/ini_file.h"
#include "common/base/text.h"
#include "common/base/typing_slips.h"
#include "experiments/sweep/value_list.h"

/* Where a key may stand. One that [experiment] shares with workloads gives their default. */
enum experiment_place {
    IN_COMMAND = 1 << WORKLOAD_COMMAND,
    IN_TRACE = 1 << WORKLOAD_TRACE,
    IN_SIMPOINTS = 1 << WORKLOAD_SIMPOINTS,
    IN_WORKLOAD = IN_COMMAND | IN_TRACE | IN_SIMPOINTS,
    IN_EXPERIMENT = IN_SIMPOINTS << 1,
    IN_SLURM = IN_SIMPOINTS << 2,
};

struct key {
    const char *name;
    unsigned places;
    /* NULL for a key that is no part of a workload. */
    bool (*apply)(struct workload *, const struct key *, const char *value, struct error *);
    const char *option;
    size_t field; /* The offset of a member that also takes the text or flag, or 0. */
};

#define FIELD(name) offsetof(struct workload, name)

static const char *const kind_keys[] = {"command", "trace", "simpoints"};
static const char *const slurm_keys[SLURM_SETTINGS] = {"partition", "account", "time", "memory"};

static char *read_path(const char *value)
{
    char *typed = unquoted(value), *path = text_expand_home(typed);
    free(typed);
    return path;
}

static bool split_paths(struct words *paths, const char *value, struct error *error)
{
    bool valid = words_split_list(paths, value, error);
    for (size_t i = 0; i < paths->count; i++) {
        char *typed = paths->items[i];
        paths->items[i] = text_expand_home(typed);
        free(typed);
    }
    return valid;
}

static bool apply_command(struct workload *workload, const struct key *key, const char *value,
                          struct error *error)
{
    (void)key;
    if (!words_split_command(&workload->operands, value, error))
        return false;
    for (char **word = workload->operands.items; is_assignment_before_program(*word); word++)
        if (!check_program_follows(word[0], word[1], error))
            return false;
    return true;
}

static bool apply_operand(struct workload *workload, const struct key *key, const char *value,
                          struct error *error)
{
    (void)key, (void)error;
    words_take(&workload->operands, read_path(value));
    return true;
}

/* Takes `text`. */
static bool keep_text(struct workload *workload, const struct key *key, char *text,
                      struct error *error)
{
    *(char **)((char *)workload + key->field) = text;
    words_take(&workload->options, text_format("--%s=%s", key->option, text));
    return *text || fail(error, "it has no value; give one, or remove the line");
}

static bool apply_text(struct workload *workload, const struct key *key, const char *value,
                       struct error *error)
{
    return keep_text(workload, key, unquoted(value), error);
}

static bool apply_path(struct workload *workload, const struct key *key, const char *value,
                       struct error *error)
{
    return keep_text(workload, key, read_path(value), error);
}

static bool apply_count(struct workload *workload, const struct key *key, const char *value,
                        struct error *error)
{
    uint64_t count;
    int least = strcmp(key->name, "instructions") == 0;
    char *text = unquoted(value);
    bool valid = text_to_count(text, &count) && count >= (uint64_t)least;
    free(text);
    if (!valid)
        return fail(error,
                    "got '%.80s'; give one whole number from %d up, such as 50, 20M or 1e9, with "
                    "no commas and no unit",
                    value, least);
    words_take(&workload->options, text_format("--%s=%ju", key->option, (uintmax_t)count));
    return true;
}

static bool apply_flag(struct workload *workload, const struct key *key, const char *value,
                       struct error *error)
{
    bool flag;
    char *text = unquoted(value);
    bool valid = text_to_flag(text, &flag);
    free(text);
    if (valid && flag)
        words_take(&workload->options, text_format("--%s", key->option));
    if (valid && key->field)
        *(bool *)((char *)workload + key->field) = flag;
    return valid || fail(error, "got '%.80s'; give yes or no", value);
}

static bool apply_environment(struct workload *workload, const struct key *key, const char *value,
                              struct error *error)
{
    struct words variables = {0};
    bool valid = words_split_command(&variables, value, error);
    for (char **variable = variables.items; valid && *variable; variable++) {
        valid = check_env_value(*variable, error) &&
                check_assignment_is_whole(variable[0], variable[1], error);
        words_take(&workload->options, text_format("--%s=%s", key->option, *variable));
    }
    words_release(&variables);
    return valid;
}

static bool apply_inputs(struct workload *workload, const struct key *key, const char *value,
                         struct error *error)
{
    (void)key;
    return split_paths(&workload->inputs, value, error);
}

static bool apply_exit_code(struct workload *workload, const struct key *key, const char *value,
                            struct error *error)
{
    (void)key;
    uint64_t code;
    if (!text_to_count(value, &code) || code > UINT8_MAX)
        return fail(error, "got '%.80s'; give a number from 0 to 255", value);
    workload->exit_code = (int)code;
    return true;
}

static bool apply_modes(struct workload *workload, const struct key *key, const char *value,
                        struct error *error)
{
    (void)key;
    struct words names = {0};
    bool valid = words_split_list(&names, value, error);
    for (size_t i = 0; valid && i < names.count; i++)
        valid = modes_from_list(names.items[i], workload->modes, error);
    words_release(&names);
    return valid;
}

static const struct key keys[] = {
    {"machines", IN_EXPERIMENT, NULL, NULL, 0},
    {"plugins", IN_EXPERIMENT, NULL, NULL, 0},
    {"command", IN_COMMAND, apply_command, NULL, 0},
    {"trace", IN_TRACE, apply_operand, NULL, 0},
    {"simpoints", IN_SIMPOINTS, apply_operand, NULL, 0},
    {"modes", IN_EXPERIMENT | IN_WORKLOAD, apply_modes, NULL, 0},
    {"sample", IN_EXPERIMENT | IN_WORKLOAD, apply_flag, "sample", 0},
    {"profile", IN_EXPERIMENT | IN_WORKLOAD, apply_flag, "profile", 0},
    {"check", IN_EXPERIMENT | IN_WORKLOAD, apply_flag, "check", 0},
    {"inputs", IN_EXPERIMENT | IN_WORKLOAD, apply_inputs, NULL, 0},
    {"exit_code", IN_EXPERIMENT | IN_WORKLOAD, apply_exit_code, NULL, 0},
    {"skip", IN_EXPERIMENT | IN_COMMAND | IN_TRACE, apply_count, "skip", 0},
    {"functional_warmup", IN_EXPERIMENT | IN_COMMAND | IN_TRACE, apply_count, "functional-warmup",
     0},
    {"warmup", IN_EXPERIMENT | IN_COMMAND | IN_TRACE, apply_count, "warmup", 0},
    {"instructions", IN_EXPERIMENT | IN_COMMAND | IN_TRACE, apply_count, "instructions", 0},
    {"format", IN_EXPERIMENT | IN_TRACE, apply_text, "format", FIELD(format)},
    {"roi", IN_EXPERIMENT | IN_COMMAND, apply_flag, "roi", FIELD(between_markers)},
    {"roi_function", IN_EXPERIMENT | IN_COMMAND, apply_text, "roi-function", FIELD(function)},
    {"every_roi", IN_EXPERIMENT | IN_COMMAND, apply_flag, "every-roi", FIELD(every_region)},
    {"stdin", IN_EXPERIMENT | IN_COMMAND, apply_path, "stdin", FIELD(input_path)},
    {"cwd", IN_EXPERIMENT | IN_COMMAND, apply_path, "cwd", FIELD(directory)},
    {"guest_cpu", IN_EXPERIMENT | IN_COMMAND, apply_text, "guest-cpu", FIELD(guest_cpu)},
    {"env", IN_EXPERIMENT | IN_COMMAND, apply_environment, "env", 0},
    {"partition", IN_SLURM, NULL, NULL, 0},
    {"account", IN_SLURM, NULL, NULL, 0},
    {"time", IN_SLURM, NULL, NULL, 0},
    {"memory", IN_SLURM, NULL, NULL, 0},
};

void experiment_warn(struct experiment *experiment, unsigned line, const char *key,
                     const char *text)
{
    words_take(&experiment->warnings,
               text_format("%s:%u: %.80s: %s", experiment->path, line, key, text));
}

static bool blame(const struct experiment *experiment, const struct ini_entry *entry,
                  struct error *error)
{
    error_add_context(error, "%s:%u: %.80s", experiment->path, entry->line, entry->key);
    return false;
}

static bool check_key(const struct ini_entry *entry, unsigned place, struct error *error)
{
    struct suggestion suggestion = {.typed = entry->key};
    for (const struct key *key = keys; key < keys + COUNT_OF(keys); key++) {
        bool matches = strcmp(key->name, entry->key) == 0;
        if (matches && (key->places & place))
            return *entry->value || fail(error, "it has no value; give one, or remove the line");
        if (matches && (key->places & IN_WORKLOAD) && (place & IN_WORKLOAD))
            return fail(error, "it has no meaning beside '%s'; remove one of them",
                        kind_keys[__builtin_ctz(place)]);
        if (matches)
            return fail(error, "it does not belong in this section; move it to [%s]",
                        key->places & IN_EXPERIMENT ? "experiment"
                        : key->places & IN_SLURM    ? "slurm"
                                                    : "workload NAME");
        if (key->places & place)
            suggestion_offer(&suggestion, key->name);
    }
    if (strchr(entry->key, '.'))
        return fail(error,
                    "unknown key; a machine's parameters go in [vary], with one value or more");
    return fail(error, "unknown key; did you mean '%s'?", suggestion.nearest);
}

static bool check_keys(const struct experiment *experiment, const struct ini_section *section,
                       unsigned place, struct error *error)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        if (!check_key(&section->entries[i], place, error))
            return blame(experiment, &section->entries[i], error);
    }
    return true;
}

static void workload_release(struct workload *workload)
{
    free(workload->name);
    free(workload->format);
    free(workload->function);
    free(workload->input_path);
    free(workload->directory);
    free(workload->guest_cpu);
    words_release(&workload->operands);
    words_release(&workload->options);
    words_release(&workload->inputs);
    words_release(&workload->warnings);
}

static bool asks_for_whole_program(const struct ini_section *section)
{
    const struct ini_entry *roi = ini_section_find(section, "roi");
    bool uses_markers = true;
    if (roi && !ini_section_find(section, "roi_function")) {
        char *text = unquoted(roi->value);
        text_to_flag(text, &uses_markers);
        free(text);
    }
    return !uses_markers;
}

/* Whether a workload's section takes this key from [experiment]. A workload that chooses its region
 * in either way takes neither default. */
static bool inherits(const struct ini_section *section, const struct key *key)
{
    if (ini_section_find(section, key->name))
        return false;
    if (key->field == FIELD(every_region))
        return !asks_for_whole_program(section);
    return (key->field != FIELD(between_markers) && key->field != FIELD(function)) ||
           (!ini_section_find(section, "roi") && !ini_section_find(section, "roi_function"));
}

static void warn_of_shell_expansion(const struct experiment *experiment, struct workload *workload,
                                    const struct ini_entry *entry)
{
    if (*find_unquoted(entry->value, "$`*"))
        words_take(&workload->warnings,
                   text_format("%s:%u: %s: no shell expands its $, ` or *, so the program gets "
                               "that character itself; if it should, put the word in quotes",
                               experiment->path, entry->line, entry->key));
}

static bool apply_keys(const struct experiment *experiment, struct workload *workload,
                       const struct ini_section *section, const struct ini_section *defaults,
                       unsigned place, struct error *error)
{
    for (const struct key *key = keys; key < keys + COUNT_OF(keys); key++) {
        const struct ini_entry *entry =
            ini_section_find(inherits(section, key) ? defaults : section, key->name);
        if (!entry || !key->apply || !(key->places & place))
            continue;
        if (!key->apply(workload, key, entry->value, error))
            return blame(experiment, entry, error);
        if (key->apply == apply_command || key->apply == apply_environment)
            warn_of_shell_expansion(experiment, workload, entry);
    }
    if (workload->every_region && asks_for_whole_program(section))
        return fail(error, "%s:%u: every_roi needs regions, and roi = no gives none; remove one",
                    experiment->path, section->line);
    return !(workload->between_markers && workload->function) ||
           fail(error, "%s:%u: roi and roi_function each choose the region; give only one",
                experiment->path, section->line);
}

static bool read_workload(struct experiment *experiment, const struct ini_section *section,
                          const struct ini_section *defaults, struct error *error)
{
    struct workload *workload = &experiment->workloads[experiment->workload_count++];
    workload->name = text_format("%s", section->label);
    workload->line = section->line;
    if (!*workload->name)
        return fail(error, "%s:%u: the workload has no name; write [workload NAME]",
                    experiment->path, section->line);
    for (; workload->kind < COUNT_OF(kind_keys); workload->kind++) {
        unsigned place = 1U << workload->kind;
        if (ini_section_find(section, kind_keys[workload->kind]))
            return check_keys(experiment, section, place, error) &&
                   apply_keys(experiment, workload, section, defaults, place, error);
    }
    return check_keys(experiment, section, IN_WORKLOAD, error) &&
           fail(error,
                "%s:%u: workload '%.80s' has nothing to run; give it a command, a trace or "
                "simpoints",
                experiment->path, section->line, workload->name);
}

static bool read_paths(const struct experiment *experiment, const struct ini_entry *entry,
                       struct words *list, struct error *error)
{
    return !entry || split_paths(list, entry->value, error) || blame(experiment, entry, error);
}

static bool read_defaults(struct experiment *experiment, const struct ini_section *section,
                          struct error *error)
{
    struct workload trial = {0}; /* Finds bad values that no workload would take. */
    bool valid =
        check_keys(experiment, section, IN_EXPERIMENT, error) &&
        apply_keys(experiment, &trial, section, section, IN_EXPERIMENT, error) &&
        read_paths(experiment, ini_section_find(section, "machines"), &experiment->machines,
                   error) &&
        read_paths(experiment, ini_section_find(section, "plugins"), &experiment->plugins, error);
    workload_release(&trial);
    if (!experiment->machines.count)
        words_add(&experiment->machines, "golden-cove");
    return valid;
}

static bool read_varied(struct experiment *experiment, const struct ini_section *section,
                        struct error *error)
{
    experiment->varied = allocate(section->entry_count + 1, sizeof *experiment->varied);
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        struct varied_parameter *varied = &experiment->varied[experiment->varied_count++];
        varied->name = text_format("%s", entry->key);
        varied->line = entry->line;
        varied->as_fraction = value_list_as_fraction(entry->value);
        struct words warnings = {0};
        bool valid = value_list_read(entry, &varied->values, &warnings, error);
        for (size_t j = 0; j < warnings.count; j++)
            experiment_warn(experiment, entry->line, entry->key, warnings.items[j]);
        words_release(&warnings);
        if (!valid)
            return blame(experiment, entry, error);
    }
    return true;
}

static bool read_slurm(struct experiment *experiment, const struct ini_section *section,
                       struct error *error)
{
    for (enum slurm_setting setting = 0; setting < SLURM_SETTINGS; setting++) {
        const struct ini_entry *entry = ini_section_find(section, slurm_keys[setting]);
        experiment->slurm[setting] = entry ? unquoted(entry->value) : NULL;
    }
    return check_keys(experiment, section, IN_SLURM, error);
}

/* One that the file lacks is empty. */
static const struct ini_section *section_named(const struct ini_file *file, const char *name)
{
    static const struct ini_section empty;
    for (size_t i = 0; i < file->section_count; i++) {
        if (strcmp(file->sections[i].name, name) == 0)
            return &file->sections[i];
    }
    return &empty;
}

static bool check_section(const char *path, const struct ini_section *section, struct error *error)
{
    static const char *const names[] = {"workload", "experiment", "vary", "slurm"};
    struct suggestion suggestion = {.typed = section->name};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(section->name, names[i]) == 0)
            return i == 0 || !*section->label ||
                   fail(error, "%s:%u: only a workload has a name; write [%s]", path, section->line,
                        names[i]);
        suggestion_offer(&suggestion, names[i]);
    }
    return fail(error, "%s:%u: unknown section [%.80s]; did you mean [%s]?", path, section->line,
                section->name, suggestion.nearest);
}

static bool is_taken(const struct experiment *experiment, const struct ini_file *file,
                     const struct key *key)
{
    const struct workload *workload = experiment->workloads;
    for (size_t i = 0; i < file->section_count; i++) {
        if (strcmp(file->sections[i].name, "workload") == 0 &&
            (key->places & 1U << workload++->kind) && inherits(&file->sections[i], key))
            return true;
    }
    return false;
}

static void warn_of_unused_defaults(struct experiment *experiment, const struct ini_file *file)
{
    for (const struct key *key = keys; key < keys + COUNT_OF(keys); key++) {
        const struct ini_entry *entry =
            ini_section_find(section_named(file, "experiment"), key->name);
        if (entry && key->apply && !is_taken(experiment, file, key))
            experiment_warn(experiment, entry->line, key->name,
                            "it has no effect, because every workload sets its own or is of a "
                            "kind to which it does not apply");
    }
}

static bool read_sections(struct experiment *experiment, const struct ini_file *file,
                          struct error *error)
{
    for (size_t i = 0; i < file->section_count; i++) {
        if (!check_section(experiment->path, &file->sections[i], error))
            return false;
    }
    const struct ini_section *defaults = section_named(file, "experiment");
    if (!read_defaults(experiment, defaults, error) ||
        !read_varied(experiment, section_named(file, "vary"), error) ||
        !read_slurm(experiment, section_named(file, "slurm"), error))
        return false;

    experiment->workloads = allocate(file->section_count + 1, sizeof *experiment->workloads);
    for (size_t i = 0; i < file->section_count; i++) {
        if (strcmp(file->sections[i].name, "workload") == 0 &&
            !read_workload(experiment, &file->sections[i], defaults, error))
            return false;
    }
    warn_of_unused_defaults(experiment, file);
    return experiment->workload_count ||
           fail(error, "%s: it has no workload; add a section [workload NAME] with a command",
                experiment->path);
}

bool experiment_read(struct experiment *experiment, const char *path, struct error *error)
{
    *experiment = (struct experiment){.path = path};
    struct ini_file file;
    if (!ini_file_read(&file, path, error))
        return false;
    bool valid = read_sections(experiment, &file, error);
    ini_file_release(&file);
    return valid;
}

void experiment_release(struct experiment *experiment)
{
    words_release(&experiment->machines);
    words_release(&experiment->plugins);
    words_release(&experiment->warnings);
    for (size_t i = 0; i < experiment->varied_count; i++) {
        free(experiment->varied[i].name);
        free(experiment->varied[i].as_fraction);
        words_release(&experiment->varied[i].values);
    }
    free(experiment->varied);
    for (size_t i = 0; i < experiment->workload_count; i++)
        workload_release(&experiment->workloads[i]);
    free(experiment->workloads);
    for (enum slurm_setting setting = 0; setting < SLURM_SETTINGS; setting++)
        free(experiment->slurm[setting]);
}
