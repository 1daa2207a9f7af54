/* The guest's loads and stores.
 *
 * A byte for each page says what may be done there, so an ordinary access is one look-up and one
 * move, however many mappings there are. An access that faults changes nothing.
 *
 * A page that is shared and writable takes the slow path, because other processes may race for it.
 */
#ifndef FRONTEND_CPU_GUEST_MEMORY_H
#define FRONTEND_CPU_GUEST_MEMORY_H

#include "frontend/cpu/code_map.h"
#include "frontend/cpu/journal.h"
#include "frontend/memory/shared_access.h"

/* A page's rights are 0 until it is first accessed. */
enum page_right {
    RIGHT_KNOWN = 1 << 0,
    RIGHT_LOAD = 1 << 1,
    RIGHT_STORE = 1 << 2,
    RIGHT_SPECULATIVE_STORE = 1 << 3, /* It is neither shared nor executable. */
    RIGHT_PLAIN_STORE = 1 << 4,       /* And it holds nothing that has been code. */
    RIGHT_PLAIN_LOAD = 1 << 5,        /* It is not both shared and writable. */
};

/* What all of a processor's instances share. It follows the address space's changes. */
struct guest_memory {
    struct space_listener listener;
    const struct isa_engine *engine;
    struct address_space *space;
    uint8_t *rights; /* enum page_right, by page number. */
    struct code_map code;

    /* An address in a writable mapping that is shared or executable, or NEVER. */
    uint64_t exposed_address;
};

bool guest_memory_init(struct guest_memory *memory, const struct isa_engine *engine,
                       struct address_space *space, void (*drop)(struct block *block),
                       struct error *error);
void guest_memory_release(struct guest_memory *memory);

/* Whether the journal can undo any store: no writable page is shared or executable. */
static inline bool guest_memory_can_rewind(const struct guest_memory *memory)
{
    return memory->exposed_address == NEVER;
}

/* More than any block makes. */
enum { SOFTMMU_MAX_MEMOPS = 256 };

/* The software MMU of one instance of Unicorn. It notes the address of each memop. */
struct softmmu {
    uint64_t *next_memop;
    uint8_t *host;
    const uint8_t *rights;
    struct journal *journal; /* If set, stores are noted in it. */
    struct guest_memory *memory;
    bool is_speculative;  /* Stores to shared or executable pages are dropped. */
    bool passes_faults;   /* See struct wrong_path_run. */
    struct cpu_stop stop; /* Why the last access failed, or the engine stopped. */
    uint64_t memops[SOFTMMU_MAX_MEMOPS];
    uint8_t last_shared_load[SHARED_MAX_ATOMIC_BYTES]; /* The value that it saw. */
};

void softmmu_init(struct softmmu *mmu, struct guest_memory *memory);

static inline size_t softmmu_memop_count(const struct softmmu *mmu)
{
    return (size_t)(mmu->next_memop - mmu->memops);
}

static inline void softmmu_note(struct softmmu *mmu, uint64_t address)
{
    *mmu->next_memop++ = address;
}

/* A quick test. After false, the access may still be allowed: softmmu_check decides. */
static inline bool softmmu_surely_has(const struct softmmu *mmu, uint64_t address, size_t bytes,
                                      enum page_right right)
{
    return LIKELY(address < ADDRESS_SPACE_BYTES &&
                  address % GUEST_PAGE_BYTES <= GUEST_PAGE_BYTES - bytes &&
                  (mmu->rights[address / GUEST_PAGE_BYTES] & right));
}

/* The fast paths of softmmu_load and softmmu_store, for at most 8 bytes. They return false, and do
 * nothing, if the access needs the slow path. */
static inline bool softmmu_load_quickly(struct softmmu *mmu, uint64_t address, void *to,
                                        size_t bytes)
{
    if (!softmmu_surely_has(mmu, address, bytes, RIGHT_PLAIN_LOAD))
        return false;
    memcpy(to, mmu->host + address, bytes);
    softmmu_note(mmu, address);
    return true;
}

static inline bool softmmu_store_quickly(struct softmmu *mmu, uint64_t address, const void *from,
                                         size_t bytes)
{
    if (!softmmu_surely_has(mmu, address, bytes, RIGHT_PLAIN_STORE))
        return false;
    uint8_t *location = mmu->host + address;
    softmmu_note(mmu, address);
    if (mmu->journal)
        journal_note(mmu->journal, location, bytes);
    memcpy(location, from, bytes);
    return true;
}

/* One memop, of at most a page. False if it faults. */
bool softmmu_load(struct softmmu *mmu, uint64_t address, void *to, size_t bytes);
bool softmmu_store(struct softmmu *mmu, uint64_t address, const void *from, size_t bytes);
/* The store of an atomic read-modify-write, which directly follows its load. If another process has
 * changed the bytes since the load, this stores nothing and fails with CPU_STOP_CONTENDED. */
bool softmmu_store_locked(struct softmmu *mmu, uint64_t address, const void *from, size_t bytes);
/* The rights that all the bytes have, or 0 after a fault if `needed` is not among them. */
unsigned softmmu_check(struct softmmu *mmu, uint64_t address, size_t bytes, enum page_right needed);

/* Sets the reason to stop, and returns false. */
bool softmmu_refuse(struct softmmu *mmu, enum cpu_stop_reason reason);

#endif
