/* Opens a report in headless Chromium. */
#include "tests/report/pages.h"

#include <unistd.h>

/* Returns the document that the browser made of the page. No name is looked up. */
static const char *browse(const char *screenshot)
{
    struct outcome outcome = run_command(WORDS(
        "env", scratch_text("HOME=%s", scratch_path("")), "chromium", "--headless", "--disable-gpu",
        "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage",
        "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--window-size=1100,2000",
        scratch_text("--user-data-dir=%s", scratch_path("browser")), "--dump-dom",
        scratch_text("--screenshot=%s", screenshot), scratch_text("file://%s", PAGE),
        geteuid() == 0 ? "--no-sandbox" : NULL));
    if (outcome.status == STATUS_NOT_FOUND)
        skip();
    if (outcome.status != 0)
        fail_msg("chromium gave status %d: %s", outcome.status, outcome.err);
    return outcome.out;
}

static void test_a_browser_shows_a_sweeps_names_as_text(void **state)
{
    const char *experiment =
        write_text("e.ini", "[experiment]\nmodes = nowp\n[vary]\ncore.rob_size = 64, 16\n"
                            "[workload <img/src=x>]\ncommand = '" TINY "'\n"
                            "[workload $\\x$ \xc3\xa9 \xe5\x9b\xb3]\ncommand = '" TINY "'\n"
                            "[workload \"><script>]\ncommand = '" TINY "'\nskip = 1M\n");
    const char *folder = scratch_path("<i>sweep");
    assert_int_equal(run_command(WORDS(WPSIM, "sweep", experiment, "-o", folder)).status, 1);
    expect_success(WORDS(WPSIM, "report", folder, "-o", PAGE));

    const char *document = browse(scratch_path("page.png"));
    assert_int_equal(occurrences(document, "<svg "),
                     7); /* The parameter; two each of IPC, CPI and slots. */
    assert_contains(document, "&lt;img/src=x&gt;</text>");
    assert_contains(document, CELL("&lt;img/src=x&gt;"));
    assert_contains(document, "$\\x$ \xc3\xa9 \xe5\x9b\xb3</text>");
    assert_contains(document, CELL("\"&gt;&lt;script&gt;"));
    assert_contains(document, "in no plot: 2.");
    assert_int_equal(occurrences(document, "<img") + occurrences(document, "<script") +
                         occurrences(document, "<i>"),
                     0);
    assert_memory_equal(read_file(scratch_path("page.png"), NULL), "\x89PNG", 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_browser_shows_a_sweeps_names_as_text)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
