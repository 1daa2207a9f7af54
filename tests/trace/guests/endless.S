/* Says "ready", and then counts for ever. */
    .globl _start
_start:
    mov $1, %eax
    mov $1, %edi
    lea message(%rip), %rsi
    mov $6, %edx
    syscall
1:  inc %rbx
    push %rbx
    pop %rcx
    jmp 1b

    .section .rodata
message:
    .ascii "ready\n"
