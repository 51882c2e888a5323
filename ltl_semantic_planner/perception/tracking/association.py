"""Data association: which sighting is of which track, and which tracks are one object."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.detections import Sighting
from ltl_semantic_planner.perception.tracking.extent import LARGE, SOLID, overlap, touch
from ltl_semantic_planner.perception.tracking.track import Track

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
# The share of the smaller box that must lie in the larger for it to be a part of the same object.
# Neighbours overlap a little through noise, so those that were seen side by side need more.
_PART, _SURELY_PART = 0.25, 0.6
_OTHER_PASS = 0.25  # the least difference in their shares of a correction between two copies
_NEIGHBOURS = 8
# The evidence for two objects, in frames that showed only one of them.
_TOGETHER, _SURELY_TWO, _IN_TURN, _ONE_OBJECT = 30, 1000, -5, -15


def distinct(sightings: Sequence[Sighting]) -> list[Sighting]:
    """Return a frame's sightings, without second boxes that the detector put on one object."""
    kept: list[Sighting] = []
    by_label: dict[str, list[tuple[Sequence[float], float]]] = {}
    for each in sorted(sightings, key=lambda each: -max(each.classes.values())):
        place, reach = each.position, min(each.box[:2]) / 2 if each.box else 0.0
        alike = by_label.setdefault(each.label, [])
        near = max(_SAME_SPOT, reach)
        close = [(gap, own) for at, own in alike if (gap := math.dist(place, at)) <= near]
        if all(gap > max(_SAME_SPOT, own) for gap, own in close):
            alike.append((place, reach))
            kept.append(each)
    return kept


def assign(
    sightings: Sequence[Sighting], tracks: Sequence[Track], sigma: float, kept: Collection[str]
) -> dict[int, Track]:
    """Return the likeliest match, by each sighting's index. Some may have none.

    It is one to one, except that a sighting which is left over may be a part of a large object.

    Args:
        sightings: of one frame.
        tracks: those that they may be of.
        sigma: how far the localiser may have erred since the tracks were seen.
        kept: the classes that are never fused with another.
    """
    if not (sightings and tracks):
        return {}
    rows = np.array([(*each.position, *each.covariance, each.length) for each in sightings])
    misfits, spreads = _misfits(rows, np.array([track.row for track in tracks]), sigma)
    for i, j in np.argwhere(misfits <= GATE).tolist():
        if (label := sightings[i].label) == (track := tracks[j]).estimate.label:
            continue
        share = track.share_of(label)
        # A wide or unchecked ellipse would swallow its neighbours, and lose its class to them.
        is_loose = (not track.hits or track.slip) and not share
        if is_loose or label in kept or track.estimate.label in kept:
            misfits[i, j] = _FORBIDDEN
        misfits[i, j] -= 2 * math.log(max(share, _OTHER_CLASS))
        if sightings[i].length and track.estimate.length:  # a cup is not its table
            misfits[i, j] += (
                math.log(sightings[i].length / track.estimate.length) / _SIZE_SIGMA
            ) ** 2
    costs = misfits + spreads + [0.0 if track.id else _UNCONFIRMED for track in tracks]
    # Leaving a sighting out costs a little more than its worst match that is allowed.
    allowed = misfits <= GATE
    alone = np.where(allowed, costs - misfits, -_FORBIDDEN).max(axis=1, keepdims=True) + GATE
    gains = np.where(allowed, costs - alone, 0.0)
    pairs = zip(*(each.tolist() for each in linear_sum_assignment(gains)), strict=True)
    matches = {i: tracks[j] for i, j in pairs if allowed[i, j]}
    for i, sighting in enumerate(sightings):
        if i not in matches and sighting.box:
            alike = (track for track in tracks if track.estimate.label == sighting.label)
            large = (t for t in alike if max(t.estimate.length, sighting.length) >= LARGE)
            shares = {track: overlap(sighting, track.estimate) for track in large}
            whole = max(shares, key=shares.__getitem__, default=None)
            if whole and shares[whole] >= (_SURELY_PART if whole in matches.values() else _PART):
                matches[i] = whole
    return matches


