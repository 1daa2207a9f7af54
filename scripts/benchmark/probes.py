"""Loops that each measure one mechanism. A machine's parameters are fitted to these alone.

A loop starts with rbx at its data, rax at a node of the ring, rsi at the ring's cursors, a random
number in r8, and in r9 the offset at which the last pass stopped; see guests/probe.c. rcx has a
zero that renaming does not know of.
"""

from dataclasses import dataclass
from random import Random
from typing import Iterator

KIB, MIB = 1 << 10, 1 << 20
LINE, PAGE = 64, 4 * KIB
DRAM_BYTES = 256 * MIB

SOURCE = """
    .intel_syntax noprefix
    .globl probe_loop
probe_loop:
    push rbx; push r14; push r15
    mov r14, rdi; mov r15, rsi
    mov rbx, [r14]; mov r8, [r14 + 8]; mov r9, [r14 + 16]; lea rsi, [r14 + 24]; mov rax, [rsi]
    mov rcx, r15; shr rcx, 63; xor edx, edx; xor r10d, r10d; mov r11d, 7
    .p2align 6
trip:
    {loop}
    dec r15; jnz trip
    mov [r14 + 8], r8; mov [r14 + 16], r9; mov [r14 + 24], rax
    pop r15; pop r14; pop rbx
    ret
    .p2align 6
    {elsewhere}
    .section .note.GNU-stack, "", @progbits
"""
NEXT_RANDOM = "imul r8, r8, 0x2545f491; add r8, 12345"


@dataclass(frozen=True)
class Probe:
    name: str
    loop: str
    operations: int  # In one trip. The probe's figure is the cycles that one takes.
    trips: int
    data_bytes: int = 64 * KIB
    ring_stride: int = 0
    has_huge_pages: bool = False
    elsewhere: str = ""
    warming_passes: int = 2

    def source(self) -> str:
        return SOURCE.format(loop=self.loop, elsewhere=self.elsewhere)


def repeated(copies: int, text: str) -> str:
    return f".rept {copies}; {text}; .endr"


def size_name(size: int) -> str:
    return f"{size // MIB}M" if size >= MIB else f"{size // KIB}K"


def latencies() -> Iterator[Probe]:
    chase = repeated(16, "mov rax, [rax]")
    for name, index in (("indexed", "rcx"), ("displaced", "rcx + 8"), ("scaled", "8 * rcx")):
        yield Probe(f"load-{name}", repeated(16, f"mov rcx, [rbx + {index}]"), 16, 8000)
    for size, trips, passes in ((16 * KIB, 8000, 2), (384 * KIB, 4000, 2), (2 * MIB, 2000, 6),
                                (4 * MIB, 2000, 8), (6 * MIB, 2000, 12), (8 * MIB, 2000, 16)):
        yield Probe(f"load-{size_name(size)}", chase, 16, trips, size, LINE, True, "", passes)
    yield Probe("load-dram", chase, 16, 200, DRAM_BYTES, 2 * LINE, True)
    yield Probe("load-dram-walk", chase, 16, 200, DRAM_BYTES, 2 * LINE, warming_passes=16)
    for pages in (64, 256, 2048, 8192):
        yield Probe(f"pages-{pages}", chase, 16, 2000, pages * PAGE, PAGE)


def parallel_misses() -> Iterator[Probe]:
    for chains, is_huge in ((8, True), (16, True), (32, True), (63, True), (32, False)):
        loop = "; ".join(f"mov rdx, [rsi + {8 * i}]; mov rdx, [rdx]; mov [rsi + {8 * i}], rdx"
                         for i in range(1, chains + 1))
        yield Probe(f"chains-{chains}{'' if is_huge else '-walk'}", loop, chains, 1000, DRAM_BYTES,
                    2 * LINE, is_huge)


def bandwidths() -> Iterator[Probe]:
    """The figure is for one line."""
    accesses = {"read": "movaps xmm0, [rbx + r9 + {}]", "write": "movaps [rbx + r9 + {}], xmm0"}
    for size in (256 * KIB, 4 * MIB, DRAM_BYTES):
        for kind, access in accesses.items():
            loop = "; ".join(access.format(offset) for offset in range(0, LINE, 16))
            yield Probe(f"{kind}-{size_name(size)}", f"{loop}; add r9, {LINE}; and r9, {size - 1}",
                        1, 100_000, size)
    loop = "; ".join(accesses["read"].format(stream * (60 * MIB + 5 * LINE) + offset)
                     for stream in range(4) for offset in range(0, LINE, 16))
    yield Probe("read-4-streams", f"{loop}; add r9, {LINE}", 4, 25_000, DRAM_BYTES)


