#!/usr/bin/env python3
"""Compares a machine's latencies and throughputs with a table that InstLatx64 measured.

The tables are in the repository InstLatx64/InstLatx64 on GitHub. Golden Cove's is
GenuineIntel/GenuineIntel0090672_AlderLake_01_BC_InstLatX64.txt. A form is a row with one integer,
MMX or SSE instruction whose operands are registers and constants. No figure depends on the host.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

from harness import ROOT, at, print_table, run

TOLERANCE = 0.10
COPIES = 336  # In the loop: a multiple of the number of chains of each kind.
TRIPS = 8

ROW = re.compile(r"(?:Inst)?\s*\d+ (\S+)\s*:\s*(?:\{\w+\}\s*)?(.*?)\s+L:(.*)T:(.*)")
CYCLES = re.compile(r"=\s*([\d.]+)c")
EXTENSIONS = re.compile(r"X86|AMD64|CMOV|MMX.*|S?SSE.*|ABM|POPCNT|LAHF|AES.*|CLMUL|BMI.?|ADX")
# These use memory, or the machine's state, without naming it.
NOT_REGISTER_FORMS = re.compile(r"push|pop\b|popf|(cmp|lod|sto|mov|sca)s[bwdq]$|maskmov|.fence|"
                                r"pause|cpuid|emms|cmpxchg\d")
# Their rows go on to describe the operands' values. The first row of each width is taken.
WIDE_ARITHMETIC = re.compile(r"(i?div|i?mul) (r\d+)l? +[^ ,].*")

INTEGER_NAMES = [("rbx", "ebx", "bx", "bl"), ("rdx", "edx", "dx", "dl"),
                 ("rsi", "esi", "si", "sil"), ("rdi", "edi", "di", "dil"),
                 *((f"r{n}", f"r{n}d", f"r{n}w", f"r{n}b") for n in range(8, 16)),
                 ("rbp", "ebp", "bp", "bpl")]
# The last of each kind is a source that no chain writes.
REGISTERS = {
    **{f"r{bits}": [names[i] for names in INTEGER_NAMES] for i, bits in enumerate((64, 32, 16, 8))},
    "xmm": [f"xmm{n}" for n in range(1, 16)],
    "mm": [f"mm{n}" for n in range(8)],
}
REGISTER = re.compile(r"\b(?:r([12])_(\d+)|r(\d+)|(x?mm)([12])?)\b")
CONSTANTS = {"imm8": "5", "im8": "5", "imm16": "0x200", "imm32": "0x200", "imm64": "0x123456789",
             "disp8": "8", "disp32": "0x200", ", <xmm0>": ""}

PROGRAM = """
    .intel_syntax noprefix
    .globl _start
_start:
    mov ebp, 1
    mov ecx, 3
    .p2align 6
1:  {body}
    jmp 1b
"""


@dataclass
class Form:
    text: str
    latency: Optional[float]
    throughput: Optional[float]


def read_forms(table: Path) -> list[Form]:
    def cycles(column: str) -> Optional[float]:
        found = CYCLES.search(column)
        return float(found[1]) if found else None

    forms: dict[str, Form] = {}
    for row in filter(None, map(ROW.match, table.read_text(errors="replace").splitlines())):
        text = WIDE_ARITHMETIC.sub(r"\1 \2", " ".join(row[2].lower().split()))
        if EXTENSIONS.fullmatch(row[1]) and not NOT_REGISTER_FORMS.match(text) and (
                "[" not in text or text.startswith("lea ")):
            forms.setdefault(text, Form(text, cycles(row[3]), cycles(row[4])))
    return list(forms.values())


def instance(form: Form, chain: int) -> str:
    """The instruction with the registers of one chain."""
    def register(match: re.Match[str]) -> str:
        *written, source = REGISTERS[match[4] or f"r{match[2] or match[3]}"]
        is_source = "2" in (match[1], match[5]) or re.fullmatch(r"i?(div|mul) \w+", form.text)
        return source if is_source else written[chain % len(written)]

    text = form.text.replace("aeskeygen ", "aeskeygenassist ")
    for name, value in CONSTANTS.items():
        text = re.sub(name + r"(?!\w)", value, text)
    return REGISTER.sub(register, text)


def independent_copies(form: Form) -> Iterator[list[str]]:
    """Wide multiplies and divides have fixed registers, so moves part them."""
    parting = {"mul": ["mov eax, 1"], "div": ["mov eax, 1", "xor edx, edx"]}
    found = re.fullmatch(r"i?(mul|div) \w+", form.text)
    for chain in range(COPIES):
        yield [*(parting[found[1]] if found else []), instance(form, chain)]


def cycles_each(options: argparse.Namespace, lines: list[str], folder: Path) -> Optional[float]:
    """None if the lines are not instructions that wpsim runs."""
    program, result = folder / "loop", folder / "result.json"
    length = str(TRIPS * (len(lines) + 1))
    for command, text in (
            (["gcc", "-nostdlib", "-static", "-x", "assembler", "-o", program, "-"],
             PROGRAM.format(body="\n".join(lines))),
            ([options.build / "wpsim", "run", "--mode", "nowp", "--machine", options.machine,
              "--warmup", length, "--instructions", length, "--json", result, program], "")):
        if subprocess.run(command, input=text.encode(), capture_output=True).returncode != 0:
            return None
    return at(json.loads(result.read_text()), "stats.core.cycles") / (TRIPS * COPIES)


def agrees(measured: Optional[float], simulated: Optional[float]) -> bool:
    return not measured or not simulated or abs(simulated / measured - 1) <= TOLERANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="a file named *_InstLatX64.txt")
    parser.add_argument("--machine", default="golden-cove")
    parser.add_argument("--build", type=Path, default=ROOT / "build", metavar="DIR")
    options = parser.parse_args()
    run([options.build / "wpsim", "config", "--machine", options.machine])
    forms = read_forms(options.table) if options.table.is_file() else []
    if not forms:
        sys.exit(f"{options.table} is not a table of InstLatx64's")

    compared, misses = 0, []
    with tempfile.TemporaryDirectory() as folder:
        for form in forms:
            latency = cycles_each(options, [instance(form, 0)] * COPIES, Path(folder))
            if not latency:
                continue
            throughput = cycles_each(options, sum(independent_copies(form), []), Path(folder))
            if not throughput:
                sys.exit(f"independent copies of '{form.text}' did not run")
            compared += 1
            if not (agrees(form.latency, latency) and agrees(form.throughput, throughput)):
                figures = (form.latency, latency, form.throughput, throughput)
                misses.append([form.text, *(f"{x:.2f}" if x else "" for x in figures)])
    print_table(f"Forms that are more than {TOLERANCE:.0%} off",
                ["Form", "Latency", "wpsim", "Cycles each", "wpsim"], misses)
    print(f"\n{compared - len(misses)} of {compared} forms ({1 - len(misses) / compared:.1%}) are "
          f"within {TOLERANCE:.0%} in both latency and throughput.")


if __name__ == "__main__":
    main()
