"""What the doctor has seen of a robot. Nothing here needs ROS."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ltl_semantic_planner.world.landmarks import LandmarkMap

MAPS = ("objects", "landmarks", "detections")
"""The inputs that can bring the landmark map, in the planner's order of preference."""
MASKS = ("keepout_filter_mask", "speed_filter_mask")
VELOCITIES = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")


def grid_input(topic: str) -> str:
    """Return the input that a topic of grids is for, as far as its name tells."""
    last = topic.rpartition("/")[2].casefold()
    if "speed" in last:
        return MASKS[1]
    return MASKS[0] if "keep" in last or last.endswith("_mask") else "map"


class Endpoint(NamedTuple):
    """A publisher or a subscription: its node's full name, its topic and its type."""

    node: str
    topic: str
    type: str


@dataclass(kw_only=True)
class Input:
    """One input of the nodes.

    Attributes:
        name: what the nodes call it. Its launch argument is this and `_topic`.
        topic: its full name on this robot.
        types: those that the nodes take.
        count: the messages heard.
        rate: in Hz, if there were several.
        frame: that of the newest.
        age: the seconds from the newest's stamp to its arrival, if it has a stamp.
        refusal: why the nodes would reject the newest, or cannot read the type.
    """

    name: str
    topic: str
    types: tuple[str, ...]
    count: int = 0
    rate: float | None = None
    frame: str = ""
    age: float | None = None
    refusal: str = ""


class Transform(NamedTuple):
    """One link of TF, and its age in seconds; None if it is static."""

    parent: str
    child: str
    age: float | None


@dataclass(kw_only=True)
class Survey:
    """A few seconds of a running robot.

    Attributes:
        planner: the planner node's full name, whether or not it runs.
        nodes: the full names of all that do.
        settings: the planner's and its driver's parameters, as far as they have answered.
        cmd_vel: the full name of the topic that commands go to.
        chain: the transforms from the root of the robot's tree down to the robot.
        frame_errors: why a frame cannot be related to the landmarks'.
        pose_warning: what is wrong between the odometry topic and TF.
        pose_gap: the metres and radians between the two, if they disagree.
        grid_warnings: how the occupancy grid is read.
        floor: `free`, `unknown` or `occupied`, for the cell under the robot, if that is known.
        is_kept_out: whether the robot stands in a zone of the keep-out mask.
        nav2_faults: the parameters of Nav2's servers that will not do.
    """

    planner: str = "/ltl_planner"
    nodes: list[str] = field(default_factory=list)
    publishers: list[Endpoint] = field(default_factory=list)
    subscriptions: list[Endpoint] = field(default_factory=list)
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    cmd_vel: str = "/cmd_vel"
    chain: list[Transform] = field(default_factory=list)
    frame_errors: list[str] = field(default_factory=list)
    pose_warning: str = ""
    pose_gap: tuple[float, float] | None = None
    landmarks: LandmarkMap | None = None
    grid_warnings: tuple[str, ...] = ()
    floor: str = ""
    is_kept_out: bool = False
    nav2_faults: tuple[str, ...] = ()

    def runs(self, name: str) -> bool:
        """Return whether a node of this name runs in the planner's namespace."""
        return f"{self.planner.rpartition('/')[0]}/{name}" in self.nodes

    def publishers_on(self, topic: str) -> list[Endpoint]:
        """Return those on a topic, of whatever type."""
        return [each for each in self.publishers if each.topic == topic]

    def subscriptions_to(self, topic: str) -> list[Endpoint]:
        """Return those to a topic, but for recorders and `ros2 topic`, which drive nothing."""
        onlookers = ("_ros2cli", "rosbag2_recorder", "rviz")
        return [
            each
            for each in self.subscriptions
            if each.topic == topic and not each.node.rpartition("/")[2].startswith(onlookers)
        ]
