#!/usr/bin/env python3
"""Times probes, kernels and large programs on this host, and compares wpsim's cycles with them.

Name the machine that describes the host. A program's run is divided into passes of about a
millisecond, and the host and wpsim measure the same passes. The host may be shared: a pass counts
only if the clock held steady and the core's other hardware thread was idle.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean, median, quantiles
from typing import Callable, Iterator, NamedTuple, Sequence

from harness import ROOT, Bench, Word, at, host_name, print_table, run, settings, write_text
from probes import all_probes

GUESTS = Path(__file__).resolve().parent / "guests"
COMPILER: list[Word] = ["gcc", "-O2", "-fno-math-errno", "-D_GNU_SOURCE", "-I", ROOT / "include",
                        GUESTS / "passes.c"]
# The C library then picks the same routines on the host as it does for wpsim's processor.
ENVIRONMENT = {
    "PATH": "/usr/bin:/bin", "LANG": "C", "LD_BIND_NOW": "1",
    "PYTHONHASHSEED": "0", "PYTHONMALLOC": "malloc", "PERL_HASH_SEED": "0",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F,-AVX512VL,-ERMS,-FSRM,"
                      "-AVX_Fast_Unaligned_Load:glibc.cpu.x86_non_temporal_threshold=0x240000",
}
DETAILED_WARMUP = 20_000

WANTED_SAMPLES = 20  # Of each pass.
PATIENCE_SECONDS = 300  # For one program.
CLOCK_TOLERANCE = 0.015
IDLE_SIBLING_SHARE = 0.9  # Of the best rate of no-ops.


@dataclass(frozen=True)
class Subject:
    name: str
    command: Sequence[Word]
    warming: range  # Passes. The measured ones follow.
    measured_passes: int
    description: str = ""
    operations: int = 1  # In the measured passes together.
    environment: dict[str, str] = field(default_factory=dict)
    settings: Sequence[Word] = ()

    @property
    def measured(self) -> range:
        return range(self.warming.stop, self.warming.stop + self.measured_passes)

    def variables(self, action: str, passes: range) -> dict[str, str]:
        return {**ENVIRONMENT, **self.environment,
                "PASSES": f"{action} {passes.start} {passes.stop}"}


# ---- On the host ----

class Sample(NamedTuple):
    """One pass in one process, as guests/passes.c prints it."""
    ns: float
    gigahertz_before: float
    gigahertz_after: float
    no_ops_a_cycle: float
    page_faults: float
    preemptions: float

    def is_steady(self) -> bool:
        return abs(self.gigahertz_after / self.gigahertz_before - 1) < CLOCK_TOLERANCE

    def cycles(self) -> float:
        return self.ns * (self.gigahertz_before + self.gigahertz_after) / 2


def sample_process(subject: Subject) -> list[Sample]:
    done = subprocess.run([str(word) for word in subject.command], stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                          env=subject.variables("time", subject.measured))
    samples = [Sample(*map(float, line.split()[1:])) for line in done.stderr.splitlines()
               if line.startswith("pass ")]
    if len(samples) != subject.measured_passes:
        sys.exit(f"{subject.name} ended before its last pass\n{done.stderr[-2000:]}")
    return samples


class Host:
    """Remembers every rate of no-ops that it has seen, to know that of a core left alone."""

    def __init__(self) -> None:
        self.no_op_rates: list[float] = []

    def undisturbed(self, samples: Sequence[Sample]) -> list[Sample]:
        best = sorted(self.no_op_rates)[len(self.no_op_rates) * 19 // 20] if self.no_op_rates else 0
        return [sample for sample in samples
                if sample.is_steady() and sample.no_ops_a_cycle > IDLE_SIBLING_SHARE * best]

    def time(self, subject: Subject) -> dict[str, float]:
        """The sum, over the passes, of the tenth percentile of each one's cycles."""
        processes: list[list[Sample]] = []
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            processes.append(sample_process(subject))
            self.no_op_rates += [each.no_ops_a_cycle for each in processes[-1] if each.is_steady()]
            passes = [self.undisturbed(samples) for samples in zip(*processes)]
            if min(map(len, passes)) >= WANTED_SAMPLES:
                break
            if not self.undisturbed(processes[-1]):
                time.sleep(0.1)
        else:
            sys.exit(f"{subject.name}: the host is too busy to time it; try again later")
        deciles = [quantiles([sample.cycles() for sample in samples], n=10, method="inclusive")
                   for samples in passes]
        return {"cycles": sum(each[0] for each in deciles),
                "median_cycles": sum(each[4] for each in deciles),
                "gigahertz": median(sample.gigahertz_after for sample in passes[0]),
                "page_faults": sum(samples[0].page_faults for samples in passes)}


