"""Judging a given path by sampling maps and reading the formula directly."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.explain.broken_parts import NOWHERE, places_of_faults
from ltl_semantic_planner.motion.kinematics import chord_lengths, densify
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.settings import DEFAULT_DELTA, Settings
from ltl_semantic_planner.task.evaluation import evaluate
from ltl_semantic_planner.task.formula import Formula, OptionKey
from ltl_semantic_planner.task.rewriting.optional import Skipped, optional_goals_in
from ltl_semantic_planner.task.rewriting.quantifiers import as_kept, expand_forall_exactly
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.numbers import finite_numbers
from ltl_semantic_planner.world.sampling import SampledMaps
from ltl_semantic_planner.world.sight.lines import in_sight
from ltl_semantic_planner.world.world import World

_SPACING = 0.05  # metres between the points at which a part without X is judged
_SEAM = 1e-3  # metres by which a saved lap may fail to close
_BATCH_CELLS = 2_000_000  # maps × points judged at once
_SIGNS = {"!": (-1,), "->": (-1, 1), "<->": (0, 0)}  # of the operands; 0 for both
_Z = 1.959964  # for a 95 % interval
_Place = tuple[float, float] | None


class Fault(NamedTuple):
    """A part that `&` joins at the top of a task, and the maps in which it did not hold.

    Attributes:
        position: where the path broke it in most of those; None if it mostly left it undone.
    """

    part: str
    failures: int
    position: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class Verification:
    """How a path fared in sampled maps.

    Attributes:
        culprits: for each landmark's id, the failures in which it was not where, or what, the
            path needed; most first.
        faults: the parts of the task that failed; most often first.
        rule_breaks: the maps in which the path broke a part somewhere, and did not just leave it
            undone.
    """

    samples: int
    successes: int
    culprits: dict[str, int]
    faults: tuple[Fault, ...] = ()
    rule_breaks: int = 0

    @property
    def share(self) -> float:
        """The share of the maps in which the task held."""
        return self.successes / self.samples

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95 % confidence interval for the probability that the task holds."""
        share, pull = self.share, _Z**2 / self.samples
        centre = (share + pull / 2) / (1 + pull)
        half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
        return max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half))

    def to_dict(self) -> dict[str, Any]:
        """Return plain values, as `ltl-plan verify --json` prints them."""
        own = {"share": self.share, "interval": list(self.interval)}
        return asdict(self) | own | {"faults": [each._asdict() for each in self.faults]}

    def with_only_broken_rules(self) -> "Verification":
        """Return the result for a path that was cut short, so that what is undone is no fault."""
        faults = tuple(each for each in self.faults if each.position)
        return replace(self, successes=self.samples - self.rule_breaks, culprits={}, faults=faults)


class _Reading(NamedTuple):
    """Some of a task's parts, the points at which they are judged, and what they rely on."""

    problem: Problem
    points: Floats
    loop: int | None
    certificate: Certificate


