/* A trace of any format, open for one pass from its start. Every error names the file. */
#ifndef FRONTEND_TRACE_TRACE_H
#define FRONTEND_TRACE_TRACE_H

#include "frontend/emulator.h"
#include "frontend/trace/format.h"
#include "frontend/trace/wpt/state.h"

struct trace {
    const char *name; /* For messages. */
    enum trace_format format;
    struct input input;
    struct wpt_file wpt; /* All zeros for other formats. */
    struct stream_control *control;

    struct record_reader *reader;
    struct state_player *player;
};

/* "-" is standard input. `format` may be FORMAT_UNKNOWN. The path must outlive the trace, and the
 * trace the records that it gives. */
struct trace *trace_open(const char *path, enum trace_format format, struct stream_control *control,
                         struct error *error);
void trace_close(struct trace *trace);

/* Of a trace with state: restores the guest, which trace_play then runs in place of reading the
 * stored records. */
struct guest *trace_restore_guest(struct trace *trace, struct error *error);

/* Puts the region's stream. A trace that ends first gives STOP_TRACE_END, and it is an error if
 * that is within `skip`. The watcher, which may be NULL, is for a restored guest. */
bool trace_play(struct trace *trace, const struct region *region, struct record_sink *sink,
                struct emulator_watcher *watcher, struct stream_end *end, struct error *error);

#endif
