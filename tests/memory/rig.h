/* A memory system with a stand-in for the core, which makes accesses in the cycles that a test
 * names, takes them through the TLB and the cache, and asks again when it is refused. A store is a
 * committed one, which goes straight to the cache. */
#ifndef TESTS_MEMORY_RIG_H
#define TESTS_MEMORY_RIG_H

#include "tests/support/testing.h"
#include "timing/memory/memory_system.h"

enum { RIG_MAX_ACCESSES = 8192, RIG_PC = 0x401000, RIG_BRANCH = 0x402000 };

struct rig_access {
    struct memory_request request;
    uint64_t accepted_cycle, done_cycle; /* Of the last step; NEVER until they are known. */
    enum memory_step step, last_step;    /* The step that it has come to, and where it stops. */
    bool is_waiting;                     /* For `completed`. */
    enum memory_status first_status;
    unsigned level;
};

struct rig {
    struct memory_client client;
    struct machine machine;
    struct memory_system *memory;
    uint64_t now_cycle;
    uint64_t translated_cycle; /* If a page arrived in the last step; or NEVER. */
    bool is_advancing, may_go_on;
    size_t count, first_refused;
    struct rig_access accesses[RIG_MAX_ACCESSES];
    json_t *stats;
};

/* Both end the rig before. `rig_start` takes a bare machine: 1 GHz, a perfect TLB, identity pages,
 * no prefetchers, no port limits, no victim cache, latencies of 2, 10, 20 and 100 cycles, and DRAM
 * with bandwidth to spare. `settings` go on top, and may be NULL. */
struct rig *rig_start(const char *const *settings);
struct rig *rig_start_machine(const struct machine *machine, struct probe *probe);

void rig_run_until(struct rig *rig, uint64_t cycle);
void rig_run_until_called(struct rig *rig);
/* Runs until every access is done. */
void rig_settle(struct rig *rig);

/* Makes an access in that cycle. */
const struct rig_access *rig_access(struct rig *rig, uint64_t cycle, struct memory_request request);
const struct rig_access *rig_load(struct rig *rig, uint64_t cycle, uint64_t address);
const struct rig_access *rig_store(struct rig *rig, uint64_t cycle, uint64_t address);

/* Makes an access once all is quiet, and returns how many cycles it takes. */
uint64_t rig_time(struct rig *rig, struct memory_request request);
uint64_t rig_time_translation(struct rig *rig, uint64_t address); /* Of a store. */
uint64_t rig_time_load(struct rig *rig, uint64_t address);
uint64_t rig_time_store(struct rig *rig, uint64_t address);

uint64_t rig_done(struct rig *rig, const struct rig_access *access);
/* A statistic such as "l1d.hits", once all is quiet. */
uint64_t rig_count(struct rig *rig, const char *path);

static inline bool is_sent_at_commit(enum memory_operation operation)
{
    return operation == MEMORY_STORE || operation > MEMORY_PREFETCH;
}

struct memory_request request_to(enum memory_operation operation, uint64_t address);
struct memory_request wrong_path_load(uint64_t address);

#endif
