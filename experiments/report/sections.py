"""What the report says, section by section. A section with nothing to show is left out."""
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from statistics import fmean, geometric_mean
from typing import Any, Callable, Iterator, Optional, Sequence

import plots
from page import Page, number
from plots import Series
from results import MODES, Case, Configuration, Interval, Run, Study, distinct, parameter_text

MAX_PLOTS = 6  # Of one kind. The tables go on.
TOP_DOWN = ("retiring", "bad_speculation", "front_end", "back_end")
MAX_GROUPS = 10  # In one plot.
MAX_MACHINES = 12
MAX_PROFILES = 50
UNFOLDED_ROWS = 12
IPC_AXIS = "IPC (instructions per cycle)"
MEAN = "geometric mean"

BRANCH_COLUMNS = {
    "executions": "Executions", "mispredictions": "Mispredictions", "cycles_lost": "Cycles lost",
    "lines_used": "Wrong-path lines, used", "lines_unused": "Wrong-path lines, never used",
}


@dataclass
class Metric:
    name: str
    axis: str  # With the unit.
    form: str
    value: Callable[[Case, Run], Optional[float]]
    interval: Callable[[Run], Optional[Interval]] = lambda _: None


def share(numerator: str, denominator: str) -> Callable[[Case, Run], Optional[float]]:
    return lambda _, run: run.ratio(numerator, denominator, 100)


def of_converging_modes(metric: Metric) -> Metric:
    return Metric(metric.name, metric.axis, metric.form, lambda case, run:
                  metric.value(case, run) if run.mode in ("conv", "reconv") else None)


def l2_coverage(case: Case, run: Run) -> Optional[float]:
    key = "l2.wrongpath_misses"
    emulated = case.runs["wpemul"].stats.get(key) if "wpemul" in case.runs else None
    return 100 * run.stats.get(key, 0) / emulated if emulated else None


IPC = Metric("IPC", IPC_AXIS, ".3f", lambda _, run: run.ipc, lambda run: run.ipc_interval)
IPC_BOUNDS = [
    Metric("95% interval, from", "", ".3f", lambda _, run: (run.ipc_interval or [None])[0]),
    Metric("to", "", ".3f", lambda _, run: (run.ipc_interval or [None])[-1]),
]
MPKI = Metric("Branch MPKI", "Mispredictions\n(per 1,000 instructions)", ".2f",
              lambda _, run: run.stats.get("branch.mpki"))
INSTRUCTIONS = Metric("Instructions", "", ",.0f", lambda _, run: run.instructions)
CYCLES = Metric("Cycles", "", ",.0f", lambda _, run: run.stats.get("core.cycles"))
WRONG_PATH_SHARE = Metric(
    "Wrong-path instructions", "Dispatched (% of the correct path's)", ".0f",
    lambda _, run: None if run.mode == "nowp" else
    run.ratio("wrongpath.instructions", "core.instructions", 100))
CONVERGENCE = [of_converging_modes(metric) for metric in (
    Metric("Convergence found", "Converged (% of mispredictions)", ".0f",
           share("wrongpath.converged", "branch.mispredictions")),
    Metric("Convergence distance", "Mean distance (instructions)", ".1f",
           lambda _, run: run.stats.get("wrongpath.mean_convergence_distance")),
    Metric("Addresses recovered", "Recovered (% of wrong-path\nmemory operations)", ".0f",
           share("wrongpath.memory_ops_with_address", "wrongpath.memory_ops")),
    Metric("Wrong-path L2 misses", "Misses (% of wpemul's)", ".0f", l2_coverage),
)]


def chunks(items: Sequence[Any], size: int) -> list[Sequence[Any]]:
    return [items[start:start + size] for start in range(0, len(items), size)]


def parameters_of(configuration: Configuration) -> dict[str, str]:
    return {"machine": configuration.machine, **dict(configuration.settings)}


