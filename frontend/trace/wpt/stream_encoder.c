#include "frontend/trace/wpt/chunks.h"
#include "frontend/trace/wpt/stream.h"

enum {
    MAX_VALUES = 1 << 18, /* In all the columns of a chunk. */
    NO_COLUMN = UINT32_MAX,
};

struct encoder_site {
    struct site_habits habits;
    uint32_t chunk; /* In which the fields below were last set. */
    uint32_t successors[2];
    uint32_t columns[SITE_COLUMNS];
};

struct encoder_column {
    uint64_t first, last;
    uint64_t bits; /* Set in any difference. */
    uint32_t difference_count;
    uint32_t position; /* In `sorted`. */
};

struct stream_encoder {
    struct encoder_site *sites;
    size_t site_count, site_capacity;
    uint64_t instructions_before;

    uint32_t chunk; /* Counts from 1. */
    uint32_t first_site;
    uint64_t instructions, records, records_before_gap;
    struct buffer events, outcomes;
    uint64_t outcome_count;
    struct encoder_column *columns; /* In order of first use. */
    size_t column_count, column_capacity;
    size_t difference_count;
    uint32_t *owners;      /* The column of each difference... */
    uint64_t *differences; /* ...in the order of the stream... */
    uint64_t *sorted;      /* ...and column by column. */
    struct buffer directory, data;
};

struct stream_encoder *stream_encoder_create(void)
{
    struct stream_encoder *encoder = allocate(1, sizeof *encoder);
    encoder->chunk = 1;
    encoder->owners = allocate(MAX_VALUES, sizeof *encoder->owners);
    encoder->differences = allocate(MAX_VALUES, sizeof *encoder->differences);
    encoder->sorted = allocate(MAX_VALUES, sizeof *encoder->sorted);
    stream_encoder_add_site(encoder, NULL);
    return encoder;
}

void stream_encoder_destroy(struct stream_encoder *encoder)
{
    buffer_release(&encoder->events);
    buffer_release(&encoder->outcomes);
    buffer_release(&encoder->directory);
    buffer_release(&encoder->data);
    free(encoder->sites);
    free(encoder->columns);
    free(encoder->owners);
    free(encoder->differences);
    free(encoder->sorted);
    free(encoder);
}

uint32_t stream_encoder_add_site(struct stream_encoder *encoder,
                                 const struct instruction *instruction)
{
    encoder->sites = grow_array(encoder->sites, &encoder->site_capacity, encoder->site_count + 1,
                                sizeof *encoder->sites);
    encoder->sites[encoder->site_count].habits =
        site_habits_of(instruction, instruction ? instruction->access_count : 0);
    return (uint32_t)encoder->site_count++;
}

static inline void put_value(struct stream_encoder *encoder, uint32_t *number, uint64_t value)
{
    if (UNLIKELY(*number == NO_COLUMN)) {
        *number = (uint32_t)encoder->column_count++;
        encoder->columns = grow_array(encoder->columns, &encoder->column_capacity,
                                      encoder->column_count, sizeof *encoder->columns);
        encoder->columns[*number] = (struct encoder_column){.first = value, .last = value};
        return;
    }
    struct encoder_column *column = &encoder->columns[*number];
    uint64_t difference = value - column->last;
    column->last = value;
    column->bits |= difference;
    column->difference_count++;
    encoder->owners[encoder->difference_count] = *number;
    encoder->differences[encoder->difference_count++] = difference;
}

static void put_outcome(struct stream_encoder *encoder, bool taken)
{
    unsigned bit = encoder->outcome_count++ % 8;
    if (bit == 0)
        buffer_put_byte(&encoder->outcomes, 0);
    encoder->outcomes.bytes[encoder->outcomes.size - 1] |= taken << bit;
}

static void put_event(struct stream_encoder *encoder, const struct record *record, unsigned extras,
                      uint32_t site, uint32_t successor)
{
    struct buffer *events = &encoder->events;
    buffer_put_varint(events, encoder->records - encoder->records_before_gap);
    encoder->records_before_gap = encoder->records + 1;
    buffer_put_byte(events, record->flags | extras);
    if (extras & EVENT_HAS_SUCCESSOR)
        buffer_put_varint(events, zigzag((uint64_t)successor - site));
    if (extras & EVENT_HAS_NEXT_PC)
        buffer_put_varint(events, zigzag(record->next_pc - encoder->sites[site].habits.pc));
}

