#include "tests/support/testing.h"

#include <string.h>
#include <unistd.h>

#include "timing/machines/machine_file.h"

static struct machine machine;

/* "" if the text loads into `machine`, or else the error without its folder. */
static const char *load(const char *text, const char *const *settings)
{
    const char *path = scratch_file("m.ini", text, strlen(text));
    struct error error;
    if (machine_load(&machine, &(struct machine_request){path, .settings = settings}, &error))
        return "";
    const char *file = strstr(error.message, "m.ini");
    return scratch_text("%s", file ? file : error.message);
}

static void assert_same_machine(const struct machine *expected, const struct machine *actual)
{
    json_t *first = machine_to_json(expected), *second = machine_to_json(actual);
    assert_json_equal(first, second);
    json_decref(first);
    json_decref(second);
}

static void settings_override_the_file_and_the_file_the_defaults(void **state)
{
    assert_string_equal(load("[core]\nrob_size = 100\nfetch_width = 3",
                             WORDS("core.rob_size=7", "core.rob_size=200")),
                        "");
    assert_int_equal(machine.core.rob_size, 200);
    assert_int_equal(machine.core.fetch_width, 3);
    assert_int_equal(machine.core.dispatch_width, 6);
    assert_int_equal(machine_cache(&machine, "l1d")->size, 48 << 10);
}

static void a_subclass_follows_its_general_class_unless_it_is_named(void **state)
{
    assert_string_equal(load("[units]\naes_latency = 9\nvector_multiply_latency = 7\n"
                             "vector_multiply_ports = 3\nalu_ports = 1",
                             WORDS("units.vector_multiply_latency=8", "units.extend_ports=2")),
                        "");
    assert_int_equal(machine.units[UOP_AES].latency, 9);
    assert_int_equal(machine.units[UOP_AES].ports, 1 << 3);
    assert_int_equal(machine.units[UOP_MMX_MULTIPLY].latency, 8);
    assert_int_equal(machine.units[UOP_EXTEND].ports, 1 << 2);
    assert_int_equal(machine.units[UOP_LEA_SCALED].ports, 1 << 1);
    assert_int_equal(machine.units[UOP_LEA_SCALED].latency, 2);
}

static void spelling_makes_no_difference(void **state)
{
    const struct machine *expected = machine_with(WORDS(
        "l2.size=49152", "l2.ways=12", "l2.prefetcher=next-line+stride", "branch.predictor=gshare",
        "branch.resolve_at=commit", "core.zero_idioms=no", "units.alu_ports=0 1"));
    assert_string_equal(load("\xef\xbb\xbf[L2]\r\n  SIZE=48K;small\r\n\tWays : 12\r\nPrefetcher = "
                             "Next-Line + STRIDE\r\nnext = LLC\r\n"
                             "[ Branch ]\r\npredictor = \"GShare\"\r\nresolve_at = "
                             "COMMIT\r\n[core]\r\nzero_idioms = False\r\n",
                             WORDS(" Units . ALU_ports = 1, 0 ")),
                        "");
    assert_same_machine(expected, &machine);
}

static void a_printed_machine_reads_back(void **state)
{
    const char *const *settings =
        WORDS("core.frequency_ghz=3.1415926535897931", "l2.next=l3", "l3.size=3000K", "l3.ways=15",
              "l3.replacement=srrip", "srrip.bits=3", "units.divide_busy=9");
    for (const char *const *name = WORDS("golden-cove", "Small"); *name; name++) {
        struct outcome outcome =
            run_command(WORDS(WPSIM, "config", "--machine", *name, "--set", settings[0], "--set",
                              settings[1], "--set", settings[2], "--set", settings[3], "--set",
                              settings[4], "--set", settings[5], "--set", settings[6]));
        assert_string_equal(outcome.err, "");
        assert_string_equal(load(outcome.out, NULL), "");
        struct machine expected;
        struct error error;
        assert_true(machine_load(&expected, &(struct machine_request){*name, .settings = settings},
                                 &error));
        assert_same_machine(&expected, &machine);
    }
}

static void levels_are_added_removed_and_shared(void **state)
{
    assert_string_equal(load("[l4]\n[llc]\nnext = L4", NULL), "");
    assert_int_equal(machine.cache_count, 5);
    assert_string_equal(machine_cache(&machine, "l4")->next, "dram");

    assert_string_equal(load("[l4]\n[llc]\nnext = l4", WORDS("l2.next=dram")), "");
    assert_int_equal(machine.cache_count, 3);
    assert_null(machine_cache(&machine, "llc"));

    assert_string_equal(load("[l1i]\nnext = llc\n[l1d]\nnext = llc", NULL), "");
    assert_null(machine_cache(&machine, "l2"));
    assert_non_null(machine_cache(&machine, "llc"));
}

static void the_result_holds_only_components_in_use(void **state)
{
    json_t *json =
        machine_to_json(machine_with(WORDS("branch.predictor=bimodal", "bimodal.entries=2k")));
    assert_int_equal(count_at(json, "bimodal.entries"), 2000);
    assert_int_equal(count_at(json, "l1d.size"), 49152);
    assert_null(json_object_get(json, "tage-sc"));
    json_decref(json);
    struct outcome outcome = run_command(WORDS(WPSIM, "config", "--set", "bimodal.entries=4"));
    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.err, "warning: --set bimodal.entries=4 has no effect");
}

