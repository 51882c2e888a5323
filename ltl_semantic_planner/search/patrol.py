"""Planning an endless task: a prefix, and then a lap that closes in position and heading.

Each search here is for one finite round. A rehearsal of a few rounds finds a pose that the patrol
passes, and what is pending there. The lap is the cheapest path from that anchor back to it. It is
sought again from other poses on it for as long as that makes it cheaper.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.risk.certificate import (
    Lasso,
    certify,
    implicant_after_past,
    keeps_guarantee,
)
from ltl_semantic_planner.risk.estimates import FALSE
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.problem import Past, Problem
from ltl_semantic_planner.search.lattice.layout import lay_out
from ltl_semantic_planner.search.risk_allocation import RiskAllocationSearch, Solution
from ltl_semantic_planner.search.roadmap.any_angle import suits_roadmap
from ltl_semantic_planner.search.route import route_along
from ltl_semantic_planner.task.rewriting.rounds import Round, choices_of_pending, fewest_pending
from ltl_semantic_planner.task.stepping import run, states_along

_MOST_UNROLLED = 3  # rounds
_MOST_ANCHORS = 5
_ANCHOR_STRIDE = 0.38  # of a lap; not a half, which on a way there and back is the same place
_CLEARANCE = 0.5  # metres between an anchor and a step of the task, where there is room


class _Leg(NamedTuple):
    """A round's query, and its path."""

    problem: Problem
    solution: Solution

    @property
    def poses(self) -> Floats:
        return self.solution.route.poses


