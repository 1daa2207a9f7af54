/* What the fuzz targets of the trace readers share. */
#ifndef TESTS_FUZZ_TARGETS_TRACE_TARGET_H
#define TESTS_FUZZ_TARGETS_TRACE_TARGET_H

#include <sys/mman.h>
#include <unistd.h>

#include "frontend/trace/trace.h"

enum { FUZZ_MAX_INSTRUCTIONS = 50000, FUZZ_USUAL_INSTRUCTIONS = 1000 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct memory_file {
    int descriptor;
    char path[32];
};

static inline struct memory_file memory_file_of(const uint8_t *data, size_t size)
{
    struct memory_file file = {.descriptor = memfd_create("trace", 0)};
    INVARIANT(write(file.descriptor, data, size) == (ssize_t)size);
    snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
    return file;
}

static inline void check_instruction(const struct instruction *instruction)
{
    INVARIANT(instruction->uop_count >= 1 && instruction->uop_count <= INSTRUCTION_MAX_UOPS);
    INVARIANT(instruction->length >= 1 && !instruction->uops[0].fused);
    const struct uop *last = &instruction->uops[instruction->uop_count - 1];
    INVARIANT((instruction->branch != BRANCH_NONE) == (last->class == UOP_BRANCH));
    for (const struct uop *uop = instruction->uops; uop <= last; uop++) {
        INVARIANT(!uop_has_address(uop) || uop->access < instruction->access_count);
        INVARIANT(uop->class != UOP_STORE_ADDRESS || uop[1].class == UOP_STORE_DATA);
        for (unsigned i = 0; i < UOP_MAX_SOURCES; i++)
            INVARIANT(uop->sources[i] < REGISTER_COUNT &&
                      (uop->sources[i] != REGISTER_NONE) == (i < uop->source_count));
    }
}

/* Whatever the file, the records must keep the promises that the simulator relies on. */
static inline bool check_records(struct record_sink *sink, const struct record *records,
                                 size_t count)
{
    (void)sink;
    INVARIANT(count <= RECORD_SINK_MAX_BATCH);
    for (const struct record *record = records; record < records + count; record++) {
        const struct instruction *instruction = record->instruction;
        INVARIANT(!instruction == !!(record->flags & RECORD_CODE_CHANGED));
        if (!instruction)
            continue;
        INVARIANT((record->flags & RECORD_ADDRESS_FLAGS) >> instruction->access_count == 0);
        INVARIANT(!(record->flags &
                    (instruction->branch == BRANCH_NONE ? RECORD_TAKEN : RECORD_CONTINUES)));
        check_instruction(instruction);
    }
    return true;
}

/* The input's size varies the region. Most are short, for speed, and some reach a sample's end.
 * Only a skip reads the index. */
static inline void play_trace(const char *path, size_t size, bool from_state)
{
    struct stream_control control = {0};
    struct error error;
    struct trace *trace = trace_open(path, FORMAT_UNKNOWN, &control, &error);
    if (!trace)
        return;
    struct region region = {.skip = size % 2 * 100,
                            .instructions =
                                size % 31 == 0 ? FUZZ_MAX_INSTRUCTIONS : FUZZ_USUAL_INSTRUCTIONS};
    struct stream_end end;
    if (!from_state || (trace->wpt.head.has_state && trace_restore_guest(trace, &error)))
        trace_play(trace, &region, &(struct record_sink){check_records}, NULL, &end, &error);
    trace_close(trace);
}

/* The reader also gets the bytes directly, since detection would keep most damage from it. */
static inline int fuzz_foreign_reader(enum trace_format format, const uint8_t *data, size_t size)
{
    struct memory_file file = memory_file_of(data, size);
    play_trace(file.path, size, false);

    struct stream_control control = {0};
    struct error error;
    struct input input;
    if (input_open(&input, file.path, &control, &error)) {
        struct record_reader *reader = foreign_reader_create(format, &input);
        struct record records[RECORD_SINK_MAX_BATCH];
        for (size_t count, total = 0; total < FUZZ_MAX_INSTRUCTIONS &&
                                      reader->read(reader, records, &count, &error) && count > 0;
             total += count)
            check_records(NULL, records, count);
        reader->destroy(reader);
    }
    input_close(&input);
    close(file.descriptor);
    return 0;
}

#endif
