"""Which side of a landmark is its own.

A grid does not say where a cupboard ends and the wall behind it begins. But the wall parts the free
cells in a thin band around the cupboard, and the room that it stands in has the most of them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.walls import Walls, in_cells, walls_of

# Columns of `Sides.bodies`, in the grid's own frame and in cells. The last five are a `Footprint`.
U, V, HALF_LENGTH, HALF_WIDTH, COS, SIN, RADIUS = range(7)
# Columns of `Sides.windows`.
LEFT, LOW, COLUMNS, ROWS, FIRST = range(5)
NEITHER, OWN, OTHER = range(3)

# In metres.
DEEPEST = 1.5
"""A landmark that is farther than this from free space is not taken for a piece of furniture."""
_NARROWEST = 0.3  # a narrower gap is a hollow in the furniture, and no room
_BAND = 0.15  # by which the cells may stick out of a footprint
_SHALLOW = 0.6  # a landmark in unknown cells, this near to free ones, is on a counter or a shelf

_BAND_PER_DEPTH = 1.5  # reaches the corners of a square
_LEAST_ENCLOSED = 0.2  # of the band; what is deep behind one flat wall has less of it free
_RIVAL = 0.6  # of the largest side's area
_MOST_CELLS = 1 << 20  # for one landmark
_MOST_CELLS_IN_ALL = 1 << 27
_MOST_REMEMBERED = 8


class Sides(NamedTuple):
    """Tables for compiled code, with a row for each landmark.

    Attributes:
        windows: the block of the grid that `cells` describes. A point in the open has none.
        cells: `OWN` for free cells on the landmark's side, and `OTHER` for the other free ones.
    """

    bodies: Floats
    windows: Ints
    cells: NDArray[np.uint8]


NO_SIDES = Sides(np.empty((0, 7)), np.empty((0, 5), dtype=np.int64), np.empty(0, dtype=np.uint8))


def sides_of(occupancy: OccupancyMap, means: Floats, footprints: Floats) -> Sides:
    """Return the sides of these landmarks. Unknown cells are solid, as furniture's insides are."""
    bodies = np.concatenate([means, footprints], axis=1)
    key, memo = (occupancy.origin, bodies.tobytes()), occupancy.remembered_sides
    if (known := memo.get(key)) is not None:
        return Sides(*known)
    given = occupancy.as_given or occupancy
    windows, bands = np.zeros((len(bodies), 5), dtype=np.int64), np.zeros((len(bodies), 2))
    total, largest = _lay_out(walls_of(given), bodies, windows, bands)
    sides = Sides(bodies, windows, np.zeros(total, dtype=np.uint8))
    work = np.empty((2, largest), dtype=np.int32), np.empty((2, largest + 1))
    _fill(given.blocked, given.unknown, given.resolution, sides, bands, *work)
    if len(memo) >= _MOST_REMEMBERED:
        memo.clear()
    memo[key] = sides
    return sides


@inlined
def towards_body(body: Floats, u: float, v: float) -> tuple[float, float]:
    """Return the step from a point to the nearest one of a footprint."""
    cos, sin, du, dv = body[COS], body[SIN], u - body[U], v - body[V]
    along, across = cos * du + sin * dv, cos * dv - sin * du
    along = min(max(along, -body[HALF_LENGTH]), body[HALF_LENGTH]) - along
    across = min(max(across, -body[HALF_WIDTH]), body[HALF_WIDTH]) - across
    share = max(0.0, 1 - body[RADIUS] / (norm(along, across) + 1e-300)) if body[RADIUS] else 1.0
    return share * (cos * along - sin * across), share * (sin * along + cos * across)


@inlined
def is_point(body: Floats) -> bool:
    """Return whether a landmark has no footprint."""
    return bool(body[HALF_LENGTH] + body[HALF_WIDTH] + body[RADIUS] == 0)


@inlined
def _apart(body: Floats, column: int, row: int) -> float:
    return norm(*towards_body(body, column + 0.5, row + 0.5))


@inlined
def _is_free(blocked: Bools, column: int, row: int) -> bool:
    rows, columns = blocked.shape
    return bool(0 <= row < rows and 0 <= column < columns and not blocked[row, column])


@inner
def _is_roomy(blocked: Bools, column: int, row: int, needed: int) -> bool:
    """Return whether a cell is in a run of this many free ones, along both its row and column."""
    if not _is_free(blocked, column, row):
        return False
    for across in range(2):
        run = 1
        for sign in (-1, 1):
            at_column, at_row = column + sign * across, row + sign * (1 - across)
            while run < needed and _is_free(blocked, at_column, at_row):
                run += 1
                at_column, at_row = at_column + sign * across, at_row + sign * (1 - across)
        if run < needed:
            return False
    return True


@inner
def _window(blocked: Bools, body: Floats, band: float) -> tuple[int, int, int, int]:
    """Return the first column and row near a footprint, and how many of each."""
    rows, columns = blocked.shape
    cos, sin, more = abs(body[COS]), abs(body[SIN]), body[RADIUS] + band
    wide = cos * body[HALF_LENGTH] + sin * body[HALF_WIDTH] + more
    high = sin * body[HALF_LENGTH] + cos * body[HALF_WIDTH] + more
    left, low = int(min(max(body[U] - wide, 0), columns)), int(min(max(body[V] - high, 0), rows))
    across = int(min(max(body[U] + wide + 1, 0), columns)) - left
    up = int(min(max(body[V] + high + 1, 0), rows)) - low
    return (left, low, across, up) if across * up <= _MOST_CELLS else (0, 0, 0, 0)


