/* Seeded random machines, as settings. */
#ifndef TESTS_MEMORY_RANDOM_SETTINGS_H
#define TESTS_MEMORY_RANDOM_SETTINGS_H

#include "tests/support/testing.h"

enum { MAX_SETTINGS = 512, SETTING_BYTES = 64 };

/* Start with {.generator = seed}. */
struct random_settings {
    uint64_t generator;
    size_t count;
    const char *list[MAX_SETTINGS + 1]; /* Ends with NULL. */
    char texts[MAX_SETTINGS][SETTING_BYTES];
};

uint32_t pick_below(struct random_settings *settings, uint32_t limit);
/* Sets a key to one of the values, which '|' divides. Returns the value. */
const char *pick_setting(struct random_settings *settings, const char *section, const char *key,
                         const char *values);

/* Any wiring of one to four levels of small caches, with every effect at random. */
void pick_memory_system(struct random_settings *settings);

/* " --set A --set B ...", to show a machine that failed. */
const char *settings_as_options(const struct random_settings *settings);

#endif
