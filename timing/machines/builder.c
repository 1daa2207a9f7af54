#include "timing/machines/builder.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/basics.h"
#include "common/base/text.h"
#include "timing/branch/components.h"
#include "timing/machines/sections.h"
#include "timing/memory/components.h"
#include "timing/memory/geometry.h"

/* ---- Adding sections ---- */

static bool add_components(struct machine *machine, const struct wpsim_component *const *types,
                           struct error *error)
{
    for (; types && *types; types++) {
        if (section_named(machine, (*types)->name, NULL) ||
            section_name_is_reserved((*types)->name))
            return fail(error, "--plugin: the name '%s' is already taken; rename the component",
                        (*types)->name);
        if (machine->component_count == MACHINE_MAX_COMPONENTS)
            return fail(error, "--plugin: more than %d components in all; load fewer",
                        MACHINE_MAX_COMPONENTS);
        machine->components[machine->component_count++].type = *types;
    }
    return true;
}

static bool add_cache(struct machine *machine, const char *name, struct error *error)
{
    if (name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_")] ||
        strlen(name) >= PARAMETER_NAME_BYTES || section_name_is_reserved(name))
        return fail(
            error,
            "a cache cannot be named '%.80s'; choose another name of letters, digits, '-' and '_'",
            name);
    if (machine->cache_count == MACHINE_MAX_CACHES)
        return fail(error, "[%s] is more than the limit of %d caches; remove one", name,
                    MACHINE_MAX_CACHES);
    strcpy(machine->caches[machine->cache_count++].name, name);
    return true;
}

static bool is_named_by_next(const struct assignments *all, const char *name)
{
    for (size_t i = 0; i < all->count; i++)
        if (strcmp(all->list[i].key, "next") == 0 && strcasecmp(all->list[i].value, name) == 0)
            return true;
    return false;
}

static bool refuse_section(const struct machine *machine, const char *name, struct error *error)
{
    struct suggestion suggestion = {.typed = name};
    struct section section;
    for (size_t i = 0; section_at(machine, i, &section); i++)
        suggestion_offer(&suggestion, section.name);
    return fail(error,
                "unknown section '%.80s'; did you mean '%s'? A new cache must be some cache's "
                "next, and a plug-in's section needs --plugin",
                name, suggestion.nearest);
}

/* Adds the caches that the assignments from `first` up to `end` bring in. A section is a new cache
 * only if some `next` names it, which may be in a later layer. */
static bool add_caches(struct machine *machine, const struct assignments *all, size_t first,
                       size_t end, struct error *error)
{
    for (size_t i = first; i < end; i++) {
        const char *name = all->list[i].section;
        bool is_under_heading = i < all->first_setting && *all->list[i].key;
        if (is_under_heading || section_named(machine, name, NULL))
            continue;
        bool is_cache = i < all->first_chosen || is_named_by_next(all, name);
        if (!(is_cache ? add_cache(machine, name, error) : refuse_section(machine, name, error))) {
            error_add_context(error, "%s", all->list[i].origin);
            return false;
        }
    }
    return true;
}

/* The default machine's caches come before the plug-ins' components, so that these cannot take
 * their names. */
static bool add_sections(struct machine *machine, const struct assignments *all,
                         const struct wpsim_component *const *extra_components, struct error *error)
{
    memset(machine, 0, sizeof *machine);
    return add_components(machine, branch_components, error) &&
           add_components(machine, memory_components, error) &&
           add_caches(machine, all, 0, all->first_chosen, error) &&
           add_components(machine, extra_components, error) &&
           add_caches(machine, all, all->first_chosen, all->count, error);
}

/* ---- Setting values ---- */

static bool refuse_key(const struct machine *machine, const struct section *section,
                       const char *key, struct error *error)
{
    struct section other;
    for (size_t i = 0; section_at(machine, i, &other); i++)
        if (!other.component && !machine_cache(machine, other.name) &&
            section_parameter(&other, key))
            return fail(error, "unknown key; did you mean %s.%s?", other.name, key);
    struct suggestion suggestion = {.typed = key};
    for (size_t i = 0; i < section->parameter_count; i++)
        suggestion_offer(&suggestion, section->parameters[i].key);
    if (!suggestion.nearest)
        return fail(error, "unknown key; %s has no parameters", section->name);
    return fail(error, "unknown key; did you mean %s.%s? 'wpsim config' lists them all",
                section->name, suggestion.nearest);
}

static bool apply(struct machine *machine, struct assignment *assignment, struct error *error)
{
    struct section section;
    if (!*assignment->key || !section_named(machine, assignment->section, &section))
        return true;
    const struct parameter *parameter = section_parameter(&section, assignment->key);
    uint64_t before = parameter ? value_hash(parameter, section.fields) : 0;
    if (parameter && value_parse(parameter, section.fields, assignment->value, error)) {
        assignment->repeats_default = before == value_hash(parameter, section.fields);
        return true;
    }
    if (!parameter)
        refuse_key(machine, &section, assignment->key, error);
    error_add_context(error, "%s: %.80s.%.80s", assignment->origin, assignment->section,
                      assignment->key);
    return false;
}

