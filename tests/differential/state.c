#include "tests/differential/state.h"

#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

enum {
    X87_EXCEPTIONS = 0x80ff, /* Compared by exceptions_agree. */
    X87_C0 = 1 << 8,
    X87_C1 = 1 << 9,
    X87_C2 = 1 << 10,
    X87_C3 = 1 << 14,
    OUT_OF_RANGE_FLAGS = 3 << 3,
    INEXACT_FLAG = 1 << 5,
};

bool parse_trial(const struct trial *trial, struct x86_instruction *x86)
{
    return ZYAN_SUCCESS(x86_parse(trial->code, INSTRUCTION_MAX_BYTES, TRIAL_PC, x86));
}

bool is_one_of(const struct x86_instruction *x86, const char *mnemonics)
{
    char word[32];
    snprintf(word, sizeof word, " %s ", ZydisMnemonicGetString(x86->info.mnemonic));
    return strstr(mnemonics, word) != NULL;
}

bool uses_x87(const struct x86_instruction *x86)
{
    return ZydisMnemonicGetString(x86->info.mnemonic)[0] == 'f';
}

bool uses_mmx(const struct x86_instruction *x86)
{
    for (unsigned i = 0; i < x86->info.operand_count; i++)
        if (operand_is_mmx(&x86->operands[i]))
            return true;
    return is_one_of(x86, " emms ");
}

bool is_gather(const struct x86_instruction *x86)
{
    return x86->info.meta.category == ZYDIS_CATEGORY_AVX2GATHER;
}

bool is_masked_move(const struct x86_instruction *x86)
{
    return strstr(ZydisMnemonicGetString(x86->info.mnemonic), "maskmov");
}

bool is_repeated(const struct x86_instruction *x86)
{
    return x86->info.attributes &
           (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE);
}

/* Zydis gives the flags that any count leaves undefined; this is for the count at hand. */
static void narrow_for_shift(const struct x86_instruction *x86, const struct trial *before,
                             struct leeway *leeway)
{
    const ZydisDecodedOperand *operand = &x86->operands[x86->info.operand_count_visible - 1];
    unsigned bits = x86->operands[0].size;
    uint64_t count =
        operand_is_constant(operand) ? operand->imm.value.u : before->registers.integer[X86_RCX];
    count &= bits == 64 ? 63 : 31;
    if (count == 0)
        leeway->flags = 0;
    if (count == 1)
        leeway->flags &= ~ZYDIS_CPUFLAG_OF;
    if (count >= bits && is_one_of(x86, " shl shr "))
        leeway->flags |= CARRY_FLAG;
    if (count >= bits && is_one_of(x86, " shld shrd "))
        *leeway = (struct leeway){
            .flags = CARRY_FLAG | STATUS_FLAGS, .x87_status = leeway->x87_status, .result = true};
}

static long double x87_value(const struct x87_slot *slot)
{
    long double value = 0;
    memcpy(&value, slot, offsetof(struct x87_slot, padding));
    return value;
}

static bool is_transcendental(const struct x86_instruction *x86)
{
    return is_one_of(x86, " fsin fcos fsincos fptan fpatan f2xm1 fyl2x fyl2xp1 ");
}

/* The manuals define these two functions only near zero. */
static bool is_out_of_range(const struct x86_instruction *x86, const struct trial *before)
{
    long double size = fabsl(x87_value(&fxsave_of(before)->stack[0]));
    return (is_one_of(x86, " f2xm1 ") && size > 1) || (is_one_of(x86, " fyl2xp1 ") && size > 0.29);
}

struct leeway leeway_of(const struct x86_instruction *x86, const struct trial *before)
{
    struct leeway leeway = {.flags = x86->info.cpu_flags->undefined,
                            .x87_status = X87_EXCEPTIONS | X87_C1};
    if (uses_x87(x86) && !is_one_of(x86, " fcom fcomp fcompp fucom fucomp fucompp ficom ficomp "
                                         "ftst fxam fprem fprem1 "))
        leeway.x87_status |= X87_C0 | X87_C2 | X87_C3;
    if (is_one_of(x86, " shl shr sar rol ror rcl rcr shld shrd "))
        narrow_for_shift(x86, before, &leeway);
    leeway.last_bits = is_transcendental(x86);
    leeway.nan_bytes = is_one_of(x86, " haddps hsubps dpps vhaddps vhsubps vdpps ") ? sizeof(float)
                       : is_one_of(x86, " haddpd hsubpd dppd vhaddpd vhsubpd vdppd ")
                           ? sizeof(double)
                           : 0;
    /* Coarse approximations, which differ between vendors, and one form that means nothing. */
    leeway.result |=
        is_one_of(x86, " rcpss rcpps rsqrtss rsqrtps vrcpss vrcpps vrsqrtss vrsqrtps ") ||
        is_out_of_range(x86, before);
    leeway.result |= is_one_of(x86, " bswap ") && x86->info.operand_width == 16;
    return leeway;
}

uint64_t flags_of_group(unsigned number)
{
    return number == DECODER_CARRY    ? CARRY_FLAG
           : number == DECODER_STATUS ? STATUS_FLAGS
                                      : DIRECTION_FLAG;
}

static bool slots_agree(const struct leeway *leeway, const struct x87_slot *a,
                        const struct x87_slot *b)
{
    long double difference = fabsl(x87_value(a) - x87_value(b));
    return (a->significand == b->significand && a->exponent == b->exponent) ||
           (leeway->last_bits && difference < fabsl(x87_value(a)) * 0x1p-61L);
}

