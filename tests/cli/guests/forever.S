/* Runs a while, writes a line, and then never stops. */
        .globl _start
_start: mov $1000, %ecx
1:      dec %ecx
        jnz 1b

        mov $1, %eax
        mov $1, %edi
        lea ready(%rip), %rsi
        mov $6, %edx
        syscall
2:      inc %rbx
        jmp 2b

ready:  .ascii "ready\n"
        .section .note.GNU-stack, "", @progbits
