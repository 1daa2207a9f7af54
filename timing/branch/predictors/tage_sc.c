/* TAGE-SC: Seznec's tagged geometric-history predictor, with a statistical corrector.
 *
 * TAGE has a bimodal base and eight tagged tables, whose histories grow geometrically. The matching
 * entry with the longest history provides the prediction, unless it is new and the next match has
 * been doing better than new entries. A misprediction allocates entries with longer histories.
 *
 * TAGE does badly on branches that are only biased, because it takes their noise for patterns. The
 * corrector sums wide counters, chosen by TAGE's prediction and by short histories, and overrules
 * TAGE when the sum is large enough.
 *
 * Not modelled: the loop predictor and local histories of TAGE-SC-L, banks that tables share, and
 * the delay of a look-up or an update.
 *
 * The look-up avoids branches on what it reads, since the host would mispredict those too. */
#include <math.h>
#include <stdlib.h>

#include "common/basics.h"
#include "timing/branch/components.h"
#include "timing/branch/counter.h"
#include "timing/branch/predictors/path_history.h"
#include "timing/branch/table_index.h"

enum {
    TAGGED_TABLES = 8,
    TAG_BITS = 12,
    TAGGED_COUNTER_BITS = 3,
    BASE_COUNTER_BITS = 2,
    CHOOSER_BITS = 5,
    ALLOCATIONS_PER_MISPREDICTION = 2,
    AGEING_PRESSURE = 1024,

    /* The corrector has a bias table, and a table for each of TAGE's shortest histories. */
    CORRECTOR_HISTORIES = 4,
    CORRECTOR_TABLES = 1 + CORRECTOR_HISTORIES,
    CORRECTOR_COUNTER_BITS = 6,
    THRESHOLD_STEPS = 8, /* The threshold moves in eighths. */
    FIRST_THRESHOLD = 24 * THRESHOLD_STEPS,
    MAX_THRESHOLD = 255 * THRESHOLD_STEPS,
};

enum { TAGGED_BITS, BASE_BITS, CORRECTOR_BITS, SHORTEST_HISTORY, LONGEST_HISTORY };
static const struct wpsim_parameter parameters[] = {
    [TAGGED_BITS] = {"tagged_index_bits", 12, 1, 20, "bits",
                     "log2 of the 16-bit entries in each of the eight tagged tables"},
    [BASE_BITS] = {"base_index_bits", 13, 1, 24, "bits", "log2 of the base's two-bit counters"},
    [CORRECTOR_BITS] = {"corrector_index_bits", 11, 4, 20, "bits",
                        "log2 of the six-bit counters in each of the corrector's five tables"},
    [SHORTEST_HISTORY] = {"shortest_history", 4, 1, 16, "branches", "of the first tagged table"},
    [LONGEST_HISTORY] = {"longest_history", 400, 16, PATH_MAX_LENGTH, "branches",
                         "of the last tagged table"},
    {0},
};

enum { ALLOCATIONS, CORRECTIONS, RIGHT_CORRECTIONS };
static const struct wpsim_statistic statistics[] = {
    [ALLOCATIONS] = {"allocations", "tagged entries allocated"},
    [CORRECTIONS] = {"corrections", "predictions in which the corrector overruled TAGE"},
    [RIGHT_CORRECTIONS] = {"right_corrections", "those in which it was right to"},
    {0},
};

struct tagged_entry {
    uint16_t tag : TAG_BITS;
    uint16_t useful : 1;
    int16_t counter : TAGGED_COUNTER_BITS;
};

/* What `predict` found, for `train`. Tables are ranked: 0 is the base, and N + 1 tagged table N. */
struct lookup {
    uint32_t hashes[TAGGED_TABLES];
    uint32_t base_index;
    unsigned provider, alternate; /* The ranks of the longest match and of the next. */
    int provider_vote, alternate_vote;
    bool tage_taken;
    uint32_t corrector_indices[CORRECTOR_TABLES];
    int corrector_sum;
    bool taken;
};

struct tage_sc {
    unsigned tagged_bits, base_bits, corrector_bits;
    struct path_window windows[TAGGED_TABLES];
    struct tagged_entry *tagged;
    int8_t *base;
    int8_t *corrector;

    int8_t prefer_alternate[2]; /* Over a new entry; by whether the alternate is new too. */
    int allocation_pressure;    /* Useful entries met, less entries allocated. */
    int threshold;
    uint64_t random;

    struct lookup lookup;
    uint64_t *statistics;
};

