"""The one generator of missions: a task, a true world, and what happens on the way.

Every feature is drawn independently of the others, so that any combination of them comes up. A new
feature adds a part of a task, a setting or an event here. `benchmarks/random_missions.py` carries
the missions out and judges them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from oracles.body import random_footprint
from oracles.cases import Case, Walls, thing
from oracles.masks import area_of
from oracles.random_sites import Bump

# Each part of a task comes in two spellings that mean the same.
GOALS = [
    ("F near(a, 1.1)", "true U near(A, 1.1)"),
    ("F (near(a, 1.1) & F near(b, 1.1))", "F (F near(b, 1.1) & near(a, 1.1))"),
    ("F near(a, 1.1) & F near(b, 1.1)", "!(G !near(b, 1.1) | G !near(a, 1.1))"),
    ("F (near(a, 1.1) | near(b, 1.1))", "F near(b, 1.1) | F near(a, 1.1)"),
    ("X F near(a, 1.1)", "F X near(a, 1.1)"),
    ("F near(b, 1.1) & F G near(sink, 1.1)", "F G near(sink, 1.1) & F near(b, 1.1)"),
    (
        "(!near(b, 0.8) U near(a, 1.1)) & F near(b, 1.1)",
        "F near(b, 1.1) & !(near(b, 0.8) R !near(a, 1.1))",
    ),
    ("F facing(b, 1.2)", "F facing(B, 1.2)"),
    ("F facing(b, 1.2, side=left)", "F facing(B, 1.2, cone=0.4, side=left)"),
    ("F near(sink, 1.1, side=back, cone=0.7)", "true U near(sink, 1.1, cone=0.7, side=back)"),
    ("F (at(1.5, 2.5, 0.4, yaw=1) & F near(b, 1.1))",) * 2,
    ("F near(@b, 1.1) & is(@b, b)", "is(@b, b) & F near(@b, 1.1)"),
    ("forall p in plant: F near(p, 1.1)", "forall Plant in plant: F near(plant, 1.1)"),
    ("forall p in plant: F near(p, 1.1)", "forall x_1 in Plant: F near(X1, 1.1)"),
    ("forall p in plant: F facing(p, 1.2)", "forall q in plant: F facing(@q, 1.2)"),
    (
        "forall p in plant: F (near(p, 1.1) & F near(sink, 1.1))",
        "(forall p in plant: F near(p, 1.1))"
        " & (forall p in plant: F (near(p, 1.1) & F near(sink, 1.1)))",
    ),
    (
        "F (near(a, 1.1) & forall c in chair: !near(c, 1.9))",
        "F ((forall Seat in chair: !near(seat, 1.9)) & near(a, 1.1))",
    ),
    (
        "forall p in plant: F (near(p, 1.1) & forall c in chair: !near(c, 0.7))",
        "forall p in plant: F (near(p, 1.1) & forall p in chair: !near(p, 0.7))",
    ),
    (
        "F (near(b, 1.1) & forall p in plant: F near(p, 1.1))",
        "F ((forall P in plant: F near(p, 1.1)) & near(b, 1.1))",
    ),
]
PATROLS = [
    ("G F near(a, 1.1) & G F near(b, 1.1)", "G (F near(b, 1.1) & F near(a, 1.1))"),
    ("G F facing(b, 1.2) & G F near(sink, 1.1)", "G F near(sink, 1.1) & G F facing(b, 1.2)"),
    (
        "G F near(b, 1.1) & forall p in plant: G F near(p, 1.1)",
        "(forall Plant in plant: G F near(plant, 1.1)) & G F near(b, 1.1)",
    ),
]
OPTIONAL_GOALS = [
    ("try F near(sink, 1.2)", "try[1] F near(sink, 1.2)"),
    ("try[2] F near(h, 0.6)", "try[2.0] F near(H, 0.6)"),  # against a rule, if that is drawn
    ("try F near(unicorn, 1)", "try F near(Unicorn, 1)"),
    ("F (near(b, 1.1) & try[4] F near(chair, 1))", "F (try[4] F near(chair, 1) & near(b, 1.1))"),
]
RULES = [
    ("G !near(h, 0.7)", "!F near(h, 0.7)"),
    ("G !near(person, 0.5)", "false R !near(person, 0.5)"),
    ("G (near(k, 0.8) -> F near(sink, 1.1))", "G (F near(sink, 1.1) | !near(k, 0.8))"),
    ("G (near(k, 0.8) -> G !near(h, 1))", "G (!near(k, 0.8) | !F near(h, 1))"),
    ("forall c in chair: G !near(c, 0.4)", "G forall Chair in chair: !near(chair, 0.4)"),
    ("G !near(h, 1.4, side=front)", "!F near(h, 1.4, side=front, cone=0.4)"),
    ("G !inside(wet)", "!F inside(wet)"),
    ("G (inside(west) | inside(east))", "G (!inside(west) -> inside(east))"),
]
EVENTS = (
    "follow",
    "drift",
    "detour",
    "measure",
    "find",
    "relabel",
    "renumber",
    "restart the mapper",
    "change the frame",
    "ghost",
    "person",
    "pause",
    "crash",
)
CLOSING = "close a zone"  # an event that is drawn apart from the others
FUSER_EVENTS = ("settle the doubts", "doubt a hazard", "see a false goal", "see more sides")
REGIONS = {
    "wet": [(3.2, 2.1), (4.2, 2.1), (4.2, 2.9), (3.2, 2.9)],
    "west": [(-3, -3), (4, -3), (4, 9), (-3, 9)],
    "east": [(4, -3), (13, -3), (13, 9), (4, 9)],
}
_SPOTS = [(x, y) for x in (0, 2.5, 5, 7.5) for y in (0, 2.5, 5)][1:]
_CELL, _CORNER, _SHAPE = 0.1, (-2, -2), (90, 115)


class Event(NamedTuple):
    """Something that happens once the robot has followed its path for some more metres."""

    kind: str
    metres: float
    seed: int


class RandomMission(NamedTuple):
    """All that is drawn for one mission.

    Attributes:
        case: the task and the settings, with the first map as its `things`.
        respelt: a task that means the same.
        truth: the true things, whose ids never change.
        unseen: the ids of those that the first map lacks.
        is_honest: whether the truth is a draw from the map, so that a success may rarely be false.
            Otherwise it lies well inside each ellipse, and every success has to be true.
        doubted: the ids of true things that the fuser maps, but is not yet sure of.
        wheel_error: the share by which the odometry topic overstates each move. Where there is
            one, the pose comes from TF, which is right but late.
    """

    case: Case
    respelt: str
    truth: list
    unseen: frozenset
    has_ids: bool
    is_honest: bool
    is_patrol: bool
    at_visit: str
    events: list
    doubted: frozenset = frozenset()
    wheel_error: float = 0.0


def random_mission(seed):
    """Return the mission of this seed."""
    random = np.random.default_rng(seed)

    def some(options, count):
        return [options[each] for each in random.choice(len(options), count, replace=False)]

    is_patrol, is_honest = random.random() < 0.15, random.random() < 0.25
    parts = some(PATROLS, int(is_patrol))
    goals = [each for each in GOALS if not (is_patrol and "F G" in each[0])]
    parts += some(goals, int(random.random() < 0.3) + (not is_patrol))
    parts += some(RULES, random.integers(3))
    task = " & ".join(f"({first})" for first, _ in parts)
    respelt = " & ".join(f"({second})" for _, second in reversed(parts))

    things = _things(random)
    truth = [_true(each, random, is_honest) for each in things]
    explores = random.random() < 0.12
    may_lack = ("plant", "chair", "sink") if explores else ("plant", "chair")
    unseen = {e.id for e in things if e.id.startswith(may_lack) and random.random() < 0.3}
    settings = {"tracking_margin": 0.05, "timeout": 120}
    settings |= {"resolution": 0.25} if random.random() < 0.15 else {}
    settings |= {"enabled": True, "sensor_range": 5.0, "dwell": 0.2} if explores else {}
    settings |= {"recovery_distance": 1.0} if random.random() < 0.3 else {}
    settings |= {"camera_yaw": random.uniform(-3, 3)} if random.random() < 0.3 else {}
    walls = _walls(random, things) if explores or random.random() < 0.5 else None
    events = [
        Event(str(kind), random.uniform(0, 4), int(random.integers(1 << 30)))
        for kind in random.choice(EVENTS, random.integers(1, 6))
    ]
    zones, preferences = _costs(random)
    slow, masks = _masks_and_limits(random, things)
    zones |= slow
    if random.random() < 0.2:
        closing = Event(CLOSING, random.uniform(0, 2), int(random.integers(1 << 30)))
        events.insert(random.integers(len(events) + 1), closing)
    body = np.random.default_rng([seed, 1])
    if walls and body.random() < 0.3:
        walls, settings["footprint"] = _with_aisles(body, walls), random_footprint(body)
    for first, second in _optional_goals(np.random.default_rng([seed, 22])):
        task, respelt = f"{task} & ({first})", f"({second}) & {respelt}"
    mission = RandomMission(
        case=Case(
            task,
            things,
            regions=REGIONS | zones,
            walls=walls,
            settings=settings | preferences,
            **masks,
        ),
        respelt=respelt,
        truth=truth,
        unseen=frozenset(unseen - {"plant0"}),
        has_ids="@b" in task or random.random() < 0.75,
        is_honest=is_honest,
        is_patrol=is_patrol,
        at_visit=str(random.choice(["pass", "pass", "stop", "wait"])),
        events=events,
    )
    return _as_perceived(mission, np.random.default_rng([seed, 19]))


def without_the_unseen(mission):
    """Return the case as the first map has it."""
    things = [each for each in mission.case.things if each.id not in mission.unseen]
    return replace(mission.case, things=things)


def _costs(random):
    """Return regions with a cost or a direction, and settings for clearance and a user's cost."""
    zones, settings = {}, {}
    for name, rules in (
        ("lounge", {"cost": float(random.choice([1.5, 3, 20]))}),
        ("lane", {"one_way": float(random.choice([0, np.pi / 2, random.uniform(-3, 3)]))}),
    ):
        if random.random() < 0.25:
            (x, y), (wide, high) = random.uniform((-1, -1), (6, 4)), random.uniform(0.8, 3, 2)
            corners = [(x, y), (x + wide, y), (x + wide, y + high), (x, y + high)]
            zones[name] = {"polygon": np.round(corners, 3).tolist()} | rules
    if random.random() < 0.25:
        settings["clearance"] = float(random.choice([0.3, 1.0]))
    if random.random() < 0.1:
        settings["costs"] = [Bump(tuple(random.uniform(0, 6, 2)), 1.0, random.uniform(1, 5))]
    return zones, settings


