/* The chip: a core and its memory system. It owns time, takes the stream through its phases, and
 * says when statistics are counted. */
#ifndef TIMING_CHIP_H
#define TIMING_CHIP_H

#include "timing/core/core.h"
#include "timing/warmer.h"

/* Given the statistics of each PHASE_MEASURE that ends before the stream does, to keep. */
struct window_listener {
    void (*measured)(struct window_listener *listener, json_t *stats);
};

struct chip {
    uint64_t now_cycle; /* The next to simulate. */
    enum phase phase;   /* Of the next instruction to commit. */
    bool has_measured;
    struct warmer warmer;
    struct probe *probe;
    struct window_listener *windows;
    struct phase_listener listener;
    struct memory_system *memory;
    struct core core;
};

/* `windows` may be NULL if the stream is not sampled. */
struct chip *chip_create(const struct core_setup *setup, struct window_listener *windows,
                         struct error *error);
void chip_destroy(struct chip *chip);

/* Simulates one cycle, and moves `now_cycle` on by one. */
void chip_step(struct chip *chip);

/* Runs until this many instructions have been taken from the stream, or a few more, and jumps over
 * the cycles in which nothing can happen. Returns false once the stream has ended and the pipeline
 * is empty. A pipeline that stops advancing aborts. */
bool chip_run(struct chip *chip, uint64_t instructions);

/* Warm-up included. */
static inline uint64_t chip_instructions(const struct chip *chip)
{
    return chip->core.front_end.path.instructions;
}

/* Fails if a plug-in has given an answer that cannot be. The chip runs on, but to no purpose. */
bool chip_check_components(const struct chip *chip, struct error *error);

/* The result's `stats`, but for the branch predictor's. */
json_t *chip_report(struct chip *chip);

#endif
