/* The calls that map, unmap, protect and move memory. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/host/recent_linux.h"
#include "frontend/linux/services/descriptors.h"
#include "frontend/linux/services/forward.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/services/memory.h"
#include "frontend/linux/services/open_file.h"
#include "frontend/linux/services/unknown_calls.h"
#include "frontend/linux/state/process.h"

/* ---- The heap ---- */

static bool move_heap_end(struct process *process, uint64_t old_end, uint64_t new_end)
{
    if (new_end < old_end)
        return address_space_unmap(process->guest.space, new_end, old_end) == 0;
    return new_end == old_end ||
           (memory_is_free(process, old_end, new_end - old_end + GUEST_PAGE_BYTES) &&
            memory_is_within_limit(process, new_end - old_end) &&
            memory_map_zeros(process, old_end, new_end, PAGE_WRITE) == 0);
}

static int64_t sys_brk(struct call *call)
{
    struct memory *memory = &call->process->memory;
    uint64_t wanted = call->arg[0];
    if (wanted >= memory->heap_start && wanted < MAPPINGS_TOP &&
        move_heap_end(call->process, whole_pages(memory->heap_end), whole_pages(wanted)))
        memory->heap_end = wanted;
    return (int64_t)memory->heap_end;
}

/* ---- mmap, munmap and mprotect ---- */

static unsigned page_flags(uint64_t protection)
{
    return (protection & PROT_READ ? PAGE_READ : 0) | (protection & PROT_WRITE ? PAGE_WRITE : 0) |
           (protection & PROT_EXEC ? PAGE_EXECUTE : 0);
}

static bool is_zero_device(const struct open_file *file)
{
    struct stat status;
    return fstat(file->host, &status) == 0 && S_ISCHR(status.st_mode) &&
           status.st_rdev == makedev(1, 5);
}

/* The flags that MAP_SHARED_VALIDATE accepts. MAP_SYNC would need persistent memory. */
enum {
    VALID_MAP_FLAGS = MAP_TYPE | MAP_FIXED | MAP_32BIT | MAP_GROWSDOWN | MAP_DENYWRITE |
                      MAP_EXECUTABLE | MAP_LOCKED | MAP_NORESERVE | MAP_POPULATE | MAP_NONBLOCK |
                      MAP_STACK,
};

static int64_t sys_mmap(struct call *call)
{
    struct process *process = call->process;
    int flags = (int)call->arg[3], type = flags & MAP_TYPE;
    uint64_t bytes = whole_pages(call->arg[1]), offset = call->arg[5];
    const struct open_file *file = descriptor_file(process, call->arg[4]);
    if (!(flags & MAP_ANONYMOUS) && !file)
        return -EBADF;
    if (!call->arg[1] || offset % GUEST_PAGE_BYTES ||
        (type != MAP_SHARED && type != MAP_SHARED_VALIDATE && type != MAP_PRIVATE))
        return -EINVAL;
    if (!bytes || bytes > ADDRESS_SPACE_BYTES || (flags & MAP_HUGETLB) ||
        (!(flags & MAP_FIXED) && !memory_is_within_limit(process, bytes)))
        return -ENOMEM;
    if ((flags & MAP_ANONYMOUS) || is_zero_device(file))
        file = NULL;
    else if (file->kind != FILE_PLAIN)
        return -ENODEV;
    if (type == MAP_SHARED_VALIDATE && (flags & ~VALID_MAP_FLAGS))
        return flags & MAP_ANONYMOUS ? -EINVAL : -EOPNOTSUPP;

    int64_t start = memory_choose_address(process, call->arg[0], bytes, flags);
    if (start < 0)
        return start;
    char path[PATH_MAX];
    struct mapping mapping = file ? memory_name_mapping(process, file, path) : (struct mapping){0};
    mapping.start = (uint64_t)start;
    mapping.end = mapping.start + bytes;
    mapping.offset = file ? offset : 0;
    mapping.flags = page_flags(call->arg[2]) | (type == MAP_PRIVATE ? 0 : PAGE_SHARED);
    int result = address_space_map(process->guest.space, &mapping, file ? file->host : -1);
    return result < 0 ? result : start;
}

static int64_t sys_munmap(struct call *call)
{
    uint64_t start = call->arg[0], bytes = whole_pages(call->arg[1]);
    if (start % GUEST_PAGE_BYTES || !bytes || start + bytes < start)
        return -EINVAL;
    if (start >= ADDRESS_SPACE_BYTES)
        return 0;
    return address_space_unmap(call->process->guest.space, start,
                               MIN(start + bytes, ADDRESS_SPACE_BYTES));
}

