#include "tests/core/rig.h"

#include "timing/branch/branch_unit.h"

enum { MOST_SETTINGS = 64 };

struct core_rig rig_start(struct script *script, enum mode mode, uint64_t warmup,
                          const char *const *settings)
{
    return rig_start_as(script, mode, schedule_create(0, warmup), true, settings);
}

static const struct machine *rig_machine(const char *const *settings)
{
    const char *all[MOST_SETTINGS] = {"core.decode_switch_cycles=0", "core.decode_width=64",
                                      "core.decode_bytes=1024"};
    for (size_t count = 3; settings && *settings; count++) {
        assert_true(count + 1 < MOST_SETTINGS);
        all[count] = *settings++;
    }
    return machine_with(all);
}

/* The mode's source is made unless `source` is given. */
static struct core_rig start(struct script *script, enum mode mode,
                             struct wrong_path_source *source, struct schedule schedule, bool check,
                             const char *const *settings)
{
    struct error error;
    const struct machine *machine = rig_machine(settings);
    struct core_rig rig = {.predictor = branch_unit_create(machine, &error), .script = script};
    struct mode_setup setup = {machine, script_reader(script, machine, schedule), rig.predictor,
                               NULL, NULL};
    rig.wrong_paths = source ? source : mode_create_source(mode, &setup);
    rig.chip = chip_create(&(struct core_setup){.machine = machine,
                                                .stream = setup.stream,
                                                .first_phase = schedule.phase,
                                                .predictor = rig.predictor,
                                                .wrong_paths = rig.wrong_paths,
                                                .check = check},
                           NULL, &error);
    assert_non_null(rig.chip);
    return rig;
}

struct core_rig rig_start_as(struct script *script, enum mode mode, struct schedule schedule,
                             bool check, const char *const *settings)
{
    return start(script, mode, NULL, schedule, check, settings);
}

struct core_rig rig_start_with(struct script *script, struct wrong_path_source *source,
                               const char *const *settings)
{
    return start(script, MODE_NOWP, source, schedule_create(0, 0), true, settings);
}

json_t *rig_finish(struct core_rig *rig)
{
    assert_false(chip_run(rig->chip, NEVER));
    json_t *stats = chip_report(rig->chip);
    stream_writer_report(rig->script->writer, rig->predictor, stats);
    chip_destroy(rig->chip);
    if (rig->wrong_paths)
        rig->wrong_paths->destroy(rig->wrong_paths);
    branch_unit_destroy(rig->predictor);
    return stats;
}

uint64_t rig_count(struct script *script, enum mode mode, const char *const *settings,
                   const char *path)
{
    return rig_count_after(script, 0, mode, settings, path);
}

uint64_t rig_count_after(struct script *script, uint64_t warmup, enum mode mode,
                         const char *const *settings, const char *path)
{
    struct core_rig rig = rig_start(script, mode, warmup, settings);
    json_t *stats = rig_finish(&rig);
    uint64_t count = count_at(stats, path);
    json_decref(stats);
    return count;
}

/* ---- Straight-line programs ---- */

int set_up_script(void **state)
{
    *state = script_create();
    return 0;
}

int tear_down_script(void **state)
{
    script_destroy(*state);
    return 0;
}

uint64_t next_pc(const struct script *script)
{
    return script->length ? script->records[script->length - 1].next_pc : FIRST_PC;
}

void append_uops(struct script *script, unsigned count, struct uop uop)
{
    for (unsigned i = 0; i < count; i++)
        script_run(script, script_operation(script, next_pc(script), uop));
}

void append_load(struct script *script, uint8_t to, uint8_t base, uint64_t address, uint16_t bytes)
{
    script_access(script, script_load(script, next_pc(script), to, base, bytes), address);
}

void append_store(struct script *script, uint8_t base, uint8_t data, uint64_t address,
                  uint16_t bytes)
{
    script_access(script, script_store(script, next_pc(script), base, data, bytes), address);
}

/* ---- Random programs ---- */

enum { PROGRAM_LENGTH = 48, PROGRAM_PC = 0x1000, REGISTERS = 8 };

