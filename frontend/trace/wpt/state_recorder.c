#include <fcntl.h>
#include <unistd.h>

#include "frontend/trace/wpt/state.h"

enum {
    WRITE_LIMIT_BYTES = 256 << 10, /* Of one effect. */
    PAGEMAP_BATCH = 512,
    WATCHED_LIMIT_BYTES = 4 << 20,
};

/* In an entry of /proc/self/pagemap: the page is in memory, or in swap. */
#define PAGEMAP_HAS_CONTENTS (UINT64_C(3) << 62)

/* A page that something besides the guest and its kernel may change: another process, or a write to
 * its file. */
struct watched_page {
    uint64_t address;
    uint8_t bytes[GUEST_PAGE_BYTES];
};

struct state_recorder {
    struct kernel kernel;
    struct emulator_watcher watcher;
    struct space_listener listener;
    struct guest *guest; /* NULL until the stream begins. */
    struct kernel *real_kernel;
    struct wpt_writer *writer;
    pid_t process; /* A guest's fork copies the recorder, which must then keep quiet. */
    uint64_t first_instruction;
    struct buffer effects;

    bool sharing_changed;
    struct watched_page *watched;
    size_t watched_count, watched_capacity;
};

static struct buffer *begin_effect(struct state_recorder *recorder, enum effect effect)
{
    if (recorder->effects.size >= CHUNK_TARGET_BYTES)
        wpt_writer_put_state(recorder->writer, &recorder->effects);
    buffer_put_byte(&recorder->effects, effect);
    return &recorder->effects;
}

static struct buffer *put_range(struct state_recorder *recorder, enum effect effect, uint64_t start,
                                uint64_t end)
{
    struct buffer *effects = begin_effect(recorder, effect);
    buffer_put_varint(effects, start);
    buffer_put_varint(effects, end - start);
    return effects;
}

/* ---- Memory ---- */

static const uint8_t *host_address(const struct state_recorder *recorder, uint64_t address)
{
    return address_space_host(recorder->guest->space) + address;
}

static void put_bytes(struct state_recorder *recorder, uint64_t start, uint64_t end)
{
    while (start < end) {
        uint64_t stop = MIN(end, start + WRITE_LIMIT_BYTES);
        buffer_put(put_range(recorder, EFFECT_WRITE, start, stop), host_address(recorder, start),
                   stop - start);
        start = stop;
    }
}

static bool is_zero(const uint8_t *page)
{
    return page[0] == 0 && memcmp(page, page + 1, GUEST_PAGE_BYTES - 1) == 0;
}

static bool read_pagemap(int pagemap, const void *host, uint64_t *entries, size_t count)
{
    size_t bytes = count * sizeof *entries;
    off_t offset = (off_t)((uintptr_t)host / GUEST_PAGE_BYTES * sizeof *entries);
    return pread(pagemap, entries, bytes, offset) == (ssize_t)bytes;
}

/* The host's page table tells which anonymous pages were never touched, which saves reading through
 * reservations of many gigabytes. It is believed only if it knows of a page that is in use. */
static int open_pagemap(void)
{
    int pagemap = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    uint64_t entry = 0;
    if (pagemap < 0 || (sysconf(_SC_PAGESIZE) == GUEST_PAGE_BYTES &&
                        read_pagemap(pagemap, &entry, &entry, 1) && entry & PAGEMAP_HAS_CONTENTS))
        return pagemap;
    close(pagemap);
    return -1;
}

