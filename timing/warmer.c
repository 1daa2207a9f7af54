#include "timing/warmer.h"

static inline void warm_fetch(const struct block_plan *plan, struct memory_system *memory,
                              uint64_t *last_line)
{
    for (const struct fetch_line *line = plan->lines; line < plan->lines_end; line++) {
        if (line->line != *last_line)
            memory_system_warm(memory, &(struct memory_request){.address = line->address,
                                                                .pc = line->pc,
                                                                .bytes = 1,
                                                                .operation = MEMORY_FETCH});
        *last_line = line->line;
    }
}

static inline void warm_data(const struct block_plan *plan, const struct block_record *record,
                             struct memory_system *memory)
{
    for (unsigned known = record->known_addresses; known; known &= known - 1) {
        unsigned access = (unsigned)__builtin_ctz(known);
        const struct planned_uop *uop = &plan->uops[plan->access_uops[access]];
        struct memory_request request = {.address = record->addresses[access],
                                         .pc = uop->pc,
                                         .bytes = uop->bytes,
                                         .operation = memory_operation_of(uop->class)};
        if (UNLIKELY(uop->original.store_kind != STORE_PLAIN))
            request.operation = memory_operation_of_store(uop->original.store_kind);
        memory_system_warm(memory, &request);
    }
}

NOINLINE HOST_TUNED bool warm_path(struct predicted_path *path, struct memory_system *memory,
                                   uint64_t *last_line, uint64_t instructions)
{
    while (path->instructions < instructions) {
        const struct block_record *record = predicted_path_pass(path);
        if (!record)
            return false;
        const struct block_plan *plan = plan_of(&path->plans, record->block);
        warm_fetch(plan, memory, last_line);
        warm_data(plan, record, memory);
    }
    return true;
}
