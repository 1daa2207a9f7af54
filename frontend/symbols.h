/* The guest's functions, from the symbol tables of the ELF files that it has mapped as code.
 *
 * A file that is stripped names only what it exports. For one thread at a time. */
#ifndef FRONTEND_SYMBOLS_H
#define FRONTEND_SYMBOLS_H

#include "frontend/address_space.h"

struct symbols;

struct symbols *symbols_create(void);
void symbols_destroy(struct symbols *symbols);

/* Takes note of the files that are now mapped, and forgets where any others were. A file is read
 * when it is first asked about, and only once. Nothing below looks at `space`. */
void symbols_update(struct symbols *symbols, const struct address_space *space);

/* Its strings last as long as the symbols. */
struct place {
    const char *function; /* Demangled; NULL if no symbol covers the address. */
    uint64_t function_start;
    const char *path;      /* Of the file; NULL for code that came from none. */
    uint64_t file_address; /* As objdump and addr2line number that file. */
};

struct place symbols_locate(struct symbols *symbols, uint64_t address);

/* Where the functions of that name begin, in an array that the caller frees. A C++ name may be
 * mangled, or written without any of its namespaces, template arguments and parameters; it then
 * means every function that fits. The compiler's specialised copies of a function count too. */
uint64_t *symbols_find(struct symbols *symbols, const char *name, size_t *count);

/* The function name most like `name`, or NULL if none is close. The caller frees it. */
char *symbols_suggest(struct symbols *symbols, const char *name);

#endif
