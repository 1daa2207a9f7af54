/* Accesses that span lines: each line gets a request of its own, and the last reply counts. */
#ifndef TIMING_MEMORY_SPLIT_H
#define TIMING_MEMORY_SPLIT_H

#include "timing/memory/request.h"

/* Gathers the replies to the pieces of one request. */
struct split {
    struct requester requester;
    struct request whole;
    struct reply reply;
    struct pool *pool;
    uint32_t unanswered, added_cycles;
};

/* Sends `target` a piece of the request for each line of `line_bytes` that it touches, and adds
 * `added_cycles` to the reply. `pool` is of struct split. */
struct reply split_request(struct pool *pool, struct level *target, const struct request *request,
                           uint32_t line_bytes, uint32_t added_cycles);

#endif
