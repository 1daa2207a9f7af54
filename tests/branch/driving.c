#include "tests/branch/driving.h"

struct predictor *unit_with(const char *const *settings)
{
    struct error error;
    struct predictor *unit = branch_unit_create(machine_with(settings), &error);
    assert_non_null(unit);
    return unit;
}

struct instruction branch_at(uint64_t pc, enum branch_kind kind)
{
    bool direct =
        kind == BRANCH_CONDITIONAL || kind == BRANCH_DIRECT_JUMP || kind == BRANCH_DIRECT_CALL;
    return (struct instruction){.pc = pc,
                                .target = direct ? pc + TARGET_DISTANCE : 0,
                                .length = BRANCH_BYTES,
                                .branch = kind};
}

struct prediction go_to(struct predictor *unit, const struct instruction *branch, uint64_t next_pc)
{
    struct record record = {.instruction = branch, .next_pc = next_pc, .flags = RECORD_TAKEN};
    return unit->predict(unit, &record);
}

struct prediction go(struct predictor *unit, const struct instruction *branch, bool taken)
{
    if (taken)
        return go_to(unit, branch, branch->target);
    struct record record = {.instruction = branch, .next_pc = branch->pc + branch->length};
    return unit->predict(unit, &record);
}

uint64_t unit_count(const struct predictor *unit, const char *name)
{
    json_t *stats = json_object();
    branch_unit_report(unit, 0, stats);
    uint64_t count = count_at(json_object_get(stats, "branch"), name);
    json_decref(stats);
    return count;
}
