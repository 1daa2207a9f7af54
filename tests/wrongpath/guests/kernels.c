/* Loops whose branch is a coin toss that waits for a load from DRAM. The argument names one. */
#include <stdint.h>
#include <string.h>
#include <wpsim/roi.h>

enum { TRIPS = 4000 };

static uint64_t zeros[1 << 23]; /* 64 MiB, for the 26 bits that a shift by 38 leaves. */

#define LOAD_AT_RANDOM           \
    "imul %[factor], %[state]\n" \
    "inc %[state]\n"             \
    "mov %[state], %%rax\n"      \
    "shr $38, %%rax\n"           \
    "and $-64, %%rax\n"          \
    "mov (%[zeros], %%rax), %%rdx\n"
#define TOSS(label)         \
    "add %[state], %%rdx\n" \
    "bt $37, %%rdx\n"       \
    "jc " label "\n"

#define KERNEL(name, body)                                                                 \
    static void name(void)                                                                 \
    {                                                                                      \
        uint64_t state = 1, sum = 0, trips = TRIPS;                                        \
        __asm__ volatile("0:\n" body "9: dec %[trips]\n jnz 0b\n"                          \
                         : [state] "+r"(state), [sum] "+r"(sum), [trips] "+r"(trips)       \
                         : [zeros] "r"(zeros), [factor] "r"(UINT64_C(6364136223846793005)) \
                         : "rax", "rdx", "memory");                                        \
    }

/* The next trips' addresses do not depend on the branch. */
KERNEL(if_then, LOAD_AT_RANDOM TOSS("9f") "add $1, %[sum]\n")
KERNEL(if_then_else, LOAD_AT_RANDOM TOSS("1f") "add $1, %[sum]\n jmp 9f\n 1: xor $5, %[sum]\n")
/* They do. */
KERNEL(dependent, LOAD_AT_RANDOM TOSS("9f") "add $2, %[state]\n")

/* The side that is not taken would load through a null pointer. */
KERNEL(guarded,
       LOAD_AT_RANDOM "mov %[state], %%rax\n shl $26, %%rax\n sar $63, %%rax\n"
                      "not %%rax\n and %[zeros], %%rax\n" TOSS("9f") "add (%%rax), %[sum]\n")

/* A second toss needs no load, so it resolves while the first waits. */
KERNEL(nested, LOAD_AT_RANDOM TOSS("1f") "add $1, %[sum]\n 1: bt $45, %[state]\n jc 9f\n"
                                         "add $2, %[state]\n")

int main(int argc, char **argv)
{
    if (argc != 2)
        return 1;
    void (*kernel)(void) = strcmp(argv[1], "if-then") == 0        ? if_then
                           : strcmp(argv[1], "if-then-else") == 0 ? if_then_else
                           : strcmp(argv[1], "guarded") == 0      ? guarded
                           : strcmp(argv[1], "nested") == 0       ? nested
                                                                  : dependent;
    wpsim_roi_begin();
    kernel();
    wpsim_roi_end();
    return 0;
}
