/* A short program that leans on every part of a machine in turn, with no library to slow its start.
 * r15 holds a random number, and rbx the address of `data`. */
        .intel_syntax noprefix
        .globl _start

        .macro random
        imul r15, r15, 0x2545f491
        add r15, 12345
        mov rax, r15
        shr rax, 33
        .endm

/* Runs what follows, up to `done`, that many times. */
        .macro times count
        mov r14d, \count
9:
        .endm
        .macro done
        dec r14d
        jnz 9b
        .endm

/* A dependent chain shows an instruction's latency, and independent copies its ports. */
        .macro vector name, rest:vararg
        times 3
        .rept 8
        \name xmm0, xmm0 \rest
        .endr
        done
        lfence
        times 3
        .irp register, 1, 2, 3, 4, 5, 6, 7, 8
        \name xmm\register, xmm9 \rest
        .endr
        done
        lfence
        .endm

        .macro wide name, rest
        times 3
        .rept 8
        \name ymm0, ymm0 \rest
        .endr
        done
        lfence
        times 3
        .irp register, 1, 2, 3, 4, 5, 6, 7, 8
        \name ymm\register, ymm9 \rest
        .endr
        done
        lfence
        .endm

        .macro scalar name, operand
        times 3
        .rept 8
        \name r8, \operand
        .endr
        done
        lfence
        times 3
        .irp register, r8, r9, r10, r11, r12, r13, rsi, rdi
        \name \register, \operand
        .endr
        done
        lfence
        .endm

        .text
_start: lea rbx, [rip + data]
        mov r15d, 1
        call arithmetic
        call branches
        call stores
        call misses
        call long_code
        mov eax, 39 /* getpid */
        syscall
        mov eax, 60
        xor edi, edi
        syscall

arithmetic:
        scalar add, rdx
        scalar shl, 3
        scalar shl, cl
        scalar imul, rdx
        scalar popcnt, r8
        scalar cmovz, rdx
        scalar cmovle, rdx
        scalar bts, rdx
        scalar crc32, rdx
        scalar blsr, r8
        scalar lea, [4*r8]
        scalar lea, [r8+rdx+1]
        scalar lea, [rdx+4*r8+1]
        .irp name, addsd, mulsd, maxsd, rcpps, divss, divsd, sqrtss, sqrtsd, paddd, paddsw, pmaxsd
        vector \name
        .endr
        .irp name, pmullw, aesenc, pshufb, unpcklps, packsswb
        vector \name
        .endr
        .irp name, paddd, paddsw, pmullw
        .irp register, 0, 1, 2, 3, 4, 5, 6
        \name mm\register, mm7
        .endr
        lfence
        .endr
        emms
        times 30
        pmovmskb eax, xmm0
        mulx rax, rsi, rcx
        mulx rax, rsi, rcx
        pmovmskb eax, xmm0
        pmovmskb eax, xmm0
        done
        lfence
        times 30
        mulx rax, rsi, rcx
        done
        lfence
        mov ecx, 7
        times 8
        xor edx, edx
        div ecx
        xor edx, edx
        div rcx
        mul rcx
        mov rax, rdx
        movq xmm0, rax
        movq rax, xmm0
        done
        .irp divisor, ecx, rcx
        times 8
        mov eax, 100
        xor edx, edx
        div \divisor
        done
        lfence
        .endr
        times 4
        fld1
        fsin
        fstp st(0)
        pause
        pause
        done
        times 4
        mfence
        .rept 30
        .irp register, rsi, rdi, r8
        shl \register, 1
        .endr
        .endr
        done
        lock inc dword ptr [rbx]
        lfence
        ret

branches:
        /* A random branch that resolves late, with loads on both sides and a quick one behind. */
        times 200
        random
        mov rdx, rax
        and edx, 0x3fc0
        add rax, [rbx + rdx + 0x10000]
        test al, 1
        jz 1f
        add rsi, [rbx + rdx + 0x20000]