static bool is_given_before(const struct assignments *all, size_t end, const char *unit_key)
{
    for (size_t i = 0; i < end; i++)
        if (strcmp(all->list[i].section, "units") == 0 && strcmp(all->list[i].key, unit_key) == 0)
            return true;
    return false;
}

#define SUBCLASS_KEYS(subclass, general) \
    {#subclass "_ports", #general "_ports"}, {#subclass "_latency", #general "_latency"},

/* See UOP_SUBCLASSES. */
static bool pass_to_subclasses(struct machine *machine, const struct assignments *all, size_t index,
                               struct error *error)
{
    static const struct {
        char *subclass, *general;
    } keys[] = {UOP_SUBCLASSES(SUBCLASS_KEYS)};
    struct assignment *given = &all->list[index];
    for (size_t i = 0; i < COUNT_OF(keys) && strcmp(given->section, "units") == 0; i++) {
        if (strcmp(given->key, keys[i].general) != 0 ||
            is_given_before(all, index, keys[i].subclass))
            continue;
        struct assignment passed = *given;
        passed.key = keys[i].subclass;
        if (!apply(machine, &passed, error))
            return false;
    }
    return true;
}

static bool apply_range(struct machine *machine, const struct assignments *all, size_t first,
                        size_t end, struct error *error)
{
    for (size_t i = first; i < end; i++)
        if (!apply(machine, &all->list[i], error) || !pass_to_subclasses(machine, all, i, error))
            return false;
    return true;
}

/* ---- Checking the whole ---- */

/* Puts before the error where the user last gave one of these settings. */
static bool blame(const struct assignments *all, const struct memory_setting *settings,
                  size_t count, struct error *error)
{
    for (size_t i = all->count; i-- > all->first_chosen;) {
        const struct assignment *assignment = &all->list[i];
        for (size_t j = 0; j < count; j++) {
            if (strcmp(assignment->section, settings[j].section) == 0 &&
                strcmp(assignment->key, settings[j].key) == 0) {
                error_add_context(error, "%s", assignment->origin);
                return false;
            }
        }
    }
    return false;
}

static bool check_predictor(const struct machine *machine, struct error *error)
{
    const struct machine_component *chosen = machine_component(machine, machine->branch.predictor);
    if (chosen && chosen->type->predictor)
        return true;
    char *known = NULL;
    for (size_t i = 0; i < machine->component_count; i++)
        if (machine->components[i].type->predictor)
            text_append(&known, ", ", machine->components[i].type->name);
    error_set(error, STATUS_ERROR, "branch.predictor: '%s' is not one of %s; --plugin loads others",
              machine->branch.predictor, known);
    free(known);
    return false;
}

static void drop_unreachable_caches(struct machine *machine)
{
    for (size_t i = machine->cache_count; i-- > 0;) {
        struct cache_parameters *cache = &machine->caches[i];
        if (!memory_reaches(machine, cache))
            memmove(cache, cache + 1, (--machine->cache_count - i) * sizeof *cache);
    }
}

static bool finish(struct machine *machine, const struct assignments *all, struct error *error)
{
    if (!check_predictor(machine, error))
        return blame(all, &(struct memory_setting){"branch", "predictor"}, 1, error);
    struct memory_fault fault;
    if (!memory_check_machine(machine, &fault, error))
        return blame(all, fault.settings, fault.count, error);
    drop_unreachable_caches(machine);
    return true;
}

/* ---- Building ---- */

static bool build_base(struct machine_builder *builder, struct error *error)
{
    const struct assignments *all = &builder->assignments;
    struct machine *machine = &builder->machine;
    struct section section;
    for (size_t i = 0; section_at(machine, i, &section); i++)
        section_set_defaults(&section);
    if (!apply_range(machine, all, 0, all->first_setting, error))
        return false;
    builder->base = builder->sound_base = *machine;
    builder->base_is_sound = finish(&builder->sound_base, all, &(struct error){0});
    return true;
}

bool machine_builder_build(struct machine_builder *builder, struct error *error)
{
    const struct assignments *all = &builder->assignments;
    struct machine *machine = &builder->machine;
    /* Values decide whether the sections are valid, but not which there are: one base serves all.
     */
    if (!add_sections(machine, all, builder->extra_components, error) ||
        (!builder->base.cache_count && !build_base(builder, error)))
        return false;
    *machine = builder->base;
    return apply_range(machine, all, all->first_setting, all->count, error) &&
           finish(machine, all, error);
}

bool machine_builder_open(struct machine_builder *builder, const struct machine_request *request,
                          struct error *error)
{
    memset(builder, 0, sizeof *builder);
    builder->extra_components = request->extra_components;
    return assignments_read(&builder->assignments, request, error);
}

void machine_builder_close(struct machine_builder *builder)
{
    assignments_release(&builder->assignments);
}

bool machine_load(struct machine *machine, const struct machine_request *request,
                  struct error *error)
{
    struct machine_builder *builder = allocate(1, sizeof *builder);
    bool loaded =
        machine_builder_open(builder, request, error) && machine_builder_build(builder, error);
    *machine = builder->machine;
    machine_builder_close(builder);
    free(builder);
    return loaded;
}
