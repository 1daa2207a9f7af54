/* Warming leaves the caches and TLBs as timed accesses do when each runs alone. What they hold
 * shows in the hits, misses and writebacks of the traffic that follows. */
#include "tests/memory/random_settings.h"
#include "tests/memory/rig.h"

enum { MACHINES = 100, ACCESSES = 400 };

/* None crosses a line, as its two halves would not run alone. */
static struct memory_request random_request(uint64_t *seed, uint64_t step)
{
    static const uint8_t operations[] = {
        MEMORY_FETCH, MEMORY_FETCH,     MEMORY_LOAD,  MEMORY_LOAD,     MEMORY_LOAD,
        MEMORY_LOAD,  MEMORY_STORE,     MEMORY_STORE, MEMORY_PREFETCH, MEMORY_STORE_NON_TEMPORAL,
        MEMORY_FLUSH, MEMORY_WRITE_BACK};
    const uint64_t addresses[] = {random_next(seed) % 1024, random_next(seed) % 32768, step * 24,
                                  random_next(seed) % 16 << 21};
    size_t pattern = random_next(seed) % COUNT_OF(addresses);
    return (struct memory_request){.address = addresses[pattern],
                                   .pc = RIG_PC + pattern,
                                   .bytes = 1,
                                   .operation =
                                       operations[random_next(seed) % COUNT_OF(operations)]};
}

static void run_alone(struct rig *rig, struct memory_request request)
{
    if (is_sent_at_commit(request.operation))
        rig_time_translation(rig, request.address & -UINT64_C(8)); /* It has 8 bytes. */
    rig_time(rig, request);
}

/* Returns the statistics of the later traffic. */
static json_t *traffic_after(const struct machine *machine, uint64_t seed, bool warms)
{
    struct rig *rig = rig_start_machine(machine, NULL);
    memory_system_end_measuring(rig->memory);
    memory_system_set_warming(rig->memory, warms);
    for (uint64_t step = 0; step < ACCESSES; step++) {
        struct memory_request request = random_request(&seed, step);
        if (warms)
            memory_system_warm(rig->memory, &request);
        else
            run_alone(rig, request);
    }
    rig_settle(rig);
    memory_system_set_warming(rig->memory, false);
    memory_system_begin_measuring(rig->memory);
    for (uint64_t step = 0; step < ACCESSES; step++)
        run_alone(rig, random_request(&seed, ACCESSES - step));
    rig_count(rig, "dram.reads");
    return json_incref(rig->stats);
}

static void expect_the_same(const struct machine *machine, uint64_t seed)
{
    json_t *timed = traffic_after(machine, seed, false);
    json_t *warmed = traffic_after(machine, seed, true);
    assert_json_equal(timed, warmed);
    json_decref(timed);
    json_decref(warmed);
}

/* A timed prefetch overlaps the access that caused it, and may find no room. */
static struct machine random_machine_without_prefetchers(uint64_t seed)
{
    static struct random_settings settings;
    settings = (struct random_settings){.generator = seed};
    pick_memory_system(&settings);
    const struct machine wiring = *machine_with(settings.list);
    for (size_t i = 0; i < wiring.cache_count; i++)
        pick_setting(&settings, wiring.caches[i].name, "prefetcher", "none");
    pick_setting(&settings, "dram", "model", "fixed"); /* Open rows are not warmed. */
    return *machine_with(settings.list);
}

/* Lines that come in pieces, full buffers, a nominal cache's early fill, and a write that passes
 * its own fill all let time decide the order of what one access sets off. */
static void remove_races(struct machine *machine)
{
    for (size_t i = 0; i < machine->cache_count; i++) {
        struct cache_parameters *cache = &machine->caches[i];
        cache->size = cache->size / cache->line_size * 64;
        cache->line_size = 64;
        cache->fill_bus_width = cache->outstanding_accesses = 0;
        cache->mshrs = cache->write_buffers = 16;
        cache->write_allocate &= cache->write_policy == WRITE_BACK;
        if (cache->model == CACHE_NOMINAL)
            cache->model = CACHE_LATENCY_EFFECTS;
    }
}

static void random_hierarchies_without_races_are_the_same(void **state)
{
    for (uint64_t seed = 0; seed < MACHINES; seed++) {
        struct machine machine = random_machine_without_prefetchers(seed);
        remove_races(&machine);
        expect_the_same(&machine, seed);
    }
}

static void those_with_races_miss_nearly_as_often(void **state)
{
    for (uint64_t seed = 0; seed < MACHINES; seed++) {
        struct machine machine = random_machine_without_prefetchers(seed);
        json_t *timed = traffic_after(&machine, seed, false);
        json_t *warmed = traffic_after(&machine, seed, true);
        for (size_t i = 0; i < machine.cache_count; i++) {
            double misses = number_at(json_at(timed, machine.caches[i].name), "misses");
            assert_float_equal(number_at(json_at(warmed, machine.caches[i].name), "misses"), misses,
                               5 + misses / 10);
        }
        json_decref(timed);
        json_decref(warmed);
    }
}

static void the_default_machine_is_the_same_with_its_prefetchers(void **state)
{
    for (uint64_t seed = 0; seed < 10; seed++)
        expect_the_same(machine_with(NULL), seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_hierarchies_without_races_are_the_same),
        cmocka_unit_test(those_with_races_miss_nearly_as_often),
        cmocka_unit_test(the_default_machine_is_the_same_with_its_prefetchers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
