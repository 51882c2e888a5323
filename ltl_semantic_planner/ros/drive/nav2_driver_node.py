"""The node that hands the planner's path to Nav2's controller."""

import math
import sys
from collections.abc import Callable
from time import monotonic
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.control.heartbeat import Heartbeat
from ltl_semantic_planner.control.nav2.profile import Nav2Plugins
from ltl_semantic_planner.control.nav2.relay import Goal, Relay, RelaySettings
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.connections.robot_pose import RobotPose
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.drive.health import Health, is_on_a_path, length_to_drive
from ltl_semantic_planner.ros.drive.nav2_parameters import Nav2Parameters
from ltl_semantic_planner.ros.drive.nav2_servers import Nav2Servers
from ltl_semantic_planner.ros.drive.options import DriverOptions
from ltl_semantic_planner.ros.drive.speed_limits import Nav2SpeedLimit
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST, run_node
from ltl_semantic_planner.ros.parameters import Values, declare, read, watch

# In real seconds.
_PERIOD = 0.05
_REPORT_PERIOD = 0.5
_DISCOVERY = 5.0  # other nodes may take this long to show up
_STATUS_WAIT = 1.0  # for a planner to say where a new path's visits are

_AT_REST = 0.03  # m/s and rad/s
_NO_PATH = np.empty((0, 3))

GROUPS = (RelaySettings, Nav2Plugins, DriverOptions)
_Configuration = tuple[RelaySettings, Nav2Plugins, DriverOptions]


