/* The static records of a .wpt file, as its CODE chunks hold them. */
#ifndef FRONTEND_TRACE_WPT_CODE_H
#define FRONTEND_TRACE_WPT_CODE_H

#include "frontend/isa/isa.h"
#include "frontend/trace/bytes.h"

/* `expected_pc` starts at 0 in each chunk, and is carried from one record to the next. */
void static_record_put(struct buffer *chunk, uint64_t *expected_pc,
                       const struct instruction *instruction);

/* `isa` is NULL in a trace of foreign instructions. `stored_accesses` are those whose addresses
 * the trace has: all but that of a flush in version 1. Returns what is wrong, or NULL. */
const char *static_record_get(struct cursor *chunk, uint64_t *expected_pc, const struct isa *isa,
                              struct decoded *decoded, unsigned *stored_accesses);

#endif
