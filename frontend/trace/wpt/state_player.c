#include <inttypes.h>

#include "frontend/trace/wpt/state.h"

/* Where the guest is to stop next. */
struct recorded_stop {
    uint64_t instructions;
    bool is_finish;
    uint8_t cause; /* enum entry_cause */
    uint64_t pc;
};

struct state_player {
    struct guest guest;
    struct kernel kernel;
    struct wpt_file *file;
    struct buffer storage;
    struct cursor effects; /* What is left of the chunk. */
    uint64_t chunk_offset;
    struct recorded_stop next;
};

/* ---- Effects. Each function returns whether its effect made sense. ---- */

static bool take_range(struct cursor *effects, uint64_t *start, uint64_t *end)
{
    *start = cursor_varint(effects);
    *end = *start + cursor_varint(effects);
    return *start < *end && *end <= ADDRESS_SPACE_BYTES;
}

static bool play_map(struct state_player *player)
{
    struct mapping mapping = {0};
    bool is_range = take_range(&player->effects, &mapping.start, &mapping.end);
    unsigned flags = cursor_byte(&player->effects);
    /* Shared pages can be written through the host address only if they begin as writable. */
    mapping.flags = flags & PAGE_SHARED ? flags | PAGE_WRITE : flags;
    struct address_space *space = player->guest.space;
    return is_range && flags <= PAGE_STORED_FLAGS && address_space_map(space, &mapping, -1) == 0 &&
           (mapping.flags == flags ||
            address_space_protect(space, mapping.start, mapping.end, flags) == 0);
}

static bool play_unmap(struct state_player *player)
{
    uint64_t start, end;
    return take_range(&player->effects, &start, &end) &&
           address_space_unmap(player->guest.space, start, end) == 0;
}

static bool play_protect(struct state_player *player)
{
    uint64_t start, end;
    bool is_range = take_range(&player->effects, &start, &end);
    unsigned flags = cursor_byte(&player->effects);
    return is_range && flags <= PAGE_STORED_FLAGS &&
           address_space_protect(player->guest.space, start, end, flags) == 0;
}

static bool play_write(struct state_player *player)
{
    struct address_space *space = player->guest.space;
    uint64_t start, end;
    if (!take_range(&player->effects, &start, &end) ||
        end - start > cursor_left(&player->effects) ||
        !address_space_allows(space, start, end - start, 0) ||
        address_space_back(space, start, end) != 0)
        return false;
    cursor_copy(&player->effects, address_space_host(space) + start, end - start);
    address_space_wrote(space, start, end - start);
    return true;
}

static bool play_registers(struct state_player *player)
{
    size_t bytes = player->guest.isa->register_file_bytes;
    void *registers = allocate(1, bytes);
    cursor_copy(&player->effects, registers, bytes);
    cpu_load_registers(player->guest.cpu, registers);
    free(registers);
    return true;
}

static bool is_ahead(const struct state_player *player)
{
    return player->next.instructions >= cpu_retired_instructions(player->guest.cpu) &&
           player->next.instructions < NEVER;
}

static bool play_entry(struct state_player *player)
{
    player->next = (struct recorded_stop){.instructions = cursor_varint(&player->effects)};
    player->next.cause = cursor_byte(&player->effects);
    player->next.pc = cursor_varint(&player->effects);
    return is_ahead(player);
}

static bool play_finish(struct state_player *player)
{
    player->next = (struct recorded_stop){cursor_varint(&player->effects), .is_finish = true};
    return is_ahead(player);
}

static bool play_gap(struct state_player *player)
{
    uint8_t is_in_gap = cursor_byte(&player->effects);
    player->guest.is_in_gap = is_in_gap;
    return is_in_gap <= 1;
}

static bool (*const players[])(struct state_player *player) = {
    [EFFECT_MAP] = play_map,
    [EFFECT_UNMAP] = play_unmap,
    [EFFECT_PROTECT] = play_protect,
    [EFFECT_WRITE] = play_write,
    [EFFECT_REGISTERS] = play_registers,
    [EFFECT_ENTRY] = play_entry,
    [EFFECT_FINISH] = play_finish,
    [EFFECT_GAP] = play_gap,
};

