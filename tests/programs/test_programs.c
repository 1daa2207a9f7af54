/* Unmodified Debian programs give their native output, files and exit status.
 *
 * The quick ones of programs.txt run in one mode each. With WPSIM_PROGRAMS=all every one runs under
 * wpemul and again under one of the other modes; any other value picks the lines that contain it.
 * `scripts/install-packages.sh programs` installs them. */
#include "tests/support/testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FOLDER SOURCE_DIR "/tests/programs"

/* The C library's mathematics differs in the last bit unless it sees the same processor. */
#define SAME_FEATURES "GLIBC_TUNABLES=glibc.cpu.hwcaps=-FMA4,-AVX512F,-AVX512VL"
/* With these set, programs need not ask the host's name service. */
#define USER "HOME=/nonexistent", "SHELL=/bin/sh", "USER=user", "LOGNAME=user"
#define ENVIRONMENT "env", "-i", "PATH=/usr/bin:/bin", USER, SAME_FEATURES

enum { MAX_PROGRAMS = 256, TEXT_WORDS = 2000, NUMBERS = 500 };

static const char *const other_modes[] = {"nowp", "instrec", "conv", "reconv"};

struct task {
    const char *command;
    const char *modes[2]; /* The second may be NULL. */
};

static void write_text(const char *path)
{
    FILE *file = fopen(path, "w");
    uint64_t seed = 1;
    assert_non_null(file);
    for (int word = 1; word <= TEXT_WORDS; word++) {
        for (uint64_t syllables = 1 + random_next(&seed) % 3; syllables; syllables--) {
            uint64_t letters = random_next(&seed);
            fprintf(file, "%c%c", "bklmrt"[letters % 6], "aeiou"[letters / 6 % 5]);
        }
        fputc(word % 10 ? ' ' : '\n', file);
    }
    fclose(file);
}

static int make_inputs(void **state)
{
    const char *folder = scratch_path("inputs");
    assert_int_equal(run_command(WORDS("cp", "-r", FOLDER "/inputs", folder)).status, 0);
    write_text(scratch_path("inputs/text"));
    const char *script = scratch_text("cd \"$0\" && seq %d | awk '{ print $1 * 7919 %% 10007 }' "
                                      ">numbers && gzip -k text && "
                                      "tar --numeric-owner -czf archive.tgz text names",
                                      NUMBERS);
    return run_command(WORDS("sh", "-c", script, folder)).status;
}

/* Its output, then its status and a checksum of each file in the folder. */
static struct outcome run_in_fresh_folder(const char *command, const char *prefix)
{
    const char *script = scratch_text("rm -rf \"$1\" && cp -a \"$0\" \"$1\" && cd \"$1\" || exit\n"
                                      "%s %s\n"
                                      "echo status $?\n"
                                      "find . -type f -exec cksum {} + | sort",
                                      prefix, command);
    const char *const *words = WORDS(ENVIRONMENT, "sh", "-c", script, scratch_path("inputs"),
                                     scratch_path("folder"), WPSIM);
    return run_command(words);
}

/* The one warning that a correct run may give. */
static const char *without_child_warning(const char *text)
{
    const char *line = strstr(text, "wpsim: warning: the program starts child processes");
    return line ? scratch_text("%.*s%s", (int)(line - text), text, strchr(line, '\n') + 1) : text;
}

static void gives_native_results(void **state)
{
    const struct task *task = *state;
    struct outcome native = run_in_fresh_folder(task->command, "");
    assert_int_equal(native.status, 0);
    if (memmem(native.out, native.out_bytes, "status 127\n", strlen("status 127\n")))
        fail_msg("the program is not installed: %s", native.err);

    for (size_t i = 0; i < COUNT_OF(task->modes) && task->modes[i]; i++) {
        struct outcome simulated = run_in_fresh_folder(
            task->command,
            scratch_text("\"$2\" run --quiet --mode %s --inherit-env --", task->modes[i]));
        assert_string_equal(without_child_warning(without_failure_warning(simulated.err)),
                            native.err);
        assert_string_equal(simulated.out, native.out);
        assert_int_equal(simulated.out_bytes, native.out_bytes);
        assert_memory_equal(simulated.out, native.out, native.out_bytes);
    }
}

static bool is_wanted(const char *line, const char *wanted)
{
    if (!wanted)
        return strncmp(line, "quick ", strlen("quick ")) == 0;
    return line[0] != '#' && (strcmp(wanted, "all") == 0 || strstr(line, wanted));
}

int main(void)
{
    static struct task tasks[MAX_PROGRAMS];
    static struct CMUnitTest tests[MAX_PROGRAMS];
    const char *wanted = getenv("WPSIM_PROGRAMS");
    char *list = text_format("%s", read_file(FOLDER "/programs.txt", NULL)), *rest;
    size_t count = 0;
    for (char *line = strtok_r(list, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        if (!is_wanted(line, wanted))
            continue;
        INVARIANT(count < MAX_PROGRAMS);
        const char *command = strchr(line, ' ') + 1;
        const char *other_mode = other_modes[count / 2 % COUNT_OF(other_modes)];
        tasks[count] = wanted ? (struct task){command, {"wpemul", other_mode}}
                              : (struct task){command, {count % 2 ? other_mode : "wpemul"}};
        tests[count] =
            (struct CMUnitTest){command, gives_native_results, NULL, NULL, &tasks[count]};
        count++;
    }
    int failures = count ? _cmocka_run_group_tests("programs", tests, count, make_inputs, NULL) : 1;
    free(list);
    return failures;
}
