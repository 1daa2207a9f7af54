/* `reconv`: addresses that the correct path proves, wherever and however often the paths converge.
 *
 * Lining the paths up instruction by instruction loses every address whose register has taken
 * another route to the same value. So both paths are run on symbols instead (symbolic.h). A survey
 * runs ahead along the correct path and notes the real address of each symbol that it accesses.
 * A wrong path starts from the symbols at its branch, and gets an address wherever it computes a
 * symbol that the survey has seen, or one at a constant distance from it. What depends on the
 * branch has a symbol of its own, and gets nothing. */
#include <stdlib.h>
#include <string.h>

#include "wrongpath/convergence.h"
#include "wrongpath/symbolic.h"

struct reconv {
    struct reconstruction reconstruction;
    size_t search_length, look_ahead_records;
    struct convergence_search search;

    struct symbolic_programs programs;
    struct symbolic_state here; /* After the records followed, and then down the wrong path. */
    struct symbolic_undo *undo;
    size_t speculated; /* Blocks of the wrong path that `here` has run. */

    struct symbolic_state ahead; /* At the map's survey_position. */
    uint64_t survey_block;       /* The same place: this block of the stream, and */
    unsigned survey_index;       /* this instruction of it. */
    bool has_passed;             /* Over instructions that the symbols know nothing of. */
    struct address_map map;
};

static struct reconv *reconv_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct reconv, reconstruction.source);
}

/* `end` counts records of instructions. */
static HOST_TUNED void survey_until(struct reconv *reconv, uint64_t end)
{
    struct queue_reader *stream = reconv->reconstruction.stream;
    struct address_map *map = &reconv->map;
    while (map->survey_position < end &&
           queue_wait(stream, reconv->survey_block + 1) > reconv->survey_block) {
        const struct block_record *record = queue_at(stream, reconv->survey_block);
        unsigned length = block_record_length(record), from = reconv->survey_index;
        unsigned to = (unsigned)MIN(length, from + (end - map->survey_position));
        if (LIKELY(record->block))
            symbolic_survey(&reconv->ahead, symbolic_program_of(&reconv->programs, record->block),
                            record, from, to, map);
        map->survey_position += to - from;
        reconv->survey_block += to == length;
        reconv->survey_index = to == length ? 0 : to;
    }
}

static void pass(struct wrong_path_source *source, uint64_t end)
{
    reconstruction_follow(source, end);
    reconv_of(source)->has_passed = true;
}

static NOINLINE void start_afresh(struct reconv *reconv)
{
    symbolic_start(&reconv->here);
    symbolic_start(&reconv->ahead);
    memset(&reconv->map, 0, sizeof reconv->map);
    reconv->map.survey_position = reconv->map.branch_position = reconv->reconstruction.followed;
    reconv->survey_block = reconv->reconstruction.position;
    reconv->survey_index = 0;
    reconv->has_passed = false;
}

static HOST_TUNED void follow(struct wrong_path_source *source, uint64_t end)
{
    struct reconv *reconv = reconv_of(source);
    struct reconstruction *reconstruction = &reconv->reconstruction;
    if (UNLIKELY(reconv->has_passed))
        start_afresh(reconv);
    for (uint64_t position = reconstruction->position; position < end; position++) {
        const struct block_record *record = queue_at(reconstruction->stream, position);
        if (LIKELY(record->block))
            symbolic_follow(&reconv->here, symbolic_program_of(&reconv->programs, record->block),
                            record);
    }
    reconstruction_follow(source, end);
    survey_until(reconv, reconstruction->followed);
}

static HOST_TUNED void locate(struct wrong_path_source *source, size_t block_count)
{
    struct reconv *reconv = reconv_of(source);
    for (; reconv->speculated < block_count; reconv->speculated++) {
        struct block_record *record = &reconv->reconstruction.blocks[reconv->speculated];
        symbolic_speculate(&reconv->here, symbolic_program_of(&reconv->programs, record->block),
                           record, &reconv->map, reconv->undo);
    }
}

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct reconv *reconv = reconv_of(source);
    struct reconstruction *reconstruction = &reconv->reconstruction;
    reconstruction_begin(source, start_pc);
    survey_until(reconv, reconstruction->followed + reconv->look_ahead_records);
    reconv->map.branch_position = reconstruction->followed;
    convergence_find(&reconv->search, reconstruction,
                     look_ahead_start(reconstruction, reconv->look_ahead_records),
                     reconv->search_length);

    symbolic_begin_wrong_path(&reconv->here, reconv->undo);
    reconv->speculated = 0;
}

static void end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    struct reconv *reconv = reconv_of(source);
    symbolic_end_wrong_path(&reconv->here, reconv->undo);
    reconstruction_end(source, fetched, predicted);
}

static void destroy(struct wrong_path_source *source)
{
    struct reconv *reconv = reconv_of(source);
    convergence_search_stop(&reconv->search);
    reconstruction_stop(&reconv->reconstruction);
    symbolic_programs_stop(&reconv->programs);
    free(reconv->undo);
    free(reconv);
}

struct wrong_path_source *reconv_create(const struct mode_setup *setup)
{
    struct reconv *reconv = allocate_aligned(1, sizeof *reconv);
    reconstruction_start(&reconv->reconstruction, setup);
    reconv->search_length = setup->machine->core.rob_size;
    reconv->look_ahead_records = mode_look_ahead(MODE_RECONV, setup->machine);
    start_afresh(reconv);
    size_t most_stores =
        (size_t)machine_wrong_path_depth(setup->machine) * INSTRUCTION_MAX_ACCESSES;
    reconv->undo = allocate(1, sizeof *reconv->undo + most_stores * sizeof(struct undone_store));

    struct wrong_path_source *source = &reconv->reconstruction.source;
    *source = (struct wrong_path_source){.follow = follow,
                                         .pass = pass,
                                         .begin = begin,
                                         .extend = reconstruction_extend,
                                         .locate = locate,
                                         .end = end,
                                         .destroy = destroy};
    return source;
}