static bool load_effects(struct state_player *player, struct error *error)
{
    while (!cursor_left(&player->effects)) {
        struct chunk chunk;
        if (!wpt_file_next(player->file, &chunk, error))
            return false;
        player->chunk_offset = chunk.offset;
        if (chunk.kind == CHUNK_TAIL)
            return fail_chunk(chunk.offset, "it comes before the state is finished", error);
        if (chunk.kind == CHUNK_STATE &&
            !chunk_unpack(&player->file->chunks, &chunk, &player->storage, &player->effects, error))
            return false;
    }
    return true;
}

/* Plays effects up to the next point at which the guest ran. */
static bool play_effects(struct state_player *player, struct error *error)
{
    uint8_t effect;
    do {
        if (!load_effects(player, error))
            return false;
        effect = cursor_byte(&player->effects);
        if (effect >= COUNT_OF(players) || !players[effect] || !players[effect](player) ||
            player->effects.overrun)
            return address_space_was_refused(player->guest.space)
                       ? fail(error, "the host refuses the memory that the recorded program had; "
                                     "raise `ulimit -v` and `ulimit -d`")
                       : fail_chunk(player->chunk_offset, "an effect in it cannot be played",
                                    error);
    } while (effect != EFFECT_ENTRY && effect != EFFECT_FINISH);

    /* The guest enters by itself for other causes; if it does not, it has strayed. */
    bool is_timed = player->next.is_finish || player->next.cause == ENTRY_TIMER;
    player->kernel.due = player->next.instructions + !is_timed;
    return true;
}

/* ---- The kernel ---- */

static bool is_finished(const struct state_player *player)
{
    return player->next.is_finish &&
           player->next.instructions == cpu_retired_instructions(player->guest.cpu);
}

static bool stops_as_recorded(const struct state_player *player, const struct cpu_stop *stop,
                              struct error *error)
{
    const struct recorded_stop *next = &player->next;
    uint64_t now = cpu_retired_instructions(player->guest.cpu);
    uint64_t pc = cpu_get_register(player->guest.cpu, player->guest.isa->pc_register);
    if (!next->is_finish && next->instructions == now && next->cause == entry_cause_of(stop) &&
        next->pc == pc)
        return true;
    return fail(error,
                "the program strays from its recording by instruction %" PRIu64 ", at 0x%" PRIx64
                "; " STRAYING_CAUSE_AND_CURE,
                now, pc);
}

static enum kernel_outcome enter_kernel(struct kernel *kernel, const struct cpu_stop *stop,
                                        struct stream_end *end, struct error *error)
{
    struct state_player *player = CONTAINER_OF(kernel, struct state_player, kernel);
    if (!is_finished(player) &&
        !(stops_as_recorded(player, stop, error) && play_effects(player, error)))
        return KERNEL_FAILED;
    if (!is_finished(player))
        return KERNEL_RESUME;
    for (struct chunk chunk; !player->file->is_at_end;)
        if (!wpt_file_next(player->file, &chunk, error))
            return KERNEL_FAILED;
    end->reason = STOP_TRACE_END;
    end->exit_code = 0;
    return KERNEL_ENDED;
}

struct state_player *state_player_create(struct wpt_file *file, struct error *error)
{
    struct state_player *player = allocate(1, sizeof *player);
    struct guest *guest = &player->guest;
    player->file = file;
    player->kernel.enter = enter_kernel;
    *guest = (struct guest){.isa = file->head.isa, .kernel = &player->kernel};
    guest->space = address_space_create(error);
    guest->cpu = guest->space ? cpu_create(guest->isa, guest->space, error) : NULL;
    if (guest->cpu && play_effects(player, error) &&
        (!is_finished(player) || fail(error, "it holds no instructions; record it again")))
        return player;
    state_player_destroy(player);
    return NULL;
}

void state_player_destroy(struct state_player *player)
{
    if (player->guest.cpu)
        cpu_destroy(player->guest.cpu);
    address_space_destroy(player->guest.space);
    buffer_release(&player->storage);
    free(player);
}

struct guest *state_player_guest(struct state_player *player)
{
    return &player->guest;
}
