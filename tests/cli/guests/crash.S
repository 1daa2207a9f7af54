/* Dies of SIGSEGV after two instructions. */
        .globl _start
_start: xor %eax, %eax
        inc %eax
        mov (%rax), %eax
        .section .note.GNU-stack, "", @progbits
