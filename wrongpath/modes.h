/* The wrong-path modes, from the least accurate to the most. docs/wrong-paths.md describes them. */
#ifndef WRONGPATH_MODES_H
#define WRONGPATH_MODES_H

#include "common/machine.h"
#include "common/predictor.h"
#include "common/queue.h"
#include "common/wrong_path.h"

enum mode { MODE_NOWP, MODE_INSTREC, MODE_CONV, MODE_RECONV, MODE_WPEMUL, MODE_COUNT };

static inline const char *mode_name(enum mode mode)
{
    static const char *const names[MODE_COUNT] = {"nowp", "instrec", "conv", "reconv", "wpemul"};
    return names[mode];
}

/* All of it must outlive the source. */
struct mode_setup {
    const struct machine *machine;
    struct queue_reader *stream; /* The core's. */
    /* It steers what the producer has not. The core keeps it in step with the stream. */
    struct predictor *predictor;
    struct explorer *explorer;   /* For MODE_WPEMUL. */
    struct rebuilder *rebuilder; /* For the others. NULL if each has to make its own. */
};

/* NULL for MODE_NOWP, which has no wrong paths. */
struct wrong_path_source *mode_create_source(enum mode mode, const struct mode_setup *setup);

/* The most records of instructions after a branch that a mode reads. */
size_t mode_look_ahead(enum mode mode, const struct machine *machine);

struct wrong_path_source *instrec_create(const struct mode_setup *setup);
struct wrong_path_source *conv_create(const struct mode_setup *setup);
struct wrong_path_source *reconv_create(const struct mode_setup *setup);
struct wrong_path_source *wpemul_create(const struct mode_setup *setup);

#endif
