/* Flushes three lines of its stack, each with another instruction, and exits. */
    .globl _start
_start:
    clflush (%rsp)
    clflushopt -64(%rsp)
    clwb -128(%rsp)
    sfence
    mov $60, %eax
    xor %edi, %edi
    syscall
