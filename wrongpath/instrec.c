/* `instrec`: wrong-path instructions from the code cache, with no addresses. */
#include <stdlib.h>

#include "wrongpath/reconstruction.h"

static void destroy(struct wrong_path_source *source)
{
    struct reconstruction *reconstruction = reconstruction_of(source);
    reconstruction_stop(reconstruction);
    free(reconstruction);
}

struct wrong_path_source *instrec_create(const struct mode_setup *setup)
{
    struct reconstruction *reconstruction = allocate(1, sizeof *reconstruction);
    reconstruction_start(reconstruction, setup);
    reconstruction->source.destroy = destroy;
    return &reconstruction->source;
}
