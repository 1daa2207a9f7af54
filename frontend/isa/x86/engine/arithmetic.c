/* SSE's add, subtract, multiply and divide, done by the host in place of Unicorn's software.
 *
 * Unicorn's software chooses between two NaNs by the x87's rule, and misjudges tiny results. Every
 * x86-64 host gives the same answers. */
#include <math.h>
#include <xmmintrin.h>

#include "frontend/isa/x86/engine/state.h"
#include "frontend/unicorn/interposition.h"

/* Whether the host's default rounding will do, and the inexact flag is already set. An operation
 * on ordinary numbers then raises nothing new. */
static inline bool needs_no_settings(const struct float_unit *unit)
{
    return unit->rounding == 0 && (unit->raised & _MM_EXCEPT_INEXACT);
}

static uint32_t mxcsr_for(const struct float_unit *unit)
{
    return _MM_MASK_MASK | (uint32_t)unit->rounding << MXCSR_ROUNDING_SHIFT |
           (unit->flushes_inputs ? MXCSR_DENORMALS_ARE_ZERO : 0) |
           (unit->flushes_results ? MXCSR_FLUSH_TO_ZERO : 0);
}

#define IS_ORDINARY(value) (isnormal(value) || (value) == 0)

/* The usual case leaves the host's settings alone. A result near or at zero may have underflowed.
 */
#define ARITHMETIC(name, type, bits, instruction, zero_is_exact)                              \
    REPLACEMENT bits name##_x86_64(bits left_bits, bits right_bits, struct float_unit *unit)  \
    {                                                                                         \
        union {                                                                               \
            bits raw;                                                                         \
            type value;                                                                       \
        } left = {left_bits}, right = {right_bits}, result = left;                            \
        if (needs_no_settings(unit) && IS_ORDINARY(left.value) && IS_ORDINARY(right.value)) { \
            __asm__(instruction " %1, %0" : "+x"(result.value) : "x"(right.value));           \
            if (result.value == 0 ? (zero_is_exact) : isnormal(result.value * (type)0.25))    \
                return result.raw;                                                            \
        }                                                                                     \
        uint32_t host, guest = mxcsr_for(unit);                                               \
        __asm__("stmxcsr %1; ldmxcsr %2; " instruction " %3, %0; stmxcsr %2; ldmxcsr %1"      \
                : "+&x"(left.value), "=m"(host), "+m"(guest)                                  \
                : "x"(right.value));                                                          \
        unit->raised |= guest & _MM_EXCEPT_MASK;                                              \
        return left.raw;                                                                      \
    }

ARITHMETIC(float32_add, float, uint32_t, "addss", true)
ARITHMETIC(float64_add, double, uint64_t, "addsd", true)
ARITHMETIC(float32_sub, float, uint32_t, "subss", true)
ARITHMETIC(float64_sub, double, uint64_t, "subsd", true)
ARITHMETIC(float32_mul, float, uint32_t, "mulss", left.value == 0 || right.value == 0)
ARITHMETIC(float64_mul, double, uint64_t, "mulsd", left.value == 0 || right.value == 0)
ARITHMETIC(float32_div, float, uint32_t, "divss", left.value == 0)
ARITHMETIC(float64_div, double, uint64_t, "divsd", left.value == 0)
