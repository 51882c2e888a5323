"""One task as the node holds it: who waits for it, and how it stands."""

import time
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.task import Future

from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.planner.inputs import FramedPose


class Outcome(NamedTuple):
    """One of `SetTask`'s codes, its message, the plan if a search gave it, and its frame."""

    code: int
    message: str = ""
    plan: Plan | None = None
    frame: str = ""

    @staticmethod
    def of(plan: Plan, frame: str) -> "Outcome":
        """Return a plan's outcome."""
        if plan.ok:
            return Outcome(SetTask.Response.NONE, "", plan, frame)
        return Outcome(getattr(SetTask.Response, plan.status.name), plan.message, plan, frame)


class Assignment:
    """A mission with its bookkeeping.

    Attributes:
        start: a pose to plan from in place of the robot's, until the robot moves.
        frame: that of the first map, in which the task's coordinates are meant.
        problem: why there is no path, once that is known.
        answered: resolves to the first search's `Outcome`, or to why there could be none.
        ended: resolves to the `Outcome` when the task is done, cleared or replaced.
    """

    def __init__(self, node: Node, text: str, mission: Mission, start: FramedPose | None) -> None:
        self.text, self.mission, self.start = text, mission, start
        self.began = time.monotonic()
        self.frame: str | None = None
        self.problem: Outcome | None = None
        self.warnings: tuple[str, ...] = ()
        self.answered: Any = Future(executor=node.executor)
        self.ended: Any = Future(executor=node.executor)

    def answer(self, outcome: Outcome) -> None:
        """Answer whoever set the task, unless they have been answered."""
        if not self.answered.done():
            self.answered.set_result(outcome)

    def end(self, outcome: Outcome) -> None:
        """Release all who wait."""
        self.answer(outcome)
        if not self.ended.done():
            self.ended.set_result(outcome)

    def complete(self) -> None:
        """End the task, whose last step the robot has done."""
        breach = self.mission.progress.breach
        self.end(Outcome(SetTask.Response.BREACHED if breach else SetTask.Response.NONE, breach))

    def status(self) -> TaskStatus:
        """Return how the task stands, without a header."""
        mission = self.mission
        status = TaskStatus(task=self.text, delta=mission.delta, replans=mission.replans)
        status.warnings = [*self.warnings, *filter(None, [mission.progress.breach])]
        if self.ended.done():
            status.state, status.progress = TaskStatus.DONE, 1.0
            status.error_code, status.error_msg = self.ended.result()[:2]
            status.probability_bound = 0.0 if status.error_code else mission.bound
        elif mission.plan:
            status.state, status.remaining_length = TaskStatus.ACTIVE, mission.remaining_length
            status.probability_bound = mission.bound
        elif self.problem:
            status.state = TaskStatus.BLOCKED
            status.error_code, status.error_msg = self.problem.code, self.problem.message
        else:
            status.state = TaskStatus.PLANNING
        if status.state != TaskStatus.DONE:
            status.progress = mission.share_driven
        return status
