#!/usr/bin/env python3
"""Compares wpsim's cycles a trip with llvm-mca's, on the loops of mca_loops.ini.

--like-for-like takes away the known differences between the two models, so that what is left shows
whether the two pipelines schedule alike.
"""

import argparse
import configparser
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent
ARRAY_BYTES = 16384
TRIPS_A_PASS = ARRAY_BYTES // 16
WARMUP_PASSES = 3
MEASURED_PASSES = 4
OUTLIER_ERROR = 0.05

# llvm-mca has no fusion or renaming tricks for this core, pipelines its dividers, and lacks the
# short path between floating-point adds.
LIKE_MCA = [
    "core.micro_fusion=no",
    "core.macro_fusion=no",
    "core.move_elimination=no",
    "units.fp_add_latency=3",
    "units.fp_divide_64_busy=1",
    "units.fp_root_64_busy=1",
]
# It gives logic between registers two cycles, and an add on the same ports one.
REGISTER_LOGIC = re.compile(r"^(and|or|xor)(?= \w+, \w+$)")

SYNTAX = ".intel_syntax noprefix\n"
PROGRAM = """
    .globl _start
_start:
    lea rdi, [rip + first]
    mov rax, rdi
    mov ecx, {array_bytes} / 8 + 8
    rep stosq
    lea rsi, [rip + first]
    lea rdi, [rip + second]
    mov rbx, rsi
    .irp name, rax, rdx, r8, r9, r10, r11, r12, r13
    mov \\name, 3
    .endr
    mov ecx, 0x77700001
    xchg rcx, rcx
    .p2align 6
pass:
    xor ecx, ecx
{loop}
    jmp pass

    .bss
    .p2align 12
first:  .zero {array_bytes} + 2048
second: .zero {array_bytes} + 2048
"""


def read_loops() -> dict[str, list[str]]:
    """Each loop's instructions, with its counter and branch."""
    sections = configparser.ConfigParser()
    sections.read(SCRIPTS / "mca_loops.ini")
    ending = ["add rcx, 16", f"cmp rcx, {ARRAY_BYTES}", "jne trip"]
    return {
        f"{section}.{name}": [instruction.strip() for instruction in body.split(";")] + ending
        for section in sections.sections()
        for name, body in sections[section].items()
    }


def assembly_of(loop: list[str]) -> str:
    return "trip:\n" + "\n".join(loop) + "\n"


def output_of(command: list[str], text: str = "") -> str:
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"compare_mca.py: {command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def mca_cycles_a_trip(mca: str, loop: list[str]) -> float:
    """The difference of two runs, so that filling the pipeline does not count."""

    def cycles(trips: int) -> int:
        command = [mca, "-mtriple=x86_64", "-mcpu=alderlake", f"-iterations={trips}"]
        report = output_of(command, SYNTAX + assembly_of(loop))
        return int(re.findall(r"Total Cycles: +(\d+)", report)[0])

    return (cycles(2 * TRIPS_A_PASS) - cycles(TRIPS_A_PASS)) / TRIPS_A_PASS


def wpsim_cycles_a_trip(wpsim: str, settings: list[str], loop: list[str], folder: Path) -> float:
    """With perfect prediction, which llvm-mca assumes too."""
    program, result = folder / "loop", folder / "result.json"
    source = SYNTAX + PROGRAM.format(array_bytes=ARRAY_BYTES, loop=assembly_of(loop))
    output_of(["gcc", "-nostdlib", "-static", "-x", "assembler", "-o", str(program), "-"], source)
    pass_instructions = TRIPS_A_PASS * len(loop) + 2
    command = [wpsim, "run", "--quiet", "--mode", "nowp", "--roi", "--json", str(result)]
    command += ["--warmup", str(WARMUP_PASSES * pass_instructions)]
    command += ["--instructions", str(MEASURED_PASSES * pass_instructions)]
    for setting in ["branch.predictor=perfect", *settings]:
        command += ["--set", setting]
    output_of([*command, str(program)])
    cycles: int = json.loads(result.read_text())["stats"]["core"]["cycles"]
    return cycles / (MEASURED_PASSES * TRIPS_A_PASS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wpsim", default=str(SCRIPTS.parent / "build" / "wpsim"))
    parser.add_argument("--mca", default="llvm-mca-16", help="from Debian's package llvm-16")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--like-for-like", action="store_true")
    options = parser.parse_args()
    for tool, cure in ((options.wpsim, "build it"), (options.mca, "install llvm-16")):
        if not shutil.which(tool):
            sys.exit(f"compare_mca.py: {tool} is not there; {cure}")

    settings = (LIKE_MCA if options.like_for_like else []) + options.set
    errors = []
    print(f"{'loop':28}{'wpsim':>8}{'llvm-mca':>10}{'error':>9}")
    with tempfile.TemporaryDirectory() as folder:
        for name, loop in read_loops().items():
            ours = wpsim_cycles_a_trip(options.wpsim, settings, loop, Path(folder))
            if options.like_for_like:
                loop = [REGISTER_LOGIC.sub("add", instruction) for instruction in loop]
            theirs = mca_cycles_a_trip(options.mca, loop)
            errors.append(abs(ours / theirs - 1))
            mark = " *" if errors[-1] > OUTLIER_ERROR else ""
            print(f"{name:28}{ours:8.2f}{theirs:10.2f}{ours / theirs - 1:+9.1%}{mark}", flush=True)
    outliers = sum(error > OUTLIER_ERROR for error in errors)
    print(f"{len(errors)} loops: mean error {statistics.mean(errors):.1%}, "
          f"median {statistics.median(errors):.1%}, {outliers} beyond {OUTLIER_ERROR:.0%} (*)")


if __name__ == "__main__":
    main()
