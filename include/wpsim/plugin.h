/* SPDX-License-Identifier: MIT */

/* The plug-in interface: branch predictors, prefetchers, replacement policies and collectors.
 *
 * A plug-in is a shared object that names its components with WPSIM_PLUGIN. The built-in
 * components use the same interface. Several instances of a component can exist at once, on
 * different threads, so keep all state in what `create` returns; and results must repeat, so use
 * no clock and no unseeded randomness.
 *
 * Later versions only append to these structures and enumerations. */
#ifndef WPSIM_PLUGIN_H
#define WPSIM_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WPSIM_PLUGIN_VERSION 1

/* ---- Branch predictors ---- */

enum wpsim_branch_kind {
    WPSIM_BRANCH_NONE,
    WPSIM_BRANCH_CONDITIONAL,
    WPSIM_BRANCH_DIRECT_JUMP,
    WPSIM_BRANCH_INDIRECT_JUMP,
    WPSIM_BRANCH_DIRECT_CALL,
    WPSIM_BRANCH_INDIRECT_CALL,
    WPSIM_BRANCH_RETURN,
};

struct wpsim_branch {
    uint64_t pc;
    uint64_t next_pc;
    enum wpsim_branch_kind kind;
    bool taken;
};

/* Predicts the direction of conditional branches.
 *
 * History is apart from the tables, in `history_bytes` of plain data that start as zeros, so that a
 * wrong path can run on a copy of it. On the correct path wpsim calls predict, train, then
 * update_history; on a wrong path, predict and update_history alone. How often wrong paths are
 * predicted differs between modes, so only `train` may change what later calls predict, or count
 * statistics. `predict` may leave notes in the state for the `train` that follows it. If
 * branch.update_at delays training, predict is called again just before train, and both get a copy
 * of the history as it was at the branch. */
struct wpsim_predictor {
    size_t history_bytes;
    bool (*predict)(void *state, const void *history, uint64_t pc);
    void (*train)(void *state, const void *history, uint64_t pc, bool taken);
    /* Called for every kind of branch. May be NULL. */
    void (*update_history)(const void *state, void *history, const struct wpsim_branch *branch);
};

/* ---- Prefetchers and replacement policies ---- */

enum wpsim_access_kind {
    WPSIM_ACCESS_FETCH,
    WPSIM_ACCESS_LOAD,
    WPSIM_ACCESS_STORE,
    WPSIM_ACCESS_SOFTWARE_PREFETCH,
    WPSIM_ACCESS_PREFETCH,
    WPSIM_ACCESS_PAGE_WALK,
    WPSIM_ACCESS_WRITEBACK,
};

enum wpsim_outcome { WPSIM_HIT, WPSIM_DELAYED_HIT, WPSIM_MISS };

struct wpsim_access {
    uint64_t pc;      /* Of the instruction behind it; 0 if there is none. */
    uint64_t address; /* Physical; virtual for a prefetcher of a first-level cache. */
    uint64_t cycle;
    uint64_t wrong_path_of; /* The mispredicted branch's address; 0 on the correct path. */
    enum wpsim_access_kind kind;
    enum wpsim_outcome outcome;
    bool was_prefetched; /* The first use of a line that a prefetch asked for. */
};

#define WPSIM_MAX_PREFETCHES 16

struct wpsim_prefetcher {
    /* Sees an access, writes up to WPSIM_MAX_PREFETCHES addresses and returns how many. wpsim drops
     * those that are present or in flight, that it has no room for, or that it cannot translate. */
    size_t (*observe)(void *state, const struct wpsim_access *access, uint64_t *addresses);
};

struct wpsim_replacement {
    void (*touch)(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access);
    void (*insert)(void *state, uint32_t set, uint32_t way, const struct wpsim_access *access);
    /* The way to evict. Asked only of a full set. */
    uint32_t (*victim)(void *state, uint32_t set);
};

/* ---- Collectors ---- */

