/* A set-associative table of keys that forgets the least recently used: a TLB, for one. */
#ifndef TIMING_MEMORY_LRU_TABLE_H
#define TIMING_MEMORY_LRU_TABLE_H

#include "timing/memory/recency.h"
#include "timing/memory/tag_array.h"

struct lru_table {
    struct tag_array tags;
    struct recency recency;
};

static inline struct lru_table lru_table_create(uint32_t entries, uint32_t ways)
{
    return (struct lru_table){tags_create(entries / ways, ways),
                              recency_create(entries / ways, ways)};
}

/* Also accepts one that is zeroed. */
static inline void lru_table_destroy(struct lru_table *table)
{
    tags_destroy(&table->tags);
    recency_destroy(&table->recency);
}

/* Whether the key is there. If so, it is now the most recently used. */
static inline bool lru_table_use(struct lru_table *table, uint64_t key)
{
    uint32_t slot = tags_find(&table->tags, key);
    if (slot == NO_SLOT)
        return false;
    recency_touch(&table->recency, slot);
    return true;
}

/* The key must be absent. Returns its slot. */
static inline uint32_t lru_table_add(struct lru_table *table, uint64_t key)
{
    uint32_t set = tags_set_of(&table->tags, key);
    uint32_t slot = tags_empty_slot(&table->tags, set);
    if (slot == NO_SLOT)
        slot = recency_oldest(&table->recency, set);
    tags_put(&table->tags, slot, key);
    recency_touch(&table->recency, slot);
    return slot;
}

static inline void lru_table_use_or_add(struct lru_table *table, uint64_t key)
{
    if (!lru_table_use(table, key))
        lru_table_add(table, key);
}

#endif
