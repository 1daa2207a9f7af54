#include "timing/branch/btb.h"

#include <stdlib.h>

#include "common/base/basics.h"

static void add_level(struct btb *btb, uint32_t entries, uint32_t ways, uint32_t bubble_cycles)
{
    if (!entries)
        return;
    struct btb_level *level = &btb->levels[btb->level_count++];
    level->ways = MIN(ways, entries);
    level->sets = entries / level->ways;
    level->fold_bits = (uint8_t)MAX(__builtin_ctz(level->sets), 3);
    level->bubble_cycles = (uint8_t)bubble_cycles;
    level->entries = allocate_aligned(entries, sizeof *level->entries);
}

void btb_start(struct btb *btb, const struct branch_parameters *parameters)
{
    *btb = (struct btb){0};
    add_level(btb, parameters->btb1_entries, parameters->btb_ways, parameters->btb1_bubbles);
    add_level(btb, parameters->btb2_entries, parameters->btb_ways, parameters->btb2_bubbles);
    add_level(btb, parameters->btb3_entries, parameters->btb_ways, parameters->btb3_bubbles);
}

void btb_stop(struct btb *btb)
{
    for (unsigned i = 0; i < btb->level_count; i++)
        free(btb->levels[i].entries);
}

/* An empty way holds 0, which is the tag of no possible branch. */
static uint64_t tag_of(uint64_t pc)
{
    return ~pc;
}

/* Folding the address onto itself lets evenly spaced branches use all the sets. */
static struct btb_entry *set_of(const struct btb_level *level, uint64_t pc)
{
    uint64_t folded = pc ^ pc >> level->fold_bits;
    folded ^= folded >> 2 * level->fold_bits;
    size_t set = is_power_of_two(level->sets) ? (uint32_t)folded & (level->sets - 1)
                                              : (uint32_t)folded % level->sets;
    return &level->entries[set * level->ways];
}

static struct btb_entry *level_find(const struct btb_level *level, uint64_t pc)
{
    struct btb_entry *set = set_of(level, pc);
    for (uint32_t way = 0; way < level->ways; way++)
        if (set[way].tag == tag_of(pc))
            return &set[way];
    return NULL;
}

/* Puts the branch first in its set. Returns its entry, which is new unless `was_there`. */
static struct btb_entry *level_touch(struct btb_level *level, uint64_t pc, bool *was_there)
{
    struct btb_entry *set = set_of(level, pc);
    *was_there = set->tag == tag_of(pc);
    if (LIKELY(*was_there))
        return set;
    struct btb_entry moving = *set;
    for (uint32_t way = 1; way < level->ways && !*was_there; way++) {
        struct btb_entry displaced = set[way];
        set[way] = moving;
        moving = displaced;
        *was_there = moving.tag == tag_of(pc);
    }
    *set = *was_there ? moving : (struct btb_entry){.tag = tag_of(pc)};
    return set;
}

static struct btb_answer answer_from(const struct btb_level *level, const struct btb_entry *entry)
{
    return (struct btb_answer){entry->target, true, entry->has_many_targets, level->bubble_cycles};
}

struct btb_answer btb_look_up(const struct btb *btb, uint64_t pc)
{
    for (unsigned i = 0; i < btb->level_count; i++) {
        const struct btb_entry *entry = level_find(&btb->levels[i], pc);
        if (entry)
            return answer_from(&btb->levels[i], entry);
    }
    return (struct btb_answer){0};
}

static NOINLINE void write_all_levels(struct btb *btb, uint64_t pc, struct btb_answer old,
                                      uint64_t target)
{
    bool changes = target && old.target && target != old.target;
    for (unsigned i = 0; i < btb->level_count; i++) {
        struct btb_entry *entry = level_find(&btb->levels[i], pc);
        if (entry)
            *entry = (struct btb_entry){tag_of(pc), target ? target : old.target,
                                        old.has_many_targets || changes};
    }
}

struct btb_answer btb_touch(struct btb *btb, uint64_t pc, uint64_t target)
{
    struct btb_answer answer = {0};
    unsigned misses = 0;
    for (; misses < btb->level_count; misses++) {
        bool was_there;
        const struct btb_entry *entry = level_touch(&btb->levels[misses], pc, &was_there);
        if (LIKELY(was_there)) {
            answer = answer_from(&btb->levels[misses], entry);
            break;
        }
    }
    if (UNLIKELY(misses || (target && target != answer.target)))
        write_all_levels(btb, pc, answer, target);
    return answer;
}