def branches() -> Iterator[Probe]:
    yield Probe("random-branch", f"{NEXT_RANDOM}; test r8, r8; js 1f; inc rdx; 1:", 1, 80_000)
    for count, spacing in ((64, 16), (64, 64), (768, 16), (2048, 16), (8192, 16), (20480, 16)):
        yield Probe(f"jumps-{count}x{spacing}", repeated(count, f"jmp 1f; .balign {spacing}; 1:"),
                    count, 300_000 // count)
    yield Probe("short-loop", "add rdx, r11", 1, 500_000)
    yield Probe("untaken-branches", repeated(32, "test rcx, rcx; jnz trip"), 32, 20_000)
    functions = "; ".join(f"f{i}: inc rdx; ret; .p2align 5" for i in range(8))
    yield Probe("calls", "; ".join(f"call f{i}; .p2align 4" for i in range(8)), 8, 20_000,
                elsewhere=functions)
    yield Probe("calls-of-one", repeated(8, "call f0; .p2align 4"), 8, 20_000, elsewhere=functions)
    for targets in (1, 4, 16):
        yield Probe(f"jump-targets-{targets}",
                    f"mov edx, r15d; and edx, {targets - 1}; shl edx, 5; lea rcx, [rip + cases];"
                    "add rcx, rdx; jmp rcx; .p2align 5; back:", 1, 150_000,
                    elsewhere="cases: " + repeated(targets, "inc r10; jmp back; .p2align 5"))


def code_sizes() -> Iterator[Probe]:
    """Independent instructions of four bytes, or of eight, that any ALU or none can do."""
    short = "lea edx, [r11 + 1]; nop dword ptr [rax + 1]; lea ecx, [r11 + 2]; lea edi, [r11 + 3]"
    long = short.replace("r11 + ", "r12 + 0x100").replace("rax + ", "rax + rax + 0x100")
    for size in (4 * KIB, 16 * KIB, 30 * KIB, 256 * KIB, 2 * MIB):
        yield Probe(f"code-{size_name(size)}", repeated(size // 16, short), size // 4,
                    8 * MIB // size)
    yield Probe("long-code-256K", repeated(8 * KIB, long), 32 * KIB, 32)
    yield Probe("decoder-switch", repeated(1500, f"{short}; {short}; call hot"), 1500, 40,
                elsewhere=f"hot: {repeated(6, short)}; ret")


def scattered_code() -> Iterator[Probe]:
    """Blocks of six instructions, which jump to each other in random order."""
    for name, count, gap in (("blocks-400", 400, 9), ("blocks-3000", 3000, 9),
                             ("blocks-8000", 8000, 30), ("blocks-16000", 16000, 100),
                             ("code-pages-256", 256, PAGE + 40)):
        order = Random(1).sample(range(count), count)
        successors = {block: f"b{after}" for block, after in zip(order, order[1:])}
        blocks = (f"b{i}: lea edx, [r11 + 1]; lea edi, [r11 + 2]; mov r10, [rbx + 8]; inc r9d;"
                  f"test ecx, ecx; jz {successors.get(i, 'back')}; .skip {gap}"
                  for i in range(count))
        yield Probe(name, f"jmp b{order[0]}; back:", count, 100_000 // count,
                    elsewhere="\n".join(blocks))


def stores() -> Iterator[Probe]:
    pairs = {
        "forward": "mov [rbx], rdx; mov rdx, [rbx]; add rdx, r11",
        "forward-indexed": "mov [rbx + 8 * rcx], rdx; mov rdx, [rbx + 8 * rcx]; add rdx, r11",
        "forward-alias": "mov [rbx], rdx; mov rdx, [rbx + rcx]; add rdx, r11",
        "forward-byte": "mov [rbx], dl; movzx edx, byte ptr [rbx]; add rdx, r11",
        "forward-vector": "movaps [rbx], xmm0; movaps xmm0, [rbx]",
        "forward-failed": "mov [rbx], edx; mov rdx, [rbx]; add rdx, r11",
        "forward-stack": "push rdx; pop rdx; add rdx, r11",
        "add-to-memory": "add [rbx], r11",
    }
    for name, pair in pairs.items():
        yield Probe(name, repeated(8, pair), 8, 20_000)
    for name, lines in (("stores-one-line", 1), ("stores-many-lines", 256)):
        loop = "; ".join(f"mov [rbx + {LINE * (37 * i % lines) + 8 * (i % 8)}], r11"
                         for i in range(64))
        yield Probe(name, loop, 64, 10_000)


def strings() -> Iterator[Probe]:
    for operation in ("movsb", "stosb"):
        for size in (64, 512, 8 * KIB):
            yield Probe(f"{operation}-{size}", f"mov rsi, rbx; lea rdi, [rbx + {18 * KIB}];"
                        f"mov ecx, {size}; rep {operation}", 1, 2 * MIB // (size + 256))


def arithmetic() -> Iterator[Probe]:
    for name, dividend, divisor in (("divide-32", 1 << 30, "r11d"), ("divide-64", 1 << 30, "r11"),
                                    ("divide-64-small", 100, "r11"),
                                    ("divide-64-large", 1 << 62, "r11")):
        yield Probe(name, f"mov rax, {dividend}; add rax, rdx; xor edx, edx; div {divisor}", 1,
                    60_000)
    yield Probe("compound-move", repeated(8, "cmp edx, r11d; cmovle edx, r11d"), 8, 20_000)
    yield Probe("vector-mask", repeated(8, "movdqu xmm0, [rbx + rcx]; pmovmskb ecx, xmm0"), 8, 8000)
    yield Probe("constants", repeated(16, "add rdx, 8"), 16, 50_000)


def all_probes() -> list[Probe]:
    groups = (latencies, parallel_misses, bandwidths, branches, code_sizes, scattered_code, stores,
              strings, arithmetic)
    return [probe for group in groups for probe in group()]
