        .globl _start
_start: vaddps %zmm0, %zmm1, %zmm2
        .section .note.GNU-stack, "", @progbits
