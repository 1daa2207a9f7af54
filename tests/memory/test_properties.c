/* Seeded random traffic on random memory systems. The rig itself checks that every access is
 * answered, once, and not in the past. WPSIM_TEST_MACHINES sets how many machines. */
#include <stdlib.h>
#include <string.h>

#include "tests/memory/random_settings.h"
#include "tests/memory/rig.h"

static uint64_t machine_count(void)
{
    const char *text = getenv("WPSIM_TEST_MACHINES");
    return text ? strtoull(text, NULL, 10) : 150;
}

static struct machine random_machine(uint64_t seed)
{
    struct random_settings settings = {.generator = seed};
    pick_memory_system(&settings);
    return *machine_with(settings.list);
}

static struct memory_request random_request(uint64_t *seed, uint64_t step)
{
    static const uint8_t operations[] = {
        MEMORY_FETCH, MEMORY_FETCH,     MEMORY_LOAD,  MEMORY_LOAD,     MEMORY_LOAD,
        MEMORY_LOAD,  MEMORY_STORE,     MEMORY_STORE, MEMORY_PREFETCH, MEMORY_STORE_NON_TEMPORAL,
        MEMORY_FLUSH, MEMORY_WRITE_BACK};
    static const uint16_t sizes[] = {1, 4, 8, 8, 8, 16, 32, 512};
    const uint64_t addresses[] = {random_next(seed) % 512, random_next(seed) % 16384, step * 24,
                                  random_next(seed) % 8 * 4096 - 3, random_next(seed)};
    size_t pattern = random_next(seed) % COUNT_OF(addresses);
    struct memory_request request = {
        .address = addresses[pattern],
        .pc = RIG_PC + pattern,
        .bytes = sizes[random_next(seed) % COUNT_OF(sizes)],
        .operation = operations[random_next(seed) % COUNT_OF(operations)],
    };
    if (request.operation == MEMORY_FETCH)
        request.bytes = 1;
    if (!is_sent_at_commit(request.operation) && random_next(seed) % 4 == 0)
        request.wrong_path_of = RIG_BRANCH;
    return request;
}

/* Returns a digest of every answer and statistic. */
static uint64_t run_traffic(struct rig *rig, uint64_t seed)
{
    enum { ACCESSES = 600, MAX_REFUSED = 8 };
    for (uint64_t step = 0; step < ACCESSES; step++) {
        while (step >= MAX_REFUSED && rig->accesses[step - MAX_REFUSED].accepted_cycle == NEVER)
            rig_run_until_called(rig);
        uint64_t gap = random_next(&seed) % 16 ? random_next(&seed) % 3 : random_next(&seed) % 2000;
        rig_access(rig, rig->now_cycle + gap, random_request(&seed, step));
    }
    uint64_t digest = rig_count(rig, "dram.reads");
    for (size_t i = 0; i < ACCESSES; i++)
        digest = hash_mix(digest + rig->accesses[i].done_cycle) + rig->accesses[i].level;
    char *text = json_dumps(rig->stats, 0);
    assert_null(strstr(text, ": -"));
    for (const char *letter = text; *letter; letter++)
        digest = hash_mix(digest + (uint8_t)*letter);
    free(text);
    return digest;
}

static uint64_t count_in(const struct rig *rig, const char *group, const char *key)
{
    return count_at(json_object_get(rig->stats, group), key);
}

