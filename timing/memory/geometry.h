/* The rules that span several parameters of the memory system: wiring, shapes and names. */
#ifndef TIMING_MEMORY_GEOMETRY_H
#define TIMING_MEMORY_GEOMETRY_H

#include "common/base/error.h"
#include "common/machine.h"

enum { CACHE_MAX_PREFETCHERS = 8, FAULT_MAX_SETTINGS = 2 * MACHINE_MAX_CACHES };

/* The settings that break a rule together, the likeliest first. A file's reader should point at the
 * one that the user wrote last. The strings are constants, or lie in the machine. */
struct memory_fault {
    size_t count;
    struct memory_setting {
        const char *section, *key;
    } settings[FAULT_MAX_SETTINGS];
};

/* Checks [tlb], [dram], every cache's `next`, and the caches that l1i and l1d lead to, with the
 * components that they name. Each value must already be within its own range. The message names
 * the keys, and lacks only the file and line. */
bool memory_check_machine(const struct machine *machine, struct memory_fault *fault,
                          struct error *error);

/* Whether l1i or l1d leads to this cache. The wiring must have passed the check. */
bool memory_reaches(const struct machine *machine, const struct cache_parameters *cache);

/* Finds the prefetchers that a checked cache names, and returns how many. */
size_t memory_prefetchers_of(const struct machine *machine, const struct cache_parameters *cache,
                             const struct machine_component *found[CACHE_MAX_PREFETCHERS]);

/* Whether a cache's `throttled` names that prefetcher. */
bool memory_throttles(const struct cache_parameters *cache, const char *prefetcher);

#endif
