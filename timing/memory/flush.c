#include "timing/memory/flush.h"

#include "timing/memory/memory_system.h"
#include "timing/memory/split.h"

static const struct wpsim_statistic flush_rows[] = {FLUSH_COUNTERS(COUNTER_ROW){0}};

void flusher_start(struct flusher *flusher, struct cache *caches, size_t cache_count,
                   const struct cache *l1d)
{
    *flusher =
        (struct flusher){.context = l1d->context, .caches = caches, .cache_count = cache_count};
    for (const struct cache *cache = l1d; cache; cache = cache->next_cache) {
        flusher->line_bytes = MAX(flusher->line_bytes, cache->line_bytes);
        flusher->path_cycles += cache->parameters->latency;
        flusher->dram = cache->model == CACHE_PERFECT ? NULL : cache->next;
        if (!flusher->dram)
            break;
    }
}

static struct reply reply_from_caches(const struct flusher *flusher)
{
    return (struct reply){.cycle = flusher->context->wheel.now_cycle + flusher->path_cycles,
                          .level = MEMORY_LEVEL_DRAM};
}

struct reply flusher_write(struct flusher *flusher, struct request write, uint32_t bytes)
{
    if (!flusher->dram || flusher->context->is_warming)
        return reply_from_caches(flusher);
    write.address &= -(uint64_t)bytes;
    write.bytes = write.line_bytes = (uint16_t)bytes;
    write.kind = WPSIM_ACCESS_WRITEBACK;
    write.action = ACTION_WRITE;
    return split_request(&flusher->context->splits, flusher->dram, &write, bytes,
                         flusher->path_cycles);
}

static enum copy flush_caches(struct flusher *flusher, uint64_t address, bool keeps_line)
{
    enum copy found = COPY_NONE;
    address &= -(uint64_t)flusher->line_bytes;
    for (size_t i = 0; i < flusher->cache_count; i++) {
        struct cache *cache = &flusher->caches[i];
        for (uint32_t offset = 0; offset < flusher->line_bytes; offset += cache->line_bytes) {
            enum copy copy = cache_flush(cache, address + offset, keeps_line);
            found = MAX(found, copy);
        }
    }
    flusher->counters.writebacks += found == COPY_MODIFIED;
    return found;
}

struct reply flusher_flush(struct flusher *flusher, const struct request *request, bool keeps_line)
{
    flusher->counters.flushes += !keeps_line;
    flusher->counters.cleanings += keeps_line;
    return flush_caches(flusher, request->address, keeps_line) == COPY_MODIFIED
               ? flusher_write(flusher, *request, flusher->line_bytes)
               : reply_from_caches(flusher);
}

bool flusher_remove_copies(struct flusher *flusher, uint64_t address)
{
    enum copy found = flush_caches(flusher, address, false);
    if (found == COPY_MODIFIED)
        flusher_write(flusher, (struct request){.address = address}, flusher->line_bytes);
    return found != COPY_NONE;
}

void flusher_report(const struct flusher *flusher, json_t *stats)
{
    statistics_add_counters(statistics_group(stats, "line_flushes"), flush_rows,
                            &flusher->counters);
}
