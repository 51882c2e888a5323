"""Keeps the active task planned as maps and poses arrive."""

import math
import time
from collections.abc import Callable
from concurrent import futures
from dataclasses import replace
from functools import partial

from rclpy.node import Node

from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.ros.interfaces import SetTask
from ltl_semantic_planner.ros.planner.assignment import Assignment, Outcome
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import FramedPose, Inputs, Unavailable
from ltl_semantic_planner.ros.planner.searching import Explanation, Search
from ltl_semantic_planner.world.world import World

_MOVED = 0.05  # metres, after which a given start gives way to the robot's pose
_CODES = SetTask.Response


class Supervisor:
    """Runs one search at a time, always on the newest inputs.

    Attributes:
        assignment: the active task, or the last one if it is done.
    """

    def __init__(self, node: Node, inputs: Inputs, on_change: Callable[[], None]) -> None:
        self.assignment: Assignment | None = None
        self._node, self._inputs, self._on_change = node, inputs, on_change
        self._background = Background(node, 1)
        self._search: Search | None = None
        self._rested_at = 0.0
        self._parked: FramedPose | None = None
        self._explanation: Explanation | None = None

    def assign(self, assignment: Assignment) -> None:
        """Make this the active task."""
        self._end("the task was replaced by a newer one")
        self.assignment, self._parked, self._explanation = assignment, None, None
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
                self._abandon_search()
                assignment.problem = Outcome(unavailable.code, str(unavailable))
                assignment.answer(assignment.problem)
                self._explanation = None
            else:
                self._proceed(assignment)
        self._on_change()

    def _end(self, reason: str) -> None:
        if self.assignment:
            self.assignment.end(Outcome(_CODES.CANCELED, reason))
        self._abandon_search()
        self.assignment = None

    def _observe(self, assignment: Assignment) -> None:
        inputs = self._inputs
        world = inputs.world()
        self._leave_given_start(assignment)
        self._check_frame(assignment, world)
        assignment.mission.observe(world, inputs.pose(assignment.start), inputs.settings())
        if assignment.problem and assignment.problem.plan is None:
            assignment.problem = None

    def _leave_given_start(self, assignment: Assignment) -> None:
        """Begin again from the robot once it moves. It never stood at the given start."""
        robot, old = self._inputs.robot, assignment.mission
        if assignment.start and robot:
            self._parked = self._parked or robot
            if math.dist(self._parked.pose[:2], robot.pose[:2]) > _MOVED:
                assignment.start = None
                assignment.mission = Mission(old.settings, old.task, old.delta)
                self._abandon_search()

    def _check_frame(self, assignment: Assignment, world: World) -> None:
        frame, mission = self._inputs.frame, assignment.mission
        if assignment.frame is None:
            assignment.frame = frame
        if frame == assignment.frame:
            return
        if world.bounds or mission.task.uses_coordinates:
            raise Unavailable(
                _CODES.TF_ERROR,
                f"the task's coordinates are in frame {assignment.frame!r}, "
                f"but the landmarks are now in {frame!r}",
            )
        assignment.frame = frame
        self._abandon_search()
        mission.lose_track()

    def _abandon_search(self) -> None:
        if self._search:
            self._search.cancel.set()

    def _proceed(self, assignment: Assignment) -> None:
        mission = assignment.mission
        if mission.progress.done and assignment.answered.done():
            if self._robot_is_at(assignment.start):
                assignment.complete()
            else:
                waiting = (
                    "the task holds at the given start, but the robot is not known to be there"
                )
                assignment.problem = Outcome(_CODES.NO_POSE, waiting)
        elif self._search:
            if self._search.only_improves and mission.plan is None:
                self._abandon_search()
        elif (
            mission.needs_plan
            or not assignment.answered.done()
            or (mission.may_improve and time.monotonic() > self._rested_at)
            or (self._explanation and self._explanation.is_outdated(self._inputs.world()))
        ):
            search = self._search = Search(mission, self._explanation)
            self._background.submit(search.run, partial(self._finish, assignment, search))

    def _robot_is_at(self, start: FramedPose | None) -> bool:
        try:
            return math.dist(self._inputs.pose()[:2], self._inputs.pose(start)[:2]) <= _MOVED
        except Unavailable:
            return False

    def _finish(
        self, assignment: Assignment, search: Search, ended: "futures.Future[Plan]"
    ) -> None:
        self._search = None
        if not search.cancel.is_set():
            plan, self._rested_at = ended.result(), search.rested_at
            assignment.mission.adopt(plan, search.query)
            assignment.warnings = plan.warnings
            if plan.ok or search.only_improves:
                assignment.problem = self._explanation = None
            elif search.explanation or assignment.problem is None:
                if not assignment.problem or assignment.problem.message != plan.message:
                    self._node.get_logger().warning(f"{plan.status}: {plan.message}")
                assignment.problem = Outcome.of(plan, self._inputs.frame)
                self._explanation = search.explanation
            self._answer(assignment, plan)
        self.update()

    def _answer(self, assignment: Assignment, plan: Plan) -> None:
        """Answer whoever set the task, but never with a path that a newer map has broken."""
        mission = assignment.mission
        if mission.plan is plan:
            plan = replace(plan, probability_bound=mission.bound)
        elif plan.ok and not mission.progress.done:
            if time.monotonic() > assignment.began + mission.settings.timeout:
                late = (
                    "no path was still valid by the time that it was found, within planner.timeout"
                )
                assignment.answer(Outcome(_CODES.TIMEOUT, late))
            return
        assignment.answer(Outcome.of(plan, self._inputs.frame))
