/* What a program or a trace gives: one record for each executed instruction. On their way to the
 * timing threads these are gathered into basic blocks.
 *
 * An instruction with more than two accesses, or with several iterations, takes several records.
 * The next record's address differs from `next_pc` only after a signal, a thread switch or a gap
 * in a trace. */
#ifndef COMMON_RECORD_H
#define COMMON_RECORD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/instruction.h"

enum record_flag {
    /* addresses[i] is known when RECORD_HAS_ADDRESS << i is set. On the correct path it is clear
     * only for an access that did not happen, as in a string instruction repeated 0 times. */
    RECORD_HAS_ADDRESS = 1 << 0,
    RECORD_ADDRESS_FLAGS = (1 << INSTRUCTION_MAX_ACCESSES) - 1,
    RECORD_TAKEN = 1 << 2,
    /* The next record belongs to the same instruction. Only the last one counts as retired, and
     * only the last may be a branch. */
    RECORD_CONTINUES = 1 << 3,
    /* Not an instruction, and `instruction` is NULL: code that had run, somewhere from
     * addresses[0] up to addresses[1], has been rewritten or unmapped. */
    RECORD_CODE_CHANGED = 1 << 4,
};

struct record {
    const struct instruction *instruction;
    uint64_t addresses[INSTRUCTION_MAX_ACCESSES];
    uint64_t next_pc;      /* Where control goes; on a wrong path, where the predictor sends it. */
    uint8_t flags;         /* enum record_flag */
    uint8_t bubble_cycles; /* Wrong paths only: that of this branch's struct prediction. */
};

static inline bool record_has_address(const struct record *record, unsigned access)
{
    return record->flags & (RECORD_HAS_ADDRESS << access);
}

static inline bool record_retires(const struct record *record)
{
    return !(record->flags & (RECORD_CONTINUES | RECORD_CODE_CHANGED));
}

/* Where a producer puts the stream. `put` copies what it wants to keep, takes at most
 * RECORD_SINK_MAX_BATCH records a call, and returns false to ask the producer to stop. */
enum { RECORD_SINK_MAX_BATCH = 1024 };
struct record_sink {
    bool (*put)(struct record_sink *sink, const struct record *records, size_t count);
};

#endif