# ---- In wpsim ----

def guest_words(subject: Subject, passes: range) -> list[Word]:
    variables = subject.variables("mark", passes)
    options = [word for name, value in variables.items() for word in ("--env", f"{name}={value}")]
    return ["--roi", "--guest-cpu", "x86-64-v2", *options, "--", *subject.command]


def warming_instructions(bench: Bench, subject: Subject) -> float:
    trace = bench.scratch / "warming.wpt"
    run([bench.wpsim, "record", "-o", trace, *guest_words(subject, subject.warming)])
    return at(bench.result("info", trace), "instructions")


def machine_words(bench: Bench) -> list[Word]:
    options = [word for setting in bench.options.set for word in ("--set", setting)]
    return ["--machine", bench.options.machine, *options]


def simulate(bench: Bench, subject: Subject, warming: int, modes: Sequence[str]) -> list[float]:
    detailed = min(warming, DETAILED_WARMUP)
    passes = range(subject.warming.start, subject.measured.stop)
    result = bench.result("compare", *machine_words(bench), *subject.settings,
                          "--modes", ",".join(modes), "--functional-warmup", warming - detailed,
                          "--warmup", detailed, *guest_words(subject, passes))
    if bench.options.keep:
        (bench.options.keep / f"{subject.name}.json").write_text(json.dumps(result))
    return [at(result, f"runs.{mode}.stats.core.cycles") for mode in modes]


# ---- What is measured ----

def probes(bench: Bench) -> Iterator[Subject]:
    for probe in all_probes():
        if is_chosen(bench, probe.name):
            source, program = bench.scratch / "loop.s", bench.scratch / probe.name
            source.write_text(probe.source())
            run([*COMPILER, GUESTS / "probe.c", source, "-o", program])
            command: list[Word] = [program, probe.trips, probe.data_bytes, probe.ring_stride,
                                   int(probe.has_huge_pages)]
            pages = settings({"tlb.page_size": "2MiB"} if probe.has_huge_pages else {})
            yield Subject(probe.name, command, range(probe.warming_passes), 1,
                          operations=probe.operations * probe.trips, settings=pages)


def kernels(bench: Bench) -> Iterator[Subject]:
    program = bench.scratch / "kernels"
    run([*COMPILER, *sorted(GUESTS.glob("*kernels.c")), "-lm", "-o", program])
    for line in run([program])[1].splitlines():
        name, description = line.split(maxsplit=1)
        yield Subject(name, [program, name], range(4), 2, description)


def programs(bench: Bench) -> Iterator[Subject]:
    library, text = bench.scratch / "preload.so", bench.scratch / "words.txt"
    run([*COMPILER, "-shared", "-fPIC", GUESTS / "preload.c", "-o", library])
    write_text(text)
    commands = {program.name: program.command for program in bench.large_code_programs()}
    commands["xz"] = ["/usr/bin/xz", "--stdout", "--threads=1", "-1", text]
    commands["gzip"] = ["/usr/bin/gzip", "--stdout", text]
    for name, description, calls_a_pass, warming, measured_passes in (
            ("python3", "CPython, parsing and printing a module", 2500, range(120, 140), 14),
            ("perl", "Perl, formatting a manual", 800, range(120, 140), 14),
            ("sqlite3", "SQLite, filling an indexed table", 800, range(84, 100), 12),
            ("cc1plus", "GCC, optimising C++", 500, range(360, 400), 24),
            ("xz", "xz, compressing text", 1, range(84, 100), 4),
            ("gzip", "gzip, compressing text", 1, range(2, 5), 4)):
        yield Subject(name, commands[name], warming, measured_passes, description,
                      environment={"LD_PRELOAD": str(library), "CALLS_A_PASS": str(calls_a_pass)})


