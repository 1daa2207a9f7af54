/* A cache's read, write and shared ports.
 *
 * An access takes a port in the cycle in which it completes, or else in the first later cycle that
 * has one free. Whichever access learns its cycle first books first. */
#ifndef TIMING_MEMORY_CACHE_PORTS_H
#define TIMING_MEMORY_CACHE_PORTS_H

#include "common/base/basics.h"
#include "common/machine.h"

enum port_kind { PORT_READ, PORT_WRITE, PORT_SHARED, PORT_KIND_COUNT };

enum { WEEK_CYCLES = 8 };

/* The ports taken in each of some consecutive cycles. */
struct port_week {
    uint64_t number; /* Its cycles, over WEEK_CYCLES. */
    uint64_t taken;  /* A byte for each cycle. */
};

struct port_calendar {
    struct port_week *weeks; /* A ring, which grows to reach the furthest. */
    uint64_t week_mask;
    uint64_t reach_cycles; /* From now, whatever now is. */
    uint32_t count;
    bool is_needed; /* For reads and writes: whether they need a port at all. */
};

struct cache_ports {
    struct port_calendar kinds[PORT_KIND_COUNT];
};

struct cache_ports cache_ports_create(const struct cache_parameters *parameters);
void cache_ports_destroy(struct cache_ports *ports);

/* Sets `is_needed`: ports limit nothing in a cache without latency effects, or without time. */
void cache_ports_set_timed(struct cache_ports *ports, bool is_timed);

/* The cycle must lie within the ring's reach. */
static inline bool port_calendar_take(struct port_calendar *calendar, uint64_t cycle)
{
    struct port_week *week = &calendar->weeks[cycle / WEEK_CYCLES & calendar->week_mask];
    uint64_t taken = week->taken & -(uint64_t)(week->number == cycle / WEEK_CYCLES);
    unsigned shift = cycle % WEEK_CYCLES * 8;
    if (UNLIKELY((uint8_t)(taken >> shift) >= calendar->count))
        return false;
    *week = (struct port_week){cycle / WEEK_CYCLES, taken + (UINT64_C(1) << shift)};
    return true;
}

uint64_t cache_ports_search(struct cache_ports *ports, enum port_kind kind, uint64_t cycle,
                            uint64_t now_cycle);

/* Books a port for a read or a write, in `cycle`, which is after now, or later. */
static ALWAYS_INLINE uint64_t cache_ports_book(struct cache_ports *ports, enum port_kind kind,
                                               uint64_t cycle, uint64_t now_cycle)
{
    struct port_calendar *calendar = &ports->kinds[kind];
    if (!calendar->is_needed ||
        LIKELY(cycle - now_cycle <= calendar->reach_cycles && port_calendar_take(calendar, cycle)))
        return cycle;
    return cache_ports_search(ports, kind, cycle, now_cycle);
}

#endif