/* Applies `change` to each mapping's part of the range in the first two arguments. */
static int64_t change_each(struct call *call, int (*change)(struct call *, struct mapping part))
{
    uint64_t start = call->arg[0], end = start + whole_pages(call->arg[1]);
    if (start % GUEST_PAGE_BYTES)
        return -EINVAL;
    if (call->arg[1] && end <= start)
        return -ENOMEM;
    while (start < end) {
        const struct mapping *mapping = address_space_next(call->process->guest.space, start);
        if (!mapping || mapping->start > start)
            return -ENOMEM;
        struct mapping part = {.start = start,
                               .end = MIN(end, mapping->end),
                               .flags = mapping->flags,
                               .file_id = mapping->file_id};
        int result = change ? change(call, part) : 0;
        if (result < 0)
            return result;
        start = part.end;
    }
    return 0;
}

static int protect_part(struct call *call, struct mapping part)
{
    struct memory *memory = &call->process->memory;
    unsigned flags = page_flags(call->arg[2]) |
                     (part.flags & ~(unsigned)(PAGE_READ | PAGE_WRITE | PAGE_EXECUTE));
    if ((call->arg[2] & PROT_GROWSDOWN) && part.start >= memory->stack_start) {
        part.start = memory->stack_start;
        memory->stack_flags = flags;
    }
    return address_space_protect(call->process->guest.space, part.start, part.end, flags);
}

static int64_t sys_mprotect(struct call *call)
{
    if (call->arg[2] & ~(uint64_t)(PROT_READ | PROT_WRITE | PROT_EXEC | PROT_GROWSDOWN))
        return -EINVAL;
    return change_each(call, protect_part);
}

/* ---- mremap ---- */

/* Maps more of the file over the zeros with which address_space_move grew a private mapping. */
static int extend_file(struct process *process, const struct mapping *tail)
{
    struct stat status;
    int result = -ENOMEM, host = open(tail->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (host >= 0 && fstat(host, &status) == 0 && file_id_of(&status) == tail->file_id)
        result = address_space_map(process->guest.space, tail, host);
    if (host >= 0)
        close(host);
    if (result < 0)
        unknown_call(process, "mremap of a private mapping of a removed file");
    return result;
}

static int64_t move_mapping(struct process *process, uint64_t start, uint64_t old_bytes,
                            uint64_t new_start, uint64_t new_bytes)
{
    struct address_space *space = process->guest.space;
    const struct mapping *mapping = address_space_next(space, start);
    uint64_t kept_bytes = MIN(old_bytes, mapping->end - start);
    struct mapping tail = *mapping;
    char path[PATH_MAX];
    bool has_file_tail = tail.path && !(tail.flags & PAGE_SHARED) && new_bytes > kept_bytes;
    if (has_file_tail) {
        tail.path = memccpy(path, tail.path, '\0', sizeof path) ? path : "";
        tail.offset += start - tail.start + kept_bytes;
        tail.start = new_start + kept_bytes;
        tail.end = new_start + new_bytes;
    }
    int result = address_space_move(space, start, start + old_bytes, new_start, new_bytes);
    if (result == 0 && has_file_tail)
        result = extend_file(process, &tail);
    return result < 0 ? result : (int64_t)new_start;
}

/* The forms that leave the old range mapped: MREMAP_DONTUNMAP, and an old size of 0, which asks for
 * a second view of shared pages. */
static int64_t remap_and_keep(struct call *call, uint64_t old_bytes, uint64_t new_bytes)
{
    struct process *process = call->process;
    uint64_t start = call->arg[0];
    int flags = (int)call->arg[3];
    if (old_bytes ? old_bytes != new_bytes
                  : (flags & MREMAP_DONTUNMAP) ||
                        !(address_space_flags(process->guest.space, start) & PAGE_SHARED))
        return -EINVAL;
    if (!(flags & MREMAP_MAYMOVE))
        return old_bytes ? -EINVAL : -ENOMEM;
    if (new_bytes > ADDRESS_SPACE_BYTES || !memory_is_within_limit(process, new_bytes))
        return -ENOMEM;
    uint64_t target = flags & MREMAP_FIXED ? call->arg[4] : memory_find_room(process, new_bytes);
    int result = target ? address_space_move_contents(process->guest.space, start,
                                                      start + MAX(old_bytes, GUEST_PAGE_BYTES),
                                                      target, new_bytes)
                        : -ENOMEM;
    return result < 0 ? result : (int64_t)target;
}

static int64_t sys_mremap(struct call *call)
{
    struct process *process = call->process;
    uint64_t start = call->arg[0], target = call->arg[4];
    uint64_t old_bytes = whole_pages(call->arg[1]), new_bytes = whole_pages(call->arg[2]);
    int flags = (int)call->arg[3];
    if (start % GUEST_PAGE_BYTES || !new_bytes || flags == MREMAP_FIXED ||
        (flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP)))
        return -EINVAL;
    const struct mapping *mapping = address_space_next(process->guest.space, start);
    if (!mapping || mapping->start > start || !memory_is_in_space(start, old_bytes))
        return -EFAULT;
    if ((flags & MREMAP_FIXED) &&
        (target % GUEST_PAGE_BYTES || target < LOWEST_ADDRESS ||
         !memory_is_in_space(target, new_bytes) ||
         (target < start + MAX(old_bytes, GUEST_PAGE_BYTES) && start < target + new_bytes)))
        return -EINVAL;
    if (!old_bytes || (flags & MREMAP_DONTUNMAP))
        return remap_and_keep(call, old_bytes, new_bytes);

    if (new_bytes < old_bytes)
        address_space_unmap(process->guest.space, start + new_bytes, start + old_bytes);
    old_bytes = MIN(old_bytes, new_bytes);
    if (new_bytes > ADDRESS_SPACE_BYTES || !memory_is_within_limit(process, new_bytes - old_bytes))
        return -ENOMEM;
    if (flags & MREMAP_FIXED)
        return move_mapping(process, start, old_bytes, target, new_bytes);
    if (new_bytes == old_bytes)
        return (int64_t)start;
    if (memory_is_free(process, start + old_bytes, new_bytes - old_bytes) &&
        start + new_bytes <= MAPPINGS_TOP)
        return move_mapping(process, start, old_bytes, start, new_bytes);
    target = flags & MREMAP_MAYMOVE ? memory_find_room(process, new_bytes) : 0;
    return target ? move_mapping(process, start, old_bytes, target, new_bytes) : -ENOMEM;
}

