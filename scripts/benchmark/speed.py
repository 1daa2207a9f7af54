#!/usr/bin/env python3
"""Measures wpsim's speed and memory, and prints Markdown tables. Run it on an idle machine.

The programs are the six graph kernels: the GAP suite's with --gap, and otherwise wpsim's own. The
yardstick is Cachegrind with its cache and branch simulation, on the whole program, with the kernel
repeated until it dominates. A figure such as 12x compares the times for each instruction.
"""

import os
import re
from functools import cache
from math import ceil
from pathlib import Path
from statistics import geometric_mean
from typing import Callable, Iterator, Mapping, Sequence

from harness import (MODES, Bench, Program, Result, Word, argument_parser, at, main, print_table,
                     run, settings)

YARDSTICK_INSTRUCTIONS = 1e9
SKIP_INSTRUCTIONS = 300_000_000
LENGTH_PROGRAMS = ("bc", "sssp")
XZ_INSTRUCTIONS = 2_000_000  # Compressing more would take minutes.
WINDOW_SIZES = ("rob_size", "scheduler_size", "load_scheduler_size", "store_scheduler_size",
                "load_queue_size", "store_queue_size", "store_buffer_size")
CHAMPSIM_LENGTHS = (200_000, 1_000_000)


@cache
def kernels(bench: Bench) -> list[Program]:
    return bench.programs("gap" if bench.options.gap else "graphs")


def run_cachegrind(program: Program, repeats: int, simulate: str) -> tuple[int, float]:
    seconds, output = run(["valgrind", "--tool=cachegrind", f"--cache-sim={simulate}",
                           f"--branch-sim={simulate}", "--cachegrind-out-file=/dev/null",
                           *program.repeated(repeats)])
    return int(re.findall(r"I +refs: +([\d,]+)", output)[0].replace(",", "")), seconds


@cache
def cachegrind_mips(program: Program) -> float:
    """Repeats the kernel until it runs long enough, and has four fifths of the instructions."""
    instructions, seconds = run_cachegrind(program, 1, "yes")
    if instructions < 3 * YARDSTICK_INSTRUCTIONS:
        kernel = run_cachegrind(program, 2, "no")[0] - instructions
        repeats = ceil(max(YARDSTICK_INSTRUCTIONS, 4 * (instructions - kernel)) / kernel)
        if repeats > 1:
            instructions, seconds = run_cachegrind(program, repeats, "yes")
    return instructions / seconds / 1e6


def print_measurements(title: str, columns: Mapping[str, str], programs: Sequence[Program],
                       measure: Callable[[Program], Sequence[float]]) -> None:
    """`columns` gives each heading its format. The last row holds the geometric means."""
    def row(name: str, values: Sequence[float]) -> list[str]:
        return [name, *(form.format(value) for form, value in zip(columns.values(), values))]

    def rows() -> Iterator[list[str]]:
        measured = []
        for program in programs:
            measured.append(measure(program))
            yield row(program.name, measured[-1])
        yield row("**geometric mean**", [geometric_mean(column) for column in zip(*measured)])

    if programs:
        print_table(title, ["", *columns], rows())


def live(bench: Bench, program: Program, mode: str) -> Result:
    """Not cached: the host's speed drifts, so both sides of a ratio have to be run together."""
    return bench.result("run", "--mode", mode, *bench.region(program))


def mips(result: Result) -> float:
    return at(result, "host.mips")


def modes(bench: Bench) -> None:
    @cache
    def rates(program: Program) -> list[float]:
        return [cachegrind_mips(program), *(mips(live(bench, program, mode)) for mode in MODES)]

    def times(program: Program) -> list[float]:
        yardstick, *ours = rates(program)
        conv, wpemul = ours[MODES.index("conv")], ours[MODES.index("wpemul")]
        return [*(yardstick / rate for rate in ours), conv / wpemul]

    print_measurements("Million correct-path instructions a second",
                       {"Cachegrind": "{:.0f}", **dict.fromkeys(MODES, "{:.2f}")},
                       kernels(bench), rates)
    print_measurements("Time for each instruction, over Cachegrind's",
                       {**dict.fromkeys(MODES, "{:.1f}x"), "wpemul over conv": "{:.2f}x"},
                       kernels(bench), times)


