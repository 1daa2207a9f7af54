/* A basic block as this machine runs it, worked out once: the pieces that fetch takes, the
 * micro-ops after fusion and elimination, the entries that they take, and which of their sources
 * matter.
 *
 * An instruction dispatches whole. One that is larger than a structure waits until that structure
 * is empty. A serializing one takes the whole reorder buffer, so it runs alone, and a fence waits
 * for an empty store queue. A compare and the branch that fuses with it count as one instruction.
 */
#ifndef TIMING_CORE_BLOCK_PLAN_H
#define TIMING_CORE_BLOCK_PLAN_H

#include "common/base/basics.h"
#include "common/basic_block.h"
#include "timing/core/issue_ports.h"
#include "timing/core/resources.h"

/* Stands for the destinations that a micro-op lacks. Nothing reads it. */
enum { REGISTER_UNUSED = REGISTER_COUNT, USUAL_SOURCES = 2 };

enum uop_kind {
    KIND_PIPELINED, /* Arithmetic, a branch, or a store's data. */
    KIND_RENAMED,   /* Renaming finishes it: its destinations become its first source, if any. */
    KIND_UNPIPELINED,
    KIND_ANNOUNCED, /* Pipelined, in a core whose every issue is announced in its cycle. */
    KIND_LOAD,      /* Or a software prefetch. */
    KIND_STORE_ADDRESS,
};

struct planned_uop {
    resources needs; /* On an instruction's first micro-op: what must be free. Otherwise zeros. */
    resources takes; /* On its last, as are `slots` and `instructions`. Otherwise zeros. */
    uint64_t entry;  /* Its scheduler entry, as a calendar counts them. */
    uint32_t ports;
    uint16_t latency;
    uint8_t slots;        /* Fused micro-ops. */
    uint8_t instructions; /* Records: 2 for a fused pair. */
    uint8_t sources[UOP_MAX_SOURCES], destinations[UOP_MAX_DESTINATIONS];
    uint8_t kind;        /* enum uop_kind */
    uint8_t class;       /* enum uop_class */
    bool is_paired;      /* Its instruction is a compare that has to wait for its branch. */
    uint8_t access;      /* Which of the block's. */
    uint8_t own_stores;  /* Of its instruction, before it. */
    bool may_be_renamed; /* It is a load that memory renaming can serve. */
    uint16_t bytes;

    uint64_t pc;
    const struct instruction *instruction;
    struct uop original; /* With all its sources, for the checker. */
};

/* The part of a block that lies in one window of code. See fetch_target.h. */
struct fetch_piece {
    uint64_t address;      /* Of its first byte, and */
    uint64_t window_last;  /* of the window's last. */
    uint32_t end;          /* The block's instructions before this are in it, or in earlier ones. */
    uint16_t slots, bytes; /* Of those that end in it. */
    uint64_t line;         /* Of the L1I. */
    uint64_t pc;           /* Of the instruction that needs it first. */
};

/* Sums over a block's first instructions. */
struct block_totals {
    uint16_t planned_uops, uops, slots;
    uint16_t pieces; /* Those before the one in which the next instruction begins. */
};

struct block_plan {
    const struct basic_block *block;
    const struct fetch_piece *pieces, *pieces_end;
    const struct planned_uop *uops_end;
    uint16_t length;
    uint8_t flags; /* BLOCK_IS_STRING_STEP, or 0. */
    struct block_totals whole;
    uint16_t access_uops[BASIC_BLOCK_MAX_ACCESSES]; /* The micro-op that makes each access. */
    const struct block_totals *before;              /* By instruction, and for the end. */
    struct planned_uop uops[];
};

struct plan_table {
    const struct machine *machine;
    const struct issue_ports *ports;
    bool is_announced;
    struct block_plan **plans; /* By the block's id. */
    size_t capacity;
    struct planner *planner; /* Room to work in, kept from one block to the next. */
};

void plan_table_stop(struct plan_table *table);
const struct block_plan *plan_table_add(struct plan_table *table, const struct basic_block *block);

static inline const struct block_plan *plan_of(struct plan_table *table,
                                               const struct basic_block *block)
{
    if (LIKELY(block->id < table->capacity && table->plans[block->id]))
        return table->plans[block->id];
    return plan_table_add(table, block);
}

#endif
