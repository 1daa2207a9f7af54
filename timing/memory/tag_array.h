/* The tags of a set-associative structure, with any number of sets and up to 64 ways.
 *
 * Beside its whole key each way has a one-byte hash of it, so that one vector comparison searches a
 * set, and a miss seldom reads a key. */
#ifndef TIMING_MEMORY_TAG_ARRAY_H
#define TIMING_MEMORY_TAG_ARRAY_H

#include <stdlib.h>

#include "common/basics.h"
#include "timing/memory/byte_vector.h"

#define NO_WAY UINT32_MAX

struct tag_array {
    byte_vector *hashes; /* 0 for an empty way. */
    uint64_t *keys;
    uint32_t sets, ways, vectors_per_set;
    bool has_odd_sets; /* Not a power of two. */
};

struct place {
    uint32_t set, way;
};

static inline struct tag_array tags_create(uint32_t sets, uint32_t ways)
{
    return (struct tag_array){
        .hashes = allocate_aligned((size_t)sets * vectors_for(ways), VECTOR_BYTES),
        .keys = allocate_aligned((size_t)sets * ways, sizeof(uint64_t)),
        .sets = sets,
        .ways = ways,
        .vectors_per_set = vectors_for(ways),
        .has_odd_sets = !is_power_of_two(sets),
    };
}

static inline void tags_destroy(struct tag_array *tags)
{
    free(tags->hashes);
    free(tags->keys);
}

static inline int8_t tag_hash(uint64_t key)
{
    uint8_t hash = key * UINT64_C(0x9e3779b97f4a7c15) >> 56;
    return (int8_t)(hash + (hash == 0));
}

static inline uint32_t tags_set_of(const struct tag_array *tags, uint64_t key)
{
    return (uint32_t)(UNLIKELY(tags->has_odd_sets) ? key % tags->sets : key & (tags->sets - 1));
}

/* Numbers the places from 0, for arrays that go with the tags. */
static inline size_t tags_index(const struct tag_array *tags, struct place place)
{
    return (size_t)place.set * tags->ways + place.way;
}

static inline byte_vector *tags_hashes_of(const struct tag_array *tags, uint32_t set)
{
    return &tags->hashes[(size_t)set * tags->vectors_per_set];
}

/* The way is NO_WAY if the key is absent. */
static inline struct place tags_find(const struct tag_array *tags, uint64_t key)
{
    uint32_t set = tags_set_of(tags, key);
    uint64_t ways = vectors_find(tags_hashes_of(tags, set), tags->vectors_per_set, tag_hash(key));
    for (; ways; ways &= ways - 1) {
        struct place place = {set, (uint32_t)__builtin_ctzll(ways)};
        if (LIKELY(tags->keys[tags_index(tags, place)] == key))
            return place;
    }
    return (struct place){set, NO_WAY};
}

static inline bool tags_contain(const struct tag_array *tags, uint64_t key)
{
    return tags_find(tags, key).way != NO_WAY;
}

/* NO_WAY if the set is full. */
static inline uint32_t tags_empty_way(const struct tag_array *tags, uint32_t set)
{
    uint64_t empty = vectors_find(tags_hashes_of(tags, set), tags->vectors_per_set, 0);
    empty &= UINT64_MAX >> (64 - tags->ways);
    return empty ? (uint32_t)__builtin_ctzll(empty) : NO_WAY;
}

static inline void tags_put(struct tag_array *tags, struct place place, uint64_t key)
{
    ((int8_t *)tags_hashes_of(tags, place.set))[place.way] = tag_hash(key);
    tags->keys[tags_index(tags, place)] = key;
}

static inline void tags_remove(struct tag_array *tags, struct place place)
{
    ((int8_t *)tags_hashes_of(tags, place.set))[place.way] = 0;
}

#endif
