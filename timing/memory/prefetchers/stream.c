/* Stream prefetching within 4 KiB regions.
 *
 * The most recently used regions each have a last line and a direction. After some short steps in
 * one direction, every further step moves the stream's front on by a few lines, up to a distance
 * ahead of the access. The prefetches of the cache above train it too, since they stand for the
 * misses that they hide. A stream ends with its region, and the next region trains afresh; or with
 * `cross_regions`, its front runs on into the next region, which then takes the stream over. */
#include "timing/memory/components.h"
#include "timing/memory/lru_table.h"

enum { STREAMS, THRESHOLD, DISTANCE, DEGREE, CROSS_REGIONS };
enum { MAX_STREAMS = 64, REGION_BYTES = 4096, MAX_STEP_LINES = 4 };
static const struct wpsim_parameter parameters[] = {
    [STREAMS] = {"streams", 32, 1, MAX_STREAMS, "regions",
                 "how many 4 KiB regions the prefetcher follows at once"},
    [THRESHOLD] = {"threshold", 2, 1, 16, "steps",
                   "steps in one direction before prefetching starts"},
    [DISTANCE] = {"distance", 16, 1, 512, "lines",
                  "how far ahead of an access the prefetcher may run"},
    [DEGREE] = {"degree", 2, 1, WPSIM_MAX_PREFETCHES, "lines",
                "the most lines that one access prefetches"},
    [CROSS_REGIONS] = {"cross_regions", 0, 0, 1, "",
                       "1 lets a stream run on into the next 4 KiB; use it with virtual addresses "
                       "or large pages"},
    {0},
};

/* Lines are numbered within the region. */
struct tracked_stream {
    int32_t last_line, front_line;
    int32_t direction, steps;
};

struct streamer {
    struct tag_array regions;
    struct tracked_stream streams[MAX_STREAMS];
    int32_t threshold, distance, region_lines;
    uint32_t line_shift;
    size_t degree;
    bool crosses_regions;
};

static void *create(const struct wpsim_setup *setup)
{
    const int64_t *values = setup->parameters;
    struct streamer *streamer = allocate_aligned(1, sizeof *streamer);
    streamer->regions = lru_table_create((uint32_t)values[STREAMS], (uint32_t)values[STREAMS]);
    streamer->threshold = (int32_t)values[THRESHOLD];
    streamer->distance = (int32_t)values[DISTANCE];
    streamer->degree = (size_t)values[DEGREE];
    streamer->crosses_regions = values[CROSS_REGIONS];
    streamer->line_shift = (uint32_t)__builtin_ctz(setup->line_bytes);
    streamer->region_lines = REGION_BYTES >> streamer->line_shift;
    return streamer;
}

static void destroy(void *state)
{
    struct streamer *streamer = state;
    tags_destroy(&streamer->regions);
    free(streamer);
}

/* Returns whether the stream has moved on, and is to be trusted. */
static bool train(const struct streamer *streamer, struct tracked_stream *stream, int32_t line)
{
    int32_t step = line - stream->last_line;
    int32_t direction = step < 0 ? -1 : 1;
    bool is_near = abs(step) <= MAX_STEP_LINES;
    bool is_trusted = stream->steps >= streamer->threshold;
    /* An out-of-order core makes a stream's accesses a little out of order. */
    if (step == 0 || (is_trusted && is_near && direction != stream->direction))
        return false;
    if (!is_near || direction != stream->direction)
        *stream = (struct tracked_stream){.front_line = line, .direction = direction};
    stream->last_line = line;
    stream->steps += is_near;
    return stream->steps >= streamer->threshold;
}

static size_t run_ahead(const struct streamer *streamer, struct tracked_stream *stream,
                        uint64_t region_address, uint64_t *addresses)
{
    int32_t lead = MAX((stream->front_line - stream->last_line) * stream->direction, 0);
    size_t count = 0;
    while (count < streamer->degree && ++lead <= streamer->distance) {
        int32_t line = stream->last_line + lead * stream->direction;
        if (!streamer->crosses_regions && (line < 0 || line >= streamer->region_lines))
            break;
        stream->front_line = line;
        addresses[count++] = region_address + ((uint64_t)line << streamer->line_shift);
    }
    return count;
}

/* The stream of a region that is first seen at `line`. */
static struct tracked_stream first_stream(const struct streamer *streamer, uint64_t region,
                                          int32_t line)
{
    for (int32_t direction = -1; streamer->crosses_regions && direction <= 1; direction += 2) {
        int32_t shift = direction * streamer->region_lines;
        if (abs(line - (direction > 0 ? -1 : streamer->region_lines)) > MAX_STEP_LINES)
            continue;
        uint32_t slot = tags_find(&streamer->regions, region - (uint64_t)direction);
        if (slot == NO_SLOT)
            continue;
        struct tracked_stream stream = streamer->streams[slot];
        stream.last_line -= shift;
        stream.front_line -= shift;
        if (stream.direction == direction && abs(line - stream.last_line) <= MAX_STEP_LINES)
            return stream;
    }
    return (struct tracked_stream){.last_line = line};
}

static HOST_TUNED size_t observe(void *state, const struct wpsim_access *access,
                                 uint64_t *addresses)
{
    struct streamer *streamer = state;
    uint64_t region = access->address / REGION_BYTES;
    int32_t line = (int32_t)(access->address % REGION_BYTES >> streamer->line_shift);
    uint32_t slot = tags_find(&streamer->regions, region);
    if (slot == NO_SLOT) {
        struct tracked_stream first = first_stream(streamer, region, line);
        slot = lru_table_add(&streamer->regions, region);
        streamer->streams[slot] = first;
    } else {
        tags_touch(&streamer->regions, slot);
    }
    struct tracked_stream *stream = &streamer->streams[slot];
    if (!train(streamer, stream, line))
        return 0;
    return run_ahead(streamer, stream, region * REGION_BYTES, addresses);
}

const struct wpsim_component stream_prefetcher = {
    .name = "stream",
    .help = "runs ahead of ascending or descending accesses within 4 KiB",
    .parameters = parameters,
    .create = create,
    .destroy = destroy,
    .prefetcher = &(const struct wpsim_prefetcher){observe},
};
