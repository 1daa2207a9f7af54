/* The tags of a set-associative structure, with any number of sets and up to 64 ways.
 *
 * Beside its whole key each way has a one-byte hash of it, so that one vector comparison searches a
 * set, and a miss seldom reads a key. */
#ifndef TIMING_MEMORY_TAG_ARRAY_H
#define TIMING_MEMORY_TAG_ARRAY_H

#include <stdlib.h>

#include "timing/memory/byte_vector.h"

#define NO_SLOT UINT32_MAX
#define NO_KEY UINT64_MAX

/* No key has either of these hashes. */
enum { HASH_OF_EMPTY_WAY = 0, HASH_OF_NO_WAY = 1 };

struct tag_array {
    int8_t *hashes; /* Both by slot. */
    uint64_t *keys;
    uint32_t sets, ways, set_shift;
    bool has_odd_sets; /* Not a power of two. */
};

static inline size_t tags_slot_count(const struct tag_array *tags)
{
    return (size_t)tags->sets << tags->set_shift;
}

static inline uint32_t tags_way_of(const struct tag_array *tags, uint32_t slot)
{
    return slot & ((1U << tags->set_shift) - 1);
}

static inline struct tag_array tags_create(uint32_t sets, uint32_t ways)
{
    struct tag_array tags = {.sets = sets,
                             .ways = ways,
                             .set_shift = set_shift_for(ways),
                             .has_odd_sets = !is_power_of_two(sets)};
    tags.hashes = allocate_aligned(tags_slot_count(&tags), 1);
    tags.keys = allocate_aligned(tags_slot_count(&tags), sizeof(uint64_t));
    for (uint32_t slot = 0; slot < tags_slot_count(&tags); slot++) {
        tags.hashes[slot] = tags_way_of(&tags, slot) < ways ? HASH_OF_EMPTY_WAY : HASH_OF_NO_WAY;
        tags.keys[slot] = NO_KEY;
    }
    return tags;
}

static inline void tags_destroy(struct tag_array *tags)
{
    free(tags->hashes);
    free(tags->keys);
}

static inline int8_t tag_hash(uint64_t key)
{
    uint64_t hash = key * UINT64_C(0x9e3779b97f4a7c15) >> 56;
    return (int8_t)MAX(hash, HASH_OF_NO_WAY + 1);
}

static inline uint32_t tags_set_of(const struct tag_array *tags, uint64_t key)
{
    return (uint32_t)(UNLIKELY(tags->has_odd_sets) ? key % tags->sets : key & (tags->sets - 1));
}

/* NO_SLOT if the key is absent. */
static ALWAYS_INLINE uint32_t tags_find(const struct tag_array *tags, uint64_t key)
{
    uint32_t first = tags_set_of(tags, key) << tags->set_shift;
    uint64_t ways = set_find(&tags->hashes[first], tags->set_shift, tag_hash(key));
    for (; ways; ways &= ways - 1) {
        uint32_t slot = first + (uint32_t)__builtin_ctzll(ways);
        if (LIKELY(tags->keys[slot] == key))
            return slot;
    }
    return NO_SLOT;
}

static inline bool tags_contain(const struct tag_array *tags, uint64_t key)
{
    return tags_find(tags, key) != NO_SLOT;
}

/* NO_SLOT if the set is full. */
static inline uint32_t tags_empty_slot(const struct tag_array *tags, uint32_t set)
{
    uint32_t first = set << tags->set_shift;
    uint64_t empty = set_find(&tags->hashes[first], tags->set_shift, HASH_OF_EMPTY_WAY);
    return empty ? first + (uint32_t)__builtin_ctzll(empty) : NO_SLOT;
}

static inline void tags_put(struct tag_array *tags, uint32_t slot, uint64_t key)
{
    tags->keys[slot] = key;
    tags->hashes[slot] = tag_hash(key);
}

static inline void tags_remove(struct tag_array *tags, uint32_t slot)
{
    tags->keys[slot] = NO_KEY;
    tags->hashes[slot] = HASH_OF_EMPTY_WAY;
}

#endif
