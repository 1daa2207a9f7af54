#include "wrongpath/diagnosis.h"

#include <stdlib.h>

#include "common/statistics.h"

enum { LISTED_LOADS = 20 };

struct load_tally {
    uint64_t pc;
    uint64_t right, wrong, missed;
};

struct examined_mode {
    enum mode mode;
    struct wrong_path_source *source;
    struct load_tally all;
    struct load_tally *loads; /* By the instruction's id. */
    size_t capacity;
};

struct diagnosis {
    struct wrong_path_source source;
    struct wrong_path_source *reference;
    struct examined_mode modes[MODE_COUNT];
    size_t mode_count;

    const struct queue_reader *stream;
    uint64_t position, instructions, warmup_instructions;
    struct record *real, *guessed; /* Room for the two paths, an instruction at a time. */
    uint64_t start_pc;
};

static struct diagnosis *diagnosis_of(struct wrong_path_source *source)
{
    return CONTAINER_OF(source, struct diagnosis, source);
}

/* ---- Lining up ---- */

static void count(struct load_tally *tally, const struct record *real, const struct record *guess,
                  unsigned access)
{
    tally->pc = real->instruction->pc;
    bool is_real = record_has_address(real, access);
    if (!guess || !record_has_address(guess, access))
        tally->missed += is_real;
    else if (is_real && guess->addresses[access] == real->addresses[access])
        tally->right++;
    else
        tally->wrong++;
}

/* `guess` is NULL where the mode's path has ended, or has gone another way. */
static void compare(struct examined_mode *examined, const struct record *real,
                    const struct record *guess)
{
    const struct instruction *instruction = real->instruction;
    examined->loads = grow_array(examined->loads, &examined->capacity, instruction->id + 1,
                                 sizeof(struct load_tally));
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        if (uop_has_address(uop))
            count(&examined->all, real, guess, uop->access);
        if (uop_is_load(uop))
            count(&examined->loads[instruction->id], real, guess, uop->access);
    }
}

/* Writes the records of a path's first instructions, and returns how many it has. */
static size_t spell_out(struct wrong_path_source *source, size_t length, struct record *records)
{
    const struct wrong_path *path = &source->path;
    size_t count = 0;
    for (size_t i = 0; count < length; i++) {
        if (i == path->block_count && !path->is_whole)
            source->extend(source);
        if (i == path->block_count)
            break;
        if (source->locate)
            source->locate(source, i + 1);
        for (unsigned j = 0; j < path->blocks[i].block->length && count < length; j++)
            records[count++] = block_record_at(&path->blocks[i], j);
    }
    return count;
}

/* A rebuilt path has only the first iteration of a string instruction. */
static void line_up(struct examined_mode *examined, const struct record *real, size_t length,
                    const struct record *guessed, size_t guessed_length)
{
    size_t index = 0;
    for (size_t i = 0; i < length; i++) {
        bool is_first = i == 0 || !(real[i - 1].flags & RECORD_CONTINUES);
        bool agrees =
            index < guessed_length && guessed[index].instruction->pc == real[i].instruction->pc;
        compare(examined, &real[i], is_first && agrees ? &guessed[index] : NULL);
        if (is_first)
            index = agrees ? index + 1 : guessed_length;
    }
}

/* ---- The source ---- */

static void catch_up(struct diagnosis *diagnosis, uint64_t end, bool is_warming)
{
    for (; diagnosis->position < end; diagnosis->position++)
        diagnosis->instructions +=
            block_record_instructions(queue_at(diagnosis->stream, diagnosis->position));
    for (size_t i = 0; i <= diagnosis->mode_count; i++) {
        struct wrong_path_source *other =
            i < diagnosis->mode_count ? diagnosis->modes[i].source : diagnosis->reference;
        (is_warming ? other->pass : other->follow)(other, end);
    }
}

static void follow(struct wrong_path_source *source, uint64_t end)
{
    catch_up(diagnosis_of(source), end, false);
}

static void pass(struct wrong_path_source *source, uint64_t end)
{
    catch_up(diagnosis_of(source), end, true);
}

static void begin(struct wrong_path_source *source, uint64_t start_pc)
{
    struct diagnosis *diagnosis = diagnosis_of(source);
    diagnosis->start_pc = start_pc;
    diagnosis->reference->begin(diagnosis->reference, start_pc);
    source->path = diagnosis->reference->path;
    INVARIANT(source->path.is_whole);
}

