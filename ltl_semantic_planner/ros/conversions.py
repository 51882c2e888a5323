"""ROS messages to and from the library's types."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from geometry_msgs.msg import Pose as PoseMsg
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import Header

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg, LandmarkMsg
from ltl_semantic_planner.ros.rotations import euler_angles, quaternion_from_yaw
from ltl_semantic_planner.world.footprint import Size, ground_box
from ltl_semantic_planner.world.grids.costmap import OCCUPIED, UNKNOWN, occupancy_from_values
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers
from ltl_semantic_planner.world.occupancy import OccupancyMap

MASK_TOPICS = {"keep_out": "keepout_filter_mask", "speed_limits": "speed_filter_mask"}
"""Nav2's topic for each of a scenario's masks."""


class _Report(NamedTuple):
    """What a message says of one landmark."""

    id: str
    scores: Iterable[tuple[str, float]]
    mean: Point
    covariance: Sequence[float]
    size: Size = None
    yaw: float = 0.0


def pose_from_msg(message: PoseMsg) -> Pose:
    """Return the planar pose, or raise `InputError` if it is not finite."""
    x, y = coordinates((message.position.x, message.position.y), "x, y", "a position")
    return x, y, euler_angles(message.orientation)[2]


def pose_to_msg(pose: Sequence[float]) -> PoseMsg:
    """Return x, y and yaw as a message."""
    position = Point(x=float(pose[0]), y=float(pose[1]))
    return PoseMsg(position=position, orientation=quaternion_from_yaw(pose[2]))


def path_from_msg(message: Path) -> Floats:
    """Return rows of x, y and yaw."""
    return np.array([pose_from_msg(each.pose) for each in message.poses]).reshape(-1, 3)


def path_to_msg(poses: Floats, header: Header) -> Path:
    """Return rows of x, y and yaw as a message."""
    stamped = [PoseStamped(header=header, pose=pose_to_msg(pose)) for pose in poses.tolist()]
    return Path(header=header, poses=stamped)


def occupancy_from_msg(message: OccupancyGrid) -> OccupancyMap:
    """Return the grid with its occupied, doubtful and unknown cells blocked, but no inflation."""
    info, values = message.info, _values_of(message, "the occupancy map")
    return occupancy_from_values(values, info.resolution, pose_from_msg(info.origin))


def mask_from_msg(message: OccupancyGrid) -> FilterMask:
    """Return a keep-out or speed mask."""
    info, values = message.info, _values_of(message, "the mask")
    return FilterMask(values=values, resolution=info.resolution, origin=pose_from_msg(info.origin))


def mask_to_msg(mask: FilterMask, header: Header) -> OccupancyGrid:
    """Return a mask as Nav2's map_server publishes it."""
    grid = OccupancyGrid(header=header)
    grid.info.resolution, grid.info.origin = mask.resolution, pose_to_msg(mask.origin)
    grid.info.height, grid.info.width = mask.values.shape
    grid.data.frombytes(mask.values.tobytes())
    return grid


def _values_of(message: OccupancyGrid, what: str) -> Ints:
    info, values = message.info, np.asarray(message.data, dtype=np.int8)
    if values.size != info.width * info.height:
        raise InputError(
            f"{what} is {info.width} × {info.height} cells but has {values.size} values"
        )
    return values.reshape(info.height, info.width)


def occupancy_to_msg(occupancy: OccupancyMap, header: Header) -> OccupancyGrid:
    """Return the grid as a message, with free, occupied and unknown cells."""
    occupancy = occupancy.interpreted(allow_unknown=False)
    grid = OccupancyGrid(header=header)
    grid.info.resolution, grid.info.origin = occupancy.resolution, pose_to_msg(occupancy.origin)
    grid.info.height, grid.info.width = occupancy.blocked.shape
    values = np.where(occupancy.unknown, np.int8(UNKNOWN), occupancy.blocked * np.int8(OCCUPIED))
    grid.data.frombytes(values.tobytes())
    return grid


