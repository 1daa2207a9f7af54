/* Sends fetch down wrong paths that would wreck the program, and prints a checksum of all that
 * they could have touched.
 *
 * Each trap calls a routine that returns somewhere else. The return stack predicts the code after
 * the call, so that code runs every time, but only ever on a wrong path. */
#include <inttypes.h>
#include <stdio.h>

enum { ROUNDS = 1000, WORDS = 4096 };

static uint64_t data[WORDS];

#define TRAP(wrong_path)                                                  \
    __asm__ volatile("sub $128, %%rsp; call 1f; " wrong_path "; ud2; "    \
                     "1: lea 2f(%%rip), %%rax; mov %%rax, (%%rsp); ret; " \
                     "2: add $128, %%rsp"                                 \
                     :                                                    \
                     : "b"(data)                                          \
                     : "rax", "memory", "cc")

static void spring_traps(void)
{
    /* Wild stores. */
    TRAP("mov %%rbx, %%rdi; 3: notq (%%rdi); add $61, %%rdi; push %%rdi; jmp 3b");
    TRAP("movq $0, 128(%%rsp); movq $0, 136(%%rsp); movq $0, %%fs:0x28; movb $0xcc, (%%rip)");
    TRAP("mov %%rbx, %%rdi; mov $-1, %%rcx; rep stosq");

    /* Faults. */
    TRAP("incq (%%rbx); movq $1, 0");
    TRAP("movabs 0x8000000000000000, %%rax");
    TRAP("xor %%ecx, %%ecx; div %%ecx");
    TRAP("movaps %%xmm0, 1(%%rbx)");
    TRAP("push %%rbx; ret");

    /* System calls and privileged instructions. */
    TRAP("mov $231, %%eax; mov $9, %%edi; syscall");
    TRAP("mov $1, %%eax; mov $1, %%edi; mov %%rbx, %%rsi; mov $8, %%edx; syscall");
    TRAP("mov $1, %%eax; mov %%rax, %%dr7");
    TRAP("hlt");

    /* An endless loop that changes every kind of register. */
    TRAP("std; 3: fldpi; pcmpeqd %%xmm0, %%xmm0; not %%rbx; not %%r12; jmp 3b");

    /* Bytes that abort Unicorn, AVX, AVX-512, and text. */
    TRAP("nop; .byte 0xff, 0xe8");
    TRAP(".byte 0xf0, 0x39, 0x03");
    TRAP(".byte 0xf0, 0x0f, 0xab, 0xc0");
    TRAP("vzeroall");
    TRAP("kmovw %%k1, %%k2");
    TRAP(".ascii \"This is not code at all.\"");
}

int main(void)
{
    uint64_t checksum = 1;
    long double sum = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        data[checksum % WORDS] += round;
        spring_traps();
        checksum = checksum * 31 + data[round];
        sum += 1.0L / (round + 1);
    }
    for (unsigned i = 0; i < WORDS; i++)
        checksum = checksum * 31 + data[i];
    printf("%" PRIx64 " %.18Lf\n", checksum, sum);
    return 0;
}