static void put_contents(struct state_recorder *recorder, const struct mapping *mapping)
{
    bool is_anonymous = !mapping->path && !mapping->file_id && !(mapping->flags & PAGE_SHARED);
    int pagemap = is_anonymous ? open_pagemap() : -1;
    for (uint64_t address = mapping->start; address < mapping->end;) {
        uint64_t entries[PAGEMAP_BATCH];
        size_t count = MIN(PAGEMAP_BATCH, (mapping->end - address) / GUEST_PAGE_BYTES);
        bool has_entries =
            pagemap >= 0 && read_pagemap(pagemap, host_address(recorder, address), entries, count);
        for (size_t i = 0; i < count; i++, address += GUEST_PAGE_BYTES)
            if ((has_entries ? (entries[i] & PAGEMAP_HAS_CONTENTS) != 0
                             : address_space_is_backed(recorder->guest->space, address)) &&
                !is_zero(host_address(recorder, address)))
                put_bytes(recorder, address, address + GUEST_PAGE_BYTES);
    }
    if (pagemap >= 0)
        close(pagemap);
}

/* Puts EFFECT_MAP with the contents, or EFFECT_PROTECT, for all that is mapped in a range. */
static void put_mappings(struct state_recorder *recorder, enum effect effect, uint64_t start,
                         uint64_t end)
{
    const struct mapping *whole;
    while (start < end && (whole = address_space_next(recorder->guest->space, start)) &&
           whole->start < end) {
        struct mapping part = *whole;
        part.start = MAX(part.start, start);
        start = part.end = MIN(part.end, end);
        buffer_put_byte(put_range(recorder, effect, part.start, part.end),
                        part.flags & PAGE_STORED_FLAGS);
        if (effect == EFFECT_MAP && !(part.flags & PAGE_BEYOND_FILE))
            put_contents(recorder, &part);
        recorder->sharing_changed |= (part.flags & PAGE_SHARED) != 0;
    }
}

static void space_changed(struct space_listener *listener, enum space_change change, uint64_t start,
                          uint64_t end)
{
    struct state_recorder *recorder = CONTAINER_OF(listener, struct state_recorder, listener);
    if (getpid() != recorder->process)
        return;
    if (change == SPACE_WRITTEN)
        put_bytes(recorder, start, end);
    else if (change == SPACE_UNMAPPED)
        put_range(recorder, EFFECT_UNMAP, start, end);
    else
        put_mappings(recorder, change == SPACE_MAPPED ? EFFECT_MAP : EFFECT_PROTECT, start, end);
}

/* ---- Shared memory ---- */

static bool is_watchable(unsigned flags)
{
    return (flags & (PAGE_SHARED | PAGE_BEYOND_FILE)) == PAGE_SHARED;
}

static void choose_watched_pages(struct state_recorder *recorder)
{
    recorder->watched_count = 0;
    recorder->sharing_changed = false;
    for (const struct mapping *mapping = address_space_next(recorder->guest->space, 0); mapping;
         mapping = address_space_next(recorder->guest->space, mapping->end)) {
        size_t count = recorder->watched_count + (mapping->end - mapping->start) / GUEST_PAGE_BYTES;
        if (!is_watchable(mapping->flags) || count > WATCHED_LIMIT_BYTES / GUEST_PAGE_BYTES)
            continue;
        recorder->watched = grow_array(recorder->watched, &recorder->watched_capacity, count,
                                       sizeof *recorder->watched);
        for (uint64_t address = mapping->start; address < mapping->end;
             address += GUEST_PAGE_BYTES) {
            struct watched_page *page = &recorder->watched[recorder->watched_count++];
            page->address = address;
            memcpy(page->bytes, host_address(recorder, address), GUEST_PAGE_BYTES);
        }
    }
}

/* Stores the changes that nobody announced. They are seen only as the kernel returns. */
static void put_shared_changes(struct state_recorder *recorder)
{
    for (size_t i = 0; i < recorder->watched_count; i++) {
        struct watched_page *page = &recorder->watched[i];
        const uint8_t *now = host_address(recorder, page->address);
        if (is_watchable(address_space_flags(recorder->guest->space, page->address)) &&
            memcmp(page->bytes, now, GUEST_PAGE_BYTES) != 0) {
            memcpy(page->bytes, now, GUEST_PAGE_BYTES);
            put_bytes(recorder, page->address, page->address + GUEST_PAGE_BYTES);
        }
    }
    if (recorder->sharing_changed)
        choose_watched_pages(recorder);
}

