#include "timing/fetch/target_queue.h"

#include <stdlib.h>

void target_queue_start(struct target_queue *queue, const struct core_parameters *core)
{
    size_t places = round_up_to_power_of_two(core->ftq_size);
    *queue = (struct target_queue){
        .ring = allocate_aligned(places, sizeof(struct fetch_target)),
        .mask = places - 1,
        .size = core->ftq_size,
        .usable_size = core->ftq_size,
        .idle_targets = core->ftq_idle_targets ? core->ftq_idle_targets : NEVER,
        .width = core->ftq_width,
        .taken_branches = core->fetch_taken_branches,
    };
}

void target_queue_stop(struct target_queue *queue)
{
    free(queue->ring);
}

static inline void enter_block(struct target_queue *queue, const struct flights *flights)
{
    queue->flight = flight_at(flights, queue->next_flight++);
    queue->next_piece = queue->flight->plan->pieces;
    queue->pieces_end = queue->flight->plan->pieces_end;
}

static inline bool enter_next_block(struct target_queue *queue, struct target_queue_ports ports)
{
    if (LIKELY(queue->next_flight == ports.flights->count) &&
        UNLIKELY(!predicted_path_extend(ports.path, ports.flights))) {
        queue->state = PREDICTION_RAN_DRY;
        queue->resume_cycle = NEVER;
        return false;
    }
    enter_block(queue, ports.flights);
    return true;
}

/* Returns false if the path has no more. */
static inline bool gather_target(struct target_queue *queue, struct target_queue_ports ports,
                                 struct fetch_target *target)
{
    const struct fetch_piece *last = NULL;
    *target = (struct fetch_target){.follows_bubbles = queue->follows_bubbles};
    while (queue->next_piece != queue->pieces_end || enter_next_block(queue, ports)) {
        const struct fetch_piece *piece = queue->next_piece;
        if (!last) {
            target->first = piece;
            target->is_wrong_path = queue->next_flight > ports.flights->first_wrong;
        } else if (!fetch_piece_follows(last, piece)) {
            break;
        }
        last = piece;
        target->end = queue->flight->first + piece->end;
        target->slots += piece->slots;
        target->bytes += piece->bytes;
        if (++queue->next_piece != queue->pieces_end)
            break;
        target->ends_taken = queue->flight->flags & BLOCK_PREDICTED_TAKEN;
        if (target->ends_taken)
            break;
    }
    return last;
}

static inline void pause_after(struct target_queue *queue, struct fetch_target *target,
                               unsigned bubble_cycles, uint64_t now_cycle)
{
    queue->follows_bubbles = true;
    queue->resume_cycle = now_cycle + 1 + bubble_cycles;
    if (bubble_cycles == BUBBLES_UNTIL_DECODE) {
        target->misses_btb = queue->misses_btb = true;
        queue->state = PREDICTION_AWAITS_DECODER;
        queue->resume_cycle = NEVER;
    }
}

void target_queue_fill(struct target_queue *queue, struct target_queue_ports ports,
                       uint64_t now_cycle)
{
    uint32_t taken_left = queue->taken_branches, straight_left = queue->width;
    queue->misses_btb = false;
    do {
        struct fetch_target *target = target_at(queue, queue->tail);
        if (UNLIKELY(!gather_target(queue, ports, target)))
            return;
        queue->tail++;
        queue->follows_bubbles = false;
        target->is_cached = uop_cache_use(ports.uop_cache, target->first->address, target->slots);
        if (UNLIKELY(!target->is_cached)) {
            queue->uncached_end = queue->tail;
            queue->usable_size = queue->size;
        } else if (target->is_wrong_path &
                   (queue->tail - queue->uncached_end >= queue->idle_targets)) {
            queue->usable_size = MIN(queue->size, IDLE_FTQ_SIZE);
        }

        if (!target->ends_taken) {
            if (--straight_left == 0)
                return;
        } else if (UNLIKELY(queue->flight->bubble_cycles)) {
            pause_after(queue, target, queue->flight->bubble_cycles, now_cycle);
        } else if (--taken_left == 0) {
            return;
        }
    } while (target_queue_next_cycle(queue) <= now_cycle);
}

void target_queue_redirect(struct target_queue *queue, const struct flights *flights,
                           uint64_t flight, uint64_t instruction, uint64_t cycle)
{
    queue->head = queue->tail;
    queue->usable_size = queue->size;
    queue->follows_bubbles = queue->misses_btb = false;
    target_queue_resume(queue, cycle);
    queue->next_flight = flight;
    queue->next_piece = queue->pieces_end;
    if (UNLIKELY(flight < flights->count)) {
        enter_block(queue, flights);
        queue->next_piece += queue->flight->plan->before[instruction - queue->flight->first].pieces;
    }
}
