"""What the fuser has to know of the detector and the localiser."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.perception.labels import labels_text, scores_text

_fusion = partial(setting, section="fusion")
_fixed = partial(_fusion, fixed=True)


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
    goal_existence: float = _fusion(
        0.5, "An object that is less likely to exist is in doubt: a hazard, but no goal.", (0, 0.99)
    )
    goal_score: float = _fusion(
        0.0, "An object with a lower mean score is in doubt too. With 1, every object is.", (0, 1)
    )
    class_scores: str = _fusion(
        "",
        "That score for single classes, as in {tv: 0.9}. A class with 1 is never a goal.",
        also=Mapping,
    )
    goal_margin: float = _fusion(
        0.0, "Metres to take off each side of the box that a goal counts on.", (0, 100)
    )
    hazard_margin: float = _fusion(
        0.0, "Metres to add to each side of the box that a hazard counts on.", (0, 100)
    )
    labels: str = _fusion(
        "",
        "Names for numeric class ids: a list from id 0 on, or a mapping such as {15: person}.",
        also=Collection,
    )
    ignore_classes: str = _fusion("", "Comma-separated classes to leave out, such as what moves.")
    keep_classes: str = _fusion(
        "", "Comma-separated classes that are never dropped or fused with another class."
    )
    confirm_frames: int = _fusion(
        5,
        "An object is published once this many frames have shown it, at 5 Hz or more. A slower "
        "detector needs fewer in proportion, down to three.",
        (1, 1000),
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
        "Corrections of the robot's position that soon add up to this many metres, or to four "
        "times fusion.localiser_sigma, are a loop closure.",
        (0.001, math.inf),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "labels", labels_text(self.labels))
        object.__setattr__(self, "class_scores", scores_text(self.class_scores))


@dataclass(frozen=True, kw_only=True)
class FusionOptions(Declared):
    """The keys of that section that are read only at the start."""

    map_frame: str = _fixed("map", "The fixed frame that the landmarks are kept in.")
    odom_frame: str = _fixed("odom", "The frame whose jumps show loop closures. Empty: none.")
    sensor_frame: str = _fixed("", "The camera's frame, if the detections come in another.")
    tf_patience: float = _fixed(1.0, "A frame waits this many seconds for its transform.", (0, 10))
    rate: float = _fixed(2.0, "The map is published at most this often a second.", (0.01, 100))
    map_file: str = _fixed(
        "",
        "A landmark table to start from, if it exists, and to save to. It may hold $ROS_HOME and "
        "{namespace}.",
    )
    id_file: str = _fixed(
        "",
        "A file that counts the ids, so that none is given twice. It may hold $ROS_HOME and "
        "{namespace}. Empty: the map file's name with .ids added, if there is a map file.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.map_frame.lstrip("/"):
            raise InputError("fusion.map_frame must name a frame")
