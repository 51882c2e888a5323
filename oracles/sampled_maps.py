"""How often a path fulfils its task, in true maps drawn at random."""

from functools import cache, partial

import numpy as np
from scipy import stats

from oracles import formulas
from oracles.shapes import from_footprint, in_polygon, polygon_depths, poses_along, root_of
from oracles.sight import heading_errors, sees, side_depths

COUPLINGS = ("independent", "together", "opposed")
"""How landmarks depend on each other. Each one's own distribution is the same in all three.

`together`: one draw moves them all the same way, and one decides all their classes.
`opposed`: one draw, turned by a different angle for each, so their failures seldom coincide.
That is the hard case for a bound that adds up risks.
"""
_SPACING = 0.05


def success_rate(case, poses, *, samples=4000, coupling="independent", seed=0, cycle_start=None):
    """Return the share of maps in which the task holds, on a path that may end in a cycle.

    The path is judged every 5 cm. A task with `X` is judged at the poses, and its parts without
    `X` every 5 cm as well. In each map the robot is off by its localisation error, and by the
    whole tracking margin in some direction. Headings, sides and clear lines are read on the means.
    """
    random = np.random.default_rng(seed)
    positions, classes = _draw(case.things, samples, coupling, random)
    offsets = case.setting("position_sigma") * (random.standard_normal((samples, 2)) @ (1, 1j))
    margin = case.setting("tracking_margin")
    strays = margin * np.exp(2j * np.pi * random.random(samples))
    offsets += strays

    def holds(formula, spaced):
        poses = spaced(path)
        loop = None if cycle_start is None else len(spaced(path[: cycle_start + 1]))
        places = poses[:, :2] @ (1, 1j)

        def admits(atom, target):
            """Return at which poses the heading is right."""
            if atom.within is None:
                return np.ones(len(places), dtype=bool)
            errors = heading_errors(atom, target, places, poses[:, -1], case.setting("camera_yaw"))
            return errors <= atom.within

        @cache
        def truth(atom):
            if atom.kind == "inside":
                robot = places[:, None] + (offsets if offsets.any() else offsets[:1])
                return _inside(robot, case.regions[atom.name], atom.margin)
            if atom.kind == "at":
                near = np.abs(places[:, None] + offsets - complex(*atom.point)) <= atom.radius
                return near & admits(atom, None)[:, None]
            counts = np.zeros((len(places), samples), dtype=np.int16)
            for each, position, drawn in zip(case.things, positions, classes, strict=True):
                if atom.name in (None, each.id) and each.chance_of(atom.classes):
                    mean, centres = complex(*each.mean), position - offsets
                    reach = atom.radius + np.abs(centres - mean).max() + 1e-9
                    rows = np.flatnonzero(from_footprint(each, places - mean) <= reach)
                    rows = rows[admits(atom, mean)[rows]]
                    if atom.is_goal and atom.kind != "is":
                        rows = rows[sees(case.opaque_walls, each, places[rows], margin)]
                    near = from_footprint(each, places[rows, None] - centres) <= atom.radius
                    if atom.side:
                        near &= side_depths(atom, each, places[rows, None] + strays) >= 0
                    counts[rows] += near & _has_class(each, drawn, atom.classes)
            return counts >= atom.count

        return formulas.values(formula, truth, (len(poses), samples), loop)[0]

    formula, dense = formulas.parse(case.task, case.things), partial(poses_along, spacing=_SPACING)
    path = np.asarray(poses, dtype=float)
    if case.opaque_walls:
        formula = formulas.with_goals_marked(formula)
    if not formulas.uses_next(formula):
        return float(holds(formula, dense).mean())
    held = holds(formula, np.asarray)
    for part in formulas.conjuncts(formula):
        if not formulas.uses_next(part):
            held = held & holds(part, dense)
    return float(held.mean())


def chance_of_so_few(rate, bound, samples=4000):
    """Return the chance of a sampled rate this low if the true one were exactly the bound."""
    return float(stats.binom.cdf(round(rate * samples), samples, bound))


def _draw(things, samples, coupling, random):
    """Return each landmark's positions, as complex numbers, and the indices of its classes."""
    shared_normal, shared_uniform = random.standard_normal((samples, 2)), random.random(samples)
    positions, classes = [], []
    for each in things:
        normal, uniform = shared_normal, shared_uniform
        if coupling == "independent":
            normal, uniform = random.standard_normal((samples, 2)), random.random(samples)
        elif coupling == "opposed":
            turned = normal @ (1, 1j) * np.exp(2j * np.pi * random.random())
            normal, uniform = np.column_stack([turned.real, turned.imag]), uniform + random.random()
        positions.append((normal @ root_of(each.covariance) + each.mean) @ (1, 1j))
        classes.append(np.cumsum(list(each.classes.values()))[:-1].searchsorted(uniform % 1))
    return positions, classes


def _has_class(thing, drawn, keys):
    return np.array([not keys or formulas.class_key(name) in keys for name in thing.classes])[drawn]


def _inside(places, corners, margin):
    points = np.stack([places.real, places.imag], -1)
    if not margin:
        return in_polygon(points, corners)
    return np.array([polygon_depths(row, corners) >= -margin for row in points])
