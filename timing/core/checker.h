/* The checker of --check, after that of "MASE: A Novel Infrastructure for Detailed
 * Microarchitectural Modeling". It keeps its own copy of the stream and its own account of
 * registers and stores, and verifies that
 *
 *   - every instruction commits once and in order, and nothing else commits;
 *   - no micro-op issued before its producers finished;
 *   - each load read the youngest older store, or the cache once that had the store;
 *   - a squash leaves nothing behind.
 *
 * A failure names the instruction and the cycle, and aborts. */
#ifndef TIMING_CORE_CHECKER_H
#define TIMING_CORE_CHECKER_H

#include "common/record.h"

struct core;

struct checker *checker_create(const struct core *core);
void checker_destroy(struct checker *checker);

/* The stream's next instruction. */
void checker_expect(struct checker *checker, const struct record *record);

void checker_note_issue(struct checker *checker, const struct core *core, uint64_t uop);
/* The oldest instruction is about to commit. */
void checker_check_commit(struct checker *checker, const struct core *core);
void checker_check_leftovers(const struct checker *checker, const struct core *core);
void checker_finish(const struct checker *checker, const struct core *core);

#endif