def skip(bench: Bench) -> None:
    """Times two runs that differ only in how far they skip."""
    def measure(program: Program) -> list[float]:
        # GAP's functions return after one trial, so its regions are measured from main.
        region = program.region if program.region == ["--roi"] else ["--roi-function", "main"]
        near, far = (run([bench.wpsim, "run", "--quiet", "--mode", "nowp", *region, "--skip",
                          program.skip + distance, "--instructions", 1000, "--",
                          *program.repeated(100)])[0] for distance in (0, SKIP_INSTRUCTIONS))
        rate = SKIP_INSTRUCTIONS / (far - near) / 1e6
        return [rate, cachegrind_mips(program) / rate]

    print_measurements("Skipping", {"MIPS": "{:.0f}", "time over Cachegrind's": "{:.2f}x"},
                       kernels(bench), measure)


def one_cpu(bench: Bench) -> None:
    chosen, cpu = ("nowp", "conv", "wpemul"), {min(os.sched_getaffinity(0))}

    def measure(program: Program) -> list[float]:
        return [mips(live(bench, program, mode)) /
                mips(bench.result("run", "--mode", mode, *bench.region(program), cpus=cpu))
                for mode in chosen]

    print_measurements("Time on one CPU, over the time on all", dict.fromkeys(chosen, "{:.2f}x"),
                       kernels(bench), measure)


def native_peak_bytes(program: Program) -> int:
    command = [str(word) for word in program.repeated(1)]
    silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    child = os.posix_spawn(command[0], command, os.environ, file_actions=silence)
    return int(os.wait4(child, 0)[2].ru_maxrss) * 1024


def length(bench: Bench) -> None:
    """A run of a third of the usual length, against one ten times as long."""
    def measure(program: Program, mode: str, replaying: bool) -> list[str]:
        results = []
        for factor in (0.3, 3):
            words: list[Word] = bench.region(program, factor)
            if replaying:
                trace = bench.scratch / "length.wpt"
                run([bench.wpsim, "record", "--quiet", "-o", trace, *words])
                words = [trace]
            results.append(bench.result("replay" if replaying else "run", "--mode", mode, *words))
        peaks = [at(result, "host.peak_rss_bytes") for result in results]
        guest = "" if replaying else f"{native_peak_bytes(program) / 1e6:.0f}"
        return [f"{program.name}, {mode}{', replayed' if replaying else ''}", guest,
                *(f"{peak / 1e6:.0f}" for peak in peaks), *(f"{mips(r):.2f}" for r in results)]

    runs = (("nowp", False), ("wpemul", False), ("conv", True))
    print_table("Memory and speed at ten times the length",
                ["", "MB, native", "MB", "MB, 10x as long", "MIPS", "MIPS, 10x as long"],
                (measure(program, *how) for program in kernels(bench)
                 if program.name in LENGTH_PROGRAMS for how in runs))


def nanoseconds_per_uop(result: Result) -> float:
    uops = at(result, "stats.core.uops") + at(result, "stats.wrongpath.uops")
    return at(result, "host.seconds") * 1e9 / uops


def window(bench: Bench) -> None:
    """The schedulers and the load and store queues grow with the reorder buffer."""
    def measure(program: Program) -> list[float]:
        values = []
        for mode in ("nowp", "conv"):
            usual = live(bench, program, mode)
            sizes = {f"core.{key}": 8 * usual["machine"]["core"][key] for key in WINDOW_SIZES}
            large = bench.result("run", "--mode", mode, *settings(sizes), *bench.region(program))
            costs = [nanoseconds_per_uop(usual), nanoseconds_per_uop(large)]
            values += [*costs, costs[1] / costs[0]]
        return values

    columns = {f"{mode}, {what}": form for mode in ("nowp", "conv")
               for what, form in (("512", "{:.0f}"), ("4,096", "{:.0f}"), ("ratio", "{:.2f}x"))}
    print_measurements("Nanoseconds for each micro-op, wrong paths included, by window size",
                       columns, kernels(bench), measure)


