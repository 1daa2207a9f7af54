#include "frontend/isa/x86/engine/sse_lanes.h"

#include <emmintrin.h>

enum lane_operation {
    LANE_ADD,
    LANE_SUBTRACT,
    LANE_MULTIPLY,
    LANE_DIVIDE,
    LANE_ROOT,
    LANE_COMPARE, /* Any NaN is invalid, as for a minimum or a maximum. */
    LANE_COMPARE_QUIETLY,
    LANE_ROUND,
    LANE_ROUND_QUIETLY, /* Never inexact. */
    LANE_CHANGE_PRECISION,
    LANE_TO_INT32,
    LANE_TO_INT64,
    LANE_TRUNCATE_TO_INT32,
    LANE_TRUNCATE_TO_INT64,
    LANE_FROM_INTEGER,
};

enum lane_pairing {
    PAIR_VERTICALLY,   /* Lane i of one operand with lane i of the other. */
    PAIR_ALTERNATING,  /* Likewise, but the even lanes subtract. */
    PAIR_HORIZONTALLY, /* Neighbours in the first operand, and then in the second. */
    PAIR_AS_DOT_PRODUCT,
};

enum { MAX_LANES = 4 };

/* `float_bytes` is the size of the source's lanes, or for LANE_FROM_INTEGER of the result's. */
struct sse_form {
    uint8_t lane_count, float_bytes, operation, pairing;
};

