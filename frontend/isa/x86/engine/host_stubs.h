/* AVX instructions, which the host runs for the guest. Unicorn has no AVX.
 *
 * Each instruction gets a stub of generated code. The stub loads the vector registers that the
 * instruction reads, runs it with its memory operand at a pointer and its integer operand in RAX,
 * and stores the vector register that it wrote. wpsim computes and checks the address beforehand,
 * so faults, records and the journal work as for any other access.
 *
 * Only instructions whose results the manuals define exactly are run in this way. */
#ifndef FRONTEND_ISA_X86_ENGINE_HOST_STUBS_H
#define FRONTEND_ISA_X86_ENGINE_HOST_STUBS_H

#include "frontend/isa/x86/engine/emulated_instruction.h"

struct host_stub host_stub_create(const struct x86_instruction *x86, struct stub_buffer *stubs);

emulation_routine emulate_by_stub;

#endif
