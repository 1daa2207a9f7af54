#include "wrongpath/symbolic.h"

#include <string.h>

/* Odd numbers with no pattern. */
static const uint64_t weights[UOP_MAX_SOURCES] = {0xd6e8feb86659fd93, 0xa0761d6478bd642f,
                                                  0xe7037ed1a0b428db, 0x8ebc6af09c88c6e3};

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

static inline uint64_t linear_value(const uint64_t *registers, const struct formula *formula)
{
    return (uint64_t)formula->constant +
           (uint64_t)formula->scales[0] * registers[formula->registers[0]] +
           (uint64_t)formula->scales[1] * registers[formula->registers[1]];
}

static inline uint64_t hash_of_operands(const uint64_t *registers, const struct uop *uop,
                                        uint64_t name)
{
    uint64_t sum =
        name + weights[0] * registers[uop->sources[0]] + weights[1] * registers[uop->sources[1]];
    if (UNLIKELY(uop->source_count > 2))
        sum += weights[2] * registers[uop->sources[2]] + weights[3] * registers[uop->sources[3]];
    return scramble(sum ^ weights[0]);
}

/* Results after the first, such as flags, depend on the operands and on the first. */
static inline void set_results(uint64_t *registers, const struct uop *uop, uint64_t first)
{
    if (uop->destination_count > 1) {
        uint64_t hash = hash_of_operands(registers, uop, first);
        for (unsigned i = 1; i < UOP_MAX_DESTINATIONS; i++)
            registers[uop->destinations[i]] = hash ^ weights[i];
    }
    registers[uop->destinations[0]] = first;
    registers[REGISTER_NONE] = 0;
}

/* ---- Memory ---- */

static inline struct symbolic_store *store_for(struct symbolic_state *state, uint64_t place)
{
    return &state->stores[place % SYMBOLIC_STORES];
}

/* Accesses of any size at one address share an entry, so that the later one replaces the other. */
static inline uint64_t place_of(uint64_t address, unsigned bytes)
{
    return scramble(address ^ weights[2]) + bytes * (weights[1] * SYMBOLIC_STORES);
}

static inline uint64_t load(struct symbolic_state *state, uint64_t place)
{
    const struct symbolic_store *store = store_for(state, place);
    return store->place == place ? store->symbol : place;
}

/* ---- Instructions ---- */

enum purpose { FOLLOW, SURVEY, SPECULATE };

/* Where an access goes. One whose address is not known goes to its symbol. */
static ALWAYS_INLINE uint64_t locate(enum purpose purpose, struct record *record, unsigned access,
                                     uint64_t symbol, struct address_map *map)
{
    if (purpose == SPECULATE && address_map_find(map, symbol, &record->addresses[access]))
        record->flags |= RECORD_HAS_ADDRESS << access;
    if (!record_has_address(record, access))
        return symbol;
    if (purpose == SURVEY)
        address_map_learn(map, symbol, record->addresses[access]);
    return record->addresses[access];
}

/* Inlined, so that each purpose gets a loop with only its own work. */
static ALWAYS_INLINE void run(enum purpose purpose, struct symbolic_state *state,
                              struct record *record, struct address_map *map,
                              struct symbolic_undo *undo)
{
    const struct instruction *instruction = record->instruction;
    uint64_t place = 0;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        if (uop->class == UOP_BRANCH && !uop->destination_count)
            continue;
        const struct formula *formula = &instruction->formulas[i];
        uint64_t symbol =
            formula->linear ? linear_value(state->registers, formula)
                            : hash_of_operands(state->registers, uop, (uint64_t)formula->constant);

        if (uop_has_address(uop)) {
            place = place_of(locate(purpose, record, uop->access, symbol, map),
                             instruction->access_bytes[uop->access]);
            symbol = load(state, place);
        } else if (uop->class == UOP_STORE_DATA) {
            struct symbolic_store *store = store_for(state, place);
            if (purpose == SPECULATE)
                undo->stores[undo->store_count++] = (struct undone_store){store, *store};
            *store = (struct symbolic_store){place, symbol};
        }
        set_results(state->registers, uop, symbol);
    }
}

void symbolic_follow(struct symbolic_state *state, const struct record *record)
{
    run(FOLLOW, state, (struct record *)record, NULL, NULL);
}

void symbolic_survey(struct symbolic_state *state, const struct record *record,
                     struct address_map *map)
{
    run(SURVEY, state, (struct record *)record, map, NULL);
}

void symbolic_speculate(struct symbolic_state *state, struct record *records, size_t count,
                        const struct address_map *map, struct symbolic_undo *undo)
{
    for (struct record *record = records; record < records + count; record++)
        run(SPECULATE, state, record, (struct address_map *)map, undo);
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
