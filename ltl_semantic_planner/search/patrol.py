"""Planning a patrol as a lasso: a prefix, and then a lap that closes in position and heading."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.motion.trajectory import Purpose
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.certificate import (
    Lasso,
    certify,
    implicant_after,
    keeps_guarantee,
)
from ltl_semantic_planner.risk.estimates import FALSE
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.risk_allocation import RiskAllocationSearch, Solution
from ltl_semantic_planner.task.rewriting.rounds import Round, choices_of_pending, fewest_pending
from ltl_semantic_planner.task.stepping import run, states_along

_MOST_UNROLLED = 3  # rounds
_MOST_ANCHORS = 5
_ANCHOR_STRIDE = 0.38  # of a lap; not a half, which on a way there and back is the same place
_CLEARANCE = 0.5  # metres between an anchor and a step of the task, where there is room


class _RoundPath(NamedTuple):
    """A round's problem, and its path."""

    problem: Problem
    solution: Solution

    @property
    def poses(self) -> Floats:
        return self.solution.trajectory.poses


class LassoSearch:
    """The searches of one endless task on one graph. Each is for one finite round."""

    def __init__(self, problem: Problem, search: PathSearch) -> None:
        self._problem, self._search, self._obligations = problem, search, problem.state.obligations

    def solve(self) -> Solution | None:
        """Return the lasso with the cheapest lap that was found.

        It unrolls a few rounds, to find a pose that the patrol passes and the set V of subformulas
        that are pending there. The lap is the cheapest path from that anchor back to it that takes
        over V and leaves at most V, and is sought again from other poses on it while that makes it
        cheaper. With a prefix that leaves at most V, prefix · lap^ω fulfils the formula: see
        `task/rewriting/rounds.py`.
        """
        problem = self._problem
        for allowed in choices_of_pending(problem.state.core.infinite_form, self._obligations):
            if unrolled := self._unroll(allowed):
                # The lap may take all the risk, unless that leaves too little for the prefix.
                for share in (0.0, POLICY.lasso_prefix):
                    if not (lap := self._cheapest_lap(*unrolled, problem.reserving(share).reserve)):
                        break
                    if patrol := self._entered(lap, *unrolled):
                        return patrol
        return None

    def _leg(self, problem: Problem, part: Round, end: Pose | None = None) -> _RoundPath | None:
        problem = problem.with_state(problem.state.in_round(part, end))
        solution = RiskAllocationSearch(problem, self._search).solve()
        return _RoundPath(problem, solution) if solution else None

    def _from(self, pose: Pose, reserve: float) -> Problem:
        """Return the problem of a round that has a budget of its own."""
        fresh = self._problem.with_state(self._problem.state.with_word()).with_full_budget()
        return replace(fresh, start=pose, accounts=ChargedRegions(), reserve=reserve)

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
        if not (cuts := self._cuts(leg)) or not leg.solution.trajectory.length:
            return None
        return _pose(leg.poses[cuts[0]]), _pending_after(leg, obligations, allowed, cuts[0] + 1)

    def _cheapest_lap(
        self, anchor: Pose, state: frozenset[int], reserve: float
    ) -> _RoundPath | None:
        best = self._leg(self._from(anchor, reserve), Round(state, state), anchor)
        if not (best and best.solution.trajectory.length):
            return None
        for _ in range(_MOST_ANCHORS - 1):
            along = np.append(0, chord_lengths(best.poses).cumsum())
            offsets = np.abs(along - _ANCHOR_STRIDE * along[-1])
            if not (rotated := next(self._rotations(best, state, offsets), None)):
                break
            anchor = rotated.problem.start
            lap = self._leg(self._from(anchor, reserve), Round(state, state), anchor)
            if not lap or lap.solution.trajectory.cost > best.solution.trajectory.cost - 1e-6:
                break
            best = lap
        return self._without_spin(best, state)

    def _without_spin(self, lap: _RoundPath, state: frozenset[int]) -> _RoundPath:
        """Return the lap with its anchor facing the way that it leaves, if that turns less.

        A roadmap knows no headings, so its lap may turn to the anchor's and straight back.
        """
        leaves = int(np.argmax(chord_lengths(lap.poses) > 0))
        if not leaves or self._search.has_cells:
            return lap
        anchor = _pose(lap.poses[leaves])
        other = self._leg(self._from(anchor, lap.problem.reserve), Round(state, state), anchor)
        is_better = (
            other
            and 0 < other.solution.trajectory.cost <= lap.solution.trajectory.cost + 1e-6
            and total_turn(other.poses) < total_turn(lap.poses)
        )
        return other if other and is_better else lap

    def _entered(self, lap: _RoundPath, anchor: Pose, state: frozenset[int]) -> Solution | None:
        """Return the lap with a prefix. It joins where the last lap began, or else soonest."""
        problem = self._problem
        for near in (problem.state.loop_pose or problem.start, anchor):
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

    def _joined(
        self, prefix: _RoundPath, lap: _RoundPath, state: frozenset[int]
    ) -> Solution | None:
        problem, anchor = self._problem, lap.problem.start
        poses = lap.poses.copy()
        poses[0] = poses[-1] = prefix.poses[-1]
        closed = replace(lap.solution.trajectory, poses=poses).for_purpose(Purpose.LAP)
        trajectory = prefix.solution.trajectory.then(closed)
        rounds = Round(self._obligations, state), Round(state, state)
        lasso = Lasso(problem.state.core, *rounds, anchor, len(poses) - 1)
        certificate = certify(problem, trajectory.poses, lasso)
        # In a mission each lap has a budget of its own, so there the two need not share one.
        if keeps_guarantee(problem, certificate) or (problem.state.round and certificate.holds):
            return lap.solution._replace(
                trajectory=trajectory, certificate=certificate, lasso=lasso
            )
        return None

    def _cuts(self, leg: _RoundPath) -> list[int]:
        """Return the poses that a search can end at, and that lie well between its steps."""
        poses, usable = leg.poses, self._search.can_end_at(leg.problem, leg.poses)
        along = np.append(0, chord_lengths(poses).cumsum())
        states = states_along(leg.problem.automaton, _letters(leg))
        steps = along[[0, *(np.flatnonzero(np.diff(states)) + 1), -1]]
        room = np.abs(along[:, None] - steps).min(axis=1)
        enough = min(_CLEARANCE, room[usable].max(initial=0.0))
        cuts: list[int] = np.flatnonzero(usable & (room >= enough)).tolist()
        return cuts

    def _rotations(
        self, lap: _RoundPath, state: frozenset[int], offsets: Floats
    ) -> Iterator[_RoundPath]:
        """Yield the lap as begun at other poses with the same state, by increasing offset."""
        specification = self._problem.state.core.of_round(Round(state, state))
        letters, automaton = _letters(lap), specification.automaton(self._problem.options.deadline)
        for cut in sorted({0, *self._cuts(lap)}, key=offsets.__getitem__):
            order = np.r_[cut : len(letters), 1 : cut + 1]
            reached = run(automaton, 0, letters[order])
            if reached >= 0 and automaton.accepting[reached]:
                poses = lap.poses[order]
                trajectory = replace(lap.solution.trajectory, poses=poses)
                problem = lap.problem.starting_at(_pose(poses[0]))
                yield _RoundPath(problem, lap.solution._replace(trajectory=trajectory))


def _letters(leg: _RoundPath) -> Ints:
    poses, scales = leg.poses, leg.solution.regions.scales
    return read_chords(leg.problem.grounding, scales, chords_of(poses), poses[:, 2])[0]


def _pending_after(
    leg: _RoundPath, obligations: frozenset[int], allowed: frozenset[int], poses: int
) -> frozenset[int]:
    """Return what the first poses of a round leave pending."""
    problem, risks = leg.problem, leg.solution.certificate.risks.totals[:poses]
    sure = np.where(risks <= 1 - problem.delta, 0.0, FALSE)

    def suffices(pending: frozenset[int]) -> bool:
        state = problem.state.in_round(Round(obligations, pending, is_over=False))
        return implicant_after(state, sure)[1]

    return fewest_pending(problem.state.core.infinite_form, allowed, suffices)


def _pose(row: Floats) -> Pose:
    x, y, yaw = row.tolist()
    return x, y, math.remainder(yaw, math.tau)
