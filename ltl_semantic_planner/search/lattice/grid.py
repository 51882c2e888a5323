"""The lattice's nodes and their labels, worked out a tile at a time as the search reaches them.

A node's label is two letters: what is sure all over its cell, and what is sure at the node itself.
Both leave headings aside. If the task has any, the label also says which of them suit each heading.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Bounds, Floats, Ints, Pose
from ltl_semantic_planner.atoms.shapes.dispatch import counts_in_disc
from ltl_semantic_planner.atoms.shapes.rim import may_cross
from ltl_semantic_planner.atoms.shapes.table import centre, reach
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.risk.goal_constraints import is_seen
from ltl_semantic_planner.risk.grounding import COUNT, Grounding, points_right
from ltl_semantic_planner.risk.labelling import LEFT_OUT
from ltl_semantic_planner.search.lattice.moves import DIRECTIONS
from ltl_semantic_planner.world.walls import Walls, mark_near_walls

TILE = 8  # nodes along a side; the search shifts by 3 and masks by 7
_BLOCK = 64  # nodes along a side of the area that shares one list of nearby entries
_LABELS = 1 << 16

UNKNOWN, BLOCKED = 0, 1
IN_CELL, AT_NODE, AIMS = range(3)  # columns of `Grid.letters`; the last is a hash of `Grid.aims`
NEAR_BLOCKED = 1 << 62
"""In a neighbourhood's second letter: some of its cells are blocked."""


class Frame(NamedTuple):
    """Where the nodes are. One lies at the start, and those in use are inside a blocked border."""

    x: float
    y: float
    resolution: float
    start_column: int
    start_row: int
    columns: int
    rows: int
    first: int  # of the columns and rows in use
    last_column: int
    last_row: int


