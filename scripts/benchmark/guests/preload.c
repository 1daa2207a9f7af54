/* Divides an unchanged program into passes, through LD_PRELOAD. A pass begins at every so many
 * calls of malloc or read, as the environment's CALLS_A_PASS says.
 *
 * Page faults and reads would add the kernel's time. So all memory is touched beforehand, anonymous
 * mappings come from a reserve, and the time of a read is left out. */
#include <link.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "passes.h"

enum { PAGE_BYTES = 4096, HEAP_BYTES = 128 << 20, RESERVE_BYTES = 128 << 20 };

void *__libc_malloc(size_t bytes); /* NOLINT: glibc's name. */

static long calls_a_pass, calls_left;
static char reserve[RESERVE_BYTES] __attribute__((aligned(PAGE_BYTES)));
static size_t reserve_used;

static void populate(uintptr_t start, size_t bytes, bool is_written)
{
    if (passes_are_timed())
        madvise((void *)(start - start % PAGE_BYTES), bytes + start % PAGE_BYTES,
                is_written ? MADV_POPULATE_WRITE : MADV_POPULATE_READ);
}

/* A writable segment may begin with pages that are now read-only, so it is taken page by page. */
static int populate_object(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (const ElfW(Phdr) *segment = object->dlpi_phdr;
         segment < object->dlpi_phdr + object->dlpi_phnum; segment++)
        for (size_t at = 0; segment->p_type == PT_LOAD && at < segment->p_memsz; at += PAGE_BYTES)
            populate(object->dlpi_addr + segment->p_vaddr + at, 1, segment->p_flags & PF_W);
    return 0;
}

__attribute__((constructor)) static void start(void)
{
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);
    void *heap = __libc_malloc(HEAP_BYTES);
    populate((uintptr_t)heap, HEAP_BYTES, true);
    free(heap);
    dl_iterate_phdr(populate_object, NULL);
    const char *calls = getenv("CALLS_A_PASS");
    calls_left = calls_a_pass = calls ? strtol(calls, NULL, 10) : 1;
}

static void count_call(void)
{
    if (--calls_left == 0) {
        calls_left = calls_a_pass;
        begin_pass();
    }
}

void *malloc(size_t size)
{
    count_call();
    return __libc_malloc(size);
}

ssize_t read(int fd, void *buf, size_t nbytes)
{
    count_call();
    pause_pass();
    ssize_t result = syscall(SYS_read, fd, buf, nbytes);
    resume_pass();
    return result;
}

void *mmap(void *addr, size_t len, int prot, int flags, int fd, off_t offset)
{
    size_t rounded = (len + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
    if (addr || !(flags & MAP_ANONYMOUS) || prot != (PROT_READ | PROT_WRITE) ||
        rounded > RESERVE_BYTES - reserve_used)
        return (void *)syscall(SYS_mmap, addr, len, prot, flags, fd, offset);
    reserve_used += rounded;
    return reserve + reserve_used - rounded;
}

void *mmap64(void *addr, size_t len, int prot, int flags, int fd, off_t offset)
    __attribute__((alias("mmap")));

int munmap(void *addr, size_t len)
{
    bool is_reserved = (uintptr_t)addr - (uintptr_t)reserve < RESERVE_BYTES;
    return is_reserved ? 0 : (int)syscall(SYS_munmap, addr, len);
}
