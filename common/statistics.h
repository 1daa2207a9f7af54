/* Counters, declared once.
 *
 * A structure lists its counters in a macro of X(name, "help") rows, makes a struct of them with
 * COUNTER_FIELD and a table with COUNTER_ROW, and counts with a plain increment. The JSON result is
 * the one form they are reported in: summaries, tables and CSV files are all read from it. */
#ifndef COMMON_STATISTICS_H
#define COMMON_STATISTICS_H

#include <jansson.h>
#include <stdint.h>

#include "wpsim/plugin.h"

#define COUNTER_FIELD(name, help) uint64_t name;
#define COUNTER_ROW(name, help) {#name, help},

/* The object `parent[name]`, made if it is not there. */
json_t *statistics_group(json_t *parent, const char *name);

/* `counters` holds a uint64_t for each row of `table`, which ends with an empty row. */
void statistics_add_counters(json_t *group, const struct wpsim_statistic *table,
                             const void *counters);
void statistics_add_count(json_t *group, const char *name, uint64_t count);
/* The ratio is 0 when the denominator is. */
void statistics_add_ratio(json_t *group, const char *name, double numerator, double denominator);

/* The value at a dotted path such as "stats.core.ipc", or NULL. */
json_t *json_at(const json_t *root, const char *path);

#endif
