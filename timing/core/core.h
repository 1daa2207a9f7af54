/* The out-of-order core: turns the predicted path into cycles. docs/model.md gives its timing
 * rules.
 *
 * Each stage owns its state, and is handed just the neighbours that it deals with. Only the
 * checker, the announcer and the report of a deadlock look at the whole. */
#ifndef TIMING_CORE_CORE_H
#define TIMING_CORE_CORE_H

#include "common/probe.h"
#include "timing/core/branch_watch.h"
#include "timing/core/commit.h"
#include "timing/core/issue.h"
#include "timing/core/recovery.h"
#include "timing/fetch/front_end.h"

/* Told in the cycle in which the last instruction before a PHASE_DETAIL or PHASE_MEASURE commits.
 */
struct phase_listener {
    void (*phase_begins)(struct phase_listener *listener, enum phase phase);
};

/* All of it must outlive the core. */
struct core_setup {
    const struct machine *machine;
    struct queue_reader *stream;
    enum phase first_phase;
    struct wrong_path_source *wrong_paths; /* NULL for none. */
    struct predictor *predictor; /* For those, or for all predictions if they depend on timing. */
    struct probe *probe;         /* May be NULL. */
    bool check;
};

struct core {
    const struct machine *machine;
    uint64_t now_cycle; /* The last that it simulated. */

    /* When each stage next has work, as far as is known. A stage may also be run when it has none.
     * Issue's cycle is the scheduler's `next_cycle`. */
    uint64_t drain_cycle, dispatch_cycle, front_end_cycle;
    const uint64_t *commit_awaits; /* Commit has work in the cycle after this one. */
    bool is_watched;               /* Something needs each cycle's commits in that very cycle. */

    struct memory_system *memory;
    struct memory_client memory_client;
    struct phase_listener *listener;
    struct announcer *announcer;   /* NULL unless there is a probe or a checker. */
    struct branch_watch *branches; /* NULL on most machines. */
    uint64_t memory_order_squashes;
    struct lost_slots lost_before_measuring;

    struct front_end front_end;
    struct recovery recovery;
    struct commit_stage commit;
    struct dispatch_stage dispatch;
    struct load_store_unit loads;
    struct scheduler scheduler;
};

/* The core must be zeroed. The memory system's client is its `memory_client`. */
void core_start(struct core *core, const struct core_setup *setup, struct memory_system *memory,
                struct phase_listener *listener);
void core_stop(struct core *core);

/* Simulates a cycle, after the memory system has. Returns the next one in which the core can act
 * unless the memory system calls back, or NO_NEXT_CYCLE or more if there is none. */
#define NO_NEXT_CYCLE (NEVER >> ARRIVAL_CAUSE_BITS)
uint64_t core_cycle(struct core *core, uint64_t now_cycle);

/* The path has ended or paused, and the pipeline is empty. */
static inline bool core_has_drained(const struct core *core)
{
    return front_end_has_ended(&core->front_end) &&
           core->front_end.flights.dispatched == core->front_end.flights.fetched &&
           core->scheduler.window.head == core->scheduler.window.tail &&
           core->loads.stores.head == core->loads.stores.tail;
}

/* The path goes on after a pause. No instruction is charged for the cycles before this one. */
void core_resume(struct core *core, uint64_t cycle);

/* ---- core_statistics.c ---- */

void core_reset_statistics(struct core *core);
/* Adds the groups of the core and its front end to the result's `stats`. */
void core_report(struct core *core, json_t *stats);

/* ---- deadlock.c ---- */

/* Prints the pipeline's state, and aborts. */
_Noreturn void report_deadlock(const struct core *core);

#endif