bool stream_encode(struct stream_encoder *encoder, const struct record *record, uint32_t site,
                   uint32_t successor)
{
    struct encoder_site *known = &encoder->sites[site];
    if (UNLIKELY(known->chunk != encoder->chunk)) {
        *known = (struct encoder_site){
            known->habits, encoder->chunk, {site + 1, site + 1}, {NO_COLUMN, NO_COLUMN, NO_COLUMN}};
        if (encoder->records == 0)
            encoder->first_site = site;
    }
    for (unsigned access = 0; access < INSTRUCTION_MAX_ACCESSES; access++)
        if (stored_addresses(record->flags) >> access & 1)
            put_value(encoder, &known->columns[access], record->addresses[access]);

    bool taken = record->flags & RECORD_TAKEN;
    unsigned extras =
        record->next_pc != encoder->sites[successor].habits.pc ? EVENT_HAS_NEXT_PC : 0;
    if (known->habits.is_indirect) {
        put_value(encoder, &known->columns[SUCCESSOR_COLUMN], successor);
    } else if (UNLIKELY(known->successors[taken] != successor)) {
        known->successors[taken] = successor;
        extras |= EVENT_HAS_SUCCESSOR;
    }
    unsigned outcome_flag = known->habits.is_conditional ? RECORD_TAKEN : 0;
    if (UNLIKELY(extras || (record->flags & ~outcome_flag) != known->habits.flags))
        put_event(encoder, record, extras, site, successor);
    else if (known->habits.is_conditional)
        put_outcome(encoder, taken);

    encoder->instructions += record_retires(record);
    return ++encoder->records == STREAM_CHUNK_MAX_RECORDS ||
           encoder->difference_count + encoder->column_count > MAX_VALUES - SITE_COLUMNS ||
           encoder->events.size >= CHUNK_TARGET_BYTES;
}

/* A counting sort. It leaves each column's position at its end. */
static void sort_differences(struct stream_encoder *encoder)
{
    uint32_t position = 0;
    for (size_t i = 0; i < encoder->column_count; i++) {
        encoder->columns[i].position = position;
        position += encoder->columns[i].difference_count;
    }
    for (size_t i = 0; i < encoder->difference_count; i++)
        encoder->sorted[encoder->columns[encoder->owners[i]].position++] = encoder->differences[i];
}

static void pack_columns(struct stream_encoder *encoder)
{
    sort_differences(encoder);
    uint64_t previous_first = 0;
    for (size_t i = 0; i < encoder->column_count; i++) {
        const struct encoder_column *column = &encoder->columns[i];
        uint8_t shift = column->bits ? (uint8_t)__builtin_ctzll(column->bits) : 0;
        size_t start = encoder->data.size;
        for (size_t j = column->position - column->difference_count; j < column->position; j++)
            buffer_put_varint(&encoder->data,
                              zigzag((uint64_t)((int64_t)encoder->sorted[j] >> shift)));
        buffer_put_varint(&encoder->directory, zigzag(column->first - previous_first));
        buffer_put_byte(&encoder->directory, shift);
        buffer_put_varint(&encoder->directory, encoder->data.size - start);
        previous_first = column->first;
    }
}

static void put_section(struct buffer *payload, struct buffer *section)
{
    buffer_put_varint(payload, section->size);
    buffer_put(payload, section->bytes, section->size);
    section->size = 0;
}

uint64_t stream_encoder_finish_chunk(struct stream_encoder *encoder, struct buffer *payload)
{
    uint64_t before = encoder->instructions_before;
    if (encoder->records == 0)
        return before;
    pack_columns(encoder);
    buffer_put_varint(payload, before);
    buffer_put_varint(payload, encoder->instructions);
    buffer_put_varint(payload, encoder->records);
    buffer_put_varint(payload, encoder->first_site);
    put_section(payload, &encoder->events);
    put_section(payload, &encoder->outcomes);
    put_section(payload, &encoder->directory);
    put_section(payload, &encoder->data);

    encoder->chunk++;
    encoder->instructions_before += encoder->instructions;
    encoder->instructions = encoder->records = encoder->records_before_gap = 0;
    encoder->outcome_count = encoder->column_count = encoder->difference_count = 0;
    return before;
}
