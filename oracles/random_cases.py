"""Small seeded worlds and tasks, crowded enough that the risks matter."""

import re
from dataclasses import replace

import numpy as np

from oracles.cases import Case, Walls, thing
from oracles.formulas import parse
from oracles.progression import literals, normal_form
from oracles.shapes import wall_distances

_CLASSES = ("a", "b", "c")
_HALF_WIDTH = 4.0
# P stands for an atom, H for a keep-out atom and ? for a random formula.
_TASKS = (
    "F P & G !H",
    "F P & F P & G !H",
    "F (P & F P) & G !H",
    "F (P & P) & G !H",
    "(F P | F P) & G !H",
    "(!H U P) & F P",
    "(!H U P) & (!H U P)",
    "(P R !H) & F P",
    "F (P & (P R !H)) & F P",
    "(!H W P) & F P",
    "F (P & (P U P))",
    "F G P & G !H",
    "G (H -> F P) & F P",
    "G (H -> P) & F P",
    "F (P & X X P) & G !H",
    "F P & ?",
    "F P & ? & G !H",
    "F (P & ?)",
    "?",
)
# A, B and C stand for atoms, and H and T for the halves here and there, which share an edge.
_CATALOGUE = (
    "F (A & F (B & F A)) & (!A W (A W (!A W (A W G !A))))",
    "F (A & F (B & F C)) & (!A W (A W G !A))",
    "F (A & F B) & (!A U (A & (A U (!A U B))))",
    "F (A & F (B & F A)) & G (A -> (A W (!A W B)))",
    "F A & F B & G (A -> G A)",
    "(H U T) & F A",
    "F A & F B & (H W G T)",
    "F A & F B & G (H | T) & G (T -> (T U (H & B)))",
    "F T & G (H <-> !T) & G !A",
    "G F A & G F B",
    "G F A & G F B & G !C",
    "G F (A & F (B & F C))",
    "G F A & G F !A & F B",
    "G F A & G F B & G (A -> (!B U C))",
    "G F A & G F B & G (A -> (A W (!A W B))) & G (B -> (B W (!B W A)))",
    "F A & G (A -> F B) & G (B -> F A) & F G !C",
    "(G F A & G F B | G F A & G F C) & G (C -> G !B)",
    "G F (A & X X A) & G F B",
    "forall p in a: F near(p, 1.2)",
    "G !C & forall p in a|b: F near(p, 1.3)",
    "F A & forall p in c: G !near(p, 0.5)",
    "forall p in b: F (near(p, 1.2) & F A)",
)


def random_formula(random, atom, depth):
    """Return a formula in full brackets over the atoms that `atom()` gives."""
    if depth == 0 or random.random() < 0.1:
        return str(random.choice(["true", "false"])) if random.random() < 0.04 else atom()
    operator = random.choice(
        ["F", "F", "G", "X", "!", "!", "&", "|", "U", "U", "R", "W", "->", "<->"]
    )
    if operator in ("F", "G", "X", "!"):
        return f"{operator} {random_formula(random, atom, depth - 1)}"
    left, right = (random_formula(random, atom, depth - 1) for _ in range(2))
    return f"({left} {operator} {right})"


def random_case(seed):
    """Return an 8 m square with 4 to 9 landmarks, and a task in it. It may have no plan."""
    random = np.random.default_rng(seed)

    def sometimes(chance, low, high):
        return float(random.uniform(low, high)) if random.random() < chance else 0.0

    things = [_thing(random, f"l{index}") for index in range(random.integers(4, 10))]
    x, y = random.uniform(-_HALF_WIDTH + 0.1, _HALF_WIDTH - 0.1, 2).tolist()
    return Case(
        task=_task(random, things),
        things=things,
        start=(x, y, float(random.uniform(-np.pi, np.pi))),
        delta=float(random.choice([0.5, 0.7, 0.8, 0.9, 0.95, 0.99])),
        bounds=(-_HALF_WIDTH, -_HALF_WIDTH, _HALF_WIDTH, _HALF_WIDTH),
        regions={"room": _polygon(random)},
        walls=_walls(random) if random.random() < 0.2 else None,
        settings={
            "resolution": float(random.choice([0.3, 0.4, 0.5])),
            "turn_cost": float(random.choice([0.0, 0.1, 0.1, 1.0])),
            "position_sigma": sometimes(0.3, 0.02, 0.2),
            "tracking_margin": sometimes(0.15, 0.02, 0.15),
            "through_walls": "always",
        },
    )


