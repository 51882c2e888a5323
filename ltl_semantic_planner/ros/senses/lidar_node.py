"""The node that makes a pose and an occupancy grid from a lidar and the wheels."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.perception.inputs.geometry import nanoseconds
from ltl_semantic_planner.ros.conversions import occupancy_to_msg, pose_from_msg, pose_to_msg
from ltl_semantic_planner.ros.lifecycle import LATCHED, run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.senses.broadcaster import Broadcaster
from ltl_semantic_planner.ros.senses.messages import scan_from_msg
from ltl_semantic_planner.senses.grid import GridMapper
from ltl_semantic_planner.senses.odometry import LidarOdometry
from ltl_semantic_planner.senses.scan_mapper import ScanMapper
from ltl_semantic_planner.world.numbers import coordinates

_MAP = "map"
_lidar = partial(setting, section="lidar")


@dataclass(frozen=True, kw_only=True)
class LidarOptions(Declared):
    """The keys of a parameter file's `lidar` section."""

    start: tuple[float, ...] = _lidar(
        (0.0, 0.0, 0.0), "The x, y and yaw in map at which the wheels' odometry is zero."
    )
    resolution: float = _lidar(0.05, "The side of a grid cell in metres.", (0.02, 1))
    reach: float = _lidar(6.0, "The metres of each beam that go into the grid.", (0.5, 30))
    grid_period: float = _lidar(1.0, "The least seconds between two grids.", (0, 60))


GROUPS = (LidarOptions,)
LIVE = False


class LidarNode(Node):
    """Answers each pose on `wheel_odom` with a corrected one on `odom`. It goes by the stamps."""

    def __init__(self) -> None:
        super().__init__("ltl_lidar")
        options = read(LidarOptions, declare(self, *GROUPS, live=LIVE))
        x, y, yaw = coordinates(options.start, "x, y, yaw", "lidar.start")
        grid = GridMapper(options.resolution, options.reach)
        self._mapper = ScanMapper(LidarOdometry((x, y, yaw)), grid)
        self._period, self._grid_time, self._robot_frame = options.grid_period, -math.inf, ""
        self._poses = self.create_publisher(Odometry, "odom", 100)
        self._grids = self.create_publisher(OccupancyGrid, "map", LATCHED)
        self._broadcaster = Broadcaster(self)
        for kind, topic, use in (
            (LaserScan, "scan", self._on_scan),
            (Odometry, "wheel_odom", self._on_wheels),
        ):
            receive: Callable[[Any], None] = partial(self._guarded, topic, use)
            self.create_subscription(kind, topic, receive, qos_profile_sensor_data)

    def _guarded(self, topic: str, use: Callable[[Any], None], message: Any) -> None:
        try:
            use(message)
        except InputError as error:
            self.get_logger().error(f"{topic} rejected: {error}", throttle_duration_sec=5)

    def _on_scan(self, message: LaserScan) -> None:
        frame, time = message.header.frame_id, nanoseconds(message.header) * 1e-9
        if not self._robot_frame:
            return
        if frame != self._robot_frame:
            raise InputError(f"it is in the frame {frame!r}, and must be in {self._robot_frame!r}")
        self._mapper.add_scan(time, scan_from_msg(message))
        if abs(time - self._grid_time) >= self._period and (grid := self._mapper.grid.grid()):
            self._grid_time, header = time, Header(stamp=message.header.stamp, frame_id=_MAP)
            self._grids.publish(occupancy_to_msg(grid, header))

    def _on_wheels(self, message: Odometry) -> None:
        self._robot_frame, wheels = message.child_frame_id, pose_from_msg(message.pose.pose)
        self._mapper.add_wheels(nanoseconds(message.header) * 1e-9, wheels)
        correction = self._mapper.odometry.correction
        header = Header(stamp=message.header.stamp, frame_id=_MAP)
        link = TransformStamped(header=header, child_frame_id=message.header.frame_id)
        link.transform.translation.x, link.transform.translation.y, _ = correction
        link.transform.rotation = pose_to_msg(correction).orientation
        self._broadcaster.send(link)
        message.header, message.pose.pose = header, pose_to_msg(compose(correction, wheels))
        self._poses.publish(message)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(LidarNode, args)


if __name__ == "__main__":
    sys.exit(main())
