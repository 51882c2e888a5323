"""Which literals are sure where, when each landmark is somewhere in its confidence ellipse."""

import numpy as np
from scipy import stats

from oracles.shapes import ellipse_distances, polygon_depths


class Labels:
    """Labels for ellipses that hold `level`, with a class trusted or ignored at `doubt`."""

    def __init__(self, case, level, doubt):
        self._case, self._doubt = case, doubt + 1e-12
        self._scale = np.sqrt(stats.chi2.ppf(level, 2))

    def on_discs(self, literal, centres, radius):
        """Return whether a literal is sure all over the disc about each centre."""
        return self._decide(literal, self._counted(literal, centres, radius))

    def on_chords(self, literal, starts, ends):
        """Return whether a literal is sure all along each chord, by the same landmarks."""
        points = np.linspace(starts, ends, 33)
        counted = self._counted(literal, points.reshape(-1, 2), 0.0)
        counted = counted.reshape(len(counted), *points.shape[:2])
        return self._decide(
            literal, counted.all(axis=1) if literal.positive else counted.any(axis=1)
        )

    def _decide(self, literal, counted):
        return (counted.sum(axis=0) >= literal.atom.count) == literal.positive

    def _counted(self, literal, centres, radius):
        """Return, as `[landmark, centre]`, what is surely near or, for a negation, may be."""
        case, (atom, positive, _) = self._case, literal
        margin, sigma = radius + case.setting("tracking_margin"), case.setting("position_sigma")
        if atom.kind == "inside":
            depths = polygon_depths(centres, case.regions[atom.name])
            margin += self._scale * sigma
            return np.array([depths > margin if positive else depths >= -margin])
        ellipses = (
            [(atom.point, np.zeros((2, 2)))] if atom.kind == "at" else self._ellipses(literal)
        )
        rows = []
        for mean, covariance in ellipses:
            least, greatest = ellipse_distances(
                centres, mean, covariance + sigma**2 * np.eye(2), self._scale, 512
            )
            rows.append(
                greatest + margin <= atom.radius if positive else least - margin <= atom.radius
            )
        return np.array(rows, dtype=bool).reshape(-1, len(centres))

    def _ellipses(self, literal):
        for each in self._case.things:
            chance = each.chance_of(literal.atom.classes)
            matters = 1 - chance <= self._doubt if literal.positive else chance > self._doubt
            if matters and literal.atom.name in (None, each.id):
                yield each.mean, each.covariance


def even_level(case, literals):
    """Return the level at which the M uncertain things involved share 98 % of the risk evenly."""
    atoms, lost = [literal.atom for literal in literals], case.setting("position_sigma") > 0
    involved = sum(
        any(
            atom.kind in ("near", "is")
            and atom.name in (None, each.id)
            and each.chance_of(atom.classes)
            for atom in atoms
        )
        for each in case.things
        if lost or each.covariance.any()
    )
    involved += lost and any(atom.kind in ("at", "inside") for atom in atoms)
    return 1 - 0.98 * (1 - case.delta) / max(1, involved)
