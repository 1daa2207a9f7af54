#include "cli/source_options.h"

#include <unistd.h>

#include "cli/interruption.h"
#include "common/base/descriptor.h"
#include "common/base/typing_slips.h"

static struct region region_from_options(const struct options *options)
{
    struct region region = {
        .between_markers = options->roi || (options->every_roi && !options->roi_function),
        .every = options->every_roi,
        .function = options->roi_function,
        .skip = options->skip,
        .instructions = options->instructions ? options->instructions : REGION_UNLIMITED,
    };
    region_set_warmup(&region, options->functional_warmup, options->warmup);
    return region;
}

struct source *program_from_options(const struct options *options, bool output_to_stderr,
                                    struct error *error)
{
    if (!options->operand_count) {
        error_set(error, STATUS_ERROR,
                  "no program was given; put it and its arguments after the options");
        return NULL;
    }
    bool keeps_input =
        !options->input || descriptor_named(options->input, STDIN_FILENO) == STDIN_FILENO;
    struct process_options program = {
        .arguments = options->operands,
        .settings = options->environment,
        .inherit_environment = options->inherit_environment,
        .input_path = keeps_input ? NULL : options->input,
        .directory = options->directory,
        .guest_cpu = options->guest_cpu,
        .output_to_stderr = output_to_stderr,
        .list_files = options->list_files,
        .control = interruption_watch(),
    };
    struct region region = region_from_options(options);
    struct source *source = source_open_program(&program, &region, error);
    if (!source)
        explain_missing_program(options->operands[0], error);
    return source;
}

struct source *trace_from_options(const struct options *options, const char *path, bool wants_guest,
                                  struct error *error)
{
    struct trace_request request = {
        .path = path,
        .format = options->format,
        .region = region_from_options(options),
        .overrides_warmup = options_has(options, OPTION_WARMUP),
        .overrides_functional_warmup = options_has(options, OPTION_FUNCTIONAL_WARMUP),
        .wants_guest = wants_guest,
        .control = interruption_watch(),
    };
    return source_open_trace(&request, error);
}

bool expect_files(const struct options *options, size_t count, const char *names,
                  struct error *error)
{
    if (options->operand_count > count)
        return fail(error, "'%.200s' is one file too many; give only %s", options->operands[count],
                    names);
    return options->operand_count == count || fail(error, "a file is missing; give %s", names);
}
