#include "frontend/memory/address_space.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/memory/host_range.h"
#include "frontend/memory/mapping_tree.h"
#include "frontend/memory/shared_access.h"

enum { MOVE_STEP_BYTES = 2 << 20 }; /* A move needs only this much more memory. */

struct address_space {
    struct host_range host;
    struct mapping_tree *mappings;
    struct space_listener *listeners;
};

struct address_space *address_space_create(struct error *error)
{
    struct host_range host;
    if (!host_range_open(&host, ADDRESS_SPACE_BYTES, error))
        return NULL;
    struct address_space *space = allocate(1, sizeof *space);
    space->host = host;
    return space;
}

void address_space_destroy(struct address_space *space)
{
    if (!space)
        return;
    mapping_tree_remove(&space->mappings, 0, ADDRESS_SPACE_BYTES);
    host_range_close(&space->host);
    free(space);
}

void address_space_add_listener(struct address_space *space, struct space_listener *listener)
{
    listener->next = space->listeners;
    space->listeners = listener;
}

void address_space_remove_listener(struct address_space *space, struct space_listener *listener)
{
    struct space_listener **link = &space->listeners;
    while (*link && *link != listener)
        link = &(*link)->next;
    if (*link)
        *link = listener->next;
}

struct space_listener *address_space_last_listener(const struct address_space *space)
{
    return space->listeners;
}

void address_space_drop_listeners_after(struct address_space *space, struct space_listener *last)
{
    space->listeners = last;
}

static void announce(struct address_space *space, enum space_change change, uint64_t start,
                     uint64_t end)
{
    for (struct space_listener *listener = space->listeners; listener; listener = listener->next)
        listener->changed(listener, change, start, end);
}

/* ---- Looking ---- */

uint8_t *address_space_host(const struct address_space *space)
{
    return space->host.start;
}

bool address_space_was_refused(const struct address_space *space)
{
    return space->host.was_refused;
}

const struct mapping *address_space_next(const struct address_space *space, uint64_t address)
{
    return mapping_tree_next(space->mappings, address);
}

static const struct mapping *mapping_at(const struct address_space *space, uint64_t address)
{
    const struct mapping *mapping = address_space_next(space, address);
    return mapping && mapping->start <= address ? mapping : NULL;
}

unsigned address_space_flags(const struct address_space *space, uint64_t address)
{
    const struct mapping *mapping = mapping_at(space, address);
    return mapping ? mapping->flags : 0;
}

/* Whether the range is mapped, with `wanted` as its flags under `mask`. */
static bool is_covered(const struct address_space *space, uint64_t address, uint64_t bytes,
                       unsigned mask, unsigned wanted)
{
    if (bytes > UINT64_MAX - address)
        return false;
    for (uint64_t end = address + bytes; address < end;) {
        const struct mapping *mapping = mapping_at(space, address);
        if (!mapping || (mapping->flags & mask) != wanted)
            return false;
        address = mapping->end;
    }
    return true;
}

bool address_space_allows(const struct address_space *space, uint64_t address, uint64_t bytes,
                          unsigned flags)
{
    return is_covered(space, address, bytes, flags | PAGE_BEYOND_FILE, flags);
}

uint64_t address_space_find_room(const struct address_space *space, uint64_t bytes, uint64_t floor,
                                 uint64_t ceiling)
{
    return mapping_tree_find_room(space->mappings, bytes, floor, ceiling);
}

/* ---- Mapping ---- */

static bool is_page_range(uint64_t start, uint64_t end)
{
    return start < end && end <= ADDRESS_SPACE_BYTES && (start | end) % GUEST_PAGE_BYTES == 0;
}

static unsigned with_implied_read(unsigned flags)
{
    return flags & (PAGE_WRITE | PAGE_EXECUTE) ? flags | PAGE_READ : flags;
}

static int host_protection(unsigned flags)
{
    return (flags & PAGE_SHARED) && !(flags & PAGE_WRITE) ? PROT_READ : PROT_READ | PROT_WRITE;
}

static int map_host_pages(struct address_space *space, const struct mapping *mapping,
                          int descriptor)
{
    bool shared = mapping->flags & PAGE_SHARED;
    /* Runtimes reserve gigabytes that they never use. Those count against no limit of the host's.
     */
    if (descriptor < 0 && !shared && !(mapping->flags & PAGE_READ))
        return host_range_unmap(&space->host, mapping->start, mapping->end);
    if (descriptor < 0 && !shared)
        return host_range_map_zeros(&space->host, mapping->start, mapping->end);
    uint64_t bytes = mapping->end - mapping->start;
    int kind = (shared ? MAP_SHARED : MAP_PRIVATE) | MAP_NORESERVE;
    void *pages = descriptor < 0
                      ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, kind | MAP_ANONYMOUS, -1, 0)
                      : mmap(NULL, bytes, host_protection(mapping->flags), kind, descriptor,
                             (off_t)mapping->offset);
    return host_range_adopt(&space->host, pages, mapping->start, bytes);
}

