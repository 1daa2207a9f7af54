/* A whole simulated machine: plain data, which can be copied. timing/machines/machine_file.h reads
 * one. */
#ifndef COMMON_MACHINE_H
#define COMMON_MACHINE_H

#include <stddef.h>

#include "common/parameters/branch.h"
#include "common/parameters/core.h"
#include "common/parameters/memory.h"
#include "common/parameters/units.h"
#include "wpsim/plugin.h"

enum { MACHINE_MAX_CACHES = 12, MACHINE_MAX_COMPONENTS = 64, COMPONENT_MAX_PARAMETERS = 32 };

/* A component that the machine may name, built in or from a plug-in, and its parameters. */
struct machine_component {
    const struct wpsim_component *type;
    int64_t parameters[COMPONENT_MAX_PARAMETERS];
};

struct machine {
    struct core_parameters core;
    struct unit_parameters units[UOP_EXECUTED_CLASS_COUNT];
    struct branch_parameters branch;
    struct wrong_path_parameters wrongpath;
    struct tlb_parameters tlb;
    struct dram_parameters dram;

    /* Fetch enters at the cache named "l1i", and data at "l1d". */
    size_t cache_count;
    struct cache_parameters caches[MACHINE_MAX_CACHES];

    size_t component_count;
    struct machine_component components[MACHINE_MAX_COMPONENTS];
};

/* NULL if there is none of that name. */
const struct cache_parameters *machine_cache(const struct machine *machine, const char *name);
const struct machine_component *machine_component(const struct machine *machine, const char *name);

/* From fetch to dispatch. */
uint32_t machine_front_end_cycles(const struct machine *machine);

/* Instructions that can be between fetch and dispatch. */
uint32_t machine_front_end_capacity(const struct machine *machine);

/* A fetch target lies within an aligned piece of code of this size: a line, or a part of a long
 * one. */
uint32_t machine_fetch_window_bytes(const struct machine *machine);

/* Instructions that can be between fetch and commit. A fused pair takes one ROB entry. */
uint32_t machine_most_in_flight(const struct machine *machine);

/* If so, each core has to predict for itself: the stream cannot carry the predictions. */
bool machine_prediction_depends_on_timing(const struct machine *machine);

/* The most instructions that one wrong path has. */
uint32_t machine_wrong_path_depth(const struct machine *machine);

#endif
