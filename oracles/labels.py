"""Which literals are sure where, when each landmark is somewhere in its confidence ellipse."""

from functools import partial

import numpy as np
from scipy import stats

from oracles.cases import thing
from oracles.shapes import ellipse_distances, from_footprint, polygon_depths
from oracles.sight import heading_errors, sees, side_depths


class Labels:
    """Labels for ellipses that hold `level`, with a class trusted or ignored at `doubt`."""

    def __init__(self, case, level, doubt):
        self._case, self._doubt = case, doubt + 1e-12
        self._known = {}
        self._scale = np.sqrt(stats.chi2.ppf(level, 2))

    def on_discs(self, literal, centres, radius, aim=None):
        """Return whether a literal is sure all over the disc about each centre.

        `aim(atom, target, places)` says where the heading is right. Without it, any is.
        """
        counted = self._counted(literal, centres, radius)
        return self._decide(literal, counted & self._aimed(literal, centres, aim))

    def on_chords(self, literal, starts, ends, aim=None):
        """Return whether a literal is sure all along each chord, by the same landmarks."""
        points = np.linspace(starts, ends, 33)
        counted = self._counted(literal, points.reshape(-1, 2), 0.0)
        counted = counted.reshape(len(counted), *points.shape[:2])
        counted = counted.all(axis=1) if literal.positive else counted.any(axis=1)
        return self._decide(literal, counted & self._aimed(literal, ends, aim))

    def _decide(self, literal, counted):
        return (counted.sum(axis=0) >= literal.atom.count) == literal.positive

    def _aimed(self, literal, centres, aim):
        if aim is None or literal.atom.within is None:
            return True
        targets = (complex(*each.mean) for each in self._things(literal))
        rows = [aim(literal.atom, target, centres @ (1, 1j)) for target in targets]
        return np.array(rows, dtype=bool).reshape(len(rows), -1) if rows else True

    def _counted(self, literal, centres, radius):
        """Return, as `[landmark, centre]`, what is surely near or, for a negation, may be."""
        key = (literal.atom, literal.positive, centres.tobytes(), radius)
        if key not in self._known:
            rows = list(self._rows(literal, centres, radius))
            self._known[key] = np.array(rows, dtype=bool).reshape(-1, len(centres))
        return self._known[key]

    def _rows(self, literal, centres, radius):
        case, (atom, positive, _) = self._case, literal
        margin, sigma = radius + case.setting("tracking_margin"), case.setting("position_sigma")
        if atom.kind == "inside":
            depths = polygon_depths(centres, case.regions[atom.name]) + atom.margin
            margin += self._scale * sigma
            yield depths > margin if positive else depths >= -margin
            return
        for each in self._things(literal):
            covariance, distance = (
                each.covariance + sigma**2 * np.eye(2),
                partial(from_footprint, each),
            )
            least, greatest = ellipse_distances(
                centres, each.mean, covariance, self._scale, 512, distance
            )
            row = greatest + margin <= atom.radius if positive else least - margin <= atom.radius
            row &= side_depths(atom, each, centres @ (1, 1j)) >= (margin if positive else -margin)
            if positive and atom.kind in ("near", "facing"):
                row[row] = sees(case.opaque_walls, each, centres[row] @ (1, 1j), margin)
            yield row

    def _things(self, literal):
        if literal.atom.kind == "at":
            yield thing("", "", *literal.atom.point)
            return
        for each in self._case.things:
            chance = each.chance_of(literal.atom.classes)
            matters = 1 - chance <= self._doubt if literal.positive else chance > self._doubt
            if matters and literal.atom.name in (None, each.id):
                yield each


def exact_aim(case, yaws):
    """Return the `aim` of a robot with these yaws."""
    errors = partial(heading_errors, yaws=yaws, camera_yaw=case.setting("camera_yaw"))
    return lambda atom, *where: np.atleast_1d(errors(atom, *where) <= atom.within)


def cautious_aim(case, lattice, yaws):
    """Return the `aim` that a search allows itself, which leaves room for the robot to be off."""

    def aim(atom, target, places):
        if atom.yaw is None:
            swing = np.arcsin(np.minimum(case.setting("tracking_margin") / abs(target - places), 1))
            allowed = atom.within - np.minimum(0.05 + swing, 0.6 * atom.within)
        else:
            nearest = heading_errors(atom, target, places, np.array(lattice.headings)).min()
            allowed = min(atom.within, nearest + 1e-9)
        errors = heading_errors(atom, target, places, yaws, case.setting("camera_yaw"))
        return np.broadcast_to(errors <= allowed, len(places))

    return aim


def even_level(case, literals):
    """Return the level at which the M uncertain things involved share 98 % of the risk evenly."""
    atoms, lost = [literal.atom for literal in literals], case.setting("position_sigma") > 0
    involved = sum(
        any(
            atom.kind in ("near", "facing", "is")
            and atom.name in (None, each.id)
            and each.chance_of(atom.classes)
            for atom in atoms
        )
        for each in case.things
        if lost or each.covariance.any()
    )
    involved += lost and any(atom.kind in ("at", "inside") for atom in atoms)
    return 1 - 0.98 * (1 - case.delta) / max(1, involved)
