"""A differential-drive robot that never slips."""

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import Control, drive, wrap_angle
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits, Velocity


class Robot:
    """Obeys velocity commands as far as its limits allow."""

    def __init__(self, pose: Pose, limits: DriveLimits | None = None) -> None:
        self.pose = pose
        self.velocity = STILL
        self.limits = limits or DriveLimits()

    def step(self, command: Velocity, seconds: float) -> Pose:
        """Drive for this long, and return the new pose."""
        self.velocity = self.limits.approach(self.velocity, command, seconds)
        x, y, yaw = drive(self.pose, Control(*self.velocity, seconds))
        self.pose = (x, y, wrap_angle(yaw))
        return self.pose
