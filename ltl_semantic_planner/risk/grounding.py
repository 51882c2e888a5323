"""Grounding: the landmarks, points and polygons on which each proposition of a task depends.

An entry of a positive proposition is a *witness*: `count` of them must surely be near. An entry of
a negative one is a *hazard*: fewer than `count` of them may be.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.errors import TaskError, suggestion
from ltl_semantic_planner.kernels.geometry import capsule_depth, polygon_depth
from ltl_semantic_planner.kernels.jit import inlined, inner
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.normal_form import Proposition
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.world import World

# Columns of `Grounding.entries`. DOUBT is a witness's chance of having another class, or a
# hazard's chance of having the class. EXTENT is a polygon's radius about X, Y.
X, Y, COS, SIN, MAJOR, MINOR, RADIUS, DOUBT, EXTENT = range(9)
# Columns of `Grounding.propositions`. Equal CLASS_SETs ask the same of a landmark's class.
COUNT, CLASS_SET, FIRST_CORNER, END_CORNER = range(4)

EVERYWHERE = 1e30
"""The radius of an `is` atom, which holds wherever the robot is."""
ROBOT = -1
"""The source of points and polygons, which only the robot's own offset makes uncertain."""
ROUNDING = 1e-7
"""Metres given away so that no rounding error can tip a comparison."""


class Grounding(NamedTuple):
    """Tables for compiled code, with a row for each entry, in the order of the propositions.

    Attributes:
        owner: each entry's proposition.
        source: each entry's landmark, or `ROBOT`.
        is_witness: whether the entry's proposition is positive.
        positive: a bit for each positive proposition.
        on_chord: a bit for each proposition that must hold between the poses.
    """

    entries: Floats
    owner: Ints
    source: Ints
    is_witness: Bools
    propositions: Ints
    corners: Floats
    positive: int
    on_chord: int


def ground(task: Task, world: World, settings: Settings) -> Grounding:
    """Return the task's entries in this world. Raises `TaskError` for an unknown region."""
    propositions = task.normal_form.propositions
    tables, sources, rows = [np.empty((0, 9))], [np.empty(0, dtype=np.int64)], []
    corners = np.empty((0, 2))
    class_sets: dict[object, int] = {}
    for proposition in propositions:
        atom, first_corner = proposition.atom, len(corners)
        if atom.kind in ("near", "is"):
            source, doubt = _candidates(proposition, world.landmarks)
            table = np.zeros((len(source), 9))
            table[:, :RADIUS], table[:, DOUBT] = world.landmarks.shapes[source], doubt
        else:
            source, table = np.array([ROBOT]), np.zeros((1, 9))
            table[0, :SIN], table[0, DOUBT] = (*atom.point, 1.0), not proposition.positive
        if atom.kind == "inside":
            polygon = region_corners(world, atom.name or "")
            centre = (polygon.min(axis=0) + polygon.max(axis=0)) / 2
            table[0, :COS], table[0, EXTENT] = centre, np.hypot(*(polygon - centre).T).max()
            corners = np.vstack([corners, polygon])
        margin = settings.tracking_margin + ROUNDING
        radius = atom.radius + (-margin if proposition.positive else margin)
        table[:, RADIUS] = EVERYWHERE if atom.kind == "is" else radius
        class_set = class_sets.setdefault((atom.classes, proposition.positive), len(class_sets))
        rows.append((atom.count, class_set, first_corner, len(corners)))
        tables.append(table)
        sources.append(source)
    entries = np.concatenate(tables)
    if settings.position_sigma:
        entries[:, MAJOR:RADIUS] = np.hypot(entries[:, MAJOR:RADIUS], settings.position_sigma)
    sizes = [len(source) for source in sources[1:]]
    return Grounding(
        entries=entries,
        owner=np.repeat(np.arange(len(propositions)), sizes),
        source=np.concatenate(sources),
        is_witness=np.repeat(np.array([each.positive for each in propositions], dtype=bool), sizes),
        propositions=np.array(rows, dtype=np.int64).reshape(-1, 4),
        corners=corners,
        positive=sum(each.positive << index for index, each in enumerate(propositions)),
        on_chord=sum(each.on_chord << index for index, each in enumerate(propositions)),
    )


def class_doubts(grounding: Grounding) -> Floats:
    """Return each witness's chance of having another class, and each hazard's of having its own."""
    return grounding.entries[:, DOUBT]


def with_class_doubts(grounding: Grounding, doubts: Floats) -> Grounding:
    """Return the grounding with other `class_doubts`."""
    entries = grounding.entries.copy()
    entries[:, DOUBT] = doubts
    return grounding._replace(entries=entries)


def region_corners(world: World, name: str) -> Floats:
    """Return a region's corners, or raise `TaskError`."""
    corners = world.region(name)
    if corners is None:
        raise TaskError(f"there is no region {name!r}{suggestion(name, world.regions)}")
    return corners


def _candidates(proposition: Proposition, landmarks: LandmarkMap) -> tuple[Ints, Floats]:
    atom = proposition.atom
    if atom.classes:
        chance = landmarks.chance_of(atom.classes)[0 if proposition.positive else 1]
    else:
        chance = np.ones(len(landmarks))
    eligible = (chance > 0) & ~(landmarks.unconfirmed & proposition.positive)
    if atom.name is not None:
        named = landmarks.indices_of(atom.name)
        ambiguous = proposition.positive and len(named) > 1
        eligible &= np.bincount(named, minlength=len(landmarks)) > ambiguous
    elif proposition.positive and atom.count > 1:
        eligible &= ~landmarks.repeats_an_id
    source = np.flatnonzero(eligible)
    return source, 1 - chance[source] if proposition.positive else chance[source]


@inlined
def local_point(entries: Floats, entry: int, x: float, y: float) -> tuple[float, float]:
    """Return a point relative to an entry's mean, along its major and minor axes."""
    dx, dy = x - entries[entry, X], y - entries[entry, Y]
    cos, sin = entries[entry, COS], entries[entry, SIN]
    return cos * dx + sin * dy, cos * dy - sin * dx


@inner
def region_gap(
    grounding: Grounding, entry: int, x0: float, y0: float, x1: float, y1: float
) -> float:
    """Return by how many metres a chord is on the wanted side of a polygon entry."""
    row = grounding.propositions[grounding.owner[entry]]
    depth = polygon_depth(grounding.corners[row[FIRST_CORNER] : row[END_CORNER]], x0, y0, x1, y1)
    inside_by: float = depth + grounding.entries[entry, RADIUS]
    return inside_by if grounding.is_witness[entry] else -inside_by


@inner
def hazard_depth(
    entries: Floats, entry: int, x0: float, y0: float, x1: float, y1: float
) -> tuple[float, float, float]:
    """Return `capsule_depth` for a hazard and a chord."""
    u0, v0 = local_point(entries, entry, x0, y0)
    u1, v1 = local_point(entries, entry, x1, y1)
    row = entries[entry]
    return capsule_depth(u0, v0, u1, v1, row[RADIUS], row[MAJOR], row[MINOR])
