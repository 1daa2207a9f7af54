/* What Linux has added since the oldest headers that wpsim builds with: those of Linux 4.18 and
 * glibc 2.28. Every port gives these the same values. */
#ifndef FRONTEND_LINUX_HOST_RECENT_LINUX_H
#define FRONTEND_LINUX_HOST_RECENT_LINUX_H

#include <elf.h>
#include <linux/futex.h>
#include <linux/sched.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/syscall.h>

#ifndef AT_MINSIGSTKSZ
#define AT_MINSIGSTKSZ 51
#endif
#ifndef CLONE_CLEAR_SIGHAND
#define CLONE_CLEAR_SIGHAND 0x100000000
#endif
#ifndef FUTEX_LOCK_PI2
#define FUTEX_LOCK_PI2 13
#endif
#ifndef GRND_INSECURE
#define GRND_INSECURE 4
#endif
#ifndef MADV_COLD
#define MADV_COLD 20
#endif
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif
#ifndef MREMAP_DONTUNMAP
#define MREMAP_DONTUNMAP 4
#endif
#ifndef SYS_close_range
#define SYS_close_range 436
#endif
#ifndef SYS_faccessat2
#define SYS_faccessat2 439
#endif
#ifndef SYS_fchmodat2
#define SYS_fchmodat2 452
#endif

enum { STATX_MOUNT_ID_OFFSET = 144 };

/* The first version of `struct clone_args`. */
struct clone3_arguments {
    uint64_t flags, pidfd, child_tid, parent_tid, exit_signal, stack, stack_size, tls;
};

/* The request PTRACE_GET_SYSCALL_INFO, and its answer. */
enum { TRACE_GET_CALL_INFO = 0x420e, CALL_INFO_ENTRY = 1 };
struct traced_call_info {
    uint8_t op;
    uint32_t arch;
    uint64_t instruction_pointer, stack_pointer;
    union {
        struct {
            uint64_t nr, args[6];
        } entry;
        struct {
            int64_t result;
            uint8_t is_error;
        } exit;
    };
};

#endif
