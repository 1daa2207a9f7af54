/* Each mistake gets one line that names it, and the documented status. */
#include "tests/support/testing.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char count[] = GUEST("cli/count");

static void bad_commands_and_options(void **state)
{
    assert_refused((const char *const[]){NULL}, 125, "no command");
    assert_refused(WORDS("rnu"), 125, "did you mean 'run'?");
    assert_refused(WORDS("--quiet", "run"), 125, "comes before any command");
    assert_refused(WORDS("run"), 125, "no program");
    assert_refused(WORDS("run", "--instruction", "5", count), 125, "did you mean --instructions?");
    assert_refused(WORDS("run", "-mode=conv", count), 125, "did you mean --mode?");
    assert_refused(WORDS("run", "--modes", "conv", count), 125, "run does not take --modes");
    assert_refused(WORDS("run", "--json"), 125, "--json needs a value");
    assert_refused(WORDS("run", "--json", "--quiet", count), 125, "--json needs a value");
    assert_refused(WORDS("run", "--quiet=yes", count), 125, "takes no value");
    assert_refused(WORDS("run", "--bad\nname", count), 125, "--bad?name");
    assert_refused(WORDS("config", "small"), 125, "--machine");
}

static void bad_values(void **state)
{
    assert_refused(WORDS("run", "--mode", "fast", count), 125, "--mode: unknown mode 'fast'");
    assert_refused(WORDS("compare", "--modes", "conv,,nowp", count), 125,
                   "--modes: unknown mode ''");
    assert_refused(WORDS("run", "--instructions", "0", count), 125, "--instructions: got '0'");
    assert_refused(WORDS("run", "--skip", "-5", count), 125, "--skip: got '-5'");
    assert_refused(WORDS("run", "--warmup=1.5", count), 125, "--warmup: got '1.5'");
    assert_refused(WORDS("run", "--env", "NAME", count), 125, "NAME=VALUE");
    assert_refused(WORDS("run", "--set", "rob_size=1", count), 125, "SECTION.KEY=VALUE");
    assert_refused(WORDS("run", "--set", "core.rob_size", count), 125, "SECTION.KEY=VALUE");
    assert_refused(WORDS("run", "--set", "core.rob_sise=1", count), 125, "core.rob_size");
    assert_refused(WORDS("run", "--machine", "goldencove", count), 125, "golden-cove");
    assert_refused(WORDS("run", "--machine", count, count), 125, "not a text file");
}

static void options_that_conflict(void **state)
{
    assert_refused(WORDS("run", "--roi", "--roi-function", "f", count), 125, "only one");
    assert_refused(WORDS("compare", "--trace", "t", count), 125, "both --trace and");
    assert_refused(WORDS("compare", "--trace", "t", "--roi"), 125, "--roi applies to a program");
    assert_refused(WORDS("compare", "--format", "wpt", count), 125, "--trace");
    assert_refused(WORDS("compare", "--diagnose", "--modes", "conv", count), 125, "wpemul");
}

static void programs_that_cannot_run(void **state)
{
    assert_refused(WORDS("run", "no-such-program-anywhere"), 127, "no-such-program-anywhere");
    const char *junk = scratch_file("junk", "\177ELF", 4);
    assert_int_equal(chmod(junk, 0755), 0);
    assert_refused(WORDS("run", junk), 126, junk);
    assert_refused(WORDS("run", "--stdin", scratch_path("absent"), count), 125, "absent");
    assert_refused(WORDS("run", "--cwd", scratch_path("absent"), count), 125, "absent");
}

static void an_empty_region_leaves_an_old_result_alone(void **state)
{
    const char *json = scratch_file("old.json", "old", 3);
    assert_refused(WORDS("run", "--json", json, "--roi", count), 125, "--roi");
    assert_refused(WORDS("run", "--json", json, "--roi-function", "absent", count), 125, "absent");
    assert_refused(WORDS("run", "--json", json, "--skip", "1M", count), 125, "--skip");
    assert_refused(WORDS("compare", "--json", json, "--warmup", "1M", count), 125, "--warmup");
    assert_string_equal(read_file(json, NULL), "old");
}

static void outputs_that_cannot_be_written(void **state)
{
    const char *machine = scratch_file("m.ini", "[core]\n", 7);
    assert_refused(WORDS("run", "--json", scratch_path("absent/r.json"), GUEST("cli/forever")), 125,
                   "absent/r.json");
    assert_refused(WORDS("run", "--pipeline", SOURCE_DIR, GUEST("cli/forever")), 125,
                   "Is a directory");
    assert_refused(WORDS("run", "--quiet", "--json", "/dev/full", count), 125, "No space left");
    assert_refused(WORDS("run", "--json", machine, "--pipeline", machine, count), 125,
                   "its own file");
    assert_refused(WORDS("run", "--machine", machine, "--json", machine, count), 125,
                   "also an input");
    assert_string_equal(read_file(machine, NULL), "[core]\n");
    struct outcome outcome = run_command(WORDS("sh", "-c", "\"$0\" config >/dev/full", WPSIM));
    assert_int_equal(outcome.status, 125);
    assert_contains(outcome.err, "standard output");
}

static void a_plain_trace_cannot_be_emulated(void **state)
{
    const char *trace = scratch_path("plain.wpt");
    assert_int_equal(run_command(WORDS(WPSIM, "record", "-o", trace, count)).status, 0);
    assert_refused(WORDS("replay", "--mode", "wpemul", trace), 125, "--state");
    assert_refused(WORDS("compare", "--modes", "nowp,wpemul", "--trace", trace), 125, "--state");
    assert_refused(WORDS("compare", "--diagnose", "--trace", trace), 125, "--state");
    assert_refused(WORDS("replay", "--json", trace, trace), 125, "also an input");
}

static void every_command_has_help_with_an_example(void **state)
{
    const char *overview = run_command(WORDS(WPSIM, "--help")).out;
    for (const char *const *name = WORDS("run", "compare", "config", "record", "replay", "convert",
                                         "info", "simpoint", "sweep", "report");
         *name; name++) {
        assert_contains(overview, scratch_text("\n  %s ", *name));
        struct outcome outcome = run_command(WORDS(WPSIM, *name, "--help"));
        assert_int_equal(outcome.status, 0);
        assert_contains(outcome.out, scratch_text("Usage: wpsim %s ", *name));
        assert_contains(outcome.out, "Example:\n  ");
    }
    assert_contains(run_command(WORDS(WPSIM, "--version")).out, "model version");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_commands_and_options),
        cmocka_unit_test(bad_values),
        cmocka_unit_test(options_that_conflict),
        cmocka_unit_test(programs_that_cannot_run),
        cmocka_unit_test(an_empty_region_leaves_an_old_result_alone),
        cmocka_unit_test(outputs_that_cannot_be_written),
        cmocka_unit_test(a_plain_trace_cannot_be_emulated),
        cmocka_unit_test(every_command_has_help_with_an_example),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
