"""How often a path fulfils its task, in true maps drawn at random."""

from functools import cache

import numpy as np
from scipy import stats

from oracles import formulas
from oracles.shapes import in_polygon, points_along, root_of

COUPLINGS = ("independent", "together", "opposed")
"""How landmarks depend on each other. Each one's own distribution is the same in all three.

`together`: one draw moves them all the same way, and one decides all their classes.
`opposed`: one draw, turned by a different angle for each, so their failures seldom coincide.
That is the hard case for a bound that adds up risks.
"""
_SPACING = 0.05


def success_rate(case, poses, *, samples=4000, coupling="independent", seed=0):
    """Return the share of maps in which the task holds.

    The path is judged every 5 cm. A task with `X` is judged at the poses, and its parts without
    `X` every 5 cm as well. In each map the robot is off by its localisation error, and by the
    whole tracking margin in some direction.
    """
    random = np.random.default_rng(seed)
    positions, classes = _draw(case.things, samples, coupling, random)
    offsets = case.setting("position_sigma") * (random.standard_normal((samples, 2)) @ (1, 1j))
    offsets += case.setting("tracking_margin") * np.exp(2j * np.pi * random.random(samples))

    def holds(formula, points):
        places = points @ (1, 1j)

        @cache
        def truth(atom):
            if atom.kind == "inside":
                robot = places[:, None] + (offsets if offsets.any() else offsets[:1])
                return in_polygon(np.stack([robot.real, robot.imag], -1), case.regions[atom.name])
            if atom.kind == "at":
                return (
                    _count_near(places, [complex(*atom.point) - offsets], atom.radius, samples) > 0
                )
            centres = [
                np.where(_has_class(each, drawn, atom.classes), position - offsets, np.nan)
                for each, position, drawn in zip(case.things, positions, classes, strict=True)
                if atom.name in (None, each.id) and each.chance_of(atom.classes)
            ]
            return _count_near(places, centres, atom.radius, samples) >= atom.count

        return formulas.values(formula, truth, (len(points), samples))[0]

    formula, dense = formulas.parse(case.task), points_along(poses, _SPACING)
    if not formulas.uses_next(formula):
        return float(holds(formula, dense).mean())
    held = holds(formula, np.asarray(poses, dtype=float)[:, :2])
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


def _count_near(places, landmarks, radius, samples):
    """Return how many landmarks are near, as `[place, map]`. One at NaN is of another class."""
    counts = np.zeros((len(places), samples), dtype=np.int16)
    for centres in landmarks:
        present = centres[~np.isnan(centres)]
        if len(present):
            middle = present.mean()
            within = np.abs(places - middle) <= radius + np.abs(present - middle).max() + 1e-9
            apart = places[within, None] - centres
            counts[within] += apart.real**2 + apart.imag**2 <= radius**2
    return counts
