"""The node that moves the built-in robot."""

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from builtin_interfaces.msg import Time as TimeMsg
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMsg

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.velocity import STILL, DriveLimits
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.ros.lifecycle import NEWEST, run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.ros.velocity_topic import (
    velocity_from_msg,
    velocity_to_msg,
    velocity_type,
)
from ltl_semantic_planner.sim.faults import RobotFaults
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.world.numbers import coordinates

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

_LONGEST_WAIT = 2.0  # real seconds that lockstep waits for a command


@dataclass(frozen=True, kw_only=True)
class SimulatorOptions(Declared):
    """What the node takes beside the robot's limits."""

    enable_stamped_cmd_vel: bool = setting(False, "cmd_vel is TwistStamped, not Twist.")
    start: tuple[float, ...] = setting((0.0, 0.0, 0.0), "x and y in metres, yaw in radians.")
    frame: str = setting("map", "The frame of the published pose.")
    robot_frame: str = setting("base_link", "The robot's own frame.")
    rate: float = setting(20.0, "Steps a simulated second.", (1, 1000))
    command_timeout: float = setting(0.5, "Seconds for which a command holds.", (0.01, 1e9))
    publish_clock: bool = setting(False, "Publish simulated time on /clock.")
    speed_up: float = setting(1.0, "Simulated seconds a real second, at most.", (0.01, 100))
    lockstep: bool = setting(False, "While the robot moves, wait for a command after each pose.")
    seed: int = setting(0, "Decides when the pose jumps, and which way.", (0, 2**31 - 1))


GROUPS = (SimulatorOptions, DriveLimits, RobotFaults)
LIVE = False


class SimulatorNode(Node):
    """Obeys `cmd_vel`, and publishes the pose that a localiser would report and the true one.

    Args:
        make_robot: given the start, the limits, the faults and the seed, returns the robot to step.
    """

    def __init__(
        self, make_robot: Callable[[Pose, DriveLimits, RobotFaults, int], Robot] = Robot
    ) -> None:
        super().__init__("ltl_simulator")
        values = declare(self, *GROUPS, live=LIVE)
        options = read(SimulatorOptions, values)
        x, y, yaw = coordinates(options.start, "x, y, yaw", "start")
        self._robot = make_robot(
            (x, y, yaw), read(DriveLimits, values), read(RobotFaults, values), options.seed
        )
        self._frame, self._robot_frame = options.frame, options.robot_frame
        self._period, self._command_timeout = 1 / options.rate, options.command_timeout
        owns_time, speed_up, self._lockstep = (
            options.publish_clock,
            options.speed_up,
            options.lockstep,
        )
        if not owns_time and (speed_up != 1 or self._lockstep):
            raise InputError("speed_up and lockstep need publish_clock to be true")

        self._steps = 0
        self._command = STILL
        self._command_step = 0
        self._stepped_at = time.monotonic()

        self._odometry = self.create_publisher(Odometry, "odom", 100)
        self._true_poses = self.create_publisher(Odometry, "~/true_pose", 100)
        self._ticks = self.create_publisher(ClockMsg, "/clock", 1) if owns_time else None
        self._transforms = self.create_publisher(TFMessage, "/tf", 100) if TFMessage else None
        commands = velocity_type(stamped=options.enable_stamped_cmd_vel)
        self.create_subscription(commands, "cmd_vel", self._on_command, NEWEST)
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._period / speed_up, self._step, clock=real_time)

    def _on_command(self, message: Any) -> None:
        self._command, self._command_step = velocity_from_msg(message), self._steps
        if not all(map(math.isfinite, self._command)):
            self._command = STILL
            self.get_logger().error("Stopped, as cmd_vel is not finite", throttle_duration_sec=5)

    def _step(self) -> None:
        unanswered = self._steps - self._command_step
        # A busy computer then slows the simulation, where it would otherwise delay the steering.
        waiting = self._lockstep and self._command != STILL and unanswered == 1
        if waiting and time.monotonic() - self._stepped_at < _LONGEST_WAIT:
            return
        if unanswered * self._period >= self._command_timeout:
            self._command = STILL
        self._robot.step(self._command, self._period)
        self._steps += 1
        self._stepped_at = time.monotonic()

        if self._ticks is None:
            stamp = self.get_clock().now().to_msg()
        else:
            stamp = Time(nanoseconds=round(self._steps * self._period * 1e9)).to_msg()
            self._ticks.publish(ClockMsg(clock=stamp))
        self._publish_pose(stamp)

    def _publish_pose(self, stamp: TimeMsg) -> None:
        odometry = Odometry(child_frame_id=self._robot_frame)
        odometry.header.stamp, odometry.header.frame_id = stamp, self._frame
        odometry.pose.pose = pose = pose_to_msg(self._robot.reported_pose)
        odometry.twist.twist = velocity_to_msg(self._robot.velocity)
        if self._transforms is not None:
            link = TransformStamped(header=odometry.header, child_frame_id=self._robot_frame)
            link.transform.translation.x = pose.position.x
            link.transform.translation.y = pose.position.y
            link.transform.rotation = pose.orientation
            self._transforms.publish(TFMessage(transforms=[link]))
        self._odometry.publish(odometry)
        odometry.pose.pose = pose_to_msg(self._robot.pose)
        self._true_poses.publish(odometry)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(SimulatorNode, args)


if __name__ == "__main__":
    sys.exit(main())
