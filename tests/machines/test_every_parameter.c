/* Every parameter changes some statistic.
 *
 * The test walks the table that machine files are read by, so a new parameter is covered without a
 * change here. It tries a few values of each on a cramped machine, and then, for one that matters
 * only together with another, on the variants below. A cache's keys are tried on the L1D and on the
 * L2: a first level and a lower one. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"
#include "timing/machines/effect.h"
#include "timing/machines/machine_file.h"
#include "timing/machines/sections.h"

enum { MAX_WORDS = 96, MAX_VALUES = 8 };

static const char *const cramped[] = {
    "l1i.size=2K",
    "l1d.size=6K",
    "l2.size=32K",
    "llc.size=60K",
    "tlb.itlb_entries=4",
    "tlb.itlb_ways=2",
    "l2.ways=4",
    "tlb.dtlb_entries=12",
    "tlb.stlb_entries=64",
    "dram.latency_ns=10",
    "dram.bandwidth_gb_per_s=40",
    "branch.btb2_entries=192",
    NULL,
};

/* The first whose `applies_to` begins the parameter's name is used. */
static struct variant {
    const char *applies_to;
    const char *const *settings;
    const char *mode; /* NULL for conv. */
    json_t *stats;
} variants[] = {
    {"core.ftq_idle_targets", WORDS("core.fetch_width=1", "branch.return_repair=none")},
    {"core.memory_renaming_latency", WORDS("core.memory_renaming_runs=1")},
    {"branch.btb_pollution", WORDS("branch.btb1_entries=4")},
    {"wrongpath.resolve", WORDS(NULL), "wpemul"},
    {"l1d.fill_order", WORDS("l1d.fill_bus_width=8")},
    {"l2.fill_order", WORDS("l2.fill_bus_width=8")},
    {"l2.split_latency", WORDS("l1d.line_size=128")},
    {"l2.write_latency", WORDS("l1d.write_buffers=1")},
    {"l2.write_allocate", WORDS("l2.size=8K")},
    {"l2.write_ports", WORDS("l1d.write_policy=write-through", "core.store_drain_lines=2")},
    {"l2.virtual_prefetch", WORDS("l2.prefetcher=next-line")},
    {"l1d.throttle_idle", WORDS("l1d.throttle_interval=8")},
    {"l2.throttle_idle", WORDS("l2.throttle_interval=8")},
    {"l1d.throttle", WORDS("l1d.throttle_interval=8", "dram.bandwidth_gb_per_s=2")},
    {"l2.throttle", WORDS("l2.throttle_interval=8", "dram.bandwidth_gb_per_s=2")},
    {"tlb.itlb_ways", WORDS("tlb.itlb_entries=8")},
    {"dram.", WORDS("dram.model=banked")},
    {"gshare.", WORDS("branch.predictor=gshare")},
    {"bimodal.", WORDS("branch.predictor=bimodal")},
    {"random.", WORDS("l1d.replacement=random")},
    {"srrip.", WORDS("l1d.replacement=srrip")},
    {"drrip.", WORDS("l2.replacement=drrip")},
    {"", WORDS(NULL)},
};

static struct variant *variant_for(const char *name)
{
    struct variant *variant = variants;
    while (strncmp(name, variant->applies_to, strlen(variant->applies_to)) != 0)
        variant++;
    return variant;
}

/* NULL if the machine is refused. `setting` may be NULL. */
static json_t *run_with(const struct variant *variant, const char *setting)
{
    const char *settings[MAX_WORDS] = {0},
               *words[MAX_WORDS] = {"run", "--mode", variant->mode ? variant->mode : "conv"};
    const char *const *lists[] = {cramped, variant->settings, WORDS(setting)};
    size_t count = 0, word_count = 3;
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        for (const char *const *item = lists[i]; *item; item++) {
            words[word_count++] = "--set";
            words[word_count++] = settings[count++] = *item;
        }
    }
    static struct machine machine;
    struct error error;
    if (!machine_load(&machine, &(struct machine_request){.settings = settings}, &error))
        return NULL;
    words[word_count] = GUEST("machines/everything");
    return json_at(wpsim_result(words), "stats");
}

