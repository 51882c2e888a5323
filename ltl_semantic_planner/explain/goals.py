"""Why a goal holds nowhere."""

import numpy as np

from ltl_semantic_planner.explain.names import unknown_names
from ltl_semantic_planner.search.allowance import RegionMaker, loosest_allowance
from ltl_semantic_planner.search.evidence import DOUBT, EXTENT, MAJOR, RADIUS, ROBOT, X, Y
from ltl_semantic_planner.search.query import Query


def goal_problems(query: Query) -> list[str]:
    """Return a reason for each positive proposition that no pose can make sure."""
    scales = RegionMaker(query, 1.0).regions(loosest_allowance(query)).scales
    usable = scales >= 0
    entries = query.evidence.entries
    usable &= scales * entries[:, MAJOR] <= entries[:, RADIUS] + entries[:, EXTENT]
    problems = []
    for index, (atom, positive, _) in enumerate(query.task.normal_form.propositions):
        own = query.evidence.owner == index
        if not positive:
            continue
        if own.sum() < atom.count:
            found = f"the map has {own.sum()} such landmarks, and {atom.text} needs {atom.count}"
            problems += list(unknown_names(atom, query.world.landmarks)) or [found]
        elif (own & usable).sum() < atom.count:
            problems.append(
                _too_uncertain(query, atom.text, np.flatnonzero(own & ~usable).tolist())
            )
        elif atom.kind != "is" and _outside_bounds(query, np.flatnonzero(own & usable).tolist()):
            problems.append(f"{atom.text} holds only outside the bounds")
    return list(dict.fromkeys(problems))


def _too_uncertain(query: Query, atom: str, candidates: list[int]) -> str:
    entries, budget = query.evidence.entries, 1 - query.delta
    best = min(
        candidates, key=lambda each: (max(entries[each, DOUBT], budget), entries[each, MAJOR])
    )
    source, row = query.evidence.source[best], entries[best]
    if row[RADIUS] + row[EXTENT] <= 0:
        return f"robot.tracking_margin is as large as the radius of {atom}"
    name = "the robot's position" if source == ROBOT else query.world.landmarks.describe(source)
    if row[DOUBT] > budget:
        return (
            f"the class of {name} is too uncertain for {atom}: its chance is {1 - row[DOUBT]:.3g}"
        )
    return f"{name} is too uncertain (σ = {row[MAJOR]:.2g} m) for the radius of {atom}"


def _outside_bounds(query: Query, candidates: list[int]) -> bool:
    if query.world.bounds is None:
        return False
    xmin, ymin, xmax, ymax = query.world.bounds
    rows = query.evidence.entries[candidates]
    apart = np.hypot(
        rows[:, X] - rows[:, X].clip(xmin, xmax), rows[:, Y] - rows[:, Y].clip(ymin, ymax)
    )
    return bool((apart > rows[:, RADIUS] + rows[:, EXTENT]).all())
