/* The memory system as the core sees it. An access takes two steps: a TLB translates it, and then a
 * cache serves it. The core asks for each step, so an access that is squashed while it waits for
 * its page never reaches a cache.
 *
 * Requests come in time order. An accepted step is never withdrawn: after a squash a page walk
 * still fills the TLBs, and a miss keeps its miss register and its bandwidth, and fills the cache.
 */
#ifndef TIMING_MEMORY_MEMORY_SYSTEM_H
#define TIMING_MEMORY_MEMORY_SYSTEM_H

#include <jansson.h>
#include <stdio.h>

#include "common/base/error.h"
#include "common/machine.h"
#include "common/probe.h"

enum memory_operation {
    MEMORY_FETCH,    /* Within one line. A hit is ready at once: the front end's depth has it. */
    MEMORY_LOAD,     /* A hit is ready after the L1D's latency. */
    MEMORY_STORE,    /* Done when it is written, for which its line has to be there. */
    MEMORY_PREFETCH, /* A software prefetch. The cache answers it at once. */

    /* These are sent and answered as a store is, but are never refused. */
    MEMORY_STORE_NON_TEMPORAL, /* Done when a write-combining buffer has it. */
    MEMORY_FLUSH,              /* Done when no cache has the line of its first byte. */
    MEMORY_WRITE_BACK,         /* Done when no cache has that line modified. */
};

/* What a committed store sends. */
static inline enum memory_operation memory_operation_of_store(enum store_kind kind)
{
    static const uint8_t operations[] = {[STORE_PLAIN] = MEMORY_STORE,
                                         [STORE_NON_TEMPORAL] = MEMORY_STORE_NON_TEMPORAL,
                                         [STORE_FLUSH] = MEMORY_FLUSH,
                                         [STORE_WRITE_BACK] = MEMORY_WRITE_BACK};
    return operations[kind];
}

/* For a micro-op that has an address. Every kind of store is translated as a plain one. */
static inline enum memory_operation memory_operation_of(enum uop_class class)
{
    return class == UOP_STORE_ADDRESS ? MEMORY_STORE
           : class == UOP_PREFETCH    ? MEMORY_PREFETCH
                                      : MEMORY_LOAD;
}

enum memory_step { STEP_TRANSLATE, STEP_ACCESS, STEP_COUNT };

struct memory_request {
    uint64_t address; /* Virtual, and any value at all. The access may cross lines and pages. */
    uint64_t pc;
    uint64_t wrong_path_of; /* The mispredicted branch's address; 0 on the correct path. */
    uint64_t token;         /* Handed back in the callback. */
    uint16_t bytes;
    uint8_t operation; /* enum memory_operation */
    bool is_repeat;    /* The same correct-path load was counted before a violation squashed it. */
};

enum memory_status {
    MEMORY_DONE,  /* The step is done in `cycle`. */
    MEMORY_LATER, /* `completed` will be called, once. */
    MEMORY_FULL,  /* No state has changed. Ask again after `has_room` is called for this step. */
};

/* What an access mostly waited for: a cache, by its index in the machine, or one of these. */
enum { MEMORY_LEVEL_DRAM = MACHINE_MAX_CACHES, MEMORY_LEVEL_TLB, MEMORY_LEVEL_COUNT };

struct memory_answer {
    uint64_t cycle;
    enum memory_status status;
    uint32_t level;
};

/* Called only while the system advances. Neither may call back into the memory system. */
struct memory_client {
    /* `ready_cycle` is not before the cycle that is being advanced to. */
    void (*completed)(struct memory_client *client, uint64_t token, uint64_t ready_cycle,
                      unsigned level);
    void (*has_room)(struct memory_client *client, enum memory_step step);
};

struct memory_system;

/* The arguments must outlive the system. `probe` may be NULL. */
struct memory_system *memory_system_create(const struct machine *machine,
                                           struct memory_client *client, struct probe *probe,
                                           struct error *error);
void memory_system_destroy(struct memory_system *memory);

/* Runs what is due. Call one of these before a cycle's requests. */
void memory_system_advance(struct memory_system *memory, uint64_t now_cycle);

/* Stops early, after the first cycle in which it calls the client. Returns the cycle that it has
 * come to. */
uint64_t memory_system_advance_until(struct memory_system *memory, uint64_t cycle);

/* A TLB hit is done at once. */
struct memory_answer memory_system_translate(struct memory_system *memory,
                                             const struct memory_request *request);
/* For a request that has been translated, however long ago. */
struct memory_answer memory_system_access(struct memory_system *memory,
                                          const struct memory_request *request);

/* A quicker way to both steps, for a fetch, load or store that plainly hits in the first TLB and
 * cache. Returns the cycle in which it is done; or else NEVER, and then no state has changed. */
uint64_t memory_system_try_hit(struct memory_system *memory, enum memory_operation operation,
                               uint64_t address, uint32_t bytes, bool is_wrong_path);

/* A load or store of this address is coming. This changes nothing in the model: it has the host
 * fetch what the access will look at. */
void memory_system_expect(const struct memory_system *memory, uint64_t address);

/* Starts to bring the line of `address` into the L1I, for a fetch target queue. Nothing is answered
 * later. Returns false while the line has to wait, for its page or for a miss register; the
 * page's translation has then begun if it can. Give the line up, or ask again once `has_room` has
 * been called for either step. Asking sooner changes nothing. */
bool memory_system_prefetch_code(struct memory_system *memory, uint64_t address,
                                 uint64_t wrong_path_of);

/* Warming leaves the TLBs, caches and prefetchers as they would be if each access ran alone, but
 * takes no time, and tells no probe. Turning it on first runs all that is in flight to its end. */
void memory_system_set_warming(struct memory_system *memory, bool is_warming);
void memory_system_warm(struct memory_system *memory, const struct memory_request *request);
uint64_t memory_system_now(const struct memory_system *memory);

/* Fails if a plug-in has given an answer that cannot be. */
bool memory_system_check_components(const struct memory_system *memory, struct error *error);

/* Between these, statistics count. They are reported before the second. */
void memory_system_begin_measuring(struct memory_system *memory);
void memory_system_end_measuring(struct memory_system *memory);
/* Adds a group to `stats` for each cache, each TLB and DRAM. */
void memory_system_report(const struct memory_system *memory, json_t *stats);
/* What is in flight, for the report of a deadlock. */
void memory_system_print_state(const struct memory_system *memory, FILE *out);

#endif
