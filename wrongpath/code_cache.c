#include "wrongpath/code_cache.h"

#include <stdlib.h>

enum { FIRST_SLOT_COUNT = 1 << 16, SLOTS_PER_INSTRUCTION = 4 };

void code_cache_start(struct code_cache *cache)
{
    *cache = (struct code_cache){.slots = allocate(FIRST_SLOT_COUNT, sizeof *cache->slots),
                                 .mask = FIRST_SLOT_COUNT - 1};
}

void code_cache_stop(struct code_cache *cache)
{
    free(cache->slots);
    free(cache->holds);
}

static void grow(struct code_cache *cache)
{
    struct code_slot *old_slots = cache->slots;
    size_t old_count = cache->mask + 1;
    cache->slots = allocate(2 * old_count, sizeof *cache->slots);
    cache->mask = 2 * old_count - 1;
    for (size_t i = 0; i < old_count; i++)
        if (old_slots[i].pc)
            *code_cache_slot(cache, old_slots[i].pc) = old_slots[i];
    free(old_slots);
}

static void empty_slot(struct code_cache *cache, struct code_slot *slot)
{
    if (slot->instruction)
        cache->holds[slot->instruction->id] = false;
    slot->instruction = NULL;
}

void code_cache_add(struct code_cache *cache, const struct instruction *instruction)
{
    if (!instruction->pc)
        return;
    cache->holds = grow_array(cache->holds, &cache->id_capacity, instruction->id + 1, sizeof(bool));
    struct code_slot *slot = code_cache_slot(cache, instruction->pc);
    cache->used += !slot->pc;
    empty_slot(cache, slot);
    *slot = (struct code_slot){instruction->pc, instruction};
    cache->holds[instruction->id] = true;
    if (cache->used * SLOTS_PER_INSTRUCTION > cache->mask)
        grow(cache);
}

static void forget_if_within(struct code_cache *cache, struct code_slot *slot, uint64_t start,
                             uint64_t end)
{
    if (slot->instruction && slot->pc < end && slot->pc + slot->instruction->length > start)
        empty_slot(cache, slot);
}

/* Looks up each address or goes through the table, whichever is shorter. */
void code_cache_forget(struct code_cache *cache, uint64_t start, uint64_t end)
{
    if (end - start < cache->mask) {
        for (uint64_t pc = start - MIN(start, INSTRUCTION_MAX_BYTES); pc < end; pc++)
            forget_if_within(cache, code_cache_slot(cache, pc), start, end);
    } else {
        for (size_t i = 0; i <= cache->mask; i++)
            forget_if_within(cache, &cache->slots[i], start, end);
    }
}

const struct instruction *code_cache_find_after(const struct code_cache *cache, uint64_t pc)
{
    const struct instruction *found = NULL;
    for (unsigned length = 1; length <= INSTRUCTION_MAX_BYTES && !found; length++)
        found = code_cache_find(cache, pc + length);
    return found;
}
