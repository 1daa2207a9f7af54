/* Whole streams in memory, and ways to and from trace files. */
#ifndef TESTS_TRACE_STREAMS_H
#define TESTS_TRACE_STREAMS_H

#include "tests/support/testing.h"

#include "frontend/trace/trace.h"

#define SAMPLE(name) SOURCE_DIR "/traces/" name
#define WHOLE_TRACE ((struct region){.instructions = REGION_UNLIMITED})

struct stream {
    struct record_sink sink;
    struct record *records;
    size_t count, capacity;
    struct stream_end end;
    struct trace *trace; /* Owns the instructions; NULL for a stream made by hand. */
    struct stream_control control;
};

struct stream *stream_create(void);
void stream_destroy(struct stream *stream);
void stream_append(struct stream *stream, struct record record);

/* NULL if the file is refused. */
struct stream *stream_try_reading(const char *path, enum trace_format format, struct region region,
                                  struct error *error);
struct stream *stream_read(const char *path, struct region region);

/* Both return the path of a scratch file. */
const char *stream_write_wpt(const struct stream *stream, const struct isa *isa, const char *name);
const char *compressed_copy(const char *path, const char *suffix, int streams);

/* Instructions are compared by content. */
void assert_records_equal(const struct record *expected, const struct record *actual, size_t count);
/* Expects an error that names the file and contains `cause`. */
void assert_unreadable(const char *path, enum trace_format format, const char *cause);

#endif
