#!/usr/bin/env python3
"""Measures what the default prefetchers gain or cost, and prints a Markdown table.

The programs are the GAP suite with --gap, or else wpsim's graph kernels; and loops over arrays. No
figure depends on the host's speed or load.
"""

from accuracy import NO_PREFETCHERS, in_parallel
from harness import (Bench, Program, Result, Word, argument_parser, at, main, print_table, run,
                     settings)

VARIANTS: dict[str, list[Word]] = {
    "never backing off": settings({"l1d.throttled": "none", "l2.throttled": "none"}),
    "the default": [],
    "with four times the miss registers":
        settings({"l1d.mshrs": 64, "l2.mshrs": 192, "llc.mshrs": 256}),
}

LOOPS = {
    "checksum": "sum = (sum ^ a[i]) * 31 + 7;",
    "triad": "a[i] = b[i] + 3 * c[i];",
    "every 25th": "sum = (sum * sum ^ a[i * 25 & (N - 1)]) * 31 + 7;",
}
LOOP_SOURCE = """enum { N = 1 << 22 };
unsigned long a[N], b[N], c[N], sum;
int main(void) { for (;;) for (long i = 0; i < N; i++) { BODY __asm__ volatile("" : "+r"(sum)); } }
"""


def loop(bench: Bench, name: str) -> Program:
    program = bench.scratch / name.replace(" ", "-")
    source = program.with_suffix(".c")
    source.write_text(LOOP_SOURCE.replace("BODY", LOOPS[name]))
    run(["gcc", "-O2", source, "-o", program])
    return Program(name, [program], ["--roi-function", "main"], skip=0)


def gains(bench: Bench) -> None:
    def row(program: Program, mode: str) -> list[str]:
        def simulate(machine: list[Word]) -> Result:
            return bench.result("run", "--mode", mode, *machine, *bench.region(program))

        results = in_parallel(simulate, [NO_PREFETCHERS, *VARIANTS.values()])
        without, *others = (at(result, "stats.core.ipc") for result in results)
        return [program.name, f"`{mode}`", f"{without:.3f}",
                *(f"{ipc / without - 1:+.1%}" for ipc in others)]

    kernels = bench.programs("gap" if bench.options.gap else "graphs")
    only = bench.options.only
    jobs = [(kernel, mode) for kernel in kernels for mode in ("nowp", "wpemul")]
    jobs += [(loop(bench, name), "wpemul") for name in LOOPS if not only or name in only]
    print_table("IPC with prefetchers, against none", ["", "mode", "IPC with none", *VARIANTS],
                (row(*job) for job in jobs))


PARTS = {"gains": gains}

if __name__ == "__main__":
    main(argument_parser(__doc__, PARTS), PARTS)
