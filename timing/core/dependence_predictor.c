#include "timing/core/dependence_predictor.h"

#include <stdlib.h>
#include <string.h>

void dependence_predictor_start(struct dependence_predictor *predictor,
                                const struct core_parameters *core)
{
    bool learns = core->memory_dependence == DEPENDENCE_STORE_SETS;
    uint32_t entries = learns ? core->store_set_entries : 1;
    *predictor = (struct dependence_predictor){
        .table = allocate(entries, sizeof(struct dependence_entry)),
        .last_stores = allocate(entries + 1, sizeof(uint64_t)),
        .entries = entries,
        .patience = learns && core->store_set_patience ? core->store_set_patience : UINT32_MAX,
        .learns = learns,
        .lifetime = learns ? core->store_set_lifetime : NEVER,
    };
    if (core->memory_dependence == DEPENDENCE_CONSERVATIVE)
        predictor->table[0].set = NO_SET + 1;
}

void dependence_predictor_stop(struct dependence_predictor *predictor)
{
    free(predictor->table);
    free(predictor->last_stores);
}

static inline uint32_t entry_of(const struct dependence_predictor *predictor, uint64_t pc)
{
    uint64_t hash = pc * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    return (uint32_t)(hash * predictor->entries >> 32);
}

uint64_t dependence_predictor_predict(const struct dependence_predictor *predictor, uint64_t pc,
                                      uint64_t oldest_store)
{
    if (predictor->youngest_store < oldest_store)
        return NO_STORE;
    const struct dependence_entry *entry = &predictor->table[entry_of(predictor, pc)];
    return entry->quiet_runs < predictor->patience ? predictor->last_stores[entry->set] : NO_STORE;
}

void dependence_predictor_add_store(struct dependence_predictor *predictor, struct store *store,
                                    uint64_t number)
{
    store->set = predictor->table[entry_of(predictor, store->pc)].set;
    store->previous_in_set = predictor->last_stores[store->set];
    if (store->set != NO_SET)
        predictor->youngest_store = predictor->last_stores[store->set] = number;
}

void dependence_predictor_remove_store(struct dependence_predictor *predictor,
                                       const struct store *store)
{
    predictor->last_stores[store->set] = store->previous_in_set;
}

/* A new set is named after the load's entry. Of two sets, the lower name wins, so that repeated
 * violations merge them. */
void dependence_predictor_learn(struct dependence_predictor *predictor, uint64_t load_pc,
                                uint64_t store_pc)
{
    if (!predictor->learns)
        return;
    uint32_t load_entry = entry_of(predictor, load_pc);
    predictor->table[load_entry].quiet_runs = 0;
    uint32_t *load_set = &predictor->table[load_entry].set;
    uint32_t *store_set = &predictor->table[entry_of(predictor, store_pc)].set;
    if (*load_set == NO_SET)
        *load_set = *store_set == NO_SET ? load_entry + 1 : *store_set;
    if (*store_set == NO_SET)
        *store_set = *load_set;
    *load_set = *store_set = MIN(*load_set, *store_set);
}

void dependence_predictor_confirm(struct dependence_predictor *predictor, uint64_t load_pc,
                                  bool overlapped_a_store)
{
    uint32_t *quiet_runs = &predictor->table[entry_of(predictor, load_pc)].quiet_runs;
    if (predictor->patience != UINT32_MAX)
        *quiet_runs = overlapped_a_store ? 0 : *quiet_runs + 1;
}

void dependence_predictor_age(struct dependence_predictor *predictor, unsigned accesses)
{
    predictor->age += accesses;
    if (UNLIKELY(predictor->age >= predictor->lifetime)) {
        memset(predictor->table, 0, predictor->entries * sizeof *predictor->table);
        predictor->age = 0;
    }
}