def _optional_goals(random):
    count = random.integers(1, 3) if random.random() < 0.2 else 0
    return [OPTIONAL_GOALS[each] for each in random.permutation(len(OPTIONAL_GOALS))[:count]]


def _masks_and_limits(random, things):
    """Return a region with a speed limit, and Nav2's masks, each on a grid of its own."""
    zones, masks = {}, {}

    def placed(values):
        origin = (*random.uniform((0.5, -1), (6, 4)).tolist(), random.choice([0, 0, 0.4, -2]))
        return Walls(values, float(random.choice([0.1, 0.13, 0.25])), origin)

    if random.random() < 0.3:
        values = np.zeros((7, 9), dtype=int)
        values[:2] = values[:, :2] = 100
        mask = placed(values)
        area = area_of(mask)
        if area.distance(shapely.Point(0, 0)) > 0.6 and not any(
            area.distance(shapely.Point(each.mean)) < 0.3 for each in things
        ):
            masks["keep_out"] = mask
    if random.random() < 0.25:
        masks["speed_limits"] = placed(random.choice([0, 30, 70], (3, 4)).repeat(4, 0).repeat(4, 1))
    if random.random() < 0.25:
        x, y = random.uniform((-1, -1), (6, 4)).tolist()
        corners = [(x, y), (x + 3, y), (x + 1, y + 2.5)]
        zones["slow"] = {"polygon": corners, "max_speed": random.uniform(0.1, 0.4)}
    return zones, masks


