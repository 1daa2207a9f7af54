#include "wrongpath/symbolic.h"

#include <string.h>

static inline uint64_t scramble(uint64_t value)
{
    unsigned __int128 product = (unsigned __int128)value * UINT64_C(0x9e3779b97f4a7c15);
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

void symbolic_start(struct symbolic_state *state)
{
    memset(state, 0, sizeof *state);
    uint64_t seed = 0;
    for (size_t i = REGISTER_NONE + 1; i < REGISTER_COUNT; i++)
        state->registers[i] = random_next(&seed);
}

/* ---- Registers ---- */

static inline uint64_t weigh(const uint64_t *registers, const struct symbolic_step *step,
                             unsigned source)
{
    return symbolic_weights[source] * registers[step->sources[source]];
}

static inline uint64_t hash_of(uint64_t sum)
{
    return scramble(sum ^ symbolic_weights[0]);
}

static inline uint64_t value_of(const uint64_t *registers, const struct symbolic_step *step)
{
    uint64_t sum = step->constant + step->scales[0] * registers[step->operands[0]] +
                   step->scales[1] * registers[step->operands[1]];
    if (UNLIKELY(step->has_more_sources))
        sum += weigh(registers, step, 2) + weigh(registers, step, 3);
    return step->is_hashed ? hash_of(sum) : sum;
}

/* Results after the first, such as flags, depend on the operands and on the first. */
static inline void set_results(uint64_t *registers, const struct symbolic_step *step,
                               uint64_t first)
{
    if (step->has_more_results) {
        uint64_t hash = hash_of(first + weigh(registers, step, 0) + weigh(registers, step, 1) +
                                weigh(registers, step, 2) + weigh(registers, step, 3));
#pragma GCC unroll 4
        for (unsigned i = 1; i < UOP_MAX_DESTINATIONS; i++)
            registers[step->destinations[i]] = hash ^ symbolic_weights[i];
    }
    registers[step->destinations[0]] = first;
}

/* ---- Memory ---- */

static inline struct symbolic_store *store_for(struct symbolic_state *state, uint64_t place)
{
    return &state->stores[place % SYMBOLIC_STORES];
}

/* Accesses of any size at one address share an entry, so that the later one replaces the other. */
static inline uint64_t place_of(uint64_t address, unsigned bytes)
{
    return scramble(address ^ symbolic_weights[2]) +
           bytes * (symbolic_weights[1] * SYMBOLIC_STORES);
}

static inline uint64_t load(struct symbolic_state *state, uint64_t place)
{
    const struct symbolic_store *store = store_for(state, place);
    return store->place == place ? store->symbol : place;
}

/* ---- Blocks ---- */

enum purpose { FOLLOW, SURVEY, SPECULATE };

/* Where an access goes. One whose address is not known goes to its symbol. */
static ALWAYS_INLINE uint64_t locate(enum purpose purpose, struct block_record *record,
                                     unsigned access, uint64_t symbol, struct address_map *map)
{
    if (purpose == SPECULATE && address_map_find(map, symbol, &record->addresses[access]))
        record->known_addresses |= 1U << access;
    if (!(record->known_addresses >> access & 1))
        return symbol;
    if (purpose == SURVEY)
        address_map_learn(map, symbol, record->addresses[access]);
    return record->addresses[access];
}

/* Inlined, so that each purpose gets a loop with only its own work. */
static ALWAYS_INLINE void run(enum purpose purpose, struct symbolic_state *state,
                              const struct symbolic_step *step, const struct symbolic_step *end,
                              struct block_record *record, struct address_map *map,
                              struct symbolic_undo *undo)
{
    for (uint64_t place = 0; step < end; step++) {
        uint64_t symbol = value_of(state->registers, step);
        if (step->kind == SYMBOLIC_ACCESS) {
            place = place_of(locate(purpose, record, step->access, symbol, map), step->bytes);
            symbol = load(state, place);
        } else if (UNLIKELY(step->kind == SYMBOLIC_STORE_DATA)) {
            struct symbolic_store *store = store_for(state, place);
            if (purpose == SPECULATE)
                undo->stores[undo->store_count++] = (struct undone_store){store, *store};
            *store = (struct symbolic_store){place, symbol};
        }
        set_results(state->registers, step, symbol);
    }
}

/* Runs all iterations of a string step but the first. */
static NOINLINE void run_more_iterations(enum purpose purpose, struct symbolic_state *state,
                                         const struct symbolic_program *program,
                                         struct block_record record, struct address_map *map)
{
    const struct instruction *instruction = record.block->instructions[0];
    for (unsigned left = record.more_iterations; left; left--) {
        for (unsigned i = 0; i < instruction->access_count; i++)
            record.addresses[i] += instruction->access_bytes[i];
        run(purpose, state, program->steps, program->steps + program->step_count, &record, map,
            NULL);
    }
}

void symbolic_follow(struct symbolic_state *state, const struct symbolic_program *program,
                     const struct block_record *record)
{
    run(FOLLOW, state, program->steps, program->steps + program->step_count,
        (struct block_record *)record, NULL, NULL);
    if (UNLIKELY(record->more_iterations))
        run_more_iterations(FOLLOW, state, program, *record, NULL);
}

void symbolic_survey(struct symbolic_state *state, const struct symbolic_program *program,
                     const struct block_record *record, unsigned from, unsigned to,
                     struct address_map *map)
{
    run(SURVEY, state, program->steps + program->steps_before[from],
        program->steps + program->steps_before[to], (struct block_record *)record, map, NULL);
    if (UNLIKELY(record->more_iterations))
        run_more_iterations(SURVEY, state, program, *record, map);
}

void symbolic_speculate(struct symbolic_state *state, const struct symbolic_program *program,
                        struct block_record *record, const struct address_map *map,
                        struct symbolic_undo *undo)
{
    run(SPECULATE, state, program->steps, program->steps + program->step_count, record,
        (struct address_map *)map, undo);
}

void symbolic_begin_wrong_path(const struct symbolic_state *state, struct symbolic_undo *undo)
{
    memcpy(undo->registers, state->registers, sizeof undo->registers);
}

void symbolic_end_wrong_path(struct symbolic_state *state, struct symbolic_undo *undo)
{
    memcpy(state->registers, undo->registers, sizeof undo->registers);
    while (undo->store_count) {
        const struct undone_store *store = &undo->stores[--undo->store_count];
        *store->where = store->was;
    }
}
