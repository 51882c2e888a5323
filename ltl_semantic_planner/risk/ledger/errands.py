"""Which errands the robot has just run."""

from dataclasses import replace

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.risk.errands import Meeting, meet_errands, open_errands
from ltl_semantic_planner.risk.labelling import chords_of, yaws_of
from ltl_semantic_planner.risk.problem import Problem

_UNPLANNED = 1 / 8  # of an errand's even share of the risk that is left


def errands_run(
    problem: Problem,
    margin: float,
    chords: Floats,
    yaws: Floats | None,
    ahead: Floats | None,
    most: float,
) -> tuple[list[Meeting], float]:
    """Return the errands to count at these steps, and their charge.

    One counts if it costs very little here, and at `most` this; or, on a path, if the poses `ahead`
    do it no better.
    """
    names = {each.name for each in open_errands(problem)}
    driven = replace(problem, settings=replace(problem.settings, tracking_margin=margin))
    meetings, _ = meet_errands(driven, chords, yaws, names)
    cheap = min(_UNPLANNED * max(problem.budget, 0.0) / max(len(names), 1), most)
    due = {each.errand.name for each in meetings if each.estimate <= cheap}
    dear = {e.errand.name: e.estimate for e in meetings if cheap < e.estimate <= problem.budget}
    if dear and ahead is not None:
        later = (
            meet_errands(problem, chords_of(ahead), yaws_of(ahead), dear)[0] if len(ahead) else []
        )
        better = {each.errand.name for each in later if each.estimate < dear[each.errand.name]}
        due |= dear.keys() - better
    return meet_errands(driven, chords, yaws, due)
