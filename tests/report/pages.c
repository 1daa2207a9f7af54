#include "tests/report/pages.h"

#include <string.h>

const char *write_text(const char *name, const char *text)
{
    return scratch_file(name, text, strlen(text));
}

void expect_success(const char *const *words)
{
    struct outcome outcome = run_command(words);
    assert_string_equal(outcome.err, "");
    assert_int_equal(outcome.status, 0);
}

size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}