/* ---- Advice ---- */

static bool is_private_and_anonymous(struct mapping part)
{
    return !part.file_id && !(part.flags & PAGE_SHARED);
}

static int advise_on_fork(struct call *call, struct mapping part)
{
    int advice = (int)call->arg[2];
    unsigned flag =
        advice == MADV_DONTFORK || advice == MADV_DOFORK ? PAGE_NOT_FORKED : PAGE_WIPED_ON_FORK;
    if (advice == MADV_WIPEONFORK && !is_private_and_anonymous(part))
        return -EINVAL;
    bool sets = advice == MADV_DONTFORK || advice == MADV_WIPEONFORK;
    return address_space_protect(call->process->guest.space, part.start, part.end,
                                 sets ? part.flags | flag : part.flags & ~flag);
}

static int discard_part(struct call *call, struct mapping part)
{
    struct address_space *space = call->process->guest.space;
    if ((int)call->arg[2] == MADV_FREE && !is_private_and_anonymous(part))
        return -EINVAL;
    if ((int)call->arg[2] == MADV_REMOVE &&
        madvise(address_space_host(space) + part.start, part.end - part.start, MADV_REMOVE) != 0)
        return -errno;
    return address_space_discard(space, part.start, part.end);
}

static int64_t sys_madvise(struct call *call)
{
    switch ((int)call->arg[2]) {
    case MADV_DONTNEED:
    case MADV_FREE:
    case MADV_REMOVE:
        return change_each(call, discard_part);
    case MADV_DONTFORK:
    case MADV_DOFORK:
    case MADV_WIPEONFORK:
    case MADV_KEEPONFORK:
        return change_each(call, advise_on_fork);
    case MADV_NORMAL ... MADV_WILLNEED:
    case MADV_MERGEABLE ... MADV_DODUMP:
    case MADV_COLD ... MADV_POPULATE_WRITE:
        return change_each(call, NULL);
    default:
        return -EINVAL;
    }
}

static int64_t sys_msync(struct call *call)
{
    int flags = (int)call->arg[2];
    if ((flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC)) ||
        ((flags & MS_ASYNC) && (flags & MS_SYNC)))
        return -EINVAL;
    return change_each(call, NULL); /* The host's page cache is coherent already. */
}

static int64_t sys_mincore(struct call *call)
{
    size_t pages = whole_pages(call->arg[1]) / GUEST_PAGE_BYTES;
    int64_t result = change_each(call, NULL);
    uint8_t *resident = guest_bytes(call, call->arg[2], pages, PAGE_WRITE);
    if (result < 0 || !resident)
        return result < 0 ? result : -EFAULT;
    memset(resident, 1, pages);
    address_space_wrote(call->process->guest.space, call->arg[2], pages);
    return 0;
}

const struct call_row memory_calls[] = {
    HANDLED(brk),
    HANDLED(mmap),
    HANDLED(munmap),
    HANDLED(mprotect),
    HANDLED(mremap),
    HANDLED(madvise),
    HANDLED(msync),
    HANDLED(mincore),
    HANDLED_BY(mlock, call_succeeds),
    HANDLED_BY(mlock2, call_succeeds),
    HANDLED_BY(mlockall, call_succeeds),
    HANDLED_BY(munlock, call_succeeds),
    HANDLED_BY(munlockall, call_succeeds),
    HANDLED_BY(get_mempolicy, call_is_absent),
    HANDLED_BY(set_mempolicy, call_is_absent),
    HANDLED_BY(mbind, call_is_absent),
    HANDLED_BY(pkey_alloc, call_is_absent),
    END_OF_CALLS,
};