def traces(bench: Bench) -> None:
    trace, converted = bench.scratch / "traces.wpt", bench.scratch / "traces.champsimtrace.xz"

    def record(program: Program, instructions: int) -> float:
        return run([bench.wpsim, "record", "--quiet", "-o", trace, *program.region, "--skip",
                    program.skip, "--instructions", instructions, "--", *program.repeated(1)])[0]

    def measure(program: Program) -> list[float]:
        # Getting to the region takes the same time whatever is recorded there.
        instructions = bench.options.warmup + bench.options.instructions
        start_seconds = record(program, 1)
        seconds = record(program, 3 * instructions) - start_seconds
        rate = 3 * instructions / seconds / 1e6

        record(program, instructions)
        run([bench.wpsim, "convert", "--to", "champsim", "--instructions", XZ_INSTRUCTIONS, trace,
             converted])
        replayed = bench.result("replay", "--mode", "conv", *bench.lengths(), trace)
        return [trace.stat().st_size / instructions,
                converted.stat().st_size / min(instructions, XZ_INSTRUCTIONS),
                rate, cachegrind_mips(program) / rate,
                mips(live(bench, program, "conv")) / mips(replayed)]

    print_measurements("Plain traces", {"bytes an instruction": "{:.3f}", "ChampSim, xz": "{:.3f}",
                                        "recording, MIPS": "{:.0f}",
                                        "recording over Cachegrind": "{:.1f}x",
                                        "replay over live, conv": "{:.2f}x"},
                       kernels(bench), measure)


def champsim(bench: Bench) -> None:
    """Both simulators replay the same file, and are timed from start to exit."""
    if not bench.options.champsim:
        print("\nThere is no comparison with ChampSim without --champsim.")
        return
    own, trace = bench.scratch / "champsim.wpt", bench.scratch / "both.champsimtrace.xz"
    warmup, measured = CHAMPSIM_LENGTHS

    def measure(program: Program) -> list[float]:
        # ChampSim reads ahead, and starts again at the end of the file.
        run([bench.wpsim, "record", "--quiet", "-o", own, *program.region, "--skip", program.skip,
             "--instructions", warmup + measured + 10_000, "--", *program.repeated(1)])
        run([bench.wpsim, "convert", "--to", "champsim", own, trace])
        theirs, output = run([bench.options.champsim, "--warmup-instructions", warmup,
                              "--simulation-instructions", measured, trace])
        replay: list[Word] = ["--warmup", warmup, "--instructions", measured, trace]
        ours = run([bench.wpsim, "replay", "--quiet", "--mode", "conv", *replay])[0]
        return [theirs, ours, theirs / ours,
                float(re.findall(r"CPU 0 cumulative IPC: ([\d.]+)", output)[-1]),
                at(bench.result("replay", "--mode", "nowp", *replay), "stats.core.ipc")]

    print_measurements(f"Replaying {warmup + measured:,} instructions of a ChampSim trace",
                       {"ChampSim, s": "{:.1f}", "conv, s": "{:.2f}", "speed-up": "{:.0f}x",
                        "ChampSim's IPC": "{:.3f}", "nowp's IPC": "{:.3f}"},
                       kernels(bench), measure)


PARTS = {"modes": modes, "skip": skip, "one-cpu": one_cpu, "length": length, "window": window,
         "traces": traces, "champsim": champsim}

if __name__ == "__main__":
    parser = argument_parser(__doc__, PARTS)
    parser.add_argument("--champsim", type=Path, metavar="FILE",
                        help="a ChampSim program, configured with a 512-entry window")
    main(parser, PARTS)
