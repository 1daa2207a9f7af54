#!/usr/bin/env python3
"""Compares the machine `champsim` with ChampSim on the same traces, and prints Markdown tables.

The probes are made-up traces that each time one mechanism. The programs are recorded here. No
figure depends on the host's speed or load.
"""

import json
import random
import struct
from itertools import cycle, islice
from pathlib import Path
from statistics import mean
from typing import Callable, Iterable, Iterator, Sequence

from harness import Bench, Word, argument_parser, at, main, print_table, run

LINE, PAGE = 64, 4096
CODE, DATA = 0x400000, 0x10000000
FLAGS, INSTRUCTION_POINTER, POINTER, OTHER = 25, 26, 3, 4
PROBE_STEPS = 50_000
COMPRESSORS = 2  # The first of the Debian programs.

Step = Sequence[bytes]


def record(place: int, writes: Sequence[int] = (), reads: Sequence[int] = (), load: int = 0,
           store: int = 0, taken: bool = False) -> bytes:
    return struct.pack("<QBB2s4s2Q4Q", CODE + 4 * place, INSTRUCTION_POINTER in writes, taken,
                       bytes(writes), bytes(reads), store, 0, load, 0, 0, 0)


def jump(place: int) -> bytes:
    return record(place, [INSTRUCTION_POINTER], taken=True)


def loads(count: int, spacing: int, is_chain: bool = True, in_order: bool = False,
          writes: bool = False) -> Iterator[Step]:
    addresses = [DATA + i * spacing for i in range(count)]
    if not in_order:
        random.Random(1).shuffle(addresses)
    for address in cycle(addresses):
        yield [record(0, [POINTER], [POINTER if is_chain else OTHER], load=address,
                      store=address if writes else 0), jump(1)]


def random_branches() -> Iterator[Step]:
    generator = random.Random(1)
    while True:
        taken = generator.random() < 0.5
        branch = record(0, [INSTRUCTION_POINTER], [INSTRUCTION_POINTER, FLAGS], taken=taken)
        yield [branch, jump(8 if taken else 1)]


def lines_of_code(count: int) -> Iterator[Step]:
    per_line = LINE // 4
    code = [*(record(place, [OTHER]) for place in range(count * per_line - 1)),
            jump(count * per_line - 1)]
    return cycle(code[first:first + per_line] for first in range(0, len(code), per_line))


def repeated(*records: bytes) -> Iterator[Step]:
    return cycle([[*records, jump(len(records))]])


PROBES: dict[str, Callable[[], Iterator[Step]]] = {
    "a chain of 8 operations": lambda: repeated(*(record(i, [OTHER], [OTHER]) for i in range(8))),
    "23 independent operations": lambda: repeated(*(record(i, [OTHER]) for i in range(23))),
    "a store and a load of it": lambda: repeated(record(0, [], [POINTER], store=DATA),
                                                 record(1, [POINTER], [OTHER], load=DATA)),
    "a random branch": random_branches,
    "a chain of loads in the L1D": lambda: loads(256, LINE),
    "a chain in the L2": lambda: loads(3072, LINE),
    "a chain on pages in the STLB": lambda: loads(256, PAGE + LINE),
    "a chain in the LLC": lambda: loads(20_000, LINE, in_order=True),
    "a chain with page walks": lambda: loads(4000, PAGE + LINE),
    "a chain in DRAM, in order": lambda: loads(PROBE_STEPS, LINE, in_order=True),
    "a chain in DRAM, at random": lambda: loads(PROBE_STEPS, LINE),
    "independent loads in the L2": lambda: loads(3072, LINE, is_chain=False),
    "independent loads in DRAM, in order":
        lambda: loads(PROBE_STEPS, LINE, is_chain=False, in_order=True),
    "independent loads in DRAM, at random": lambda: loads(PROBE_STEPS, LINE, is_chain=False),
    "a line of straight code from the L2": lambda: lines_of_code(2048),
    "a chain in DRAM that writes its lines": lambda: loads(PROBE_STEPS, LINE, writes=True),
}


def champsim_ipc(bench: Bench, trace: Path, warmup: int, instructions: int) -> float:
    output = bench.scratch / "champsim.json"
    run([bench.options.champsim, "--warmup-instructions", warmup,
         "--simulation-instructions", instructions, "--json", output, trace])
    core = json.loads(output.read_text())[0]["roi"]["cores"][0]
    return at(core, "instructions") / at(core, "cycles")


def wpsim_ipc(bench: Bench, trace: Path, warmup: int, instructions: int, *options: Word) -> float:
    return at(bench.result("replay", "--mode", "nowp", "--warmup", warmup,
                           "--instructions", instructions, *options, trace), "stats.core.ipc")


def probes(bench: Bench) -> None:
    def row(name: str, steps: Iterable[Step]) -> list[str]:
        records = [each for step in islice(steps, 2 * PROBE_STEPS) for each in step]
        trace = bench.scratch / "probe.champsimtrace"
        trace.write_bytes(b"".join(records))
        half = len(records) // 2
        ipcs = (champsim_ipc(bench, trace, half, half // 2),
                wpsim_ipc(bench, trace, half, half // 2, "--machine", "champsim"))
        return [name, *(f"{half / PROBE_STEPS / ipc:.1f}" for ipc in ipcs)]

    print_table("Cycles for each trip of a loop", ["", "ChampSim", "wpsim"],
                (row(name, steps()) for name, steps in PROBES.items()))


def programs(bench: Bench) -> None:
    def rows() -> Iterator[list[str]]:
        lengths = bench.options.warmup, bench.options.instructions
        recording, trace = bench.scratch / "trace.wpt", bench.scratch / "trace.champsimtrace.gz"
        differences = []
        for suite in ("gap" if bench.options.gap else "graphs", "others", "debian", "large-code"):
            for program in bench.programs(suite)[:COMPRESSORS if suite == "debian" else None]:
                # ChampSim reads a little past the last instruction that it measures.
                region = bench.region(program, 1.1)
                run([bench.wpsim, "record", "--quiet", "-o", recording, *region])
                run([bench.wpsim, "convert", "--to", "champsim", recording, trace])
                theirs = champsim_ipc(bench, trace, *lengths)
                ours = wpsim_ipc(bench, trace, *lengths, "--machine", "champsim")
                differences.append(abs(ours / theirs - 1))
                yield [program.name, f"{theirs:.3f}", f"{ours:.3f}", f"{ours / theirs - 1:+.0%}"]
        yield ["**mean absolute difference**", "", "", f"{mean(differences):.1%}"]

    print_table("IPC", ["", "ChampSim", "wpsim", "difference"], rows())


PARTS = {"probes": probes, "programs": programs}

if __name__ == "__main__":
    parser = argument_parser(__doc__, PARTS)
    parser.add_argument("--champsim", type=Path, required=True, metavar="FILE",
                        help="ChampSim, built with its own champsim_config.json")
    parser.set_defaults(warmup="1M", instructions="2M")
    main(parser, PARTS)
