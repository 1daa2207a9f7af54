/* One mode's result, in a screenful. */
#include <stdlib.h>
#include <string.h>

#include "cli/result/print.h"
#include "cli/result/table.h"
#include "common/base/basics.h"
#include "common/base/words.h"
#include "sim/result.h"

enum { LONGEST_SETTING = 66 };

static void add_text_row(struct table *table, const char *label, const char *text)
{
    if (!*text)
        return;
    table_add(table, "%s", label);
    table_add_text(table, text, LONGEST_SETTING);
}

static void add_command(struct table *table, const json_t *command)
{
    char *text;
    size_t length;
    FILE *line = open_memstream(&text, &length);
    if (!line)
        return;
    for (size_t i = 0; i < json_array_size(command); i++) {
        const char *word = json_string_value(json_array_get(command, i));
        fputs(i ? " " : "", line);
        print_shell_word(word ? word : "?", line); /* A trace can claim anything. */
    }
    fclose(line);
    add_text_row(table, "Program", text);
    free(text);
}

/* `region` is a result's, or a trace's provenance. */
static void add_region_choice(struct table *table, const json_t *region)
{
    const char *function = text_in(region, "roi_function");
    const char *noun = *function ? "call of " : "marked region";
    if (!*function && !json_is_true(json_object_get(region, "roi")))
        return;
    table_add(table, "Region");
    char *text;
    if (!json_is_true(json_object_get(region, "every_roi")))
        text = text_format("only the first %s%s; --every-roi takes them all", noun, function);
    else if (json_object_get(region, "regions"))
        text =
            text_format("every %s%s: %s in all", noun, function, count_in(region, "regions").text);
    else
        text = text_format("every %s%s", noun, function);
    table_add_text(table, text, 2 * (size_t)LONGEST_SETTING);
    free(text);
}

void print_region_choice(const json_t *provenance, FILE *out)
{
    struct table table = {.alignments = "ll"};
    add_region_choice(&table, provenance);
    table_finish(&table, out);
}

static void add_ending(struct table *table, const json_t *result)
{
    static const struct {
        const char *reason, *words;
    } endings[] = {
        {"instruction_limit", "at the instruction limit"},
        {"roi_end", "at the end of the region"},
        {"trace_end", "at the end of the trace"},
        {"interrupted", "early, because wpsim was interrupted"},
    };
    const char *reason = text_in(result, "stop_reason");
    int code = (int)number_in(result, "exit_code");
    if (strcmp(reason, "exit") == 0)
        table_add(table, "Stopped\twhen the program exited with status %d", code);
    if (strcmp(reason, "signal") == 0)
        table_add(table, "Stopped\twhen signal %d (%s) killed the program",
                  code - STATUS_SIGNAL_BASE, strsignal(code - STATUS_SIGNAL_BASE));
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (strcmp(reason, endings[i].reason) == 0)
            table_add(table, "Stopped\t%s", endings[i].words);
}

static void add_sampling(struct table *table, const json_t *result)
{
    double instructions = number_in(result, "stats.core.instructions");
    if (result_is_estimate(result))
        table_add(
            table, "Sampled\tthe start and %s windows, %s in all; figures are estimates",
            count_in(result, "sampling.windows").text,
            figure_percent(number_in(result, "sampling.detailed_instructions"), instructions).text);
    else if (json_object_get(result, "sampling") && instructions > 0)
        table_add(table, "Sampled\tno: the region is too short, so all of it was simulated");
}

void print_setting(const json_t *result, size_t mode_count, FILE *out)
{
    struct table table = {.alignments = "ll"};
    add_text_row(&table, "Trace", text_in(result, "workload.trace"));
    add_command(&table, json_at(result, "workload.command"));
    add_text_row(&table, "Executable", text_in(result, "workload.executable"));
    add_region_choice(&table, json_object_get(result, "region"));
    add_region_choice(&table, json_at(result, "workload.recording"));
    if (number_in(result, "workload.threads") > 1)
        table_add(&table, "Threads\t%s threads shared one core",
                  count_in(result, "workload.threads").text);
    add_text_row(&table, "Machine", text_in(result, "machine_name"));
    table_add(&table, "Measured\t%s instructions in %.2f s (%.1f MIPS%s)",
              count_in(result, "stats.core.instructions").text, number_in(result, "host.seconds"),
              number_in(result, "host.mips"), mode_count > 1 ? ", all modes at once" : "");
    add_sampling(&table, result);
    add_ending(&table, result);
    size_t warnings = json_array_size(json_object_get(result, "warnings"));
    if (warnings)
        table_add(&table, "Warnings\t%zu, printed on standard error and kept in the result",
                  warnings);
    table_finish(&table, out);
}

static double per_thousand(const json_t *stats, double count)
{
    double instructions = number_in(stats, "core.instructions");
    return instructions > 0 ? 1000 * count / instructions : 0;
}

