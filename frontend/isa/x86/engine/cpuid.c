/* The processor that the guest sees: one Alder Lake core, with only the features that wpsim runs
 * correctly. It is the same for every simulated machine, so that all run the same instructions.
 *
 * Fast string instructions are left out, since wpsim does not model them. */
#include "frontend/isa/x86/engine/routines.h"

#include <cpuid.h>

#define EXTENDED_LEAVES UINT32_C(0x80000000)

enum {
    LAST_BASIC_LEAF = 7,
    XSAVE_LEAF = 0xd, /* The last, with AVX. */
    LAST_EXTENDED_OFFSET = 8,
    FIRST_NAME_OFFSET = 2,
    ANY_SUBLEAF = -1,

    SIGNATURE = 0x90672, /* Family 6, model 151. */
    LINE_BYTES = 64,
    ONE_THREAD_AND_LINE_SIZE = 1 << 16 | LINE_BYTES / 8 << 8,
    CACHES_ARE_IN_LEAF_4 = 0xff01,
    L2_KIB = 1280,
    WAYS_ARE_IN_LEAF_4 = 7 << 12,
    ADDRESS_BITS = 48 << 8 | 46,

    /* Features that <cpuid.h> does not name. */
    HAS_X87 = 1 << 0,
    HAS_RDTSC = 1 << 4,
    HAS_CLFLUSH = 1 << 19,
    HAS_SYSCALL = 1 << 11,
    HAS_NO_EXECUTE = 1 << 20,
    HAS_RDTSCP = 1 << 27,
    HAS_INVARIANT_CLOCK = 1 << 8,
};

enum cache_kind { DATA = 1, CODE, UNIFIED };

#define CACHE(kind, level, ways, kib)                                         \
    {                                                                         \
        (kind) | (level) << 5 | 1 << 8, ((ways)-1U) << 22 | (LINE_BYTES - 1), \
            (kib)*1024 / LINE_BYTES / (ways)-1, 0                             \
    }

struct answer {
    uint32_t leaf;
    int subleaf;
    uint32_t registers[4]; /* EAX, EBX, ECX, EDX. */
};

static const struct answer answers[] = {
    {0,
     ANY_SUBLEAF,
     {LAST_BASIC_LEAF, signature_INTEL_ebx, signature_INTEL_ecx, signature_INTEL_edx}},
    {1,
     ANY_SUBLEAF,
     {SIGNATURE, ONE_THREAD_AND_LINE_SIZE,
      bit_SSE3 | bit_PCLMUL | bit_SSSE3 | bit_CMPXCHG16B | bit_SSE4_1 | bit_SSE4_2 | bit_MOVBE |
          bit_POPCNT | bit_AES,
      HAS_X87 | HAS_RDTSC | bit_CMPXCHG8B | bit_CMOV | HAS_CLFLUSH | bit_MMX | bit_FXSAVE |
          bit_SSE | bit_SSE2}},
    {2, ANY_SUBLEAF, {CACHES_ARE_IN_LEAF_4}},
    {4, 0, CACHE(DATA, 1, 12, 48)},
    {4, 1, CACHE(CODE, 1, 8, 32)},
    {4, 2, CACHE(UNIFIED, 2, 10, L2_KIB)},
    {4, 3, CACHE(UNIFIED, 3, 12, 3072)},
    {7, 0, {0, bit_BMI | bit_BMI2 | bit_ADX}},
    {EXTENDED_LEAVES, ANY_SUBLEAF, {EXTENDED_LEAVES + LAST_EXTENDED_OFFSET}},
    {EXTENDED_LEAVES + 1,
     ANY_SUBLEAF,
     {0, 0, bit_LAHF_LM | bit_ABM | bit_PRFCHW,
      HAS_SYSCALL | HAS_NO_EXECUTE | HAS_RDTSCP | bit_LM}},
    {EXTENDED_LEAVES + 7, ANY_SUBLEAF, {0, 0, 0, HAS_INVARIANT_CLOCK}},
    {EXTENDED_LEAVES + 8, ANY_SUBLEAF, {ADDRESS_BITS}},
};

/* The bits that x86-64-v3 adds to those. OpenBLAS's AVX2 kernels look for the L2's size in the
 * last. */
static const struct answer avx_answers[] = {
    {1, ANY_SUBLEAF, {0, 0, bit_FMA | bit_XSAVE | bit_OSXSAVE | bit_AVX | bit_F16C}},
    {7, 0, {0, bit_AVX2}},
    {XSAVE_LEAF, 0, {XSAVE_ALL, sizeof(struct xsave_area), sizeof(struct xsave_area)}},
    {XSAVE_LEAF,
     2,
     {VECTOR_REGISTER_COUNT * VECTOR_BYTES, offsetof(struct xsave_area, upper_halves)}},
    {EXTENDED_LEAVES + 6, ANY_SUBLEAF, {0, 0, L2_KIB << 16 | WAYS_ARE_IN_LEAF_4 | LINE_BYTES}},
};

static void add_answer(const struct answer *table, size_t count, uint32_t leaf, uint32_t subleaf,
                       uint32_t *registers)
{
    for (const struct answer *answer = table; answer < table + count; answer++)
        if (answer->leaf == leaf &&
            (answer->subleaf == ANY_SUBLEAF || (uint32_t)answer->subleaf == subleaf))
            for (size_t i = 0; i < COUNT_OF(answer->registers); i++)
                registers[i] |= answer->registers[i];
}

static const char name[3 * sizeof answers[0].registers] = "wpsim virtual x86-64 processor";

enum emulation_outcome emulate_cpuid(const struct emulated_instruction *instruction,
                                     struct unicorn_instance *unicorn)
{
    (void)instruction;
    uint64_t *integer = state_of(unicorn)->integer;
    uint32_t leaf = (uint32_t)integer[X86_RAX], subleaf = (uint32_t)integer[X86_RCX];
    uint32_t registers[4] = {0};
    add_answer(answers, COUNT_OF(answers), leaf, subleaf, registers);
    if (x86_has_avx(unicorn))
        add_answer(avx_answers, COUNT_OF(avx_answers), leaf, subleaf, registers);
    if (x86_has_avx(unicorn) && leaf == 0)
        registers[0] = XSAVE_LEAF;
    uint32_t name_part = leaf - EXTENDED_LEAVES - FIRST_NAME_OFFSET;
    if (name_part < sizeof name / sizeof registers)
        memcpy(registers, name + name_part * sizeof registers, sizeof registers);

    integer[X86_RAX] = registers[0];
    integer[X86_RBX] = registers[1];
    integer[X86_RCX] = registers[2];
    integer[X86_RDX] = registers[3];
    return EMULATED;
}
