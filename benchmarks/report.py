"""Results as Markdown."""

import math
import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import Bench, Timed
from ltl_semantic_planner import Plan


class Target(NamedTuple):
    """A limit on a figure, from below or above. The unit follows the number."""

    limit: float
    unit: str
    at_least: bool = False

    def __str__(self) -> str:
        return f"{'≥' if self.at_least else '≤'} {self.limit:g}{self.unit}"


class Result(NamedTuple):
    """One line of the table of targets.

    Attributes:
        figure: what is held against the target; None if the peer is not installed.
        fault: why the figure counts for nothing: a missing plan, or costs that differ.
    """

    work: str
    ours: str
    against: str
    target: Target
    figure: float | None
    fault: str = ""

    @property
    def verdict(self) -> str:
        """Whether the target is met."""
        if self.fault:
            return f"**failed**: {self.fault}"
        if self.figure is None:
            return "skipped"
        limit, _, at_least = self.target
        return (
            "met" if (self.figure >= limit if at_least else self.figure <= limit) else "**missed**"
        )


class Table(NamedTuple):
    """Measurements that have no target."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[str]]


def rounded(value: float) -> str:
    """Return three significant digits, with no exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def duration(seconds: float) -> str:
    """Return a time in the unit that suits it."""
    return f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(seconds * 1e3)} ms"


def as_long(times: float) -> Target:
    """Return the target of taking at most so many times as long."""
    return Target(times, "× as long")


def fault_in(*plans: Plan, cost: float | None = None) -> str:
    """Return why the plans cannot be compared, or nothing."""
    for plan in plans:
        if not plan.ok:
            return f"{plan.status}: {plan.message}"
        if cost is not None and not math.isclose(plan.cost, cost, abs_tol=1e-6):
            return f"the costs differ: {plan.cost:.6f} and {cost:.6f}"
    return ""


def slowdown(work: str, ours: Timed, rival: str, theirs: Timed, most: float) -> Result:
    """Return the line for two timed plans."""
    return Result(
        work,
        f"{duration(ours.seconds)}, {ours.result.length:.1f} m",
        f"{rival}: {duration(theirs.seconds)}, {theirs.result.length:.1f} m",
        as_long(most),
        ours.seconds / theirs.seconds,
        fault_in(ours.result, theirs.result),
    )


def print_method(bench: Bench, origin: str) -> None:
    """Print the hardware, the software and how the times are taken."""
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy"))
    print(
        f"- Hardware: {models[0] if models else platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB; "
        f"load {os.getloadavg()[0]:.1f} at the start.\n"
        f"- Software: {platform.system()}, Python {platform.python_version()}, {libraries}.\n"
        f"- Method: scenarios {origin}; medians of {bench.repeats} warm runs, the sides in turn. "
        "A run goes from the task's text and a new `LandmarkMap` to the path, with the "
        "automaton, labels and heuristic built anew."
    )


def print_results(results: Iterable[Result]) -> int:
    """Print each result as it comes, and return how many are faulty."""
    faults = 0
    for number, result in enumerate(results):
        if number == 0:
            _print_header("Targets", ("Work", "Ours", "Against", "Measured", "Target", "Result"))
        figure = "" if result.figure is None else rounded(result.figure) + result.target.unit
        _print_row((*result[:3], figure, str(result.target), result.verdict))
        faults += bool(result.fault)
    return faults


def print_table(table: Table) -> None:
    """Print each row as it comes."""
    _print_header(table.title, table.header)
    for row in table.rows:
        _print_row(row)


def _print_header(title: str, header: Sequence[str]) -> None:
    print(f"\n## {title}\n")
    _print_row(header)
    print("|---" * len(header) + "|")


def _print_row(cells: Sequence[str]) -> None:
    print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |", flush=True)