enum wpsim_event_kind {
    WPSIM_EVENT_FETCH,
    WPSIM_EVENT_DISPATCH,
    WPSIM_EVENT_ISSUE,    /* Once for each of an instruction's micro-ops that uses a port. */
    WPSIM_EVENT_COMPLETE, /* For each issue, as soon as it is known: see `done_cycle`. */
    WPSIM_EVENT_COMMIT,
    WPSIM_EVENT_SQUASH,  /* Every fetched instruction ends in one commit or one squash. */
    WPSIM_EVENT_RECOVER, /* A mispredicted branch sends fetch back to the correct path. */
    WPSIM_EVENT_CACHE_ACCESS,
    WPSIM_EVENT_CACHE_EVICT,
    WPSIM_EVENT_MEASURE, /* The warm-up is over. Comes once, also when there is no warm-up. */
};

/* One fetch of an instruction, or of one step of a repeated string instruction. */
struct wpsim_instruction {
    uint64_t serial; /* Rises by one with each fetch. */
    uint64_t pc;
    uint64_t wrong_path_of; /* The mispredicted branch's address; 0 on the correct path. */
    const uint8_t *bytes;   /* NULL if a trace does not hold them. */
    uint32_t length;
    enum wpsim_branch_kind branch;
    bool mispredicted;
    bool continues; /* The next one is more of the same instruction; only the last one counts. */
    bool measured;  /* Comes after the warm-up's last instruction. */
};

/* Events come in order of `cycle`. An event and all it points to last only for the call. */
struct wpsim_event {
    enum wpsim_event_kind kind;
    uint64_t cycle;
    const struct wpsim_instruction *instruction; /* From FETCH to RECOVER. */
    uint64_t done_cycle;                         /* COMPLETE */
    const char *cache;                           /* Cache events: the section's name... */
    uint32_t cache_depth;                        /* ...and the number of caches before it. */
    const struct wpsim_access *access; /* CACHE_ACCESS; for CACHE_EVICT, only the line's address. */
};

/* Watches a simulation, and has no way to change it. Every collector that is loaded runs. */
struct wpsim_collector {
    uint32_t events; /* 1 << kind, for each kind that it wants. */
    void (*collect)(void *state, const struct wpsim_event *event);
};

/* ---- Components ---- */

/* Set as COMPONENT.NAME, in a machine file or with --set. */
struct wpsim_parameter {
    const char *name;
    int64_t default_value, minimum, maximum;
    const char *unit, *help;
};

struct wpsim_statistic {
    const char *name, *help;
};

/* Both arrays outlive the instance; the structure itself does not. */
struct wpsim_setup {
    const int64_t *parameters; /* In the order declared. */
    uint64_t *statistics; /* Likewise. wpsim zeroes them after the warm-up, and reports them. */
    uint32_t sets, ways, line_bytes; /* Of the cache, for a prefetcher or replacement policy. */
};

struct wpsim_component {
    const char *name; /* Lower-case letters, digits, '-' and '_'. */
    const char *help;
    const struct wpsim_parameter *parameters; /* Each list ends with an empty row, or is NULL. */
    const struct wpsim_statistic *statistics;
    void *(*create)(const struct wpsim_setup *setup); /* NULL stops the run with an error. */
    void (*destroy)(void *state);

    /* Exactly one of these is set. */
    const struct wpsim_predictor *predictor;
    const struct wpsim_prefetcher *prefetcher;
    const struct wpsim_replacement *replacement;
    const struct wpsim_collector *collector;
};

struct wpsim_plugin {
    uint32_t version;
    const struct wpsim_component *const *components; /* Ends with NULL. */
};

/* At file scope: WPSIM_PLUGIN(&my_predictor, &my_prefetcher); */
#define WPSIM_PLUGIN(...)                                                                 \
    static const struct wpsim_component *const wpsim_components[] = {__VA_ARGS__, NULL};  \
    __attribute__((visibility("default"))) extern const struct wpsim_plugin wpsim_plugin; \
    const struct wpsim_plugin wpsim_plugin = {WPSIM_PLUGIN_VERSION, wpsim_components}

#endif