def _as_perceived(mission, random):
    """Add what a fuser and a localiser bring: sizes, doubt, and wheels that drift."""
    things, truth, events = [*mission.case.things], [*mission.truth], [*mission.events]
    if random.random() < 0.4:
        for index, each in enumerate(things):
            if each.id in ("a1", "b", "sink", "h", "k", "plant1") and random.random() < 0.6:
                things[index], truth[index] = _sized(each, truth[index], random)
    may_doubt = ("a1", "h", "k", "chair0", "plant1") if random.random() < 0.3 else ()
    for kind in FUSER_EVENTS:
        if random.random() < 0.15:
            event = Event(kind, random.uniform(0, 2), int(random.integers(1 << 30)))
            events.insert(random.integers(len(events) + 1), event)
    return mission._replace(
        case=replace(mission.case, things=things),
        truth=truth,
        events=events,
        doubted=frozenset(each for each in may_doubt if random.random() < 0.5),
        wheel_error=random.uniform(-0.05, 0.05) if random.random() < 0.3 else 0.0,
    )


def _sized(believed, true, random):
    """Return both as discs or boxes. A box may be known only to lie between two others."""
    kind, sides, yaw = random.integers(3), random.uniform(0.2, 0.7, 2), random.uniform(-3, 3)
    shape = {"size": tuple(sides.tolist()), "yaw": yaw} if kind else {"size": float(sides[0])}
    believed, true = believed._replace(**shape), true._replace(**shape)
    if kind < 2:
        return believed, true
    least, most = tuple((0.3 * sides).tolist()), tuple((sides + 0.4).tolist())
    # The truth is the worst that the map allows.
    worst = most if believed.id in ("h", "k") else least
    return believed._replace(min_size=least, max_size=most), true._replace(size=worst)


