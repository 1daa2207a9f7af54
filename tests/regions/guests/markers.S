/* With N arguments, marks its region in the Nth way: wpsim's, Sniper's, ZSim's or Scarab's. The
 * region has 2 * 100 + 2 instructions of its own, and 4 of stray markers and the last marker. */
        .intel_syntax noprefix
        .globl _start

        .macro region selector, exchanged, begin, end
        mov \selector, \end             /* An end before any beginning means nothing. */
        xchg \exchanged, \exchanged
        mov \selector, 77               /* Neither does another number. */
        xchg \exchanged, \exchanged
        mov \selector, \begin
        xchg \exchanged, \exchanged

        mov edx, 100
1:      dec edx
        jnz 1b
        mov \selector, \begin           /* Nor a second beginning. */
        xchg \exchanged, \exchanged
        nop
        mov \selector, \end
        xchg \exchanged, \exchanged
        jmp finish
        .endm

_start: mov rax, [rsp]
        jmp [ways + rax * 8 - 8]
ours:   region ecx, rcx, 0x77700001, 0x77700002
sniper: region eax, bx, 1, 2
zsim:   region ecx, rcx, 1025, 1026
scarab: region ecx, rcx, 1, 2
finish: mov eax, 60
        mov edi, 0
        syscall

        .section .rodata
ways:   .quad ours, sniper, zsim, scarab
