/* Seeded random machines, down to queues of one entry, run to the end under --check in every mode.
 * WPSIM_TEST_MACHINES sets how many, and WPSIM_TEST_SEED the first one's seed. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/memory/random_settings.h"
#include "timing/machines/sections.h"
#include "wrongpath/modes.h"

static uint64_t number_from_environment(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

/* The default, the least, or a small number. */
static const char *numbers_for(const struct parameter *parameter)
{
    long double least = parameter->minimum;
    return scratch_text("%s|%s|%.12Lg|%.12Lg|%.12Lg", parameter->default_text,
                        parameter->default_text, least, MIN(least + 1, parameter->maximum),
                        MIN(least + 6, parameter->maximum));
}

static const char *values_for(const struct parameter *parameter)
{
    switch (parameter->type) {
    case VALUE_flag:
        return "yes|no";
    case VALUE_ports:
        return scratch_text("%s|0|1 2|31", parameter->default_text);
    case VALUE_name:
        return "tage-sc|gshare|bimodal|perfect";
    case VALUE_real:
        return "1|2.5";
    case VALUE_choice: {
        const char *values = parameter->choices[0];
        for (const char *const *choice = parameter->choices + 1; *choice; choice++)
            values = scratch_text("%s|%s", values, *choice);
        return values;
    }
    default:
        return numbers_for(parameter);
    }
}

static void pick_core(struct random_settings *settings)
{
    static struct section section;
    for (const char *const *name = WORDS("core", "units", "branch", "wrongpath"); *name; name++) {
        assert_true(section_named(machine_with(NULL), *name, &section));
        for (size_t i = 0; i < section.parameter_count; i++)
            pick_setting(settings, *name, section.parameters[i].key,
                         values_for(&section.parameters[i]));
    }
}

static json_t *run_machine(uint64_t seed)
{
    static struct random_settings settings;
    settings = (struct random_settings){.generator = seed};
    pick_memory_system(&settings);
    pick_core(&settings);

    const char *result = scratch_path("result.json");
    const char *words[2 * MAX_SETTINGS + 8] = {WPSIM, "compare", "--check", "--json", result};
    size_t count = 5;
    for (size_t i = 0; i < settings.count; i++) {
        words[count++] = "--set";
        words[count++] = settings.list[i];
    }
    words[count] = GUEST("machines/everything");
    struct outcome outcome = run_command(words);
    if (outcome.status != 0) {
        fprintf(stderr, "%s compare --check%s %s\n%s", WPSIM, settings_as_options(&settings),
                words[count], outcome.err);
        fail_msg("the machine of seed %" PRIu64 " ended with status %d", seed, outcome.status);
    }
    return json_at(read_json(result), "runs");
}

static void check_runs(const json_t *runs, uint64_t instructions)
{
    const json_t *branch = json_at(runs, "nowp.machine.branch");
    bool modes_predict_alike =
        strcmp(json_string_value(json_at(branch, "update_at")), "predict") == 0 &&
        strcmp(json_string_value(json_at(branch, "return_repair")), "full") == 0 &&
        !json_is_true(json_at(branch, "btb_pollution"));
    const char *same = modes_predict_alike ? "branch.mispredictions" : "branch.branches";
    for (enum mode mode = 0; mode < MODE_COUNT; mode++) {
        json_t *stats = json_at(json_at(runs, mode_name(mode)), "stats");
        assert_int_equal(count_at(stats, "core.instructions"), instructions);
        assert_int_equal(count_at(stats, same), count_at(json_at(runs, "nowp.stats"), same));
        uint64_t cycles = 0;
        const char *cause;
        json_t *part;
        json_object_foreach(json_at(stats, "cpi_stack"), cause, part)
        {
            cycles += (uint64_t)json_integer_value(part);
        }
        assert_int_equal(cycles, count_at(stats, "core.cycles"));
    }
}

static void random_machines_run_to_the_end(void **state)
{
    const json_t *small =
        wpsim_result(WORDS("run", "--check", "--machine", "small", GUEST("machines/everything")));
    uint64_t first = number_from_environment("WPSIM_TEST_SEED", 0);
    uint64_t count = number_from_environment("WPSIM_TEST_MACHINES", 24);
    for (uint64_t seed = first; seed < first + count; seed++)
        check_runs(run_machine(seed), count_at(small, "stats.core.instructions"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_machines_run_to_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
