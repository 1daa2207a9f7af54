/* x86-64, assembled from its decoder, its engine and its Linux ABI. */
#include "frontend/isa/isa.h"

#include <cpuid.h>
#include <elf.h>

#include "frontend/isa/x86/decoder/decoder.h"
#include "frontend/isa/x86/engine/engine.h"
#include "frontend/isa/x86/registers.h"

extern const struct linux_abi x86_v2_linux_abi, x86_v3_linux_abi;

static const char *host_lacks_for_v2(void)
{
    return __builtin_cpu_supports("sse4.2") ? NULL : "SSE4.2";
}

/* The host itself runs the guest's AVX instructions. */
static const char *host_lacks_for_v3(void)
{
    const unsigned needed = bit_FMA | bit_F16C | bit_AES | bit_PCLMUL;
    unsigned eax, ebx, features = 0, edx;
    __get_cpuid(1, &eax, &ebx, &features, &edx);
    if (!__builtin_cpu_supports("avx2"))
        return "AVX2";
    return (features & needed) == needed ? NULL : "FMA, F16C, AES or PCLMULQDQ";
}

#define ANY_X86_64                                                                      \
    .name = "x86-64", .elf_machine = EM_X86_64, .disassemble = x86_disassemble,         \
    .explain_unsupported = x86_explain_unsupported, .register_role = x86_register_role, \
    .pc_register = X86_RIP, .stack_register = X86_RSP, .engine = &x86_engine

const struct isa isa_x86_64_v2 = {
    ANY_X86_64,
    .guest_cpu = "x86-64-v2",
    .host_lacks = host_lacks_for_v2,
    .decode = x86_decode_without_avx,
    .register_file_bytes = offsetof(struct x86_register_file, upper_halves),
    .abi = &x86_v2_linux_abi,
};

const struct isa isa_x86_64_v3 = {
    ANY_X86_64,
    .guest_cpu = "x86-64-v3",
    .features = X86_HAS_AVX,
    .host_lacks = host_lacks_for_v3,
    .decode = x86_decode,
    .register_file_bytes = sizeof(struct x86_register_file),
    .abi = &x86_v3_linux_abi,
};
