#include "timing/core/memory_renamer.h"

/* A squash leaves `youngest_stores` as it is, so an entry is checked against the queue. */
static uint64_t candidate_for(const struct memory_renamer *renamer,
                              const struct store_queue *stores, uint64_t load_pc)
{
    uint64_t store_pc = renamer->loads[renamer_index(load_pc)].store_pc;
    uint64_t store = renamer->youngest_stores[renamer_index(store_pc)];
    bool holds = memory_renamer_knows(renamer, load_pc) && store >= stores->head &&
                 store < stores->tail && store_at(stores, store)->pc == store_pc;
    return holds ? store : NO_STORE;
}

uint64_t memory_renamer_predict(const struct memory_renamer *renamer,
                                const struct store_queue *stores, uint64_t load_pc)
{
    return renamer->loads[renamer_index(load_pc)].runs >= renamer->needed_runs
               ? candidate_for(renamer, stores, load_pc)
               : NO_STORE;
}

void memory_renamer_train(struct memory_renamer *renamer, const struct store_queue *stores,
                          uint64_t load_pc, uint64_t source)
{
    struct renamer_entry *entry = &renamer->loads[renamer_index(load_pc)];
    uint64_t candidate = candidate_for(renamer, stores, load_pc);
    if (source != NO_STORE && source == candidate)
        entry->runs += entry->runs < renamer->needed_runs;
    else if (source != NO_STORE)
        *entry =
            (struct renamer_entry){.load_pc = load_pc, .store_pc = store_at(stores, source)->pc};
    else if (candidate != NO_STORE)
        *entry = (struct renamer_entry){0};
}