static bool is_nan(const uint8_t *bytes, unsigned size)
{
    union {
        float single;
        double wide;
    } lane;
    memcpy(&lane, bytes, size);
    return size == sizeof(float) ? isnan(lane.single) : isnan(lane.wide);
}

static bool vectors_agree(const struct leeway *leeway, const uint8_t *a, const uint8_t *b)
{
    enum { XMM_BYTES = 16 };
    unsigned size = leeway->nan_bytes ? leeway->nan_bytes : XMM_BYTES;
    for (unsigned at = 0; at < XMM_BYTES; at += size)
        if (memcmp(a + at, b + at, size) != 0 &&
            !(leeway->nan_bytes && is_nan(a + at, size) && is_nan(b + at, size)))
            return false;
    return true;
}

static bool x87_agrees(const struct leeway *leeway, const struct fxsave_area *a,
                       const struct fxsave_area *b)
{
    if (a->control != b->control || a->tags != b->tags ||
        ((a->status ^ b->status) & ~leeway->x87_status))
        return false;
    unsigned top = a->status >> X87_TOP_SHIFT;
    for (unsigned i = 0; i < 8 && !leeway->result; i++)
        if ((a->tags >> (top + i) % 8 & 1) && !slots_agree(leeway, &a->stack[i], &b->stack[i]))
            return false;
    return true;
}

bool register_agrees(const struct x86_instruction *x86, const struct leeway *leeway,
                     unsigned number, const struct trial *a, const struct trial *b)
{
    const uint64_t *a_integer = a->registers.integer;
    const uint64_t *b_integer = b->registers.integer;
    if (number == DECODER_X87)
        return uses_mmx(x86) || x87_agrees(leeway, fxsave_of(a), fxsave_of(b));
    if (leeway->result && number == operand_register(&x86->operands[0]))
        return true;
    if (leeway->gather_mask && number == operand_register(&x86->operands[2]))
        return true;
    if (number <= DECODER_R15)
        return a_integer[number - DECODER_RAX] == b_integer[number - DECODER_RAX];
    if (number <= DECODER_GS_BASE)
        return true;
    if (number <= DECODER_DIRECTION)
        return !((a_integer[X86_RFLAGS] ^ b_integer[X86_RFLAGS]) & flags_of_group(number) &
                 ~leeway->flags);
    if (number < DECODER_MM0)
        return vectors_agree(leeway, (const uint8_t *)fxsave_of(a)->xmm[number - DECODER_XMM0],
                             (const uint8_t *)fxsave_of(b)->xmm[number - DECODER_XMM0]) &&
               vectors_agree(leeway, (const uint8_t *)upper_half_of(a, number),
                             (const uint8_t *)upper_half_of(b, number));
    if (number < DECODER_X87)
        return !uses_mmx(x86) || fxsave_of(a)->stack[number - DECODER_MM0].significand ==
                                     fxsave_of(b)->stack[number - DECODER_MM0].significand;
    return !((fxsave_of(a)->mxcsr ^ fxsave_of(b)->mxcsr) & ~EXCEPTION_FLAGS);
}

bool exceptions_agree(const struct x86_instruction *x86, const struct trial *a,
                      const struct trial *b)
{
    const struct fxsave_area *first = fxsave_of(a), *second = fxsave_of(b);
    unsigned in_sse = a->signal == SIGFPE || x86_is_avx(x86)
                          ? EXCEPTION_FLAGS
                          : ~first->mxcsr >> MXCSR_MASKS_SHIFT & EXCEPTION_FLAGS;
    unsigned in_x87 = ~first->control & EXCEPTION_FLAGS ? X87_EXCEPTIONS : 0;
    /* wpsim leaves the inexact flag as for a masked overflow or underflow: see the manual. */
    if (x86_is_avx(x86) &&
        (first->mxcsr & ~(first->mxcsr >> MXCSR_MASKS_SHIFT) & OUT_OF_RANGE_FLAGS))
        in_sse &= ~INEXACT_FLAG;
    /* Vendors differ on whether a function such as log2(8) is exact. */
    if (is_transcendental(x86))
        in_x87 &= ~(INEXACT_FLAG | X87_PENDING);
    return !((first->mxcsr ^ second->mxcsr) & in_sse) &&
           !((first->status ^ second->status) & in_x87);
}

void print_register(const char *label, unsigned number, const struct trial *trial)
{
    const struct fxsave_area *area = fxsave_of(trial);
    printf("    %-7s", label);
    if (number <= DECODER_R15) {
        printf("%s %016" PRIx64, ZydisRegisterGetString(ZYDIS_REGISTER_RAX + number - DECODER_RAX),
               trial->registers.integer[number - DECODER_RAX]);
    } else if (number <= DECODER_DIRECTION) {
        printf("flags %03" PRIx64, trial->registers.integer[X86_RFLAGS] & 0xfff);
    } else if (number < DECODER_MM0) {
        const uint64_t *halves = area->xmm[number - DECODER_XMM0];
        const uint64_t *upper = upper_half_of(trial, number);
        printf("ymm%u %016" PRIx64 " %016" PRIx64 " %016" PRIx64 " %016" PRIx64 " mxcsr %x",
               number - DECODER_XMM0, upper[1], upper[0], halves[1], halves[0], area->mxcsr);
    } else if (number < DECODER_X87) {
        printf("mm%u %016" PRIx64, number - DECODER_MM0,
               area->stack[number - DECODER_MM0].significand);
    } else {
        printf("mxcsr %x control %x status %x tags %x", area->mxcsr, area->control, area->status,
               area->tags);
        for (unsigned i = 0; i < 2; i++)
            printf(" st%u %04x:%016" PRIx64, i, area->stack[i].exponent,
                   area->stack[i].significand);
    }
    printf("\n");
}
