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
    Patrol,
    certify,
    implicant_after_past,
    keeps_guarantee,
)
from ltl_semantic_planner.risk.estimates import FALSE
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.query import Past, Query
from ltl_semantic_planner.search.graph.layout import lay_out
from ltl_semantic_planner.search.risk_search import RiskSearch, Solution
from ltl_semantic_planner.search.roadmap.any_angle import suits_roadmap
from ltl_semantic_planner.search.route import route_along
from ltl_semantic_planner.task.rewriting.rounds import Round, choices_of_pending, fewest_pending
from ltl_semantic_planner.task.stepping import run, states_along

_MOST_REHEARSED = 3  # rounds
_MOST_ANCHORS = 5
_ANCHOR_STRIDE = 0.38  # of a lap; not a half, which on a way there and back is the same place
_CLEARANCE = 0.5  # metres between an anchor and a step of the task, where there is room


class _Leg(NamedTuple):
    """A round's query, and its path."""

    query: Query
    solution: Solution

    @property
    def poses(self) -> Floats:
        return self.solution.route.poses


class PatrolSearch:
    """The searches of one endless task at one resolution."""

    def __init__(self, query: Query, resolution: float) -> None:
        self._query, self._resolution, task = query, resolution, query.task
        self._owed = task.round.owed if task.round else frozenset([task.whole_form.root])

    def solve(self) -> Solution | None:
        """Return the patrol with the cheapest lap that was found."""
        for allowed in choices_of_pending(self._query.task.whole_form, self._owed):
            if rehearsed := self._rehearse(allowed):
                # The lap may take all the risk, unless that leaves too little for the prefix.
                for reserve in (0.0, self._query.budget / 2):
                    lap = self._cheapest_lap(*rehearsed, self._query.reserve + reserve)
                    if not lap:
                        break
                    if patrol := self._entered(lap, *rehearsed):
                        return patrol
        return None

    def _leg(self, query: Query, part: Round, end: Pose | None = None) -> _Leg | None:
        query = replace(query, task=query.task.part(part, end))
        solution = RiskSearch(query, self._resolution).solve()
        return _Leg(query, solution) if solution else None

    def _from(self, pose: Pose, reserve: float) -> Query:
        return replace(self._query, start=pose, past=Past(), reserve=reserve)

    def _rehearse(self, allowed: frozenset[int]) -> tuple[Pose, frozenset[int]] | None:
        """Return a pose that is passed once all that happens only once is done, and its state."""
        query, owed = self._query, self._owed
        for number in range(1, _MOST_REHEARSED + 1):
            if not (leg := self._leg(query, Round(owed, allowed, is_thorough=True))):
                return None
            pending = _pending_after(leg, owed, allowed, len(leg.poses))
            if number > 1 and (pending == owed or number == _MOST_REHEARSED):
                break
            query, owed = self._from(_pose(leg.poses[-1]), query.reserve), pending
        assert leg
        if not (cuts := self._cuts(leg)) or not leg.solution.route.length:
            return None
        return _pose(leg.poses[cuts[0]]), _pending_after(leg, owed, allowed, cuts[0] + 1)

    def _cheapest_lap(self, anchor: Pose, state: frozenset[int], reserve: float) -> _Leg | None:
        best = self._leg(self._from(anchor, reserve), Round(state, state), anchor)
        if not (best and best.solution.route.length):
            return None
        for _ in range(_MOST_ANCHORS - 1):
            along = np.append(0, chord_lengths(best.poses).cumsum())
            offsets = np.abs(along - _ANCHOR_STRIDE * along[-1])
            if not (rotated := next(self._rotations(best, state, offsets), None)):
                break
            anchor = rotated.query.start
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
        if not (leaves and suits_roadmap(lap.query)):
            return lap
        anchor = _pose(lap.poses[leaves])
        other = self._leg(self._from(anchor, lap.query.reserve), Round(state, state), anchor)
        is_better = (
            other
            and 0 < other.solution.route.cost <= lap.solution.route.cost + 1e-6
            and total_turn(other.poses) < total_turn(lap.poses)
        )
        return other if other and is_better else lap

    def _entered(self, lap: _Leg, anchor: Pose, state: frozenset[int]) -> Solution | None:
        """Return the lap with a prefix. It joins where the last lap began, or else soonest."""
        query = self._query
        for near in (query.task.lap_start or query.start, anchor):
            offsets = np.hypot(*(lap.poses[:, :2] - near[:2]).T)
            rotated = next(self._rotations(lap, state, offsets), lap)
            # On its own the prefix often fits too, as it passes the same hazards as the lap.
            for spent in (0.0, lap.solution.certificate.risk):
                own = replace(query, reserve=query.reserve + spent)
                prefix = self._leg(own, Round(self._owed, state), rotated.query.start)
                if not prefix:
                    break
                if patrol := self._joined(prefix, rotated, state):
                    return patrol
        return None

    def _joined(self, prefix: _Leg, lap: _Leg, state: frozenset[int]) -> Solution | None:
        query, anchor = self._query, lap.query.start
        poses = np.concatenate([prefix.poses, lap.poses[1:]])
        poses[-1] = poses[len(prefix.poses) - 1]
        first, later = (
            query.task.part(Round(owed, state), lap_start=anchor) for owed in (self._owed, state)
        )
        patrol = Patrol(first, later, len(lap.poses) - 1)
        certificate = certify(query, poses, patrol)
        # In a mission each lap has a budget of its own, so there the two need not share one.
        if not (keeps_guarantee(query, certificate) or (query.task.round and certificate.holds)):
            return None
        route = route_along(poses, query.settings.turn_cost)
        return lap.solution._replace(route=route, certificate=certificate, patrol=patrol)

    def _cuts(self, leg: _Leg) -> list[int]:
        """Return the poses that a search can end at, and that lie well between its steps."""
        poses, usable = leg.poses, np.ones(len(leg.poses), dtype=bool)
        if not suits_roadmap(leg.query):
            headings = lay_out(leg.query, self._resolution).lattice.headings
            cells = (poses[:, :2] - poses[0, :2]) / self._resolution
            usable &= np.abs(cells - np.rint(cells)).max(axis=1) < 1e-6
            usable &= (np.cos(poses[:, 2:] - headings) > 1 - 1e-12).any(axis=1)
        along = np.append(0, chord_lengths(poses).cumsum())
        states = states_along(leg.query.automaton, _letters(leg))
        steps = along[[0, *(np.flatnonzero(np.diff(states)) + 1), -1]]
        room = np.abs(along[:, None] - steps).min(axis=1)
        enough = min(_CLEARANCE, room[usable].max(initial=0.0))
        cuts: list[int] = np.flatnonzero(usable & (room >= enough)).tolist()
        return cuts

    def _rotations(self, lap: _Leg, state: frozenset[int], offsets: Floats) -> Iterator[_Leg]:
        """Yield the lap as begun at other poses with the same state, by increasing offset."""
        task = self._query.task.part(Round(state, state))
        letters, automaton = _letters(lap), task.automaton(self._query.deadline)
        for cut in sorted({0, *self._cuts(lap)}, key=offsets.__getitem__):
            order = np.r_[cut : len(letters), 1 : cut + 1]
            reached = run(automaton, 0, letters[order])
            if reached >= 0 and automaton.accepting[reached]:
                poses = lap.poses[order]
                route = lap.solution.route._replace(poses=poses)
                query = replace(lap.query, start=_pose(poses[0]))
                yield _Leg(query, lap.solution._replace(route=route))


def _letters(leg: _Leg) -> Ints:
    poses, scales = leg.poses, leg.solution.regions.scales
    return read_chords(leg.query.grounding, scales, chords_of(poses), poses[:, 2])[0]


def _pending_after(
    leg: _Leg, owed: frozenset[int], allowed: frozenset[int], poses: int
) -> frozenset[int]:
    """Return what the first poses of a round leave pending."""
    query, risks = leg.query, leg.solution.certificate.risks.totals[:poses]
    sure = np.where(risks <= 1 - query.delta, 0.0, FALSE)

    def suffices(pending: frozenset[int]) -> bool:
        task = query.task.part(Round(owed, pending, is_over=False))
        return implicant_after_past(replace(query, task=task), sure)[1]

    return fewest_pending(query.task.whole_form, allowed, suffices)


def _pose(row: Floats) -> Pose:
    x, y, yaw = row.tolist()
    return x, y, math.remainder(yaw, math.tau)
