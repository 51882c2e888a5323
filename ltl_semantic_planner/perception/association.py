"""Data association: which sighting is of which track, and which tracks are one object."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.detections import Sighting
from ltl_semantic_planner.perception.track import Track

GATE = 13.8
"""The squared Mahalanobis distance within which 99.9 % of an object's sightings lie."""
_MERGE_GATE = 6.0
_OTHER_CLASS = 0.02  # how likely a detector is to give an object a class that it never had
_UNCONFIRMED = 2.0  # in doubt, a sighting is of the object that is known to exist
_EXTENT = 0.2  # of its length: how far the visible part's centre may be from an object's own
_HEIGHT_SIGMA = 0.25  # metres
_SIZE_SIGMA = 0.7  # of the logarithm of a length
_SAME_SPOT = 0.05  # metres
_FORBIDDEN = 1e6
# The evidence for two objects, in frames that showed only one of them.
_TOGETHER, _SURELY_TWO, _ONE_OBJECT = 30, 1000, -15


def distinct(sightings: Sequence[Sighting]) -> list[Sighting]:
    """Return a frame's sightings, without second boxes that the detector put on one object."""
    kept: list[Sighting] = []
    by_label: dict[str, list[tuple[list[float], float]]] = {}
    for each in sorted(sightings, key=lambda each: -max(each.classes.values())):
        place, reach = each.position.tolist(), min(each.box[:2]) / 2 if each.box else 0.0
        alike = by_label.setdefault(each.label, [])
        if all(math.dist(place, at) > max(_SAME_SPOT, min(reach, own)) for at, own in alike):
            alike.append((place, reach))
            kept.append(each)
    return kept


def assign(
    sightings: Sequence[Sighting], tracks: Sequence[Track], sigma: float, kept: Collection[str]
) -> dict[int, Track]:
    """Return the likeliest one-to-one match, by each sighting's index. Some may have none.

    Args:
        sightings: of one frame.
        tracks: those that they may be of.
        sigma: how far the localiser may have erred since the tracks were seen.
        kept: the classes that are never fused with another.
    """
    if not (sightings and tracks):
        return {}
    misfits, spreads = _misfits(sightings, tracks, sigma)
    for i, j in np.argwhere(misfits <= GATE).tolist():
        label, track = sightings[i].label, tracks[j]
        # A wide or unchecked ellipse would swallow its neighbours, and lose its class to them.
        is_loose = (not track.hits or track.slip.any()) and not track.share_of(label)
        labels = {label, track.estimate.label}
        if is_loose or (len(labels) > 1 and not labels.isdisjoint(kept)):
            misfits[i, j] = _FORBIDDEN
    costs = misfits + spreads + [0.0 if track.id else _UNCONFIRMED for track in tracks]
    # Leaving a sighting out costs a little more than its worst match that is allowed.
    allowed = misfits <= GATE
    alone = np.where(allowed, costs - misfits, -_FORBIDDEN).max(axis=1, keepdims=True) + GATE
    gains = np.where(allowed, costs - alone, 0.0)
    rows, columns = (each.tolist() for each in linear_sum_assignment(gains))
    return {i: tracks[j] for i, j in zip(rows, columns, strict=True) if allowed[i, j]}


def duplicates(seen: Sequence[Track], in_view: Sequence[Track], sigma: float) -> list[list[Track]]:
    """Weigh one frame, and return the pairs of tracks that are one object. None is in two pairs.

    Two objects show up in one frame sooner or later. Two tracks of one object take turns.
    """
    tracks = list(dict.fromkeys([*seen, *in_view]))
    if not seen or len(tracks) < 2:
        return []
    misfits, _ = _misfits([track.estimate for track in seen], tracks, sigma)
    pairs, taken = [], set[Track]()
    for i, j in np.argwhere(misfits <= GATE).tolist():
        one, other = seen[i], tracks[j]
        if j <= i or one.estimate.label != other.estimate.label:
            continue
        evidence = one.distinctness.get(other, 0) + (_TOGETHER if j < len(seen) else -1)
        evidence = min(max(evidence, _ONE_OBJECT), _SURELY_TWO)
        one.distinctness[other] = other.distinctness[one] = evidence
        if evidence == _ONE_OBJECT and misfits[i, j] <= _MERGE_GATE and not taken & {one, other}:
            pairs.append([one, other])
            taken |= {one, other}
    return pairs


def _misfits(
    sightings: Sequence[Sighting], tracks: Sequence[Track], sigma: float
) -> tuple[Floats, Floats]:
    """Return −2 log of each pair's likelihood in two parts: a χ², and the gate's log-area."""
    estimates = [track.estimate for track in tracks]
    gaps = np.array([s.position for s in sightings])[:, None] - [e.position for e in estimates]
    new, old = np.array([[s.length] for s in sightings]), np.array([e.length for e in estimates])
    joint = np.array([s.covariance for s in sightings])[:, None] + [t.covariance for t in tracks]
    round_part = sigma**2 + (_EXTENT * np.minimum(new, old)) ** 2
    xx, xy, yy = joint[..., 0, 0] + round_part, joint[..., 0, 1], joint[..., 1, 1] + round_part
    dx, dy, dz = gaps[..., 0], gaps[..., 1], np.nan_to_num(gaps[..., 2])
    determinants = xx * yy - xy * xy
    misfits = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinants
    tall = np.array([e.box.height if e.box else 0.0 for e in estimates])
    misfits += dz**2 / (_HEIGHT_SIGMA**2 + (_EXTENT * tall) ** 2 + np.minimum(xx, yy))
    for i, j in np.argwhere(misfits <= GATE).tolist():
        share = tracks[j].share_of(sightings[i].label)
        misfits[i, j] -= 2 * math.log(max(share, _OTHER_CLASS))
        if share < 1 and new[i, 0] and old[j]:  # a cup is not the table that it stands on
            misfits[i, j] += (math.log(new[i, 0] / old[j]) / _SIZE_SIGMA) ** 2
    return misfits, np.log(determinants)
