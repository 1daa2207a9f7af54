/* The out-of-order core: turns the stream into cycles. docs/model.md gives its timing rules. */
#ifndef TIMING_CORE_CORE_H
#define TIMING_CORE_CORE_H

#include <jansson.h>

#include "common/machine.h"
#include "common/predictor.h"
#include "common/probe.h"
#include "common/queue.h"
#include "common/wrong_path.h"

/* All of it must outlive the core. */
struct core_setup {
    const struct machine *machine;
    struct queue_reader *stream;
    struct predictor *predictor;           /* A branch unit. */
    struct wrong_path_source *wrong_paths; /* NULL for none. */
    struct probe *probe;                   /* May be NULL. */
    uint64_t warmup_instructions;
    bool check;
};

struct core;

struct core *core_create(const struct core_setup *setup, struct error *error);
void core_destroy(struct core *core);

/* Runs until this many instructions have committed in all, or a few more. Returns false once the
 * stream has ended and the pipeline is empty. A pipeline that stops advancing aborts. */
bool core_run(struct core *core, uint64_t instructions);

/* Warm-up included. */
uint64_t core_committed_instructions(const struct core *core);

/* The result's `stats`. */
json_t *core_report(const struct core *core);

#endif
