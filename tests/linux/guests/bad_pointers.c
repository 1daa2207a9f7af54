/* Calls with pointers to nothing, to read-only memory, and across the end of a mapping. */
#include "show.h"

#include <sys/mman.h>
#include <sys/uio.h>

int main(void)
{
    char *page = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(page + PAGE, PAGE);
    memset(page, 'a', PAGE);
    long file = open("file", O_RDWR | O_CREAT, 0600), here = open(".", O_RDONLY);
    SHOW(syscall(SYS_write, file, page + PAGE - 10, 20));
    SHOW(syscall(SYS_pread64, file, "read-only", 5, 0));
    SHOW(syscall(SYS_open, page + PAGE - 10, O_RDONLY));
    SHOW(syscall(SYS_open, page, O_RDONLY));

    const long pointers[] = {8, (long)page + PAGE, 1L << 40, -PAGE, -1};
    for (int i = 0; i < 5; i++) {
        long bad = pointers[i];
        SHOW(syscall(SYS_write, file, bad, 5));
        SHOW(syscall(SYS_pread64, file, bad, 5, 0));
        SHOW(syscall(SYS_writev, file, bad, 1));
        SHOW(syscall(SYS_writev, file, (long[]){bad, 5}, 1));
        SHOW(syscall(SYS_open, bad, O_RDONLY));
        SHOW(syscall(SYS_stat, ".", bad));
        SHOW(syscall(SYS_rename, "file", bad));
        SHOW(syscall(SYS_getcwd, bad, 4096));
        SHOW(syscall(SYS_getdents64, here, bad, 4096));
        SHOW(syscall(SYS_pipe, bad));
        SHOW(syscall(SYS_poll, bad, 1, 0));
        SHOW(syscall(SYS_select, 1, bad, 0, 0, 0));
        SHOW(syscall(SYS_uname, bad));
        SHOW(syscall(SYS_clock_gettime, 0, bad));
        SHOW(syscall(SYS_nanosleep, bad, 0));
        SHOW(syscall(SYS_getrandom, bad, 8, 0));
        SHOW(syscall(SYS_rt_sigaction, SIGUSR1, bad, 0, 8));
        SHOW(syscall(SYS_rt_sigprocmask, 0, 0, bad, 8));
        SHOW(syscall(SYS_futex, bad & ~3L, 0, 0, 0));
        SHOW(syscall(SYS_execve, "/bin/sh", bad, 0));
        SHOW(syscall(SYS_execve, "/bin/sh", (long[]){bad, 0}, 0));
    }
    SHOW(dup(file) - file);
    return 0;
}
