"""The node that carries the robot's topics between Gazebo and ROS, without `ros_gz_bridge`."""

import math
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, LaserScan

from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.perception.inputs.geometry import nanoseconds
from ltl_semantic_planner.ros.gazebo import messages
from ltl_semantic_planner.ros.gazebo.connection import Connection
from ltl_semantic_planner.ros.interfaces import DetectionArrayMsg, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST, run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.senses.broadcaster import Broadcaster
from ltl_semantic_planner.sim.lockstep import LONGEST_SILENCE, Lockstep

HUNG = f"Gazebo has hung, and taken no step for {LONGEST_SILENCE:g} s. Start it again"
_PICTURES, _DEPTHS, _LENS = (f"/camera/{each}" for each in ("image", "depth_image", "camera_info"))
_TICK = 0.1  # real seconds
_QUEUE = 10
# By Gazebo's name: the ROS name and type, and the conversion. config/gazebo_bridge.yaml agrees.
TO_ROS: dict[str, tuple[str, Any, Callable[[Any], Any]]] = {
    "/odom": ("/odom", Odometry, messages.odometry),
    "/true_pose": ("/ltl_simulator/true_pose", Odometry, messages.odometry),
    "/scan": ("/scan", LaserScan, messages.scan),
    _PICTURES: (_PICTURES, Image, messages.image),
    _DEPTHS: (_DEPTHS, Image, messages.image),
    _LENS: (_LENS, CameraInfo, messages.camera_info),
}


@dataclass(frozen=True, kw_only=True)
class BridgeOptions(Declared):
    """The node's settings."""

    lockstep: int = setting(
        0,
        "Advance a paused Gazebo by this many physics steps, which must give one pose, whenever "
        "the driver, the detector and the planner have answered. 0 leaves Gazebo to run.",
        (0, 1000),
    )
    has_camera: bool = setting(True, "Whether lockstep begins only once a detector listens.")
    world: str = setting("landmarks", "The name of Gazebo's world, for lockstep.")
    odom_topic: str = setting("/odom", "Where the pose from Gazebo's /odom is published.")


GROUPS = (BridgeOptions,)
LIVE = False


class BridgeNode(Node):
    """Publishes `/clock` with each pose, and not at each physics step, which spares every node."""

    def __init__(self) -> None:
        super().__init__("ltl_bridge")
        self._options = read(BridgeOptions, declare(self, *GROUPS, live=LIVE))
        self._lockstep, self._lock = Lockstep(), threading.Lock()  # Gazebo's side has a thread
        self._is_stepping = False
        self._stamps: dict[str, int] = {}  # of each topic's newest message
        self._ticks = self.create_publisher(Clock, "/clock", _QUEUE)
        renamed = {"/odom": self._options.odom_topic}
        self._outputs = {
            topic: self.create_publisher(kind, renamed.get(name, name), _QUEUE)
            for topic, (name, kind, _) in TO_ROS.items()
        }
        self._broadcaster = Broadcaster(self)
        self._gazebo = Connection()
        self._command = self._gazebo.advertise("/cmd_vel", "Twist")
        for topic, (_, kind, _) in TO_ROS.items():
            self._gazebo.subscribe(topic, kind.__name__, partial(self._pass_on, topic))
        self._gazebo.subscribe("/tf", "Pose_V", self._on_transforms)
        self.create_subscription(Twist, "/cmd_vel", self._on_command, NEWEST)
        if self._options.lockstep:
            self.create_subscription(DetectionArrayMsg, "raw_detections", self._on_frame, _QUEUE)
            self.create_subscription(TaskStatus, "ltl_planner/status", self._on_status, LATCHED)
        self.create_timer(_TICK, self._tick)

    def destroy_node(self) -> None:
        """Stop the robot, which would hold its last command."""
        self._command(messages.twist_fields(Twist()))
        self._gazebo.close()
        super().destroy_node()

    def _pass_on(self, topic: str, original: Any) -> None:
        message = TO_ROS[topic][2](original)
        stamp = self._stamps[topic] = nanoseconds(message.header)
        with self._lock:  # before anybody can answer
            if topic == "/odom":
                self._lockstep.hear_pose(stamp, monotonic())
                self._ticks.publish(Clock(clock=message.header.stamp))
            elif topic in (_PICTURES, _DEPTHS) and self._has_whole_view():
                self._lockstep.hear_picture(stamp)
        self._outputs[topic].publish(message)
        self._step()

    def _has_whole_view(self) -> bool:
        """Return whether the detector will answer. A part of Gazebo's first view may be lost."""
        stamps = self._stamps
        return _LENS in stamps and stamps.get(_PICTURES) == stamps.get(_DEPTHS)

    def _on_transforms(self, original: Any) -> None:
        for link in messages.transforms(original):
            self._broadcaster.send(link)

    def _on_command(self, message: Twist) -> None:
        if not math.isfinite(message.linear.x + message.angular.z):
            self.get_logger().error("Stopped, as cmd_vel is not finite", throttle_duration_sec=5)
            message = Twist()
        self._command(messages.twist_fields(message))
        with self._lock:
            self._lockstep.hear_command(moves=bool(message.linear.x or message.angular.z))
        self._step()

    def _on_frame(self, message: Any) -> None:
        with self._lock:
            self._lockstep.hear_detections(nanoseconds(message.header))
        self._step()

    def _on_status(self, message: Any) -> None:
        with self._lock:
            is_planning = message.state == TaskStatus.PLANNING and not message.remaining_length
            self._lockstep.hear_status(monotonic(), is_planning=is_planning)

    def _tick(self) -> None:
        if not self._gazebo.is_open:
            sys.exit("error: the process with Gazebo's Python bindings has ended")
        if self._lockstep.has_hung(monotonic()):  # its sensor and physics threads can deadlock
            sys.exit(f"error: {HUNG}")
        if self._options.lockstep and not self._is_stepping:
            self._is_stepping = self._are_all_ready()
        self._step()

    def _are_all_ready(self) -> bool:
        """Return whether the planner has compiled and the detector has loaded its model."""
        cameras = (self._outputs[each] for each in (_PICTURES, _DEPTHS, _LENS))
        has_planner = self.count_services(self.resolve_service_name("ltl_planner/set_task")) > 0
        has_detector = all(each.get_subscription_count() for each in cameras)
        return has_planner and (has_detector or not self._options.has_camera)

    def _step(self) -> None:
        with self._lock:
            may_step = self._is_stepping and self._lockstep.step(monotonic())
        if may_step:
            service = f"/world/{self._options.world}/control"
            steps = self._options.lockstep
            self._gazebo.request(service, "WorldControl", pause=True, multi_step=steps)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(BridgeNode, args)


if __name__ == "__main__":
    sys.exit(main())
