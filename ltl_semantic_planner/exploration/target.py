"""A place to go while the task has no plan, and the way there."""

from enum import Enum, auto
from typing import NamedTuple

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.exploration.history import LandmarkObservation
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.planner import PlanResult
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.state import TaskState


class Kind(Enum):
    """What the robot goes for."""

    AREA = auto()
    LANDMARK = auto()
    STEP = auto()


class ExplorationTarget(NamedTuple):
    """Something that is worth going to.

    Attributes:
        subject: what it is, in the user's words.
        reason: why it is worth it.
        viewpoint: where to stand. Its yaw is NaN if any will do.
        watch: the landmark, if it is one.
        goal: what has to hold, if it is a step of the task. The viewpoint is then a guess.
        share: of the risk that is left, the most that such a step may take.
    """

    kind: Kind
    subject: str
    reason: str
    viewpoint: Pose
    watch: LandmarkObservation | None = None
    goal: Formula | None = None
    share: float = 0.0

    @property
    def purpose(self) -> str:
        """What the robot is doing and why, in the user's words."""
        verb = "going to meet" if self.goal else "looking at"
        return f"{verb} {self.subject}: {self.reason}"

    def is_like(self, other: "ExplorationTarget") -> bool:
        """Return whether a robot that is on its way to one need not hear of the other."""
        if self.goal and other.goal:
            return self.goal.signature == other.goal.signature
        return self.kind is other.kind and self.viewpoint is other.viewpoint


class ExplorationPlan(NamedTuple):
    """A target, and the terms on which the robot goes there.

    Attributes:
        result: the path. Its bound is for the rule alone, and is never reported.
        progress: states than which the task's never become worse on the way.
        rule: the constraint that sees to that. The path needs a certificate for it at all times.
        goal_risk: the most that is spent on a goal that the robot passes.
    """

    target: ExplorationTarget
    result: PlanResult
    progress: ProductState
    rule: TaskState
    goal_risk: float

    @property
    def shown(self) -> ExplorationTarget:
        """The target, with the pose on which the path ends as its viewpoint."""
        x, y, yaw = self.result.plan.poses[-1].tolist()
        return self.target._replace(viewpoint=(x, y, yaw))
