#!/usr/bin/env python3
"""Measures how far each wrong-path mode is from wpemul, and prints Markdown tables.

The suites are wpsim's graph kernels, its other workloads, some Debian programs working on made-up
text, and with --gap the GAP suite. No figure depends on the host's speed or load.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from statistics import mean
from typing import Callable, Iterator, Sequence, TypeVar

from harness import (MODES, Bench, Program, Result, Word, argument_parser, at, main, print_table,
                     settings)

SUITES = {"graphs": "wpsim's graph kernels", "gap": "the GAP suite",
          "others": "wpsim's other workloads", "debian": "Debian programs"}
APPROXIMATIONS = MODES[:-1]
NO_PREFETCHERS = settings({f"{name}.prefetcher": "none" for name in ("l1i", "l1d", "l2", "llc")})

DEPENDENCE_POLICIES = ("conservative", "blind", "store-sets", "perfect")
SPECULATION_QUEUE_SIZES = (4, 16, 64, 256, 1024)
SPECULATION_PROGRAMS = ("bc", "hash", "gzip", "perl")
SPECULATION_LENGTHS: list[Word] = ["--warmup", "200k", "--instructions", "1M"]

SHORT_LENGTHS: list[Word] = ["--warmup", "1M", "--instructions", "3M"]
CONV_PROGRAMS = ("bc", "bfs", "sssp")
CONV_DEPTHS = (0, 256, 128, 64, 32, 16)
DEEPER: dict[str, dict[str, Word]] = {
    "resolve": {"wrongpath.resolve": "yes"},
    "train at resolve": {"branch.update_at": "resolve"},
    "train at commit": {"branch.update_at": "commit"},
    "pollute the BTB": {"branch.btb_pollution": "yes"},
    "repair the top": {"branch.return_repair": "top"},
    "no repair": {"branch.return_repair": "none"},
}
FULLER = (DEEPER["resolve"] | DEEPER["train at resolve"] | DEEPER["pollute the BTB"]
          | DEEPER["repair the top"])

Job = TypeVar("Job")


def in_parallel(simulate: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        yield from pool.map(simulate, jobs)


def suites(bench: Bench) -> list[str]:
    chosen = bench.options.suite or SUITES
    if "gap" in (bench.options.suite or ()) and not bench.options.gap:
        raise SystemExit("--suite gap needs --gap DIR")
    return [suite for suite in chosen
            if (suite != "gap" or bench.options.gap) and bench.programs(suite)]


@cache
def comparisons(bench: Bench, suite: str, prefetching: bool) -> dict[str, Result]:
    programs = bench.programs(suite)
    options: list[Word] = ["--diagnose"] if prefetching else NO_PREFETCHERS
    results = in_parallel(lambda program: bench.result("compare", *options, *bench.region(program)),
                          programs)
    return {program.name: result for program, result in zip(programs, results)}


def statistic(comparison: Result, mode: str, name: str) -> float:
    return at(comparison, f"runs.{mode}.stats.{name}")


def error(comparison: Result, mode: str) -> float:
    return statistic(comparison, mode, "core.ipc") / statistic(comparison, "wpemul", "core.ipc") - 1


def percentage(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "-"


def print_errors(bench: Bench, prefetching: bool) -> None:
    for suite in suites(bench):
        results = comparisons(bench, suite, prefetching)
        rows = [[name, f"{statistic(result, 'wpemul', 'core.ipc'):.3f}",
                 f"{statistic(result, 'wpemul', 'branch.mpki'):.1f}",
                 *(f"{error(result, mode):+.1%}" for mode in APPROXIMATIONS)]
                for name, result in results.items()]
        rows.append(["**mean absolute error**", "", "",
                     *(f"{mean(abs(error(result, mode)) for result in results.values()):.1%}"
                       for mode in APPROXIMATIONS)])
        print_table(f"IPC error against wpemul: {SUITES[suite]}, "
                    f"{'with' if prefetching else 'without'} prefetchers",
                    ["", "wpemul's IPC", "MPKI", *APPROXIMATIONS], rows)


def wrong_paths(bench: Bench) -> None:
    def row(name: str, result: Result) -> list[str]:
        return [name, *(percentage(statistic(result, mode, "wrongpath.instructions"),
                                   statistic(result, mode, "core.instructions"))
                        for mode in MODES[1:])]

    for suite in suites(bench):
        print_table(f"Wrong-path instructions over correct-path ones: {SUITES[suite]}",
                    ["", *MODES[1:]],
                    (row(*item) for item in comparisons(bench, suite, True).items()))


def convergence(bench: Bench) -> None:
    def row(name: str, result: Result, mode: str) -> list[str]:
        def own(key: str) -> float:
            return statistic(result, mode, key)

        def diagnosed(key: str) -> str:
            found_any = own("wrongpath.memory_ops_with_address") > 0
            return f"{at(result, f'diagnosis.{mode}.{key}'):.1%}" if found_any else "-"

        return [name, percentage(own("wrongpath.converged"), own("branch.mispredictions")),
                f"{own('wrongpath.mean_convergence_distance'):.1f}",
                percentage(own("wrongpath.memory_ops_with_address"), own("wrongpath.memory_ops")),
                percentage(own("l2.wrongpath_misses"),
                           statistic(result, "wpemul", "l2.wrongpath_misses")),
                diagnosed("precision"), diagnosed("recall")]

    for suite in suites(bench):
        for mode in ("conv", "reconv"):
            print_table(f"Convergence in {mode}: {SUITES[suite]}",
                        ["", "paths that converge", "distance", "addresses recovered",
                         "L2 misses covered", "precision", "recall"],
                        (row(name, result, mode)
                         for name, result in comparisons(bench, suite, True).items()))


def speculation(bench: Bench) -> None:
    """As in "MASE": the reorder buffer is twice the queues' size, and is the scheduler."""
    def simulate(job: tuple[Program, int, str]) -> Result:
        program, size, policy = job
        machine = settings({"core.memory_dependence": policy, "core.scheduler": "rob",
                            "core.rob_size": 2 * size, "core.load_queue_size": size,
                            "core.store_queue_size": size, "core.store_buffer_size": size})
        return bench.result("run", *machine, *program.region, "--skip", program.skip,
                            *SPECULATION_LENGTHS, "--", *program.command)

    def row(program: Program, size: int) -> list[str]:
        jobs = [(program, size, policy) for policy in DEPENDENCE_POLICIES]
        results = dict(zip(DEPENDENCE_POLICIES, in_parallel(simulate, jobs)))
        return [program.name, str(size),
                *(f"{at(result, 'stats.core.ipc'):.3f}" for result in results.values()),
                *(f"{at(results[policy], 'stats.core.memory_order_squashes'):,.0f}"
                  for policy in ("blind", "store-sets"))]

    programs = bench.programs("graphs") + bench.programs("others") + bench.programs("debian")
    print_table("IPC by core.memory_dependence, and squashes in 1M instructions",
                ["", "queue entries", *DEPENDENCE_POLICIES, "squashes, blind",
                 "squashes, store-sets"],
                (row(program, size) for program in programs if program.name in SPECULATION_PROGRAMS
                 for size in SPECULATION_QUEUE_SIZES))


