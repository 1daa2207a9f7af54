/* Turns x86-64 instructions into Golden Cove's micro-ops. These are the functions of struct isa.
 *
 * Zydis says what an instruction reads and writes, recipes.c which units do its work, and crack.c
 * puts the two together. An instruction's accesses are numbered reads first, then writes; one that
 * reads and writes the same place makes two.
 *
 * Not modelled: a store or load with an index that takes two slots, constants that renaming adds,
 * the extra cycle for a high byte register, fast strings, and assists for denormal numbers. */
#ifndef FRONTEND_ISA_X86_DECODER_DECODER_H
#define FRONTEND_ISA_X86_DECODER_DECODER_H

#include "frontend/isa/isa.h"
#include "frontend/isa/m5ops.h"

enum decode_status x86_decode(const uint8_t *bytes, size_t available, uint64_t pc,
                              struct decoded *decoded);
enum decode_status x86_decode_without_avx(const uint8_t *bytes, size_t available, uint64_t pc,
                                          struct decoded *decoded);
void x86_disassemble(const uint8_t *bytes, size_t available, uint64_t pc, char *text,
                     size_t text_bytes);
void x86_explain_unsupported(const uint8_t *bytes, size_t available, char *text, size_t text_bytes);
enum register_role x86_register_role(unsigned uop_register);

/* The m5op that these bytes begin with, or NULL. */
const struct m5op *x86_m5op_at(const uint8_t *bytes, size_t available);

#endif