static void mistakes_name_their_line(void **state)
{
    static const char *const cases[][2] = {
        {"[core]\n\nrobsize = 1",
         "m.ini:3: core.robsize: unknown key; did you mean core.rob_size?"},
        {"[core]\npredictor = gshare", "did you mean branch.predictor?"},
        {"[lru]\nsize = 1", "m.ini:2: lru.size: unknown key"},
        {"[units]\nalu_busy = 2", "m.ini:2: units.alu_busy: unknown key"},
        {"\n[coer]\nrob_size = 1", "m.ini:2: unknown section 'coer'; did you mean 'core'?"},
        {"[l3]\nsize = 4M", "m.ini:1: unknown section 'l3'"},
        {"[core big]", "m.ini:1: unknown section 'core big'"},
        {"[core]\nrob_size = 0", "m.ini:2: core.rob_size: got '0'; give a whole number, 1 to 4096"},
        {"[core]\nrob_size = 4294967297", "got '4294967297'"},
        {"[core]\nrob_size =", "got ''"},
        {"[core]\nfrequency_ghz = nan", "got 'nan'"},
        {"[core]\nzero_idioms = maybe", "give yes or no"},
        {"[branch]\nresolve_at = fetch", "give execute, in-order or commit"},
        {"[units]\nalu_ports = 0 32", "port numbers from 0 to 31"},
        {"[units]\nalu_ports =", "port numbers from 0 to 31"},
        {"[bimodal]\nentries = -1", "m.ini:2: bimodal.entries: got '-1'"},
        {"[core]\nrob_size = 1\nROB_SIZE = 1", "m.ini:3: rob_size is given twice"},
        {"[branch]\npredictor = lru", "m.ini:2: branch.predictor: 'lru' is not one of tage-sc"},
        {"[l2]\nprefetcher = stride+none", "m.ini:2: l2.prefetcher"},
        {"[l2]\nlatency = 9\nnext = l3", "m.ini:3: l2.next: there is no cache 'l3'"},
        {"[l2]\nlatency = 9\n[llc]\nnext = l2", "m.ini:4: l2.next: the caches form a loop"},
        {"[l2]\nnext = core", "m.ini:2: l2.next: there is no cache 'core'"},
        {"[l2]\nnext = fetch\n[fetch]", "m.ini:3: a cache cannot be named 'fetch'"},
        {"[l2]\nnext = a.b\n[a.b]", "m.ini:3: a cache cannot be named 'a.b'"},
        {"[l1d]\nways = 7\nlatency = 4", "m.ini:2: l1d.size"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(load(cases[i][0], NULL), cases[i][1]);
}

static void too_many_caches_are_refused(void **state)
{
    const char *text = "[llc]\n";
    for (int level = 5; level <= MACHINE_MAX_CACHES; level++)
        text = scratch_text("%snext = c%d\n[c%d]\n", text, level, level);
    assert_string_equal(load(text, NULL), "");
    assert_contains(load(scratch_text("%snext = last\n[last]", text), NULL), "limit of 12 caches");
}

static void a_number_may_have_its_own_unit_and_no_other(void **state)
{
    static const char *const same[][2] = {
        {"core.frequency_ghz=3.2 GHz", "core.frequency_ghz=3.2"},
        {"dram.latency_ns=80ns", "dram.latency_ns=80"},
        {"dram.bandwidth_gb_per_s=25.6 gb/s", "dram.bandwidth_gb_per_s=25.6"},
        {"l2.latency=14 Cycles", "l2.latency=14"},
        {"l2.latency=1 cycle", "l2.latency=1"},
        {"l2.prefetch_mshr_percent=50%", "l2.prefetch_mshr_percent=50"},
        {"core.rob_size=1k entries", "core.rob_size=1000"},
        {"core.rob_size=64 uops", "core.rob_size=64"},
        {"core.fetch_width=4 instructions", "core.fetch_width=4"},
        {"stream.degree=3 lines", "stream.degree=3"},
    };
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        assert_string_equal(load("", WORDS(same[i][0])), "");
        assert_same_machine(machine_with(WORDS(same[i][1])), &machine);
    }
    static const char *const refused[][2] = {
        {"core.frequency_ghz=50 MHz", "'MHz' is not its unit; give a number of GHz"},
        {"l2.latency=14 ns", "'ns' is not its unit; give a number of cycles"},
        {"dram.latency_ns=80 cycles", "'cycles' is not its unit"},
        {"dram.latency_ns=80 n", "'n' is not its unit"},
        {"dram.bandwidth_gb_per_s=25 Gb/s", "'Gb/s' is not its unit"},
        {"core.fetch_width=4 cycle", "'cycle' is not its unit"},
        {"branch.btb2_entries=4 KB", "'KB' is not its unit"},
        {"core.rob_size=1,024", "no comma"},
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_contains(load("", WORDS(refused[i][0])), refused[i][1]);
}

static void paths_may_start_at_home(void **state)
{
    load("[branch]\npredictor = constant", NULL);
    assert_int_equal(symlink(GUEST("sweep/constant.so"), scratch_path("p.so")), 0);
    struct outcome outcome =
        run_command(WORDS("env", scratch_text("HOME=%s", scratch_path("")), WPSIM, "config",
                          "--machine=~/m.ini", "--plugin=~/p.so"));
    assert_contains(outcome.out, "\npredictor = constant\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(settings_override_the_file_and_the_file_the_defaults),
        cmocka_unit_test(a_subclass_follows_its_general_class_unless_it_is_named),
        cmocka_unit_test(spelling_makes_no_difference),
        cmocka_unit_test(a_printed_machine_reads_back),
        cmocka_unit_test(levels_are_added_removed_and_shared),
        cmocka_unit_test(the_result_holds_only_components_in_use),
        cmocka_unit_test(mistakes_name_their_line),
        cmocka_unit_test(too_many_caches_are_refused),
        cmocka_unit_test(a_number_may_have_its_own_unit_and_no_other),
        cmocka_unit_test(paths_may_start_at_home),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
