/* Retires 1 + 2 * 1000 + 4 + 3 = 2008 instructions, one of them a `rep`, and exits with 0. */
        .globl _start
_start: mov $1000, %ecx
1:      dec %ecx
        jnz 1b

        lea buffer(%rip), %rdi
        mov $300, %ecx
        xor %eax, %eax
        rep stosb

        mov $60, %eax
        xor %edi, %edi
        syscall

        .lcomm buffer, 300
        .section .note.GNU-stack, "", @progbits
