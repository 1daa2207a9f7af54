/* A thousand rounds of a branch on a pseudo-random bit, which guards a load. */
    .globl _start
_start:
    mov $1000, %ecx
    mov $1, %eax
1:  imul $1103515245, %eax, %eax
    add $12345, %eax
    test $0x10000, %eax
    jz 2f
    add (%rsp), %rdx
2:  dec %ecx
    jnz 1b
    mov $60, %eax
    xor %edi, %edi
    syscall
    .section .note.GNU-stack, "", @progbits
