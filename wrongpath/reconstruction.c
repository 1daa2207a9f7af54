#include "wrongpath/reconstruction.h"

#include <stdlib.h>

/* Blocks that one call adds. What fetch does not reach is wasted. */
enum { STEP_BLOCKS = 8 };

void reconstruction_start(struct reconstruction *reconstruction, const struct mode_setup *setup)
{
    struct rebuilder *own =
        setup->rebuilder ? NULL : rebuilder_create(setup->machine, setup->predictor);
    *reconstruction = (struct reconstruction){
        .source = {.follow = reconstruction_follow,
                   .pass = reconstruction_follow,
                   .begin = reconstruction_begin,
                   .extend = reconstruction_extend,
                   .end = reconstruction_end},
        .stream = setup->stream,
        .own_rebuilder = own,
        .rebuilt = (own ? own : setup->rebuilder)->newest,
        .blocks =
            allocate_aligned(machine_wrong_path_depth(setup->machine), sizeof(struct block_record)),
    };
}

void reconstruction_stop(struct reconstruction *reconstruction)
{
    rebuilder_destroy(reconstruction->own_rebuilder);
    free(reconstruction->blocks);
}

void reconstruction_follow(struct wrong_path_source *source, uint64_t end)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    for (; reconstruction->position < end; reconstruction->position++) {
        const struct block_record *record =
            queue_at(reconstruction->stream, reconstruction->position);
        reconstruction->followed += block_record_length(record);
        if (UNLIKELY(reconstruction->own_rebuilder)) {
            rebuilder_learn(reconstruction->own_rebuilder, record);
            reconstruction->last_branch = record->block ? record->block->branch : NULL;
        }
    }
}

void reconstruction_begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    struct rebuilder *own = reconstruction->own_rebuilder;
    if (own) {
        rebuilder_forget(own, NEVER);
        rebuilder_add_path(own, reconstruction->last_branch, start_pc,
                           reconstruction->position - 1);
    }
    const struct rebuilt_path *rebuilt = reconstruction->rebuilt = reconstruction->rebuilt->next;
    INVARIANT(rebuilt->position == reconstruction->position - 1);
    source->path = (struct wrong_path){.blocks = reconstruction->blocks, .ending = rebuilt->ending};

    const char *following = (const char *)rebuilt->next;
    for (size_t line = 0; following && line < PREFETCHED_BLOCKS; line++)
        __builtin_prefetch(following + line * HOST_LINE_BYTES);
}

HOST_TUNED void reconstruction_extend(struct wrong_path_source *source)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    const struct rebuilt_path *rebuilt = reconstruction->rebuilt;
    size_t end = MIN(source->path.block_count + STEP_BLOCKS, rebuilt->block_count);
    for (size_t i = source->path.block_count; i < end; i++) {
        __builtin_prefetch(&rebuilt->blocks[i] + (size_t)3 * STEP_BLOCKS);
        reconstruction->blocks[i] =
            (struct block_record){.block = rebuilt->blocks[i].block,
                                  .flags = rebuilt->blocks[i].flags,
                                  .bubble_cycles = rebuilt->blocks[i].bubble_cycles};
    }
    source->path.block_count = end;
    source->path.is_whole = end == rebuilt->block_count;
}

void reconstruction_end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    (void)source;
    (void)fetched;
    (void)predicted;
}
