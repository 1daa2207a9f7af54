#include "sim/trace_source.h"

#include "common/base/text.h"
#include "sim/provenance.h"
#include "sim/result.h"

struct trace_source {
    struct source source;
    struct trace *trace;
};

struct trace *source_trace(const struct source *source)
{
    return CONTAINER_OF(source, struct trace_source, source)->trace;
}

static bool produce(struct source *source, struct record_sink *sink,
                    struct emulator_watcher *watcher, struct stream_end *end, struct error *error)
{
    struct trace *trace = CONTAINER_OF(source, struct trace_source, source)->trace;
    return trace_play(trace, &source->region, sink, watcher, end, error);
}

static json_t *describe(const struct source *source)
{
    const struct trace *trace = source_trace(source);
    const struct wpt_file *file = &trace->wpt;
    json_t *workload = json_pack("{s:o, s:s}", "trace", text_to_json(source->trace_path), "format",
                                 trace_format_name(trace->format));
    provenance_copy_program(workload, file->head.provenance);
    json_object_set_new(workload, "isa", json_string(wpt_isa_name(source->isa)));
    if (source->isa)
        json_object_set_new(workload, "guest_cpu", json_string(source->isa->guest_cpu));
    if (trace->format != FORMAT_WPT)
        return workload;

    json_t *recording = json_object();
    provenance_copy_region(recording, file->head.provenance);
    if (file->knows_tail)
        result_add_ending(recording, file->tail.stop_reason, (int)file->tail.exit_code);
    json_object_set_new(workload, "recording", recording);
    return workload;
}

static void close_trace(struct source *source)
{
    struct trace_source *whole = CONTAINER_OF(source, struct trace_source, source);
    trace_close(whole->trace);
    free(whole);
}

struct source *source_open_trace(const struct trace_request *request, struct error *error)
{
    enum trace_format format = FORMAT_UNKNOWN;
    if (request->format && !trace_format_from_name(request->format, &format, error)) {
        error_add_context(error, "--format");
        return NULL;
    }
    struct trace *trace = trace_open(request->path, format, request->control, error);
    if (!trace)
        return NULL;
    bool restores = request->wants_guest && trace->wpt.head.has_state;
    struct guest *guest = restores ? trace_restore_guest(trace, error) : NULL;
    if (restores && !guest) {
        trace_close(trace);
        return NULL;
    }
    struct trace_source *whole = allocate(1, sizeof *whole);
    whole->trace = trace;
    whole->source = (struct source){
        .guest = guest,
        .isa = trace->wpt.head.isa,
        .trace_path = request->path,
        .region = request->region,
        .control = request->control,
        .produce = produce,
        .describe = describe,
        .close = close_trace,
    };
    const struct region *asked = &request->region;
    const struct wpt_head *head = &trace->wpt.head;
    region_set_warmup(&whole->source.region,
                      request->overrides_functional_warmup ? asked->functional_warmup
                                                           : head->functional_warmup,
                      request->overrides_warmup ? region_detailed_warmup(asked)
                                                : head->warmup - head->functional_warmup);
    return &whole->source;
}
