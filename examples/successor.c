/* SPDX-License-Identifier: MIT */

/* A prefetcher: remembers which miss followed each miss, and asks for it the next time.
 *
 *     cc -O2 -shared -fPIC $(pkg-config --cflags wpsim) successor.c -o successor.so
 *     wpsim run --plugin successor.so --set l2.prefetcher=stream+successor -- PROGRAM */
#include <stdlib.h>
#include <wpsim/plugin.h>

static const struct wpsim_parameter parameters[] = {
    {"entries", 65536, 1, 1 << 24, "lines", "misses whose successor is remembered"},
    {0},
};

static const struct wpsim_statistic statistics[] = {
    {"recalled", "misses whose successor was known"},
    {0},
};

struct successors {
    uint64_t entries, line_bytes, last_line;
    uint64_t *recalled;
    struct pair {
        uint64_t line, successor;
    } pairs[];
};

static void *create(const struct wpsim_setup *setup)
{
    size_t entries = (size_t)setup->parameters[0];
    struct successors *table = calloc(1, sizeof *table + entries * sizeof(struct pair));
    if (table) {
        table->entries = entries;
        table->line_bytes = setup->line_bytes;
        table->recalled = &setup->statistics[0];
    }
    return table;
}

static size_t observe(void *state, const struct wpsim_access *access, uint64_t *addresses)
{
    struct successors *table = state;
    /* The first use of a prefetched line would have been a miss. */
    if (access->outcome != WPSIM_MISS && !access->was_prefetched)
        return 0;
    uint64_t line = access->address / table->line_bytes;
    table->pairs[table->last_line % table->entries] = (struct pair){table->last_line, line};
    table->last_line = line;

    const struct pair *known = &table->pairs[line % table->entries];
    if (known->line != line)
        return 0;
    ++*table->recalled;
    addresses[0] = known->successor * table->line_bytes;
    return 1;
}

static const struct wpsim_component successor = {
    .name = "successor",
    .help = "fetches the miss that followed this one last time",
    .parameters = parameters,
    .statistics = statistics,
    .create = create,
    .destroy = free,
    .prefetcher = &(const struct wpsim_prefetcher){observe},
};

WPSIM_PLUGIN(&successor);
