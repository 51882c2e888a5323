"""The shortest any-angle path that the automaton accepts, for one set of confidence regions.

A search of the roadmap chooses the goals, their order, and the side on which to pass each
obstacle. That path is then pulled taut, and given the poses that a robot drives it by.
"""

import math

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Bounds, Floats, Ints
from ltl_semantic_planner.atoms.shapes.table import padded
from ltl_semantic_planner.motion.kinematics import chord_lengths, wrap_angle
from ltl_semantic_planner.motion.polyline import poses_along
from ltl_semantic_planner.motion.trajectory import Trajectory
from ltl_semantic_planner.risk.certificate import implicant_after
from ltl_semantic_planner.risk.estimates import FALSE
from ltl_semantic_planner.risk.goal_constraints import YAW
from ltl_semantic_planner.risk.labelling import (
    LEFT_OUT,
    LabellingFunction,
    chords_of,
    letters_of,
    read_point,
)
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.heuristics import Heuristic, build_heuristic, least_length
from ltl_semantic_planner.search.lattice.layout import area_of_interest, overlap
from ltl_semantic_planner.search.roadmap.astar import RoadmapSearch
from ltl_semantic_planner.search.roadmap.chords import departure_of
from ltl_semantic_planner.search.roadmap.descent import descend
from ltl_semantic_planner.search.roadmap.graph import (
    Roadmap,
    RoadmapInputs,
    new_roadmap,
    roadmap_along,
)
from ltl_semantic_planner.search.roadmap.shortcut import LabelledPolyline, Limits, shortcut
from ltl_semantic_planner.search.roadmap.static_roadmap import static_roadmap_of
from ltl_semantic_planner.search.roadmap.unreachable import unreachable_goals
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.world.walls import wall_clearances

SAFETY_PADDING = 0.01
"""Metres that a path keeps in hand beside walls and exact shapes, since no robot is exact."""
_DEPTH = 0.03  # metres into a goal that has to last, so that a driven chord lies within it
_SLACKEST = 1.06  # the length of a roadmap's path over that of the same path pulled taut
_CLOSE_ENOUGH = 1.02  # a shifted path's cost over the least that any could have
_FIRST_WINDOW = 2.0, 10.0  # times the least length, and metres more
_FIRST_SLICE, _LONGEST_SLICE = 1500, 24_000  # expansions


class Undrivable(Exception):
    """The path fails once it has poses, as where one pose needs two headings."""


def pads_of(problem: Problem) -> Floats:
    """Return the metres to keep in hand at each entry's edge."""
    grounding = problem.grounding
    # A blurred edge needs none.
    pads = np.maximum(SAFETY_PADDING - grounding.shapes.minor_sigmas, 0.0)
    blur = grounding.shapes.minor_sigmas / 5  # a round goal risks a little more than its scale says
    must_last = (grounding.on_chord & ~problem.automaton.invariant) >> grounding.owner & 1
    for_goals = np.maximum(np.minimum(pads + blur, SAFETY_PADDING) / 2, must_last * _DEPTH)
    return np.where(grounding.is_witness, for_goals, pads)


def _around(problem: Problem, metres: float) -> Bounds:
    x, y, _ = problem.start
    return x - metres, y - metres, x + metres, y + metres


def search_area(problem: Problem, spacing: float) -> tuple[Bounds, float]:
    """Return the box to search, and the metres beyond which a path would have too many poses."""
    reach = limits.LATTICE_SIDE // 2 * spacing
    return overlap(area_of_interest(problem), _around(problem, reach)), reach


