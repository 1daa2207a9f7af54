/* The range of host addresses that holds a guest's memory.
 *
 * Usually all of it is reserved. It is then readable and writable throughout, and takes no memory
 * until it is touched. Private anonymous mappings cost the host no mappings of its own, however
 * many the guest has. No hole is ever opened, since another thread could be given the addresses.
 *
 * A host that limits addresses (`ulimit -v`) counts a reservation in full. There the range is
 * sparse: only what is asked for is mapped. It lies in the middle of the host's widest gap,
 * terabytes from the mappings next to which the kernel places new ones. */
#ifndef FRONTEND_MEMORY_HOST_RANGE_H
#define FRONTEND_MEMORY_HOST_RANGE_H

#include <stdint.h>

#include "common/base/error.h"

struct host_range {
    uint8_t *start;
    uint64_t bytes;
    bool is_reserved;
    bool was_refused; /* The host has denied it memory. */
};

bool host_range_open(struct host_range *range, uint64_t bytes, struct error *error);
void host_range_close(struct host_range *range);

/* These take whole pages by their offsets, and return 0 or a negated errno. */
int host_range_map_zeros(struct host_range *range, uint64_t start, uint64_t end);
/* Maps zeros wherever nothing is mapped. */
int host_range_fill(struct host_range *range, uint64_t start, uint64_t end);
int host_range_unmap(struct host_range *range, uint64_t start, uint64_t end);
/* Moves a mapping, made elsewhere so that its failure could do no harm, into the range. `pages` is
 * the result of the call that made it, and may be MAP_FAILED. */
int host_range_adopt(struct host_range *range, void *pages, uint64_t start, uint64_t bytes);

#endif
