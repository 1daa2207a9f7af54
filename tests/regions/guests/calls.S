/* Functions whose first calls have known lengths. */
        .intel_syntax noprefix
        .globl _start

_start: mov edi, 10
        call count_down
        mov edi, 20
        call count_down
        mov edi, 5
        call recurse
        call tail_call
        call copy
        call scale.constprop.0
        call leave_early

count_down:                             /* 2 * edi + 1 */
        dec edi
        jnz count_down
        ret

recurse:                                /* 4 * (edi - 1) + 3 */
        dec edi
        jz 1f
        call recurse
1:      ret

tail_call:                              /* 2 + 7 */
        mov edi, 3
        jmp count_down

copy:                                   /* 5, however many bytes it copies */
        lea rsi, [rsp - 200]
        lea rdi, [rsp - 100]
        mov ecx, 50
        rep movsb
        ret

scale.cold:
        jmp 1f
scale.constprop.0:                      /* 3 */
        jmp scale.cold
1:      ret

leave_early:                            /* 3 */
        mov eax, 60
        mov edi, 0
        syscall

never_called:
        ret
