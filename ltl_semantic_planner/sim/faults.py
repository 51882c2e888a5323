"""The ways in which a real robot and its SLAM fall short. Each is off by default."""

from dataclasses import dataclass
from functools import partial

from ltl_semantic_planner.parameters import Declared, setting

_fault = partial(setting, section="faults")


@dataclass(frozen=True, kw_only=True)
class RobotFaults(Declared):
    """Faults of the base and of its localiser."""

    command_delay: float = _fault(0.0, "Seconds before the base obeys a command.", (0, 10))
    jump: float = _fault(0.0, "Metres by which the reported pose jumps now and then.", (0, 100))
    jump_interval: float = _fault(
        20.0, "Mean seconds from the end of one jump to the next.", (0.1, 1e6)
    )
    jump_duration: float = _fault(2.0, "Seconds until the reported pose jumps back.", (0.01, 1e6))


@dataclass(frozen=True, kw_only=True)
class MapFaults(Declared):
    """Faults of perception and mapping."""

    raw_scores: bool = _fault(False, "Give each landmark one class, with a score of 0.6 to 0.9.")
    wobble: float = _fault(
        0.0, "Metres by which the means stray, afresh in each map (root mean square).", (0, 100)
    )
    occlusion: bool = _fault(False, "Walls hide landmarks from the sensor.")
    growing_grid: bool = _fault(False, "The grid holds only what a lidar has seen so far.")
    lidar_range: float = _fault(6.0, "Metres that the growing grid's lidar reaches.", (0.1, 100))
