/* Endless x86-64 loops. The argument names one, and the region is the loop. */
#include <string.h>
#include <wpsim/roi.h>

static void *cell[8] = {cell};

#define LOOP(name, body)                                                                       \
    if (strcmp(argv[1], name) == 0) {                                                          \
        wpsim_roi_begin();                                                                     \
        __asm__ volatile("mov %0, %%rsi\n mov $-1, %%rcx\n jmp 0f\n .p2align 6\n 0:\n" body    \
                         "\n sub $1, %%rcx\n jnz 0b"                                           \
                         :                                                                     \
                         : "r"(cell)                                                           \
                         : "rax", "rcx", "rdx", "rsi", "rdi", "r8", "xmm0", "xmm1", "memory"); \
    }

int main(int argc, char **argv)
{
    if (argc != 2)
        return 1;
    LOOP("multiply-chain", "imul %%rax, %%rax\n mov %%rax, %%rdx\n imul %%rdx, %%rax")
    LOOP("multiply-port", "imul $3, %%rsi, %%rax\n imul $3, %%rsi, %%rdx\n imul $3, %%rsi, %%rdi")
    LOOP("load-ports", ".rept 9\n mov (%%rsi), %%rax\n .endr")
    LOOP("width", ".rept 23\n nop\n .endr")
    LOOP("pointer-chase", "mov (%%rsi), %%rsi")
    LOOP("load-and-add", "add (%%rsi), %%rax\n add (%%rsi), %%rax")
    LOOP("through-memory", "addq $1, 8(%%rsi)")
    LOOP("zeroed", "xor %%eax, %%eax\n imul %%rax, %%rax")
    LOOP("divider", "movapd %%xmm1, %%xmm0\n divsd %%xmm1, %%xmm0")
    LOOP("mispredicted", "lea 1f(%%rip), %%rax\n push %%rax\n call 2f\n 2: pop %%rdx\n call 3f\n"
                         "3: pop %%rdx\n ret\n 1:")
    return 1;
}
