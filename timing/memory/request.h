/* What the levels of the memory system say to each other.
 *
 * A request goes down through the levels within one cycle, unless a full one holds it up, and each
 * level adds its latency to the reply on the way back. That gives the same timing as charging the
 * latencies on the way down, with each level's clock shifted by those above it; but every level
 * sees its requests in time order with no event in between, and most replies are known at once. */
#ifndef TIMING_MEMORY_REQUEST_H
#define TIMING_MEMORY_REQUEST_H

#include "common/probe.h"
#include "timing/memory/components.h"
#include "timing/memory/event_wheel.h"
#include "timing/memory/page_map.h"
#include "timing/memory/pool.h"

/* Values of a reply's `cycle` that are not cycles. */
#define REPLY_LATER NEVER         /* The requester will be told. */
#define REPLY_REFUSED (NEVER - 1) /* There is no room, and nothing was changed. */

struct reply {
    uint64_t cycle;       /* When the bytes asked for are there, or a write is taken. */
    uint32_t rest_cycles; /* From then until the rest of the line is there. */
    uint8_t level;        /* The level that had the data. */
    bool is_dirty;        /* A victim cache gave up a modified line. */
};

struct request;

/* Part of whatever sends requests. It is told of a reply only while an event fires. */
struct requester {
    void (*answered)(struct requester *requester, const struct request *request,
                     struct reply reply);
};

enum request_action {
    ACTION_READ,
    ACTION_WRITE,
    ACTION_KEEP, /* A clean line, for a victim cache. */
};

struct request {
    uint64_t address; /* Physical, once it is translated. */
    uint64_t virtual_address;
    uint64_t pc, wrong_path_of;
    uint64_t token;              /* The requester's own. */
    struct requester *requester; /* NULL if nothing waits for the reply. */
    uint16_t bytes;              /* Within one line of the cache that gets it. */
    uint16_t line_bytes;         /* Of the cache that sent it; 0 from the core or a page walk. */
    uint8_t kind;                /* enum wpsim_access_kind, of the access behind it */
    uint8_t action;              /* enum request_action */
    bool is_repeat;              /* A load from the core that has been counted before. */
    bool was_reused;             /* The line came up from a hit in a victim cache. */
};

/* One of the program's own accesses, the first time that it is made. */
static inline bool is_correct_demand(const struct request *request)
{
    return is_demand(request->kind) && !request->wrong_path_of && !request->is_repeat;
}

/* A write from a cache above is only taken. A store from the core waits as a read does. */
static inline bool waits_for_line(const struct request *request)
{
    return request->action == ACTION_READ || !request->line_bytes;
}

static inline void request_answer(const struct request *request, struct reply reply)
{
    if (request->requester)
        request->requester->answered(request->requester, request, reply);
}

/* A cache or DRAM. It accepts every request, and queues those that it has no room for. */
struct level {
    struct reply (*accept)(struct level *level, const struct request *request);
};

/* What all parts of one memory system share. */
struct memory_context {
    struct probe *probe;
    bool is_warming;  /* Time stands still: a miss is filled at once, and nothing is ever full. */
    bool is_measured; /* What becomes of a line that is brought in now will be counted. */
    struct page_map pages;
    uint64_t dram_busy_cycles; /* Since the start, summed over its buses. */
    uint32_t dram_buses;
    struct pool waiters, splits;
    struct event_wheel wheel;
    struct error component_error; /* Has a status once a plug-in has given an impossible answer. */
};

/* A request that has to wait. */
struct waiter {
    struct waiter *next;
    struct request request;
    uint64_t since_cycle;
    union {
        enum wpsim_outcome outcome; /* At a miss register. */
        uint32_t bank;              /* In banked DRAM, with `row`. */
    };
    uint64_t row;
};

/* First in, first out. Starts as zeros. */
struct waiter_queue {
    struct waiter *first, *last;
};

static inline struct waiter *waiters_append(struct waiter_queue *queue,
                                            struct memory_context *context,
                                            const struct request *request)
{
    struct waiter *waiter = pool_take(&context->waiters);
    waiter->next = NULL;
    waiter->request = *request;
    waiter->since_cycle = context->wheel.now_cycle;
    if (queue->first)
        queue->last->next = waiter;
    else
        queue->first = waiter;
    return queue->last = waiter;
}

static inline void waiters_drop_first(struct waiter_queue *queue, struct memory_context *context)
{
    struct waiter *waiter = queue->first;
    queue->first = waiter->next;
    pool_give(&context->waiters, waiter);
}

static inline size_t waiters_count(const struct waiter_queue *queue)
{
    size_t count = 0;
    for (const struct waiter *waiter = queue->first; waiter; waiter = waiter->next)
        count++;
    return count;
}

#endif
