/* Takes over Unicorn's fetches, loads and stores, by symbol interposition.
 *
 * Unicorn's own memory system is slow at stores, limits the number of mappings, reports some
 * accesses twice and cannot fault precisely, and its public hooks change what some instructions
 * compute. So wpsim defines the functions through which the rest of Unicorn reaches it, and the
 * linker prefers those to the library's. The library has a set of them for each guest
 * architecture, told apart by a suffix. interposed_symbols.h defines a set, from the logic here. */
#ifndef FRONTEND_UNICORN_INTERPOSITION_H
#define FRONTEND_UNICORN_INTERPOSITION_H

#include "frontend/unicorn/instance.h"

/* Replaces the library's function of the same name. */
#define REPLACEMENT __attribute__((used, visibility("default")))

/* A fault leaves by a long jump that ThreadSanitizer does not see. */
#define MAY_NOT_RETURN __attribute__((no_sanitize("thread")))

/* Unicorn passes the replacements nothing of wpsim's, so they find their instance here. */
extern _Thread_local struct unicorn_instance *running_unicorn
    __attribute__((tls_model("local-exec")));

enum memop_kind { MEMOP_LOAD_32, MEMOP_LOAD_64, MEMOP_STORE_32, MEMOP_STORE_64, MEMOP_KIND_COUNT };

/* The library's versions of the functions that wpsim extends rather than replaces. */
struct unicorn_originals {
    void (*start_translator)(uc_engine *uc, size_t buffer_bytes);
    void (*translate)(void *processor, void *translation, int max_instructions);
    void (*abandon_block)(void *processor, uintptr_t return_address);
    void (*emit[MEMOP_KIND_COUNT])(void *generator, void *value, void *address, uintptr_t mode,
                                   unsigned memop);
};

/* For a new instance: the first comes before uc_open, and the second once it has its block hook.
 * They fail if the library is not one that wpsim can take over. */
bool interposition_prepare(struct unicorn_instance *unicorn, struct error *error);
bool interposition_attach(struct unicorn_instance *unicorn, struct error *error);

/* Brackets every use of Unicorn by this thread. Returns the instance that was in use before. */
struct unicorn_instance *interposition_select(struct unicorn_instance *unicorn);

/* Gives the translator a buffer of TRANSLATION_BUFFER_BYTES, where it would reserve 1 GiB. */
void interposed_start_translator(uc_engine *uc);

/* ---- While Unicorn translates ---- */

/* Unicorn describes a memop by its size's logarithm and the alignment that it needs. The functions
 * that make the access get this shifted. Only they look at the alignment, so wpsim uses its bits
 * to mark the first half of a vector, and the memops of a locked instruction. No guest of wpsim's
 * is big-endian, so the functions for big-endian accesses are free to carry calls to the engine. */
enum {
    MEMOP_SIZE_MASK = 3,
    MEMOP_BIG_ENDIAN = 1 << 3,
    MEMOP_ALIGNMENT_MASK = 7 << 4,
    MEMOP_OF_VECTOR = 1 << 4,
    MEMOP_LOCKED = 2 << 4,
    MEMOP_OF_ALIGNED_VECTOR = 4 << 4,
    MEMOP_SHIFT = 4,
    MEMOP_VECTOR_BYTES = 16,
};

/* The address under which Unicorn files the translation of the code at `pc`. */
uint64_t interposed_code_address(void *state, uint64_t pc);
/* `translation` lies in the buffer of translations, and begins with its guest address. */
void interposed_translate(void *processor, uint64_t *translation, int max_instructions);
/* Counts a memop of the instruction being translated, and holds it to the operand's limits. */
void interposed_emit(enum memop_kind kind, void *generator, void *value, void *address,
                     uintptr_t mode, unsigned memop);

/* ---- While translated code runs ---- */

/* A fault abandons the block. Unicorn recovers the program counter and the flags from the address
 * to which the access would have returned. */
uint64_t interposed_load_slowly(uint64_t address, size_t bytes, unsigned memop,
                                uintptr_t return_address);
void interposed_store_slowly(uint64_t address, uint64_t value, size_t bytes, unsigned memop,
                             uintptr_t return_address);

/* In place of the memop of an instruction that is planned as `called`. */
uint64_t interposed_call(uintptr_t return_address);

/* Whether this is the first half of a vector that may fault for more than its own 8 bytes. */
static inline bool needs_vector_check(uint64_t address, size_t bytes, unsigned memop)
{
    if (bytes < sizeof(uint64_t))
        return false;
    if (memop & MEMOP_OF_ALIGNED_VECTOR << MEMOP_SHIFT)
        return address % MEMOP_VECTOR_BYTES;
    return (memop & MEMOP_OF_VECTOR << MEMOP_SHIFT) &&
           address % GUEST_PAGE_BYTES > GUEST_PAGE_BYTES - MEMOP_VECTOR_BYTES;
}

static inline MAY_NOT_RETURN uint64_t interposed_load(uint64_t address, size_t bytes,
                                                      unsigned memop, uintptr_t return_address)
{
    uint64_t value = 0;
    if (LIKELY(!needs_vector_check(address, bytes, memop) &&
               softmmu_load_quickly(&running_unicorn->mmu, address, &value, bytes)))
        return value;
    return interposed_load_slowly(address, bytes, memop, return_address);
}

static inline MAY_NOT_RETURN void interposed_store(uint64_t address, uint64_t value, size_t bytes,
                                                   unsigned memop, uintptr_t return_address)
{
    if (UNLIKELY(needs_vector_check(address, bytes, memop) ||
                 !softmmu_store_quickly(&running_unicorn->mmu, address, &value, bytes)))
        interposed_store_slowly(address, value, bytes, memop, return_address);
}

#endif
