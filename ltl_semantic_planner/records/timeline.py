"""Turns the executive's reports and effects into the lines of a mission's timeline."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ltl_semantic_planner.execution.events import Code, Effect, End, Met
from ltl_semantic_planner.execution.report import Report, State
from ltl_semantic_planner.plan import rounded_down


class Line(NamedTuple):
    """One event. docs/records.md lists the kinds."""

    kind: str
    text: str


class Timeline:
    """Remembers how one task last stood."""

    def __init__(self) -> None:
        self._last, self._has_plan = Report(), False
        self._said: set[Line] = set()

    def lines(self, report: Report, effects: list[Effect]) -> list[Line]:
        """Return what has happened since the last call."""
        visits = [each.visit for each in effects if isinstance(each, Met)]
        ends = [each for each in effects if isinstance(each, End)]
        lines = [
            Line("visit", f"{each.atom} {' '.join(each.landmarks)}".strip()) for each in visits
        ]
        lines += self._changes(report)
        self._last = report
        # A line that stands is not repeated while only its figures change.
        standing = [Line("warning", each) for each in report.warnings]
        if report.state is State.BLOCKED:
            code, message, _ = report.outcome
            standing.append(Line("blocked", f"{code.name.lower()}: {message}"))
        lines += [each for each in standing if _without_figures(each) not in self._said]
        self._said = set(map(_without_figures, standing))
        return [*lines, *map(_result, ends)]

    def _changes(self, report: Report) -> Iterator[Line]:
        last = self._last
        figures = f"{report.to_go:.1f} m to go, bound {rounded_down(report.bound, 3):.3f}"
        if (report.state is State.PAUSED) != (last.state is State.PAUSED):
            if report.state is State.PAUSED:
                yield Line("paused", "the robot waits for ~/resume")
            elif report.state is not State.IDLE:
                yield Line("resumed", "the robot may drive again")
        if not self._has_plan and report.state is State.ACTIVE:
            self._has_plan = True
            yield Line("plan", figures)
        elif self._has_plan and report.replans > last.replans:
            yield Line("replan", f"{report.replan_cause}; {figures}")
        before, now = ({each.goal for each in own.skipped} for own in (last, report))
        for each in report.skipped:
            if each.goal not in before:
                yield Line("skip", f"{each.goal}: {each.reason}")
        for goal in sorted(before - now):
            yield Line("retake", f"{goal} is in the plan again")
        if report.laps > last.laps:
            is_breached = report.breached_laps > last.breached_laps
            yield Line(
                "lap", f"lap {report.laps} is over" + ", and may have broken the task" * is_breached
            )
        if report.target and not (last.target and last.target.purpose == report.target.purpose):
            yield Line("looking", report.target.purpose)


def _result(end: End) -> Line:
    code, message, _ = end.outcome
    figures = f"after {end.driven:.1f} m"
    if code is Code.NONE:
        return Line("result", f"success: {figures}, bound {rounded_down(end.bound, 3):.3f}")
    return Line("result", f"{code.name.lower()}: {message} ({figures})")


def _without_figures(line: Line) -> Line:
    return line._replace(text=re.sub(r"-?\d+\.\d+", "", line.text))
