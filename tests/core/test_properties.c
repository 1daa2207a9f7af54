/* Seeded random programs on random cores. */
#include "tests/core/rig.h"

enum { SEEDS = 40, LENGTH = 3000 };

static const char *pick(uint64_t *seed, const char *key, const char *const *values)
{
    size_t count = 1;
    while (values[count])
        count++;
    return scratch_text("%s=%s", key, values[random_next(seed) % count]);
}

static struct core_rig start_random(struct script *script, enum mode mode, uint64_t seed,
                                    bool check, const char *const *updates)
{
    const char *const *sizes = WORDS("1", "2", "5", "40", "300", "300");
    const char *const *widths = WORDS("1", "3", "8");
    const char *settings[48];
    size_t count = 0;
    for (const char *const *key =
             WORDS("core.rob_size", "core.scheduler_size", "core.load_queue_size",
                   "core.store_queue_size", "core.store_buffer_size", "core.load_scheduler_size",
                   "core.decode_queue_size", "l1d.mshrs", "core.integer_registers");
         *key; key++)
        settings[count++] = pick(&seed, *key, sizes);
    for (const char *const *key =
             WORDS("core.fetch_width", "core.dispatch_width", "core.commit_width",
                   "core.front_end_depth", "core.ftq_size", "core.decode_width",
                   "core.decode_switch_cycles", "core.uop_cache_ways", "core.uop_cache_way_size",
                   "core.memory_renaming_runs", "l1i.mshrs", "branch.btb1_entries");
         *key; key++)
        settings[count++] = pick(&seed, *key, widths);
    settings[count++] = pick(&seed, "core.memory_dependence",
                             WORDS("blind", "blind", "store-sets", "conservative", "perfect"));
    settings[count++] = pick(&seed, "branch.resolve_at", WORDS("execute", "in-order", "commit"));
    settings[count++] = pick(&seed, "branch.recovery_cycles", WORDS("0", "1", "4"));
    settings[count++] = pick(&seed, "dram.latency_ns", WORDS("50", "50", "2000"));
    settings[count++] = pick(&seed, "units.alu_ports", WORDS("0 1 5", "2"));
    settings[count++] = pick(&seed, "dram.model", WORDS("fixed", "banked"));
    settings[count++] = pick(&seed, "branch.btb2_entries", WORDS("0", "64"));
    settings[count++] = "branch.btb3_entries=0";
    settings[count++] = "l1i.line_size=16";
    settings[count++] = "l1i.ways=2";
    settings[count++] = pick(&seed, "l1i.size", WORDS("64", "32 KiB"));
    settings[count++] = pick(&seed, "branch.update_at", updates);
    settings[count] = NULL;
    return rig_start_as(script, mode, schedule_create(0, 0), check, settings);
}

static void test_jumping_over_idle_cycles_changes_nothing(void **state)
{
    (void)state;
    const char *const *updates = WORDS("predict", "predict", "resolve", "commit");
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct script *script = random_script(seed, LENGTH);
        struct core_rig rig = start_random(script, seed % MODE_WPEMUL, seed, true, updates);
        json_t *jumping = rig_finish(&rig);

        rig = start_random(script, seed % MODE_WPEMUL, seed, true, updates);
        while (rig.chip->core.commit.instructions < LENGTH - 1)
            chip_step(rig.chip);
        json_t *stepping = rig_finish(&rig);

        assert_json_equal(stepping, jumping);
        json_decref(stepping);

        /* With no checker to watch it, commit is worked out late. */
        rig = start_random(script, seed % MODE_WPEMUL, seed, false, updates);
        json_t *unwatched = rig_finish(&rig);
        assert_json_equal(unwatched, jumping);
        json_decref(unwatched);
        json_decref(jumping);
        script_destroy(script);
    }
}

static uint64_t sum_of(json_t *group)
{
    uint64_t sum = 0;
    for (void *at = json_object_iter(group); at; at = json_object_iter_next(group, at))
        sum += json_integer_value(json_object_iter_value(at));
    return sum;
}

static void test_modes_share_the_correct_path(void **state)
{
    (void)state;
    uint64_t squashes = 0, wrong_path_squashes = 0;
    for (uint64_t seed = SEEDS; seed < 2 * SEEDS; seed++) {
        struct script *script = random_script(seed, LENGTH);
        json_t *first = NULL;
        for (enum mode mode = MODE_NOWP; mode < MODE_WPEMUL; mode++) {
            struct core_rig rig = start_random(script, mode, seed, true, WORDS("predict"));
            uint64_t rig_width = rig.chip->core.dispatch.width;
            json_t *stats = rig_finish(&rig);
            first = first ? first : json_incref(stats);
            assert_int_equal(count_at(stats, "core.instructions"), LENGTH);
            assert_int_equal(sum_of(json_at(stats, "cpi_stack")), count_at(stats, "core.cycles"));
            assert_int_equal(sum_of(json_at(stats, "top_down")),
                             rig_width * count_at(stats, "core.cycles"));
            assert_json_equal(json_at(first, "branch"), json_at(stats, "branch"));
            squashes += count_at(stats, "core.memory_order_squashes");
            wrong_path_squashes += count_at(stats, "wrongpath.memory_order_squashes");
            json_decref(stats);
        }
        json_decref(first);
        script_destroy(script);
    }
    assert_true(squashes > 0 && wrong_path_squashes > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_jumping_over_idle_cycles_changes_nothing),
        cmocka_unit_test(test_modes_share_the_correct_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
