/* Linux on x86-64: its registers, its struct stat, and its description of the processor. */
#include <asm/prctl.h>
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "common/base/basics.h"
#include "frontend/isa/x86/linux/parts.h"
#include "frontend/isa/x86/registers.h"
#include "frontend/linux/calls/families.h"
#include "frontend/linux/services/guest_copy.h"
#include "frontend/linux/state/process.h"

#define HIGHEST_USER_ADDRESS ((UINT64_C(1) << 47) - GUEST_PAGE_BYTES - 1)

struct x86_stat {
    uint64_t device, inode, links;
    uint32_t mode, user, group, padding;
    uint64_t special_device, bytes, block_bytes, blocks;
    int64_t accessed[2], modified[2], changed[2];
    uint64_t unused[3];
};
_Static_assert(sizeof(struct x86_stat) <= ABI_MAX_STAT_BYTES, "there is room for struct stat");

static size_t encode_stat(const struct statx *status, void *bytes)
{
    const struct x86_stat encoded = {
        .device = makedev(status->stx_dev_major, status->stx_dev_minor),
        .inode = status->stx_ino,
        .links = status->stx_nlink,
        .mode = status->stx_mode,
        .user = status->stx_uid,
        .group = status->stx_gid,
        .special_device = makedev(status->stx_rdev_major, status->stx_rdev_minor),
        .bytes = status->stx_size,
        .block_bytes = status->stx_blksize,
        .blocks = status->stx_blocks,
        .accessed = {status->stx_atime.tv_sec, status->stx_atime.tv_nsec},
        .modified = {status->stx_mtime.tv_sec, status->stx_mtime.tv_nsec},
        .changed = {status->stx_ctime.tv_sec, status->stx_ctime.tv_nsec},
    };
    memcpy(bytes, &encoded, sizeof encoded);
    return sizeof encoded;
}

struct x86_action {
    uint64_t handler, flags, restorer, mask;
};
_Static_assert(sizeof(struct x86_action) <= ABI_MAX_ACTION_BYTES, "there is room for sigaction");

static struct signal_action decode_action(const void *bytes)
{
    struct x86_action action;
    memcpy(&action, bytes, sizeof action);
    return (struct signal_action){.handler = action.handler,
                                  .flags = action.flags,
                                  .restorer = action.restorer,
                                  .mask = action.mask};
}

static void encode_action(const struct signal_action *action, void *bytes)
{
    const struct x86_action encoded = {action->handler, action->flags, action->restorer,
                                       action->mask};
    memcpy(bytes, &encoded, sizeof encoded);
}

static int64_t sys_arch_prctl(struct call *call)
{
    struct cpu *cpu = call->process->guest.cpu;
    int code = (int)call->arg[0];
    unsigned base = code == ARCH_SET_FS || code == ARCH_GET_FS ? X86_FS_BASE : X86_GS_BASE;
    if (code == ARCH_GET_FS || code == ARCH_GET_GS)
        return copy_out(call, call->arg[1], &(uint64_t){cpu_get_register(cpu, base)},
                        sizeof(uint64_t));
    if (code != ARCH_SET_FS && code != ARCH_SET_GS)
        return -EINVAL;
    if (call->arg[1] > HIGHEST_USER_ADDRESS)
        return -EPERM;
    cpu_set_register(cpu, base, call->arg[1]);
    return 0;
}

/* The old call has an entry's type in its last byte, and not before its name. */
static int64_t sys_getdents(struct call *call)
{
    int64_t bytes = sys_getdents64(call);
    uint8_t *entry = guest_bytes(call, call->arg[1], (uint64_t)MAX(bytes, 0), PAGE_WRITE);
    const size_t type_offset = offsetof(struct dirent64, d_type);
    uint16_t entry_bytes;
    for (int64_t done = 0; done < bytes; done += entry_bytes, entry += entry_bytes) {
        uint8_t type = entry[type_offset];
        memcpy(&entry_bytes, entry + offsetof(struct dirent64, d_reclen), sizeof entry_bytes);
        memmove(entry + type_offset, entry + type_offset + 1, entry_bytes - type_offset - 1);
        entry[entry_bytes - 1] = type;
    }
    address_space_wrote(call->process->guest.space, call->arg[1], (size_t)MAX(bytes, 0));
    return bytes;
}

