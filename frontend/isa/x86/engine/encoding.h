/* The bytes that Unicorn translates in place of an instruction's own. They are as many. */
#ifndef FRONTEND_ISA_X86_ENGINE_ENCODING_H
#define FRONTEND_ISA_X86_ENGINE_ENCODING_H

#include "frontend/isa/x86/decoder/operands.h"

void encode_no_op(uint8_t *code, size_t length);
/* A load into the integer register of that number, or a store if the number is negative: see
 * `called` in struct treatment_plan. `length` is at least 3. */
void encode_call(uint8_t *code, size_t length, int result_register);

/* Bytes that mean to Unicorn what `bytes` mean to hardware. */
void encode_for_unicorn(const struct x86_instruction *x86, const uint8_t *bytes, uint8_t *code);

#endif