/* Probes a page without risking SIGBUS. rt_sigprocmask reads its signal set before it rejects the
 * invalid first argument, so it fails with EFAULT exactly when the page cannot be read. */
static bool host_can_read(const uint8_t *page)
{
    return syscall(SYS_rt_sigprocmask, -1, page, NULL, sizeof(uint64_t)) == 0 || errno != EFAULT;
}

/* The first page of a mapping that its file does not reach, or the mapping's end. */
static uint64_t end_of_file(const struct address_space *space, const struct mapping *mapping)
{
    uint64_t low = mapping->start, high = mapping->end;
    if (host_can_read(space->host.start + high - GUEST_PAGE_BYTES))
        return high;
    while (low < high) {
        uint64_t middle = align_down(low + (high - low) / 2, GUEST_PAGE_BYTES);
        if (host_can_read(space->host.start + middle))
            low = middle + GUEST_PAGE_BYTES;
        else
            high = middle;
    }
    return low;
}

/* Enters a mapping that the host has, with PAGE_BEYOND_FILE from `boundary` on. */
static void put_mapping(struct address_space *space, const struct mapping *mapping,
                        uint64_t boundary)
{
    mapping_tree_put(&space->mappings, mapping);
    if (boundary == mapping->end)
        return;
    struct mapping tail = mapping_clipped(mapping_at(space, boundary), boundary, mapping->end);
    tail.flags |= PAGE_BEYOND_FILE;
    mapping_tree_put(&space->mappings, &tail);
}

void address_space_recheck_files(struct address_space *space, uint64_t start, uint64_t end)
{
    const struct mapping *mapping;
    while (start < end && (mapping = address_space_next(space, start)) && mapping->start < end) {
        struct mapping whole = *mapping;
        start = whole.end;
        if (!whole.file_id)
            continue;
        uint64_t boundary = end_of_file(space, &whole);
        bool was_beyond = whole.flags & PAGE_BEYOND_FILE;
        if (boundary == (was_beyond ? whole.start : whole.end))
            continue;
        whole.flags &= ~PAGE_BEYOND_FILE;
        put_mapping(space, &whole, boundary);
        announce(space, SPACE_MAPPED, was_beyond ? whole.start : boundary,
                 was_beyond ? boundary : whole.end);
    }
}

int address_space_map(struct address_space *space, const struct mapping *mapping, int descriptor)
{
    struct mapping added = *mapping;
    if (!is_page_range(added.start, added.end))
        return -EINVAL;
    added.flags = with_implied_read(added.flags);
    int result = map_host_pages(space, &added, descriptor);
    if (result < 0)
        return result;
    put_mapping(space, &added, descriptor < 0 ? added.end : end_of_file(space, &added));
    announce(space, SPACE_MAPPED, added.start, added.end);
    return 0;
}

int address_space_adopt(struct address_space *space, const struct mapping *mapping, void *pages)
{
    INVARIANT(is_page_range(mapping->start, mapping->end) && (mapping->flags & PAGE_SHARED));
    int result =
        host_range_adopt(&space->host, pages, mapping->start, mapping->end - mapping->start);
    if (result < 0)
        return result;
    mapping_tree_put(&space->mappings, mapping);
    announce(space, SPACE_MAPPED, mapping->start, mapping->end);
    return 0;
}

int address_space_unmap(struct address_space *space, uint64_t start, uint64_t end)
{
    if (!is_page_range(start, end))
        return -EINVAL;
    int result = host_range_unmap(&space->host, start, end);
    if (result < 0)
        return result;
    mapping_tree_remove(&space->mappings, start, end);
    announce(space, SPACE_UNMAPPED, start, end);
    return 0;
}

int address_space_back(struct address_space *space, uint64_t start, uint64_t end)
{
    return host_range_fill(&space->host, align_down(start, GUEST_PAGE_BYTES),
                           roundup(end, GUEST_PAGE_BYTES));
}

bool address_space_is_backed(const struct address_space *space, uint64_t address)
{
    return space->host.is_reserved || (address_space_flags(space, address) & PAGE_READ) ||
           host_can_read(space->host.start + address);
}

int address_space_protect(struct address_space *space, uint64_t start, uint64_t end, unsigned flags)
{
    if (!is_page_range(start, end))
        return -EINVAL;
    if (!is_covered(space, start, end - start, 0, 0))
        return -ENOMEM;
    int result = with_implied_read(flags) & PAGE_READ ? address_space_back(space, start, end) : 0;
    if (result < 0)
        return result;
    while (start < end) {
        struct mapping part = mapping_clipped(mapping_at(space, start), start, end);
        part.flags = (part.flags & PAGE_SHARED) | (with_implied_read(flags) & ~PAGE_SHARED);
        if ((part.flags & PAGE_SHARED) && (part.flags & PAGE_WRITE) &&
            mprotect(space->host.start + start, part.end - start, PROT_READ | PROT_WRITE) != 0)
            return -errno;
        mapping_tree_put(&space->mappings, &part);
        announce(space, SPACE_PROTECTED, start, part.end);
        start = part.end;
    }
    return 0;
}

