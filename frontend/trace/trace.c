#include "frontend/trace/trace.h"

#include <inttypes.h>

struct trace *trace_open(const char *path, enum trace_format format, struct stream_control *control,
                         struct error *error)
{
    struct trace *trace = allocate(1, sizeof *trace);
    trace->name = strcmp(path, "-") == 0 ? "standard input" : path;
    trace->format = format;
    trace->control = control;
    if (input_open(&trace->input, path, control, error) &&
        trace_format_detect(&trace->input, path, &trace->format, error) &&
        (trace->format != FORMAT_WPT || wpt_file_open(&trace->wpt, &trace->input, error)))
        return trace;
    error_add_context(error, "%s", trace->name);
    trace_close(trace);
    return NULL;
}

void trace_close(struct trace *trace)
{
    if (trace->reader)
        trace->reader->destroy(trace->reader);
    if (trace->player)
        state_player_destroy(trace->player);
    wpt_file_close(&trace->wpt);
    input_close(&trace->input);
    free(trace);
}

struct guest *trace_restore_guest(struct trace *trace, struct error *error)
{
    INVARIANT(trace->wpt.head.has_state && !trace->reader && !trace->player);
    trace->player = state_player_create(&trace->wpt, error);
    if (trace->player)
        return state_player_guest(trace->player);
    error_add_context(error, "%s", trace->name);
    return NULL;
}

static bool fail_all_skipped(uint64_t length, uint64_t skip, struct error *error)
{
    if (length == 0)
        return fail(error, "it holds no instructions; record it again");
    return fail(error,
                "it holds only %" PRIu64 " instructions, and --skip passes over %" PRIu64
                "; skip fewer",
                length, skip);
}

/* ---- Reading the stored records ---- */

/* Advances over at most `wanted` instructions, stopping right after the last. Returns how many. */
static uint64_t advance(const struct record **next, const struct record *end, uint64_t wanted)
{
    uint64_t found = 0;
    const struct record *record = *next;
    while (record < end && found < wanted)
        found += record_retires(record++);
    *next = record;
    return found;
}

static bool read_records(struct trace *trace, const struct region *region, struct record_sink *sink,
                         struct stream_end *end, struct error *error)
{
    struct record_reader *reader = trace->reader =
        trace->format == FORMAT_WPT ? wpt_reader_create(&trace->wpt)
                                    : foreign_reader_create(trace->format, &trace->input);
    uint64_t passed = 0, length = region_stream_length(region);
    if (region->skip && reader->jump && !reader->jump(reader, region->skip, &passed, error))
        return false;

    while (end->instructions < length) {
        struct record records[RECORD_SINK_MAX_BATCH];
        size_t count;
        if (!reader->read(reader, records, &count, error))
            return false;
        if (count == 0) {
            end->reason = STOP_TRACE_END;
            return end->instructions > 0 || fail_all_skipped(passed, region->skip, error);
        }
        const struct record *first = records;
        passed += advance(&first, records + count, region->skip - passed);
        if (!trace->player)
            atomic_store_explicit(&trace->control->passed_over, passed, memory_order_relaxed);
        const struct record *stop = first;
        end->instructions += advance(&stop, records + count, length - end->instructions);
        /* Never within an instruction, unless the sink insists. */
        bool interrupted =
            trace->control->interrupting_signal && record_retires(&records[count - 1]);
        if ((stop > first && !sink->put(sink, first, (size_t)(stop - first))) || interrupted) {
            end->reason = STOP_INTERRUPTED;
            return true;
        }
    }
    end->reason = STOP_INSTRUCTION_LIMIT;
    return true;
}

/* ---- Running the restored guest ---- */

struct tallying_sink {
    struct record_sink sink;
    struct record_sink *next; /* Or NULL. */
    struct tally tally;
};

static bool tally_and_put(struct record_sink *sink, const struct record *records, size_t count)
{
    struct tallying_sink *tallying = CONTAINER_OF(sink, struct tallying_sink, sink);
    tally_add(&tallying->tally, records, count);
    return !tallying->next || tallying->next->put(tallying->next, records, count);
}

/* The end record vouches for the whole trace. For a part, the stored records are read, which a pipe
 * does not allow. */
static bool check_against_recording(struct trace *trace, uint64_t skip, const struct tally *played,
                                    struct error *error)
{
    struct tallying_sink stored = {.sink.put = tally_and_put, .tally = trace->wpt.tail.tally};
    if (!trace->wpt.knows_tail || played->instructions != stored.tally.instructions) {
        if (!trace->input.file_bytes)
            return true;
        struct region part = {.skip = skip, .instructions = played->instructions};
        struct stream_end end = {0};
        stored.tally = (struct tally){0};
        if (!wpt_file_rewind(&trace->wpt, error) ||
            !read_records(trace, &part, &stored.sink, &end, error))
            return false;
    }
    return trace->control->interrupting_signal || tally_equals(played, &stored.tally) ||
           fail(error, "the program strays from its recording; " STRAYING_CAUSE_AND_CURE);
}

static bool run_guest(struct trace *trace, const struct region *region, struct record_sink *sink,
                      struct emulator_watcher *watcher, struct stream_end *end, struct error *error)
{
    struct tallying_sink played = {.sink.put = tally_and_put, .next = sink};
    return emulator_run(state_player_guest(trace->player), region, &played.sink, watcher,
                        trace->control, end, error) &&
           (end->reason == STOP_INTERRUPTED ||
            check_against_recording(trace, region->skip, &played.tally, error));
}

bool trace_play(struct trace *trace, const struct region *region, struct record_sink *sink,
                struct emulator_watcher *watcher, struct stream_end *end, struct error *error)
{
    *end = (struct stream_end){0};
    bool played = true;
    if (trace->wpt.knows_tail) {
        uint64_t length = trace->wpt.tail.tally.instructions;
        played = region->skip < length || fail_all_skipped(length, region->skip, error);
        trace->control->length_in_sight = MIN(length - region->skip, region_stream_length(region));
    }
    played = played && (trace->player ? run_guest(trace, region, sink, watcher, end, error)
                                      : read_records(trace, region, sink, end, error));
    /* Ctrl-C also stops whatever feeds a pipe, which cuts the trace short. */
    if (!played && trace->control->interrupting_signal && !trace->input.file_bytes) {
        end->reason = STOP_INTERRUPTED;
        return true;
    }
    if (!played)
        error_add_context(error, "%s", trace->name);
    return played;
}
