/* An instruction that wpsim emulates itself, and access to its operands. */
#ifndef FRONTEND_ISA_X86_ENGINE_EMULATED_INSTRUCTION_H
#define FRONTEND_ISA_X86_ENGINE_EMULATED_INSTRUCTION_H

#include "frontend/isa/x86/decoder/operands.h"
#include "frontend/isa/x86/engine/state.h"

enum operand_kind {
    OPERAND_CONSTANT,
    OPERAND_INTEGER,
    OPERAND_VECTOR, /* A YMM register has WIDE_VECTOR_BYTES. */
    OPERAND_MMX,
    OPERAND_MEMORY
};

struct operand {
    enum operand_kind kind;
    unsigned bytes;
    uint64_t value; /* The constant, or the register's number. */
    bool is_written;
};

enum { NO_REGISTER = -1, EMULATED_MAX_OPERANDS = 4 };

struct address_formula {
    uint64_t displacement;
    uint64_t mask; /* Of the address size. */
    int base, index, scale;
    int segment; /* enum x86_segment */
};

typedef enum emulation_outcome emulation_routine(const struct emulated_instruction *instruction,
                                                 struct unicorn_instance *unicorn);

enum repetition { REPEAT_NEVER, REPEAT_WHILE_EQUAL, REPEAT_WHILE_UNEQUAL };

/* See float_guards.h. */
struct float_guard {
    bool waits_for_x87, moves_x87_to_host, checks_sse;
    emulation_routine *guarded; /* What the instruction has without its guard. May be NULL. */
};

/* See host_stubs.h. */
struct stub_result {
    uint64_t integer, exceptions;
};

struct host_stub {
    struct stub_result (*run)(struct x86_state *state, void *memory, uint32_t stopping_exceptions);
    uint8_t memory_bytes; /* 0 if there is no memory operand. */
    bool stores, uses_mxcsr, sets_flags;
};

struct emulated_instruction {
    emulation_routine *emulate;
    struct float_guard guard;
    ZydisMnemonic mnemonic;
    uint8_t opcode, modrm;
    unsigned bytes; /* The operand size. */
    enum repetition repetition;
    bool needs_alignment;
    bool clears_upper_half; /* Of a vector register that it writes, as AVX does. */
    uint8_t immediate;
    uint8_t element_bytes, index_bytes; /* Of a masked move or a gather. */
    struct host_stub stub;
    uint64_t next_pc;
    struct operand operands[EMULATED_MAX_OPERANDS]; /* Those that the assembler writes. */
    struct address_formula address;
};

/* Release with free(). */
struct emulated_instruction *emulated_instruction_create(const struct x86_instruction *x86,
                                                         emulation_routine *emulate);
bool needs_aligned_operand(const struct x86_instruction *x86);

static inline uint64_t mask_of(unsigned bytes)
{
    return bytes >= sizeof(uint64_t) ? UINT64_MAX : (UINT64_C(1) << 8 * bytes) - 1;
}

/* As an instruction does: 4 bytes clear the rest, and fewer keep it. */
static inline void write_integer(struct x86_state *state, unsigned number, unsigned bytes,
                                 uint64_t value)
{
    uint64_t kept = bytes < sizeof(uint32_t) ? state->integer[number] & ~mask_of(bytes) : 0;
    state->integer[number] = kept | (value & mask_of(bytes));
}

uint64_t memory_operand_address(const struct emulated_instruction *instruction,
                                const struct x86_state *state);

/* The address in a register that the instruction uses implicitly, in its segment. */
static inline uint64_t implicit_address(const struct emulated_instruction *instruction,
                                        const struct x86_state *state, enum x86_register number)
{
    return state->segments[instruction->address.segment].base +
           (state->integer[number] & instruction->address.mask);
}

/* As CMP does. */
void set_comparison_flags(struct x86_state *state, uint64_t left, uint64_t right, unsigned bytes);

/* False after a fault. An integer is extended with zeros. */
bool operand_read(const struct emulated_instruction *instruction, unsigned index,
                  struct unicorn_instance *unicorn, union vector *value);
bool operand_write(const struct emulated_instruction *instruction, unsigned index,
                   struct unicorn_instance *unicorn, union vector value);

static inline union vector from_integer(uint64_t value)
{
    return (union vector){.quadwords = {value}};
}

static inline enum emulation_outcome emulated_if(bool succeeded)
{
    return succeeded ? EMULATED : EMULATION_FAULTED;
}

/* The sign and zero flags of a result. */
static inline uint64_t result_flags(uint64_t result, unsigned bytes)
{
    result &= mask_of(bytes);
    return (result == 0 ? FLAG_ZERO : 0) | (result >> (8 * bytes - 1) ? FLAG_SIGN : 0);
}

#endif
