/* Where the core gets its wrong paths. The modes differ only in this.
 *
 * One wrong path is open at a time, since nothing after a mispredicted branch is on the correct
 * path until that branch resolves. A path is the same however it is divided into calls. */
#ifndef COMMON_WRONG_PATH_H
#define COMMON_WRONG_PATH_H

#include "common/basic_block.h"
#include "common/path_ending.h"

struct wrong_path {
    const struct block_record *blocks;
    size_t block_count;
    bool is_whole; /* It cannot be extended, because of `ending`. */
    enum path_ending ending;

    bool converges;
    uint32_t convergence_distance; /* Instructions before the convergence point. */
};

struct wrong_path_source {
    /* The core has taken the stream's blocks before `end`, and is about to release them. */
    void (*follow)(struct wrong_path_source *source, uint64_t end);

    /* The same for blocks of PHASE_WARM, which begin no wrong path. */
    void (*pass)(struct wrong_path_source *source, uint64_t end);

    /* The last block followed ends in a mispredicted branch, after which fetch goes to `start_pc`.
     * That is known only if the core has a predictor. */
    void (*begin)(struct wrong_path_source *source, uint64_t start_pc);
    /* Adds at least one block to `path`, or makes it whole. */
    void (*extend)(struct wrong_path_source *source);

    /* Gives the path's first `block_count` blocks their addresses. Many are fetched that never
     * dispatch, and need none. NULL if the blocks have them from the start. */
    void (*locate)(struct wrong_path_source *source, size_t block_count);

    /* The branch of a block that has BLOCK_REDIRECTS has resolved. The path now goes on from there
     * as that branch really went. NULL in a source that never sets the flag. */
    void (*redirect)(struct wrong_path_source *source, size_t block);

    /* The branch has resolved, after fetch and prediction came this many instructions far. */
    void (*end)(struct wrong_path_source *source, size_t fetched, size_t predicted);

    void (*destroy)(struct wrong_path_source *source);

    struct wrong_path path;
};

#endif