class Nav2DriverNode(Node):
    """Takes the place of the follower. It publishes no `cmd_vel`: Nav2 does."""

    def __init__(self) -> None:
        super().__init__("ltl_nav2_driver")
        self._relay, self._heartbeat = Relay(), Heartbeat()
        self._configure(_configuration(declare(self, *GROUPS, live=True)))
        watch(self, _configuration, self._configure)
        self._servers = Nav2Servers(self, self._hear, self._finish)
        self._nav2, self._speed_limit = Nav2Parameters(self), Nav2SpeedLimit(self)
        self._frames, self._health = Frames(self), Health(self)
        self._robot_pose = RobotPose(self, self._frames)

        self._started_at = self._path_time = monotonic()
        self._new_path: tuple[Floats, Any] | None = None  # with its header, until its status comes
        self._status: Any = None
        self._odometry: Odometry | None = None
        self._pose: Pose = (0.0, 0.0, 0.0)
        self._framed_pose = (self._pose, "")  # as it came, before any transform
        self._frame = self._halted_by = self._path_error = self._pose_error = ""
        self._is_stopping = False

        self.create_subscription(Path, "ltl_planner/path", self._on_path, LATCHED)
        self.create_subscription(TaskStatus, "ltl_planner/status", self._on_status, LATCHED)
        self.create_subscription(Odometry, "odom", self._on_odometry, NEWEST)
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_PERIOD, self._update, clock=real_time)
        self.create_timer(_REPORT_PERIOD, self._report, clock=real_time)

    def prepare_to_stop(self) -> Callable[[], bool]:
        """Cancel the goal, or Nav2 would drive on to the end of the leg."""
        self._is_stopping = True
        self._update()

        def has_stopped() -> bool:
            self._update()  # which lifts the speed limit, once Nav2 is at rest
            return self._servers.are_at_rest

        return has_stopped

    def destroy_node(self) -> None:
        """Destroy the action clients too."""
        self._servers.close()
        super().destroy_node()

    def _configure(self, configuration: _Configuration) -> None:
        self._relay.settings, self._plugins, self._options = configuration

    def _on_path(self, message: Path) -> None:
        self._heartbeat.hear_path(monotonic())
        self._path_time, self._path_error = monotonic(), ""
        try:
            poses = path_from_msg(message)
        except InputError as error:
            poses, self._path_error = _NO_PATH, f"stopped, as the path is unusable: {error}"
        self._new_path = poses, message.header
        self._update()

    def _on_status(self, message: TaskStatus) -> None:
        timeout, self._status = self._options.status_timeout, message
        self._heartbeat.hear_status(monotonic(), on_a_path=is_on_a_path(message), timeout=timeout)

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry, self._pose_error = message, ""
        try:
            self._framed_pose = self._robot_pose.read(message, self._options)
        except (FrameError, InputError) as error:
            self._pose_error = f"the robot's pose is unusable: {error}"

    def _hear(self, goal: Goal) -> None:
        self._relay.hear(goal, self._now())

    def _finish(self, goal: Goal, failure: str) -> None:
        self._locate()
        self._relay.finish(goal, self._pose, self._now(), failure)

    def _update(self) -> None:
        self._take_new_path()
        self._halted_by = "" if self._relay.idle else self._locate()
        self._nav2.poll()
        self._relay.profile = self._nav2.profile(
            self._plugins, self._relay.settings.tracking_margin
        )
        if self._halted_by or self._is_stopping or self._nav2.are_awaited:
            self._relay.hold(self._now())
        elif self._odometry is not None:
            twist = self._odometry.twist.twist
            is_moving = max(abs(twist.linear.x), abs(twist.angular.z)) > _AT_REST
            self._relay.update(self._pose, self._now(), is_moving=is_moving)
        # The limit stays until Nav2 has stopped, or it would speed up for its last moment.
        is_over = (self._relay.idle or self._is_stopping) and self._servers.are_at_rest
        top_speed = self._relay.profile.top_speed
        self._speed_limit.update(None if is_over else self._pose, self._frame, top_speed)
        self._servers.pursue(self._relay.goal, self._frame, self._relay.profile.plugins)

    def _take_new_path(self) -> None:
        """The status that follows a path says where its visits are, and how far the robot is."""
        if self._new_path is None:
            return
        (poses, header), status = self._new_path, self._status
        visits, remaining = list[int](), math.inf
        is_newer = status and _seconds(status.header.stamp) > _seconds(header.stamp)
        if len(poses) and is_newer and is_on_a_path(status):
            visits = [each.pose_index for each in status.visits if not each.done]
            remaining = length_to_drive(status)
        elif len(poses):
            is_late = monotonic() > self._path_time + _STATUS_WAIT
            if is_late:
                self._relay.set_path(_NO_PATH, self._now())
            if not is_late or self.count_publishers(self.resolve_topic_name("ltl_planner/status")):
                return
        self._new_path, self._frame = None, header.frame_id
        self._relay.set_path(poses, self._now(), visits, remaining)

    def _locate(self) -> str:
        """Find the robot in the path's frame. Return why it must stop, if it must."""
        odometry, options = self._odometry, self._options
        if self._heartbeat.is_silent(monotonic(), options.status_timeout):
            return "the planner is silent, so nothing checks the path against the map"
        if odometry is None:
            return f"no pose has come on {self.resolve_topic_name('odom')}"
        stamp, (pose, frame) = _seconds(odometry.header.stamp), self._framed_pose
        if stamp and abs(self._now() - stamp) > options.odom_timeout:
            return f"odom is stale: no pose for {options.odom_timeout:g} s. Is use_sim_time right?"
        if self._pose_error:
            return self._pose_error
        try:
            self._pose = compose(self._frames.transform(self._frame or frame, frame), pose)
        except FrameError as error:
            return f"the robot's pose is unusable: {error}"
        return ""

    def _report(self) -> None:
        problems = [self._path_error, self._halted_by and f"stopped, as {self._halted_by}"]
        problems += self._relay.problems
        if monotonic() > self._started_at + _DISCOVERY:
            problems += self._servers.missing()
        self._health.report(
            list(dict.fromkeys(filter(None, problems))),
            has_path=not self._relay.idle,
            values=vars(self._relay.profile.plugins),
            cautions=self._relay.cautions,
        )

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _configuration(values: Values) -> _Configuration:
    return read(RelaySettings, values), read(Nav2Plugins, values), read(DriverOptions, values)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(Nav2DriverNode, args)


if __name__ == "__main__":
    sys.exit(main())
