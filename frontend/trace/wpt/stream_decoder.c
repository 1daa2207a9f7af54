#include "frontend/trace/wpt/stream.h"

struct decoder_column {
    const uint8_t *next; /* NULL before its first use in the chunk. */
    uint64_t last;
    uint8_t shift;
};

struct decoder_site {
    const struct instruction *instruction;
    struct site_habits habits;
    uint32_t chunk; /* In which the fields below were last set. */
    uint32_t successors[2];
    struct decoder_column columns[SITE_COLUMNS];
};

struct stream_decoder {
    struct decoder_site *sites;
    size_t site_count, site_capacity;

    uint32_t chunk; /* Counts from 1. */
    uint64_t site;  /* Of the next record. */
    uint64_t instructions_left, records_left, records_before_event;
    struct cursor events, outcomes, directory, data;
    unsigned outcome_bits; /* Those left of a byte, below a 1 that marks their end. */
    uint64_t previous_first;
    bool senseless;
};

struct stream_decoder *stream_decoder_create(void)
{
    struct stream_decoder *decoder = allocate(1, sizeof *decoder);
    stream_decoder_add_site(decoder, NULL, 0);
    return decoder;
}

void stream_decoder_destroy(struct stream_decoder *decoder)
{
    free(decoder->sites);
    free(decoder);
}

void stream_decoder_add_site(struct stream_decoder *decoder, const struct instruction *instruction,
                             unsigned stored_accesses)
{
    decoder->sites = grow_array(decoder->sites, &decoder->site_capacity, decoder->site_count + 1,
                                sizeof *decoder->sites);
    decoder->sites[decoder->site_count++] = (struct decoder_site){
        .instruction = instruction, .habits = site_habits_of(instruction, stored_accesses)};
}

size_t stream_decoder_site_count(const struct stream_decoder *decoder)
{
    return decoder->site_count;
}

static void find_next_event(struct stream_decoder *decoder)
{
    decoder->records_before_event =
        cursor_left(&decoder->events) ? cursor_varint(&decoder->events) : UINT64_MAX;
}

static struct cursor take_section(struct cursor *payload)
{
    return cursor_take(payload, cursor_varint(payload));
}

const char *stream_decoder_begin_chunk(struct stream_decoder *decoder, struct cursor payload,
                                       struct stream_extent *extent)
{
    extent->instructions_before = cursor_varint(&payload);
    extent->instructions = decoder->instructions_left = cursor_varint(&payload);
    decoder->records_left = cursor_varint(&payload);
    decoder->site = cursor_varint(&payload);
    decoder->events = take_section(&payload);
    decoder->outcomes = take_section(&payload);
    decoder->directory = take_section(&payload);
    decoder->data = take_section(&payload);
    decoder->chunk++;
    decoder->outcome_bits = 1;
    decoder->previous_first = 0;
    find_next_event(decoder);
    bool fits = !payload.overrun && !cursor_left(&payload) && decoder->site < decoder->site_count &&
                decoder->records_left <= STREAM_CHUNK_MAX_RECORDS &&
                extent->instructions <= decoder->records_left;
    return fits ? NULL : "its counts are impossible";
}

static uint64_t open_column(struct stream_decoder *decoder, struct decoder_column *column)
{
    decoder->previous_first += unzigzag(cursor_varint(&decoder->directory));
    column->last = decoder->previous_first;
    column->shift = cursor_byte(&decoder->directory) % 64;
    column->next = cursor_take(&decoder->data, cursor_varint(&decoder->directory)).next;
    return column->last;
}

static inline uint64_t next_value(struct stream_decoder *decoder, struct decoder_column *column)
{
    if (UNLIKELY(!column->next))
        return open_column(decoder, column);
    struct cursor bytes = {column->next, decoder->data.end, false};
    column->last += unzigzag(cursor_varint(&bytes)) << column->shift;
    column->next = bytes.next;
    if (UNLIKELY(bytes.overrun))
        decoder->senseless = true;
    return column->last;
}

