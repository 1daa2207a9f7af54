/* Stride prefetching for each load or store instruction.
 *
 * A direct-mapped table holds each instruction's last address and stride. It is trained by misses,
 * delayed hits and first uses of prefetched lines, when they move to another line. Once a stride
 * has repeated, each further one asks for the lines some strides ahead.
 *
 * Of a stride shorter than a line it sees little but the first access to each line, and those need
 * not be evenly spaced. So an entry follows a stride in bytes and a stride of one line, up or down,
 * and acts on the one that has repeated more often. */
#include <stdlib.h>

#include "common/base/basics.h"
#include "timing/memory/components.h"

enum { ENTRIES, THRESHOLD, DISTANCE, DEGREE };
static const struct wpsim_parameter parameters[] = {
    [ENTRIES] = {"entries", 256, 1, 65536, "instructions",
                 "size of the table of loads and stores that the prefetcher follows"},
    [THRESHOLD] = {"threshold", 2, 1, 16, "strides",
                   "how often a stride must repeat before prefetching starts"},
    [DISTANCE] = {"distance", 1, 1, 64, "strides",
                  "how far ahead of an access its first prefetch is"},
    [DEGREE] = {"degree", 1, 1, WPSIM_MAX_PREFETCHES, "lines",
                "how many lines one access prefetches"},
    {0},
};

struct repeating_stride {
    uint64_t address;
    int64_t bytes;
    uint64_t repeats;
};

struct stride_entry {
    uint64_t pc;
    struct repeating_stride exact, by_line;
};

struct stride {
    uint64_t entry_count, threshold, distance, degree;
    int64_t line_bytes;
    struct stride_entry entries[];
};

static void *create(const struct wpsim_setup *setup)
{
    const int64_t *values = setup->parameters;
    struct stride *stride =
        allocate(1, sizeof *stride + (size_t)values[ENTRIES] * sizeof(struct stride_entry));
    stride->entry_count = (uint64_t)values[ENTRIES];
    stride->threshold = (uint64_t)values[THRESHOLD];
    stride->distance = (uint64_t)values[DISTANCE];
    stride->degree = (uint64_t)values[DEGREE];
    stride->line_bytes = setup->line_bytes;
    return stride;
}

static void step_to(struct repeating_stride *stride, uint64_t address)
{
    int64_t bytes = (int64_t)(address - stride->address);
    *stride =
        (struct repeating_stride){address, bytes, bytes == stride->bytes ? stride->repeats + 1 : 0};
}

static bool is_within(int64_t bytes, int64_t limit)
{
    return -limit <= bytes && bytes <= limit;
}

/* Returns the stride that explains the entry's last steps, or NULL. */
static const struct repeating_stride *train(struct stride_entry *entry, uint64_t address,
                                            int64_t line_bytes)
{
    uint64_t line_address = address & -(uint64_t)line_bytes;
    if (line_address == entry->by_line.address) {
        entry->exact.address = address;
        return NULL;
    }
    /* An access that spans two lines is seen again at the start of the second. */
    bool continues_access = address == line_address && entry->exact.repeats &&
                            address - entry->exact.address < (uint64_t)line_bytes &&
                            !is_within(entry->exact.bytes, line_bytes);
    step_to(&entry->by_line, line_address);
    if (!continues_access)
        step_to(&entry->exact, address);
    if (is_within(entry->by_line.bytes, line_bytes) &&
        entry->by_line.repeats >= entry->exact.repeats)
        return &entry->by_line;
    return continues_access ? NULL : &entry->exact;
}

static size_t observe(void *state, const struct wpsim_access *access, uint64_t *addresses)
{
    struct stride *stride = state;
    if (is_plain_hit(access) || !is_demand(access->kind))
        return 0;
    uint64_t hash = access->pc * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    struct stride_entry *entry = &stride->entries[hash * stride->entry_count >> 32];
    if (entry->pc != access->pc) {
        *entry = (struct stride_entry){.pc = access->pc,
                                       .exact.address = access->address,
                                       .by_line.address =
                                           access->address & -(uint64_t)stride->line_bytes};
        return 0;
    }
    const struct repeating_stride *found = train(entry, access->address, stride->line_bytes);
    if (!found || found->repeats < stride->threshold)
        return 0;
    for (size_t i = 0; i < stride->degree; i++)
        addresses[i] = found->address + (stride->distance + i) * (uint64_t)found->bytes;
    return stride->degree;
}

const struct wpsim_component stride_prefetcher = {
    .name = "stride",
    .help = "follows each instruction's constant stride",
    .parameters = parameters,
    .create = create,
    .destroy = free,
    .prefetcher = &(const struct wpsim_prefetcher){observe},
};
