"""What a behaviour is, and how one is chosen."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.monitor import ARRIVED, ExecutionMonitor
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.ledger.ledger import MetGoal

SETTLED = 0.5
"""Seconds without motion, after which a robot has stopped."""
STALLED = 5.0
"""Seconds without motion, after which a robot that has a path is not driving it."""
_MOTION = 0.02  # metres or radians
_AT_REST = 0.02  # m/s


class Motion:
    """When the robot last moved, by its own clock, which in a simulation may run slowly."""

    def __init__(self) -> None:
        self.time = self.speed = self._moved_at = 0.0
        self._pose: Pose = (math.inf, 0.0, 0.0)

    @property
    def still_for(self) -> float:
        """The seconds since the robot moved, or was last given something new to drive."""
        return self.time - self._moved_at

    def observe(self, pose: Pose, speed: float, time: float) -> None:
        """Take in the robot's pose and speed."""
        self.time, self.speed = time, speed
        turned = abs(wrap_angle(self._pose[2] - pose[2]))
        if max(math.dist(self._pose[:2], pose[:2]), turned) > _MOTION or self.still_for < 0:
            self._pose, self._moved_at = pose, time

    def restart(self) -> None:
        """Count from now."""
        self._moved_at = self.time


@dataclass
class Context:
    """What the behaviours of one task share.

    Attributes:
        at_visit: the setting of that name.
        is_paused: whether the robot is held until it is told to resume.
        is_where_planned: false while the task is only planned from a given start.
        announced: how many of the ledger's visits have been announced.
        announcements: the visits that are to be announced now.
    """

    monitor: ExecutionMonitor
    motion: Motion = field(default_factory=Motion)
    at_visit: str = "pass"
    is_paused: bool = False
    is_where_planned: bool = True
    announced: int = 0
    announcements: list[MetGoal] = field(default_factory=list)

    @property
    def has_settled(self) -> bool:
        """Whether the robot has not moved for a while."""
        return self.motion.still_for >= SETTLED

    @property
    def has_stopped(self) -> bool:
        """Whether it has settled, or reports no speed at the end of its stretch."""
        path = self.monitor.path
        is_at_end = not path or path.to_go <= ARRIVED or self.monitor.is_held
        return self.has_settled or (abs(self.motion.speed) < _AT_REST and is_at_end)

    def drive_on(self) -> None:
        """Send the robot along its path, as far as it may go without a stop."""
        self.monitor.drive_on(to_next_goal=self.at_visit != "pass")

    def announce(self) -> None:
        """Pass on the visits that nobody has heard of."""
        visits = self.monitor.ledger.visits
        self.announcements += visits[self.announced :]
        self.announced = len(visits)


class Behaviour(ABC):
    """One thing that the robot may be doing, in the manner of a behaviour tree's leaf.

    Attributes:
        allows_search: whether a new path may be searched for while it is in control.
    """

    allows_search = True

    def observe(self, context: Context) -> None:  # noqa: B027
        """Keep up with the robot after each event, whichever behaviour is in control."""

    @abstractmethod
    def applies(self, context: Context) -> bool:
        """Return whether it has something to do now."""

    def start(self, context: Context) -> None:  # noqa: B027
        """Take control."""

    @abstractmethod
    def tick(self, context: Context) -> bool:
        """Do a step, and return whether it keeps control. If not, the next one gets its turn."""

    def end(self, context: Context) -> None:  # noqa: B027
        """Give up control, whether it is done or a more urgent behaviour has taken over."""


class Selector:
    """Gives control to the first of some behaviours that applies.

    Attributes:
        active: the one that has it.
    """

    def __init__(self, behaviours: Sequence[Behaviour]) -> None:
        self.behaviours = behaviours
        self.active: Behaviour | None = None

    def tick(self, context: Context) -> None:
        """Tick behaviours in their order, until one keeps control."""
        for behaviour in self.behaviours:
            applies = behaviour.applies(context)
            if applies and behaviour is not self.active:
                self._end(context)
                self.active = behaviour
                behaviour.start(context)
            if applies and behaviour.tick(context):
                return
            if behaviour is self.active:
                self._end(context)

    def _end(self, context: Context) -> None:
        if self.active:
            self.active.end(context)
        self.active = None
