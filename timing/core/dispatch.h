/* Dispatch: renames the instructions that have arrived, in order, and gives them their entries.
 *
 * Timing: a micro-op dispatched in cycle N can issue in cycle N + 1 + rename_stages. An instruction
 * passes in the cycle in which its first slot does, and its further slots are taken from the cycles
 * after. A compare that fuses with a branch waits until that has arrived too. After the last step
 * of a fast string instruction, string_startup_cycles pass. */
#ifndef TIMING_CORE_DISPATCH_H
#define TIMING_CORE_DISPATCH_H

#include "timing/core/load_store_unit.h"
#include "timing/fetch/predicted_path.h"

/* What dispatch takes from, and hands to. */
struct dispatch_ports {
    struct predicted_path *path;
    struct flights *flights;
    struct scheduler *scheduler;
    struct load_store_unit *loads;
};

struct dispatch_stage {
    uint64_t width, issue_delay_cycles, string_startup_slots;
    const uint64_t *squash_cycle; /* Of a wrong path; NULL if that is its branch's result. */

    uint64_t next_flight;
    const struct flight *flight;                   /* The one before that. */
    const struct planned_uop *next_uop, *uops_end; /* Of that block. */
    uint64_t position; /* Of the next slot: its cycle times the width, plus its place there. */

    /* Both only grow, and wrap around. Their difference is what is free. */
    resource_totals provided, taken;
    enum resource lacking; /* What stopped dispatch in `lacking_cycle`, or RESOURCE_COUNT. */
    uint64_t lacking_cycle;
    uint64_t full_cycles[RESOURCE_COUNT];
    uint64_t stalled_slots; /* Lost to those. */
    struct lost_slots lost;

    /* The micro-op after the last of a phase, from when that dispatches until it commits. */
    uint64_t phase_end;
    enum phase next_phase;

    uint64_t forget_at; /* See rename_forget_committed. */
    struct rename_table rename;

    /* As things stood just after the mispredicted branch, with `taken` raised by the entries that
     * the wrong path has given back since. */
    struct {
        resource_totals taken;
        uint64_t position, stalled_slots;
        struct lost_slots lost;
        struct rename_table rename;
    } checkpoint;
};

/* The stage must be zeroed. */
void dispatch_start(struct dispatch_stage *stage, const struct machine *machine,
                    const struct window *window, const uint64_t *squash_cycle);

/* Once per cycle, and again if it was `lacking` and has been given entries. Unless it is `lacking`,
 * returns the first cycle in which it might go on, as far as has been fetched. */
uint64_t dispatch_instructions(struct dispatch_stage *stage, struct dispatch_ports ports,
                               uint64_t now_cycle);

static inline void dispatch_give_back(struct dispatch_stage *stage, resources entries)
{
    stage->provided += (resource_totals)entries;
}

/* Takes back the scheduler entries of what issued before `end_cycle`. Says if there were any. */
bool dispatch_collect(struct dispatch_stage *stage, struct scheduler *scheduler,
                      uint64_t end_cycle);

/* An instruction, by its three numbers. */
struct program_point {
    uint64_t flight, instruction, uop;
};

/* Both empty the window from some point on. Nothing can arrive again before `refill_cycle`. */
void dispatch_squash_wrong_path(struct dispatch_stage *stage, struct dispatch_ports ports,
                                uint64_t now_cycle, uint64_t refill_cycle);
void dispatch_squash_from(struct dispatch_stage *stage, struct dispatch_ports ports,
                          struct program_point first, uint64_t now_cycle, uint64_t refill_cycle);

/* A wrong path's slots are counted when it is squashed. */
static inline struct lost_slots dispatch_lost_slots(const struct dispatch_stage *stage,
                                                    const struct window *window)
{
    return window->first_wrong == NEVER ? stage->lost : stage->checkpoint.lost;
}

#endif