static void print_core(const json_t *result, FILE *out)
{
    const json_t *stats = json_object_get(result, "stats");
    struct table table = {.alignments = "lrl"};
    table_add(&table, "IPC\t%.3f\tin mode %s", number_in(stats, "core.ipc"),
              text_in(result, "mode"));
    if (result_is_estimate(result))
        table_add(&table, "IPC's 95%% interval\t%.3f to %.3f\t",
                  number_in(result, "sampling.ipc_low"), number_in(result, "sampling.ipc_high"));
    double frequency_ghz = number_in(result, "machine.core.frequency_ghz");
    table_add(&table, "Cycles\t%s\t%.3f ms at %g GHz", count_in(stats, "core.cycles").text,
              number_in(stats, "core.cycles") / frequency_ghz / 1e6, frequency_ghz);
    table_add(&table, "Mispredictions\t%s\t%.2f MPKI",
              count_in(stats, "branch.mispredictions").text, number_in(stats, "branch.mpki"));
    table_add(&table, "Wrong-path instructions\t%s\t%s of the correct path's",
              count_in(stats, "wrongpath.instructions").text,
              figure_percent(number_in(stats, "wrongpath.instructions"),
                             number_in(stats, "core.instructions"))
                  .text);
    table_add(&table, "DRAM reads\t%s\tand %s writes", count_in(stats, "dram.reads").text,
              count_in(stats, "dram.writes").text);
    table_finish(&table, out);
}

/* Results of earlier releases have none. */
static void print_top_down(const json_t *stats, FILE *out)
{
    enum { MOST_PARTS = 5 };
    static const struct {
        const char *name, *parts[MOST_PARTS];
    } categories[] = {
        {"retiring", {NULL}},
        {"bad_speculation", {"mispredictions", "memory_order"}},
        {"front_end", {"instruction_cache", "btb", "decoders", "fetch_bandwidth", "refill"}},
        {"back_end", {"memory_bound", "core_bound"}},
    };
    const json_t *top = json_object_get(stats, "top_down");
    double slots = 0;
    for (size_t i = 0; i < COUNT_OF(categories); i++)
        slots += number_in(top, categories[i].name);
    if (slots == 0)
        return;

    struct table table = {.alignments = "lrl"};
    table_add(&table, "Dispatch slots go to\tshare\tof which");
    for (size_t i = 0; i < COUNT_OF(categories); i++) {
        const json_t *detail = json_object_get(stats, "top_down_detail");
        const char *const *parts = categories[i].parts, *largest = parts[0];
        for (size_t j = 1; j < MOST_PARTS && parts[j]; j++)
            largest = number_in(detail, parts[j]) > number_in(detail, largest) ? parts[j] : largest;
        struct figure share = figure_percent(number_in(top, categories[i].name), slots);
        if (largest && number_in(detail, largest) > 0)
            table_add(&table, "%s\t%s\t%s %s", categories[i].name, share.text, largest,
                      figure_percent(number_in(detail, largest), slots).text);
        else
            table_add(&table, "%s\t%s\t", categories[i].name, share.text);
    }
    table_finish(&table, out);
    fputs("Judge the front end by these slots: the cycles above hide its stalls behind others.\n\n",
          out);
}

static void print_cpi_stack(const json_t *stats, FILE *out)
{
    static const char bar[] = "########################################";
    double cycles = number_in(stats, "core.cycles");
    struct table table = {.alignments = "lrrl"};
    table_add(&table, "Cycles go to\tCPI\tshare\t");
    const char *cause;
    json_t *value;
    json_object_foreach(json_object_get(stats, "cpi_stack"), cause, value)
    {
        double spent = json_number_value(value);
        if (spent > 0)
            table_add(&table, "%s\t%.3f\t%s\t%.*s", cause, per_thousand(stats, spent) / 1000,
                      figure_percent(spent, cycles).text,
                      (int)(spent / cycles * (double)strlen(bar) + 0.5), bar);
    }
    table_finish(&table, out);
}

static void print_caches(const json_t *result, FILE *out)
{
    const json_t *stats = json_object_get(result, "stats");
    struct table table = {.alignments = "lrrrrr"};
    table_add(&table, "Cache\thits\tdelayed hits\tmisses\tMPKI\twrong-path misses");
    const char *name;
    json_t *section;
    json_object_foreach(json_object_get(result, "machine"), name, section)
    {
        const json_t *cache = json_object_get(stats, name);
        if (cache && json_object_get(section, "next"))
            table_add(&table, "%s\t%s\t%s\t%s\t%.2f\t%s", name, count_in(cache, "hits").text,
                      count_in(cache, "delayed_hits").text, count_in(cache, "misses").text,
                      per_thousand(stats, number_in(cache, "misses")),
                      count_in(cache, "wrongpath_misses").text);
    }
    table_finish(&table, out);
}

void print_summary(const json_t *result, FILE *out)
{
    print_setting(result, 1, out);
    if (number_in(result, "stats.core.instructions") == 0)
        return;
    fputc('\n', out);
    print_core(result, out);
    fputc('\n', out);
    print_cpi_stack(json_object_get(result, "stats"), out);
    fputc('\n', out);
    print_top_down(json_object_get(result, "stats"), out);
    print_caches(result, out);
    print_observations(result, out);
}