@inner
def _depth(blocked: Bools, body: Floats, resolution: float) -> float:
    """Return how many cells part a footprint from the nearest roomy one around it."""
    needed, least, band = int(_NARROWEST / resolution), math.inf, 1.0
    while True:
        left, low, columns, rows = _window(blocked, body, band)
        for row in range(low, low + rows):
            for column in range(left, left + columns):
                if not blocked[row, column]:
                    apart = _apart(body, column, row)
                    if 0 < apart < least and _is_roomy(blocked, column, row, needed):
                        least = apart
        if least <= band or band >= DEEPEST / resolution:
            return least if least <= band else math.inf
        band = min(3 * band, DEEPEST / resolution)


@kernel
def _lay_out(walls: Walls, bodies: Floats, windows: Ints, bands: Floats) -> tuple[int, int]:
    """Move the bodies into the grid's frame, and give each a window. Return the cells needed."""
    blocked, resolution = walls.blocked, walls.resolution
    total = largest = 0
    for index in range(len(bodies)):
        body = bodies[index]
        body[U], body[V] = in_cells(walls, body[U], body[V])
        cos, sin = body[COS], body[SIN]
        body[COS], body[SIN] = walls.cos * cos + walls.sin * sin, walls.cos * sin - walls.sin * cos
        for length in (HALF_LENGTH, HALF_WIDTH, RADIUS):
            body[length] /= resolution
        column, row = math.floor(body[U]), math.floor(body[V])
        if is_point(body) and _is_roomy(blocked, column, row, int(_NARROWEST / resolution)):
            continue
        depth = _depth(blocked, body, resolution)
        if depth == math.inf or total > _MOST_CELLS_IN_ALL:
            continue
        band = _BAND_PER_DEPTH * depth + max(_BAND / resolution, 1.0)
        window = windows[index]
        window[LEFT], window[LOW], window[COLUMNS], window[ROWS] = _window(blocked, body, band)
        window[FIRST], bands[index, 0], bands[index, 1] = total, depth, band
        total += window[COLUMNS] * window[ROWS]
        largest = max(largest, window[COLUMNS] * window[ROWS])
    return total, largest


@inner
def _flood(
    blocked: Bools, body: Floats, window: Ints, band: float, needed: int, first: int, work: Ints
) -> tuple[float, float]:
    """Give the band's free cells that join `first` its number.

    Return how many of them are roomy and around the footprint, and the nearest one's distance from
    the mean. A part that never leaves the band is a hollow, and has none.
    """
    parts, pending, size = work[0], work[1], 1
    pending[0], area, nearest, leads_out = first, 0.0, math.inf, False
    while size:
        size -= 1
        column = window[LEFT] + pending[size] % window[COLUMNS]
        row = window[LOW] + pending[size] // window[COLUMNS]
        if _apart(body, column, row) > 0 and _is_roomy(blocked, column, row, needed):
            area += 1
            nearest = min(nearest, norm(column + 0.5 - body[U], row + 0.5 - body[V]))
        for across, up in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            if not _is_free(blocked, column + across, row + up):
                continue
            cell = _cell_in(window, column + across, row + up)
            if cell >= 0 and parts[cell]:
                continue
            if cell < 0 or _apart(body, column + across, row + up) > band:
                leads_out = True
            else:
                parts[cell], pending[size] = parts[first], cell
                size += 1
    return area * leads_out, nearest


@inlined
def _cell_in(window: Ints, column: int, row: int) -> int:
    column, row = column - window[LEFT], row - window[LOW]
    is_within = 0 <= column < window[COLUMNS] and 0 <= row < window[ROWS]
    return int(row * window[COLUMNS] + column) if is_within else -1


@inlined
def side_at(sides: Sides, index: int, column: int, row: int) -> int:
    """Return on which side of a landmark a cell lies."""
    window = sides.windows[index]
    cell = _cell_in(window, column, row)
    return int(sides.cells[window[FIRST] + cell]) if cell >= 0 else NEITHER


@kernel
def _fill(
    blocked: Bools,
    unknown: Bools,
    resolution: float,
    sides: Sides,
    bands: Floats,
    work: Ints,
    measures: Floats,
) -> None:
    parts, areas, gaps, needed = work[0], measures[0], measures[1], int(_NARROWEST / resolution)
    for index in range(len(bands)):
        body, window = sides.bodies[index], sides.windows[index]
        depth, band, size = bands[index, 0], bands[index, 1], window[COLUMNS] * window[ROWS]
        if not size:
            continue
        parts[:size] = 0
        count, best, around, areas[0] = 0, 0, 0.0, 0.0
        for row in range(window[LOW], window[LOW] + window[ROWS]):
            for column in range(window[LEFT], window[LEFT] + window[COLUMNS]):
                cell = _cell_in(window, column, row)
                if not (blocked[row, column] or parts[cell]) and _apart(body, column, row) <= band:
                    count += 1
                    parts[cell] = count
                    areas[count], gaps[count] = _flood(
                        blocked, body, window, band, needed, cell, work
                    )
                    around += areas[count]
                    if areas[count] > areas[best]:
                        best = count
        column, row = math.floor(body[U]), math.floor(body[V])
        at_mean = _cell_in(window, column, row)
        stands_free = at_mean >= 0 and areas[parts[at_mean]] > 0
        if stands_free:
            best = int(parts[at_mean])
        is_deep = depth > _SHALLOW / resolution and (at_mean < 0 or unknown[row, column])
        if not best or (is_deep and around < _LEAST_ENCLOSED * math.pi * band * band):
            continue
        for cell in range(size):
            part = parts[cell]
            if part:
                # A shelf between two rooms belongs to both.
                rivals = areas[part] >= _RIVAL * areas[best] and gaps[part] <= gaps[best] + 0.5
                is_own = part == best or (rivals and not stands_free)
                sides.cells[window[FIRST] + cell] = OWN if is_own else OTHER