static void *create(const struct wpsim_setup *setup)
{
    struct tage_sc *tage = allocate(1, sizeof *tage);
    tage->tagged_bits = (unsigned)setup->parameters[TAGGED_BITS];
    tage->base_bits = (unsigned)setup->parameters[BASE_BITS];
    tage->corrector_bits = (unsigned)setup->parameters[CORRECTOR_BITS];
    tage->tagged = allocate((size_t)TAGGED_TABLES << tage->tagged_bits, sizeof *tage->tagged);
    tage->base = allocate((size_t)1 << tage->base_bits, 1);
    tage->corrector = allocate((size_t)CORRECTOR_TABLES << tage->corrector_bits, 1);
    tage->threshold = FIRST_THRESHOLD;
    tage->statistics = setup->statistics;

    double shortest = (double)setup->parameters[SHORTEST_HISTORY];
    double ratio = (double)setup->parameters[LONGEST_HISTORY] / shortest;
    for (unsigned table = 0; table < TAGGED_TABLES; table++) {
        double length = shortest * pow(ratio, table / (TAGGED_TABLES - 1.0));
        tage->windows[table] = path_window_of((uint32_t)lround(length));
    }
    return tage;
}

static void destroy(void *state)
{
    struct tage_sc *tage = state;
    free(tage->tagged);
    free(tage->base);
    free(tage->corrector);
    free(tage);
}

/* ---- Predicting ---- */

/* A hash's high bits are the index, and those that follow are the tag. */
static struct tagged_entry *entry_of(const struct tage_sc *tage, unsigned table, uint32_t hash)
{
    return &tage->tagged[(size_t)(hash >> (32 - tage->tagged_bits)) * TAGGED_TABLES + table];
}

static unsigned tag_of(const struct tage_sc *tage, uint32_t hash)
{
    return hash << tage->tagged_bits >> (32 - TAG_BITS);
}

static unsigned highest_rank(unsigned ranks)
{
    return 31 - (unsigned)__builtin_clz(ranks | 1);
}

static bool is_weak(int vote)
{
    return abs(vote) == 1;
}

static bool provider_is_new(const struct lookup *lookup)
{
    return (lookup->provider != 0) & is_weak(lookup->provider_vote);
}

static void look_up_tage(struct tage_sc *tage, const struct path_history *history, uint64_t pc)
{
    struct lookup *lookup = &tage->lookup;
    struct tagged_entry entries[1 + TAGGED_TABLES];
    lookup->base_index = spread(pc) >> (32 - tage->base_bits);
    entries[0] = (struct tagged_entry){.counter = tage->base[lookup->base_index]};

    uint32_t whole_hash = path_hash_with(history, pc);
    unsigned matches = 0;
#pragma GCC unroll 8
    for (unsigned table = 0; table < TAGGED_TABLES; table++) {
        uint32_t hash = path_hash_within(history, whole_hash, tage->windows[table]);
        lookup->hashes[table] = hash;
        entries[table + 1] = *entry_of(tage, table, hash);
        matches |= (unsigned)(entries[table + 1].tag == tag_of(tage, hash)) << (table + 1);
    }
    lookup->provider = highest_rank(matches);
    lookup->alternate = highest_rank(matches & ~(1U << lookup->provider));
    lookup->provider_vote = counter_vote(entries[lookup->provider].counter);
    lookup->alternate_vote = counter_vote(entries[lookup->alternate].counter);

    bool use_alternate =
        provider_is_new(lookup) & (tage->prefer_alternate[is_weak(lookup->alternate_vote)] >= 0);
    lookup->tage_taken = (use_alternate ? lookup->alternate_vote : lookup->provider_vote) > 0;
}

static void look_up_corrector(struct tage_sc *tage, uint64_t pc)
{
    struct lookup *lookup = &tage->lookup;
    unsigned shift = 32 - tage->corrector_bits;
    unsigned confidence = (unsigned)abs(lookup->provider_vote) / 2;
    unsigned verdict = confidence << 2 | (lookup->provider != 0) << 1 | lookup->tage_taken;
    lookup->corrector_indices[0] = (spread(pc) >> shift) ^ verdict;
    int sum = 2 * counter_vote(tage->corrector[lookup->corrector_indices[0]]);
#pragma GCC unroll 8
    for (unsigned table = 1; table < CORRECTOR_TABLES; table++) {
        uint32_t index = (lookup->hashes[table - 1] >> shift) ^ lookup->tage_taken;
        lookup->corrector_indices[table] = table << tage->corrector_bits | index;
        sum += counter_vote(tage->corrector[lookup->corrector_indices[table]]);
    }
    lookup->corrector_sum = sum;

    /* The surer TAGE is, the larger the sum that it takes to overrule it: up to half the threshold
     * at which the corrector stops learning. */
    int margin = tage->threshold * (int)(confidence + 1) / (8 * THRESHOLD_STEPS);
    bool overrules = (abs(sum) > margin) & ((sum > 0) != lookup->tage_taken);
    lookup->taken = lookup->tage_taken ^ overrules;
}

static bool predict(void *state, const void *history, uint64_t pc)
{
    struct tage_sc *tage = state;
    look_up_tage(tage, history, pc);
    look_up_corrector(tage, pc);
    return tage->lookup.taken;
}

