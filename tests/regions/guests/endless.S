/* Never ends, and loads no more code. */
        .intel_syntax noprefix
        .globl _start
_start: .rept 500
        nop
        .endr
        jmp _start
