"""A track as the landmark that the planner is told of."""

from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.labels import parse_scores
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.tracking.track import Track
from ltl_semantic_planner.world.footprint import LARGEST_SIZE, NO_YAW, Sides
from ltl_semantic_planner.world.landmarks import Landmark

DOUBT = 0.45
"""What the scores of an object in doubt are multiplied by.

No class then reaches 0.5, so no plan counts on it as a goal. A score of 0.5 becomes 0.22, which is
still more risk than a plan may take with a hazard. Every map message and table can carry this.
"""
_SAME = 1e-6  # metres


def is_in_doubt(track: Track, settings: FusionSettings) -> bool:
    """Return whether the object may not exist, or its score is too low for its class."""
    if track.is_typed:
        return False
    estimate = track.estimate
    least = parse_scores(settings.class_scores).get(estimate.label, settings.goal_score)
    is_weak = least >= 1 or max(estimate.classes.values()) < least - 1e-9
    return is_weak or track.existence.probability(settings) < settings.goal_existence


def landmark_of(track: Track, settings: FusionSettings) -> Landmark:
    """Return a confirmed track as a landmark."""
    classes, position, _, box, _, _ = track.estimate
    if is_in_doubt(track, settings):
        classes = {name: DOUBT * score for name, score in classes.items()}
    xx, xy, yy = symmetric.widened(track.covariance, settings.localiser_sigma**2)
    least, most = _size_range(track, settings)
    return Landmark(
        id=track.id,
        classes=classes,
        mean=position[:2],
        covariance=(xx, xy, xy, yy),
        size=box[:2] if box else track.diameter,
        yaw=box.yaw if box else NO_YAW,
        min_size=least,
        max_size=most,
    )


def _size_range(track: Track, settings: FusionSettings) -> tuple[Sides, Sides]:
    box, extent = track.estimate.box, track.extent
    if box is None:
        return None, None
    # A table's sizes have the margins in them, which must not be added again with each restart.
    least, most = (given or box[:2] for given in track.given_sizes)
    if extent is not None:
        inner, outer = 2 * settings.goal_margin, 2 * settings.hazard_margin
        least = min(least[0], extent.least[0] - inner), min(least[1], extent.least[1] - inner)
        most = max(most[0], extent.most[0] + outer), max(most[1], extent.most[1] + outer)
    a, b = (max(v, 0.0) if v < side - _SAME else side for v, side in zip(least, box, strict=False))
    c, d = (
        min(v, LARGEST_SIZE) if v > side + _SAME else side
        for v, side in zip(most, box, strict=False)
    )
    return (a, b), (c, d)
