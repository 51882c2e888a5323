"""The node that turns the planner's path into `cmd_vel`."""

import math
import sys
from dataclasses import dataclass
from time import monotonic

from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.control.heartbeat import Heartbeat
from ltl_semantic_planner.control.stall import StallWatch
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.velocity import STILL
from ltl_semantic_planner.parameters import setting
from ltl_semantic_planner.ros.connections.robot_pose import RobotPose
from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.drive.commands import Commands
from ltl_semantic_planner.ros.drive.health import Health, is_on_a_path, length_to_drive
from ltl_semantic_planner.ros.drive.options import DriverOptions
from ltl_semantic_planner.ros.drive.speed_limits import HeardSpeedLimits
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST, run_node
from ltl_semantic_planner.ros.parameters import Values, declare, read, watch, with_shared_limits

# In real seconds.
_WATCH_PERIOD = 0.05
_REPORT_PERIOD = 0.5
_DISCOVERY = 3.0  # other nodes may take this long to show up
_STATUS_WAIT = 1.0  # for a planner to say where on the first path the robot is

_STOP_REPEATS = 10  # then silence, which leaves cmd_vel to a joystick or another controller
_STALLED = "the robot is commanded and does not move"
_STALL_CAUSES = (
    "are its motors off, is an emergency stop or a collision monitor holding it, or is odom "
    "another robot's?"
)


@dataclass(frozen=True, kw_only=True)
class FollowerOptions(DriverOptions):
    """What the node takes beside the follower's settings."""

    enable_stamped_cmd_vel: bool | str = setting(
        "auto",
        "Whether cmd_vel is TwistStamped. With auto it is Twist unless the subscriber differs.",
        words=("auto",),
        also=bool,
        fixed=True,
    )
    max_rate: float = setting(50.0, "The most commands a second, however fast odom is.", (1, 1000))
    stall_timeout: float = setting(
        3.0, "Seconds of commands with no motion before that is reported.", (0.1, 600)
    )
    max_speed: float = setting(0.5, "Another name for max_speed.", (0.01, 20), section="robot")
    max_turn_rate: float = setting(
        1.5, "Another name for max_turn_rate.", (0.01, 20), section="robot"
    )


GROUPS = (FollowerSettings, FollowerOptions)
_Configuration = tuple[FollowerSettings, FollowerOptions]


