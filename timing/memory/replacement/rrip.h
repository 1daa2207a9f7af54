/* Re-reference interval prediction, which SRRIP and DRRIP share.
 *
 * Each line has a small number that says how far off its next use is thought to be. A hit makes it
 * 0. The victim is the first line with the most distant value; if there is none, the whole set ages
 * until there is. The policies differ in the value that a new line gets. */
#ifndef TIMING_MEMORY_REPLACEMENT_RRIP_H
#define TIMING_MEMORY_REPLACEMENT_RRIP_H

#include "wpsim/plugin.h"

/* A policy's state starts with this, so that the functions below can serve it. */
struct rrip {
    uint8_t *intervals;
    uint32_t ways;
    uint8_t distant;
};

struct rrip rrip_create(const struct wpsim_setup *setup, int64_t bits);
void rrip_destroy(void *state);

void rrip_predict(struct rrip *rrip, uint32_t set, uint32_t way, uint8_t interval);
void rrip_touch(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access);
uint32_t rrip_victim(void *state, uint32_t set);

#endif
