/* Memory renaming: predicts which store in the store queue a load will read, so that the load's
 * consumers can take that store's data without waiting for either address.
 *
 * A table ties a load instruction to the store instruction whose first bytes it last read. The
 * candidate is that instruction's youngest store, if it is still in the queue. Once the candidate
 * has been right memory_renaming_runs times in a row, it is predicted. Only the correct path trains
 * the table. */
#ifndef TIMING_CORE_MEMORY_RENAMER_H
#define TIMING_CORE_MEMORY_RENAMER_H

#include "timing/core/store_queue.h"

enum { RENAMER_ENTRIES = 512 };

struct memory_renamer {
    uint32_t needed_runs;
    struct renamer_entry {
        uint64_t load_pc, store_pc;
        uint32_t runs;
    } loads[RENAMER_ENTRIES];
    uint64_t youngest_stores[RENAMER_ENTRIES]; /* By a hash of their instruction's address. */
};

static inline size_t renamer_index(uint64_t pc)
{
    return (pc ^ pc / RENAMER_ENTRIES) % RENAMER_ENTRIES;
}

static inline void memory_renamer_add_store(struct memory_renamer *renamer, uint64_t pc,
                                            uint64_t store)
{
    renamer->youngest_stores[renamer_index(pc)] = store;
}

static inline bool memory_renamer_knows(const struct memory_renamer *renamer, uint64_t load_pc)
{
    return renamer->loads[renamer_index(load_pc)].load_pc == load_pc;
}

/* At a load's dispatch: the store that it is predicted to read, or NO_STORE. */
uint64_t memory_renamer_predict(const struct memory_renamer *renamer,
                                const struct store_queue *stores, uint64_t load_pc);

/* After that. `source` is the integer store that begins with the load's bytes, or NO_STORE. */
void memory_renamer_train(struct memory_renamer *renamer, const struct store_queue *stores,
                          uint64_t load_pc, uint64_t source);

#endif
