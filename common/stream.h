/* Which part of a program or trace becomes the stream, and how the stream ended. */
#ifndef COMMON_STREAM_H
#define COMMON_STREAM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define REGION_UNLIMITED UINT64_MAX

/* The stream begins `skip` instructions into the region, and is cut after exactly
 * `warmup + instructions` more, or at the region's end. */
struct region {
    bool between_markers;
    const char *function; /* If set, the region is this function's first call. */
    uint64_t skip;
    uint64_t warmup;
    uint64_t instructions; /* Or REGION_UNLIMITED. */
};

static inline uint64_t region_stream_length(const struct region *region)
{
    return region->instructions == REGION_UNLIMITED ? REGION_UNLIMITED
                                                    : region->warmup + region->instructions;
}

enum stop_reason {
    STOP_EXIT,
    STOP_SIGNAL,
    STOP_INSTRUCTION_LIMIT,
    STOP_ROI_END,
    STOP_TRACE_END,
    STOP_INTERRUPTED,
};

struct stream_end {
    enum stop_reason reason;
    int exit_code;         /* The guest's; 128 + N for STOP_SIGNAL; otherwise 0. */
    uint64_t instructions; /* Put in the stream, warm-up included. */
};

/* Shared between a producer and the thread that watches it. */
struct stream_control {
    atomic_int interrupting_signal;   /* Once this is not 0, the producer stops promptly. */
    _Atomic uint64_t passed_over;     /* Instructions so far that came before the stream. */
    _Atomic uint64_t length_in_sight; /* The stream's instructions, if a trace tells; else 0. */
};

#endif
