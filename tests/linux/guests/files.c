/* Files, directories, descriptors and metadata. */
#include "show.h"

#include <dirent.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <utime.h>

static void show_status(const char *path)
{
    struct stat status = {0};
    SHOW(lstat(path, &status));
    printf("%s: mode %o, %ld links, %ld bytes\n", path, status.st_mode, (long)status.st_nlink,
           S_ISDIR(status.st_mode) ? 0 : status.st_size);
}

static void read_and_write(void)
{
    char text[16] = "";
    int file = (int)SHOW(open("a", O_RDWR | O_CREAT | O_EXCL, 0666));
    SHOW(open("a", O_RDWR | O_CREAT | O_EXCL, 0666));
    SHOW(writev(file, (struct iovec[]){{"one ", 4}, {NULL, 0}, {"two three", 9}}, 3));
    SHOW(pwrite(file, "TWO", 3, 4));
    SHOW(lseek(file, -9, SEEK_CUR));
    SHOW(readv(file, (struct iovec[]){{text, 2}, {text + 2, 13}}, 2));
    SHOW_TEXT(text);
    SHOW(pread(file, text, 4, -1));
    SHOW(fcntl(file, F_GETFL));
    SHOW(ftruncate(file, 7));
    SHOW(fsync(file));

    int copy = (int)SHOW(creat("b", 0600));
    off_t offset = 4;
    SHOW(sendfile(copy, file, &offset, 100));
    SHOW(offset);
    SHOW(copy_file_range(file, &(off_t){0}, copy, NULL, 3, 0));
    SHOW(read(copy, text, 1));
    SHOW_TEXT(contents("b"));
    SHOW(sendfile(STDOUT_FILENO, file, &(off_t){0}, 100));
    close(copy);
    close(file);
}

static void names(void)
{
    char text[4096] = "";
    umask(027);
    SHOW(mkdir("d", 0777));
    SHOW(mkfifo("d/fifo", 0666));
    SHOW(symlink("../a", "d/link"));
    SHOW(link("a", "d/hard"));
    SHOW(rename("b", "d/b"));
    SHOW(chdir("d"));
    SHOW(readlink("link", text, 2));
    SHOW_TEXT(contents("link"));
    SHOW_TEXT(strrchr(getcwd(text, sizeof text), '/'));
    SHOW(syscall(SYS_getcwd, text, 2));
    SHOW(chmod("b", 0444));
    SHOW(truncate("b", 2));
    SHOW(access("b", X_OK));
    SHOW(statfs("b", &(struct statfs){0}));

    struct dirent **entries;
    int count = scandir(".", &entries, NULL, alphasort);
    for (int i = 2; i < count; i++)
        show_status(entries[i]->d_name);
    int parent = open("..", O_RDONLY | O_DIRECTORY);
    SHOW(unlinkat(parent, "d", AT_REMOVEDIR));
    SHOW(unlinkat(parent, "d/hard", 0));
    SHOW(fchdir(parent));
    SHOW(chdir("a"));
    SHOW(open("a/", O_RDONLY));
    SHOW(open("", O_RDONLY));
    SHOW(openat(99, "a", O_RDONLY));
    show_status("d");
    close(parent);
}

static void times_of_files(void)
{
    struct stat status;
    struct statx extended;
    SHOW(syscall(SYS_utime, "a", &(struct utimbuf){5, 6}));
    SHOW(statx(AT_FDCWD, "a", 0, STATX_MTIME, &extended) + extended.stx_mtime.tv_sec);
    SHOW(syscall(SYS_utimes, "a", (struct timeval[]){{7, 1}, {8, 2}}));
    SHOW(syscall(SYS_stat, "a", &status) + status.st_mtim.tv_nsec);
    int file = open("a", O_RDONLY);
    SHOW(futimens(file, (struct timespec[]){{9, 3}, {10, 4}}));
    SHOW(syscall(SYS_fstat, file, &status) + status.st_mtim.tv_sec);
    close(file);
}

static void locks_and_watches(void)
{
    char event[256];
    int first = open("a", O_RDWR), second = open("a", O_RDWR), watch = inotify_init();
    struct flock lock = {.l_type = F_WRLCK, .l_len = 3};
    SHOW(flock(first, LOCK_EX));
    SHOW(flock(second, LOCK_EX | LOCK_NB));
    SHOW(fcntl(first, F_OFD_SETLKW, &lock));
    SHOW(fcntl(second, F_OFD_GETLK, &lock) + lock.l_type);
    SHOW(inotify_add_watch(watch, "d", IN_DELETE));
    unlink("d/b");
    SHOW(read(watch, event, sizeof event));
    closefrom(first);
}

static void size_limit(void)
{
    struct rlimit old;
    int file = creat("limited", 0600);
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &old);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, old.rlim_max});
    SHOW(pwrite(file, "four", 4, (1 << 20) - 3));
    SHOW(pwrite(file, "four", 4, 1 << 20));
    close(file);
}

static void old_listing(void)
{
    char entries[256] = "";
    SHOW(mkdir("empty", 0700));
    int directory = open("empty", O_RDONLY);
    SHOW(syscall(SYS_getdents, directory, entries, sizeof entries));
    SHOW(entries[18] * 100 + entries[23]); /* The first name's dot, and its type. */
    close(directory);
}

static void descriptors(void)
{
    SHOW(dup2(1, 40));
    SHOW(dup3(40, 40, 0));
    SHOW(fcntl(40, F_DUPFD_CLOEXEC, 40));
    SHOW(fcntl(41, F_GETFD));
    SHOW(write(41, "through a copy\n", 15));
    SHOW(close_range(40, ~0U, 0));
    SHOW(close(41));
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){4, 4});
    SHOW(dup(1));
    SHOW(dup(1));
    SHOW(dup2(1, 9));
}

int main(void)
{
    read_and_write();
    names();
    times_of_files();
    locks_and_watches();
    size_limit();
    old_listing();
    descriptors();
    closefrom(0);
    return chdir("/") + 3;
}