def short_runs(bench: Bench, program: Program, commands: Sequence[Sequence[Word]]) -> list[Result]:
    def simulate(words: Sequence[Word]) -> Result:
        return bench.result(str(words[0]), *words[1:], *program.region, "--skip", program.skip,
                            *SHORT_LENGTHS, "--", *program.repeated(1))

    return list(in_parallel(simulate, commands))


def gap_programs(bench: Bench) -> list[Program]:
    return bench.programs("gap") if bench.options.gap else []


def conv_depth(bench: Bench) -> None:
    """Shortens the wrong paths, and changes nothing else."""
    programs = [program for program in gap_programs(bench) if program.name in CONV_PROGRAMS]
    commands: list[list[Word]] = [
        ["compare", "--modes", "nowp,conv,wpemul", *settings({"wrongpath.depth": depth})]
        for depth in CONV_DEPTHS]
    by_program = [short_runs(bench, program, commands) for program in programs]

    def row(depth: int, results: Sequence[Result]) -> list[str]:
        def share(mode: str, part: str, whole: str) -> str:
            shares = [statistic(one, mode, part) / statistic(one, mode, whole) for one in results]
            return f"{mean(shares):.0%}"

        errors = [mean(abs(error(result, mode)) for result in results) for mode in ("nowp", "conv")]
        return [str(depth or "default"),
                share("wpemul", "wrongpath.instructions", "core.instructions"),
                share("conv", "wrongpath.memory_ops_with_address", "wrongpath.memory_ops"),
                *(f"{value:.1%}" for value in errors), f"{1 - errors[1] / errors[0]:.0%}"]

    print_table(f"conv by wrongpath.depth: means over {', '.join(CONV_PROGRAMS)}",
                ["depth", "wrong-path instructions", "addresses recovered", "nowp's error",
                 "conv's error", "error removed"], map(row, CONV_DEPTHS, zip(*by_program)))


