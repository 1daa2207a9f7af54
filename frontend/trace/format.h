/* The layouts of trace that wpsim reads, and telling them apart. */
#ifndef FRONTEND_TRACE_FORMAT_H
#define FRONTEND_TRACE_FORMAT_H

#include "frontend/trace/input.h"
#include "frontend/trace/record_reader.h"

enum trace_format {
    FORMAT_WPT,
    FORMAT_CHAMPSIM,
    FORMAT_CLOUDSUITE,
    FORMAT_CBP2025,
    FORMAT_CVP1,
    FORMAT_COUNT,
    FORMAT_UNKNOWN = FORMAT_COUNT,
};

const char *trace_format_name(enum trace_format format);
bool trace_format_from_name(const char *name, enum trace_format *format, struct error *error);

/* Looks at the input's first bytes, and consumes none. A `format` that is known is checked, and
 * one that is FORMAT_UNKNOWN is set. The path counts only if the content fits two layouts. */
bool trace_format_detect(struct input *input, const char *path, enum trace_format *format,
                         struct error *error);

/* For every format but FORMAT_WPT. The input must outlive the reader. */
struct record_reader *foreign_reader_create(enum trace_format format, struct input *input);

#endif