def is_chosen(bench: Bench, name: str) -> bool:
    return not bench.options.only or any(fnmatch(name, each) for each in bench.options.only)


# ---- Tables ----

def compare(bench: Bench, host: Host, title: str, subjects: Iterator[Subject]) -> None:
    path = bench.options.timings or bench.scratch / "timings.json"
    timings = json.loads(path.read_text()) if path.exists() else {}
    modes, errors = bench.options.modes.split(","), []

    def row(subject: Subject) -> list[str]:
        timing = timings.get(subject.name)
        if not timing or bench.options.again:
            fresh = {**host.time(subject), "warming": warming_instructions(bench, subject)}
            if not timing or fresh["cycles"] < timing["cycles"]:
                timing = timings[subject.name] = fresh
            draft = path.with_name(path.name + ".part")
            draft.write_text(json.dumps(timings, indent=1))
            os.replace(draft, path)
        simulated = simulate(bench, subject, int(timing["warming"]), modes)
        errors.append([cycles / timing["cycles"] - 1 for cycles in simulated])
        digits = 2 if subject.operations > 1 else 0
        return [subject.description or f"`{subject.name}`",
                *(f"{cycles / subject.operations:,.{digits}f}"
                  for cycles in (timing["cycles"], simulated[0])),
                *(f"{error:+.0%}" for error in errors[-1])]

    def rows() -> Iterator[list[str]]:
        yield from (row(subject) for subject in subjects if is_chosen(bench, subject.name))
        summaries: dict[str, Callable[[list[float]], float]] = {
            "Mean absolute error": mean, "Median": median, "Worst": max}
        for name, summary in summaries.items() if errors else ():
            yield [f"**{name}**", "", "",
                   *(f"**{summary([abs(error) for error in mode]):.0%}**" for mode in zip(*errors))]

    print_table(title, ["", "Host's cycles", f"`{modes[0]}`'s",
                        *(f"Error of `{mode}`" for mode in modes)],
                rows())


PARTS = {"probes": probes, "kernels": kernels, "programs": programs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"some of {', '.join(PARTS)}; default: all")
    parser.add_argument("--machine", required=True, help="a built-in name or a file")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--modes", default="wpemul,nowp", metavar="A,B")
    parser.add_argument("--only", type=lambda text: text.split(","), metavar="A,B",
                        help="measure only what has these names; * matches any text")
    parser.add_argument("--timings", type=Path, metavar="FILE",
                        help="keep the host's timings here, and reuse those that it holds")
    parser.add_argument("--again", action="store_true",
                        help="time those again too, and keep the lower of the two timings")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep wpsim's results here")
    parser.add_argument("--build", type=Path, default=ROOT / "build", metavar="DIR",
                        help="a release build of wpsim (default: build)")
    options = parser.parse_args()
    for name in set(options.parts) - set(PARTS):
        parser.error(f"unknown part '{name}'; the parts are {', '.join(PARTS)}")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="wpsim-benchmark-") as scratch:
        bench, host = Bench(options, Path(scratch)), Host()
        run([bench.wpsim, "config", *machine_words(bench)])
        print(f"{run([bench.wpsim, '--version'])[1].strip()} with {options.machine}, "
              f"against {host_name()}.")
        for name in options.parts or PARTS:
            compare(bench, host, name.capitalize(), PARTS[name](bench))


if __name__ == "__main__":
    main()
