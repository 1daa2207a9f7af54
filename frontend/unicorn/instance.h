/* One instance of Unicorn, and the blocks that it has translated.
 *
 * Unicorn calls the owner's hook before each block, and at no other time. That is the only place
 * where a run is stopped or sent elsewhere, so the owner always knows the exact state. */
#ifndef FRONTEND_UNICORN_INSTANCE_H
#define FRONTEND_UNICORN_INSTANCE_H

#include "frontend/cpu/guest_memory.h"
#include "frontend/cpu/markers.h"
#include "frontend/unicorn/block_table.h"

/* The limit is enough for some hundred thousand blocks. A wrong path that has begun may pass it. */
enum { TRANSLATION_LIMIT_BYTES = 64 << 20, TRANSLATION_BUFFER_BYTES = 128 << 20 };

struct unicorn_options {
    const struct isa *isa;
    struct guest_memory *memory;
    const struct breakpoints *breakpoints;
    unsigned max_instructions; /* In a block. */
    uc_cb_hookcode_t hook;     /* Its last argument is the block. */
    void *owner;
    size_t translation_limit_bytes; /* At most TRANSLATION_LIMIT_BYTES. */
};

/* How far Unicorn has got with the block that it is translating. */
struct translation_progress {
    struct block *block;
    unsigned index;
    unsigned memop_count;        /* Of the block so far. */
    unsigned operand_bytes_done; /* By this instruction so far. */
};

struct unicorn_instance {
    struct block *block; /* The one that is running; NULL if the owner has accounted for it. */
    void *state;         /* The registers, where Unicorn keeps them. */
    struct unicorn_options options;
    struct softmmu mmu;

    const struct isa_engine *engine;
    struct interposition *interposition;
    uc_engine *uc;
    uc_context *fresh_context;
    uc_hook block_hook;
    struct block_table blocks;
    struct block *dropped; /* A list, kept until Unicorn cannot be in or about to enter them. */
    struct translation_progress translation;
    uintptr_t buffer_start, buffer_position; /* In Unicorn's buffer of translations. */
    struct stub_buffer stubs;
    bool is_stopping, took_exception;
    bool guards_floats;
    enum marker marker; /* After EMULATED_MARKER. */
};

struct unicorn_instance *unicorn_create(const struct unicorn_options *options, struct error *error);
void unicorn_destroy(struct unicorn_instance *unicorn);

/* ---- For the owner ---- */

enum run_ending {
    RUN_STOPPED, /* By unicorn_stop. */
    RUN_FAULTED, /* At the running block's `faulting_index`, as the softmmu's `stop` says. */
};

struct run_result {
    enum run_ending ending;
    unsigned faulting_index;
};

struct run_result unicorn_run(struct unicorn_instance *unicorn, uint64_t pc);

/* Unicorn never reuses the room of a translation, and crashes when it runs out. So an instance that
 * is full is renewed, between runs: it keeps its registers and forgets its blocks. */
static inline bool unicorn_is_full(const struct unicorn_instance *unicorn)
{
    return unicorn->buffer_position - unicorn->buffer_start + unicorn->stubs.used_bytes >
           unicorn->options.translation_limit_bytes;
}
bool unicorn_renew(struct unicorn_instance *unicorn, struct error *error);

/* The hook does one of these three. After the last two, the announced block does not run. */
static inline void unicorn_enter(struct unicorn_instance *unicorn, struct block *block)
{
    unicorn->block = block;
    unicorn->mmu.next_memop = unicorn->mmu.memops;
}
void unicorn_stop(struct unicorn_instance *unicorn);
void unicorn_jump(struct unicorn_instance *unicorn, uint64_t pc);

/* Whether the bytes of a block have changed through another mapping. */
bool unicorn_is_stale(const struct unicorn_instance *unicorn, const struct block *block);
/* The hook may yet be given the block once, and must then jump to its address. */
void unicorn_drop(struct block *block);

/* ---- For the engine ---- */

/* From an instruction that the engine has emulated after all: Unicorn is not to run it too. */
void unicorn_skip_translation(struct unicorn_instance *unicorn);

/* Floating-point exceptions are about to be unmasked. The first call drops every block, and from
 * then on blocks are planned with guards. A program that never unmasks one pays for none. */
void unicorn_guard_floats(struct unicorn_instance *unicorn);

/* ---- For the interposition, while Unicorn translates ---- */

/* Unicorn is to translate this block and one more instruction, and to pass the block to the hook.
 * `buffer_position` is where the result will go. */
struct block *unicorn_begin_translation(struct unicorn_instance *unicorn, uint64_t pc,
                                        uintptr_t buffer_position);
uint64_t unicorn_fetch(struct unicorn_instance *unicorn, uint64_t address, size_t bytes);

#endif
