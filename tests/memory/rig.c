#include "tests/memory/rig.h"

#include <stdlib.h>

enum { QUIET_CYCLES = 100000 };

static struct rig the_rig;

static void completed(struct memory_client *client, uint64_t token, uint64_t ready_cycle,
                      unsigned level)
{
    struct rig *rig = CONTAINER_OF(client, struct rig, client);
    struct rig_access *access = &rig->accesses[token];
    assert_true(rig->is_advancing);
    assert_true(ready_cycle >= rig->now_cycle);
    assert_true(access->is_waiting);
    access->is_waiting = false;
    if (access->step == access->last_step) {
        access->done_cycle = ready_cycle;
        access->level = level;
    } else {
        rig->translated_cycle = ready_cycle;
        access->step++;
        rig->may_go_on = true;
    }
}

static void has_room(struct memory_client *client, enum memory_step step)
{
    struct rig *rig = CONTAINER_OF(client, struct rig, client);
    assert_true(rig->is_advancing);
    rig->may_go_on = true;
}

static void stop(void)
{
    memory_system_destroy(the_rig.memory);
    json_decref(the_rig.stats);
    the_rig.memory = NULL;
    the_rig.stats = NULL;
}

struct rig *rig_start_machine(const struct machine *machine, struct probe *probe)
{
    struct rig *rig = &the_rig;
    if (!rig->client.completed)
        atexit(stop);
    stop();
    rig->client = (struct memory_client){completed, has_room};
    rig->machine = *machine;
    rig->now_cycle = rig->count = rig->first_refused = 0;
    rig->may_go_on = false;
    struct error error;
    rig->memory = memory_system_create(&rig->machine, &rig->client, probe, &error);
    if (!rig->memory)
        fail_msg("%s", error.message);
    memory_system_begin_measuring(rig->memory);
    return rig;
}

struct rig *rig_start(const char *const *settings)
{
    const char *all[64] = {
        "core.frequency_ghz=1", "tlb.model=perfect",   "tlb.page_placement=identity",
        "l1d.prefetcher=none",  "l2.prefetcher=none",  "l1d.read_ports=0",
        "l1d.write_ports=0",    "l2.read_ports=0",     "llc.inclusion=non-inclusive",
        "l1i.latency=1",        "l1d.latency=2",       "l2.latency=10",
        "llc.latency=20",       "dram.latency_ns=100", "dram.bandwidth_gb_per_s=100000",
    };
    size_t count = 0;
    while (all[count])
        count++;
    while (settings && *settings)
        all[count++] = *settings++;
    return rig_start_machine(machine_with(all), NULL);
}

static enum memory_status offer(struct rig *rig, struct rig_access *access)
{
    struct memory_answer answer = access->step == STEP_TRANSLATE
                                      ? memory_system_translate(rig->memory, &access->request)
                                      : memory_system_access(rig->memory, &access->request);
    if (access->step == STEP_ACCESS && access->request.operation == MEMORY_PREFETCH)
        assert_int_equal(answer.status, MEMORY_DONE);
    access->is_waiting = answer.status == MEMORY_LATER;
    if (answer.status == MEMORY_DONE && access->step != access->last_step) {
        assert_int_equal(answer.cycle, rig->now_cycle);
        access->step++;
        return offer(rig, access);
    }
    if (answer.status != MEMORY_FULL && access->step == access->last_step)
        access->accepted_cycle = rig->now_cycle;
    if (answer.status == MEMORY_DONE) {
        assert_true(answer.cycle >= rig->now_cycle && answer.cycle != NEVER);
        access->done_cycle = answer.cycle;
        access->level = answer.level;
    }
    return answer.status;
}

/* Stops early when the memory system calls back. */
static void step_towards(struct rig *rig, uint64_t cycle)
{
    rig->is_advancing = true;
    rig->translated_cycle = NEVER;
    cycle = memory_system_advance_until(rig->memory, cycle);
    rig->is_advancing = false;
    if (cycle == NEVER) {
        memory_system_print_state(rig->memory, stderr);
        fail_msg("an access was never answered");
    }
    assert_true(cycle > rig->now_cycle);
    assert_true(rig->translated_cycle == NEVER || rig->translated_cycle == cycle);
    rig->now_cycle = cycle;
    if (!rig->may_go_on)
        return;
    rig->may_go_on = false;
    while (rig->first_refused < rig->count &&
           rig->accesses[rig->first_refused].accepted_cycle != NEVER)
        rig->first_refused++;
    for (size_t i = rig->first_refused; i < rig->count; i++)
        if (rig->accesses[i].accepted_cycle == NEVER && !rig->accesses[i].is_waiting)
            offer(rig, &rig->accesses[i]);
}

