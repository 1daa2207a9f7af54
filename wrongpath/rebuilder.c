#include "wrongpath/rebuilder.h"

#include <stdlib.h>
#include <string.h>

struct rebuilder *rebuilder_create(const struct machine *machine, struct predictor *predictor)
{
    struct rebuilder *rebuilder = allocate_aligned(1, sizeof *rebuilder);
    rebuilder->predictor = predictor;
    rebuilder->depth = machine_wrong_path_depth(machine);
    rebuilder->blocks = allocate(rebuilder->depth, sizeof *rebuilder->blocks);
    rebuilder->oldest = rebuilder->newest = allocate(1, sizeof(struct rebuilt_path));
    code_cache_start(&rebuilder->code);
    return rebuilder;
}

static void drop_oldest(struct rebuilder *rebuilder)
{
    struct rebuilt_path *oldest = rebuilder->oldest;
    rebuilder->oldest = oldest->next;
    free(oldest);
}

void rebuilder_destroy(struct rebuilder *rebuilder)
{
    if (!rebuilder)
        return;
    while (rebuilder->oldest)
        drop_oldest(rebuilder);
    code_cache_stop(&rebuilder->code);
    free(rebuilder->blocks);
    free(rebuilder);
}

/* Fills `blocks`. Returns how many there are, and why there are no more. */
static inline size_t rebuild(struct rebuilder *rebuilder, const struct instruction *branch,
                             uint64_t next_pc, enum path_ending *ending)
{
    struct predictor *predictor = rebuilder->predictor;
    struct code_cache *code = &rebuilder->code;
    const struct instruction *next = code_cache_find_next(code, branch, next_pc);
    size_t count = 0, room = rebuilder->depth;
    predictor->begin_wrong_path(predictor);
    while (room && next && !(next->flags & INSTRUCTION_SYSTEM)) {
        const struct cached_block *cached = code_cache_block(code, next);
        const struct basic_block *block = cached->block;
        if (UNLIKELY(block->length > room))
            block = basic_block_table_find(&code->table, block->instructions, room);
        room -= block->length;
        struct prediction prediction = {0};
        next = cached->next;
        if (LIKELY(block->branch)) {
            prediction = predictor->predict_wrong_path(predictor, block->branch);
            next_pc = prediction.next_pc;
            next = code_cache_find_next(code, block->branch, next_pc);
        }
        rebuilder->blocks[count++] = (struct rebuilt_block){
            block, prediction.taken ? BLOCK_TAKEN | BLOCK_PREDICTED_TAKEN : 0,
            prediction.bubble_cycles};
    }
    *ending = !room     ? ENDING_DEPTH
              : next    ? ENDING_SYSTEM_CALL
              : next_pc ? ENDING_UNKNOWN_CODE
                        : ENDING_NO_TARGET;
    return count;
}

NOINLINE HOST_TUNED void rebuilder_add_path(struct rebuilder *rebuilder,
                                            const struct instruction *branch, uint64_t start_pc,
                                            uint64_t position)
{
    enum path_ending ending;
    size_t count = rebuild(rebuilder, branch, start_pc, &ending);
    size_t block_bytes = count * sizeof *rebuilder->blocks;
    struct rebuilt_path *path = reallocate(NULL, 1, sizeof *path + block_bytes);
    *path = (struct rebuilt_path){
        .position = position, .block_count = (uint32_t)count, .ending = ending};
    memcpy(path->blocks, rebuilder->blocks, block_bytes);
    atomic_store_explicit(&rebuilder->newest->next, path, memory_order_release);
    rebuilder->newest = path;
}

void rebuilder_forget(struct rebuilder *rebuilder, uint64_t position)
{
    for (const struct rebuilt_path *second, *third; (second = rebuilder->oldest->next) &&
                                                    (third = second->next) &&
                                                    third->position < position;)
        drop_oldest(rebuilder);
}
