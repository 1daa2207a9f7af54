#include "timing/memory/cache_ports.h"

#include <stdlib.h>

/* An access that completes beyond the largest ring's reach books no port. */
enum { FIRST_CALENDAR_WEEKS = 32, MAX_CALENDAR_CYCLES = 1 << 20 };

static void allocate_weeks(struct port_calendar *calendar, uint64_t weeks)
{
    calendar->weeks = allocate_aligned(weeks, sizeof *calendar->weeks);
    calendar->week_mask = weeks - 1;
    calendar->reach_cycles = (weeks - 1) * WEEK_CYCLES;
}

struct cache_ports cache_ports_create(const struct cache_parameters *parameters)
{
    const uint32_t counts[] = {parameters->read_ports, parameters->write_ports,
                               parameters->shared_ports};
    struct cache_ports ports;
    for (enum port_kind kind = 0; kind < PORT_KIND_COUNT; kind++) {
        ports.kinds[kind] = (struct port_calendar){.count = counts[kind]};
        allocate_weeks(&ports.kinds[kind], FIRST_CALENDAR_WEEKS);
    }
    return ports;
}

void cache_ports_destroy(struct cache_ports *ports)
{
    for (enum port_kind kind = 0; kind < PORT_KIND_COUNT; kind++)
        free(ports->kinds[kind].weeks);
}

void cache_ports_set_timed(struct cache_ports *ports, bool is_timed)
{
    for (enum port_kind kind = 0; kind < PORT_SHARED; kind++)
        ports->kinds[kind].is_needed =
            is_timed && (ports->kinds[kind].count || ports->kinds[PORT_SHARED].count);
}

static void double_calendar(struct port_calendar *calendar)
{
    const struct port_calendar old = *calendar;
    allocate_weeks(calendar, 2 * (old.week_mask + 1));
    for (uint64_t i = 0; i <= old.week_mask; i++)
        if (old.weeks[i].taken)
            calendar->weeks[old.weeks[i].number & calendar->week_mask] = old.weeks[i];
    free(old.weeks);
}

static inline bool take(struct port_calendar *calendar, uint64_t cycle, uint64_t now_cycle)
{
    if (!calendar->count)
        return false;
    while (UNLIKELY(cycle - now_cycle > calendar->reach_cycles))
        double_calendar(calendar);
    return port_calendar_take(calendar, cycle);
}

NOINLINE uint64_t cache_ports_search(struct cache_ports *ports, enum port_kind kind, uint64_t cycle,
                                     uint64_t now_cycle)
{
    while (cycle - now_cycle < MAX_CALENDAR_CYCLES &&
           !take(&ports->kinds[kind], cycle, now_cycle) &&
           !take(&ports->kinds[PORT_SHARED], cycle, now_cycle))
        cycle++;
    return cycle;
}