class FollowerNode(Node):
    """Answers each odometry message with a velocity, so a command is never based on an old pose."""

    def __init__(self) -> None:
        super().__init__("ltl_follower")
        settings, self._options = _configuration(declare(self, *GROUPS, live=True))
        watch(self, _configuration, self._configure)

        self._follower, self._stall = Follower(settings), StallWatch()
        self._frames = Frames(self)
        self._robot_pose = RobotPose(self, self._frames)
        self._path_frame = ""
        self._first_path: Floats | None = None  # held until the status says how far the robot is
        self._started_at, self._path_time = monotonic(), -math.inf
        self._pose_time = -math.inf  # of the pose that the last command answered
        self._heartbeat = Heartbeat()
        self._stops_to_send = 0
        self._halted_by = self._halt_message = self._path_error = ""

        stamped = self._options.enable_stamped_cmd_vel
        self._commands = Commands(self, stamped=stamped if isinstance(stamped, bool) else None)
        self._health, self._speed_limits = Health(self), HeardSpeedLimits(self)
        self.create_subscription(Path, "ltl_planner/path", self._on_path, LATCHED)
        self.create_subscription(TaskStatus, "ltl_planner/status", self._on_status, LATCHED)
        self.create_subscription(Odometry, "odom", self._on_odometry, NEWEST)
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_WATCH_PERIOD, self._watch, clock=real_time)
        self.create_timer(_REPORT_PERIOD, self._report, clock=real_time)

    def destroy_node(self) -> None:
        """Stop the robot first: many bases, Gazebo's among them, hold their last command."""
        self._commands.stop_for_good()
        super().destroy_node()

    def _configure(self, configuration: _Configuration) -> None:
        settings, self._options = configuration
        self._follower.configure(settings)

    def _on_path(self, message: Path) -> None:
        is_first, self._path_time = self._path_time == -math.inf, monotonic()
        self._heartbeat.hear_path(monotonic())
        self._first_path, self._path_error = None, ""
        if message.poses and message.header.frame_id != self._path_frame:
            if self._path_frame:  # the trail was in the old frame
                self._follower = Follower(self._follower.settings)
            self._path_frame = message.header.frame_id
        try:
            poses = path_from_msg(message)
            self._follower.set_path(poses)
        except InputError as error:
            self._follower.set_path([])
            self._path_error = f"stopped, as the path is unusable: {error}"
            self._report()
        if self._follower.idle:
            self._stop()
        elif is_first:  # it is latched, so an earlier follower may have driven a part of it
            self._first_path = poses

    def _on_status(self, message: TaskStatus) -> None:
        on_a_path = is_on_a_path(message)
        timeout = self._options.status_timeout
        self._heartbeat.hear_status(monotonic(), on_a_path=on_a_path, timeout=timeout)
        if self._first_path is not None and (on_a_path or message.state == TaskStatus.DONE):
            self._follower.set_path(self._first_path, remaining=length_to_drive(message))
            self._first_path = None

    def _planner_is_silent(self) -> bool:
        return self._heartbeat.is_silent(monotonic(), self._options.status_timeout)

    def _on_odometry(self, message: Odometry) -> None:
        stamp, options = message.header.stamp, self._options
        time = stamp.sec + stamp.nanosec * 1e-9 or self._now()
        elapsed = time - self._pose_time
        if 0 <= elapsed < 0.9 / options.max_rate:
            return
        self._commands.frame = message.child_frame_id
        if (gap := abs(self._now() - time)) > options.odom_timeout:
            self._halt("odom is stale", f": its stamp is {gap:.2f} s off. Is use_sim_time right?")
            return
        self._pose_time = time
        if self._planner_is_silent() and not self._follower.idle:
            self._halt("the planner is silent", ", so nothing checks the path against the map")
            return
        try:
            pose, frame = self._robot_pose.read(message, options)
            pose = compose(self._frames.transform(self._path_frame or frame, frame), pose)
        except (FrameError, InputError) as error:
            self._halt("the robot's pose is unusable", f": {error}")
            return
        if not 0 < elapsed <= options.odom_timeout:
            self._follower.halt()
            elapsed = 1 / options.max_rate
        if self._first_path is None and (self._path_frame or not self._follower.idle):
            self._drive(pose, elapsed)

    def _drive(self, pose: Pose, seconds: float) -> None:
        was_driving = not self._follower.idle
        self._follower.speed_limits = self._speed_limits.in_frame(self._path_frame)
        velocity = self._follower.command(pose, seconds)
        self._stall.add(pose, velocity, seconds, patience=self._options.stall_timeout)
        self._halted_by = ""
        if not self._follower.idle:
            self._stops_to_send = 0
            self._commands.publish(velocity)
        elif was_driving:
            self._stop()

    def _watch(self) -> None:
        timeout = self._options.odom_timeout
        if self._now() - self._pose_time > timeout and not self._halted_by:
            self._halt("odom is stale", f": no pose for {timeout:g} s")
        waited = monotonic() - self._path_time > _STATUS_WAIT
        if self._first_path is not None and waited and not self._has_planner():
            self._first_path = None
        if self._stops_to_send:
            self._stops_to_send -= 1
            self._commands.publish(STILL)

    def _has_planner(self) -> bool:
        return bool(self.count_publishers(self.resolve_topic_name("ltl_planner/status")))

    def _report(self) -> None:
        follower, mismatch = self._follower, self._commands.match_subscribers()
        problems = [self._path_error, follower.refusal and f"stopped, as {follower.refusal}"]
        if monotonic() > self._started_at + _DISCOVERY:
            problems.append(mismatch)
        if not follower.idle and self._halted_by:
            problems.append(self._halt_message)
        elif not follower.idle and follower.doubts_pose:
            problems.append("waiting, as the robot's pose has jumped")
        elif not follower.idle and self._stall.stalled:
            problems.append(_STALLED if mismatch else f"{_STALLED}: {_STALL_CAUSES}")
        self._health.report(
            [each for each in problems if each],
            has_path=not follower.idle,
            values={"commands": self._commands.description},
        )

    def _halt(self, problem: str, detail: str) -> None:
        """Stop for as long as a problem lasts. The path is kept."""
        self._follower.halt()
        if not self._follower.idle and problem != self._halted_by:
            self._halted_by, self._halt_message = problem, f"stopped, as {problem}{detail}"
            self._stop()
            self._report()

    def _stop(self) -> None:
        self._commands.publish(STILL)
        self._stops_to_send = _STOP_REPEATS

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def _configuration(values: Values) -> _Configuration:
    values = with_shared_limits(values)
    return read(FollowerSettings, values), read(FollowerOptions, values)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(FollowerNode, args)


if __name__ == "__main__":
    sys.exit(main())
