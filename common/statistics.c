#include "common/statistics.h"

#include <string.h>

json_t *statistics_group(json_t *parent, const char *name)
{
    if (!json_object_get(parent, name))
        json_object_set_new(parent, name, json_object());
    return json_object_get(parent, name);
}

void statistics_add_counters(json_t *group, const struct wpsim_statistic *table,
                             const void *counters)
{
    for (size_t i = 0; table && table[i].name; i++) {
        uint64_t count;
        memcpy(&count, (const char *)counters + i * sizeof count, sizeof count);
        statistics_add_count(group, table[i].name, count);
    }
}

void statistics_add_count(json_t *group, const char *name, uint64_t count)
{
    json_object_set_new(group, name, json_integer((json_int_t)count));
}

void statistics_add_ratio(json_t *group, const char *name, double numerator, double denominator)
{
    json_object_set_new(group, name, json_real(denominator != 0 ? numerator / denominator : 0));
}

json_t *json_at(const json_t *root, const char *path)
{
    for (;;) {
        size_t length = strcspn(path, ".");
        json_t *value = json_object_getn(root, path, length);
        if (!value || !path[length])
            return value;
        root = value;
        path += length + 1;
    }
}