int address_space_discard(struct address_space *space, uint64_t start, uint64_t end)
{
    if (!is_page_range(start, end))
        return -EINVAL;
    if (!is_covered(space, start, end - start, 0, 0))
        return -ENOMEM;
    if (madvise(space->host.start + start, end - start, MADV_DONTNEED) != 0 && errno != ENOMEM)
        return -errno; /* ENOMEM only says that some pages were not backed. */
    announce(space, SPACE_MAPPED, start, end);
    return 0;
}

static bool is_zero_page(const uint8_t *page)
{
    return page[0] == 0 && memcmp(page, page + 1, GUEST_PAGE_BYTES - 1) == 0;
}

/* The destination holds zeros. Pages of zeros are not copied, so they still take no memory. */
static void move_private_pages(uint8_t *to, uint8_t *from, uint64_t bytes)
{
    for (uint64_t done = 0; done < bytes; done += MOVE_STEP_BYTES) {
        uint64_t step = MIN(bytes - done, MOVE_STEP_BYTES);
        for (uint64_t page = done; page < done + step; page += GUEST_PAGE_BYTES)
            if (!is_zero_page(from + page))
                memcpy(to + page, from + page, GUEST_PAGE_BYTES);
        madvise(from + done, step, MADV_DONTNEED);
    }
}

static int move_host_pages(struct address_space *space, const struct mapping *old,
                           uint64_t new_start, uint64_t new_bytes)
{
    if (old->flags & PAGE_SHARED) {
        /* An old size of 0 asks for a second view of the same pages. */
        void *view = mremap(space->host.start + old->start, 0, new_bytes, MREMAP_MAYMOVE);
        return host_range_adopt(&space->host, view, new_start, new_bytes);
    }
    if (new_start == old->start)
        return host_range_map_zeros(&space->host, old->end, new_start + new_bytes);
    int result = address_space_back(space, old->start, old->end);
    if (result == 0)
        result = host_range_map_zeros(&space->host, new_start, new_start + new_bytes);
    if (result == 0 && !(old->flags & PAGE_BEYOND_FILE))
        move_private_pages(space->host.start + new_start, space->host.start + old->start,
                           old->end - old->start);
    return result;
}

static int map_at_new_start(struct address_space *space, uint64_t start, uint64_t end,
                            uint64_t new_start, uint64_t new_bytes)
{
    const struct mapping *whole = mapping_at(space, start);
    if (!whole)
        return -EFAULT;
    unsigned tail_flags = whole->flags | PAGE_BEYOND_FILE;
    if (end > whole->end && !is_covered(space, whole->end, end - whole->end, ~0U, tail_flags))
        return -EFAULT;
    uint64_t new_end = new_start + new_bytes;
    if (!is_page_range(start, end) || !is_page_range(new_start, new_end))
        return -EINVAL;
    struct mapping moved = mapping_clipped(whole, start, end);
    uint64_t kept_end = moved.end;
    int result = move_host_pages(space, &moved, new_start, new_bytes);
    if (result < 0)
        return result;
    moved.start = new_start;
    moved.end = new_end;
    put_mapping(space, &moved, moved.flags & PAGE_SHARED ? end_of_file(space, &moved) : new_end);
    announce(space, SPACE_MAPPED, new_start == start ? kept_end : new_start, new_end);
    return 0;
}

int address_space_move(struct address_space *space, uint64_t start, uint64_t end,
                       uint64_t new_start, uint64_t new_bytes)
{
    int result = map_at_new_start(space, start, end, new_start, new_bytes);
    return result < 0 || new_start == start ? result : address_space_unmap(space, start, end);
}

int address_space_move_contents(struct address_space *space, uint64_t start, uint64_t end,
                                uint64_t new_start, uint64_t new_bytes)
{
    int result = map_at_new_start(space, start, end, new_start, new_bytes);
    return result < 0 ? result : address_space_discard(space, start, end);
}

/* ---- Reading and writing ---- */

bool address_space_read(const struct address_space *space, uint64_t address, void *to, size_t bytes)
{
    if (!address_space_allows(space, address, bytes, PAGE_READ))
        return false;
    if (bytes)
        shared_load(to, space->host.start + address, bytes);
    return true;
}

bool address_space_write(struct address_space *space, uint64_t address, const void *from,
                         size_t bytes)
{
    if (!address_space_allows(space, address, bytes, PAGE_WRITE))
        return false;
    if (bytes)
        shared_store(space->host.start + address, from, bytes);
    address_space_wrote(space, address, bytes);
    return true;
}

void address_space_wrote(struct address_space *space, uint64_t address, size_t bytes)
{
    if (bytes)
        announce(space, SPACE_WRITTEN, address, address + bytes);
}
