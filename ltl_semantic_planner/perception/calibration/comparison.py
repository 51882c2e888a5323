"""A fused map beside a survey: which landmarks are real, and how far each is off."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.tracking.publishing import landmark_of
from ltl_semantic_planner.world.ellipse import ellipse_scale, principal_axes
from ltl_semantic_planner.world.footprint import Footprint
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key

MOST_SURVEYED = 2_000
_MATCH, _MATCH_SIGMAS = 0.5, 4.0  # metres and standard deviations; the larger one counts
_ELLIPSE = ellipse_scale(0.95) ** 2
_MARGINS = np.arange(0, 3, 0.01)  # metres


class Mapped(NamedTuple):
    """A landmark without margins or doubt. `landmark` has the detector's mean scores."""

    landmark: Landmark
    existence: float

    @property
    def score(self) -> float:
        """Of its likeliest class."""
        return max(self.landmark.classes.values())


class Match(NamedTuple):
    """A surveyed object, the landmarks of its class on it, and what they need to be honest.

    Attributes:
        scale: the covariance scale with which each 95 % ellipse holds the object.
        goal_margin: the metres that bring each smaller box within the object.
        hazard_margin: the metres with which the larger boxes cover the object.
    """

    surveyed: Landmark
    mapped: list[Mapped]
    scale: float
    goal_margin: float
    hazard_margin: float


class Comparison(NamedTuple):
    """`ghosts` are of a surveyed class but on no such object; `unsurveyed` are of other classes."""

    matches: list[Match]
    missed: list[Landmark]
    ghosts: list[Mapped]
    unsurveyed: list[Mapped]


def class_of(landmark: Landmark) -> str:
    """Return the `name_key` of its likeliest class."""
    return name_key(landmark.likeliest_class)


def compare(fuser: Fuser, survey: LandmarkMap) -> Comparison:
    """Pair each landmark with the nearest surveyed object of its class, if one is near."""
    if len(survey) > MOST_SURVEYED:
        raise InputError(f"the survey has {len(survey)} objects; the limit is {MOST_SURVEYED}")
    fuser.landmarks()  # which weighs the objects against each other
    plain = replace(
        fuser.settings,
        goal_margin=0,
        hazard_margin=0,
        goal_existence=0,
        goal_score=0,
        class_scores="",
    )
    by_class, found = defaultdict(list), defaultdict(list)
    for index, each in enumerate(survey):
        by_class[class_of(each)].append(index)
    result = Comparison([], [], [], [])
    for track in fuser.confirmed:
        landmark = landmark_of(track, plain)
        mapped, centre = (
            Mapped(landmark, track.existence.probability(plain)),
            np.array([landmark.mean]),
        )
        gaps = {i: _distances(survey[i], centre)[0] for i in by_class.get(class_of(landmark), ())}
        if not gaps:
            result.unsurveyed.append(mapped)
        elif min(gaps.values()) > max(
            _MATCH, _MATCH_SIGMAS * principal_axes(landmark.covariance)[0]
        ):
            result.ghosts.append(mapped)
        else:
            found[min(gaps, key=gaps.__getitem__)].append(mapped)
    for index, each in enumerate(survey):
        if index in found:
            result.matches.append(_match(each, found[index], fuser.settings.goal_existence))
        else:
            result.missed.append(each)
    return result


def _match(surveyed: Landmark, mapped: list[Mapped], sure: float) -> Match:
    best = max(mapped, key=lambda each: each.existence)
    # A fragment in doubt is never a goal, so only the likeliest landmark need be right then.
    goals = [each.landmark for each in mapped if each is best or each.existence >= sure]
    scale = max(_misfit(each, surveyed) for each in goals) / _ELLIPSE
    if not surveyed.footprint.extent:  # it is a point, or its size was not measured
        return Match(surveyed, mapped, scale, 0.0, 0.0)
    rim = _rim(surveyed.footprint, surveyed.mean)
    uncovered = [
        _distances(each, rim, each.max_size) - _allowance(each, surveyed) for each, _ in mapped
    ]
    hazard_margin = max(float(np.min(uncovered, axis=0).max()), 0.0)
    goal_margin = max(_goal_margin(each, surveyed) for each in goals)
    return Match(surveyed, mapped, scale, goal_margin, hazard_margin)


def _misfit(landmark: Landmark, surveyed: Landmark) -> float:
    """Return the squared Mahalanobis distance of the centres, less what their sizes explain.

    A box that is too small may lie anywhere within the object, which the margins then mend.
    """
    true, own = surveyed.footprint, landmark.footprint
    axes = np.array([(true.cos, true.sin), (-true.sin, true.cos)])
    turn = np.abs(axes @ [(own.cos, -own.sin), (own.sin, own.cos)])
    slack = np.abs(np.add(true[:2], true.radius) - turn @ own[:2]) * bool(
        true.extent and own.extent
    )
    gap = axes @ np.subtract(surveyed.mean, landmark.mean)
    gap = axes.T @ (np.sign(gap) * (np.abs(gap) - slack).clip(0))
    return float(gap @ np.linalg.solve(np.add(landmark.covariance, surveyed.covariance), gap))


def _goal_margin(landmark: Landmark, surveyed: Landmark) -> float:
    size = landmark.min_size or landmark.size
    if not isinstance(size, tuple):
        return 0.0
    centre = float(_distances(surveyed, np.array([landmark.mean]))[0])
    # No margin moves the centre: if that is outside the object, the covariance has to say so.
    allowed = max(_allowance(landmark, surveyed), centre + 1e-6)
    for margin in _MARGINS.tolist():
        box = Footprint.of(
            (max(size[0] - 2 * margin, 0), max(size[1] - 2 * margin, 0)), landmark.yaw
        )
        if _distances(surveyed, _rim(box, landmark.mean)).max() <= allowed:
            break
    return float(margin)


def _allowance(landmark: Landmark, surveyed: Landmark) -> float:
    """Return the metres that need no margin: a plan at 0.95 keeps over 1.6 σ from an edge."""
    return math.hypot(*(principal_axes(each.covariance)[1] for each in (landmark, surveyed)))


def _rim(footprint: Footprint, centre: tuple[float, float]) -> Floats:
    """Return points along its edge, about a tenth of a side apart."""
    corners = footprint.outline(centre) if footprint.extent else np.array([centre])
    shares = np.linspace(0, 1, 10, endpoint=False)[:, None, None]
    return np.reshape(corners + shares * (np.roll(corners, 1, axis=0) - corners), (-1, 2))


def _distances(
    landmark: Landmark, points: Floats, size: tuple[float, float] | None = None
) -> Floats:
    footprint = Footprint.of(size or landmark.size, landmark.yaw)
    return footprint.distance(*(points - landmark.mean).T)
