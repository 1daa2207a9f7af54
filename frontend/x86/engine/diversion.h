/* Diverts Unicorn's fetches, loads and stores to a runner.
 *
 * Unicorn's own memory system is slow at stores, limits the number of mappings, reports some
 * accesses twice and cannot fault precisely, and its public hooks change what some instructions
 * compute. So wpsim defines the functions through which the rest of Unicorn reaches it, and the
 * dynamic linker prefers those to the library's. Their names and arguments are those of version
 * 2.0.1. This is the only file that knows them. */
#ifndef FRONTEND_X86_ENGINE_DIVERSION_H
#define FRONTEND_X86_ENGINE_DIVERSION_H

#include "frontend/cpu/runner.h"

/* For struct isa_engine. */
bool diversion_attach(struct runner *runner);
struct runner *diversion_select(struct runner *runner);

#endif