static uint64_t pc_of(size_t index)
{
    return PROGRAM_PC + index * SCRIPT_INSTRUCTION_BYTES;
}

static const struct instruction *random_update(struct script *script, uint64_t pc, uint8_t base,
                                               uint8_t operand, uint16_t bytes)
{
    const uint8_t temporary = REGISTERS + 1;
    struct instruction draft = {
        .pc = pc,
        .uop_count = 4,
        .uops = {uop_of(UOP_LOAD, temporary, base, 0),
                 uop_of(UOP_ALU, temporary, temporary, operand),
                 uop_of(UOP_STORE_ADDRESS, 0, base, 0), uop_of(UOP_STORE_DATA, 0, temporary, 0)},
        .access_count = 2,
        .access_bytes = {bytes, bytes},
    };
    draft.uops[1].result_file = FILE_INTEGER;
    draft.uops[1].fused = draft.uops[3].fused = true;
    draft.uops[2].access = draft.uops[3].access = 1;
    return script_instruction(script, draft);
}

static const struct instruction *random_instruction(struct script *script, size_t index,
                                                    uint64_t *seed)
{
    static const uint8_t classes[] = {UOP_ALU,  UOP_MULTIPLY, UOP_DIVIDE, UOP_FP_DIVIDE_64,
                                      UOP_MOVE, UOP_ZERO,     UOP_NOP,    UOP_MULTIPLY};
    uint64_t pc = pc_of(index);
    uint8_t a = 1 + random_next(seed) % REGISTERS, b = 1 + random_next(seed) % REGISTERS;
    uint16_t bytes = 1 << random_next(seed) % 5;
    enum uop_class class = classes[random_next(seed) % COUNT_OF(classes)];
    switch (random_next(seed) % 12) {
    case 0:
    case 1:
        return script_load(script, pc, a, b, bytes);
    case 2:
    case 3:
        return script_store(script, pc, a, b, bytes);
    case 4:
        return random_update(script, pc, a, b, bytes);
    case 5:
    case 6:
        return script_branch(script, pc, BRANCH_CONDITIONAL, a,
                             pc_of(MIN(index + 2 + b % 4, PROGRAM_LENGTH - 1)));
    case 7:
        return script_instruction(script, (struct instruction){.pc = pc,
                                                               .fuses_with = 1,
                                                               .uop_count = 1,
                                                               .uops = {uop_of(UOP_ALU, a, a, b)}});
    case 8:
        if (a == b)
            return script_operation(script, pc, uop_of(a % 2 ? UOP_FENCE : UOP_SERIALIZE, 0, 0, 0));
        return script_add(script, pc, a, b, 8);
    default:
        return script_operation(script, pc,
                                uop_of(class, class == UOP_NOP ? 0 : a,
                                       class == UOP_NOP || class == UOP_ZERO ? 0 : b, 0));
    }
}

struct script *random_script(uint64_t seed, size_t length)
{
    struct script *script = script_create();
    const struct instruction *program[PROGRAM_LENGTH];
    for (size_t i = 0; i < PROGRAM_LENGTH - 1; i++)
        program[i] = random_instruction(script, i, &seed);
    program[PROGRAM_LENGTH - 1] =
        script_branch(script, pc_of(PROGRAM_LENGTH - 1), BRANCH_DIRECT_JUMP, 0, pc_of(0));

    for (size_t index = 0; script->length < length;) {
        const struct instruction *instruction = program[index];
        /* In some stretches most accesses meet, so that loads are renamed. */
        uint64_t near = script->length / 500 % 2 ? 1 : 96;
        uint64_t span = random_next(&seed) % 8 ? near : 1 << 24;
        if (instruction->branch == BRANCH_DIRECT_JUMP ||
            (instruction->branch && random_next(&seed) % 4 == 0))
            script_take(script, instruction);
        else
            script_access(script, instruction, 0x100000 + random_next(&seed) % span);
        index =
            (script->records[script->length - 1].next_pc - PROGRAM_PC) / SCRIPT_INSTRUCTION_BYTES;
    }
    return script;
}
