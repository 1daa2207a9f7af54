/* What the processor needs to know about running one instruction set in Unicorn.
 *
 * Unicorn translates and executes, but never touches guest memory: see interposition.h. The engine
 * says for each instruction which bytes Unicorn is to see. So bytes that would crash Unicorn never
 * reach it, and the engine emulates an instruction that Unicorn gets wrong, while Unicorn runs a
 * no-op in its place. */
#ifndef FRONTEND_UNICORN_ENGINE_H
#define FRONTEND_UNICORN_ENGINE_H

#include <unicorn/unicorn.h>

#include "frontend/cpu/cpu.h"
#include "frontend/unicorn/stub_buffer.h"

/* A version of Unicorn as one number, which is also uc_version's without its last byte. */
#define UNICORN_VERSION(major, minor, patch) ((major) << 16 | (minor) << 8 | (patch))
#define UNICORN_BUILT_FOR UNICORN_VERSION(UC_API_MAJOR, UC_API_MINOR, UC_API_PATCH)

enum { ENGINE_MAX_STATE_BYTES = 2304 };

struct unicorn_instance;
struct unicorn_originals;
struct emulated_instruction; /* The engine's description of an instruction that it emulates. */

enum treatment {
    TREAT_TRANSLATE, /* Unicorn runs it, or calls the engine for it, within an ordinary block. */
    /* The rest get a block to themselves. */
    TREAT_ISOLATE, /* Its accesses come in many memops, or a varying number. */
    TREAT_EMULATE,
    TREAT_REFUSE,
};

/* What Unicorn does not know about a memory operand. */
struct operand_limits {
    uint8_t bytes; /* Of an instruction's only access; otherwise 0. Unicorn may try to read more. */
    bool is_aligned; /* It faults unless its address is a multiple of its size. */
    bool is_locked;  /* Its load and its store are one atomic operation. */
};

struct treatment_plan {
    enum treatment treatment;
    bool starts_block; /* What it computes would otherwise depend on where its block began. */
    uint8_t code[INSTRUCTION_MAX_BYTES]; /* For Unicorn; as long as the instruction. */
    struct operand_limits limits;
    /* If set, the engine emulates this before `code` runs. Release with free(). */
    struct emulated_instruction *emulated;
    /* If set, `code` is one 8-byte load or 4-byte store, and the engine emulates this in place of
     * that memop. It may make one access. It may read the integer registers, but not the flags, and
     * change only the one that the load writes. Release with free(). */
    struct emulated_instruction *called;
    enum cpu_stop_reason refusal; /* For TREAT_REFUSE. */
};

enum emulation_outcome {
    EMULATED,
    EMULATED_ITERATION, /* There are more to come. */
    EMULATED_AND_STOPS, /* It has retired, and the softmmu's `stop` says why the run ends. */
    EMULATED_MARKER,    /* It has retired, and the instance's `marker` says which it was. */
    EMULATION_FAULTED,  /* It faults, as the softmmu's `stop` says. */
};

struct machine_code {
    const uint8_t *bytes;
    size_t length;
};

/* A program for the self-test, which ends by faulting in a store to address 0. */
struct self_test_program {
    struct machine_code code;
    uint64_t instructions, accesses; /* Before the fault. */
    bool (*ended_well)(struct unicorn_instance *unicorn);
};

struct isa_engine {
    uc_arch architecture;
    uc_mode mode;
    int unicorn_pc_register;
    int cpu_model; /* One that has every instruction that Unicorn is to run. */
    size_t state_bytes;

    bool (*find_originals)(struct unicorn_originals *originals); /* From INTERPOSE_UNICORN. */
    const struct self_test_program *self_test;

    /* With `guards_floats`, the plan must also hold when floating-point exceptions are unmasked.
     * Code that it generates for the host goes in `stubs`. */
    void (*plan)(const struct instruction *instruction, bool guards_floats,
                 struct stub_buffer *stubs, struct treatment_plan *plan);
    bool (*unmasks_float_exceptions)(const struct unicorn_instance *unicorn);
    /* Unicorn translates the first for a block that is refused. The second follows every block:
     * Unicorn links translations only through jumps, and this one goes to where the block ends. */
    struct machine_code no_op, jump_to_itself;
    enum emulation_outcome (*emulate)(const struct emulated_instruction *instruction,
                                      struct unicorn_instance *unicorn);
    /* For a plan's `called`. False after a fault; `loaded` is what its load is to give. */
    bool (*call)(const struct emulated_instruction *instruction, struct unicorn_instance *unicorn,
                 uint64_t *loaded);
    enum cpu_stop_reason (*exception_reason)(uint32_t number);
    /* Whether an access to this address is a page fault, rather than CPU_STOP_PROTECTION. */
    bool (*is_canonical)(uint64_t address);

    /* Between two blocks or runs. Any instance resumes there if this is copied to its `state`. */
    void (*save_state)(struct unicorn_instance *unicorn, void *state);

    /* Between runs; as in cpu.h. */
    uint64_t (*get_register)(struct unicorn_instance *unicorn, unsigned number);
    void (*set_register)(struct unicorn_instance *unicorn, unsigned number, uint64_t value);
    void (*save_registers)(struct unicorn_instance *unicorn, void *register_file);
    void (*load_registers)(struct unicorn_instance *unicorn, const void *register_file);
    void (*reset_registers)(struct unicorn_instance *unicorn);
    void (*answer_clock)(struct unicorn_instance *unicorn, uint64_t ticks);
    bool (*return_site)(struct unicorn_instance *unicorn, uint64_t *pc, uint64_t *stack_pointer);
};

#endif