class AnyAngle:
    """One problem's search among one set of regions. Poses lie at most `spacing` apart."""

    def __init__(self, problem: Problem, scales: Floats, spacing: float) -> None:
        self._problem, self._scales, self._spacing = problem, scales, spacing
        exact = problem.grounding
        self._clearance = problem.robot.clearance + SAFETY_PADDING
        floor = static_roadmap_of(problem.world.obstacles, self._clearance)
        self._departure, exits = departure_of(problem, self._clearance)
        self._first_letter = read_point(exact, scales, problem.start)[0]
        # A robot can turn to any heading wherever it stands, so those are added at the end.
        blind = exact._replace(constraints=exact.constraints.without_headings())
        roomy = blind._replace(
            shapes=padded(exact.shapes, scales, pads_of(problem)),
            constraints=blind.constraints.with_room_to_stray(),
        )
        lost = self._first_letter & exact.on_chord & ~read_point(roomy, scales, problem.start)[0]
        self._grounding, self._collisions = blind if lost else roomy, floor.collisions
        self._bounds = search_area(problem, spacing)[0]
        self._costs = problem.costs.table(self._bounds)
        self._terrain = RoadmapInputs(
            floor, self._grounding, scales, problem.automaton.invariant, exits, self._costs
        )
        self._estimate = self._heuristic(scales)

    def shortest_path(
        self, state: int, ceiling: float, looser: Trajectory | None
    ) -> Trajectory | None:
        """Return the path on from the automaton's `state`, or None if none is below `ceiling`.

        `looser` is the best path among smaller ellipses, which may need only a little shifting.
        """
        best = None
        if looser and looser.length:
            best = self._shifted(state, looser)
        if not (best and looser and best.cost <= looser.cost * _CLOSE_ENOUGH):
            found = self._anywhere(state, min(ceiling, best.cost) if best else ceiling)
            best = min(filter(None, (best, found)), key=lambda each: each.cost, default=None)
        return best if best and best.cost < ceiling else None

    def _shifted(self, state: int, looser: Trajectory) -> Trajectory | None:
        roadmap, reader = roadmap_along(self._terrain, self._bounds, looser.poses)
        found = self._search(roadmap, reader, state, math.inf)
        return found and self._route(found[0], roadmap, reader)

    def _anywhere(self, state: int, ceiling: float) -> Trajectory | None:
        x, y, _ = self._problem.start
        window = _FIRST_WINDOW[0] * least_length(self._estimate, state, x, y) + _FIRST_WINDOW[1]
        if math.isinf(window):
            return None
        cost_limit, best = ceiling * _SLACKEST + self._spacing, None
        while True:
            area = overlap(self._bounds, _around(self._problem, window))
            roadmap, reader = new_roadmap(self._terrain, area)
            if found := self._search(roadmap, reader, state, cost_limit):
                cost_limit, best = found[1], (found[0], roadmap, reader)
            # A path that leaves the window is longer than that.
            if area == self._bounds or cost_limit <= window:
                return best and self._route(*best)
            window = min(4 * window, cost_limit)

    def _heuristic(self, scales: Floats) -> Heuristic:
        problem = self._problem
        kind = problem.settings.heuristic
        return build_heuristic(kind, problem.grounding, scales, problem.automaton, problem.start)

    def _search(
        self, roadmap: Roadmap, reader: LabellingFunction, state: int, cost_limit: float
    ) -> tuple[Floats, float] | None:
        """Return the points of the roadmap's cheapest path, and its cost."""
        problem, collisions, grounding = self._problem, self._collisions, self._grounding
        heuristic, goals, search = self._estimate, grounding.positive, None
        # Whenever the search has grown fourfold, some of that effort goes to the goals' side.
        effort, is_due = _FIRST_SLICE, len(roadmap.letters) > 2 * _FIRST_SLICE
        while True:
            if is_due and (
                shut := unreachable_goals(roadmap, collisions, self._departure, goals, effort // 16)
            ):
                goals &= ~shut
                is_shut = grounding.is_witness & (goals >> grounding.owner & 1 == 0)
                heuristic, search = self._heuristic(np.where(is_shut, LEFT_OUT, self._scales)), None
                if math.isinf(least_length(heuristic, state, *problem.start[:2])):
                    return None
            graph = roadmap, collisions, self._departure, self._costs, reader
            search = search or RoadmapSearch(*graph, problem.automaton, heuristic, state)
            before = search.expansions
            is_over = search.run(cost_limit, min(4 * effort, _LONGEST_SLICE))
            problem.options.effort.expansions += search.expansions - before
            if is_over:
                return None if (points := search.path()) is None else (points, search.cost)
            problem.options.deadline.check()
            if is_due := search.expansions >= 4 * effort:
                effort *= 4

    def _route(self, points: Floats, roadmap: Roadmap, reader: LabellingFunction) -> Trajectory:
        problem, walls, area = self._problem, self._collisions.walls, roadmap.area
        spacing = min(self._spacing, roadmap.side)
        rules = Limits(reader, walls, self._clearance, self._departure, area, spacing)
        thread = self._threaded(points, reader, roadmap.side)
        exact = reader._replace(grounding=problem.grounding)
        costs = self._costs
        taut = shortcut(thread, rules) if costs.is_uniform else descend(thread, rules, costs)
        # Pieces of a chord may read otherwise than the whole, so the slack path is the way out.
        for each in (taut, thread):
            poses = poses_along(problem.start, each.points, spacing, self._pauses(each, reader))
            if self._is_valid(poses, exact):
                return Trajectory(poses, problem.costs)
        raise Undrivable

    def _threaded(
        self, points: Floats, reader: LabellingFunction, longest: float
    ) -> LabelledPolyline:
        """Return the path with what the formula needs of each chord and vertex."""
        pieces = np.maximum(np.ceil(chord_lengths(points) / longest), 1).astype(np.int64)
        knots = np.append(0, pieces.cumsum())
        points = np.column_stack([np.interp(range(knots[-1] + 1), knots, x) for x in points.T])
        doubled = np.repeat(points, 2, axis=0)
        letters = letters_of(reader, chords_of(doubled))
        letters[::2] &= self._grounding.on_chord
        letters[0] = self._first_letter
        bits = np.arange(len(self._grounding.propositions))
        risks = np.where(letters[:, None] >> bits & 1, 0.0, FALSE)
        before, at = (implicant_after(self._problem.state, risks)[0] @ (1 << bits)).reshape(-1, 2).T
        before[0] = 0
        return LabelledPolyline(points, np.column_stack([before, at, np.append(before[1:], 0)]))

    def _pauses(
        self, thread: LabelledPolyline, reader: LabellingFunction
    ) -> dict[int, list[float]]:
        """Return the vertices that need a pose of their own, with the yaws that they ask for."""
        grounding, (before, at, _) = self._problem.grounding, thread.needs.T
        needs_heading, pauses = grounding.constraints.needs_heading, dict[int, list[float]]()
        missing = at & (needs_heading | grounding.on_chord & ~before)
        missing[0] &= ~self._first_letter
        for index in np.flatnonzero(missing).tolist():
            yaws = pauses[index] = []
            if not at[index] & needs_heading:
                continue
            counting = reader._replace(hits=np.zeros_like(reader.hits))
            letters_of(counting, np.tile(thread.points[index], (1, 2)))
            owners, here = grounding.owner, complex(*thread.points[index])
            for owner in set(owners[(at[index] & needs_heading) >> owners & 1 == 1].tolist()):
                centres = grounding.shapes.centres[(owners == owner) & (counting.hits > 0)]
                offsets = centres @ (1, 1j) - here
                yaw = grounding.constraints.headings[owner, YAW]
                nearest = offsets[np.abs(offsets).argmin()] if len(offsets) else 1.0
                aim = np.angle(nearest) - grounding.constraints.camera_yaw
                yaws.append(wrap_angle(aim if math.isnan(yaw) else yaw))
        return pauses

    def _is_valid(self, poses: Floats, exact: LabellingFunction) -> bool:
        problem, chords = self._problem, chords_of(poses)
        letters: Ints = letters_of(exact, chords, poses[:, 2])
        state = run(problem.automaton, problem.state_at_start(int(letters[0])), letters[1:])
        least = max(min(self._departure.clearance, self._clearance - SAFETY_PADDING), 1e-9)
        return bool(
            state >= 0
            and problem.automaton.accepting[state]
            and problem.costs.allows(chords).all()
            and wall_clearances(problem.world.obstacles, chords, least).min() >= least - 1e-10
        )
