/* INI files as people save them: machines and experiments.
 *
 * A file is UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any line ending,
 * indentation and line length. `;` or `#` starts a comment at the start of a line, or after a space
 * and outside quotes. The first `=` or `:` ends a key. A section may be opened again, but a key
 * given twice in it is an error. */
#ifndef COMMON_BASE_INI_FILE_H
#define COMMON_BASE_INI_FILE_H

#include <stddef.h>

#include "common/base/error.h"

enum { INI_FILE_MAX_BYTES = 16 << 20 };

struct ini_entry {
    char *key;     /* In lower case. */
    char *value;   /* As written, less the spaces around it. */
    char *comment; /* What follows the value on its line, from the `;` or `#`; or "". */
    unsigned line;
};

/* [Workload My BFS] has the name "workload" and the label "My BFS". */
struct ini_section {
    char *name;
    char *label;   /* "" if there is none. */
    unsigned line; /* Where it was first opened. */
    struct ini_entry *entries;
    size_t entry_count, entry_capacity;
};

/* Sections and their entries are in the file's order. */
struct ini_file {
    char *text; /* All of it, in UTF-8. */
    struct ini_section *sections;
    size_t section_count, section_capacity;
};

/* Errors begin with "PATH:LINE: ". After one there is nothing to release. */
bool ini_file_read(struct ini_file *file, const char *path, struct error *error);
bool ini_file_parse(struct ini_file *file, const char *path, const char *bytes, size_t size,
                    struct error *error);
void ini_file_release(struct ini_file *file);

/* NULL if the section does not have that key. */
const struct ini_entry *ini_section_find(const struct ini_section *section, const char *key);

#endif
