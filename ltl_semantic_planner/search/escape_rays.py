"""Straight ways out of a start that is too near a wall, or breaks a lasting condition."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.risk.allocation import loosest_scales
from ltl_semantic_planner.risk.grounding import COUNT
from ltl_semantic_planner.risk.labelling import LEFT_OUT, clearances, read_chords, read_point
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.start import broken_at_start
from ltl_semantic_planner.search.body.discs import footprint_among_walls
from ltl_semantic_planner.search.body.escape import body_rays
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.world.walls import wall_clearances

_RAYS = 72
_STEPS = 32
_TURN_WEIGHT = 0.02  # of the exposure, for each radian: enough to choose among near equals
_ROUNDING = 1e-9
# An exit with a comfort of 1 has a cell's radius and a standard deviation to spare, so that the
# lattice can leave it and the path is not charged much for it.
_COMFORTS = (1.0, 0.4, 0.0)


class EscapeRay(NamedTuple):
    """A turn in place, and a straight drive along a heading.

    Attributes:
        yaw: the robot's on the way. It is against the heading where a robot has to back out.
        letters: what holds on the way, with the conditions that it leads back into taken as met.
    """

    heading: float
    yaw: float
    length: float
    letters: Ints


def escape_rays(problem: Problem, resolution: float) -> Iterator[EscapeRay]:
    """Yield ways that never go deeper into anything, the most promising first.

    There are none from a start that has room all round, as its trouble then lies elsewhere.
    """
    fan = _Fan(problem, 0.71 * resolution)
    if fan.is_clear(_COMFORTS[0])[0, 0]:
        return
    allowed, exposures = fan.allowed_and_exposures()
    turns = np.abs(np.angle(np.exp(1j * (fan.yaws - problem.start[2]))))
    costs = (exposures + 1e-3 * fan.distances) * (1 + _TURN_WEIGHT * turns[:, None])
    for comfort in _COMFORTS:
        offers = np.where(allowed & fan.is_clear(comfort) & (fan.distances > 0), costs, np.inf)
        for _ in range(2):  # the best way may lead into a pocket, so another side gets a try
            ray, step = np.unravel_index(offers.argmin(), offers.shape)
            if math.isfinite(offers[ray, step]):
                heading, yaw = float(fan.headings[ray]), float(fan.yaws[ray])
                yield EscapeRay(heading, yaw, float(fan.distances[step]), fan.letters[ray, :step])
                offers[np.cos(fan.headings - heading) > 0] = np.inf


class _Fan:
    """Points on rays from the start. Its tables are `[ray, step]`, and step 0 is the start."""

    def __init__(self, problem: Problem, cell_radius: float) -> None:
        self._problem, self._cell_radius = problem, cell_radius
        settings, obstacles, (x, y, yaw) = problem.settings, problem.world.obstacles, problem.start
        # In line with the grid, so that some rays run exactly along its walls.
        first = obstacles.origin[2] if obstacles else 0.0
        self.headings = np.append(yaw, first + np.arange(_RAYS) * math.tau / _RAYS)
        self.distances = settings.recovery_distance * np.linspace(0, 1, _STEPS + 1) ** 1.5
        self.yaws, self._body = self.headings, None
        if robot := footprint_among_walls(problem):
            self.headings = np.append(self.headings, yaw + math.pi)
            self._body = body_rays(problem, robot, self.headings, self.distances)
            self.yaws = self._body.yaws
        places = complex(x, y) + np.exp(1j * self.headings)[:, None] * self.distances
        before = np.column_stack([places[:, 0], places[:, :-1]])
        self._shape = places.shape
        self._points = np.column_stack([places.real.ravel(), places.imag.ravel()])
        self._chords = np.column_stack([before.real.ravel(), before.imag.ravel(), self._points])
        self._scales = loosest_scales(problem)
        self._from_walls = problem.robot.clearance
        self._walls = self._wall_room(np.tile(self._points, 2), self._from_walls + cell_radius)

        grounding = problem.grounding
        letter = read_point(grounding, self._scales, problem.start)[0]
        self._broken = broken_at_start(problem, letter)
        for index, (atom, _, on_chord) in enumerate(problem.state.form.propositions):
            if on_chord and not atom.is_static:
                has_room = self._room(index, _COMFORTS[0], self._points[:1])[0] > 0
                letter &= ~((not has_room) << index)
        self._guarded = sorted({*self._broken, *broken_at_start(problem, letter)})
        self._exact = read_chords(grounding, self._scales, self._chords)[0].reshape(self._shape)
        self.letters: Ints = self._exact | sum(1 << index for index in self._broken)

    def is_clear(self, comfort: float) -> Bools:
        """Return which points are safe, with this much to spare."""
        clear: Bools = self._walls >= self._from_walls + comfort * self._cell_radius - _ROUNDING
        if self._body:  # its search has no cells to leave room for
            clear = self._body.is_clear.copy()
        for index in self._guarded:
            clear &= self._room(index, comfort, self._points).reshape(self._shape) > 0
        return clear

    def allowed_and_exposures(self) -> tuple[Bools, Floats]:
        """Return which points may be driven to, and the depth summed along the way there."""
        problem, walls = self._problem, np.minimum(self._walls, self._from_walls)
        swept = self._wall_room(self._chords, self._from_walls)
        allowed, depths = swept > 0, self._from_walls - walls
        allowed[:, 1:] &= swept[:, 1:] >= walls[:, :-1] - _ROUNDING
        if self._body:
            allowed &= self._body.allowed
        for index in self._broken:
            if problem.grounding.positive >> index & 1:
                rooms = self._room(index, 0.0, self._points)[None]
            else:  # the way out of one hazard must not lead into another of its kind
                rooms = self._rooms(index, 0.0, self._points)
            own = np.maximum(-rooms, 0.0).reshape(-1, *self._shape)
            allowed[:, 1:] &= (np.diff(own) <= _ROUNDING).all(axis=0)
            # A step that begins clear must not clip a corner between its ends.
            was_clear = own.sum(axis=0)[:, :-1] == 0
            allowed[:, 1:] &= ~was_clear | (self._exact[:, 1:] >> index & 1 == 1)
            depths = depths + own.sum(axis=0)
        allowed &= problem.costs.allows(self._chords).reshape(self._shape)
        if (bounds := problem.world.bounds) is not None:
            inside = (self._points >= bounds[:2]) & (self._points <= bounds[2:])
            allowed &= inside.all(axis=1).reshape(self._shape)
        first = problem.state_at_start(int(self.letters[0, 0]))
        for ray, letters in enumerate(self.letters):
            state = first
            for step in range(1, int(np.append(allowed[ray], False).argmin())):
                state = run(problem.automaton, state, letters[step : step + 1])
                allowed[ray, step] = state != DEAD
        exposures = np.cumsum(depths * np.diff(self.distances, prepend=0.0), axis=1)
        return np.logical_and.accumulate(allowed, axis=1), exposures

    def _wall_room(self, chords: Floats, enough: float) -> Floats:
        return wall_clearances(self._problem.world.obstacles, chords, enough).reshape(self._shape)

    def _rooms(self, index: int, comfort: float, points: Floats) -> Floats:
        """Return the metres to spare from each of a proposition's entries that is in range."""
        problem, shapes = self._problem, self._problem.grounding.shapes
        scales, spare = self._scales + comfort, comfort * self._cell_radius
        apart = np.hypot(*(shapes.centres - problem.start[:2]).T) - shapes.outer_radii
        in_range = apart <= problem.settings.recovery_distance + scales * shapes.sigmas + spare
        chosen = (problem.grounding.owner == index) & (self._scales != LEFT_OUT) & in_range
        return clearances(problem.grounding, scales, np.flatnonzero(chosen), points) - spare

    def _room(self, index: int, comfort: float, points: Floats) -> Floats:
        """Return the metres by which a proposition holds at each point."""
        grounding, rooms = self._problem.grounding, self._rooms(index, comfort, points)
        count, positive = grounding.propositions[index, COUNT], grounding.positive >> index & 1
        if len(rooms) < count:
            return np.full(len(points), -1e9 if positive else 1e9)
        room: Floats = np.sort(rooms, axis=0)[-count if positive else count - 1]
        return room