static const char *const *other_names(const char *key)
{
    static const char *const names[][3] = {{"next", "dram"},
                                           {"replacement", "random"},
                                           {"prefetcher", "none"},
                                           {"throttled", "none"},
                                           {"predictor", "bimodal"}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(key, names[i][0]) == 0)
            return &names[i][1];
    fail_msg("%s takes a name, and this test knows none for it", key);
}

/* The list ends with NULL. */
static void list_numbers(const struct parameter *parameter, const json_t *value,
                         const char *values[MAX_VALUES])
{
    long double current = json_number_value(value);
    const long double numbers[] = {
        MAX(parameter->minimum, 1), 4 * current,       current / 2, current + 9, 8,
        parameter->minimum,         parameter->maximum};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (numbers[i] != current)
            *values++ = scratch_text("%.12Lg", numbers[i]);
}

static bool changes_something(const struct variant *variant, const char *name,
                              const char *const *values)
{
    for (; *values; values++) {
        const json_t *stats = run_with(variant, scratch_text("%s=%s", name, *values));
        if (stats && !json_equal(stats, variant->stats))
            return true;
    }
    return false;
}

/* Each value of a choice has to differ from every other. */
static bool all_choices_differ(const struct variant *variant, const char *name,
                               const char *const *choices)
{
    const json_t *results[MAX_VALUES];
    for (size_t i = 0; choices[i]; i++) {
        assert_true(i < MAX_VALUES);
        results[i] = run_with(variant, scratch_text("%s=%s", name, choices[i]));
        if (!results[i])
            return false;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (json_equal(results[earlier], results[i]))
                return false;
    }
    return true;
}

static bool is_alive(const struct section *section, const struct parameter *parameter)
{
    const char *name = scratch_text("%s.%s", section->name, parameter->key);
    /* Nothing is above the L1D, so it has to refuse the other values. */
    if (strcmp(name, "l1d.inclusion") == 0)
        return !run_with(variant_for(name), "l1d.inclusion=victim");
    /* Its prefetchers use virtual addresses either way, and wpsim warns of that. */
    if (strcmp(name, "l1d.virtual_prefetch") == 0) {
        char *reason = why_no_effect(machine_with(cramped), "l1d", parameter->key, true);
        bool is_explained = reason;
        free(reason);
        return is_explained;
    }
    struct variant *variant = variant_for(name);
    if (!variant->stats)
        variant->stats = run_with(variant, NULL);
    assert_non_null(variant->stats);

    if (parameter->type == VALUE_choice)
        return all_choices_differ(variant, name, parameter->choices);
    if (parameter->type == VALUE_flag)
        return changes_something(variant, name, WORDS("no", "yes"));
    if (parameter->type == VALUE_ports)
        return changes_something(variant, name, WORDS("0", "20 21 22 23", "1", "6"));
    if (parameter->type == VALUE_name)
        return changes_something(variant, name, other_names(parameter->key));
    const char *values[MAX_VALUES] = {0};
    json_t *value = value_to_json(parameter, section->fields);
    list_numbers(parameter, value, values);
    json_decref(value);
    return changes_something(variant, name, values);
}

static void every_parameter_changes_a_statistic(void **state)
{
    const struct machine *machine = machine_with(cramped);
    size_t tried = 0, dead = 0;
    static struct section section;
    for (size_t index = 0; section_at(machine, index, &section); index++) {
        if (strcmp(section.name, "l1i") == 0 || strcmp(section.name, "llc") == 0)
            continue;
        for (size_t i = 0; i < section.parameter_count; i++, tried++) {
            if (is_alive(&section, &section.parameters[i]))
                continue;
            print_error("%s.%s changes nothing\n", section.name, section.parameters[i].key);
            dead++;
        }
    }
    assert_true(tried > 150);
    assert_int_equal(dead, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_parameter_changes_a_statistic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
