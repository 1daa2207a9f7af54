/* Runs the commands of docs/tutorial.md, on a small graph unless WPSIM_FULL_TUTORIAL is set. */
#include "tests/support/testing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *shell_blocks(const char *page)
{
    static const char opening[] = "\n```sh\n";
    const char *script = "";
    while ((page = strstr(page, opening))) {
        page += strlen(opening);
        script = scratch_text("%s%.*s\n", script, (int)(strstr(page, "\n```") - page), page);
    }
    return script;
}

static const char *replace(const char *text, const char *old, const char *new)
{
    const char *found = strstr(text, old);
    assert_non_null(found);
    return scratch_text("%.*s%s%s", (int)(found - text), text, new, found + strlen(old));
}

static void test_the_tutorial_ends_in_a_report(void **state)
{
    const char *script = shell_blocks(read_file(SOURCE_DIR "/docs/tutorial.md", NULL));
    if (!getenv("WPSIM_FULL_TUTORIAL")) {
        script = replace(script, "--scale 20", "--scale 9");
        script = replace(script, "--skip 5M", "--skip 0");
        script = replace(script, "skip = 5M", "skip = 0");
        script = replace(script, "warmup = 1M", "warmup = 2k");
        script = replace(script, "instructions = 2M", "instructions = 10k");
    }
    assert_int_equal(chdir(scratch_path("")), 0);
    assert_int_equal(mkdir("build", 0777), 0);
    assert_int_equal(symlink(SOURCE_DIR "/include", "include"), 0);
    assert_int_equal(symlink(WPSIM, "build/wpsim"), 0);
    assert_int_equal(symlink(WORKLOAD(""), "build/workloads"), 0);

    struct outcome outcome = run_command(WORDS("sh", "-ec", script));
    if (outcome.status != 0)
        fail_msg("status %d: %s", outcome.status, outcome.err);
    assert_contains(outcome.out, "24 done now, 0 failed");
    const char *page = read_file("build/tutorial/predictors.html", NULL);
    assert_contains(page, "IPC against branch.predictor, in wpemul");
    assert_contains(page, ">kernel+0x");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_the_tutorial_ends_in_a_report)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
