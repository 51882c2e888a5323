"""A polygonal body among walls, by Shapely; and random sites with little room for one."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely import affinity

from oracles.cases import Case, Walls, thing
from oracles.masks import area_of

CART = [(0.45, 0.3), (-0.45, 0.3), (-0.45, -0.3), (0.45, -0.3)]
_METRES, _RADIANS = 0.02, 0.02  # between the poses that are tried


def obstacle_shapes(case):
    """Return the shapes of a case's walls and keep-out mask."""
    kinds = (case.walls, blocked_shape), (case.keep_out, area_of)
    return [shape_of(grid) for grid, shape_of in kinds if grid]


def blocked_shape(walls):
    """Return the blocked cells as one shape, with a rim round the map."""
    return _blocked_shape(walls.blocked.tobytes(), walls.blocked.shape, *walls[1:])


@lru_cache(maxsize=4)
def _blocked_shape(cells, shape, resolution, origin):
    blocked = np.pad(np.frombuffer(cells, dtype=bool).reshape(shape), 1, constant_values=True)
    rows, ends = np.nonzero(np.diff(np.pad(blocked, ((0, 0), (1, 1))), axis=1))
    runs = shapely.union_all(shapely.box(ends[::2] - 1, rows[::2] - 1, ends[1::2] - 1, rows[::2]))
    runs = affinity.scale(runs.simplify(0), resolution, resolution, origin=(0, 0))
    runs = affinity.rotate(runs, origin[2], origin=(0, 0), use_radians=True)
    return affinity.translate(runs, *origin[:2])


def swept_poses(poses):
    """Return the poses and many between, which move evenly and turn the short way."""
    poses = np.array(poses, dtype=float)
    poses[:, 2] = np.unwrap(poses[:, 2])
    dense = [poses[:1]]
    for start, end in pairwise(poses):
        apart = np.abs(end - start) / (_METRES, _METRES, _RADIANS)
        dense.append(np.linspace(start, end, int(apart.max()) + 2)[1:])
    return np.concatenate(dense)


def bodies_at(footprint, poses):
    """Return the body's polygon at each pose."""
    poses = np.asarray(poses)
    corners = np.array(footprint) @ (1, 1j) * np.exp(1j * poses[:, 2:]) + poses[:, :2] @ [[1], [1j]]
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def body_gaps(footprint, poses, *shapes):
    """Return the body's distance from the nearest shape at each pose; 0 where they overlap."""
    bodies = bodies_at(footprint, poses)
    return np.min([shapely.distance(bodies, each) for each in shapes], axis=0)


def reversed_metres(poses):
    """Return how far a path goes backwards."""
    ahead = (np.diff(poses[:, :2], axis=0) @ (1, 1j) * np.exp(-1j * poses[1:, 2])).real
    return float(-ahead.clip(max=0).sum())


def random_footprint(random):
    """Return a box that need not be centred on the axle, a convex shape, or a forked one."""
    front, back, side = random.uniform((0.25, 0.05, 0.15), (0.6, 0.45, 0.3)).round(2).tolist()
    corners = [(front, side), (-back, side), (-back, -side), (front, -side)]
    kind = random.integers(4)
    if kind == 0:
        corners.append((front + 0.1, 0.0))
    elif kind == 1:
        corners += [(front, -side / 2), (0.1, -side / 2), (0.1, side / 2), (front, side / 2)]
    return corners[:: random.choice([-1, 1])]


def tight_site(seed):
    """Return a case with a footprint among racks, posts and a keep-out mask.

    Its aisles are a little wider than the body. The grid is turned, and the racks are turned in it.
    The first goal is in an aisle.
    """
    random = np.random.default_rng(seed)
    footprint, margin = random_footprint(random), float(random.choice([0, 0.03, 0.06]))
    aisle = np.ptp(np.array(footprint)[:, 1]) + 2 * margin + random.uniform(0.25, 0.5)
    cell, origin = float(random.choice([0.05, 0.1])), (*random.uniform(-3, 3, 2), random.normal())
    rows, columns = np.indices((round(9 / cell),) * 2)
    slant = np.exp(1j * random.choice([0, random.uniform(0, 3)]))
    places = ((columns + 0.5 + 1j * (rows + 0.5)) * cell - (4.5 + 4.5j)) / slant
    blocked = (np.abs(places.real) < 2) & (np.abs(np.abs(places.imag) - aisle / 2 - 0.35) < 0.3)
    if random.random() < 0.5:  # a dead end
        blocked |= (np.abs(places.real - 1.8) < 0.2) & (np.abs(places.imag) < aisle)
    blocked |= (random.random(blocked.shape) < 0.15 * cell**2) & (np.abs(places.imag) > 1.3)

    def in_world(place):
        point = (place * slant + 4.5 + 4.5j) * np.exp(1j * origin[2]) + complex(*origin[:2])
        return round(float(point.real), 2), round(float(point.imag), 2)

    walls = Walls(blocked, cell, tuple(map(float, origin)))
    patch = in_world(complex(*random.uniform((-3, 1.5), (1, 2))) * random.choice([-1, 1]))
    mask = Walls(np.full((3, 5), 100), 0.13, (*patch, float(random.uniform(-3, 3))))
    shapes = obstacle_shapes(Case("", walls=walls, keep_out=mask))
    while True:
        start = (*in_world(complex(*random.uniform(-3, 3, 2))), float(random.uniform(-3, 3)))
        if body_gaps(footprint, [start], *shapes)[0] > margin + 0.05:
            break
    x, y = in_world(random.uniform(-1.5, 0.5))
    along = round(np.angle(slant * np.exp(1j * origin[2]) * random.choice([-1, 1])), 2)
    inner, outer = f"at({x}, {y}, 0.3)", "at({}, {}, 0.8)".format(*in_world(-3.2 + 0j))
    task = random.choice(
        [
            f"F {inner}",
            f"F ({inner} & F {outer})",
            f"F at({x}, {y}, 0.3, yaw={along})",
            f"F ({outer} & X F {inner})",
            f"G F {inner} & G F {outer}",
            f"F facing(bay, 1, side=front) & F {outer}",
        ]
    )
    bay = thing("b", "bay", *in_world(-1j * (aisle / 2 + 0.04)), 0.02)
    bay = bay._replace(size=(0, 0), yaw=float(np.angle(1j * slant) + origin[2]))
    settings = {"footprint": footprint, "tracking_margin": margin, "timeout": 120}
    settings |= {"camera_yaw": float(random.choice([-1.57, 1.57]))}
    settings |= {"resolution": 0.15} if random.random() < 0.2 else {}
    return Case(str(task), [bay], start, walls=walls, settings=settings, keep_out=mask)
