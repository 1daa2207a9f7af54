/* Lines up the wrong paths that other modes would give with those of `wpemul`, as far as fetch went
 * down each, after the warm-up.
 *
 * Precision is the share of a mode's addresses that are exactly right. Recall is the share of the
 * real addresses that it has right. */
#ifndef WRONGPATH_DIAGNOSIS_H
#define WRONGPATH_DIAGNOSIS_H

#include <jansson.h>

#include "wrongpath/modes.h"

/* A source that gives what `wpemul` does. Of `modes`, it examines those that recover addresses.
 * They look ahead in the stream, and the explorer must be told so. */
struct wrong_path_source *diagnosis_create(const struct mode_setup *setup,
                                           const bool modes[MODE_COUNT],
                                           uint64_t warmup_instructions);

/* {"MODE": {"precision", "recall", ..., "missed_loads": [{"pc", "missed", "wrong"}]}} */
json_t *diagnosis_report(struct wrong_path_source *source);

#endif
