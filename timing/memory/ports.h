/* A cache's read, write and shared ports.
 *
 * An access takes a port in the cycle in which it completes, or else in the first later cycle that
 * has one free. Whichever access learns its cycle first books first. */
#ifndef TIMING_MEMORY_PORTS_H
#define TIMING_MEMORY_PORTS_H

#include "common/basics.h"
#include "common/parameters/memory.h"

enum port_kind { PORT_READ, PORT_WRITE, PORT_SHARED, PORT_KIND_COUNT };

struct port_bookings {
    uint64_t cycle;
    uint8_t taken[PORT_KIND_COUNT];
};

struct ports {
    struct port_bookings *calendar; /* A ring by cycle, which grows to keep bookings apart. */
    uint64_t cycle_mask;
    uint8_t counts[PORT_KIND_COUNT];
    bool limits[PORT_SHARED]; /* Whether reads, and writes, need a port. */
};

struct ports ports_create(const struct cache_parameters *parameters);
void ports_destroy(struct ports *ports);

uint64_t ports_search(struct ports *ports, enum port_kind kind, uint64_t cycle, uint64_t now_cycle);

/* Books a port for a read or a write, in `cycle`, which is after now, or later. */
static inline uint64_t ports_book(struct ports *ports, enum port_kind kind, uint64_t cycle,
                                  uint64_t now_cycle)
{
    if (!ports->limits[kind])
        return cycle;
    /* The usual case, written so that the host has no branch to mispredict. */
    struct port_bookings *bookings = &ports->calendar[cycle & ports->cycle_mask];
    bool is_booked = bookings->cycle == cycle;
    bool is_stale = bookings->cycle <= now_cycle;
    uint8_t keep = (uint8_t)-is_booked;
    if (UNLIKELY(
            !((is_booked | is_stale) & ((bookings->taken[kind] & keep) < ports->counts[kind]))))
        return ports_search(ports, kind, cycle, now_cycle);
    bookings->cycle = cycle;
    for (int i = 0; i < PORT_KIND_COUNT; i++)
        bookings->taken[i] = (bookings->taken[i] & keep) + (i == (int)kind);
    return cycle;
}

#endif