def landmarks_to_msg(landmarks: Iterable[Landmark], header: Header) -> LandmarkMapMsg:
    """Return the landmarks as a message."""
    return LandmarkMapMsg(
        header=header,
        landmarks=[
            LandmarkMsg(
                id=each.id,
                classes=list(each.classes),
                probabilities=list(each.classes.values()),
                mean=Point(x=each.mean[0], y=each.mean[1]),
                covariance=[*each.covariance[0], *each.covariance[1]],
            )
            for each in landmarks
        ],
    )


def landmarks_from_msg(message: LandmarkMapMsg, default_sigma: float) -> tuple[LandmarkMap, bool]:
    """Return the map, and whether `default_sigma` stood in for an all-zero covariance."""
    rows = []
    for each in message.landmarks:
        scores = list(each.probabilities) or [1.0]
        if len(scores) != len(each.classes):
            raise InputError(
                f"landmark {each.id!r} has {len(each.classes)} classes "
                f"but {len(each.probabilities)} probabilities"
            )
        pairs = zip(each.classes, scores, strict=True)
        rows.append(_Report(each.id, pairs, each.mean, each.covariance))
    return _landmark_map(rows, default_sigma)


def landmarks_from_detections(
    message: Any, default_sigma: float, use_boxes: bool = False
) -> tuple[LandmarkMap, bool]:
    """Read a `vision_msgs/Detection3DArray` as `landmarks_from_msg` reads a `LandmarkMap`."""
    rows = []
    for each in message.detections:
        if not each.results:
            raise InputError(f"detection {each.id!r} has no class hypothesis")
        if each.header.frame_id not in ("", message.header.frame_id):
            raise InputError(
                f"detection {each.id!r} is in frame {each.header.frame_id!r}, "
                f"but its array is in {message.header.frame_id!r}"
            )
        estimate = max(each.results, key=lambda result: result.hypothesis.score).pose
        position = estimate.pose.position
        size, yaw = _footprint(each) if use_boxes else (None, 0.0)
        # Many detectors fill in only the box. And an object's origin need not be its box's centre.
        if position == Point() or (size and each.bbox.center.position != Point()):
            position = each.bbox.center.position
        scores = [(result.hypothesis.class_id, result.hypothesis.score) for result in each.results]
        covariance = [estimate.covariance[i] for i in (0, 1, 6, 7)]
        rows.append(_Report(each.id, scores, position, covariance, size, yaw))
    return _landmark_map(rows, default_sigma)


def _footprint(detection: Any) -> tuple[Size, float]:
    box, what = detection.bbox, f"detection {detection.id!r}"
    pose = box.center
    if pose.position == Point() and not any(getattr(pose.orientation, axis) for axis in "xyz"):
        # Only the size is filled in, so the box sits at the hypothesis's pose.
        pose = max(detection.results, key=lambda result: result.hypothesis.score).pose.pose
    return ground_box((box.size.x, box.size.y, box.size.z), _matrix(pose.orientation, what), what)


def _matrix(turn: Quaternion, what: str) -> Floats:
    """Return a rotation as a matrix. An all-zero quaternion counts as no rotation."""
    xyzw = np.array(finite_numbers((turn.x, turn.y, turn.z, turn.w), f"{what}: orientation"))
    x, y, z, w = xyzw / (math.hypot(*xyzw) or 1.0)
    cross = np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)])
    matrix: Floats = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    return matrix


def _landmark_map(rows: Iterable[_Report], default_sigma: float) -> tuple[LandmarkMap, bool]:
    default = (default_sigma**2, 0.0, 0.0, default_sigma**2)
    landmarks, defaulted = [], False
    for name, scores, mean, covariance, size, yaw in rows:
        classes: dict[str, float] = defaultdict(float)
        for label, score in scores:
            classes[label] += score
        known = any(covariance)
        defaulted |= not known
        landmarks.append(
            Landmark(
                id=name,
                classes=classes,
                mean=(mean.x, mean.y),
                covariance=covariance if known else default,
                size=size,
                yaw=yaw,
            )
        )
    return LandmarkMap(landmarks), defaulted