def duplicates(
    seen: Sequence[Track], in_view: Sequence[Track], nearby: Sequence[Track], sigma: float
) -> list[list[Track]]:
    """Weigh one frame, and return the pairs of tracks that are one object. None is in two pairs.

    Two objects show up in one frame sooner or later. Two tracks of one object take turns, or the
    box of one has grown over the other.
    """
    pictured = dict.fromkeys([*seen, *in_view])
    # A part of a large object may be in the picture when its centre is not.
    partly = (track for track in nearby if track.estimate.length >= LARGE and not track.is_typed)
    tracks = list(pictured | dict.fromkeys(partly))
    if not seen or len(tracks) < 2:
        return []
    rows, labels = np.array([t.row for t in tracks]), np.array([t.estimate.label for t in tracks])
    own = rows[: len(seen)]
    misfits, _ = _misfits(own, rows, sigma)
    gaps = np.hypot(own[:, :1] - rows[:, 0], own[:, 1:2] - rows[:, 1])
    lengths = own[:, 6:7], rows[:, 6]
    may_overlap = (gaps < 0.7 * np.add(*lengths)) & (np.maximum(*lengths) >= SOLID)
    is_alike = labels[: len(seen), None] == labels
    pairs, taken = [], set[Track]()
    for i, j in np.argwhere(np.triu(((misfits <= GATE) | may_overlap) & is_alike, 1)).tolist():
        one, other = seen[i], tracks[j]
        evidence = one.distinctness.get(other, 0)
        if other in pictured or evidence <= 0:  # a known neighbour may just be out of the picture
            evidence += _TOGETHER if j < len(seen) else -1
        evidence = min(max(evidence, _ONE_OBJECT), _SURELY_TWO)
        one.distinctness[other] = other.distinctness[one] = evidence
        is_one = evidence == _ONE_OBJECT and misfits[i, j] <= _MERGE_GATE
        if may_overlap[i, j]:
            small, large = sorted((one, other), key=lambda each: each.estimate.length)
            is_large = large.estimate.length >= LARGE
            if large.id and (is_large or small.id):
                least = _PART if is_large and evidence <= 0 else _SURELY_PART
                is_one |= overlap(one.estimate, other.estimate) >= least
                is_one |= is_large and evidence <= _IN_TURN and touch(one.estimate, other.estimate)
        if is_one and not taken & {one, other}:
            pairs.append([one, other])
            taken |= {one, other}
    return pairs


def copies(shares: Mapping[Track, float], sigma: float) -> list[list[Track]]:
    """Return the pairs of tracks that a correction has brought together. None is in two pairs.

    Args:
        shares: each track's share of the correction. Tracks with about the same share were seen
            on the same pass, and moved together.
        sigma: the localiser's error.
    """
    tracks, found = list(shares), []
    if len(tracks) < 2:
        return []
    places = np.array([track.row[:2] for track in tracks])
    moved = [index for index, track in enumerate(tracks) if shares[track] >= _OTHER_PASS]
    nearest = KDTree(places).query(places[moved], min(_NEIGHBOURS, len(tracks)))[1]
    for index, neighbours in zip(moved, np.asarray(nearest).tolist(), strict=True):
        one = tracks[index]
        for other in (tracks[each] for each in neighbours):
            if (
                shares[one] - shares[other] >= _OTHER_PASS
                and one.estimate.label == other.estimate.label
                and one.distinctness.get(other, 0) <= 0
                and not abs(one.row[2] - other.row[2]) > 2 * _HEIGHT_SIGMA
            ):
                round_part = 2 * sigma**2 + (_EXTENT * min(one.row[6], other.row[6])) ** 2
                joint = symmetric.widened(
                    symmetric.added(one.covariance, other.covariance), round_part
                )
                misfit = symmetric.quadratic(symmetric.inverse(joint), one.place - other.place)
                found.append((misfit, [one, other]))
    pairs, taken = [], set[Track]()
    for misfit, pair in sorted(found, key=lambda each: each[0]):
        if misfit <= _MERGE_GATE and taken.isdisjoint(pair):
            pairs.append(pair)
            taken.update(pair)
    return pairs


def mark_contested(tracks: Sequence[Track]) -> None:
    """Mark each track that shares its space with a likelier one of another class.

    A sofa's back may pass for a chair, and the whole of it for a bed. A cup on a table is above it.
    """
    for track in tracks:
        track.existence.is_contested = False
    boxed = [track for track in tracks if track.estimate.box and track.hits]
    places = KDTree(np.reshape([track.row[:2] for track in boxed], (-1, 2)))
    for large in (track for track in boxed if track.estimate.length >= LARGE):
        for index in places.query_ball_point(large.row[:2], large.estimate.length):
            small = boxed[index]
            if (
                small.estimate.label != large.estimate.label
                and abs(small.row[2] - large.row[2]) < max(small.row[7], large.row[7]) / 2
                and overlap(small.estimate, large.estimate) >= _SURELY_PART
            ):
                min(small, large, key=lambda t: t.existence.support).existence.is_contested = True


def _misfits(new: Floats, old: Floats, sigma: float) -> tuple[Floats, Floats]:
    """Return −2 log of each pair's likelihood in two parts: a χ², and the gate's log-area.

    Both arguments have rows as `Track.row`, of which `new` may lack the height.
    """
    new, old = new.T[:, :, None], old.T
    dx, dy, dz = new[:3] - old[:3, None]
    dz[np.isnan(dz)] = 0.0
    round_part = sigma**2 + (_EXTENT * np.minimum(new[6], old[6])) ** 2
    xx, xy, yy = new[3] + old[3] + round_part, new[4] + old[4], new[5] + old[5] + round_part
    determinants = np.maximum(xx * yy - xy * xy, 1e-14 * xx * yy)
    misfits = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinants
    misfits += dz**2 / (_HEIGHT_SIGMA**2 + (_EXTENT * old[7]) ** 2 + np.minimum(xx, yy))
    return misfits, np.log(determinants)
