/* Programs that cannot be loaded are refused in one line, and scripts find their interpreters. */
#include "tests/support/testing.h"

#include <elf.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "frontend/elf/elf_image.h"

/* The smallest program: it exits with status 42. */
struct tiny_program {
    Elf64_Ehdr header;
    Elf64_Phdr segments[2];
    uint8_t code[12];
    char interpreter[20];
};

enum { BASE = 0x400000 };

static const struct tiny_program valid = {
    .header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
               .e_type = ET_EXEC,
               .e_machine = EM_X86_64,
               .e_version = EV_CURRENT,
               .e_entry = BASE + offsetof(struct tiny_program, code),
               .e_phoff = offsetof(struct tiny_program, segments),
               .e_ehsize = sizeof(Elf64_Ehdr),
               .e_phentsize = sizeof(Elf64_Phdr),
               .e_phnum = 1},
    .segments = {{PT_LOAD, PF_R | PF_X, 0, BASE, BASE, sizeof valid, sizeof valid, 4096},
                 {PT_INTERP, PF_R, offsetof(struct tiny_program, interpreter), 0, 0,
                  sizeof valid.interpreter, 0, 1}},
    .code = {0xb8, 60, 0, 0, 0, 0xbf, 42, 0, 0, 0, 0x0f, 0x05},
    .interpreter = "/lib/no-such-ld.so",
};

#define FIELD(name) offsetof(struct tiny_program, name), sizeof valid.name

static const struct {
    size_t offset, bytes;
    uint64_t value;
    const char *cause;
} damages[] = {
    {FIELD(header.e_ident[EI_MAG1]), 'e', "not an ELF program"},
    {FIELD(header.e_ident[EI_CLASS]), ELFCLASS32, "32-bit"},
    {FIELD(header.e_ident[EI_DATA]), 9, "header is corrupt"},
    {FIELD(header.e_machine), EM_AARCH64, "another architecture, AArch64; build it for x86-64"},
    {FIELD(header.e_type), ET_REL, "object file"},
    {FIELD(header.e_type), ET_CORE, "is no program"},
    {FIELD(header.e_entry), 8, "entry point 0x8"},
    {FIELD(header.e_phoff), UINT64_MAX, "cut short"},
    {FIELD(header.e_phnum), 0, "no valid program headers"},
    {FIELD(header.e_phnum), 2, "interpreter /lib/no-such-ld.so is missing"},
    {FIELD(segments[0].p_filesz), UINT64_MAX, "cut short"},
    {FIELD(segments[0].p_memsz), 1, "impossible size"},
    {FIELD(segments[0].p_memsz), UINT64_MAX, "above 128 GiB"},
    {FIELD(segments[0].p_vaddr), BASE + 1, "impossible size or offset"},
};

static const char *executable(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_file(name, bytes, size);
    assert_int_equal(chmod(path, 0700), 0);
    return path;
}

static const char *script(const char *name, const char *text)
{
    return executable(name, text, strlen(text));
}

static void assert_cannot_load(const char *path, const char *cause)
{
    assert_refused(WORDS("run", path), STATUS_CANNOT_LOAD, cause);
}

static void the_smallest_program_runs(void **state)
{
    const char *path = executable("valid", &valid, sizeof valid);
    assert_int_equal(run_command(WORDS(path)).status, 42);
    assert_int_equal(run_command(WORDS(WPSIM, "run", path)).status, 42);
    assert_int_equal(run_command(WORDS(WPSIM, "run", "--cwd", scratch_path(""), "./valid")).status,
                     42);
    assert_int_equal(
        run_command(WORDS("env", "-C", scratch_path(""), WPSIM, "run", "--cwd", "/", "./valid"))
            .status,
        42);
}

static void damaged_programs_are_refused(void **state)
{
    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        struct tiny_program damaged = valid;
        memcpy((char *)&damaged + damages[i].offset, &damages[i].value, damages[i].bytes);
        assert_cannot_load(executable("damaged", &damaged, sizeof damaged), damages[i].cause);
    }
    assert_cannot_load(executable("empty", "", 0), "empty: the file is empty");
}

static void every_cut_is_refused(void **state)
{
    int file = memfd_create("cut", MFD_CLOEXEC);
    assert_int_equal(write(file, &valid, sizeof valid), sizeof valid);
    for (off_t bytes = sizeof valid; bytes >= 0; bytes--) {
        struct elf_image image;
        struct error error;
        assert_int_equal(ftruncate(file, bytes), 0);
        assert_int_equal(elf_image_read(file, &isa_x86_64_v3, &image, &error),
                         bytes == sizeof valid);
    }
    close(file);
}

static void what_is_no_program_is_refused(void **state)
{
    assert_refused(WORDS("run", "no-such-program"), STATUS_NOT_FOUND, "no-such-program: not found");
    assert_refused(WORDS("run", scratch_path("absent")), STATUS_NOT_FOUND, "absent: No such file");
    assert_refused(WORDS("run", "--cwd", "/absent", "true"), STATUS_ERROR, "--cwd /absent");
    assert_refused(WORDS("run", "--stdin", "/absent", "true"), STATUS_ERROR, "--stdin /absent");
    assert_cannot_load("/usr", "it is a directory");
    assert_cannot_load(scratch_file("plain", &valid, sizeof valid), "chmod +x");
    assert_cannot_load(script("lost", "#!/absent/sh\n"), "interpreter /absent/sh is missing");
    assert_cannot_load(script("windows", "#!/bin/sh\r\n"), "carriage return");
    assert_cannot_load(script("blank", "#! \n"), "#! line is empty");
    assert_cannot_load(script("loop", scratch_text("#!%s\n", scratch_path("loop"))),
                       "from script to script");
}

static void scripts_pass_their_arguments_as_natively(void **state)
{
    const char *inner = script("inner", "#! /bin/echo  one  argument \t\nignored\n");
    const char *outer = script("outer", scratch_text("#!%s", inner));
    assert_string_equal(run_command(WORDS(WPSIM, "run", "--mode", "nowp", outer, "last")).out,
                        run_command(WORDS(outer, "last")).out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_smallest_program_runs),
        cmocka_unit_test(damaged_programs_are_refused),
        cmocka_unit_test(every_cut_is_refused),
        cmocka_unit_test(what_is_no_program_is_refused),
        cmocka_unit_test(scripts_pass_their_arguments_as_natively),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