def frame_around(start: Pose, bounds: Bounds, resolution: float, border: int) -> Frame:
    """Return the nodes inside `bounds`."""
    x, y, _ = start
    left, below, right, above = (
        max(0, math.floor(metres / resolution - 1e-9))
        for metres in (x - bounds[0], y - bounds[1], bounds[2] - x, bounds[3] - y)
    )
    last_column, last_row = border + left + right, border + below + above
    columns, rows = (((last + border) // TILE + 1) * TILE for last in (last_column, last_row))
    return Frame(
        x,
        y,
        resolution,
        border + left,
        border + below,
        columns,
        rows,
        border,
        last_column,
        last_row,
    )


class Grid(NamedTuple):
    """Labels as indices into `letters`.

    Attributes:
        labels: for each node.
        neighbourhoods: for each node, what is sure in all cells that its moves sweep, and what
            is sure at any of their nodes.
        needs_heading: a bit for each proposition that needs a heading.
        directed: a bit for each that depends on which way the robot moves. A label's first letter
            has it if it is sure whichever way, and its second letter always.
        aims: for each label and heading, the aimed ones that are sure at the node; and then for
            each direction, the directed ones that are sure in the cell.
    """

    frame: Frame
    labels: NDArray[np.uint16]
    neighbourhoods: NDArray[np.uint16]
    letters: Ints
    needs_heading: int
    directed: int
    aims: Ints


class Labeller(NamedTuple):
    """What labelling a tile takes: the inputs, then room to work in."""

    grounding: Grounding
    scales: Floats
    walls: Walls
    clearance: float
    invariant: int
    by_hash: NDArray[np.uint16]
    used: Ints  # rows of `Grid.letters`, and items of `nearby`
    blocks: Ints  # each block's range in `nearby`
    nearby: Ints
    work: Floats
    tally: Ints
    headings: Floats  # none if the task asks for none
    aim_tally: Ints


def new_grid(
    frame: Frame,
    grounding: Grounding,
    scales: Floats,
    walls: Walls,
    clearance: float,
    invariant: int,
    headings: Sequence[float],
) -> tuple[Grid, Labeller]:
    """Return a grid with nothing labelled. Its untouched parts take no memory."""
    letters = np.empty((_LABELS, 3), dtype=np.int64)
    letters[: BLOCKED + 1] = (0, (1 << 63) - 1, 0)
    needs_heading, directed = grounding.constraints.needs_heading, grounding.directed
    yaws = np.array(headings if needs_heading else (), dtype=float)
    aims = np.zeros((_LABELS, len(yaws) + bool(directed) * (DIRECTIONS + 1)), dtype=np.int64)
    labels, neighbourhoods = np.zeros((2, frame.rows * frame.columns), dtype=np.uint16)
    blocks = (frame.rows // _BLOCK + 1) * (frame.columns // _BLOCK + 1)
    return Grid(frame, labels, neighbourhoods, letters, needs_heading, directed, aims), Labeller(
        grounding=grounding,
        scales=scales,
        walls=walls,
        clearance=clearance,
        invariant=invariant & grounding.on_chord & ~directed,
        by_hash=np.zeros(2 * _LABELS, dtype=np.uint16),
        used=np.array([BLOCKED + 1, 1]),
        blocks=np.zeros((blocks, 2), dtype=np.int64),
        nearby=np.empty(4 * len(scales) + 4096, dtype=np.int64),
        work=np.empty((5, TILE * TILE)),
        tally=np.empty((4, TILE * TILE), dtype=np.int64),
        headings=yaws,
        aim_tally=np.empty((2, TILE * TILE, aims.shape[1]), dtype=np.int64),
    )


@inlined
def _is_label(grid: Grid, label: int, first: int, second: int, aims: int) -> bool:
    own = grid.letters[label]
    return bool(own[IN_CELL] == first and own[AT_NODE] == second and own[AIMS] == aims)


@inlined
def _label_of(grid: Grid, labeller: Labeller, first: int, second: int, aims: int) -> int:
    mixed = (first * 0x2545F4914F6CDD1D + second + aims) * 0x2545F4914F6CDD1D
    slot = mixed >> 40 & 2 * _LABELS - 1
    while labeller.by_hash[slot] != UNKNOWN:
        label = int(labeller.by_hash[slot])
        if _is_label(grid, label, first, second, aims):
            return label
        slot = slot + 1 & 2 * _LABELS - 1
    label = int(labeller.used[0])
    if label == _LABELS:
        return BLOCKED  # never wrong, only cautious
    labeller.used[0] += 1
    labeller.by_hash[slot] = label
    grid.letters[label, IN_CELL], grid.letters[label, AT_NODE] = first, second
    grid.letters[label, AIMS] = aims
    return label


@inner
def _entries_near(frame: Frame, labeller: Labeller, column: int, row: int) -> tuple[int, int]:
    """Return the range of `nearby` with the entries that reach this node's block."""
    blocks, nearby, grounding = labeller.blocks, labeller.nearby, labeller.grounding
    block = row // _BLOCK * (frame.columns // _BLOCK + 1) + column // _BLOCK
    if blocks[block, 0] == 0:
        if labeller.used[1] + len(labeller.scales) > len(nearby):
            blocks[:, 0] = 0
            labeller.used[1] = 1
        x = frame.x + ((column // _BLOCK + 0.5) * _BLOCK - frame.start_column) * frame.resolution
        y = frame.y + ((row // _BLOCK + 0.5) * _BLOCK - frame.start_row) * frame.resolution
        half = (_BLOCK / 2 + 1) * frame.resolution
        end = blocks[block, 0] = labeller.used[1]
        for entry in range(len(labeller.scales)):
            scale = labeller.scales[entry]
            entry_x, entry_y = centre(grounding.shapes, entry)
            apart = max(abs(entry_x - x), abs(entry_y - y))
            if scale != LEFT_OUT and apart <= half + reach(grounding.shapes, entry, scale):
                nearby[end] = entry
                end += 1
        blocks[block, 1] = labeller.used[1] = end
    return blocks[block, 0], blocks[block, 1]


@inner
def _read_tile(labeller: Labeller, nearby: Ints, cell_radius: float) -> None:
    """Fill the tally's first two rows with the letters of the free points in `work`."""
    grounding, shapes, tally = labeller.grounding, labeller.grounding.shapes, labeller.tally
    xs, ys, free = labeller.work[0], labeller.work[1], labeller.work[4]
    centre_x, centre_y = (xs[0] + xs[-1]) / 2, (ys[0] + ys[-1]) / 2
    tally[:2] = (1 << len(grounding.propositions)) - 1 & ~grounding.positive
    first_direction = len(labeller.headings)
    for index in range(TILE * TILE):
        for column in range(labeller.aim_tally.shape[2]):
            labeller.aim_tally[0, index, column] = grounding.directed * (column >= first_direction)
    owner = -1
    for entry in nearby:
        scale = labeller.scales[entry]
        x, y = centre(shapes, entry)
        farthest = reach(shapes, entry, scale) + cell_radius
        if norm(x - centre_x, y - centre_y) > farthest + TILE * cell_radius:
            continue
        if grounding.owner[entry] != owner:
            owner = grounding.owner[entry]
            tally[2:] = grounding.propositions[owner, COUNT]
            labeller.aim_tally[1] = grounding.propositions[owner, COUNT]
        is_aimed = grounding.constraints.needs_heading >> owner & 1
        for index in range(TILE * TILE):
            if free[index] == 0 or (xs[index] - x) ** 2 + (ys[index] - y) ** 2 > farthest**2:
                continue
            if tally[2 + IN_CELL, index] <= 0 and grounding.is_witness[entry] and not is_aimed:
                continue
            hit, at_x, at_y = False, xs[index], ys[index]
            for which in range(2):
                is_settled = hit and grounding.is_witness[entry]  # by the whole cell
                if which == IN_CELL or not (is_settled or grounding.on_chord >> owner & 1):
                    margin = cell_radius if which == IN_CELL else 0.0
                    hit = counts_in_disc(shapes, entry, scale, at_x, at_y, margin) and is_seen(
                        grounding.constraints, entry, at_x, at_y, at_x, at_y, margin
                    )
                if hit:
                    tally[2 + which, index] -= 1
                    if tally[2 + which, index] == 0:
                        tally[which, index] ^= 1 << owner
            for heading in range(len(labeller.headings) if hit and is_aimed else 0):
                if points_right(grounding, entry, at_x, at_y, labeller.headings[heading]):
                    labeller.aim_tally[1, index, heading] -= 1
                    if labeller.aim_tally[1, index, heading] == 0:
                        labeller.aim_tally[0, index, heading] |= 1 << owner
            for direction in range(DIRECTIONS if hit and grounding.directed >> owner & 1 else 0):
                angle, spread = direction * math.tau / DIRECTIONS, math.pi / DIRECTIONS
                if may_cross(shapes, entry, scale, at_x, at_y, cell_radius, angle, spread):
                    labeller.aim_tally[0, index, first_direction + direction] &= ~(1 << owner)


@inner
def _label_tile(grid: Grid, labeller: Labeller, first_column: int, first_row: int) -> None:
    frame, work, tally = grid.frame, labeller.work, labeller.tally
    cell_radius = frame.resolution * 0.70711
    for index in range(TILE * TILE):
        column, row = first_column + index % TILE, first_row + index // TILE
        work[0, index] = frame.x + (column - frame.start_column) * frame.resolution
        work[1, index] = frame.y + (row - frame.start_row) * frame.resolution
        in_use = frame.first <= column <= frame.last_column and frame.first <= row <= frame.last_row
        work[4, index] = 1.0 if in_use else 0.0
    if labeller.walls.blocked.size:
        mark_near_walls(labeller.walls, work[:2], labeller.clearance + cell_radius, work[2:])
    first, end = _entries_near(frame, labeller, first_column, first_row)
    _read_tile(labeller, labeller.nearby[first:end], cell_radius)
    last, first_cell = BLOCKED, first_row * frame.columns + first_column
    for index in range(TILE * TILE):
        in_cell, at_node = tally[IN_CELL, index], tally[AT_NODE, index] | grid.directed
        label = BLOCKED
        if work[4, index] and in_cell & labeller.invariant == labeller.invariant:
            aims = 0
            for letter in labeller.aim_tally[0, index]:
                aims = (aims ^ aims >> 29 ^ letter) * 0x2545F4914F6CDD1D
            if not _is_label(grid, last, in_cell, at_node, aims):
                last = _label_of(grid, labeller, in_cell, at_node, aims)
                for way in range(grid.aims.shape[1]):
                    grid.aims[last, way] = labeller.aim_tally[0, index, way]
            label = last
        grid.labels[first_cell + index // TILE * frame.columns + index % TILE] = label


@inlined
def survey(grid: Grid, labeller: Labeller, footprint: Ints, column: int, row: int) -> None:
    """Label all that the moves from a node can sweep, and sum it up as its neighbourhood."""
    columns, sweep = grid.frame.columns, grid.frame.first
    for tile_row in range((row - sweep) & -TILE, row + sweep + 1, TILE):
        for tile_column in range((column - sweep) & -TILE, column + sweep + 1, TILE):
            if grid.labels[tile_row * columns + tile_column] == UNKNOWN:
                _label_tile(grid, labeller, tile_column, tile_row)
    cell = row * columns + column
    everywhere, anywhere, last = NEAR_BLOCKED - 1, 0, UNKNOWN
    for offset in footprint:
        label = grid.labels[np.uint64(cell + offset)]
        if label == last:
            continue
        last = label
        if label == BLOCKED:
            anywhere |= NEAR_BLOCKED
        else:
            everywhere &= grid.letters[label, IN_CELL] & ~grid.needs_heading
            anywhere |= grid.letters[label, AT_NODE]
    if grid.letters[last, IN_CELL] != everywhere or grid.letters[last, AT_NODE] != anywhere:
        last = _label_of(grid, labeller, everywhere, anywhere, 0)
    grid.neighbourhoods[cell] = last


@kernel
def survey_start(grid: Grid, labeller: Labeller, footprint: Ints) -> None:
    """Survey the start's node. The search inlines `survey`, as a call copies both tables."""
    survey(grid, labeller, footprint, grid.frame.start_column, grid.frame.start_row)