def _with_aisles(random, walls):
    """Return the room with a thick partition, whose two openings may be too narrow to turn in."""
    rows, columns = np.indices(_SHAPE)
    xs, ys = _CORNER[0] + (columns + 0.5) * _CELL, _CORNER[1] + (rows + 0.5) * _CELL
    is_open = (np.abs(ys[..., None] - random.uniform((-1, 3.5), (1.5, 6))) < 0.45).any(axis=2)
    return walls._replace(blocked=walls.blocked | (np.abs(xs - 3.75) < 0.3) & ~is_open)


def _things(random):
    spots = iter(random.permutation(_SPOTS) + random.uniform(-0.2, 0.2, (len(_SPOTS), 2)))

    def placed(name, classes, sigmas=(0.02, 0.05, 0.12)):
        return thing(name, classes, *next(spots).tolist(), random.choice(sigmas))

    things = [placed("a0", {"a": 0.99, "z": 0.01}), placed("a1", "a"), placed("b", "b", [0.02])]
    things += [placed(name, name) for name in ("sink", "h", "k")]
    things[2:5] = (each._replace(size=(0, 0), yaw=random.uniform(-3, 3)) for each in things[2:5])
    things += [placed(f"plant{i}", "plant", [0.02]) for i in range(random.integers(1, 4))]
    for index in range(random.choice([0, 0, 1, 2])):
        things.append(placed(f"bin{index}", {"bin": 0.991, "plant": 0.009}, [0.02]))
    if random.random() < 0.7:  # beside the goal that must have no chair by it
        x, y = np.add(things[0].mean, random.choice([-0.4, 0.4], 2)).tolist()
        things.append(thing("chair0", "chair", x, y, 0.02))
    return things


def _true(believed, random, is_honest):
    error, names = random.standard_normal(2), list(believed.classes)
    name = random.choice(names, p=list(believed.classes.values())) if is_honest else names[0]
    error = error if is_honest else error.clip(-0.5, 0.5)
    x, y = (believed.mean + error * np.sqrt(believed.covariance[0, 0])).tolist()
    return thing(believed.id, str(name), x, y)._replace(size=believed.size, yaw=believed.yaw)


def _walls(random, things):
    """Return a room, which may have a partition with a door, and a closet round one goal."""
    rows, columns = np.indices(_SHAPE)
    xs, ys = _CORNER[0] + (columns + 0.5) * _CELL, _CORNER[1] + (rows + 0.5) * _CELL
    blocked = np.pad(np.zeros(np.subtract(_SHAPE, 2), dtype=bool), 1, constant_values=True)
    if random.random() < 0.6:
        blocked |= (np.abs(xs - 6.25) < 0.06) & (np.abs(ys - random.uniform(0, 5)) > 0.7)
    if random.random() < 0.3:
        name = random.choice(["plant0", "b"])
        x, y = next(each.mean for each in things if each.id == name)
        blocked |= np.abs(np.maximum(np.abs(xs - x), np.abs(ys - y)) - 0.3) < 0.06
    return Walls(blocked, _CELL, (*_CORNER, 0.0))
