"""What every shape can be asked. A `scale` is its ellipse's size in standard deviations.

Only `confine` bears on the promise. The others guide the search, whose paths are then certified.
"""

import math

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.atoms.shapes import box, disc, polygon
from ltl_semantic_planner.atoms.shapes.table import BOX, POLYGON, SHAPE, Shapes, is_uncertain
from ltl_semantic_planner.kernels.jit import inlined


def outline(shapes: Shapes, entry: int, scale: float) -> Floats:
    """Return the rim of where a box or a disc is sure as a goal, or possible as a hazard."""
    return (box.outline if shapes.rows[entry, SHAPE] == BOX else disc.outline)(shapes, entry, scale)


@inlined
def counts_in_disc(
    shapes: Shapes, entry: int, scale: float, x: float, y: float, margin: float
) -> bool:
    """Return whether a goal is sure all over a disc, or a hazard possible anywhere in it."""
    if shapes.rows[entry, SHAPE] == POLYGON:
        return polygon.counts_in_disc(shapes, entry, scale, x, y, margin)
    if shapes.rows[entry, SHAPE] == BOX:
        return box.counts_in_disc(shapes.rows[entry], scale, x, y, margin)
    return disc.counts_in_disc(shapes, entry, scale, x, y, margin)


@inlined
def counts_on_chord(
    shapes: Shapes, entry: int, scale: float, x0: float, y0: float, x1: float, y1: float
) -> bool:
    """Return whether a goal is sure all along a chord, or a hazard possible anywhere on it."""
    if shapes.rows[entry, SHAPE] == POLYGON:
        return polygon.counts_on_chord(shapes, entry, scale, x0, y0, x1, y1)
    if shapes.rows[entry, SHAPE] == BOX:
        return box.counts_on_chord(shapes.rows[entry], scale, x0, y0, x1, y1)
    return disc.counts_on_chord(shapes, entry, scale, x0, y0, x1, y1)


@inlined
def clearance(shapes: Shapes, entry: int, scale: float, x: float, y: float) -> float:
    """Return by about how many metres a point is on the wanted side; negative on the other."""
    if shapes.rows[entry, SHAPE] == POLYGON:
        return polygon.clearance(shapes, entry, scale, x, y)
    if shapes.rows[entry, SHAPE] == BOX:
        return box.clearance(shapes.rows[entry], scale, x, y)
    return disc.clearance(shapes, entry, scale, x, y)


@inlined
def estimated_risk(shapes: Shapes, entry: int, x0: float, y0: float, x1: float, y1: float) -> float:
    """Return about the chance that a chord is on the wrong side, or `FALSE`."""
    if shapes.rows[entry, SHAPE] == POLYGON:
        return polygon.estimated_risk(shapes, entry, x0, y0, x1, y1)
    if shapes.rows[entry, SHAPE] == BOX:
        return box.estimated_risk(shapes.rows[entry], x0, y0, x1, y1)
    return disc.estimated_risk(shapes, entry, x0, y0, x1, y1)


@inlined
def confine(
    shapes: Shapes,
    entry: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    rates: Floats,
    rays: Floats,
) -> None:
    """Raise the sectors' rates until no position within them puts a chord on the wrong side.

    Positions beyond `FAR` need not be ruled out for a hazard. `rays` is room to work in.
    """
    if shapes.rows[entry, SHAPE] == POLYGON:
        polygon.confine(shapes, entry, x0, y0, x1, y1, rates)
    elif shapes.rows[entry, SHAPE] == BOX:
        box.confine(shapes.rows[entry], x0, y0, x1, y1, rates, rays)
    else:
        disc.confine(shapes, entry, x0, y0, x1, y1, rates, rays)


@inlined
def scale_limit(
    shapes: Shapes, entry: int, x: float, y: float, resolution: float, margin: float
) -> tuple[float, float]:
    """Return the scale at which a hazard covers the start, or a goal loses its last lattice node.

    Also return the risk that the shape carries wherever the robot goes.
    """
    if not is_uncertain(shapes, entry):
        return math.inf, 0.0
    if shapes.rows[entry, SHAPE] == POLYGON:
        return polygon.scale_limit(shapes, entry, x, y)
    if shapes.rows[entry, SHAPE] == BOX:
        return box.scale_limit(shapes.rows[entry], x, y, resolution, margin)
    return disc.scale_limit(shapes, entry, x, y, resolution, margin)
