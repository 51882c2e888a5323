"""Tasks that reach past the area that one search can cover."""

import math

import numpy as np

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.explain.goals import within_reach
from ltl_semantic_planner.risk.grounding import EXTENT, RADIUS, X, Y
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.search.graph.layout import lay_out
from ltl_semantic_planner.search.solve import first_resolution

_ALWAYS_SEARCHED = 1_000  # cells either side of the start


def check_area(query: Query) -> None:
    """Raise `InputError` if the task needs a goal that lies outside the search area."""
    grounding, resolution = query.grounding, first_resolution(query)
    rows, owners = grounding.entries[grounding.is_witness], grounding.owner[grounding.is_witness]
    apart = np.maximum(np.abs(rows[:, X] - query.start[0]), np.abs(rows[:, Y] - query.start[1]))
    apart -= rows[:, RADIUS] + rows[:, EXTENT]
    if apart.max(initial=0.0) <= _ALWAYS_SEARCHED * resolution:
        return
    window = lay_out(query, resolution).window
    far = np.setdiff1d(owners, owners[apart <= window])
    if len(far) and within_reach(query) and not within_reach(query, without=far.tolist()):
        raise InputError(
            f"{query.task.normal_form.propositions[far[0]].text} is "
            f"{apart[owners == far[0]].min():.0f} m away, past the limit of the search area: "
            f"{window:.0f} m at a resolution of {resolution:g} m; "
            "use a coarser planner.resolution or narrower bounds"
        )


def area_note(query: Query) -> str:
    """Return the words to add to a failure if only a part of the area was searched."""
    window = lay_out(query, first_resolution(query)).window
    return "" if math.isinf(window) else f"; the search area ends {window:.0f} m from the start"
