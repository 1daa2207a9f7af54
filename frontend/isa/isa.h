/* Everything that is particular to one instruction set. */
#ifndef FRONTEND_ISA_ISA_H
#define FRONTEND_ISA_ISA_H

#include <stddef.h>

#include "common/base/error.h"
#include "common/instruction.h"

enum decode_status {
    DECODE_OK,
    DECODE_TRUNCATED,   /* The instruction needs more bytes than were given. */
    DECODE_INVALID,     /* Hardware would raise an illegal-instruction fault. */
    DECODE_UNSUPPORTED, /* A real instruction that wpsim refuses to run. `length` is set. */
};

enum register_role { REGISTER_ORDINARY, REGISTER_STACK, REGISTER_FLAGS, REGISTER_TEMPORARY };

/* A draft for instruction_table_intern. `instruction.formulas` points at `formulas`. */
struct decoded {
    struct instruction instruction;
    struct formula formulas[INSTRUCTION_MAX_UOPS];
};

struct isa {
    const char *name; /* As traces store it. */
    uint16_t elf_machine;
    /* An instruction set may come as several processors, each a struct isa with the same `name`. */
    const char *guest_cpu;
    unsigned features;               /* The set's own bits, which tell its processors apart. */
    const char *(*host_lacks)(void); /* What the host needs to run it and has not, or NULL. */

    enum decode_status (*decode)(const uint8_t *bytes, size_t available, uint64_t pc,
                                 struct decoded *decoded);
    void (*disassemble)(const uint8_t *bytes, size_t available, uint64_t pc, char *text,
                        size_t text_bytes);
    /* For DECODE_UNSUPPORTED: its extension, and the compiler flag that avoids it. */
    void (*explain_unsupported)(const uint8_t *bytes, size_t available, char *text,
                                size_t text_bytes);
    /* Of a register as micro-ops number them. */
    enum register_role (*register_role)(unsigned uop_register);

    /* Numbers for cpu_get_register. */
    unsigned pc_register, stack_register;
    /* The size of what cpu_save_registers writes. Its layout is part of the state-trace format. */
    size_t register_file_bytes;

    const struct isa_engine *engine; /* How Unicorn is made to run it. */
    const struct linux_abi *abi;     /* System-call numbers, structure layouts, signal frames. */
};

extern const struct isa isa_x86_64_v2, isa_x86_64_v3;

/* The processor on which programs for this machine run unless the user names another: the newest
 * that the host can run. For a machine that wpsim does not know, it is the one that wpsim
 * recommends. */
const struct isa *isa_for_elf_machine(unsigned elf_machine);
/* NULL if wpsim has no such processor. A NULL `guest_cpu` means the set's oldest. */
const struct isa *isa_by_name(const char *name, const char *guest_cpu);
/* As the user names it. The error lists the names. */
const struct isa *isa_by_guest_cpu(const char *guest_cpu, struct error *error);

#endif
