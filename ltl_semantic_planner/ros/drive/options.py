"""The settings that both drivers take."""

from dataclasses import dataclass

from ltl_semantic_planner.control.pose_source import PoseSettings
from ltl_semantic_planner.parameters import setting


@dataclass(frozen=True, kw_only=True)
class DriverOptions(PoseSettings):
    """Where a driver takes the pose from, and when it stops the robot for lack of news."""

    odom_timeout: float = setting(0.5, "Seconds without a pose before the robot stops.", (0.01, 60))
    status_timeout: float = setting(
        0.6, "Real seconds without the planner's status before the robot stops.", (0.15, 60)
    )
