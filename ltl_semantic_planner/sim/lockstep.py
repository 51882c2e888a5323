"""Decides when a simulation may take its next step, so that a busy computer only slows it."""

import enum

_LATENCY = 400_000_000  # nanoseconds for which the simulation goes on while the detector works
LONGEST_SILENCE = 90.0
"""Real seconds with no pose after which the simulator has hung. Its first step takes longest."""


class Awaited(enum.Enum):
    """What a step may wait for. Each value is the most real seconds to wait, in case it is lost."""

    COMMAND = 2.0  # the driver's answer to a pose, while the robot moves
    POSE = 4.0  # the end of the step before
    PLAN = 15.0
    DETECTIONS = 30.0  # the detector's answer to a picture


class Lockstep:
    """Keeps what is outstanding. `now` is in real seconds, and stamps in simulated nanoseconds."""

    def __init__(self) -> None:
        self._since: dict[Awaited, float] = {}
        self._is_driven = False
        self._picture: int | None = None  # the newest one, until it is answered
        self._unanswered_since: float | None = None  # the first step since the last pose

    def has_hung(self, now: float) -> bool:
        """Return whether the simulator has long ceased to answer steps."""
        since = self._unanswered_since
        return since is not None and now > since + LONGEST_SILENCE

    def step(self, now: float) -> bool:
        """Return whether to take a step now. If so, its pose is awaited from here on."""
        if any(now < since + what.value for what, since in self._since.items()):
            return False
        self._since[Awaited.POSE] = now
        if self._unanswered_since is None:
            self._unanswered_since = now
        return True

    def hear_pose(self, stamp: int, now: float) -> None:
        """Note that the step has ended."""
        self._since.pop(Awaited.POSE, None)
        self._unanswered_since = None
        # What is overdue keeps its time, so a node that has gone is waited for only once.
        if self._is_driven:
            self._since.setdefault(Awaited.COMMAND, now)
        if self._picture is not None and stamp > self._picture + _LATENCY:
            self._since.setdefault(Awaited.DETECTIONS, now)

    def hear_command(self, *, moves: bool) -> None:
        """Note a velocity."""
        self._is_driven = moves
        self._since.pop(Awaited.COMMAND, None)

    def hear_picture(self, stamp: int) -> None:
        """Note a picture that goes to the detector."""
        self._picture = stamp

    def hear_detections(self, stamp: int) -> None:
        """Note the detector's answer to the picture with this stamp."""
        self._since.pop(Awaited.DETECTIONS, None)
        if self._picture is not None and stamp >= self._picture:
            self._picture = None

    def hear_status(self, now: float, *, is_planning: bool) -> None:
        """Note whether the planner is searching while the robot has no path."""
        if is_planning:
            self._since.setdefault(Awaited.PLAN, now)
        else:
            self._since.pop(Awaited.PLAN, None)