static void check_counts(const struct rig *rig)
{
    uint64_t data_lines = 0, line_bytes = machine_cache(&rig->machine, "l1d")->line_size;
    bool fetch_uses_l1d = strcmp(machine_cache(&rig->machine, "l1i")->next, "l1d") == 0;
    for (size_t i = 0; i < rig->count; i++) {
        const struct memory_request *request = &rig->accesses[i].request;
        if (!request->wrong_path_of &&
            (request->operation == MEMORY_LOAD || request->operation == MEMORY_STORE))
            data_lines += howmany(request->address % line_bytes + request->bytes, line_bytes);
    }
    if (!fetch_uses_l1d)
        assert_int_equal(count_in(rig, "l1d", "hits") + count_in(rig, "l1d", "delayed_hits") +
                             count_in(rig, "l1d", "misses"),
                         data_lines);
    for (size_t i = 0; i < rig->machine.cache_count; i++) {
        const char *name = rig->machine.caches[i].name;
        if (rig->machine.caches[i].model != CACHE_LATENCY_EFFECTS)
            assert_int_equal(count_in(rig, name, "delayed_hits") +
                                 count_in(rig, name, "port_cycles") +
                                 count_in(rig, name, "blocked_cycles"),
                             0);
        uint64_t useful = count_in(rig, name, "prefetches_useful");
        assert_true(count_in(rig, name, "prefetches_late") <= useful);
        assert_true(useful + count_in(rig, name, "prefetches_useless") <=
                    count_in(rig, name, "prefetches_issued"));
    }
    if (rig->machine.dram.model == DRAM_BANKED)
        assert_int_equal(count_in(rig, "dram", "row_hits") + count_in(rig, "dram", "row_misses") +
                             count_in(rig, "dram", "row_conflicts"),
                         count_in(rig, "dram", "reads") + count_in(rig, "dram", "writes"));
}

struct order_probe {
    struct probe probe;
    uint64_t cycle;
};

static void check_order(struct probe *probe, const struct wpsim_event *event)
{
    struct order_probe *order = CONTAINER_OF(probe, struct order_probe, probe);
    assert_true(event->cycle >= order->cycle);
    order->cycle = event->cycle;
}

/* A probe also turns the short path for plain hits off. */
static void accesses_come_in_time_order_and_watching_changes_nothing(void **state)
{
    for (uint64_t seed = 0; seed < machine_count(); seed++) {
        struct machine machine = random_machine(seed);
        struct rig *rig = rig_start_machine(&machine, NULL);
        uint64_t digest = run_traffic(rig, seed);
        check_counts(rig);
        struct order_probe order = {.probe = {check_order}};
        assert_int_equal(run_traffic(rig_start_machine(&machine, &order.probe), seed), digest);
    }
}

/* Every line that was stored to reaches DRAM once a long sweep has pushed it out. */
static void no_write_is_lost(void **state)
{
    enum { LINES = 24, SWEEP_LINES = 400 };
    for (uint64_t seed = 0; seed < machine_count(); seed++) {
        struct machine machine = random_machine(seed);
        machine.tlb.model = TLB_PERFECT;
        for (size_t i = 0; i < machine.cache_count; i++) {
            struct cache_parameters *cache = &machine.caches[i];
            cache->model %= CACHE_PERFECT;
            cache->line_size = 64;
            cache->ways = MIN(cache->ways, 3);
            cache->size = cache->ways * cache->line_size * 2;
            strcpy(cache->replacement, "lru");
        }
        struct rig *rig = rig_start_machine(&machine, NULL);
        uint64_t generator = seed, stored = random_next(&generator) % LINES;
        for (uint64_t step = 0; step < 200; step++) {
            uint64_t cycle = rig->now_cycle + random_next(&generator) % 100;
            if (step == 100)
                rig_store(rig, cycle, stored * 64);
            else
                rig_load(rig, cycle, random_next(&generator) % LINES * 64);
        }
        for (uint64_t line = 0; line < SWEEP_LINES; line++)
            rig_time_load(rig, (1 << 20) + line * 64);
        assert_int_equal(rig_count(rig, "dram.writes"), 1);
    }
}

static void lru_agrees_with_a_plain_list(void **state)
{
    enum { SETS = 3 };
    for (uint32_t ways = 1; ways <= 64; ways += 3) {
        struct rig *rig = rig_start(WORDS(scratch_text("l1d.ways=%u", ways),
                                          scratch_text("l1d.size=%u", SETS * ways * 64)));
        uint64_t seed = ways, lists[SETS][65] = {0};
        for (int step = 0; step < 2000; step++) {
            uint64_t line = 1 + random_next(&seed) % (SETS * ways * 3 / 2),
                     *list = lists[line % SETS];
            size_t position = 0;
            while (position < ways && list[position] != line)
                position++;
            memmove(list + 1, list, position * sizeof *list);
            list[0] = line;
            assert_int_equal(rig_time_load(rig, line * 64) == 2, position < ways);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accesses_come_in_time_order_and_watching_changes_nothing),
        cmocka_unit_test(no_write_is_lost),
        cmocka_unit_test(lru_agrees_with_a_plain_list),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
