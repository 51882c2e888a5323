"""Keeps the active task planned as maps and poses arrive."""

import math
import threading
import time
from collections.abc import Callable
from concurrent import futures

from rclpy.node import Node

from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.planner import answer, explained
from ltl_semantic_planner.ros.assignment import Assignment, Outcome
from ltl_semantic_planner.ros.background import Background
from ltl_semantic_planner.ros.inputs import FramedPose, Inputs, Unavailable
from ltl_semantic_planner.ros.interfaces import SetTask
from ltl_semantic_planner.search.query import Query

_MOVED = 0.05  # metres, after which a given start gives way to the robot's pose
_REST = 4  # times a search's length, before another that only looks for a cheaper path
_LEAST_REST = 0.2  # seconds


class Supervisor:
    """Runs one search at a time, always on the newest inputs.

    Attributes:
        assignment: the active task, or the last one if it is done.
    """

    def __init__(self, node: Node, inputs: Inputs, on_change: Callable[[], None]) -> None:
        self.assignment: Assignment | None = None
        self._node, self._inputs, self._on_change = node, inputs, on_change
        self._background = Background(node, 1)
        self._search: _Search | None = None
        self._rested_at = 0.0
        self._frame = inputs.frame
        self._parked: FramedPose | None = None
        self._last_failure = ""

    def assign(self, assignment: Assignment) -> None:
        """Make this the active task."""
        self._end("the task was replaced by a newer one")
        self.assignment, self._parked, self._last_failure = assignment, None, ""
        self.update()

    def clear(self, reason: str) -> None:
        """Drop the active task."""
        self._end(reason)
        self._on_change()

    def close(self) -> None:
        """Drop the active task, and wait for its search to stop."""
        self.clear("the planner is shutting down")
        self._background.close()

    def update(self) -> None:
        """Take in the inputs, and start a search if one is due."""
        assignment = self.assignment
        if assignment and not assignment.ended.done():
            try:
                self._observe(assignment)
            except Unavailable as unavailable:
                assignment.mission.lose_track()
                assignment.problem, self._last_failure = (
                    Outcome(unavailable.code, str(unavailable)),
                    "",
                )
                assignment.answer(assignment.problem)
            else:
                self._proceed(assignment)
        self._on_change()

    def _end(self, reason: str) -> None:
        if self.assignment:
            self.assignment.end(Outcome(SetTask.Response.CANCELED, reason))
        self._abandon_search()
        self.assignment = None

    def _observe(self, assignment: Assignment) -> None:
        inputs, mission = self._inputs, assignment.mission
        world = inputs.world()
        if assignment.start and inputs.robot:
            self._parked = self._parked or inputs.robot
            if math.dist(self._parked.pose[:2], inputs.robot.pose[:2]) > _MOVED:
                # The robot never stood at the given start, so nothing there counts.
                assignment.start = None
                self._abandon_search()
                mission = assignment.mission = Mission(
                    mission.settings, mission.task, mission.delta
                )
        if self._frame != inputs.frame:
            self._frame = inputs.frame
            self._abandon_search()
            mission.lose_track()
        mission.observe(world, inputs.pose(assignment.start), inputs.settings())
        if assignment.problem and assignment.problem.plan is None:
            assignment.problem = None

    def _abandon_search(self) -> None:
        if self._search:
            self._search.cancel.set()

    def _proceed(self, assignment: Assignment) -> None:
        mission = assignment.mission
        if mission.progress.done and assignment.answered.done():
            assignment.end(Outcome(SetTask.Response.NONE, mission.progress.breach))
        elif self._search:
            if self._search.only_improves and mission.plan is None:
                self._abandon_search()
        elif (
            mission.needs_plan
            or not assignment.answered.done()
            or (mission.may_improve and time.monotonic() > self._rested_at)
        ):
            search = self._search = _Search(mission, self._last_failure)
            self._background.submit(
                search.run, lambda ended: self._finish(assignment, search, ended)
            )

    def _finish(
        self, assignment: Assignment, search: "_Search", ended: "futures.Future[Plan]"
    ) -> None:
        self._search = None
        if not search.cancel.is_set():
            plan = ended.result()
            self._rested_at = time.monotonic() + max(_LEAST_REST, _REST * plan.seconds)
            assignment.mission.adopt(plan, search.query)
            assignment.warnings = plan.warnings
            outcome = Outcome.of(plan)
            if plan.ok or search.only_improves:
                assignment.problem, self._last_failure = None, ""
            elif search.failure != self._last_failure or assignment.problem is None:
                assignment.problem, self._last_failure = outcome, search.failure
                self._node.get_logger().warning(f"{plan.status}: {plan.message}")
            assignment.answer(outcome)
        self.update()


class _Search:
    """One search. A failure is looked into only if it differs from the last, since that is slow."""

    def __init__(self, mission: Mission, last_failure: str) -> None:
        self.query: Query = mission.query()
        self.only_improves = mission.plan is not None
        self.cancel = threading.Event()
        self.failure = ""
        self._last_failure = last_failure

    def run(self) -> Plan:
        plan = answer(self.query, self.cancel)
        self.failure = plan.message
        if self.only_improves or self.failure == self._last_failure:
            return plan
        return explained(self.query, plan, self.cancel)