/* ---- Training ---- */

/* Like a perceptron, the corrector learns when it is wrong or unsure. Its threshold moves so that
 * the two happen equally often. */
static void train_corrector(struct tage_sc *tage, bool taken)
{
    const struct lookup *lookup = &tage->lookup;
    bool corrected = lookup->taken != lookup->tage_taken;
    tage->statistics[CORRECTIONS] += corrected;
    tage->statistics[RIGHT_CORRECTIONS] += corrected & (lookup->taken == taken);

    int sum_for_outcome = lookup->corrector_sum * (2 * taken - 1);
    if (sum_for_outcome * THRESHOLD_STEPS > tage->threshold)
        return;
    int threshold = tage->threshold + (sum_for_outcome <= 0 ? 1 : -1);
    tage->threshold = MIN(MAX(threshold, THRESHOLD_STEPS), MAX_THRESHOLD);
    for (unsigned table = 0; table < CORRECTOR_TABLES; table++) {
        int8_t *counter = &tage->corrector[lookup->corrector_indices[table]];
        *counter = counter_step(*counter, taken, CORRECTOR_COUNTER_BITS);
    }
}

static struct tagged_entry *looked_up_entry(const struct tage_sc *tage, unsigned rank)
{
    return entry_of(tage, rank - 1, tage->lookup.hashes[rank - 1]);
}

static void train_counter(struct tage_sc *tage, unsigned rank, bool taken)
{
    if (rank == 0) {
        int8_t *counter = &tage->base[tage->lookup.base_index];
        *counter = counter_step(*counter, taken, BASE_COUNTER_BITS);
    } else {
        struct tagged_entry *entry = looked_up_entry(tage, rank);
        entry->counter = counter_step(entry->counter, taken, TAGGED_COUNTER_BITS);
    }
}

/* When useful entries keep standing in the way of new ones, all must prove their use again. */
static void age_entries(struct tage_sc *tage)
{
    for (size_t i = 0; i < (size_t)TAGGED_TABLES << tage->tagged_bits; i++)
        tage->tagged[i].useful = false;
    tage->allocation_pressure = 0;
}

static void allocate_entries(struct tage_sc *tage, bool taken)
{
    /* Starting a table further now and then keeps two branches from evicting each other for ever.
     */
    unsigned rank = tage->lookup.provider + 1;
    rank += rank < TAGGED_TABLES && random_next(&tage->random) % 4 == 0;

    unsigned allocated = 0;
    for (; rank <= TAGGED_TABLES && allocated < ALLOCATIONS_PER_MISPREDICTION; rank++) {
        struct tagged_entry *entry = looked_up_entry(tage, rank);
        if (entry->useful) {
            tage->allocation_pressure++;
            continue;
        }
        *entry = (struct tagged_entry){.tag = tag_of(tage, tage->lookup.hashes[rank - 1]),
                                       .counter = taken ? 0 : -1};
        allocated++;
    }
    tage->statistics[ALLOCATIONS] += allocated;
    tage->allocation_pressure = MAX(tage->allocation_pressure - (int)allocated, 0);
    if (tage->allocation_pressure >= AGEING_PRESSURE)
        age_entries(tage);
}

static void train_tage(struct tage_sc *tage, bool taken)
{
    const struct lookup *lookup = &tage->lookup;
    bool provider_right = (lookup->provider_vote > 0) == taken;
    bool alternate_right = (lookup->alternate_vote > 0) == taken;

    if (lookup->provider && provider_right != alternate_right) {
        looked_up_entry(tage, lookup->provider)->useful = provider_right;
        if (provider_is_new(lookup)) {
            int8_t *chooser = &tage->prefer_alternate[is_weak(lookup->alternate_vote)];
            *chooser = counter_step(*chooser, alternate_right, CHOOSER_BITS);
        }
    }
    train_counter(tage, lookup->provider, taken);
    if (provider_right)
        return;
    if (provider_is_new(lookup))
        train_counter(tage, lookup->alternate, taken);
    if (lookup->tage_taken != taken)
        allocate_entries(tage, taken);
}

static void train(void *state, const void *history, uint64_t pc, bool taken)
{
    (void)history, (void)pc;
    train_corrector(state, taken);
    train_tage(state, taken);
}

static void update_history(const void *state, void *history, const struct wpsim_branch *branch)
{
    (void)state;
    path_history_append(history, branch);
}

const struct wpsim_component tage_sc_predictor = {
    .name = "tage-sc",
    .help = "tagged geometric histories with a statistical corrector",
    .parameters = parameters,
    .statistics = statistics,
    .create = create,
    .destroy = destroy,
    .predictor = &(const struct wpsim_predictor){sizeof(struct path_history), predict, train,
                                                 update_history},
};
