/* Decides whether Unicorn or wpsim runs each instruction, and which bytes Unicorn sees. */
#ifndef FRONTEND_ISA_X86_ENGINE_TREATMENT_H
#define FRONTEND_ISA_X86_ENGINE_TREATMENT_H

#include "frontend/unicorn/engine.h"

/* For struct isa_engine. */
void x86_plan(const struct instruction *instruction, bool guards_floats, struct stub_buffer *stubs,
              struct treatment_plan *plan);

#endif
