#include "timing/core/block_plan.h"

#include <stdlib.h>

enum { MOST_UOPS = BASIC_BLOCK_MAX_LENGTH * INSTRUCTION_MAX_UOPS };

/* A value is named by the register that holds it on entry, or else by its micro-op. */
enum { VALUE_READY = REGISTER_NONE, FIRST_INNER_VALUE = REGISTER_COUNT };

struct planner {
    const struct plan_table *table;
    const struct core_parameters *core;
    struct planned_uop uops[MOST_UOPS];
    struct fetch_piece pieces[BASIC_BLOCK_MAX_LENGTH * 3];
    struct block_totals before[BASIC_BLOCK_MAX_LENGTH + 1], sums;
    uint16_t values[REGISTER_COUNT]; /* In each register, so far. */
};

/* ---- Micro-ops ---- */

/* What renaming would finish becomes ordinary work on a machine that lacks the trick. */
static struct uop uop_on_machine(const struct core_parameters *core, struct uop uop)
{
    if (uop.class == UOP_MOVE && !core->move_elimination)
        uop.class = UOP_ALU;
    if (uop.class == UOP_ZERO && !core->zero_idioms) {
        uop.class = UOP_ALU;
        uop.sources[0] = uop.destinations[0];
        uop.source_count = 1;
    }
    return uop;
}

/* To its consumers, a sum that renaming finishes is a copy. */
static bool is_added_at_rename(const struct core_parameters *core, const struct uop *uop,
                               const struct formula *formula)
{
    int64_t limit = core->rename_constant_limit;
    return uop->adds_constant && uop->source_count == 1 && formula->constant >= -limit &&
           formula->constant < limit;
}

/* The stack pointer keeps its producer when the stack engine adjusts it. */
static bool changes_nothing(const struct uop *uop)
{
    return uop->class == UOP_STACK || (uop->class == UOP_NOP && !uop->destination_count);
}

/* At most two micro-ops in the window share a slot, and the first of them accesses memory. That
 * bounds the size of the window. */
static bool shares_slot(const struct core_parameters *core, const struct uop *uop,
                        const struct uop *previous)
{
    return uop->fused && (changes_nothing(uop) ||
                          (uop_has_address(previous) &&
                           (core->micro_fusion || uop->class >= UOP_EXECUTED_CLASS_COUNT)));
}

static enum uop_kind kind_of(const struct planner *planner, enum uop_class class)
{
    if (class >= UOP_EXECUTED_CLASS_COUNT)
        return KIND_RENAMED;
    if (uop_class_has_address(class))
        return class == UOP_STORE_ADDRESS ? KIND_STORE_ADDRESS : KIND_LOAD;
    if (planner->table->ports->units[class].busy)
        return KIND_UNPIPELINED;
    return planner->table->is_announced ? KIND_ANNOUNCED : KIND_PIPELINED;
}

/* Leaves out the sources that the block shows to be ready, or to come with another source. */
static void find_dependences(struct planner *planner, struct planned_uop *planned)
{
    const struct uop *uop = &planned->original;
    uint16_t *values = planner->values;
    bool reads = planned->kind != KIND_RENAMED || uop->class == UOP_MOVE;
    for (unsigned i = 0, kept = 0; reads && i < uop->source_count; i++) {
        bool matters = values[uop->sources[i]] != VALUE_READY;
        for (unsigned j = 0; j < kept; j++)
            matters &= values[uop->sources[i]] != values[planned->sources[j]];
        if (matters)
            planned->sources[kept++] = uop->sources[i];
    }

    uint16_t result = planned->kind == KIND_RENAMED
                          ? values[planned->sources[0]]
                          : (uint16_t)(FIRST_INNER_VALUE + (planned - planner->uops));
    for (unsigned i = 0; i < UOP_MAX_DESTINATIONS; i++) {
        bool writes = i < uop->destination_count && !changes_nothing(uop);
        planned->destinations[i] = writes ? uop->destinations[i] : REGISTER_UNUSED;
        if (writes)
            values[uop->destinations[i]] = result;
    }
}