/* clang-format off */
#define FORM(name, ...) [ZYDIS_MNEMONIC_##name] = {__VA_ARGS__},
#define SCALAR_FORMS(name, operation) \
    FORM(name##SS, 1, 4, operation, PAIR_VERTICALLY) FORM(name##SD, 1, 8, operation, PAIR_VERTICALLY)
#define PACKED_FORMS(name, operation, pairing) \
    FORM(name##PS, 4, 4, operation, pairing) FORM(name##PD, 2, 8, operation, pairing)
#define ALL_FORMS(name, operation) \
    SCALAR_FORMS(name, operation) PACKED_FORMS(name, operation, PAIR_VERTICALLY)
#define CONVERSION(name, lanes, bytes, operation) FORM(name, lanes, bytes, operation, PAIR_VERTICALLY)

static const struct sse_form forms[ZYDIS_MNEMONIC_MAX_VALUE + 1] = {
    ALL_FORMS(ADD, LANE_ADD)
    ALL_FORMS(SUB, LANE_SUBTRACT)
    ALL_FORMS(MUL, LANE_MULTIPLY)
    ALL_FORMS(DIV, LANE_DIVIDE)
    ALL_FORMS(SQRT, LANE_ROOT)
    ALL_FORMS(MIN, LANE_COMPARE)
    ALL_FORMS(MAX, LANE_COMPARE)
    ALL_FORMS(CMP, LANE_COMPARE_QUIETLY)
    ALL_FORMS(ROUND, LANE_ROUND)
    SCALAR_FORMS(COMI, LANE_COMPARE)
    SCALAR_FORMS(UCOMI, LANE_COMPARE_QUIETLY)
    PACKED_FORMS(ADDSUB, LANE_ADD, PAIR_ALTERNATING)
    PACKED_FORMS(HADD, LANE_ADD, PAIR_HORIZONTALLY)
    PACKED_FORMS(HSUB, LANE_SUBTRACT, PAIR_HORIZONTALLY)
    PACKED_FORMS(DP, LANE_MULTIPLY, PAIR_AS_DOT_PRODUCT)

    CONVERSION(CVTSS2SD,  1, 4, LANE_CHANGE_PRECISION)
    CONVERSION(CVTSD2SS,  1, 8, LANE_CHANGE_PRECISION)
    CONVERSION(CVTPS2PD,  2, 4, LANE_CHANGE_PRECISION)
    CONVERSION(CVTPD2PS,  2, 8, LANE_CHANGE_PRECISION)
    CONVERSION(CVTSS2SI,  1, 4, LANE_TO_INT32)
    CONVERSION(CVTSD2SI,  1, 8, LANE_TO_INT32)
    CONVERSION(CVTPS2PI,  2, 4, LANE_TO_INT32)
    CONVERSION(CVTPD2PI,  2, 8, LANE_TO_INT32)
    CONVERSION(CVTPS2DQ,  4, 4, LANE_TO_INT32)
    CONVERSION(CVTPD2DQ,  2, 8, LANE_TO_INT32)
    CONVERSION(CVTTSS2SI, 1, 4, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTTSD2SI, 1, 8, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTTPS2PI, 2, 4, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTTPD2PI, 2, 8, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTTPS2DQ, 4, 4, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTTPD2DQ, 2, 8, LANE_TRUNCATE_TO_INT32)
    CONVERSION(CVTSI2SS,  1, 4, LANE_FROM_INTEGER)
    CONVERSION(CVTSI2SD,  1, 8, LANE_FROM_INTEGER)
    CONVERSION(CVTPI2PS,  2, 4, LANE_FROM_INTEGER)
    CONVERSION(CVTPI2PD,  2, 8, LANE_FROM_INTEGER)
    CONVERSION(CVTDQ2PS,  4, 4, LANE_FROM_INTEGER)
};
/* clang-format on */

bool sse_can_raise_exceptions(ZydisMnemonic mnemonic)
{
    return forms[mnemonic].lane_count;
}

/* ---- One lane ---- */

struct sse_lane {
    enum lane_operation operation;
    unsigned float_bytes;
    uint64_t left, right, result; /* An operation with one source takes `right`. */
};

#define BY_PRECISION(single_text, double_text)                        \
    if (lane->float_bytes == sizeof(float))                           \
        __asm__ volatile(single_text                                  \
                         : [left] "+x"(left), [integer] "+r"(integer) \
                         : [right] "x"(right)                         \
                         : "cc");                                     \
    else                                                              \
        __asm__ volatile(double_text                                  \
                         : [left] "+x"(left), [integer] "+r"(integer) \
                         : [right] "x"(right)                         \
                         : "cc")
#define SCALAR(name, operands) BY_PRECISION(name "ss " operands, name "sd " operands)
#define TO_INTEGER(name, target) \
    BY_PRECISION(name "ss2si %[right], " target, name "sd2si %[right], " target)

/* Under the host's MXCSR. */
static uint64_t operate(const struct sse_lane *lane)
{
    __m128i left = _mm_cvtsi64_si128((int64_t)lane->left);
    __m128i right = _mm_cvtsi64_si128((int64_t)lane->right);
    uint64_t integer = lane->right;
    switch (lane->operation) {
    case LANE_ADD:
        SCALAR("add", "%[right], %[left]");
        break;
    case LANE_SUBTRACT:
        SCALAR("sub", "%[right], %[left]");
        break;
    case LANE_MULTIPLY:
        SCALAR("mul", "%[right], %[left]");
        break;
    case LANE_DIVIDE:
        SCALAR("div", "%[right], %[left]");
        break;
    case LANE_ROOT:
        SCALAR("sqrt", "%[right], %[left]");
        break;
    case LANE_COMPARE:
        SCALAR("comi", "%[right], %[left]");
        break;
    case LANE_COMPARE_QUIETLY:
        SCALAR("ucomi", "%[right], %[left]");
        break;
    case LANE_ROUND:
        SCALAR("round", "$0, %[right], %[left]");
        break;
    case LANE_ROUND_QUIETLY:
        SCALAR("round", "$8, %[right], %[left]");
        break;
    case LANE_CHANGE_PRECISION:
        BY_PRECISION("cvtss2sd %[right], %[left]", "cvtsd2ss %[right], %[left]");
        break;
    case LANE_TO_INT32:
        TO_INTEGER("cvt", "%k[integer]");
        break;
    case LANE_TO_INT64:
        TO_INTEGER("cvt", "%q[integer]");
        break;
    case LANE_TRUNCATE_TO_INT32:
        TO_INTEGER("cvtt", "%k[integer]");
        break;
    case LANE_TRUNCATE_TO_INT64:
        TO_INTEGER("cvtt", "%q[integer]");
        break;
    case LANE_FROM_INTEGER:
        SCALAR("cvtsi2", "%q[integer], %[left]");
        break;
    }
    return (uint64_t)_mm_cvtsi128_si64(left);
}

static long double value_of(uint64_t bits, unsigned bytes)
{
    union {
        uint64_t bits;
        float single;
        double wide;
    } lane = {bits};
    return bytes == sizeof(float) ? lane.single : lane.wide;
}

/* Whether a result that overflows or underflows would be inexact if its exponent had no bounds.
 * The x87 rounds to the same precision, with a much larger exponent. */
static bool is_inexact_without_bounds(const struct sse_lane *lane)
{
    enum { SINGLE_PRECISION = 0x07f, DOUBLE_PRECISION = 0x27f };
    bool narrows = lane->operation == LANE_CHANGE_PRECISION;
    uint16_t control =
        narrows || lane->float_bytes == sizeof(float) ? SINGLE_PRECISION : DOUBLE_PRECISION;
    volatile long double left = narrows ? 1 : value_of(lane->left, lane->float_bytes);
    volatile long double right = value_of(lane->right, lane->float_bytes);
    uint16_t host_control, status;
    __asm__ volatile("fnstcw %0; fnclex; fldcw %1" : "=m"(host_control) : "m"(control) : "memory");
    left = lane->operation == LANE_ADD        ? left + right
           : lane->operation == LANE_SUBTRACT ? left - right
           : lane->operation == LANE_DIVIDE   ? left / right
                                              : left * right;
    __asm__ volatile("fnstsw %0; fldcw %1" : "=m"(status) : "m"(host_control) : "memory");
    return status & EXCEPTION_INEXACT;
}

/* ---- Lanes that work side by side ---- */

/* Fills in the results, and returns the exceptions raised if all are masked. */
static unsigned run_masked(struct sse_lane *lanes, unsigned count, uint32_t mxcsr)
{
    uint32_t host_mxcsr = _mm_getcsr();
    _mm_setcsr((mxcsr | _MM_MASK_MASK) & ~EXCEPTION_BITS);
    for (unsigned i = 0; i < count; i++)
        lanes[i].result = operate(&lanes[i]);
    unsigned raised = _mm_getcsr() & EXCEPTION_BITS;
    _mm_setcsr(host_mxcsr);
    return raised;
}

/* An unmasked underflow is raised by any tiny result, exact or not, as it is when flushing. */
static unsigned exceptions_near_bounds(struct sse_lane lane, uint32_t mxcsr)
{
    unsigned unmasked = sse_unmasked_exceptions(mxcsr) & (EXCEPTION_OVERFLOW | EXCEPTION_UNDERFLOW);
    unsigned raised =
        run_masked(&lane, 1, unmasked & EXCEPTION_UNDERFLOW ? mxcsr | MXCSR_FLUSH_TO_ZERO : mxcsr);
    if ((raised & unmasked) && !is_inexact_without_bounds(&lane))
        raised &= ~EXCEPTION_INEXACT;
    return raised;
}

/* False if the lanes fault. */
static bool run_lanes(struct sse_lane *lanes, unsigned count, struct unicorn_instance *unicorn)
{
    struct x86_state *state = state_of(unicorn);
    unsigned unmasked = sse_unmasked_exceptions(state->mxcsr);
    unsigned raised = run_masked(lanes, count, state->mxcsr);
    if (!(raised & unmasked & EXCEPTIONS_OF_SOURCES) &&
        ((unmasked & EXCEPTION_UNDERFLOW) || (raised & unmasked & EXCEPTION_OVERFLOW))) {
        raised = 0;
        for (unsigned i = 0; i < count; i++)
            raised |= exceptions_near_bounds(lanes[i], state->mxcsr);
    }
    return x86_note_sse_exceptions(unicorn, raised);
}

/* ---- Instructions ---- */

/* Some immediates and operand sizes choose a variant. */
static enum lane_operation operation_of(const struct emulated_instruction *instruction)
{
    enum { LESS = 1, LESS_OR_EQUAL = 2, PREDICATE_BUT_NEGATION = 3, ROUNDS_QUIETLY = 8 };
    enum lane_operation operation = forms[instruction->mnemonic].operation;
    uint64_t immediate = instruction->immediate;
    unsigned predicate = immediate & PREDICATE_BUT_NEGATION;
    bool gives_int64 = instruction->operands[0].kind == OPERAND_INTEGER &&
                       instruction->operands[0].bytes == sizeof(int64_t);
    if (operation == LANE_COMPARE_QUIETLY && (predicate == LESS || predicate == LESS_OR_EQUAL))
        return LANE_COMPARE;
    if (operation == LANE_ROUND && (immediate & ROUNDS_QUIETLY))
        return LANE_ROUND_QUIETLY;
    if (gives_int64)
        return operation == LANE_TO_INT32 ? LANE_TO_INT64 : LANE_TRUNCATE_TO_INT64;
    return operation;
}

static uint64_t lane_of(const union vector *vector, unsigned bytes, unsigned index)
{
    return bytes == sizeof(uint32_t) ? vector->doublewords[index] : vector->quadwords[index];
}

static struct sse_lane lane_for(const struct emulated_instruction *instruction,
                                const union vector operands[2], unsigned index)
{
    const struct sse_form *form = &forms[instruction->mnemonic];
    unsigned bytes = form->float_bytes;
    struct sse_lane lane = {.operation = operation_of(instruction),
                            .float_bytes = bytes,
                            .left = lane_of(&operands[0], bytes, index),
                            .right = lane_of(&operands[1], bytes, index)};
    if (lane.operation == LANE_FROM_INTEGER) {
        bool is_int64 = form->lane_count == 1 && instruction->operands[1].bytes == sizeof(int64_t);
        lane.right =
            is_int64 ? operands[1].quadwords[0] : (uint64_t)(int32_t)operands[1].doublewords[index];
    } else if (form->pairing == PAIR_ALTERNATING && index % 2 == 0) {
        lane.operation = LANE_SUBTRACT;
    } else if (form->pairing == PAIR_HORIZONTALLY) {
        const union vector *source = &operands[2 * index / form->lane_count];
        lane.left = lane_of(source, bytes, 2 * index % form->lane_count);
        lane.right = lane_of(source, bytes, 2 * index % form->lane_count + 1);
    } else if (form->pairing == PAIR_AS_DOT_PRODUCT &&
               !(instruction->immediate >> (MAX_LANES + index) & 1)) {
        lane.left = lane.right = 0;
    }
    return lane;
}

/* Adds neighbouring products, and then neighbouring sums. `targets` has a bit for each lane that
 * gets the total; the others get zero. */
static bool sum_products(struct sse_lane *lanes, unsigned count, uint64_t targets,
                         struct unicorn_instance *unicorn)
{
    for (unsigned distance = 1; distance < count; distance *= 2) {
        for (unsigned i = 0; i < count; i++) {
            lanes[i].operation = LANE_ADD;
            lanes[i].left = lanes[i & ~distance].result;
            lanes[i].right = lanes[i | distance].result;
        }
        if (!run_lanes(lanes, count, unicorn))
            return false;
    }
    for (unsigned i = 0; i < count; i++)
        if (!(targets >> i & 1))
            lanes[i].result = 0;
    return true;
}

bool sse_compute(const struct emulated_instruction *instruction, const union vector operands[2],
                 struct unicorn_instance *unicorn, union vector *result)
{
    const struct sse_form *form = &forms[instruction->mnemonic];
    struct sse_lane lanes[MAX_LANES];
    for (unsigned i = 0; i < form->lane_count; i++)
        lanes[i] = lane_for(instruction, operands, i);
    if (!run_lanes(lanes, form->lane_count, unicorn) ||
        (form->pairing == PAIR_AS_DOT_PRODUCT &&
         !sum_products(lanes, form->lane_count, instruction->immediate, unicorn)))
        return false;

    *result = operands[0];
    for (size_t i = 0; i < form->lane_count; i++)
        memcpy(result->bytes + i * form->float_bytes, &lanes[i].result, form->float_bytes);
    return true;
}

bool sse_evaluate(const struct emulated_instruction *instruction, struct unicorn_instance *unicorn,
                  union vector *result)
{
    union vector operands[2];
    return operand_read(instruction, 0, unicorn, &operands[0]) &&
           operand_read(instruction, 1, unicorn, &operands[1]) &&
           sse_compute(instruction, operands, unicorn, result);
}
