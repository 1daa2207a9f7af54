/* How each instruction of AVX, AVX2, FMA and F16C is run. Unicorn sees none of them. */
#ifndef FRONTEND_ISA_X86_ENGINE_AVX_TREATMENT_H
#define FRONTEND_ISA_X86_ENGINE_AVX_TREATMENT_H

#include "frontend/isa/x86/decoder/operands.h"
#include "frontend/unicorn/engine.h"

void plan_avx(const struct x86_instruction *x86, struct stub_buffer *stubs,
              struct treatment_plan *plan);

#endif
