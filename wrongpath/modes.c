#include "wrongpath/modes.h"

struct wrong_path_source *mode_create_source(enum mode mode, const struct mode_setup *setup)
{
    static struct wrong_path_source *(*const create[MODE_COUNT])(const struct mode_setup *) = {
        [MODE_INSTREC] = instrec_create,
        [MODE_CONV] = conv_create,
        [MODE_RECONV] = reconv_create,
        [MODE_WPEMUL] = wpemul_create,
    };
    return create[mode] ? create[mode](setup) : NULL;
}

size_t mode_look_ahead(enum mode mode, const struct machine *machine)
{
    /* A wrong path that leaves a loop early reaches what the correct path does much later. */
    enum { RECONV_WINDOWS = 3 };
    size_t window = machine->core.rob_size + machine_wrong_path_depth(machine);
    return mode == MODE_CONV ? window : mode == MODE_RECONV ? RECONV_WINDOWS * window : 0;
}
