/* Which real address a symbol stands for, as far as the correct path has shown it.
 *
 * Random symbols are far apart, so those that share their upper bits differ by constants that the
 * program added. One entry, the difference between address and symbol, serves all of them. An entry
 * that the correct path contradicts is not trusted before the place where that last happened. */
#ifndef WRONGPATH_ADDRESS_MAP_H
#define WRONGPATH_ADDRESS_MAP_H

#include "common/basics.h"

enum { ADDRESS_MAP_SETS = 4096, ADDRESS_MAP_NEAR_BITS = 24 };

struct address_entry {
    uint64_t neighbourhood; /* The symbol's upper bits, plus 1. */
    uint64_t difference;
    uint64_t trusted_from;
};

struct address_map {
    uint64_t survey_position; /* In the stream: of the record that is being learnt from, and */
    uint64_t branch_position; /* of the one after the branch whose wrong path asks. */
    struct address_entry sets[ADDRESS_MAP_SETS][2]; /* The more recently learnt is first. */
};

static inline uint64_t neighbourhood_of(uint64_t symbol)
{
    return (symbol >> ADDRESS_MAP_NEAR_BITS) + 1;
}

static inline void address_map_learn(struct address_map *map, uint64_t symbol, uint64_t address)
{
    uint64_t neighbourhood = neighbourhood_of(symbol);
    struct address_entry *set = map->sets[neighbourhood % ADDRESS_MAP_SETS];
    if (set[0].neighbourhood != neighbourhood) {
        struct address_entry second = set[1];
        set[1] = set[0];
        set[0] = second.neighbourhood == neighbourhood
                     ? second
                     : (struct address_entry){neighbourhood, address - symbol, 0};
    }
    if (UNLIKELY(set[0].difference != address - symbol))
        set[0] = (struct address_entry){neighbourhood, address - symbol, map->survey_position + 1};
}

static inline bool address_map_find(const struct address_map *map, uint64_t symbol,
                                    uint64_t *address)
{
    uint64_t neighbourhood = neighbourhood_of(symbol);
    const struct address_entry *entry = map->sets[neighbourhood % ADDRESS_MAP_SETS];
    entry += entry->neighbourhood != neighbourhood;
    *address = symbol + entry->difference;
    return entry->neighbourhood == neighbourhood && entry->trusted_from <= map->branch_position;
}

#endif
