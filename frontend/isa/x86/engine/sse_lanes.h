/* SSE's floating-point instructions, as scalar operations on their lanes.
 *
 * The host does each scalar operation, and every vendor's gives the same result and exceptions.
 * The order of a horizontal sum is fixed here, since vendors choose differently among NaNs. The
 * host never runs with an exception unmasked: what that would change is worked out. */
#ifndef FRONTEND_ISA_X86_ENGINE_SSE_LANES_H
#define FRONTEND_ISA_X86_ENGINE_SSE_LANES_H

#include "frontend/isa/x86/engine/emulated_instruction.h"

bool sse_can_raise_exceptions(ZydisMnemonic mnemonic);

/* Reads the instruction's operands, and adds the exceptions that it raises to MXCSR. False after a
 * fault, which an unmasked exception is. `result` is the new first operand of a sum, a dot product
 * or a conversion from integers. */
bool sse_evaluate(const struct emulated_instruction *instruction, struct unicorn_instance *unicorn,
                  union vector *result);
/* Likewise, for operands that have been read. */
bool sse_compute(const struct emulated_instruction *instruction, const union vector operands[2],
                 struct unicorn_instance *unicorn, union vector *result);

#endif
