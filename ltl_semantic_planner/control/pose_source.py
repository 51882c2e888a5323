"""The robot's pose by TF, against its pose by the odometry topic.

Localisers and Nav2 use TF's `odom` to `base_link`. Where a filter owns that transform and the topic
holds raw wheel odometry, the two drift apart without limit.
"""

import math
from collections import deque
from dataclasses import dataclass

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import compose, wrap_angle
from ltl_semantic_planner.parameters import Declared, setting

_MEMORY = 12.0  # seconds; longer than a transform is used for
_MOST_POSES = 20_000
_DISAGREEMENT = 0.1  # metres or radians
_FASTEST = 2.0  # m/s or rad/s, assumed where the two stamps cannot be matched


@dataclass(frozen=True, kw_only=True)
class PoseSettings(Declared):
    """Where the robot's pose comes from. The planner and its driver must agree on it."""

    pose_source: str = setting(
        "odom",
        "With tf, the pose is TF's, as in Nav2, and the odom topic only fills in between "
        "transforms. With odom, it is that topic's.",
        words=("odom", "tf"),
        section="robot",
    )
    base_frame: str = setting(
        "",
        "The robot's frame in TF. Empty: the odom topic's child_frame_id, or else base_link.",
        section="robot",
    )


class OdometryOffset:
    """Carries a pose from TF forward to the newest odometry.

    With T the transform, O the odometry and s the transform's stamp, the pose at time t is
    T(s) O(s)⁻¹ O(t). It is as frequent and as fresh as the topic, and does not share its drift.

    Attributes:
        gap: the metres and radians between T(s) and O(s), when they were last compared.
        disagrees: whether that is more than timing explains.
    """

    def __init__(self) -> None:
        self.gap, self.disagrees = (0.0, 0.0), False
        self._history: deque[tuple[float, Pose]] = deque(maxlen=_MOST_POSES)
        self._offset: Pose = (0.0, 0.0, 0.0)
        self._matched: tuple[float, Pose] | None = None

    @property
    def pose(self) -> Pose:
        """The robot's pose now, in the transform's parent frame."""
        x, y, yaw = compose(self._offset, self._history[-1][1])
        return x, y, wrap_angle(yaw)

    def add_odometry(self, time: float, pose: Pose) -> None:
        """Take the topic's newest pose."""
        history = self._history
        if history and time < history[-1][0]:  # a simulation was reset
            history.clear()
            self._matched = None
        history.append((time, pose))
        while history[0][0] < time - _MEMORY:
            history.popleft()

    def add_transform(self, time: float, pose: Pose, topic_frame: Pose | None) -> None:
        """Take TF's newest pose, after at least one from the topic.

        Args:
            time: its stamp.
            pose: the robot's, in the transform's parent frame.
            topic_frame: the pose of the topic's frame in that frame, or None if TF has none.
        """
        if (time, pose) == self._matched:
            return
        odometry, unmatched = self._odometry_at(time)
        # A transform that is ahead of the topic is matched again when the topic has caught up.
        self._matched = None if time > self._history[-1][0] else (time, pose)
        self._offset = compose(pose, _inverse(odometry))
        x, y, yaw = pose if topic_frame is None else compose(topic_frame, odometry)
        self.gap = math.dist((x, y), pose[:2]), abs(wrap_angle(yaw - pose[2]))
        if max(self.gap) > _DISAGREEMENT + _FASTEST * unmatched:
            self.disagrees = True
        elif max(self.gap) < _DISAGREEMENT / 2:
            self.disagrees = False

    def _odometry_at(self, time: float) -> tuple[Pose, float]:
        """Return the topic's pose at a time, and by how many seconds that is out of its range."""
        later_time, later = self._history[-1]
        for earlier_time, earlier in reversed(self._history):
            if earlier_time <= time < later_time:
                share = (time - earlier_time) / (later_time - earlier_time)
                x, y = (a + share * (b - a) for a, b in zip(earlier[:2], later[:2], strict=True))
                return (x, y, earlier[2] + share * wrap_angle(later[2] - earlier[2])), 0.0
            if earlier_time <= time:
                break
            later_time, later = earlier_time, earlier
        return later, abs(time - later_time)


def _inverse(pose: Pose) -> Pose:
    return compose((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))