static inline bool next_outcome(struct stream_decoder *decoder)
{
    if (decoder->outcome_bits == 1)
        decoder->outcome_bits = 0x100 | cursor_byte(&decoder->outcomes);
    bool taken = decoder->outcome_bits & 1;
    decoder->outcome_bits >>= 1;
    return taken;
}

/* What the simulator relies on of any record. */
static bool suits_site(unsigned event, const struct site_habits *habits)
{
    unsigned flags = event & ~(EVENT_HAS_SUCCESSOR | EVENT_HAS_NEXT_PC);
    if (habits->is_conditional)
        flags &= ~RECORD_TAKEN;
    if (habits->flags == RECORD_CODE_CHANGED)
        return (flags & ~RECORD_ADDRESS_FLAGS) == RECORD_CODE_CHANGED;
    bool is_branch = habits->is_conditional || habits->flags & RECORD_TAKEN;
    unsigned allowed = habits->flags | (is_branch ? 0 : RECORD_CONTINUES);
    return !(flags & ~allowed) && !((flags ^ habits->flags) & RECORD_TAKEN);
}

/* Sets the flags, and any new successor. Returns whether it has set `next_pc`. */
static bool take_event(struct stream_decoder *decoder, struct decoder_site *site,
                       struct record *record)
{
    struct cursor *events = &decoder->events;
    unsigned event = cursor_byte(events);
    if (!suits_site(event, &site->habits))
        decoder->senseless = true;
    record->flags = event & EVENT_RECORD_FLAGS;
    if (event & EVENT_HAS_SUCCESSOR)
        site->successors[(event & RECORD_TAKEN) != 0] =
            (uint32_t)(decoder->site + unzigzag(cursor_varint(events)));
    if (event & EVENT_HAS_NEXT_PC)
        record->next_pc = site->habits.pc + unzigzag(cursor_varint(events));
    find_next_event(decoder);
    return event & EVENT_HAS_NEXT_PC;
}

static inline bool decode_record(struct stream_decoder *decoder, struct record *record)
{
    struct decoder_site *site = &decoder->sites[decoder->site];
    if (UNLIKELY(site->chunk != decoder->chunk)) {
        site->chunk = decoder->chunk;
        site->successors[0] = site->successors[1] = (uint32_t)decoder->site + 1;
        memset(site->columns, 0, sizeof site->columns);
    }
    *record = (struct record){.instruction = site->instruction, .flags = site->habits.flags};
    bool has_next_pc = false;
    if (UNLIKELY(decoder->records_before_event-- == 0))
        has_next_pc = take_event(decoder, site, record);
    else if (site->habits.is_conditional)
        record->flags |= next_outcome(decoder) * RECORD_TAKEN;

    unsigned flags = record->flags;
    for (unsigned access = 0; access < INSTRUCTION_MAX_ACCESSES; access++)
        if (stored_addresses(flags) >> access & 1)
            record->addresses[access] = next_value(decoder, &site->columns[access]);
    decoder->site = site->habits.is_indirect ? next_value(decoder, &site->columns[SUCCESSOR_COLUMN])
                                             : site->successors[(flags & RECORD_TAKEN) != 0];
    if (UNLIKELY(decoder->site >= decoder->site_count))
        return false;
    if (!has_next_pc)
        record->next_pc = decoder->sites[decoder->site].habits.pc;
    decoder->instructions_left -= record_retires(record);
    return true;
}

const char *stream_decode(struct stream_decoder *decoder, struct record *records, size_t *count)
{
    size_t wanted = *count = MIN(decoder->records_left, RECORD_SINK_MAX_BATCH);
    for (size_t i = 0; i < wanted; i++)
        if (!decode_record(decoder, &records[i]))
            return "it names a static record that does not exist";
    decoder->records_left -= wanted;
    if (decoder->senseless || decoder->events.overrun || decoder->outcomes.overrun ||
        decoder->directory.overrun || decoder->data.overrun)
        return "its records make no sense";
    if (decoder->records_left == 0 && decoder->instructions_left != 0)
        return "its count of instructions is wrong";
    return NULL;
}
