#include "tests/support/testing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PAGE scratch_path("page.html")
#define TINY GUEST("sweep/tiny")
#define CELL(text) "<td>" text "</td>"
#define NUMBER(text) "<td class=\"number\">" text "</td>"

static const char *write_text(const char *name, const char *text)
{
    return scratch_file(name, text, strlen(text));
}

static void expect_success(const char *const *words)
{
    struct outcome outcome = run_command(words);
    assert_string_equal(outcome.err, "");
    assert_int_equal(outcome.status, 0);
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static const char *result(const char *name, const char *mode, int rob_size, int instructions,
                          double ipc)
{
    return write_text(name,
                      scratch_text("{\"schema\": 1, \"model_version\": 1, \"mode\": \"%s\","
                                   "\"stop_reason\": \"roi_end\","
                                   "\"workload\": {\"command\": [\"./a\"]},"
                                   "\"machine\": {\"core\": {\"rob_size\": %d}},"
                                   "\"stats\": {\"core\": {\"instructions\": %d,\"ipc\": %g}}}",
                                   mode, rob_size, instructions, ipc));
}

/* Only the first two are the same measurement in different modes: 1.5 / 2 - 1 is -25%. */
static void test_errors_pair_only_like_with_like(void **state)
{
    expect_success(WORDS(WPSIM, "report", "-o", PAGE, result("1.json", "nowp", 128, 1000, 1.5),
                         result("2.json", "conv", 128, 1000, 2),
                         result("3.json", "instrec", 64, 1000, 1),
                         result("4.json", "wpemul", 128, 999, 4)));
    const char *page = read_file(PAGE, NULL);
    assert_contains(page, CELL("a") CELL("128") CELL("nowp") NUMBER("-25.0"));
    assert_contains(page, "IPC error against conv (%)");
    assert_int_equal(occurrences(page, ">Error against "), 2); /* A link and a heading. */
    assert_contains(page, CELL("a (4.json)"));
    assert_contains(page, "IPC against core.rob_size");
}

static void test_a_comparison_has_every_section(void **state)
{
    const char *path = scratch_path("compare.json");
    expect_success(WORDS(WPSIM, "compare", "--quiet", "--profile", "--json", path, TINY));
    expect_success(WORDS(WPSIM, "report", path, "-o", PAGE, "--plots", scratch_path("plots")));
    const char *page = read_file(PAGE, NULL);
    static const char *const parts[] = {"IPC (instructions per cycle)",
                                        "CPI (cycles per instruction)",
                                        "Mean distance (instructions)",
                                        ">Wrong paths</h2>",
                                        ">Cycles lost</th>",
                                        "rob_size"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        assert_contains(page, parts[i]);
    json_t *comparison = read_json(path);
    double error = number_at(comparison, "runs.nowp.stats.core.ipc") /
                   number_at(comparison, "runs.wpemul.stats.core.ipc");
    assert_contains(page, scratch_text(CELL("nowp") NUMBER("%+.1f"), 100 * (error - 1)));
    assert_contains(read_file(scratch_path("plots/ipc-error.svg"), NULL),
                    "against wpemul (%)</text>");
    assert_int_equal(occurrences(page, "://"), occurrences(page, "=\"http://www.w3.org/"));
}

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
    assert_int_equal(occurrences(document, "<svg "), 5); /* The parameter; two of IPC and of CPI. */
    assert_contains(document, "&lt;img/src=x&gt;</text>");
    assert_contains(document, CELL("&lt;img/src=x&gt;"));
    assert_contains(document, "$\\x$ \xc3\xa9 \xe5\x9b\xb3</text>");
    assert_contains(document, "in no plot: 2.");
    assert_int_equal(occurrences(document, "<img") + occurrences(document, "<script") +
                         occurrences(document, "<i>"),
                     0);
    assert_memory_equal(read_file(scratch_path("page.png"), NULL), "\x89PNG", 4);
}

static void assert_report_refused(const char *input, const char *cause)
{
    assert_refused(WORDS("report", input, "-o", PAGE), 125, cause);
    assert_string_equal(read_file(PAGE, NULL), "earlier");
}

static void test_bad_input_loses_nothing(void **state)
{
    write_text("page.html", "earlier");
    assert_report_refused(scratch_path("absent"), "absent: cannot read it");
    assert_report_refused(scratch_path(""), "no sweep.json");
    assert_report_refused(write_text("bad", "{\"schema\": 1, \"mo"), "not JSON");
    assert_report_refused(write_text("bad", "{\"schema\": 2}"), "newer wpsim");
    assert_report_refused(write_text("bad", "{\"schema\": 1, \"runs\": 3}"), "not a whole result");
    assert_report_refused(PAGE, "would replace this result");
    assert_refused(WORDS("report", "-o", PAGE), 125, "needs results");
    assert_refused(WORDS("report", "r.json"), 125, "-o FILE.html");
}

static void assert_asks_for_matplotlib(const char *setting)
{
    struct outcome outcome = run_command(WORDS("env", setting, WPSIM, "report", "r", "-o", PAGE));
    assert_contains(outcome.err, "apt install python3-matplotlib");
    assert_int_equal(occurrences(outcome.err, "\n"), 1);
    assert_int_equal(outcome.status, 125);
}

static void test_it_says_what_to_install(void **state)
{
    assert_int_equal(mkdir(scratch_path("bare"), 0777), 0);
    assert_asks_for_matplotlib(scratch_text("PATH=%s", scratch_path("bare")));
    write_text("bare/matplotlib.py", "raise ImportError\n");
    assert_asks_for_matplotlib(scratch_text("PYTHONPATH=%s", scratch_path("bare")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_errors_pair_only_like_with_like),
        cmocka_unit_test(test_a_comparison_has_every_section),
        cmocka_unit_test(test_a_browser_shows_a_sweeps_names_as_text),
        cmocka_unit_test(test_bad_input_loses_nothing),
        cmocka_unit_test(test_it_says_what_to_install),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
