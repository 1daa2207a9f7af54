/* What the tests of the report share. */
#ifndef TESTS_REPORT_PAGES_H
#define TESTS_REPORT_PAGES_H

#include "tests/support/testing.h"

#define PAGE scratch_path("page.html")
#define TINY GUEST("sweep/tiny")
#define CELL(text) "<td>" text "</td>"
#define NUMBER(text) "<td class=\"number\">" text "</td>"

const char *write_text(const char *name, const char *text); /* Returns its path. */
void expect_success(const char *const *words);
size_t occurrences(const char *text, const char *part);

#endif