static const struct call_row own_calls[] = {
    HANDLED(getdents),
    HANDLED(arch_prctl),
    END_OF_CALLS,
};

/* As CPUID has it. The clock rate is that of the time-stamp counter. */
#define CPU_DESCRIPTION(last_leaf, more_flags)                                                 \
    "processor\t: 0\n"                                                                         \
    "vendor_id\t: GenuineIntel\n"                                                              \
    "cpu family\t: 6\n"                                                                        \
    "model\t\t: 151\n"                                                                         \
    "model name\t: wpsim virtual x86-64 processor\n"                                           \
    "stepping\t: 2\n"                                                                          \
    "cpu MHz\t\t: 1000.000\n"                                                                  \
    "cache size\t: 3072 KB\n"                                                                  \
    "physical id\t: 0\n"                                                                       \
    "siblings\t: 1\n"                                                                          \
    "core id\t\t: 0\n"                                                                         \
    "cpu cores\t: 1\n"                                                                         \
    "fpu\t\t: yes\n"                                                                           \
    "cpuid level\t: " last_leaf "\n"                                                           \
    "flags\t\t: fpu tsc cx8 cmov clflush mmx fxsr sse sse2 syscall nx rdtscp lm constant_tsc " \
    "nonstop_tsc pni pclmulqdq ssse3 cx16 sse4_1 sse4_2 movbe popcnt aes lahf_lm abm "         \
    "3dnowprefetch "                                                                           \
    "bmi1 bmi2 adx" more_flags "\n"                                                            \
    "bogomips\t: 2000.00\n"                                                                    \
    "clflush size\t: 64\n"                                                                     \
    "cache_alignment\t: 64\n"                                                                  \
    "address sizes\t: 46 bits physical, 48 bits virtual\n"                                     \
    "\n"

/* clang-format off */
#define ANY_X86_64                                                                                 \
    .platform = "x86_64",                                                                          \
    .hardware_capabilities = 0x07888111, /* EDX of CPUID's leaf 1. */                              \
    .call_names = x86_call_names,                                                                  \
    .call_count = X86_CALL_COUNT,                                                                  \
    .aliases = x86_call_aliases,                                                                   \
    .own_calls = own_calls,                                                                        \
    .number_register = X86_RAX,                                                                    \
    .argument_registers = {X86_RDI, X86_RSI, X86_RDX, X86_R10, X86_R8, X86_R9},                    \
    .result_register = X86_RAX,                                                                    \
    .thread_pointer_register = X86_FS_BASE,                                                        \
    .call_instruction_bytes = 2,                                                                   \
    .red_zone_bytes = 128,                                                                         \
    .minimum_signal_stack_bytes = 2048,                                                            \
    .open_flags = {[PORT_O_DIRECT] = 040000,                                                       \
                   [PORT_O_LARGEFILE] = 0100000,                                                   \
                   [PORT_O_DIRECTORY] = 0200000,                                                   \
                   [PORT_O_NOFOLLOW] = 0400000},                                                   \
    .action_bytes = sizeof(struct x86_action),                                                     \
    .decode_action = decode_action,                                                                \
    .encode_action = encode_action,                                                                \
    .encode_stat = encode_stat,                                                                    \
    .epoll_event_bytes = 12,                                                                       \
    .enter_handler = x86_enter_handler,                                                            \
    .leave_handler = x86_leave_handler
/* clang-format on */

const struct linux_abi x86_v2_linux_abi = {ANY_X86_64, .cpu_description = CPU_DESCRIPTION("7", "")};
const struct linux_abi x86_v3_linux_abi = {
    ANY_X86_64, .cpu_description = CPU_DESCRIPTION("13", " fma xsave avx f16c avx2")};
