"""A survey and its findings, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ltl_semantic_planner.ros.doctor.faults import Finding
from ltl_semantic_planner.ros.doctor.survey import Input, Survey

_ALWAYS_SHOWN = ("landmarks", "map", "odom", "tf")
_MOST_CLASSES = 40


def report(survey: Survey, findings: Sequence[Finding]) -> str:
    """Return the lines that `ltl-plan doctor` prints."""
    faults = sum(each.is_fault for each in findings)
    takers = [f"{e.node} ({_short(e.type)})" for e in survey.subscriptions_to(survey.cmd_vel)]
    return "\n".join(
        [
            *_table(survey),
            "",
            f"TF: {_chain(survey)}",
            f"{survey.cmd_vel} goes to: {', '.join(sorted(set(takers))) or 'nobody'}",
            f"Classes: {_classes(survey)}",
            "",
            *(f"{'fault' if each.is_fault else 'note'}: {each.text}" for each in findings),
            f"{faults or 'No'} fault{'s' * (faults != 1)} found.",
        ]
    )


def _short(type_name: str) -> str:
    return type_name.replace("/msg/", "/")


def _table(survey: Survey) -> Iterator[str]:
    rows = [("Input", "Topic", "Type", "Rate", "Frame", "Age")]
    rows += (
        _row(survey, each)
        for each in survey.inputs.values()
        if each.name in _ALWAYS_SHOWN or survey.publishers_on(each.topic)
    )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _row(survey: Survey, each: Input) -> tuple[str, str, str, str, str, str]:
    types = sorted({_short(publisher.type) for publisher in survey.publishers_on(each.topic)})
    rate = f"{each.rate:.1f} Hz" if each.rate else "once" if each.count else "-"
    age = "-" if each.age is None else f"{each.age:.2f} s"
    return each.name, each.topic, ", ".join(types) or "no publisher", rate, each.frame or "-", age


def _chain(survey: Survey) -> str:
    if not survey.chain:
        return "no transform leads to the robot"
    steps = (
        f"{each.child} ({'static' if each.age is None else f'{each.age:.2f} s old'})"
        for each in survey.chain
    )
    return " -> ".join([survey.chain[0].parent, *steps])


def _classes(survey: Survey) -> str:
    if survey.landmarks is None:
        return "no map"
    counts = Counter(each.likeliest_class for each in survey.landmarks)
    shown = [f"{name} ({count})" for name, count in counts.most_common(_MOST_CLASSES)]
    more = len(counts) - len(shown)
    return ", ".join(shown) + f" and {more} more" * (more > 0) or "the map is empty"
