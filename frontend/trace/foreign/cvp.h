/* The traces of the first Championship Value Prediction (CVP-1) and of the 2025 Championship Branch
 * Prediction (CBP-2025): a run of records of varying size, one for each AArch64 instruction.
 *
 * A record has the address, a class, the access or the branch's outcome, the registers, and the
 * values written. CBP-2025 adds classes for calls and returns, and flags that explain addresses. */
#ifndef FRONTEND_TRACE_FOREIGN_CVP_H
#define FRONTEND_TRACE_FOREIGN_CVP_H

#include "frontend/trace/input.h"
#include "frontend/trace/record_reader.h"

enum cvp_dialect { DIALECT_CVP1, DIALECT_CBP2025 };

struct probe_result cvp_probe(enum cvp_dialect dialect, struct cursor bytes);

/* The input must outlive the reader. */
struct record_reader *cvp_reader_create(enum cvp_dialect dialect, struct input *input);

#endif