def object_case(seed):
    """Return a `random_case` with sizes, margins, headings, sides, and walls that hide goals."""
    case, random = random_case(seed), np.random.default_rng([seed, 1])
    things = [_sized(random, each) for each in case.things]
    walls = _walls(random) if random.random() < 0.5 else None
    if walls:
        things = _clear_of(walls, things)
    negated = [each for each in literals(normal_form(parse(case.task))) if not each.positive]

    def varied(match):
        kind, arguments = match.groups()
        if kind == "inside":
            return f"inside({arguments}, margin={random.uniform(-0.4, 0.6):.3f})"
        is_goal = all(each.atom != parse(match[0]) for each in negated)
        if not is_goal or "count" in arguments or random.random() < 0.6:
            return match[0]
        within = random.choice(["", "", ", within=0.1", ", within=0.8"])
        if kind == "at":
            return f"at({arguments}, yaw={random.uniform(-3, 3):.2f}{within})"
        return f"facing({arguments}{within})"

    task = case.task
    if random.random() < 0.25:
        task = f"({task}) & " + random.choice(
            ["G !inside(room)", "F G inside(room)", "F at(1, 1, 0.7)"]
        )
    task = re.sub(r"\b(near|at|inside)\(([^()]*)\)", varied, task)
    settings = case.settings | {"through_walls": "never"}
    case = replace(case, task=task, things=things, walls=walls, settings=settings)
    return _with_sides(case, np.random.default_rng([seed, 3])) if seed % 3 == 1 else case


def _with_sides(case, random):
    """Return the case with a turned camera, and some goals and hazards on one side only."""

    def sided(match):
        side = random.choice(["front", "back", "left", "right"])
        cone = random.choice(["", ", cone=0.8", ", cone=1.4", ", cone=2.3"])
        return f"{match[1]}, side={side}{cone})" if random.random() < 0.7 else match[0]

    things = [
        each._replace(size=(0, 0) if each.size is None else each.size, yaw=random.uniform(-3, 3))
        for each in case.things
    ]
    task = re.sub(r"\b((?:near|facing)\([^()]*)\)", sided, case.task)
    settings = case.settings | {"camera_yaw": float(random.choice([0, 1.57, -2.0]))}
    return replace(case, task=task, things=things, settings=settings)


def catalogue_case(seed):
    """Return a `random_case` with a task that crosses edges, or patrols, or both."""
    case, random = random_case(seed), np.random.default_rng([seed, 2])
    things = [_sized(random, each) for each in case.things] if seed % 3 == 0 else case.things
    things = [each._replace(covariance=each.covariance / 3) for each in things]
    cut, top = random.uniform(-1.5, 1.5), _HALF_WIDTH + 1
    regions = case.regions | {
        "west": [(-top, -top), (cut, -top), (-cut, top), (-top, top)],
        "east": [(cut, -top), (top, -top), (top, top), (-cut, top)],
    }
    x, y = random.uniform(-3, 3, 2).round(2)
    atoms = [
        *(f"near({name}, {random.uniform(0.7, 1.3):.2f})" for name in _CLASSES),
        f"near(@l0, {random.uniform(0.7, 1.3):.2f})",
        f"at({x}, {y}, 0.9)",
        f"inside(room, margin={random.choice([0, 0, -0.2, 0.3])})",
    ]
    sides = ["inside(west)", "inside(east)"][:: 1 if case.start[0] < 0 else -1]
    chosen = dict(zip("ABCHT", [*random.permutation(atoms)[:3], *sides], strict=True))
    task = re.sub("[ABCHT]", lambda name: chosen[name[0]], str(random.choice(_CATALOGUE)))
    settings = case.settings | {"resolution": float(random.choice([0.2, 0.3]))}
    return replace(case, task=task, things=things, regions=regions, settings=settings)


def _sized(random, landmark):
    kind = random.random()
    if kind < 0.6:
        size = random.uniform(0.1, 1.6), random.choice([0.0, 0.2, 0.5, 1.0])
        return landmark._replace(size=size, yaw=random.choice([0.0, random.uniform(-3, 3)]))
    return landmark._replace(size=random.uniform(0.1, 1.0)) if kind < 0.8 else landmark


def _clear_of(walls, things):
    """Return the landmarks that no wall could be taken for a part of."""
    rooms = wall_distances(np.array([each.mean for each in things]), walls)
    extents = (np.linalg.norm(each.size or 0.0) / 2 for each in things)
    return [
        each
        for each, room, extent in zip(things, rooms, extents, strict=True)
        if room > extent + 0.45
    ]


