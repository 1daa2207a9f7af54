/* `conv`: addresses copied from the coming correct path, as in section III-C of "Simulating
 * Wrong-Path Instructions in Decoupled Functional-First Simulation".
 *
 * The paths converge if either one reaches the other's first instruction within a reorder buffer's
 * length; the nearer point wins. A register written on either path before that point is tainted.
 * From there the paths are walked together until they part. Taint passes from sources to results,
 * a clean result clears it, and an address is copied only if its registers are clean. Dependences
 * through memory are not followed. */
#include <stdlib.h>
#include <string.h>

#include "wrongpath/reconstruction.h"

struct conv {
    struct reconstruction reconstruction;
    size_t search_length, look_ahead_records;

    bool in_step;
    struct wrong_path_cursor wrong; /* The instruction here goes with... */
    struct look_ahead correct;      /* ...the next one here. */
    bool tainted[REGISTER_COUNT];
};

static struct conv *conv_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct conv, reconstruction.source);
}

/* ---- Taint ---- */

static inline void set_destinations(bool *tainted, const struct uop *uop, bool taint)
{
    for (unsigned i = 0; i < UOP_MAX_DESTINATIONS; i++)
        tainted[uop->destinations[i]] = taint;
    tainted[REGISTER_NONE] = false;
}

static void taint_results(bool *tainted, const struct instruction *instruction)
{
    for (unsigned i = 0; i < instruction->uop_count; i++)
        set_destinations(tainted, &instruction->uops[i], true);
}

/* Passes the taint through an instruction. Returns the flags of its clean addresses. */
static inline unsigned pass_taint(bool *tainted, const struct instruction *instruction)
{
    unsigned clean_addresses = 0;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        bool taint = false;
        for (unsigned j = 0; j < UOP_MAX_SOURCES; j++)
            taint |= tainted[uop->sources[j]];
        clean_addresses |= (uop_has_address(uop) & !taint) * RECORD_HAS_ADDRESS << uop->access;
        set_destinations(tainted, uop, taint);
    }
    return clean_addresses;
}

/* ---- Convergence ---- */

/* Each gives the instructions before `pc` on its path, or `limit` if there are that many. */
static size_t distance_on_correct_path(struct look_ahead ahead, uint64_t pc, size_t limit)
{
    const struct instruction *next;
    for (size_t distance = 0; distance < limit && (next = look_ahead_next(&ahead)); distance++)
        if (next->pc == pc)
            return distance;
    return limit;
}

static size_t distance_on_wrong_path(struct reconstruction *wrong, uint64_t pc, size_t limit)
{
    struct wrong_path_cursor cursor = {0};
    const struct instruction *next;
    for (size_t distance = 0; distance < limit && (next = wrong_path_next(wrong, &cursor));
         distance++)
        if (next->pc == pc)
            return distance;
    return limit;
}

static void find_convergence(struct conv *conv)
{
    struct reconstruction *wrong = &conv->reconstruction;
    struct look_ahead start = conv->correct;
    const struct instruction *first_correct = look_ahead_next(&start);
    const struct instruction *first_wrong = wrong_path_at(wrong, conv->wrong);
    if (!first_correct || !first_wrong)
        return;

    size_t on_correct =
        distance_on_correct_path(conv->correct, first_wrong->pc, conv->search_length);
    size_t distance = distance_on_wrong_path(wrong, first_correct->pc, on_correct);
    if (distance == conv->search_length)
        return;

    bool wrong_is_longer = distance < on_correct;
    memset(conv->tainted, false, sizeof conv->tainted);
    for (size_t i = 0; i < distance; i++)
        taint_results(conv->tainted, wrong_is_longer ? wrong_path_next(wrong, &conv->wrong)
                                                     : look_ahead_next(&conv->correct));
    conv->in_step = wrong->source.path.converges = true;
    wrong->source.path.convergence_distance = (uint32_t)distance;
}

static HOST_TUNED void copy_addresses(struct wrong_path_source *source, size_t block_count)
{
    struct conv *conv = conv_of(source);
    struct reconstruction *reconstruction = &conv->reconstruction;
    while (conv->in_step && conv->wrong.block < block_count) {
        struct block_record *to = &reconstruction->blocks[conv->wrong.block];
        unsigned first_access = to->block->accesses_before[conv->wrong.index];
        const struct instruction *wrong = wrong_path_next(reconstruction, &conv->wrong);
        const struct instruction *correct = look_ahead_next(&conv->correct);
        conv->in_step = correct && correct->pc == wrong->pc;
        if (!conv->in_step)
            return;
        unsigned clean_addresses = pass_taint(conv->tainted, wrong);
        if (!clean_addresses)
            continue;
        struct record from = block_record_at(conv->correct.record, conv->correct.index);
        to->known_addresses |= (clean_addresses & from.flags) << first_access;
        for (unsigned i = 0; i < wrong->access_count; i++)
            to->addresses[first_access + i] = from.addresses[i];
    }
}

/* ---- The source ---- */

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct conv *conv = conv_of(source);
    reconstruction_begin(source, start_pc);
    conv->correct = look_ahead_start(&conv->reconstruction, conv->look_ahead_records);
    conv->wrong = (struct wrong_path_cursor){0};
    conv->in_step = false;
    find_convergence(conv);
}

static void destroy(struct wrong_path_source *source)
{
    reconstruction_stop(reconstruction_of(source));
    free(conv_of(source));
}

struct wrong_path_source *conv_create(const struct mode_setup *setup)
{
    struct conv *conv = allocate(1, sizeof *conv);
    reconstruction_start(&conv->reconstruction, setup);
    conv->search_length = setup->machine->core.rob_size;
    conv->look_ahead_records = mode_look_ahead(MODE_CONV, setup->machine);

    struct wrong_path_source *source = &conv->reconstruction.source;
    source->begin = begin;
    source->locate = copy_addresses;
    source->destroy = destroy;
    return source;
}
