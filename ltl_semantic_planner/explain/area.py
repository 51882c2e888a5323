"""Tasks that reach past the area that one search can cover."""

import math
from collections.abc import Callable

import numpy as np

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.explain.goals import within_reach
from ltl_semantic_planner.risk.problem import Problem

_ALWAYS_SEARCHED = 1_000  # cells either side of the start


def check_area(problem: Problem, resolution: float, find_window: Callable[[], float]) -> None:
    """Raise `InputError` if the task needs a goal that lies outside the search area.

    `find_window` returns the metres from the start at which that area ends.
    """
    shapes, is_witness = problem.grounding.shapes, problem.grounding.is_witness
    (xs, ys), (x, y, _) = shapes.centres.T, problem.start
    apart = (np.maximum(np.abs(xs - x), np.abs(ys - y)) - shapes.outer_radii)[is_witness]
    owners = problem.grounding.owner[is_witness]
    if apart.max(initial=0.0) <= _ALWAYS_SEARCHED * resolution:
        return
    window = find_window()
    far = np.setdiff1d(owners, owners[apart <= window])
    if len(far) and within_reach(problem) and not within_reach(problem, without=far.tolist()):
        raise InputError(
            f"{problem.state.form.propositions[far[0]].text} is "
            f"{apart[owners == far[0]].min():.0f} m away, past the limit of the search area: "
            f"{window:.0f} m at a resolution of {resolution:g} m; "
            "use a coarser planner.resolution or narrower bounds"
        )


def area_note(window: float) -> str:
    """Return the words to add to a failure if only a part of the area was searched."""
    return "" if math.isinf(window) else f"; the search area ends {window:.0f} m from the start"
