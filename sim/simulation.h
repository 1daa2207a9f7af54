/* One pass over a source: a producer thread, and a timing thread for each mode. */
#ifndef SIM_SIMULATION_H
#define SIM_SIMULATION_H

#include "common/machine.h"
#include "common/probe.h"
#include "sim/schedule.h"
#include "sim/source.h"
#include "wrongpath/modes.h"

struct simulation_progress {
    uint64_t instructions; /* Passed over or simulated so far. */
    uint64_t total;        /* 0 when it is not known. */
    uint64_t simulated;    /* By the slowest mode, warm-up included. */
};

struct simulation_request {
    struct source *source; /* MODE_WPEMUL needs one with a guest. */
    const struct machine *machine;
    bool modes[MODE_COUNT];
    struct probe *probes[MODE_COUNT];     /* Each is NULL, or notified on its mode's thread. */
    const struct sampling_plan *sampling; /* NULL to measure the region whole. */
    bool check;
    bool is_coupled; /* MODE_WPEMUL takes the coupled driver, even if the queue would do. */
    bool diagnose; /* Line each mode's wrong paths up with those of MODE_WPEMUL, which must run. */

    /* If not NULL, called on the caller's thread several times a second. */
    void (*show_progress)(void *context, const struct simulation_progress *progress);
    void *context;
};

struct simulation_outcome {
    struct stream_end end;
    json_t *stats[MODE_COUNT];    /* The caller's to release. NULL for a mode that did not run. */
    json_t *sampling[MODE_COUNT]; /* Likewise, if the run samples. */
    json_t *diagnosis; /* Likewise: {"MODE": {"precision": ..., "recall": ...}} or NULL. */
    double measured_seconds;
};

/* Signals that interrupt wpsim reach the producer's thread. A stream that ends with nothing
 * measured is an error, unless it was interrupted. */
bool simulation_run(const struct simulation_request *request, struct simulation_outcome *outcome,
                    struct error *error);

#endif
