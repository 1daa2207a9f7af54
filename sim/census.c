#include "sim/census.h"

#include "common/base/text.h"
#include "common/statistics.h"
#include "sim/doubts.h"
#include "sim/result.h"
#include "sim/trace_source.h"
#include "sim/version.h"

static const char *const branch_keys[BRANCH_KIND_COUNT] = {
    [BRANCH_CONDITIONAL] = "conditional",     [BRANCH_DIRECT_JUMP] = "direct_jump",
    [BRANCH_INDIRECT_JUMP] = "indirect_jump", [BRANCH_DIRECT_CALL] = "direct_call",
    [BRANCH_INDIRECT_CALL] = "indirect_call", [BRANCH_RETURN] = "return",
};

struct census {
    struct record_sink sink;
    struct tally tally;
    uint64_t loads, stores, taken_branches;
};

static bool count_records(struct record_sink *sink, const struct record *records, size_t count)
{
    struct census *census = CONTAINER_OF(sink, struct census, sink);
    tally_add(&census->tally, records, count);
    for (const struct record *record = records; record < records + count; record++) {
        census->taken_branches += (record->flags & RECORD_TAKEN) != 0;
        if (!record->instruction || !(record->flags & RECORD_ADDRESS_FLAGS))
            continue;
        const struct uop *uops = record->instruction->uops;
        for (const struct uop *uop = uops; uop < uops + record->instruction->uop_count; uop++) {
            bool happened = uop_has_address(uop) && record_has_address(record, uop->access);
            census->loads += happened && uop_is_load(uop);
            census->stores += happened && uop->class == UOP_STORE_ADDRESS;
        }
    }
    return true;
}

static bool take_census(struct source *source, struct census *census, struct error *error)
{
    const struct trace *trace = source_trace(source);
    struct stream_end end;
    if (!source->produce(source, &census->sink, NULL, &end, error))
        return false;
    if (end.reason == STOP_INTERRUPTED)
        return fail_with_status(error, STATUS_SIGNAL_BASE + source->control->interrupting_signal,
                                "%s: interrupted before its end", trace->name);
    return trace->format != FORMAT_WPT || tally_equals(&census->tally, &trace->wpt.tail.tally) ||
           fail(error, "%s: it is damaged: its records do not match its end record; %s",
                trace->name, CURE_FOR_DAMAGE);
}

static void describe_wpt(const struct trace *trace, json_t *info)
{
    const struct wpt_head *head = &trace->wpt.head;
    statistics_add_count(info, "format_version", trace->wpt.chunks.version);
    json_object_set_new(info, "isa", json_string(wpt_isa_name(head->isa)));
    if (head->isa)
        json_object_set_new(info, "guest_cpu", json_string(head->isa->guest_cpu));
    json_object_set_new(info, "state", json_boolean(head->has_state));
    statistics_add_count(info, "functional_warmup", head->functional_warmup);
    statistics_add_count(info, "warmup", head->warmup - head->functional_warmup);
    json_object_set(info, "provenance", head->provenance);
    result_add_ending(info, trace->wpt.tail.stop_reason, (int)trace->wpt.tail.exit_code);
}

static json_t *describe(const struct trace *trace, const struct census *census)
{
    const struct input *input = &trace->input;
    json_t *info = json_pack("{s:i, s:o, s:s, s:s}", "schema", RESULT_SCHEMA, "trace",
                             text_to_json(trace->name), "format", trace_format_name(trace->format),
                             "compression", compression_name(input->compression));
    if (trace->format == FORMAT_WPT)
        describe_wpt(trace, info);
    uint64_t bytes = input->compression ? input->compressed_offset : input->offset;
    statistics_add_count(info, "bytes", bytes);
    statistics_add_ratio(info, "bytes_per_instruction", (double)bytes,
                         (double)census->tally.instructions);
    statistics_add_count(info, "instructions", census->tally.instructions);
    statistics_add_count(info, "loads", census->loads);
    statistics_add_count(info, "stores", census->stores);
    statistics_add_count(info, "taken_branches", census->taken_branches);
    json_t *branches = json_object();
    for (int kind = BRANCH_CONDITIONAL; kind < BRANCH_KIND_COUNT; kind++)
        statistics_add_count(branches, branch_keys[kind], census->tally.by_branch_kind[kind]);
    json_object_set_new(info, "branches", branches);
    json_object_set_new(info, "warnings", doubts_of_recording(trace));
    return info;
}

json_t *census_of_trace(struct source *source, struct error *error)
{
    struct census census = {.sink.put = count_records};
    return take_census(source, &census, error) ? describe(source_trace(source), &census) : NULL;
}
