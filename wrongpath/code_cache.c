#include "wrongpath/code_cache.h"

#include <stdlib.h>

enum { FIRST_SLOT_COUNT = 1 << 16, SLOTS_PER_INSTRUCTION = 4 };

void code_cache_start(struct code_cache *cache)
{
    *cache = (struct code_cache){.slots = allocate(FIRST_SLOT_COUNT, sizeof *cache->slots),
                                 .mask = FIRST_SLOT_COUNT - 1,
                                 .version = 1,
                                 .losses = 1,
                                 .table = basic_block_table_create(OWNER_WRONG_PATH_MODE)};
}

void code_cache_stop(struct code_cache *cache)
{
    free(cache->slots);
    free(cache->learnt);
    free(cache->blocks);
    basic_block_table_destroy(&cache->table);
}

/* The slot that has this address, or else the free one where it belongs. Neighbouring instructions
 * get neighbouring slots, which suits the host's cache; after a collision the search goes far. */
static inline struct code_slot *slot_of(const struct code_cache *cache, uint64_t pc)
{
    size_t index = (pc ^ pc >> 16) & cache->mask;
    while (UNLIKELY(cache->slots[index].pc != pc) && cache->slots[index].pc)
        index = (index + (hash_mix(pc) | 1)) & cache->mask;
    return &cache->slots[index];
}

/* ---- Learning ---- */

static void grow(struct code_cache *cache)
{
    struct code_slot *old_slots = cache->slots;
    size_t old_count = cache->mask + 1;
    cache->slots = allocate(2 * old_count, sizeof *cache->slots);
    cache->mask = 2 * old_count - 1;
    for (size_t i = 0; i < old_count; i++)
        if (old_slots[i].pc)
            *slot_of(cache, old_slots[i].pc) = old_slots[i];
    free(old_slots);
}

static void fill_slot(struct code_cache *cache, struct code_slot *slot,
                      const struct instruction *instruction)
{
    cache->version++;
    cache->losses += slot->instruction != NULL;
    slot->instruction = instruction;
}

static void add_instruction(struct code_cache *cache, const struct instruction *instruction)
{
    struct code_slot *slot = slot_of(cache, instruction->pc);
    if (!instruction->pc || slot->instruction == instruction)
        return;
    cache->used += !slot->pc;
    slot->pc = instruction->pc;
    fill_slot(cache, slot, instruction);
    if (cache->used * SLOTS_PER_INSTRUCTION > cache->mask)
        grow(cache);
}

NOINLINE void code_cache_add(struct code_cache *cache, const struct basic_block *block)
{
    cache->learnt =
        grow_array(cache->learnt, &cache->learnt_capacity, block->id + 1, sizeof *cache->learnt);
    cache->learnt[block->id] = cache->losses;
    for (unsigned i = 0; i < block->length; i++)
        add_instruction(cache, block->instructions[i]);
}

static void forget_if_within(struct code_cache *cache, struct code_slot *slot, uint64_t start,
                             uint64_t end)
{
    if (slot->instruction && slot->pc < end && slot->pc + slot->instruction->length > start)
        fill_slot(cache, slot, NULL);
}

/* Looks up each address or goes through the table, whichever is shorter. */
NOINLINE void code_cache_forget(struct code_cache *cache, uint64_t start, uint64_t end)
{
    if (end - start < cache->mask) {
        for (uint64_t pc = start - MIN(start, INSTRUCTION_MAX_BYTES); pc < end; pc++)
            forget_if_within(cache, slot_of(cache, pc), start, end);
    } else {
        for (size_t i = 0; i <= cache->mask; i++)
            forget_if_within(cache, &cache->slots[i], start, end);
    }
}

/* ---- Reading ---- */

/* The nearest instruction that could follow one whose length is not known, or NULL. */
static NOINLINE const struct instruction *find_after(const struct code_cache *cache, uint64_t pc)
{
    const struct instruction *found = NULL;
    for (unsigned length = 1; length <= INSTRUCTION_MAX_BYTES && !found; length++)
        found = slot_of(cache, pc + length)->instruction;
    return found;
}

const struct instruction *code_cache_find_next(const struct code_cache *cache,
                                               const struct instruction *previous, uint64_t next_pc)
{
    if (UNLIKELY(previous->flags & INSTRUCTION_LENGTH_GUESSED) &&
        next_pc == previous->pc + previous->length && next_pc != previous->target)
        return find_after(cache, previous->pc);
    return slot_of(cache, next_pc)->instruction;
}

static NOINLINE const struct cached_block *build_block(struct code_cache *cache,
                                                       const struct instruction *first)
{
    const struct instruction *instructions[BASIC_BLOCK_MAX_LENGTH], *next = first;
    unsigned length = 0, access_count = 0;
    do {
        const struct instruction *last = instructions[length++] = next;
        access_count += last->access_count;
        next = last->branch == BRANCH_NONE
                   ? code_cache_find_next(cache, last, last->pc + last->length)
                   : NULL;
    } while (next && !(next->flags & INSTRUCTION_SYSTEM) &&
             !(first->flags & INSTRUCTION_FAST_STRING) &&
             basic_block_has_room(length, access_count, next));

    cache->blocks =
        grow_array(cache->blocks, &cache->block_capacity, first->id + 1, sizeof *cache->blocks);
    cache->blocks[first->id] = (struct cached_block){
        basic_block_table_find(&cache->table, instructions, length), next, cache->version};
    return &cache->blocks[first->id];
}

const struct cached_block *code_cache_block(struct code_cache *cache,
                                            const struct instruction *first)
{
    if (LIKELY(first->id < cache->block_capacity &&
               cache->blocks[first->id].version == cache->version))
        return &cache->blocks[first->id];
    return build_block(cache, first);
}
