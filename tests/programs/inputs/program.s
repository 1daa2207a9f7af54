    .globl twice
twice:
    .rept 100
    lea (%rdi,%rdi), %rax
    jz twice
    .endr
    ret