1:      bt r15, 50
        jc 2f
        add rdi, [rbx + rdx + 0x30000]
2:      done

        /* Patterns that take history to predict, of a direction and of a target. */
        times 300
        test r14b, 7
        jz 1f
        nop
1:      mov eax, r14d
        and eax, 3
        lea rdx, [rip + targets]
        lea rax, [rdx + 8 * rax]
        call rax
        done

        times 4
        mov ecx, 30
        call recurse
        done

        /* More taken branches than the first level of the target buffer holds. */
        times 4
        .rept 200
        jmp 1f
        nop
1:
        .endr
        done
        ret

        .balign 8
targets:
        .rept 4
        ret
        .balign 8
        .endr

recurse:
        dec ecx
        jz 2f
        random
        test al, 1
        jz 1f
        call recurse
        ret
1:      call recurse
2:      ret

stores:
        /* Forwarding that works, and that fails. */
        times 30
        mov [rbx], rax
        mov rax, [rbx]
        mov [rbx + 8], al
        mov rax, [rbx + 8]
        movq [rbx + 16], xmm0
        movq xmm0, [rbx + 16]
        done

        /* Stores whose addresses come late. A load depends on one of them. */
        times 60
        random
        imul rax, rax, 0
        mov [rbx + rax + 64], r14
        imul rax, rax
        mov [rbx + rax + 128], r14
        add rsi, [rbx + 64]
        add r15, [rbx + 192]
        done

        /* A load that depends on such a store once. */
        times 60
        random
        imul rax, rax, 0
        mov [rbx + rax + 8 * 58], r14
        add r15, [rbx + 8 * r14]
        done

        /* A fast string. */
        lea rdi, [rbx + 0x8000]
        mov ecx, 512
        rep stosb

        /* Bursts of loads and stores that hit, and loads across a line and a page. */
        times 20
        .irp offset, 0, 64, 128, 192, 256, 320, 384, 448
        mov [rbx + 512 + \offset], r14
        mov rax, [rbx + 1024 + \offset]
        movq xmm1, [rbx + 1032 + \offset]
        prefetcht0 [rbx + 1040 + \offset]
        .endr
        done
        xor eax, eax
        times 20
        mov rax, [rbx + rax + 2044]
        mov rax, [rbx + rax + 4092]
        done
        ret

misses:
        /* Streams, read and written. */
        lea rsi, [rbx + 0x40000]
        times 400
        prefetcht0 [rsi + 0x10200]
        add rax, [rsi + 24]
        add rax, [rsi]
        add rax, [rsi + 0x10000]
        mov [rsi + 0x20000], r14
        add rsi, 64
        done

        /* Lines written around the caches. */
        times 40
        .irp offset, 0, 16, 32, 48
        movntdq [rsi + 0x30000 + \offset], xmm0
        .endr
        add rsi, 64
        done
        sfence

        /* A stride of a few lines, then lines at random: of a few pages, and of many. */
        times 100
        add rax, [rsi]
        add rsi, 192
        done
        .irp mask, 0x7fc0, 0x1fffc0, 0x3000fc0
        times 250
        random
        and eax, \mask
        inc qword ptr [rbx + rax + 0x100000]
        done
        .endr
        ret

/* Longer than a small instruction cache, and on more pages than a small TLB knows. */
long_code:
        times 3
        .irp pages, 1, 4, 2, 4, 1, 4
        .rept 40
        movabs rax, 1
        .endr
        jmp 1f
        .skip 4096 * \pages
1:
        .endr
        done

        /* FMA and 256-bit vectors. */
        .irp name, vfmadd231pd, vdivps, vdivpd, vpermd
        wide \name, ", ymm10"
        .endr
        wide vsqrtps
        wide vsqrtpd
        ret

        .bss
        .balign 4096
data:   .skip 0x3200000
        .section .note.GNU-stack, "", @progbits