static struct planned_uop *add_uop(struct planner *planner, const struct instruction *instruction,
                                   struct uop uop)
{
    struct planned_uop *planned = &planner->uops[planner->sums.planned_uops++];
    *planned = (struct planned_uop){.kind = kind_of(planner, uop.class),
                                    .class = uop.class,
                                    .pc = instruction->pc,
                                    .instruction = instruction,
                                    .original = uop};
    find_dependences(planner, planned);
    if (planned->kind != KIND_RENAMED) {
        const struct unit_parameters *unit = &planner->table->ports->units[uop.class];
        planned->ports = unit->ports;
        planned->latency = (uint16_t)(unit->latency + uop.has_complex_address *
                                                          planner->core->complex_address_latency);
        planned->entry = scheduler_entry_in(resource_scheduler(planner->core, uop.class));
    }
    return planned;
}

/* ---- Instructions ---- */

static void count_entries(const struct core_parameters *core, struct planned_uop *first,
                          struct planned_uop *last)
{
    resources all = resources_of_machine(core), takes = {0};
    bool has_fence = false;
    takes[RESOURCE_ROB] = last->slots;
    for (struct planned_uop *uop = first; uop <= last; uop++) {
        uop->own_stores = (uint8_t)takes[RESOURCE_STORE_QUEUE];
        takes += resources_of_scheduler_entries(uop->entry);
        unsigned file = uop->kind == KIND_RENAMED ? FILE_NONE : uop->original.result_file;
        takes[RESOURCE_INTEGER_REGISTERS] += file == FILE_INTEGER;
        takes[RESOURCE_VECTOR_REGISTERS] += file == FILE_VECTOR;
        takes[RESOURCE_LOAD_QUEUE] += uop->kind == KIND_LOAD;
        takes[RESOURCE_STORE_QUEUE] += uop->kind == KIND_STORE_ADDRESS;
        INVARIANT(uop->kind != KIND_STORE_ADDRESS ||
                  (uop < last && uop[1].class == UOP_STORE_DATA));
        if (uop->class == UOP_SERIALIZE)
            takes[RESOURCE_ROB] = all[RESOURCE_ROB];
        has_fence |= uop->class == UOP_FENCE;
    }
    last->takes = takes;
    for (enum resource resource = 0; resource < RESOURCE_COUNT; resource++)
        first->needs[resource] = (int16_t)MIN(takes[resource], all[resource]);
    if (has_fence)
        first->needs[RESOURCE_STORE_QUEUE] = all[RESOURCE_STORE_QUEUE];
}

static bool fuses(const struct core_parameters *core, const struct basic_block *block,
                  unsigned index)
{
    const struct instruction *compare = block->instructions[index];
    return core->macro_fusion && index + 1 < block->length &&
           compare->fuses_with & block->instructions[index + 1]->fuses_as &&
           uop_on_machine(core, compare->uops[compare->uop_count - 1]).class == UOP_ALU;
}

/* An instruction with nothing to do still gets one micro-op, which carries it to commit. */
static void add_instruction(struct planner *planner, const struct basic_block *block,
                            unsigned index)
{
    const struct instruction *instruction = block->instructions[index];
    bool is_paired = fuses(planner->core, block, index);
    struct planned_uop *first = &planner->uops[planner->sums.planned_uops], *last = NULL;
    unsigned slots = 0;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        struct uop uop = uop_on_machine(planner->core, instruction->uops[i]);
        bool is_last = i + 1 == instruction->uop_count;
        slots += i == 0 || !shares_slot(planner->core, &uop, &instruction->uops[i - 1]);
        if (is_last && is_paired)
            uop.class = UOP_BRANCH;
        else if (is_added_at_rename(planner->core, &uop, &instruction->formulas[i]))
            uop.class = UOP_MOVE;
        if (changes_nothing(&uop) && (last || !is_last))
            continue;
        last = add_uop(planner, instruction, uop);
        last->access = block->accesses_before[index] + uop.access;
        last->bytes = MAX(instruction->access_bytes[uop.access], 1);
        last->may_be_renamed = planner->core->memory_renaming && uop.class == UOP_LOAD &&
                               last == first && (last->bytes == 4 || last->bytes == 8);
    }
    INVARIANT(last);
    first->is_paired = is_paired;
    last->slots = (uint8_t)slots;
    last->instructions = 1 + is_paired;
    planner->sums.slots += slots;
    count_entries(planner->core, first, last);
}

