/* Where the timing model announces events. A run with no collector has no probe, and an event then
 * costs one test of a pointer. */
#ifndef COMMON_PROBE_H
#define COMMON_PROBE_H

#include "wpsim/plugin.h"

struct probe {
    void (*notify)(struct probe *probe, const struct wpsim_event *event);
};

#endif
