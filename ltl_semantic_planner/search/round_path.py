"""The path of one round of a patrol, and the places at which it can be cut."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.risk.certificate import implicant_after
from ltl_semantic_planner.risk.estimates import FALSE
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.risk_allocation import Solution
from ltl_semantic_planner.task.rewriting.rounds import Round, fewest_pending
from ltl_semantic_planner.task.stepping import states_along

_CLEARANCE = 0.5  # metres between a cut and a step of the task, where there is room
_SMALL_GOAL = 0.0125  # its radius, as a share of the path's length
_SMALLEST_GOAL = 1e-4  # metres; only the pose at which a round has to end is smaller


@dataclass(frozen=True, eq=False)
class RoundPath:
    """A round's problem, and its path. A *step* is a pose where the automaton changes state."""

    problem: Problem
    solution: Solution

    @property
    def poses(self) -> Floats:
        """Rows of x, y and yaw."""
        return self.solution.trajectory.poses

    @cached_property
    def letters(self) -> Ints:
        """What is sure at each pose, among the ellipses that the path was found for."""
        poses, scales = self.poses, self.solution.regions.scales
        return read_chords(self.problem.grounding, scales, chords_of(poses), poses[:, 2])[0]

    def cuts(self) -> list[int]:
        """Return the poses that a search can end at, and that lie well between the steps."""
        along, usable = self._along, self.solution.search.can_end_at(self.problem, self.poses)
        room = np.abs(along[:, None] - [0, *self._steps, along[-1]]).min(axis=1)
        enough = min(_CLEARANCE, room[usable].max(initial=0.0))
        cuts: list[int] = np.flatnonzero(usable & (room >= enough)).tolist()
        return cuts

    def between_last_steps(self) -> int | None:
        """Return the cut that is midway between the last two steps, if there is one."""
        if len(self._steps) < 2:
            return None
        along, (low, high) = self._along, self._steps[-2:]
        cuts = [each for each in self.cuts() if low < along[each] < high]
        return min(cuts, key=lambda each: abs(along[each] - (low + high) / 2), default=None)

    def first_goal(self) -> int:
        """Return the first pose at which some goal holds."""
        return int(np.argmax(self.letters & self._varying != 0))

    def has_one_order(self) -> bool:
        """Return whether every good lap through its goals is the same one, shifted a little.

        So it is with up to three small places, since every order of those is the same cycle,
        unless a one-way zone or a rule with a condition makes the direction matter.
        """
        problem, grounding = self.problem, self.problem.grounding
        radii = grounding.shapes.outer_radii
        is_goal = (self._varying >> grounding.owner & 1 == 1) & (radii > _SMALLEST_GOAL)
        return bool(
            not (self.solution.search.has_cells or problem.costs.has_one_way)
            and not self._varying & ~grounding.positive
            and len(np.unique(grounding.shapes.centres[is_goal], axis=0)) <= 3
            and (radii[is_goal] <= _SMALL_GOAL * self.solution.trajectory.length).all()
        )

    def pending_after(
        self, obligations: frozenset[int], allowed: frozenset[int], poses: int
    ) -> frozenset[int]:
        """Return which of the `allowed` subformulas the first poses leave pending."""
        problem, risks = self.problem, self.solution.certificate.risks.totals[:poses]
        sure = np.where(risks <= 1 - problem.delta, 0.0, FALSE)

        def suffices(pending: frozenset[int]) -> bool:
            state = problem.state.in_round(Round(obligations, pending, is_over=False))
            return implicant_after(state, sure)[1]

        return fewest_pending(problem.state.core.infinite_form, allowed, suffices)

    @property
    def _varying(self) -> int:
        """The propositions that need not hold all the way."""
        every = (1 << len(self.problem.grounding.propositions)) - 1
        return every & ~self.problem.automaton.invariant

    @cached_property
    def _along(self) -> Floats:
        return np.append(0, chord_lengths(self.poses).cumsum())

    @cached_property
    def _steps(self) -> Floats:
        """The metres to each step."""
        states = states_along(self.problem.automaton, self.letters)
        return self._along[np.flatnonzero(np.diff(states)) + 1]


def pose_of(row: Floats) -> Pose:
    """Return a row of a path as a pose."""
    x, y, yaw = row.tolist()
    return x, y, math.remainder(yaw, math.tau)