void rig_run_until(struct rig *rig, uint64_t cycle)
{
    assert_true(cycle >= rig->now_cycle);
    while (rig->now_cycle < cycle)
        step_towards(rig, cycle);
}

void rig_run_until_called(struct rig *rig)
{
    step_towards(rig, NEVER);
}

void rig_settle(struct rig *rig)
{
    uint64_t last_cycle = rig->now_cycle;
    for (size_t i = 0; i < rig->count; i++) {
        while (rig->accesses[i].done_cycle == NEVER)
            rig_run_until_called(rig);
        last_cycle = MAX(last_cycle, rig->accesses[i].done_cycle);
    }
    rig_run_until(rig, last_cycle + QUIET_CYCLES);
}

static const struct rig_access *start_access(struct rig *rig, uint64_t cycle,
                                             struct memory_request request, enum memory_step first,
                                             enum memory_step last)
{
    rig_run_until(rig, cycle);
    assert_true(rig->count < RIG_MAX_ACCESSES);
    request.token = rig->count;
    struct rig_access *access = &rig->accesses[rig->count++];
    *access = (struct rig_access){.request = request,
                                  .accepted_cycle = NEVER,
                                  .done_cycle = NEVER,
                                  .step = first,
                                  .last_step = last};
    access->first_status = offer(rig, access);
    return access;
}

const struct rig_access *rig_access(struct rig *rig, uint64_t cycle, struct memory_request request)
{
    return start_access(rig, cycle, request,
                        is_sent_at_commit(request.operation) ? STEP_ACCESS : STEP_TRANSLATE,
                        STEP_ACCESS);
}

struct memory_request request_to(enum memory_operation operation, uint64_t address)
{
    return (struct memory_request){
        .address = address, .pc = RIG_PC, .bytes = 8, .operation = (uint8_t)operation};
}

struct memory_request wrong_path_load(uint64_t address)
{
    struct memory_request request = request_to(MEMORY_LOAD, address);
    request.wrong_path_of = RIG_BRANCH;
    return request;
}

const struct rig_access *rig_load(struct rig *rig, uint64_t cycle, uint64_t address)
{
    return rig_access(rig, cycle, request_to(MEMORY_LOAD, address));
}

const struct rig_access *rig_store(struct rig *rig, uint64_t cycle, uint64_t address)
{
    return rig_access(rig, cycle, request_to(MEMORY_STORE, address));
}

uint64_t rig_done(struct rig *rig, const struct rig_access *access)
{
    if (access->done_cycle == NEVER)
        rig_settle(rig);
    return access->done_cycle;
}

uint64_t rig_time(struct rig *rig, struct memory_request request)
{
    rig_settle(rig);
    rig->count = rig->first_refused = 0;
    uint64_t start_cycle = rig->now_cycle;
    return rig_done(rig, rig_access(rig, start_cycle, request)) - start_cycle;
}

uint64_t rig_time_translation(struct rig *rig, uint64_t address)
{
    rig_settle(rig);
    uint64_t start_cycle = rig->now_cycle;
    return rig_done(rig, start_access(rig, start_cycle, request_to(MEMORY_STORE, address),
                                      STEP_TRANSLATE, STEP_TRANSLATE)) -
           start_cycle;
}

uint64_t rig_time_load(struct rig *rig, uint64_t address)
{
    return rig_time(rig, request_to(MEMORY_LOAD, address));
}

uint64_t rig_time_store(struct rig *rig, uint64_t address)
{
    return rig_time(rig, request_to(MEMORY_STORE, address));
}

uint64_t rig_count(struct rig *rig, const char *path)
{
    rig_settle(rig);
    json_decref(rig->stats);
    rig->stats = json_object();
    memory_system_report(rig->memory, rig->stats);
    return count_at(rig->stats, path);
}
