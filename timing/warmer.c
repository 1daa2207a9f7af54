#include "timing/warmer.h"

static NOINLINE void decode(struct warmer *warmer, struct uop_cache *uop_cache,
                            struct memory_system *memory)
{
    const struct fetch_piece *first = warmer->first;
    if (!warmer->decoded || warmer->decoded->line != first->line)
        memory_system_warm(memory, &(struct memory_request){.address = first->address,
                                                            .pc = first->pc,
                                                            .bytes = 1,
                                                            .operation = MEMORY_FETCH});
    warmer->decoded = first;
    uop_cache_fill(uop_cache, first->address, warmer->slots);
}

static inline void end_target(struct warmer *warmer, struct uop_cache *uop_cache,
                              struct memory_system *memory)
{
    if (UNLIKELY(!uop_cache_use(uop_cache, warmer->first->address, warmer->slots)))
        decode(warmer, uop_cache, memory);
    warmer->first = NULL;
    warmer->slots = 0;
}

static inline void warm_fetch(struct warmer *warmer, const struct block_plan *plan, bool is_taken,
                              struct uop_cache *uop_cache, struct memory_system *memory)
{
    for (const struct fetch_piece *piece = plan->pieces; piece < plan->pieces_end; piece++) {
        if (warmer->first && !fetch_piece_follows(warmer->last, piece))
            end_target(warmer, uop_cache, memory);
        if (!warmer->first)
            warmer->first = piece;
        warmer->last = piece;
        warmer->slots += piece->slots;
    }
    if (is_taken)
        end_target(warmer, uop_cache, memory);
}

static inline void warm_data(const struct block_plan *plan, const struct block_record *record,
                             struct memory_system *memory)
{
    for (unsigned known = record->known_addresses; known; known &= known - 1) {
        unsigned access = (unsigned)__builtin_ctz(known);
        const struct planned_uop *uop = &plan->uops[plan->access_uops[access]];
        struct memory_request request = {.address = record->addresses[access],
                                         .pc = uop->pc,
                                         .bytes = uop->bytes * (1 + record->more_iterations),
                                         .operation = memory_operation_of(uop->class)};
        if (UNLIKELY(uop->original.store_kind != STORE_PLAIN))
            request.operation = memory_operation_of_store(uop->original.store_kind);
        memory_system_warm(memory, &request);
    }
}

NOINLINE HOST_TUNED bool warm_path(struct warmer *warmer, struct front_end *front,
                                   struct memory_system *memory, uint64_t instructions)
{
    struct predicted_path *path = &front->path;
    while (path->instructions < instructions) {
        const struct block_record *record = predicted_path_pass(path);
        if (!record) {
            if (warmer->first)
                end_target(warmer, &front->uop_cache, memory);
            return false;
        }
        const struct block_plan *plan = plan_of(&path->plans, record->block);
        warm_fetch(warmer, plan, record->flags & BLOCK_TAKEN, &front->uop_cache, memory);
        warm_data(plan, record, memory);
    }
    return true;
}
