"""Distances by brute force. Points are rows of x and y."""

from itertools import pairwise

import numpy as np
from matplotlib.path import Path


def root_of(covariance):
    """Return the symmetric matrix whose square is the covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(variances.clip(0)) @ axes.T


def from_footprint(thing, offsets):
    """Return the distance of complex offsets from a footprint about 0; negative within it."""
    if np.ndim(thing.size) == 0:
        return np.abs(offsets) - (thing.size or 0) / 2
    local = offsets * np.exp(-1j * thing.yaw)
    along, across = np.abs(local.real) - thing.size[0] / 2, np.abs(local.imag) - thing.size[1] / 2
    return np.where((along > 0) & (across > 0), np.hypot(along, across), np.maximum(along, across))


def nearest_on_footprint(thing, places):
    """Return the point of a landmark at its mean that is nearest to each complex place."""
    mean, turn = complex(*thing.mean), np.exp(1j * thing.yaw)
    local = (places - mean) / turn
    if np.ndim(thing.size) == 0:
        return mean + turn * local * np.minimum(1, (thing.size or 0) / 2 / (np.abs(local) + 1e-30))
    length, width = np.divide(thing.size, 2)
    return mean + turn * (local.real.clip(-length, length) + 1j * local.imag.clip(-width, width))


def ellipse_distances(points, mean, covariance, scale, rim_points=2048, distance=np.abs):
    """Return each point's least and greatest distance from a filled ellipse.

    `distance` measures a complex offset from one of the ellipse's points.
    """
    angles = np.linspace(0, 2 * np.pi, rim_points, endpoint=False)
    rim = scale * np.column_stack([np.cos(angles), np.sin(angles)]) @ root_of(covariance)
    offsets = np.asarray(points, dtype=float) - mean
    distances = distance((offsets @ (1, 1j))[:, None] - rim @ (1, 1j))
    inverse = np.linalg.inv(covariance + 1e-14 * np.eye(2))
    inside = (offsets @ inverse * offsets).sum(axis=1) <= scale**2
    return np.where(
        inside, distance(np.zeros(1, dtype=complex)), distances.min(axis=1)
    ), distances.max(axis=1)


def in_polygon(points, corners):
    return Path(corners).contains_points(points.reshape(-1, 2)).reshape(points.shape[:-1])


def polygon_depths(points, corners):
    """Return each point's distance from a polygon's edge: positive inside, negative outside."""
    starts = np.asarray(corners) @ (1, 1j)
    edges = np.roll(starts, 1) - starts
    along = ((points @ (1, 1j))[:, None] - starts) / edges
    gaps = (np.abs(along - along.real.clip(0, 1)) * np.abs(edges)).min(axis=1)
    return np.where(in_polygon(points, corners), gaps, -gaps)


def wall_distances(points, walls):
    """Return each point's distance from the nearest blocked cell, or from the map's edge."""
    if walls is None:
        return np.full(len(points), np.inf)
    x, y, yaw = walls.origin
    local = (points - (x, y)) @ (1, 1j) * np.exp(-1j * yaw) / walls.resolution
    height, width = walls.blocked.shape
    rows, columns = np.nonzero(walls.blocked)
    distances = []
    for u, v in zip(local.real, local.imag, strict=True):
        across, up = np.abs(columns + 0.5 - u) - 0.5, np.abs(rows + 0.5 - v) - 0.5
        to_edge = max(0.0, min(u, v, width - u, height - v))
        distances.append(np.hypot(across.clip(0), up.clip(0)).min(initial=to_edge))
    return np.array(distances) * walls.resolution


def poses_along(poses, spacing):
    """Return the poses, and more at most `spacing` apart with the yaw of the pose after them."""
    poses = np.asarray(poses, dtype=float)
    if poses.shape[1] == 2:
        poses = np.column_stack([poses, np.full(len(poses), np.nan)])
    dense = [poses[:1]]
    for start, end in pairwise(poses):
        pieces = max(1, int(np.ceil(np.linalg.norm((end - start)[:2]) / spacing)))
        dense.append(np.linspace((*start[:2], end[2]), end, pieces + 1)[1:])
    return np.concatenate(dense)


def points_along(poses, spacing):
    """Return the positions of `poses_along`."""
    return poses_along(poses, spacing)[:, :2]
