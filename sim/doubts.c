#include "sim/doubts.h"

#include <inttypes.h>
#include <string.h>

#include "common/statistics.h"
#include "sim/result.h"
#include "sim/trace_source.h"

enum {
    BUSY_DRAM_PERCENT = 60,
    WIDE_INTERVAL_PERCENT = 5,
    FEW_WINDOWS = 300, /* Fewer may all miss a short, slow phase, and then look precise. */
    RARE_EVENT_INSTRUCTIONS = 10000,
};

char *explain_bad_ending(enum stop_reason reason, int exit_code)
{
    int signal = exit_code - STATUS_SIGNAL_BASE;
    if (reason == STOP_INTERRUPTED)
        return text_format("wpsim was interrupted, so the run stopped early");
    if (reason == STOP_SIGNAL)
        return text_format("the program was killed by signal %d (%s)", signal, strsignal(signal));
    if (reason == STOP_EXIT && exit_code)
        return text_format("the program failed: it exited with status %d", exit_code);
    return NULL;
}

json_t *doubts_of_recording(const struct trace *trace)
{
    const struct wpt_file *file = &trace->wpt;
    if (file->warnings)
        return json_copy(file->warnings);
    /* A file of version 1 keeps only how its run ended. */
    json_t *doubts = json_array();
    char *ending = explain_bad_ending(file->tail.stop_reason, (int)file->tail.exit_code);
    if (ending)
        json_array_append_new(doubts, json_string(ending));
    free(ending);
    return doubts;
}

void repeat_doubts(const char *name, const json_t *doubts)
{
    for (size_t i = 0; i < json_array_size(doubts); i++)
        if (json_is_string(json_array_get(doubts, i)))
            warning("%.300s" WHEN_RECORDED "%s", name,
                    json_string_value(json_array_get(doubts, i)));
}

static void warn_of_recording(struct trace *trace, const struct stream_end *end)
{
    if (trace->format != FORMAT_WPT)
        return;
    if (end->reason != STOP_INTERRUPTED && !wpt_file_read_to_end(&trace->wpt))
        warning("%s: the end of the trace was not read, so it is not known whether its recording "
                "went well; wpsim info reads all of it",
                trace->name);
    json_t *doubts = doubts_of_recording(trace);
    repeat_doubts(trace->name, doubts);
    json_decref(doubts);
}

static void warn_of_short_stream(const struct source *source, const struct stream_end *end,
                                 const char *purpose)
{
    const struct region *region = &source->region;
    uint64_t given = end->instructions - MIN(end->instructions, region->warmup);
    if (region->instructions == REGION_UNLIMITED || given >= region->instructions ||
        end->reason == STOP_INTERRUPTED)
        return;
    char *subject = source->trace_path ? text_format("%s: the trace", source_trace(source)->name)
                    : end->reason == STOP_ROI_END ? text_format("the region")
                                                  : text_format("the program");
    warning("%s ended after %" PRIu64 " of the %" PRIu64 " instructions to %s", subject, given,
            region->instructions, purpose);
    free(subject);
}

void warn_of_doubts(struct source *source, const struct stream_end *end, const char *purpose)
{
    if (source->trace_path)
        warn_of_recording(source_trace(source), end);
    char *ending = explain_bad_ending(end->reason, end->exit_code);
    if (ending)
        warning("%s", ending);
    free(ending);
    warn_of_short_stream(source, end, purpose);
}

/* A load with no address costs `reconv` no bandwidth. That flatters it only if bandwidth is short.
 */
static bool flatters_reconv(const json_t *result)
{
    double nanoseconds = json_number_value(json_at(result, "stats.core.cycles")) /
                         json_number_value(json_at(result, "machine.core.frequency_ghz"));
    double most_bytes =
        nanoseconds * json_number_value(json_at(result, "machine.dram.bandwidth_gb_per_s"));
    double unknown = json_number_value(json_at(result, "stats.wrongpath.memory_ops")) -
                     json_number_value(json_at(result, "stats.wrongpath.memory_ops_with_address"));
    return 100 * json_number_value(json_at(result, "stats.dram.bytes")) >
               BUSY_DRAM_PERCENT * most_bytes &&
           unknown > json_number_value(json_at(result, "stats.dram.reads"));
}

void warn_of_mode(const json_t *result, enum mode mode, bool runs_beside_wpemul)
{
    if (mode == MODE_RECONV && flatters_reconv(result))
        warning("reconv's IPC may be too high: DRAM is busy, and many wrong-path accesses have no "
                "address, so they took none of its bandwidth; wpemul knows their addresses");
    if (mode != MODE_WPEMUL && mode != MODE_NOWP && !runs_beside_wpemul &&
        json_is_true(json_at(result, "machine.wrongpath.resolve")))
        warning("wrongpath.resolve has no effect in the mode %s: only wpemul knows where a wrong "
                "path's branches really go",
                mode_name(mode));
}

/* In a full run, many of the accesses that get past the first level are a wrong path's. In warming
 * they are all the correct path's, so each that finds a wrong path's line counts as its use. */
static bool has_biased_line_counts(const json_t *result)
{
    json_t *stats = json_object_get(result, "stats"), *group;
    json_int_t instructions = json_integer_value(json_at(stats, "core.instructions"));
    const char *name;
    json_object_foreach(stats, name, group)
    {
        json_int_t used = json_integer_value(json_object_get(group, "wrongpath_lines_used"));
        bool is_first_level = !strcmp(name, "l1i") || !strcmp(name, "l1d");
        if (!is_first_level && used > instructions / RARE_EVENT_INSTRUCTIONS)
            return true;
    }
    return false;
}

/* The texts hold no figure of the run, so that a sweep can count the jobs that share one. */
void warn_of_sampling(const json_t *result, const char *observers)
{
    if (!result_is_estimate(result))
        return;
    double ipc = json_number_value(json_at(result, "stats.core.ipc"));
    double margin = MAX(ipc - json_number_value(json_at(result, "sampling.ipc_low")),
                        json_number_value(json_at(result, "sampling.ipc_high")) - ipc);
    if (100 * margin > WIDE_INTERVAL_PERCENT * ipc)
        warning("the IPC's 95%% interval is wide: it reaches more than %d%% from the estimate; for "
                "an exact IPC, simulate without sampling",
                WIDE_INTERVAL_PERCENT);
    else if (json_integer_value(json_at(result, "sampling.windows")) < FEW_WINDOWS)
        warning("the region has fewer than %d windows, so the IPC's 95%% interval may be too "
                "narrow; simulate so short a region without sampling",
                FEW_WINDOWS);
    if (has_biased_line_counts(result))
        warning("sampling biases wrongpath_lines_used and wrongpath_lines_unused below the "
                "first-level caches; take those two from a run without sampling");
    if (observers)
        warning("%s saw only the instructions that were simulated in detail, which favours the "
                "region's start; those counts are not scaled to the region",
                observers);
}
