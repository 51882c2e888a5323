"""Planning a patrol as a lasso: a prefix, and then a lap that closes in position and heading."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths, total_turn
from ltl_semantic_planner.motion.trajectory import Purpose
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.certificate import (
    Lasso,
    certify,
    keeps_guarantee,
)
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.path_search import PathSearch
from ltl_semantic_planner.search.risk_allocation import RiskAllocationSearch, Solution
from ltl_semantic_planner.search.round_path import RoundPath, pose_of
from ltl_semantic_planner.task.rewriting.rounds import (
    Round,
    choices_of_pending,
    owed_in_a_round,
)
from ltl_semantic_planner.task.stepping import run

_MOST_UNROLLED = 3  # rounds
_MOST_ANCHORS = 5
_ANCHOR_STRIDE = 0.38  # of a lap; not a half, which on a way there and back is the same place


class _Unrolled(NamedTuple):
    """A pose that the patrol passes once all that happens only once is done.

    Attributes:
        state: the subformulas that are pending there.
        sketch: a path from there and back that is nearly the cheapest lap, if one is at hand.
    """

    anchor: Pose
    state: frozenset[int]
    sketch: Solution | None = None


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
                    if not (lap := self._cheapest_lap(unrolled, problem.reserving(share).reserve)):
                        break
                    if patrol := self._entered(lap, unrolled.anchor, unrolled.state):
                        return patrol
        return None

    def _leg(self, problem: Problem, part: Round, end: Pose | None = None) -> RoundPath | None:
        problem = problem.with_state(problem.state.in_round(part, end))
        solution = RiskAllocationSearch(problem, self._search).solve()
        return RoundPath(problem, solution) if solution else None

    def _from(self, pose: Pose, reserve: float) -> Problem:
        """Return the problem of a round that has a budget of its own."""
        fresh = self._problem.with_state(self._problem.state.with_word()).with_full_budget()
        return replace(fresh, start=pose, accounts=ChargedRegions(), reserve=reserve)

    def _unroll(self, allowed: frozenset[int]) -> _Unrolled | None:
        """Plan one round after another, until they repeat what they have to do."""
        problem, obligations = self._problem, self._obligations
        owed = partial(owed_in_a_round, problem.state.core.infinite_form)
        for number in range(1, _MOST_UNROLLED + 1):
            if not (leg := self._leg(problem, Round(obligations, allowed, is_thorough=True))):
                return None
            pending = leg.pending_after(obligations, allowed, len(leg.poses))
            if number > 1 and (pending == obligations or number == _MOST_UNROLLED):
                break
            if owed(pending) == owed(obligations) and (cut := leg.between_last_steps()):
                state = leg.pending_after(obligations, allowed, cut + 1)
                if state == owed(pending):  # every later round would have just this to do
                    return _Unrolled(pose_of(leg.poses[cut]), state, self._closed(leg, cut, state))
            problem, obligations = self._from(pose_of(leg.poses[-1]), problem.reserve), pending
        assert leg
        if not (cuts := leg.cuts()) or not leg.solution.trajectory.length:
            return None
        state = leg.pending_after(obligations, allowed, cuts[0] + 1)
        return _Unrolled(pose_of(leg.poses[cuts[0]]), state)

    def _closed(self, leg: RoundPath, cut: int, state: frozenset[int]) -> Solution | None:
        """Return a round with a way from its last goal to its first, as a lap from pose `cut`.

        Searching for that one way is far less work than searching for a whole lap.
        """
        if not leg.has_one_order():
            return None
        first, poses = leg.first_goal(), leg.poses
        onwards = self._from(pose_of(poses[-1]), leg.problem.reserve)
        if not (
            back := self._leg(onwards, Round(state, state, is_over=False), pose_of(poses[first]))
        ):
            return None
        lap = np.concatenate([poses[cut:-1], back.poses[:-1], poses[first : cut + 1]])
        return leg.solution._replace(trajectory=replace(leg.solution.trajectory, poses=lap))

    def _cheapest_lap(self, unrolled: _Unrolled, reserve: float) -> RoundPath | None:
        anchor, state, sketch = unrolled
        best = self._lap_from(anchor, state, reserve, sketch)
        if not (best and best.solution.trajectory.length):
            return None
        for _ in range(_MOST_ANCHORS - 1):
            along = np.append(0, chord_lengths(best.poses).cumsum())
            offsets = np.abs(along - _ANCHOR_STRIDE * along[-1])
            if not (rotated := next(self._rotations(best, state, offsets), None)):
                break
            anchor, is_final = rotated.problem.start, best.has_one_order()
            lap = self._lap_from(anchor, state, reserve, rotated.solution if is_final else None)
            if not lap or lap.solution.trajectory.cost > best.solution.trajectory.cost - 1e-6:
                break
            best = lap
            if is_final:
                break
        return self._without_spin(best, state)

    def _lap_from(
        self, anchor: Pose, state: frozenset[int], reserve: float, near: Solution | None = None
    ) -> RoundPath | None:
        """Return the cheapest lap from an anchor: of all, or of those that keep `near` another."""
        problem = self._from(anchor, reserve)
        problem = problem.with_state(problem.state.in_round(Round(state, state), anchor))
        search = RiskAllocationSearch(problem, self._search)
        solution = search.near(near) if near else search.solve()
        return RoundPath(problem, solution) if solution else None

    def _without_spin(self, lap: RoundPath, state: frozenset[int]) -> RoundPath:
        """Return the lap with its anchor facing the way that it leaves, if that turns less.

        A roadmap knows no headings, so its lap may turn to the anchor's and straight back.
        """
        leaves = int(np.argmax(chord_lengths(lap.poses) > 0))
        if not leaves or self._search.has_cells:
            return lap
        near = lap.solution if lap.has_one_order() else None
        other = self._lap_from(pose_of(lap.poses[leaves]), state, lap.problem.reserve, near)
        is_better = (
            other
            and 0 < other.solution.trajectory.cost <= lap.solution.trajectory.cost + 1e-6
            and total_turn(other.poses) < total_turn(lap.poses)
        )
        return other if other and is_better else lap

    def _entered(self, lap: RoundPath, anchor: Pose, state: frozenset[int]) -> Solution | None:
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

    def _joined(self, prefix: RoundPath, lap: RoundPath, state: frozenset[int]) -> Solution | None:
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

    def _rotations(
        self, lap: RoundPath, state: frozenset[int], offsets: Floats
    ) -> Iterator[RoundPath]:
        """Yield the lap as begun at other poses with the same state, by increasing offset."""
        specification = self._problem.state.core.of_round(Round(state, state))
        letters, automaton = lap.letters, specification.automaton(self._problem.options.deadline)
        for cut in sorted({0, *lap.cuts()}, key=offsets.__getitem__):
            order = np.r_[cut : len(letters), 1 : cut + 1]
            reached = run(automaton, 0, letters[order])
            if reached >= 0 and automaton.accepting[reached]:
                poses = lap.poses[order]
                trajectory = replace(lap.solution.trajectory, poses=poses)
                problem = lap.problem.starting_at(pose_of(poses[0]))
                yield RoundPath(problem, lap.solution._replace(trajectory=trajectory))
