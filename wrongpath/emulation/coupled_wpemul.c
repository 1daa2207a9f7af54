#include "wrongpath/emulation/coupled_wpemul.h"

#include <stdlib.h>

/* An extension makes a path half as long again, and this much more. */
enum { STEP_INSTRUCTIONS = 96 };

/* A branch of the path. */
struct turn {
    const struct instruction *branch;
    struct prediction way;
    uint64_t real_next_pc;
};

struct coupled_wpemul {
    struct wrong_path_source source;
    struct predictor *predictor;
    bool resolves;
    struct path_emulator emulator;
    struct emulated_path emulated;
    size_t depth;

    struct predictor steering; /* What the emulator asks. */
    struct turn *turns;
    size_t turn_count, next_turn;
};

static struct coupled_wpemul *wpemul_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct coupled_wpemul, source);
}

/* ---- Steering ---- */

static void begin_steering(struct predictor *steering)
{
    CONTAINER_OF(steering, struct coupled_wpemul, steering)->next_turn = 0;
}

static struct prediction steer(struct predictor *steering, const struct instruction *branch)
{
    struct coupled_wpemul *wpemul = CONTAINER_OF(steering, struct coupled_wpemul, steering);
    struct predictor *predictor = wpemul->predictor;
    if (wpemul->next_turn == wpemul->turn_count)
        wpemul->turns[wpemul->turn_count++] =
            (struct turn){branch, predictor->predict_wrong_path(predictor, branch),
                          wpemul->emulator.run.real_next_pc};
    return wpemul->turns[wpemul->next_turn++].way;
}

/* ---- The source ---- */

static void mark_faults_and_mispredictions(struct coupled_wpemul *wpemul)
{
    const struct turn *turn = wpemul->turns;
    for (size_t i = 0; i < wpemul->emulated.path.block_count; i++) {
        struct block_record *record = &wpemul->emulated.blocks[i];
        for (unsigned access = 0; access < BASIC_BLOCK_MAX_ACCESSES; access++)
            record->faulted_accesses |= (record->addresses[access] == FAULTED_ADDRESS) << access;
        record->faulted_accesses &= record->known_addresses;
        record->known_addresses &= ~record->faulted_accesses;
        if (record->block->branch) {
            record->flags |= turn->way.next_pc != turn->real_next_pc ? BLOCK_REDIRECTS : 0;
            turn++;
        }
    }
}

static void emulate(struct coupled_wpemul *wpemul)
{
    path_emulator_run(&wpemul->emulator, &wpemul->emulated, &wpemul->steering, wpemul->depth);
    if (wpemul->resolves)
        mark_faults_and_mispredictions(wpemul);
    wpemul->source.path = wpemul->emulated.path;
}

static void follow(struct wrong_path_source *source, uint64_t end)
{
    (void)source;
    (void)end;
}

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct coupled_wpemul *wpemul = wpemul_of(source);
    cpu_checkpoint_save(wpemul->emulator.cpu, wpemul->emulated.checkpoint);
    wpemul->predictor->begin_wrong_path(wpemul->predictor);
    wpemul->emulated.start_pc = start_pc;
    wpemul->depth = wpemul->turn_count = 0;
    source->path = (struct wrong_path){0};
}

static void extend(struct wrong_path_source *source)
{
    struct coupled_wpemul *wpemul = wpemul_of(source);
    for (size_t count = source->path.block_count;
         source->path.block_count == count && !source->path.is_whole;) {
        wpemul->depth += wpemul->depth / 2 + STEP_INSTRUCTIONS;
        emulate(wpemul);
    }
}

static void redirect(struct wrong_path_source *source, size_t block)
{
    struct coupled_wpemul *wpemul = wpemul_of(source);
    wpemul->turn_count = 0;
    wpemul->depth = STEP_INSTRUCTIONS;
    for (size_t i = 0; i <= block; i++) {
        const struct block_record *record = &source->path.blocks[i];
        wpemul->turn_count += record->block->branch != NULL;
        wpemul->depth += record->block->length + record->more_iterations;
    }
    struct turn *last = &wpemul->turns[wpemul->turn_count - 1];
    last->way.next_pc = last->real_next_pc;
    last->way.taken = last->branch->branch != BRANCH_CONDITIONAL || !last->way.taken;

    struct predictor *predictor = wpemul->predictor;
    predictor->begin_wrong_path(predictor);
    for (const struct turn *turn = wpemul->turns; turn <= last; turn++)
        predictor->follow_wrong_path(predictor, turn->branch, turn->way);
    emulate(wpemul);
}

static void end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    (void)fetched;
    (void)predicted;
    cpu_forget_before(wpemul_of(source)->emulator.cpu, NULL);
}

static void destroy(struct wrong_path_source *source)
{
    struct coupled_wpemul *wpemul = wpemul_of(source);
    emulated_path_stop(&wpemul->emulated);
    free(wpemul->turns);
    free(wpemul);
}

struct wrong_path_source *coupled_wpemul_create(const struct machine *machine, struct cpu *cpu,
                                                struct predictor *predictor,
                                                struct basic_block_table *table,
                                                struct error *error)
{
    struct coupled_wpemul *wpemul = allocate_aligned(1, sizeof *wpemul);
    if (!path_emulator_start(&wpemul->emulator, machine, cpu, table, error)) {
        free(wpemul);
        return NULL;
    }
    wpemul->source = (struct wrong_path_source){.follow = follow,
                                                .pass = follow,
                                                .begin = begin,
                                                .extend = extend,
                                                .redirect = redirect,
                                                .end = end,
                                                .destroy = destroy};
    wpemul->steering =
        (struct predictor){.begin_wrong_path = begin_steering, .predict_wrong_path = steer};
    wpemul->predictor = predictor;
    wpemul->resolves = machine->wrongpath.resolve;
    wpemul->turns = allocate(wpemul->emulator.full_depth + 1, sizeof *wpemul->turns);
    emulated_path_start(&wpemul->emulated, cpu);
    return &wpemul->source;
}
