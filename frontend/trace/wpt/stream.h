/* The dynamic records of a .wpt file, as its STRM chunks hold them.
 *
 * Static records are numbered from 1 as *sites*; site 0 stands for RECORD_CODE_CHANGED. A record
 * that does what its site did before costs only a bit, if it is a conditional branch, and its
 * addresses. Any other is an *event*. Each access of each site has a *column* of its own, which
 * holds the differences between its addresses, so that zstd sees one pattern at a time; so have the
 * successors of an indirect branch. A chunk needs nothing from earlier ones but the sites. */
#ifndef FRONTEND_TRACE_WPT_STREAM_H
#define FRONTEND_TRACE_WPT_STREAM_H

#include "common/record.h"
#include "frontend/trace/bytes.h"

enum {
    SITE_CODE_CHANGED = 0,
    SUCCESSOR_COLUMN = INSTRUCTION_MAX_ACCESSES,
    SITE_COLUMNS,
    STREAM_CHUNK_MAX_RECORDS = 1 << 20,

    /* An event's byte is the record's flags, and these. */
    EVENT_RECORD_FLAGS = 0x1f,
    EVENT_HAS_SUCCESSOR = 0x20,
    EVENT_HAS_NEXT_PC = 0x40,
};
_Static_assert(RECORD_ADDRESS_FLAGS == 3 && RECORD_TAKEN == 4 && RECORD_CONTINUES == 8 &&
                   RECORD_CODE_CHANGED == 16,
               "traces store these values");

/* What both sides know of a site without being told. `instruction` is NULL for site 0. */
struct site_habits {
    uint64_t pc;
    uint8_t flags; /* Of a record that is not an event, but for a conditional branch's outcome. */
    bool is_conditional, is_indirect;
};

static inline struct site_habits site_habits_of(const struct instruction *instruction,
                                                unsigned stored_accesses)
{
    if (!instruction)
        return (struct site_habits){.flags = RECORD_CODE_CHANGED};
    enum branch_kind kind = instruction->branch;
    bool always_taken = kind != BRANCH_NONE && kind != BRANCH_CONDITIONAL;
    return (struct site_habits){
        .pc = instruction->pc,
        .flags = (uint8_t)((1U << stored_accesses) - 1) | (always_taken ? RECORD_TAKEN : 0),
        .is_conditional = kind == BRANCH_CONDITIONAL,
        .is_indirect =
            kind == BRANCH_INDIRECT_JUMP || kind == BRANCH_INDIRECT_CALL || kind == BRANCH_RETURN,
    };
}

/* A bit for each of the record's addresses that is stored. */
static inline unsigned stored_addresses(unsigned flags)
{
    return flags & RECORD_CODE_CHANGED ? RECORD_ADDRESS_FLAGS : flags & RECORD_ADDRESS_FLAGS;
}

/* ---- Encoding ---- */

struct stream_encoder;

struct stream_encoder *stream_encoder_create(void);
void stream_encoder_destroy(struct stream_encoder *encoder);

/* Returns the new site's number. */
uint32_t stream_encoder_add_site(struct stream_encoder *encoder,
                                 const struct instruction *instruction);
/* `successor` is the next record's site, or 0 after the last. True when the chunk is full. */
bool stream_encode(struct stream_encoder *encoder, const struct record *record, uint32_t site,
                   uint32_t successor);
/* Appends the chunk's payload, unless it has no records, and starts another. Returns the count of
 * instructions before the chunk. */
uint64_t stream_encoder_finish_chunk(struct stream_encoder *encoder, struct buffer *payload);

/* ---- Decoding. Functions that return text return what is wrong, or NULL. ---- */

struct stream_decoder;

struct stream_extent {
    uint64_t instructions_before, instructions;
};

struct stream_decoder *stream_decoder_create(void);
void stream_decoder_destroy(struct stream_decoder *decoder);

void stream_decoder_add_site(struct stream_decoder *decoder, const struct instruction *instruction,
                             unsigned stored_accesses);
size_t stream_decoder_site_count(const struct stream_decoder *decoder);
/* The payload must stay in place while its records are decoded. */
const char *stream_decoder_begin_chunk(struct stream_decoder *decoder, struct cursor payload,
                                       struct stream_extent *extent);
/* Gives up to RECORD_SINK_MAX_BATCH records, and none once the chunk is done. */
const char *stream_decode(struct stream_decoder *decoder, struct record *records, size_t *count);

#endif