/* Returns the pieces before the one in which the instruction begins. */
static uint16_t add_pieces(struct planner *planner, const struct instruction *instruction,
                           unsigned index)
{
    const struct machine *machine = planner->table->machine;
    uint64_t line_bytes = machine_cache(machine, "l1i")->line_size;
    uint64_t window_mask = machine_fetch_window_bytes(machine) - 1;
    unsigned known_bytes =
        instruction->flags & INSTRUCTION_LENGTH_GUESSED ? 1 : MAX(instruction->length, 1);
    uint16_t *count = &planner->sums.pieces;
    uint64_t address = instruction->pc, last_address = address + known_bytes - 1;
    bool continues = *count && planner->pieces[*count - 1].window_last == (address | window_mask);
    uint16_t before = *count - continues;
    for (;; address = (address | window_mask) + 1, continues = false) {
        if (!continues)
            planner->pieces[(*count)++] = (struct fetch_piece){.address = address,
                                                               .window_last = address | window_mask,
                                                               .end = index,
                                                               .line = address / line_bytes,
                                                               .pc = instruction->pc};
        if ((address | window_mask) == (last_address | window_mask))
            break;
    }
    planner->pieces[*count - 1].end = index + 1;
    planner->pieces[*count - 1].bytes += instruction->length;
    return before;
}

/* ---- Blocks ---- */

static struct block_plan *finish_plan(const struct planner *planner,
                                      const struct basic_block *block)
{
    size_t uop_bytes = planner->sums.planned_uops * sizeof *planner->uops;
    size_t piece_bytes = planner->sums.pieces * sizeof *planner->pieces;
    size_t total_bytes = (block->length + 1) * sizeof *planner->before;
    struct block_plan *plan = allocate(1, sizeof *plan + uop_bytes + piece_bytes + total_bytes);
    char *tail = (char *)plan->uops + uop_bytes;
    memcpy(plan->uops, planner->uops, uop_bytes);
    for (uint16_t i = 0; i < planner->sums.planned_uops; i++)
        if (plan->uops[i].kind >= KIND_LOAD)
            plan->access_uops[plan->uops[i].access] = i;
    plan->block = block;
    plan->length = block->length;
    plan->whole = planner->sums;
    plan->uops_end = plan->uops + planner->sums.planned_uops;
    plan->pieces = memcpy(tail, planner->pieces, piece_bytes);
    plan->pieces_end = plan->pieces + planner->sums.pieces;
    plan->before = memcpy(tail + piece_bytes, planner->before, total_bytes);
    if (block->instructions[0]->flags & INSTRUCTION_FAST_STRING)
        plan->flags = BLOCK_IS_STRING_STEP;
    return plan;
}

NOINLINE const struct block_plan *plan_table_add(struct plan_table *table,
                                                 const struct basic_block *block)
{
    if (!table->planner)
        table->planner = reallocate(NULL, 1, sizeof *table->planner);
    struct planner *planner = table->planner;
    planner->table = table;
    planner->core = &table->machine->core;
    planner->sums = (struct block_totals){0};
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        planner->values[i] = (uint16_t)i;

    for (unsigned i = 0; i < block->length; i++) {
        planner->before[i] = planner->sums;
        planner->before[i].pieces = add_pieces(planner, block->instructions[i], i);
        planner->sums.uops += block->instructions[i]->uop_count;
        if (i == 0 || !fuses(planner->core, block, i - 1))
            add_instruction(planner, block, i);
        planner->pieces[planner->sums.pieces - 1].slots +=
            planner->sums.slots - planner->before[i].slots;
    }
    planner->before[block->length] = planner->sums;

    table->plans =
        grow_array(table->plans, &table->capacity, block->id + 1, sizeof(struct block_plan *));
    table->plans[block->id] = finish_plan(planner, block);
    return table->plans[block->id];
}

void plan_table_stop(struct plan_table *table)
{
    for (size_t id = 0; id < table->capacity; id++)
        free(table->plans[id]);
    free(table->plans);
    free(table->planner);
}