static void end(struct wrong_path_source *source, size_t fetched, size_t predicted)
{
    struct diagnosis *diagnosis = diagnosis_of(source);
    size_t length = spell_out(source, fetched, diagnosis->real);
    for (size_t i = 0; i < diagnosis->mode_count; i++) {
        struct wrong_path_source *other = diagnosis->modes[i].source;
        other->begin(other, diagnosis->start_pc);
        size_t guessed_length = spell_out(other, length, diagnosis->guessed);
        if (diagnosis->instructions > diagnosis->warmup_instructions)
            line_up(&diagnosis->modes[i], diagnosis->real, length, diagnosis->guessed,
                    guessed_length);
        other->end(other, guessed_length, guessed_length);
    }
    diagnosis->reference->end(diagnosis->reference, fetched, predicted);
}

static void destroy(struct wrong_path_source *source)
{
    struct diagnosis *diagnosis = diagnosis_of(source);
    for (size_t i = 0; i < diagnosis->mode_count; i++) {
        diagnosis->modes[i].source->destroy(diagnosis->modes[i].source);
        free(diagnosis->modes[i].loads);
    }
    diagnosis->reference->destroy(diagnosis->reference);
    free(diagnosis->real);
    free(diagnosis->guessed);
    free(diagnosis);
}

struct wrong_path_source *diagnosis_create(const struct mode_setup *setup,
                                           const bool modes[MODE_COUNT],
                                           uint64_t warmup_instructions)
{
    struct diagnosis *diagnosis = allocate(1, sizeof *diagnosis);
    *diagnosis = (struct diagnosis){
        .source = {.follow = follow, .pass = pass, .begin = begin, .end = end, .destroy = destroy},
        .reference = wpemul_create(setup),
        .stream = setup->stream,
        .warmup_instructions = warmup_instructions,
        .real = allocate(machine_wrong_path_depth(setup->machine), sizeof(struct record)),
        .guessed = allocate(machine_wrong_path_depth(setup->machine), sizeof(struct record)),
    };
    for (enum mode mode = MODE_CONV; mode <= MODE_RECONV; mode++)
        if (modes[mode])
            diagnosis->modes[diagnosis->mode_count++] =
                (struct examined_mode){.mode = mode, .source = mode_create_source(mode, setup)};
    return &diagnosis->source;
}

/* ---- The report ---- */

static int worst_first(const void *left, const void *right)
{
    const struct load_tally *a = left, *b = right;
    uint64_t a_lost = a->missed + a->wrong, b_lost = b->missed + b->wrong;
    if (a_lost != b_lost)
        return a_lost < b_lost ? 1 : -1;
    return (a->pc > b->pc) - (a->pc < b->pc);
}

static void add_tally(json_t *object, const struct load_tally *tally)
{
    statistics_add_count(object, "right", tally->right);
    statistics_add_count(object, "wrong", tally->wrong);
    statistics_add_count(object, "missed", tally->missed);
}

static json_t *list_worst_loads(struct examined_mode *examined)
{
    json_t *list = json_array();
    if (examined->loads)
        qsort(examined->loads, examined->capacity, sizeof(struct load_tally), worst_first);
    for (size_t i = 0; i < MIN(examined->capacity, LISTED_LOADS); i++) {
        const struct load_tally *load = &examined->loads[i];
        if (!load->missed && !load->wrong)
            break;
        json_t *row = json_object();
        statistics_add_count(row, "pc", load->pc);
        add_tally(row, load);
        json_array_append_new(list, row);
    }
    return list;
}

json_t *diagnosis_report(struct wrong_path_source *source)
{
    struct diagnosis *diagnosis = diagnosis_of(source);
    json_t *report = json_object();
    for (size_t i = 0; i < diagnosis->mode_count; i++) {
        struct examined_mode *examined = &diagnosis->modes[i];
        const struct load_tally *all = &examined->all;
        json_t *group = statistics_group(report, mode_name(examined->mode));
        statistics_add_ratio(group, "precision", (double)all->right,
                             (double)(all->right + all->wrong));
        statistics_add_ratio(group, "recall", (double)all->right,
                             (double)(all->right + all->wrong + all->missed));
        add_tally(group, all);
        json_object_set_new(group, "missed_loads", list_worst_loads(examined));
    }
    return report;
}