class PatrolSearch:
    """The searches of one endless task at one resolution."""

    def __init__(self, problem: Problem, resolution: float) -> None:
        self._problem, self._resolution, task = problem, resolution, problem.task
        self._obligations = (
            task.round.obligations if task.round else frozenset([task.infinite_form.root])
        )

    def solve(self) -> Solution | None:
        """Return the patrol with the cheapest lap that was found."""
        for allowed in choices_of_pending(self._problem.task.infinite_form, self._obligations):
            if unrolled := self._unroll(allowed):
                # The lap may take all the risk, unless that leaves too little for the prefix.
                for reserve in (0.0, self._problem.budget / 2):
                    lap = self._cheapest_lap(*unrolled, self._problem.reserve + reserve)
                    if not lap:
                        break
                    if patrol := self._entered(lap, *unrolled):
                        return patrol
        return None

    def _leg(self, problem: Problem, part: Round, end: Pose | None = None) -> _Leg | None:
        problem = replace(problem, task=problem.task.part(part, end))
        solution = RiskAllocationSearch(problem, self._resolution).solve()
        return _Leg(problem, solution) if solution else None

    def _from(self, pose: Pose, reserve: float) -> Problem:
        return replace(self._problem, start=pose, past=Past(), reserve=reserve)

    def _unroll(self, allowed: frozenset[int]) -> tuple[Pose, frozenset[int]] | None:
        """Return a pose that is passed once all that happens only once is done, and its state."""
        problem, obligations = self._problem, self._obligations
        for number in range(1, _MOST_UNROLLED + 1):
            if not (leg := self._leg(problem, Round(obligations, allowed, is_thorough=True))):
                return None
            pending = _pending_after(leg, obligations, allowed, len(leg.poses))
            if number > 1 and (pending == obligations or number == _MOST_UNROLLED):
                break
            problem, obligations = self._from(_pose(leg.poses[-1]), problem.reserve), pending
        assert leg
        if not (cuts := self._cuts(leg)) or not leg.solution.route.length:
            return None
        return _pose(leg.poses[cuts[0]]), _pending_after(leg, obligations, allowed, cuts[0] + 1)

    def _cheapest_lap(self, anchor: Pose, state: frozenset[int], reserve: float) -> _Leg | None:
        best = self._leg(self._from(anchor, reserve), Round(state, state), anchor)
        if not (best and best.solution.route.length):
            return None
        for _ in range(_MOST_ANCHORS - 1):
            along = np.append(0, chord_lengths(best.poses).cumsum())
            offsets = np.abs(along - _ANCHOR_STRIDE * along[-1])
            if not (rotated := next(self._rotations(best, state, offsets), None)):
                break
            anchor = rotated.problem.start
            lap = self._leg(self._from(anchor, reserve), Round(state, state), anchor)
            if not lap or lap.solution.route.cost > best.solution.route.cost - 1e-6:
                break
            best = lap
        return self._without_spin(best, state)

    def _without_spin(self, lap: _Leg, state: frozenset[int]) -> _Leg:
        """Return the lap with its anchor facing the way that it leaves, if that turns less.

        A roadmap knows no headings, so its lap may turn to the anchor's and straight back.
        """
        leaves = int(np.argmax(chord_lengths(lap.poses) > 0))
        if not (leaves and suits_roadmap(lap.problem)):
            return lap
        anchor = _pose(lap.poses[leaves])
        other = self._leg(self._from(anchor, lap.problem.reserve), Round(state, state), anchor)
        is_better = (
            other
            and 0 < other.solution.route.cost <= lap.solution.route.cost + 1e-6
            and total_turn(other.poses) < total_turn(lap.poses)
        )
        return other if other and is_better else lap

    def _entered(self, lap: _Leg, anchor: Pose, state: frozenset[int]) -> Solution | None:
        """Return the lap with a prefix. It joins where the last lap began, or else soonest."""
        problem = self._problem
        for near in (problem.task.loop_pose or problem.start, anchor):
            offsets = np.hypot(*(lap.poses[:, :2] - near[:2]).T)
            rotated = next(self._rotations(lap, state, offsets), lap)
            # On its own the prefix often fits too, as it passes the same hazards as the lap.
            for spent in (0.0, lap.solution.certificate.risk):
                own = replace(problem, reserve=problem.reserve + spent)
                prefix = self._leg(own, Round(self._obligations, state), rotated.problem.start)
                if not prefix:
                    break
                if patrol := self._joined(prefix, rotated, state):
                    return patrol
        return None

    def _joined(self, prefix: _Leg, lap: _Leg, state: frozenset[int]) -> Solution | None:
        problem, anchor = self._problem, lap.problem.start
        poses = np.concatenate([prefix.poses, lap.poses[1:]])
        poses[-1] = poses[len(prefix.poses) - 1]
        first, later = (
            problem.task.part(Round(obligations, state), loop_pose=anchor)
            for obligations in (self._obligations, state)
        )
        patrol = Lasso(first, later, len(lap.poses) - 1)
        certificate = certify(problem, poses, patrol)
        # In a mission each lap has a budget of its own, so there the two need not share one.
        if not (
            keeps_guarantee(problem, certificate) or (problem.task.round and certificate.holds)
        ):
            return None
        route = route_along(poses, problem.settings.turn_cost)
        return lap.solution._replace(route=route, certificate=certificate, patrol=patrol)

    def _cuts(self, leg: _Leg) -> list[int]:
        """Return the poses that a search can end at, and that lie well between its steps."""
        poses, usable = leg.poses, np.ones(len(leg.poses), dtype=bool)
        if not suits_roadmap(leg.problem):
            headings = lay_out(leg.problem, self._resolution).lattice.headings
            cells = (poses[:, :2] - poses[0, :2]) / self._resolution
            usable &= np.abs(cells - np.rint(cells)).max(axis=1) < 1e-6
            usable &= (np.cos(poses[:, 2:] - headings) > 1 - 1e-12).any(axis=1)
        along = np.append(0, chord_lengths(poses).cumsum())
        states = states_along(leg.problem.automaton, _letters(leg))
        steps = along[[0, *(np.flatnonzero(np.diff(states)) + 1), -1]]
        room = np.abs(along[:, None] - steps).min(axis=1)
        enough = min(_CLEARANCE, room[usable].max(initial=0.0))
        cuts: list[int] = np.flatnonzero(usable & (room >= enough)).tolist()
        return cuts

    def _rotations(self, lap: _Leg, state: frozenset[int], offsets: Floats) -> Iterator[_Leg]:
        """Yield the lap as begun at other poses with the same state, by increasing offset."""
        task = self._problem.task.part(Round(state, state))
        letters, automaton = _letters(lap), task.automaton(self._problem.deadline)
        for cut in sorted({0, *self._cuts(lap)}, key=offsets.__getitem__):
            order = np.r_[cut : len(letters), 1 : cut + 1]
            reached = run(automaton, 0, letters[order])
            if reached >= 0 and automaton.accepting[reached]:
                poses = lap.poses[order]
                route = lap.solution.route._replace(poses=poses)
                problem = replace(lap.problem, start=_pose(poses[0]))
                yield _Leg(problem, lap.solution._replace(route=route))


def _letters(leg: _Leg) -> Ints:
    poses, scales = leg.poses, leg.solution.regions.scales
    return read_chords(leg.problem.grounding, scales, chords_of(poses), poses[:, 2])[0]


def _pending_after(
    leg: _Leg, obligations: frozenset[int], allowed: frozenset[int], poses: int
) -> frozenset[int]:
    """Return what the first poses of a round leave pending."""
    problem, risks = leg.problem, leg.solution.certificate.risks.totals[:poses]
    sure = np.where(risks <= 1 - problem.delta, 0.0, FALSE)

    def suffices(pending: frozenset[int]) -> bool:
        task = problem.task.part(Round(obligations, pending, is_over=False))
        return implicant_after_past(replace(problem, task=task), sure)[1]

    return fewest_pending(problem.task.infinite_form, allowed, suffices)


def _pose(row: Floats) -> Pose:
    x, y, yaw = row.tolist()
    return x, y, math.remainder(yaw, math.tau)
