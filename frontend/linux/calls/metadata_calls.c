/* The calls that read and set what is known about a file. A real file's metadata is the guest's
 * input, and is passed on. That of a pipe, a socket or a generated file is made up. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <utime.h>

#include "common/base/basics.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/host/host_calls.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/services/clock.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/services/paths.h"
#include "frontend/linux/state/process.h"

static void hide_host(const struct open_file *file, struct statx *status)
{
    const struct statx_timestamp start = {.tv_sec = START_DATE_SECONDS};
    status->stx_ino = file->inode;
    status->stx_atime = status->stx_btime = status->stx_ctime = status->stx_mtime = start;
    status->stx_dev_major = 0;
    status->stx_dev_minor = 1;
    memcpy((char *)status + STATX_MOUNT_ID_OFFSET, &(uint64_t){1}, sizeof(uint64_t));
    if (file->kind != FILE_GENERATED && file->kind != FILE_LISTING)
        return;
    status->stx_mode = file->kind == FILE_LISTING ? S_IFDIR | 0555 : S_IFREG | 0444;
    status->stx_nlink = 1;
    status->stx_size = status->stx_blocks = 0;
    status->stx_blksize = 1024;
}

static int describe(const struct resolved_path *path, int flags, unsigned wanted,
                    struct statx *status)
{
    if (path->file && !path->is_link)
        flags &= ~AT_SYMLINK_NOFOLLOW;
    if (statx(path->directory, path->text, flags, wanted, status) != 0)
        return -errno;
    if (path->file && path->file->inode)
        hide_host(path->file, status);
    return 0;
}

static int64_t give_stat(struct call *call, const struct resolved_path *path, int flags,
                         uint64_t address)
{
    struct statx status;
    uint8_t bytes[ABI_MAX_STAT_BYTES];
    int result = describe(path, flags | AT_NO_AUTOMOUNT, STATX_BASIC_STATS, &status);
    if (result < 0)
        return result;
    return copy_out(call, address, bytes, call->process->abi->encode_stat(&status, bytes));
}

static int64_t sys_fstat(struct call *call)
{
    struct resolved_path path;
    int number = (int)call->arg[0];
    int result = number < 0 ? -EBADF : path_resolve(call->process, number, "", &path);
    return result < 0 ? result : give_stat(call, &path, AT_EMPTY_PATH, call->arg[1]);
}

static int64_t sys_newfstatat(struct call *call)
{
    struct resolved_path path;
    int result = path_from_guest(call, (int)call->arg[0], call->arg[1], &path);
    return result < 0 ? result : give_stat(call, &path, (int)call->arg[3], call->arg[2]);
}

static int64_t sys_statx(struct call *call)
{
    struct resolved_path path;
    struct statx status;
    int result = path_from_guest(call, (int)call->arg[0], call->arg[1], &path);
    if (result == 0)
        result = describe(&path, (int)call->arg[2], (unsigned)call->arg[3], &status);
    return result < 0 ? result : copy_out(call, call->arg[4], &status, sizeof status);
}

/* With no path, the first argument is the file. `times` is NULL for the present. */
static int64_t set_times(struct call *call, int directory, uint64_t path_address,
                         const struct timespec *times, int flags)
{
    struct resolved_path path;
    if (!path_address && directory == AT_FDCWD)
        return -EFAULT;
    int result = path_address ? path_from_guest(call, directory, path_address, &path)
                              : path_resolve(call->process, directory, "", &path);
    if (result < 0)
        return result;
    return host_result(
        syscall(SYS_utimensat, path.directory, path_address ? path.text : NULL, times, flags));
}

static int64_t sys_utimensat(struct call *call)
{
    struct timespec times[2];
    if (call->arg[2] && copy_in(call, call->arg[2], times, sizeof times))
        return -EFAULT;
    return set_times(call, (int)call->arg[0], call->arg[1], call->arg[2] ? times : NULL,
                     (int)call->arg[3]);
}

static int64_t sys_futimesat(struct call *call)
{
    struct timeval given[2] = {{0}};
    struct timespec times[2];
    if (call->arg[2] && copy_in(call, call->arg[2], given, sizeof given))
        return -EFAULT;
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        if ((uint64_t)given[i].tv_usec >= NS_PER_SECOND / 1000)
            return -EINVAL;
        TIMEVAL_TO_TIMESPEC(&given[i], &times[i]);
    }
    return set_times(call, (int)call->arg[0], call->arg[1], call->arg[2] ? times : NULL, 0);
}

static int64_t sys_utime(struct call *call)
{
    struct utimbuf given = {0};
    if (call->arg[1] && copy_in(call, call->arg[1], &given, sizeof given))
        return -EFAULT;
    const struct timespec times[] = {{given.actime, 0}, {given.modtime, 0}};
    return set_times(call, AT_FDCWD, call->arg[0], call->arg[1] ? times : NULL, 0);
}

const struct call_row metadata_calls[] = {
    HANDLED(fstat),
    HANDLED(newfstatat),
    HANDLED(statx),
    HANDLED(utimensat),
    HANDLED(futimesat),
    HANDLED(utime),
    FORWARDED(faccessat, PATH_AT),
    FORWARDED(faccessat2, PATH_AT),
    FORWARDED(fchmod, DESCRIPTOR),
    FORWARDED(fchmodat, PATH_AT),
    FORWARDED(fchmodat2, PATH_AT),
    FORWARDED(fchown, DESCRIPTOR),
    FORWARDED(fchownat, PATH_AT),
    FORWARDED(statfs, PATH, OUT(struct statfs)),
    FORWARDED(fstatfs, DESCRIPTOR, OUT(struct statfs)),
    FORWARDED(getxattr, PATH, TEXT, OUT_BYTES),
    FORWARDED(lgetxattr, PATH, TEXT, OUT_BYTES),
    FORWARDED(fgetxattr, DESCRIPTOR, TEXT, OUT_BYTES),
    FORWARDED(setxattr, PATH, TEXT, IN_BYTES),
    FORWARDED(lsetxattr, PATH, TEXT, IN_BYTES),
    FORWARDED(fsetxattr, DESCRIPTOR, TEXT, IN_BYTES),
    FORWARDED(listxattr, PATH, OUT_BYTES),
    FORWARDED(llistxattr, PATH, OUT_BYTES),
    FORWARDED(flistxattr, DESCRIPTOR, OUT_BYTES),
    FORWARDED(removexattr, PATH, TEXT),
    FORWARDED(lremovexattr, PATH, TEXT),
    FORWARDED(fremovexattr, DESCRIPTOR, TEXT),
    END_OF_CALLS,
};