def verify_path(
    task: Task,
    world: World,
    poses: ArrayLike,
    robot: Settings,
    samples: int,
    seed: int,
    cycle_start: int | None = None,
    skipped: Iterable[Skipped | str] = (),
) -> Verification:
    """Return how the path fares in `samples` maps. Raises `InputError`.

    Of the `robot`'s settings, only `position_sigma` and `camera_yaw` count.
    """
    if not (isinstance(samples, int) and 1 <= samples <= limits.SAMPLES):
        raise InputError(f"samples must be a whole number from 1 to {limits.SAMPLES}")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError("the seed must be a whole number, 0 or more")
    sigma, camera_yaw = robot.position_sigma, robot.camera_yaw
    settings, readings = Settings(position_sigma=sigma, camera_yaw=camera_yaw), []
    texts = {each if isinstance(each, str) else each[0] for each in skipped}
    for part, points, loop in _judged_parts(task, poses, cycle_start):
        start = (points[0, 0], points[0, 1], 0.0)
        state = _state_to_blame(part, world).skipping(_keys_of(part, world, texts))
        state = state if loop is None else state.in_any_round()
        problem = Problem(
            settings=settings, state=state, world=world, start=start, delta=DEFAULT_DELTA
        )
        readings.append(_Reading(problem, points, loop, certify(problem, points)))
    batch = max(1, _BATCH_CELLS // max(len(reading.points) for reading in readings))
    random = np.random.default_rng(seed)
    successes = rule_breaks = 0
    culprits, places = Counter[str](), defaultdict[str, Counter[_Place]](Counter)
    for done in range(0, samples, batch):
        maps = SampledMaps(world.landmarks, min(batch, samples - done), sigma, random, camera_yaw)
        failed, has_broken = np.zeros((2, maps.count), dtype=bool)
        for problem, points, loop, certificate in readings:
            before = failed.copy()
            for conjunct in problem.state.written.conjuncts():
                kept = as_kept(conjunct, world, problem.state.expansion.members.skipped)
                formula, table = _judge_of(kept, world, maps, points, loop)
                if (fails := ~table(formula)[:, 0]).any():
                    at = places_of_faults(formula, table, np.zeros(maps.count, dtype=np.int64))
                    places[conjunct.text].update(
                        _place(points, each) for each in at[fails].tolist()
                    )
                    failed, has_broken = failed | fails, has_broken | fails & (at != NOWHERE)
            newly = failed & ~before
            if newly.any():
                culprits += _blame(problem, certificate, maps, points, newly)
        successes += maps.count - int(failed.sum())
        rule_breaks += int(has_broken.sum())
    faults = [Fault(part, own.total(), _commonest(own)) for part, own in places.items()]
    return Verification(
        samples=samples,
        successes=successes,
        culprits=dict(culprits.most_common()),
        faults=tuple(sorted(faults, key=lambda each: -each.failures)),
        rule_breaks=rule_breaks,
    )


def _place(points: Floats, index: int) -> _Place:
    return None if index == NOWHERE else (points.item(index, 0), points.item(index, 1))


def _commonest(places: Counter[_Place]) -> _Place:
    """Return the commonest place in the square metre that has the most faults, or None."""

    def square(place: _Place) -> _Place:
        return place and (place[0] // 1, place[1] // 1)

    squares = Counter[_Place]()
    for place, count in places.items():
        squares[square(place)] += count
    if 2 * squares.pop(None, 0) > places.total():
        return None
    fullest = squares.most_common(1)[0][0]
    return next(place for place, _ in places.most_common() if square(place) == fullest)


def _keys_of(task: Task, world: World, texts: set[str]) -> dict[OptionKey, str]:
    goals = optional_goals_in([expand_forall_exactly(task.formula, world)]) if texts else {}
    return {key: "" for key, each in goals.items() if each.text in texts}


def _state_to_blame(task: Task, world: World) -> TaskState:
    """Return the state whose certificate says which landmarks a path relies on."""
    try:
        return TaskState.of(task).on_map(world, POLICY.left_out_members * (1 - DEFAULT_DELTA))
    except TaskError:  # too many members to plan for, but not to judge
        return TaskState.of(task)


def holds(
    task: Task,
    landmarks: LandmarkMap,
    poses: ArrayLike,
    regions: Any = None,
    camera_yaw: float = 0.0,
) -> bool:
    """Return whether the task holds with each landmark at its mean, of its likeliest class."""
    world = World.checked(landmarks, regions=regions)
    maps = SampledMaps(landmarks, 1, 0.0, None, camera_yaw)
    parts = _judged_parts(task, poses, None)
    judges = (_judge_of(part.formula, world, maps, points, None) for part, points, _ in parts)
    return all(table(formula)[0, 0] for formula, table in judges)


def _judged_parts(
    task: Task, poses: ArrayLike, cycle_start: int | None
) -> list[tuple[Task, Floats, int | None]]:
    """Return the parts that use `X`, with the poses, and the rest, with points between them too.

    For a patrol, each comes with the index of the point that follows the last.
    """
    positions, parts = _checked_poses(poses, task), task.formula.conjuncts()
    if cycle_start is not None:
        _check_cycle(positions, cycle_start)
        cycle_start = int(cycle_start)
    judged = []
    for at_poses in (False, True):
        chosen = [part.text for part in parts if part.counts_poses == at_poses]
        if chosen:
            own = task if len(chosen) == len(parts) else Task("&".join(chosen))
            spaced = np.asarray if at_poses else _densified
            loop = None if cycle_start is None else len(spaced(positions[: cycle_start + 1]))
            judged.append((own, spaced(positions), loop))
    return judged


def _check_cycle(poses: Floats, cycle_start: int) -> None:
    if isinstance(cycle_start, bool) or cycle_start not in range(len(poses) - 1):
        raise InputError("cycle_start must be the index of a pose before the last")
    if math.dist(poses[int(cycle_start), :2], poses[-1, :2]) > _SEAM:
        raise InputError("the lap does not close: the last pose is not the one at cycle_start")


def _checked_poses(poses: Any, task: Task) -> Floats:
    numbers = np.array(finite_numbers(poses, "the path"))
    if not len(numbers) or np.shape(poses)[1:] not in ((2,), (3,)):
        raise InputError("the path must have at least one pose, each [x, y, yaw]")
    points = numbers.reshape(np.shape(poses))
    if points.shape[1] == 2:
        if any(each.atom and each.atom.heading for each in task.formula.walk()):
            raise InputError("the task has a heading, so each pose must be [x, y, yaw]")
        points = np.column_stack([points, np.zeros(len(points))])
    far = np.abs(points[:, :2]).max() > limits.COORDINATE
    if far or len(points) + chord_lengths(points).sum() / _SPACING > limits.JUDGED_POINTS:
        raise InputError(f"the path is past the limit of {limits.JUDGED_POINTS * _SPACING:g} m")
    return points


def _densified(poses: Floats) -> Floats:
    """Return the poses and more between them, each of which has the yaw of its chord's end."""
    points = densify(poses, _SPACING)
    pieces = np.maximum(np.ceil(chord_lengths(poses) / _SPACING), 1).astype(int)
    return np.column_stack([points, np.repeat(poses[:, 2], np.append(1, pieces))])


def _judge_of(
    written: Formula, world: World, maps: SampledMaps, points: Floats, loop: int | None
) -> tuple[Formula, Callable[[Formula], Bools]]:
    """Return the formula as it is judged, and what gives where any part of that holds."""
    goals: set[int] = set()

    def marked(formula: Formula, sign: int) -> Formula:
        """Walls and a missing yaw rule out goals and not hazards, so each goal is a new atom."""
        if formula.atom and formula.atom.needs_sight and sign > 0:
            goals.add(id(goal := replace(formula.atom)))
            return replace(formula, atom=goal)
        signs = _SIGNS.get(formula.operator, (1,) * len(formula.operands))
        parts = (
            marked(each, sign * own) for each, own in zip(formula.operands, signs, strict=False)
        )
        return replace(formula, operands=tuple(parts))

    def truth(atom: Atom) -> Bools:
        sees = partial(in_sight, world) if id(atom) in goals else None
        return atom.sample(world, maps, points, sees)

    formula = expand_forall_exactly(written, world)
    if world.occupancy or any(each.atom and each.atom.cone for each in written.walk()):
        formula = marked(formula, 1)
    return formula, partial(evaluate, truth=truth, shape=(maps.count, len(points)), loop=loop)


def _blame(
    problem: Problem, certificate: Certificate, maps: SampledMaps, points: Floats, failed: Bools
) -> Counter[str]:
    """Count the failed maps in which each landmark broke something that the path relies on."""
    grounding, (_, picks, first_pick) = certificate.grounding, certificate.risks
    guilty: dict[int, Bools] = {}
    risky = (certificate.position_risks + certificate.class_risks > 0) & (grounding.source != ROBOT)
    for entry in np.flatnonzero(risky).tolist():
        owner, source = grounding.owner[entry], int(grounding.source[entry])
        atom, positive, _ = problem.state.propositions[owner]
        if owner < certificate.relied.shape[1]:
            picked = (picks[:, first_pick[owner] : first_pick[owner + 1]] == entry).any(axis=1)
            relied = points[certificate.relied[:, owner] & (picked == positive)]
        else:
            relied = points[certificate.simple.poses[[owner]]]
        columns, near = atom.sample_entry(problem.world, maps, source, relied)
        broke = ~near.all(axis=1) | (len(columns) < len(relied)) if positive else near.any(axis=1)
        guilty[source] = guilty.get(source, False) | broke & failed
    landmarks, counts = problem.world.landmarks, Counter[str]()
    for source, broke in guilty.items():
        counts[landmarks[source].id or landmarks.describe(source)] += int(broke.sum())
    return counts