def deeper(bench: Bench) -> None:
    def row(program: Program) -> list[str]:
        usual, *changed, fuller = short_runs(bench, program, [
            ["run"], *(["run", *settings(values)] for values in DEEPER.values()),
            ["compare", "--modes", "nowp,reconv,wpemul", *settings(FULLER)]])
        ipcs = [*(at(result, "stats.core.ipc") for result in changed),
                statistic(fuller, "wpemul", "core.ipc")]
        return [program.name, *(f"{ipc / at(usual, 'stats.core.ipc') - 1:+.1%}" for ipc in ipcs),
                *(f"{error(fuller, mode):+.1%}" for mode in ("nowp", "reconv"))]

    print_table("Change of wpemul's IPC, and errors against the fuller reference",
                ["", *DEEPER, "fuller", "nowp's error", "reconv's error"],
                map(row, gap_programs(bench) + bench.programs("large-code")))


def front_end(bench: Bench) -> None:
    def row(program: Program) -> list[str]:
        usual, perfect, plain, busy = short_runs(bench, program, [
            ["run"], ["run", "--set", "l1i.model=perfect"],
            ["run", "--set", "core.ftq_prefetch=no"], ["run", "--set", "core.ftq_idle_targets=0"]])
        cycles = at(usual, "stats.core.cycles")
        slots = cycles * at(usual, "machine.core.dispatch_width")
        return [program.name, f"{at(usual, 'stats.core.ipc'):.3f}",
                f"{1 - at(perfect, 'stats.core.cycles') / cycles:.1%}",
                f"{at(usual, 'stats.top_down_detail.instruction_cache') / slots:.1%}",
                f"{at(usual, 'stats.cpi_stack.fetch') / cycles:.1%}",
                f"{at(plain, 'stats.core.cycles') / cycles - 1:+.1%}",
                f"{at(busy, 'stats.core.cycles') / cycles - 1:+.2%}"]

    print_table("The cost of instruction misses, three ways; and cycles with other settings",
                ["", "IPC", "a perfect L1I removes", "top-down: instruction_cache",
                 "CPI stack: fetch", "ftq_prefetch = no", "ftq_idle_targets = 0"],
                map(row, bench.programs("large-code") + gap_programs(bench)))


PARTS: dict[str, Callable[[Bench], None]] = {
    "error": lambda bench: print_errors(bench, prefetching=True),
    "no-prefetchers": lambda bench: print_errors(bench, prefetching=False),
    "wrong-paths": wrong_paths,
    "convergence": convergence,
    "conv-depth": conv_depth,
    "deeper": deeper,
    "front-end": front_end,
    "speculation": speculation,
}

if __name__ == "__main__":
    parser = argument_parser(__doc__, PARTS)
    parser.add_argument("--suite", action="append", choices=SUITES,
                        help="repeatable; default: all")
    main(parser, PARTS)
