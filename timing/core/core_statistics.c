/* Gathers the counters of the core's stages. */
#include "timing/core/core.h"

void core_reset_statistics(struct core *core)
{
    memset(core->dispatch.full_cycles, 0, sizeof core->dispatch.full_cycles);
    core->dispatch.lacking_cycle = core->now_cycle;
    core->memory_order_squashes = 0;
    core->lost_before_measuring = dispatch_lost_slots(&core->dispatch, &core->scheduler.window);
    core->front_end.fetch.counters = (struct fetch_counters){0};
    core->loads.statistics = (struct load_store_statistics){0};
    commit_settle(&core->commit);
    cpi_stack_reset(&core->commit.cpi_stack);
}

void core_report(struct core *core, json_t *stats)
{
    static const struct wpsim_statistic counters[] = {CORRECT_PATH_COUNTERS(COUNTER_ROW){0}};
    static const struct wpsim_statistic load_counters[] = {LOAD_STORE_COUNTERS(COUNTER_ROW){0}};
    static const char *const full_names[RESOURCE_COUNT] = {
        [RESOURCE_ROB] = "rob_full_cycles",
        [RESOURCE_LOAD_QUEUE] = "load_queue_full_cycles",
        [RESOURCE_INTEGER_REGISTERS] = "integer_registers_full_cycles",
        [RESOURCE_VECTOR_REGISTERS] = "vector_registers_full_cycles",
        [RESOURCE_STORE_QUEUE] = "store_queue_full_cycles",
        [RESOURCE_SCHEDULER] = "scheduler_full_cycles",
        [RESOURCE_LOAD_SCHEDULER] = "load_scheduler_full_cycles",
        [RESOURCE_STORE_SCHEDULER] = "store_scheduler_full_cycles",
    };
    const struct correct_path_counters *committed =
        &predicted_path_measured(&core->front_end.path)->correct;

    /* A few instructions can all commit in the warm-up's last cycle, which they then share. */
    commit_settle(&core->commit);
    struct cpi_stack stack = core->commit.cpi_stack;
    stack.cycles[CAUSE_BASE] += committed->instructions && !cpi_stack_total(&stack);
    uint64_t cycles = cpi_stack_total(&stack);

    json_t *group = statistics_group(stats, "core");
    statistics_add_count(group, "cycles", cycles);
    statistics_add_ratio(group, "ipc", (double)committed->instructions, (double)cycles);
    statistics_add_counters(group, counters, committed);
    statistics_add_count(group, "memory_order_squashes", core->memory_order_squashes);
    statistics_add_counters(group, load_counters, &core->loads.statistics);
    for (enum resource resource = 0; resource < RESOURCE_COUNT; resource++)
        statistics_add_count(group, full_names[resource], core->dispatch.full_cycles[resource]);

    cpi_stack_report(&stack, core->machine, stats);
    struct lost_slots lost = dispatch_lost_slots(&core->dispatch, &core->scheduler.window);
    top_down_report(&core->lost_before_measuring, &lost, committed->fused_uops,
                    core->dispatch.width, &stack, stats);
    front_end_report(&core->front_end, stats);
    statistics_group(stats, "branch"); /* Keeps its place, for the producer to fill. */
    predicted_path_report(&core->front_end.path, stats);
}
