"""What the fuser has to know of the detector and the localiser."""

import math
from dataclasses import dataclass
from functools import partial

from ltl_semantic_planner.parameters import Declared, setting

_fusion = partial(setting, section="fusion")


@dataclass(frozen=True, kw_only=True)
class FusionSettings(Declared):
    """The keys of a parameter file's `fusion` section."""

    range_error: float = _fusion(
        0.05, "The standard deviation of a detection's range, as a share of that range.", (0, 1)
    )
    bearing_sigma: float = _fusion(
        0.02,
        "The standard deviation of a detection's direction in radians, with the error in the "
        "robot's heading.",
        (0, 1),
    )
    localiser_sigma: float = _fusion(
        0.05,
        "The standard deviation of the robot's position in metres. No landmark is known better.",
        (0.001, 100),
    )
    view_correlation: float = _fusion(
        0.25,
        "The share of a detection's error variance that views from other places repeat.",
        (0, 1),
    )
    max_range: float = _fusion(8.0, "Detections beyond this many metres are left out.", (0.1, 1e4))
    min_score: float = _fusion(0.2, "Detections with a lower best score are left out.", (0, 1))
    ignore_classes: str = _fusion("", "Comma-separated classes to leave out, such as what moves.")
    keep_classes: str = _fusion(
        "", "Comma-separated classes that are never dropped or fused with another class."
    )
    confirm_frames: int = _fusion(
        5, "An object is published once this many frames have shown it.", (1, 1000)
    )
    confirm_time: float = _fusion(0.5, "Those frames must also span this many seconds.", (0, 1e3))
    forget_after: float = _fusion(
        20.0,
        "A landmark is dropped once it has been missed for this many seconds of looking at it.",
        (0.1, math.inf),
    )
    horizontal_fov: float = _fusion(
        0.9,
        "The angle in radians, from side to side, in which the detector is sure to see an object.",
        (0, 7),
    )
    vertical_fov: float = _fusion(0.6, "The same angle from top to bottom.", (0, 7))
    jump_distance: float = _fusion(
        0.3,
        "A correction of the robot's position by this many metres at once is a loop closure.",
        (0.001, math.inf),
    )