def magnitude(text: str) -> Optional[float]:
    """Of a count or a size, closely enough to sort by."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) ?([kmg]?)i?b?", text.lower())
    return float(match[1]) * 1000 ** " kmg".index(match[2] or " ") if match else None


def mean_ipc(values: Sequence[Optional[float]]) -> Optional[float]:
    """None unless all are there, since means over different sets cannot be compared."""
    known = [value for value in values if value and value > 0]
    return geometric_mean(known) if known and len(known) == len(values) else None


class Report:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.page = Page("wpsim report")
        self.cases = list(study.cases.values())
        self.workloads = distinct(case.workload for case in self.cases)
        self.modes = sorted({run.mode for run in study.runs()}, key=MODES.index)
        self.by_configuration: dict[Configuration, list[Case]] = {}
        for case in self.cases:
            self.by_configuration.setdefault(case.configuration, []).append(case)

        values: dict[str, list[str]] = {}
        for configuration in self.by_configuration:
            for key, value in parameters_of(configuration).items():
                values.setdefault(key, []).append(value)
        self.varied = {key: distinct(texts) for key, texts in values.items() if len(set(texts)) > 1}

    def titled(self, title: str, configuration: Configuration) -> str:
        parts = [value if key == "machine" else f"{key} = {value}"
                 for key, value in parameters_of(configuration).items()
                 if key in self.varied and value]
        return f"{title}: {', '.join(parts)}" if parts else title

    def plot_all(self, figures: Iterator[tuple[str, Any]]) -> None:
        drawn = enumerate(itertools.islice(figures, MAX_PLOTS), start=len(self.page.plots))
        self.page.figures([(caption, plots.to_svg(figure, serial))
                           for serial, (caption, figure) in drawn])
        if next(figures, None):
            self.page.paragraph(f"Only the first {MAX_PLOTS} plots are drawn; see the table.")

    def plotted_cases(self, title: str) -> Iterator[tuple[str, Sequence[Case]]]:
        for configuration, cases in self.by_configuration.items():
            for chunk in chunks(cases, MAX_GROUPS):
                yield self.titled(title, configuration), chunk

    def bars_by_mode(self, metric: Metric) -> Iterator[tuple[str, Any]]:
        for caption, cases in self.plotted_cases(metric.name):
            series = [Series(mode, MODES.index(mode),
                             [metric.value(case, case.runs[mode]) if mode in case.runs else None
                              for case in cases],
                             [metric.interval(case.runs[mode]) if mode in case.runs else None
                              for case in cases]) for mode in self.modes]
            series = [one for one in series if any(value is not None for value in one.values)]
            if series:
                yield caption, plots.grouped_bars([case.workload for case in cases], series,
                                                  metric.axis, metric.form)

    def table(self, summary: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.page.table(summary, headings, rows, folded=len(rows) > UNFOLDED_ROWS)

    def table_by_run(self, summary: str, metrics: Sequence[Metric]) -> None:
        rows = []
        for case in self.cases:
            parameters = parameters_of(case.configuration)
            for mode in sorted(case.runs, key=MODES.index):
                values = [metric.value(case, case.runs[mode]) for metric in metrics]
                if any(value is not None for value in values):
                    rows.append([case.workload, *(parameters.get(key, "") for key in self.varied),
                                 mode, *map(number, values, (metric.form for metric in metrics))])
        headings = [metric.name + (" (%)" if "%" in metric.axis else "") for metric in metrics]
        self.table(summary, ["Workload", *self.varied, "Mode", *headings], rows)

    def add_overview(self) -> None:
        runs = self.study.runs()
        versions = sorted({run.model_version for run in runs})
        self.page.paragraph(
            f"{len(runs):,} result{'s' * (len(runs) > 1)} from "
            f"{', '.join(map(str, self.study.sources))}. "
            f"Model version {' and '.join(map(str, versions))}.")
        if len(versions) > 1:
            self.page.warning("The results come from different versions of the model, so their "
                              "cycles cannot be compared.")
        estimates = sum(bool(run.ipc_interval) for run in runs)
        if estimates:
            self.page.paragraph(f"Results that were sampled, and whose figures are estimates: "
                                f"{estimates:,}. The section on IPC has their intervals.")
        troubled = distinct(
            run.workload for run in runs if run.stop_reason in ("interrupted", "signal")
            or run.exit_code and not run.origin.is_dir())
        if troubled:
            self.page.warning(f"Interrupted, killed or ended in failure: {', '.join(troubled)}.")
        if self.study.unfinished:
            self.page.warning(f"Jobs that have no result, and are in no plot: "
                              f"{len(self.study.unfinished):,}.")
            self.table("Jobs without a result", ["Workload", "Job", "Status", "Cause"],
                       [list(map(str, row)) for row in self.study.unfinished])
        self.add_warnings()
        timed = distinct((case.workload, run.executable, run.region) for case in self.cases
                         for run in case.runs.values() if run.executable or run.region)
        self.table("What was timed", ["Workload", "Executable", "Region"], timed)

    def add_warnings(self) -> None:
        doubtful = sum(bool(run.warnings) for run in self.study.runs())
        if not doubtful:
            return
        self.page.warning(f"Results that have warnings, and may mislead: {doubtful:,}. They are "
                          "in the plots and tables like the others.")
        counts = Counter((case.workload, text) for case in self.cases
                         for run in case.runs.values() for text in run.warnings)
        self.table("Warnings", ["Workload", "Results", "Warning"],
                   [[workload, number(count, ","), text]
                    for (workload, text), count in counts.items()])

    def add_ipc(self) -> None:
        has_estimates = any(run.ipc_interval for run in self.study.runs())
        self.page.section("IPC", "Correct-path instructions retired per cycle, in each mode."
                          + has_estimates * " An error bar is a sampled result's 95% interval.")
        self.plot_all(self.bars_by_mode(IPC))
        self.table_by_run("Table of IPC",
                          [IPC, *has_estimates * IPC_BOUNDS, INSTRUCTIONS, CYCLES, MPKI])

    def add_error(self) -> None:
        compared = [case for case in self.cases if len(case.runs) > 1]
        references = sorted({case.most_accurate().mode for case in compared}, key=MODES.index)
        for reference in reversed(references):
            self.add_error_against(reference)

    def add_error_against(self, reference: str) -> None:
        def error(case: Case, run: Run) -> Optional[float]:
            best = case.most_accurate()
            if best.mode != reference or run is best or not best.ipc:
                return None
            return 100 * (run.ipc / best.ipc - 1)

        metric = Metric("IPC error", f"IPC error against {reference} (%)", "+.1f", error)
        self.page.section(f"Error against {reference}",
                          f"A mode's IPC over that of {reference}, the most accurate mode that "
                          "ran, minus one. Below zero, the mode underestimates the IPC.")
        self.plot_all(self.bars_by_mode(metric))
        rows = []
        for mode in self.modes:
            errors = [error(case, case.runs[mode]) for case in self.cases if mode in case.runs]
            sizes = [abs(value) for value in errors if value is not None]
            if sizes:
                rows.append([mode, number(len(sizes), ","), number(fmean(sizes), ".1f"),
                             number(max(sizes), ".1f")])
        self.table("Size of the error", ["Mode", "Results", "Mean (%)", "Largest (%)"], rows)
        self.table_by_run("Table of errors", [metric])

    def ipc_against(self, key: str) -> dict[tuple[str, str], list[Optional[float]]]:
        """By workload and mode, the IPC at each value, as a mean over the other parameters."""
        found: dict[tuple[str, str], dict[object, dict[str, float]]] = {}
        for case in self.cases:
            others = parameters_of(case.configuration)
            if key in others:
                value = others.pop(key)
                for mode, run in case.runs.items():
                    curves = found.setdefault((case.workload, mode), {})
                    curves.setdefault(tuple(others.items()), {})[value] = run.ipc
        table = {}
        for line, curves in found.items():
            fullest = max((curve.keys() for curve in curves.values()), key=len)
            table[line] = [mean_ipc([curve.get(value) for curve in curves.values()
                                     if curve.keys() == fullest]) for value in self.varied[key]]
        return table

    def add_parameter(self, key: str) -> None:
        is_numeric = all(magnitude(value) is not None for value in self.varied[key])
        if is_numeric:
            self.varied[key].sort(key=lambda value: magnitude(value) or 0)
        values = self.varied[key]
        axis = f"{key} ({self.study.units[key]})" if key in self.study.units else key
        table = self.ipc_against(key)
        workloads = distinct(workload for workload, _ in table)
        missing: list[Optional[float]] = [None] * len(values)
        if len(workloads) > 1 and MEAN not in workloads:
            for mode in self.modes:
                lines = [table.get((workload, mode), missing) for workload in workloads]
                table[MEAN, mode] = [mean_ipc(column) for column in zip(*lines)]
            workloads.append(MEAN)

        def line_plots() -> Iterator[tuple[str, Any]]:
            for chunk in chunks(workloads, 4 * plots.PANELS_IN_A_ROW):
                panels = {name: [Series(mode, MODES.index(mode), table.get((name, mode), missing))
                                 for mode in self.modes] for name in chunk}
                yield f"IPC against {key}", plots.line_panels(values, panels, axis, IPC_AXIS)

        def bar_plots() -> Iterator[tuple[str, Any]]:
            for mode, chunk in itertools.product(self.modes[::-1], chunks(workloads, MAX_GROUPS)):
                series = [Series(value, index,
                                 [table.get((name, mode), missing)[index] for name in chunk])
                          for index, value in enumerate(values)]
                yield (f"IPC against {key}, in {mode}",
                       plots.grouped_bars(chunk, series, IPC_AXIS, IPC.form))

        self.page.section(key, "The IPC at each value." + (len(self.varied) > 1) * (
            " Each is a geometric mean over the settings of the other varied parameters, leaving "
            "out those that lack a result at some value."))
        self.plot_all(line_plots() if is_numeric or len(values) > MAX_GROUPS else bar_plots())
        self.table(f"Table of IPC against {key}", ["Workload", "Mode", *values],
                   [[*line, *(number(value, IPC.form) for value in table[line])]
                    for line in itertools.product(workloads, self.modes) if line in table])

    def stacks(self, title: str, parts: list[Metric], by_style: list[Metric],
               axis: str) -> Iterator[tuple[str, Any]]:
        for caption, cases in self.plotted_cases(title):
            bars = [(index, mode) for index, case in enumerate(cases)
                    for mode in self.modes if mode in case.runs]
            layers = [Series(metric.name, by_style.index(metric),
                             [metric.value(cases[index], cases[index].runs[mode])
                              for index, mode in bars]) for metric in parts]
            yield caption, plots.stacked_bars([case.workload for case in cases], bars, layers, axis)

    def add_cpi_stacks(self) -> None:
        def part(key: str) -> Metric:
            return Metric(key.removeprefix("cpi_stack."), "", ".3f",
                          lambda _, run: run.ratio(key, "core.instructions"))

        parts = [part(key) for key in distinct(key for run in self.study.runs() for key in run.stats
                                               if key.startswith("cpi_stack."))]
        if not parts:
            return

        def greatest_share(metric: Metric) -> float:
            return max(run.ratio(f"cpi_stack.{metric.name}", "core.cycles") or 0
                       for run in self.study.runs())

        # There are more parts than colours, so the smallest get the hatched ones.
        large = sorted(parts, key=greatest_share, reverse=True)[:len(plots.MANY_COLOURS)]
        by_style = sorted(parts, key=lambda metric: metric not in large)

        self.page.section("CPI stacks", "Where the cycles went. The parts add up to 1 / IPC.")
        self.plot_all(self.stacks("CPI stacks", parts, by_style, "CPI (cycles per instruction)"))
        self.table_by_run("Table of CPI stacks, in cycles per instruction", parts)

    def add_top_down(self) -> None:
        """Results of earlier releases have no such slots, and are left out."""
        def part(name: str) -> Metric:
            def share(_: Case, run: Run) -> float | None:
                slots = sum(run.stats.get(f"top_down.{key}") or 0 for key in TOP_DOWN)
                return 100 * (run.stats.get(f"top_down.{name}") or 0) / slots if slots else None
            return Metric(name, "", ".1f", share)

        if not any("top_down.retiring" in run.stats for run in self.study.runs()):
            return
        parts = [part(name) for name in TOP_DOWN]
        self.page.section("Top-down", "What became of the dispatch slots. Judge the front end by "
                          "these: a CPI stack hides its stalls behind others.")
        self.plot_all(self.stacks("Top-down categories", parts, parts, "Dispatch slots (%)"))
        self.table_by_run("Table of top-down categories, in percent of the dispatch slots", parts)

    def add_wrong_paths(self) -> None:
        if self.modes == ["nowp"]:
            return
        self.page.section("Wrong paths", "Instructions that entered the window after a "
                          "misprediction, and were squashed.")
        self.plot_all(self.bars_by_mode(WRONG_PATH_SHARE))
        self.table_by_run("Table of wrong-path instructions", [WRONG_PATH_SHARE])
        if not {"conv", "reconv"} & set(self.modes):
            return
        self.page.section("Convergence", "How often a wrong path rejoins the correct one, after "
                          "how many instructions, and how many of its addresses that reveals.")
        for metric in CONVERGENCE:
            self.plot_all(self.bars_by_mode(metric))
        self.table_by_run("Table of convergence", CONVERGENCE)

    def add_branches(self) -> None:
        profiled = [(case, max(modes, key=MODES.index)) for case in self.cases
                    if (modes := [mode for mode, run in case.runs.items() if run.branches])]
        self.page.section("Worst branches", (
            "The branches that lose the most cycles. A wrong path helps when the lines that it "
            "misses on are then used, and hurts when they never are." if profiled else
            "No result has a profile of branches. Run with --profile, or put 'profile = yes' in "
            "the experiment."))
        for index, (case, mode) in enumerate(profiled[:MAX_PROFILES]):
            rows = [[branch.symbol, branch.address,
                     *(number(branch.counts.get(key), ",.0f") for key in BRANCH_COLUMNS)]
                    for branch in case.runs[mode].branches]
            self.page.table(self.titled(f"{case.workload}, in {mode}", case.configuration),
                            ["Branch", "Address", *BRANCH_COLUMNS.values()], rows, folded=index > 0)
        if len(profiled) > MAX_PROFILES:
            self.page.paragraph(f"Only the first {MAX_PROFILES} profiles are shown.")

    def add_machines(self) -> None:
        self.page.section("Machine", "Every parameter, as the results record it. Where they "
                          "differ, all the values are listed.")
        machines: dict[str, dict[str, dict[str, None]]] = {}
        for run in self.study.runs():
            parameters = machines.setdefault(run.configuration.machine, {})
            for key, value in run.machine.items():
                parameters.setdefault(key, {})[parameter_text(value)] = None
        for name, parameters in itertools.islice(machines.items(), MAX_MACHINES):
            sections: dict[str, list[str]] = {}
            for key, values in parameters.items():
                section, _, rest = key.partition(".")
                sections.setdefault(section, []).append(f"{rest}\xa0=\xa0{' | '.join(values)}")
            self.page.table(name or "Parameters", ["Section", "Parameters"],
                            [[section, ", ".join(texts)] for section, texts in sections.items()],
                            folded=len(machines) > 1)
        if len(machines) > MAX_MACHINES:
            self.page.paragraph(f"Only the first {MAX_MACHINES} machines are shown.")


def build_page(study: Study) -> Page:
    report = Report(study)
    report.add_overview()
    for key in report.varied:
        report.add_parameter(key)
    report.add_ipc()
    report.add_error()
    report.add_cpi_stacks()
    report.add_top_down()
    report.add_wrong_paths()
    report.add_branches()
    report.add_machines()
    return report.page
