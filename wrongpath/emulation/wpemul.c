/* `wpemul`: wrong paths that really ran. This is the timing thread's half; see explorer.h. */
#include <stdlib.h>

#include "wrongpath/emulation/explorer.h"
#include "wrongpath/modes.h"

struct wpemul {
    struct wrong_path_source source;
    struct explorer *explorer;
    struct predictor *predictor;
};

static struct wpemul *wpemul_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct wpemul, source);
}

static void follow(struct wrong_path_source *source, uint64_t end)
{
    (void)source;
    (void)end;
}

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    (void)start_pc;
    source->path = explorer_current(wpemul_of(source)->explorer);
    for (size_t i = 0; i < MIN(source->path.block_count, PREFETCHED_BLOCKS); i++)
        __builtin_prefetch(&source->path.blocks[i]);
}

static void extend(struct wrong_path_source *source)
{
    struct wpemul *wpemul = wpemul_of(source);
    explorer_deepen(wpemul->explorer, wpemul->predictor);
    source->path = explorer_current(wpemul->explorer);
}

static void end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    (void)fetched;
    explorer_finish(wpemul_of(source)->explorer, predicted);
}

static void destroy(struct wrong_path_source *source)
{
    free(wpemul_of(source));
}

struct wrong_path_source *wpemul_create(const struct mode_setup *setup)
{
    struct wpemul *wpemul = allocate(1, sizeof *wpemul);
    *wpemul = (struct wpemul){
        .source = {.follow = follow,
                   .pass = follow,
                   .begin = begin,
                   .extend = extend,
                   .end = end,
                   .destroy = destroy},
        .explorer = setup->explorer,
        .predictor = setup->predictor,
    };
    return &wpemul->source;
}
