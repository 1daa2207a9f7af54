/* The guest's memory: its mappings, and their bytes in one range of host addresses.
 *
 * Guest address A is host address `address_space_host(space) + A`. The host's own protection is
 * not the guest's: whoever touches a guest address checks the mapping first. Every page that the
 * guest may access at all can be read through the host address, and every private one written.
 * The others may not be backed by a page of the host, and then hold zeros. */
#ifndef FRONTEND_MEMORY_ADDRESS_SPACE_H
#define FRONTEND_MEMORY_ADDRESS_SPACE_H

#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

#define GUEST_PAGE_BYTES UINT64_C(4096)
#define ADDRESS_SPACE_BYTES (UINT64_C(1) << 38)

static inline uint64_t align_down(uint64_t address, uint64_t alignment)
{
    return address - address % alignment;
}

enum page_flag {
    PAGE_READ = 1 << 0, /* Set whenever one of the next two is. */
    PAGE_WRITE = 1 << 1,
    PAGE_EXECUTE = 1 << 2,
    PAGE_SHARED = 1 << 3,        /* Stores reach a file or another process. */
    PAGE_BEYOND_FILE = 1 << 4,   /* Any access is a bus error, whatever the other flags say. */
    PAGE_NOT_FORKED = 1 << 5,    /* A child has no such page. */
    PAGE_WIPED_ON_FORK = 1 << 6, /* A child has zeros there. */
};

struct mapping {
    uint64_t start, end; /* Whole pages; `end` is the first address after it. */
    unsigned flags;      /* enum page_flag */
    const char *path;    /* Of the mapped file, or NULL. */
    uint64_t offset;     /* In that file. */
    uint64_t file_id;    /* Tells files apart, whatever their paths; 0 if there is none. */
};

enum space_change {
    SPACE_MAPPED, /* Other contents and flags, whatever was there before. */
    SPACE_UNMAPPED,
    SPACE_PROTECTED, /* Other flags; the same contents. */
    SPACE_WRITTEN,   /* Other contents, in any range of bytes. */
};

/* Told after each change that does not come from the guest's own stores. */
struct space_listener {
    void (*changed)(struct space_listener *listener, enum space_change change, uint64_t start,
                    uint64_t end);
    struct space_listener *next; /* Set by the address space. */
};

struct address_space;

struct address_space *address_space_create(struct error *error);
void address_space_destroy(struct address_space *space);
void address_space_add_listener(struct address_space *space, struct space_listener *listener);
void address_space_remove_listener(struct address_space *space, struct space_listener *listener);
/* A forked child drops the listeners that were added after `last`, such as a trace's recorder. */
struct space_listener *address_space_last_listener(const struct address_space *space);
void address_space_drop_listeners_after(struct address_space *space, struct space_listener *last);

uint8_t *address_space_host(const struct address_space *space);
/* Whether a limit of the host has ever made a change fail. */
bool address_space_was_refused(const struct address_space *space);

/* The mapping that holds `address`, or else the first after it, or NULL. Valid until a change. */
const struct mapping *address_space_next(const struct address_space *space, uint64_t address);
/* The flags of the page at `address`; 0 if it is not mapped. */
unsigned address_space_flags(const struct address_space *space, uint64_t address);
/* Whether every page of the range has all of `flags` and lies within its file. */
bool address_space_allows(const struct address_space *space, uint64_t address, uint64_t bytes,
                          unsigned flags);
/* The highest start of `bytes` unmapped bytes between `floor` and `ceiling`; 0 if there is none. */
uint64_t address_space_find_room(const struct address_space *space, uint64_t bytes, uint64_t floor,
                                 uint64_t ceiling);

/* These take whole pages, and return 0 or a negated errno. `descriptor` is the host's, or -1 for
 * zeros. A new mapping replaces what was there. Neighbours that continue each other become one,
 * and pages past the end of a file get PAGE_BEYOND_FILE. */
int address_space_map(struct address_space *space, const struct mapping *mapping, int descriptor);
/* Takes over shared pages that the host has mapped elsewhere. */
int address_space_adopt(struct address_space *space, const struct mapping *mapping, void *pages);
int address_space_unmap(struct address_space *space, uint64_t start, uint64_t end);
/* Sets every flag but PAGE_SHARED. The whole range must be mapped. */
int address_space_protect(struct address_space *space, uint64_t start, uint64_t end,
                          unsigned flags);
/* Private pages go back to zeros, or to their file's bytes. */
int address_space_discard(struct address_space *space, uint64_t start, uint64_t end);
/* Moves a range within one mapping to `new_start`, which is its own start or clear of it, and makes
 * it `new_bytes` long, which is no shorter. A private mapping grows by zeros. */
int address_space_move(struct address_space *space, uint64_t start, uint64_t end,
                       uint64_t new_start, uint64_t new_bytes);
/* Likewise, but the old range stays mapped, as if it had been discarded. The ranges are apart. */
int address_space_move_contents(struct address_space *space, uint64_t start, uint64_t end,
                                uint64_t new_start, uint64_t new_bytes);
/* For touching pages that the guest may not access: backs those under a range of bytes. */
int address_space_back(struct address_space *space, uint64_t start, uint64_t end);
bool address_space_is_backed(const struct address_space *space, uint64_t address);
/* Brings PAGE_BEYOND_FILE up to date within a range, after files may have changed their sizes. */
void address_space_recheck_files(struct address_space *space, uint64_t start, uint64_t end);

/* These return false, and copy nothing, if the guest's page flags forbid the access. */
bool address_space_read(const struct address_space *space, uint64_t address, void *to,
                        size_t bytes);
bool address_space_write(struct address_space *space, uint64_t address, const void *from,
                         size_t bytes);
/* Announces bytes that were written through the host address. */
void address_space_wrote(struct address_space *space, uint64_t address, size_t bytes);

#endif
