/* What a process learns of itself, from its first stack and from /proc. */
#include "show.h"

#include <dirent.h>
#include <elf.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/stat.h>

extern const Elf64_Ehdr __ehdr_start; /* NOLINT(bugprone-reserved-identifier) */

static const char *link_text(const char *path)
{
    static char text[4096];
    ssize_t length = readlink(path, text, sizeof text - 1);
    text[length < 0 ? 0 : length] = '\0';
    return text;
}

static void first_stack(char **words)
{
    const unsigned long base = (unsigned long)&__ehdr_start;
    SHOW((long)(words - 1) % 16);
    SHOW(getauxval(AT_PHDR) - base);
    SHOW(getauxval(AT_ENTRY) - base);
    SHOW(getauxval(AT_PHNUM) * getauxval(AT_PHENT));
    SHOW(getauxval(AT_PAGESZ) + getauxval(AT_CLKTCK) + getauxval(AT_SECURE));
    SHOW((getauxval(AT_BASE) != 0) + (getauxval(AT_RANDOM) != 0) + (getauxval(AT_UID) == getuid()));
    printf("%s %s\n", (char *)getauxval(AT_EXECFN), (char *)getauxval(AT_PLATFORM));
    while (*words)
        puts(*words++);
}

static void proc(const char *program)
{
    char path[64], *stack;
    size_t stack_bytes;
    pthread_attr_t attributes;
    SHOW_TEXT(link_text("/proc/self/exe"));
    SHOW_TEXT(contents("/proc/self/cmdline"));
    SHOW_TEXT(contents("/proc/self/comm"));
    SHOW(strtol(link_text("/proc/self"), NULL, 10) == getpid());
    SHOW(strtol(contents("/proc/self/stat"), NULL, 10) == getpid());
    SHOW(strstr(contents("/proc/thread-self/status"), "Threads:\t1\n") != NULL);
    SHOW(strstr(contents("/proc/self/maps"), strrchr(program, '/')) != NULL);
    SHOW(strstr(contents("/proc/self/maps"), "unicorn") != NULL);
    SHOW(pthread_getattr_np(pthread_self(), &attributes));
    pthread_attr_getstack(&attributes, (void **)&stack, &stack_bytes);
    SHOW((size_t)(path - stack) < stack_bytes);

    SHOW(mkdir("inner", 0700) + chdir("inner"));
    SHOW_TEXT(strrchr(link_text("/proc/self/cwd"), '/'));
    dprintf(creat("file", 0600), "text");
    snprintf(path, sizeof path, "/proc/%d/fd/3", getpid());
    SHOW_TEXT(strrchr(link_text(path), '/'));
    SHOW_TEXT(contents("/dev/fd/3"));
    SHOW(access("/dev/fd/5", F_OK));
    DIR *directory = opendir("/proc/self/fd");
    for (struct dirent *entry; (entry = readdir(directory));)
        puts(entry->d_name);
    SHOW(chdir("/proc") + chdir("self"));
    SHOW_TEXT(contents("comm"));
}

int main(int count, char **words)
{
    closefrom(3);
    first_stack(words);
    proc(words[0]);
    return count;
}
