"""The node that turns the planner's path into `cmd_vel`."""

import math
import sys
from dataclasses import dataclass
from time import monotonic

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Header

from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.velocity import STILL, Velocity
from ltl_semantic_planner.parameters import setting
from ltl_semantic_planner.ros.conversions import path_from_msg, pose_from_msg
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST, run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.velocity_topic import VelocityTopic, velocity_to_msg

_WATCH_PERIOD = 0.05  # seconds
_PLANNER_SILENCE = 3.0  # real seconds; a planner with a path reports five times a second
_STOP_REPEATS = 10  # then silence, which leaves cmd_vel to a joystick or another controller


@dataclass(frozen=True, kw_only=True)
class FollowerOptions(VelocityTopic):
    """What the node takes beside the follower's settings."""

    max_rate: float = setting(50.0, "The most commands a second, however fast odom is.", (1, 1000))
    odom_timeout: float = setting(0.5, "Seconds without a pose before the robot stops.", (0.01, 60))


GROUPS = (FollowerSettings, FollowerOptions)
LIVE = False


class FollowerNode(Node):
    """Answers each odometry message with a velocity, so a command is never based on an old pose."""

    def __init__(self) -> None:
        super().__init__("ltl_follower")
        values = declare(self, *GROUPS, live=LIVE)
        self._settings, options = read(FollowerSettings, values), read(FollowerOptions, values)
        self._shortest_period, self._odom_timeout = 1 / options.max_rate, options.odom_timeout
        self._velocity_type = options.message_type

        self._follower = Follower(self._settings)
        self._frames = Frames(self)
        self._path_frame = ""
        self._robot_frame = ""
        self._pose_time = -math.inf  # of the pose that the last command answered
        self._status_time = math.inf  # a path may also come from something with no status
        self._stops_to_send = 0
        self._problem = ""

        self._commands = self.create_publisher(self._velocity_type, "cmd_vel", 1)
        self.create_subscription(Path, "ltl_planner/path", self._on_path, LATCHED)
        self.create_subscription(TaskStatus, "ltl_planner/status", self._on_status, LATCHED)
        self.create_subscription(Odometry, "odom", self._on_odometry, NEWEST)
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        """Stop the robot first: many bases, Gazebo's among them, hold their last command."""
        self._publish(STILL)
        self._commands.wait_for_all_acked(Duration(seconds=1))
        super().destroy_node()

    def _on_path(self, message: Path) -> None:
        self._status_time = max(self._status_time, monotonic())
        if message.poses and message.header.frame_id != self._path_frame:
            if self._path_frame:
                self._follower = Follower(self._settings)  # its trail was in the old frame
            self._path_frame = message.header.frame_id
        try:
            self._follower.set_path(path_from_msg(message))
        except InputError as error:
            self._follower.set_path([])
            self.get_logger().error(f"Stopped, as the path is unusable: {error}")
        if self._follower.idle:
            self._stop()

    def _on_status(self, _: TaskStatus) -> None:
        self._status_time = monotonic()

    def _on_odometry(self, message: Odometry) -> None:
        stamp = message.header.stamp
        time = stamp.sec + stamp.nanosec * 1e-9 or self._now()
        elapsed = time - self._pose_time
        if 0 <= elapsed < 0.9 * self._shortest_period:
            return
        self._robot_frame = message.child_frame_id
        if (gap := abs(self._now() - time)) > self._odom_timeout:
            self._halt("odom is stale", f": its stamp is {gap:.2f} s off. Is use_sim_time right?")
            return
        self._pose_time = time
        if monotonic() > self._status_time + _PLANNER_SILENCE:
            self._halt("the planner is silent", ", so nothing checks the path against the map")
            return
        try:
            frame = message.header.frame_id
            to_path = self._frames.transform(self._path_frame or frame, frame)
            pose = compose(to_path, pose_from_msg(message.pose.pose))
        except (FrameError, InputError) as error:
            self._halt("the robot's pose is unusable", f": {error}")
            return
        if not 0 < elapsed <= self._odom_timeout:
            self._follower.halt()
            elapsed = self._shortest_period
        if not self._path_frame and self._follower.idle:
            return
        was_driving = not self._follower.idle
        velocity = self._follower.command(pose, elapsed)
        if not self._follower.idle:
            self._problem, self._stops_to_send = "", 0
            self._publish(velocity)
        elif was_driving:
            self._stop()
            if self._follower.refusal:
                self.get_logger().error(f"Stopped, as {self._follower.refusal}")

    def _watch(self) -> None:
        if self._now() - self._pose_time > self._odom_timeout and not self._problem:
            self._halt("odom is stale", f": no pose for {self._odom_timeout:g} s")
        if self._stops_to_send:
            self._stops_to_send -= 1
            self._publish(STILL)

    def _halt(self, problem: str, detail: str) -> None:
        """Stop for as long as a problem lasts. The path is kept."""
        self._follower.halt()
        if not self._follower.idle and problem != self._problem:
            self._problem = problem
            self.get_logger().warning(f"Stopped, as {problem}{detail}")
            self._stop()

    def _stop(self) -> None:
        self._publish(STILL)
        self._stops_to_send = _STOP_REPEATS

    def _publish(self, velocity: Velocity) -> None:
        message = velocity_to_msg(velocity)
        if self._velocity_type is TwistStamped:
            header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._robot_frame)
            message = TwistStamped(header=header, twist=message)
        self._commands.publish(message)

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(FollowerNode, args)


if __name__ == "__main__":
    sys.exit(main())
