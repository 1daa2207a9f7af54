/* Every built-in machine runs a program that leans on all its parts, and has no idle setting. */
#include <glob.h>
#include <libgen.h>
#include <string.h>

#include "tests/support/testing.h"

static void each_machine_runs_as_its_file_does_with_no_warning(void **state)
{
    glob_t files;
    assert_int_equal(glob(SOURCE_DIR "/timing/machines/*.ini", 0, NULL, &files), 0);
    for (char **path = files.gl_pathv; *path; path++) {
        json_t *from_file =
            wpsim_result(WORDS("run", "--check", "--machine", *path, GUEST("machines/everything")));
        if (json_array_size(json_at(from_file, "warnings")))
            fail_msg("%s", json_string_value(json_array_get(json_at(from_file, "warnings"), 0)));
        *strrchr(*path, '.') = '\0';
        json_t *built_in = wpsim_result(
            WORDS("run", "--check", "--machine", basename(*path), GUEST("machines/everything")));
        assert_json_equal(json_at(from_file, "stats"), json_at(built_in, "stats"));
    }
    globfree(&files);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_machine_runs_as_its_file_does_with_no_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
