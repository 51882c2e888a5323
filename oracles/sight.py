"""Clear lines, sides and headings, by brute force. Points are complex numbers.

Every blocked cell counts here, so this judges only landmarks that are not drawn in the grid.
"""

import numpy as np

from oracles.shapes import nearest_on_footprint

_RIM = np.exp(2j * np.pi * np.arange(48) / 48)


def sees(walls, thing, places, radius=0.0):
    """Return whether the lines to a landmark are clear from each place and a circle round it."""
    if walls is None or not len(places):
        return np.ones(len(places), dtype=bool)
    starts = places[:, None] + (np.append(0, radius * _RIM) if radius else 0)
    ends = nearest_on_footprint(thing, starts)
    x, y, yaw = walls.origin
    starts, ends = (
        (each - complex(x, y)) * np.exp(-1j * yaw) / walls.resolution for each in (starts, ends)
    )
    clear = np.ones(starts.shape, dtype=bool)
    for row, column in np.argwhere(walls.blocked):
        first, last = 0.0, 1.0
        for low, part in ((column, np.real), (row, np.imag)):
            step = np.where(part(ends - starts) == 0, 1e-30, part(ends - starts))
            one, other = (low - part(starts)) / step, (low + 1 - part(starts)) / step
            first = np.maximum(first, np.minimum(one, other))
            last = np.minimum(last, np.maximum(one, other))
        clear &= first > last
    return clear.all(axis=1)


def side_depths(atom, thing, places):
    """Return each place's distance from the edge of the atom's cone: positive inside it."""
    if atom.side is None or atom.cone >= np.pi:
        return np.full(np.shape(places), np.inf)
    towards = {"front": 1, "left": 1j, "back": -1, "right": -1j}[atom.side] * np.exp(1j * thing.yaw)
    local = (places - complex(*thing.mean)) / towards
    spare = atom.cone - np.abs(np.angle(local))
    return np.abs(local) * np.sin(spare.clip(-np.pi / 2, np.pi / 2))


def heading_errors(atom, target, places, yaws, camera_yaw=0.0):
    """Return the radians by which each yaw misses the atom's, or its camera misses the target."""
    wanted = np.angle(target - places) - camera_yaw if atom.yaw is None else atom.yaw
    return np.abs(np.angle(np.exp(1j * (yaws - wanted))))