/* ---- The kernel ---- */

static void put_registers(struct state_recorder *recorder)
{
    size_t bytes = recorder->guest->isa->register_file_bytes;
    void *registers = allocate(1, bytes);
    cpu_save_registers(recorder->guest->cpu, registers);
    buffer_put(begin_effect(recorder, EFFECT_REGISTERS), registers, bytes);
    free(registers);
}

static struct buffer *put_position(struct state_recorder *recorder, enum effect effect)
{
    struct buffer *effects = begin_effect(recorder, effect);
    buffer_put_varint(effects,
                      cpu_retired_instructions(recorder->guest->cpu) - recorder->first_instruction);
    return effects;
}

static void put_entry(struct state_recorder *recorder, enum entry_cause cause)
{
    const struct guest *guest = recorder->guest;
    struct buffer *effects = put_position(recorder, EFFECT_ENTRY);
    buffer_put_byte(effects, cause);
    buffer_put_varint(effects, cpu_get_register(guest->cpu, guest->isa->pc_register));
}

static enum kernel_outcome enter_kernel(struct kernel *kernel, const struct cpu_stop *stop,
                                        struct stream_end *end, struct error *error)
{
    struct state_recorder *recorder = CONTAINER_OF(kernel, struct state_recorder, kernel);
    bool records = getpid() == recorder->process;
    if (records)
        put_entry(recorder, entry_cause_of(stop));
    enum kernel_outcome outcome =
        recorder->real_kernel->enter(recorder->real_kernel, stop, end, error);
    kernel->due = recorder->real_kernel->due;
    if (records && outcome == KERNEL_RESUME) {
        if (stop->reason != CPU_STOP_CLOCK)
            put_shared_changes(recorder);
        put_registers(recorder);
    }
    return outcome;
}

/* ---- The stream ---- */

static bool attach(struct emulator_watcher *watcher, struct guest *guest, struct error *error)
{
    (void)error;
    struct state_recorder *recorder = CONTAINER_OF(watcher, struct state_recorder, watcher);
    recorder->guest = guest;
    recorder->real_kernel = guest->kernel;
    recorder->kernel.due = guest->kernel->due;
    recorder->first_instruction = cpu_retired_instructions(guest->cpu);
    put_mappings(recorder, EFFECT_MAP, 0, ADDRESS_SPACE_BYTES);
    choose_watched_pages(recorder);
    put_registers(recorder);
    address_space_add_listener(guest->space, &recorder->listener);
    guest->kernel = &recorder->kernel;
    return true;
}

/* The player stops there as it would for a timer. */
static void put_gap(struct emulator_watcher *watcher, bool is_in_gap)
{
    struct state_recorder *recorder = CONTAINER_OF(watcher, struct state_recorder, watcher);
    put_entry(recorder, ENTRY_TIMER);
    buffer_put_byte(begin_effect(recorder, EFFECT_GAP), is_in_gap);
}

struct state_recorder *state_recorder_create(struct wpt_writer *writer)
{
    struct state_recorder *recorder = allocate(1, sizeof *recorder);
    *recorder = (struct state_recorder){
        .kernel.enter = enter_kernel,
        .watcher = {.stream_begins = attach, .gap_changes = put_gap},
        .listener.changed = space_changed,
        .writer = writer,
        .process = getpid(),
    };
    return recorder;
}

struct emulator_watcher *state_recorder_watcher(struct state_recorder *recorder)
{
    return &recorder->watcher;
}

void state_recorder_finish(struct state_recorder *recorder)
{
    if (recorder->guest) {
        put_position(recorder, EFFECT_FINISH);
        wpt_writer_put_state(recorder->writer, &recorder->effects);
        recorder->guest->kernel = recorder->real_kernel;
        address_space_remove_listener(recorder->guest->space, &recorder->listener);
    }
    buffer_release(&recorder->effects);
    free(recorder->watched);
    free(recorder);
}
