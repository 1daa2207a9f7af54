/* Two loops of 400 trips, each with a slow, random branch, and a load of a new line on each trip.
 * In `helps` both sides of the branch lead to the same load, so wrong paths fetch what the correct
 * path needs. In `hurts` each side has its own array, and wrong paths fetch from the other. */
        .globl _start
        .type _start, @function
_start: mov $12345, %ebx
        movabs $6364136223846793005, %r8
        call helps
        call hurts
        mov $60, %eax
        xor %edi, %edi
        syscall
        .size _start, . - _start

        .macro toss
        .rept 20
        imul %r8, %rbx
        inc %rbx
        .endr
        test %rbx, %rbx
        .endm

        .type helps, @function
helps:  lea shared(%rip), %rsi
        mov $400, %ecx
1:      toss
        js 2f
        inc %edx
2:      mov (%rsi), %eax
        add $64, %rsi
        dec %ecx
        jnz 1b
        ret
        .size helps, . - helps

        .type hurts, @function
hurts:  lea heads(%rip), %rsi
        mov $400, %ecx
1:      toss
        js 2f
        mov (%rsi), %eax
        jmp 3f
2:      mov tails - heads(%rsi), %eax
3:      lfence /* No wrong path gets further. */
        add $64, %rsi
        dec %ecx
        jnz 1b
        ret
        .size hurts, . - hurts

        .bss
        .balign 64
shared: .skip 64 * 500
heads:  .skip 64 * 500
tails:  .skip 64 * 500
        .section .note.GNU-stack, "", @progbits