def open_case(seed):
    """Return a 12 m square with a few small goals far apart, some of them close pairs or threes."""
    random = np.random.default_rng(seed)
    things, goals = [], []
    for name in ("a", "b", "c"):
        count = random.integers(1, 4)
        for centre in random.uniform(-5, 5, (random.integers(1, 3), 2)):
            for x, y in centre + random.normal(0, 0.35, (count + random.integers(2), 2)):
                things.append(thing(f"l{len(things)}", name, x, y, 0.1, 0.03, random.uniform(0, 3)))
        goals.append(f"near({name}, {random.uniform(0.4, 0.9) + 0.3 * count:.3f}, count={count})")
    task = random.choice(
        [
            "F {0} & F {1}",
            "F ({0} & F ({1} & F {2}))",
            "F ({0} & F ({1} & F {0}))",
            "F {0} & F {1} & G !{2}",
            "(!{0} U {1}) & F {0}",
            "F ({0} & X X !{0}) & F {1}",
            "F ({0} & F !{0} & F G {1})",
        ]
    )
    x, y = random.uniform(-5, 5, 2).tolist()
    return Case(
        task=task.format(*goals),
        things=things,
        start=(x, y, float(random.uniform(-np.pi, np.pi))),
        delta=0.9,
        bounds=(-6, -6, 6, 6),
        settings={
            "resolution": float(random.choice([0.4, 0.5])),
            "turn_cost": float(random.choice([0.0, 1e-7, 1e-3, 0.1, 0.5, 5.0])),
        },
    )


def _thing(random, name):
    likeliest, other = random.permutation(_CLASSES)[:2].tolist()
    doubt = float(random.choice([0, 0, 0, 0, 0.001, 0.02, 0.08, 0.3]))
    sigma = random.choice([0.0, 0.1, 0.2, 0.3, 0.5], p=[0.05, 0.25, 0.3, 0.25, 0.15])
    return thing(
        name,
        {likeliest: 1 - doubt, other: doubt} if doubt else likeliest,
        *random.uniform(-_HALF_WIDTH, _HALF_WIDTH, 2).tolist(),
        sigma,
        sigma * random.choice([0.0, 0.1, 0.5, 1.0]),
        random.uniform(0, np.pi),
    )


def _task(random, things):
    def atom(keep_out=False):
        radius = round(random.uniform(*((0.2, 0.9) if keep_out else (0.6, 1.8))), 3)
        one, other = ("c", "b") if keep_out else random.permutation(["a", "b"])
        name = things[random.integers(len(things))].id
        x, y = random.uniform(-3, 3, 2).round(3)
        shares = {
            f"near({one}, {radius})": 9,
            f"near({one}|{other}, {radius})": 2,
            f"near(*, {radius})": 1,
            f"near({one}|{other}, {radius + 1:.3f}, count=2)": 3,
            f"near(*, {radius + 1.2:.3f}, count=3)": 1,
            f"near(@{name}, {radius})": 1,
            f"(near(@{name}, {radius}) & is(@{name}, {one}|{other}))": 1,
            f"at({x}, {y}, {radius})": 1,
            "inside(room)": 1,
        }
        return random.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values()))

    fillers = {
        "P": atom,
        "H": lambda: atom(keep_out=True),
        "?": lambda: random_formula(random, lambda: atom(random.random() < 0.3), 3),
    }
    return "".join(fillers[c]() if c in fillers else c for c in random.choice(_TASKS))


def _polygon(random):
    """Return a star-shaped polygon, which is often not convex."""
    angles = (np.arange(6) + random.random(6)) * np.pi / 3
    corners = random.uniform(0.6, 2.2, 6) * np.exp(1j * angles) + random.uniform(-3, 3, 2) @ (1, 1j)
    return np.column_stack([corners.real, corners.imag])


def _walls(random):
    """Return a few thin walls on a turned grid that covers the square."""
    blocked = np.zeros((60, 60), dtype=bool)
    for grid in (blocked, blocked.T, blocked):
        row, column = random.integers(12, 45, 2)
        grid[row, column : column + random.integers(1, 20)] = True
    yaw = float(random.choice([0.0, random.uniform(-np.pi, np.pi)]))
    corner = -(6 + 6j) * np.exp(1j * yaw)
    return Walls(blocked, 0.2, (corner.real, corner.imag, yaw))


def patrol_case(seed):
    """Return a 6 m square with two or three goals to patrol, well apart, and a hazard."""
    random, goals = np.random.default_rng(seed), "abc"[: 2 + seed % 2]
    while True:
        places = random.uniform(-2.4, 2.4, (len(goals) + 2, 2))
        apart = np.abs(np.subtract.outer(*[places @ (1, 1j)] * 2))
        if np.sort(apart, axis=1)[:, 1].min() > 1.7:
            break
    return Case(
        task=" & ".join([*(f"G F near({name}, 0.7)" for name in goals), "G !near(h, 0.4)"]),
        things=[thing(n, n, *at, 0.05) for n, at in zip(goals + "h", places, strict=False)],
        start=(*places[-1].tolist(), 0.0),
        bounds=(-3.1, -3.1, 3.1, 3.1),
        settings={
            "resolution": 0.4,
            "guarantee": "landmark",
            "turn_cost": [0.1, 0.5][seed // 2 % 2],
        },
    )
