"""The planner node's path, speed limits, status and visits."""

import math
import re
import time

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Header, String

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.control.speed_limits import slow_points
from ltl_semantic_planner.execution.events import Code, End, MissionVisit
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.ros.conversions import path_to_msg
from ltl_semantic_planner.ros.drive.speed_limits import slow_points_to_msg
from ltl_semantic_planner.ros.interfaces import SpeedLimitsMsg, TaskStatus, VisitMsg
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.messages import report_to_msg, visits_to_msg
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.grids.speed_map import SpeedMap
from ltl_semantic_planner.world.world import World

_STATUS_PERIOD = 0.07  # seconds between statuses that differ at most in their numbers
_LOG_AGAIN = 30.0  # seconds for which a warning has to have been gone
_PROBLEM_LASTS = 2.0  # seconds; a driver repeats it for as long as it holds


class Outputs:
    """Publishes the path and visits at once, and the status at a modest rate.

    Attributes:
        status: the last one published.
        report: what that was made from.
    """

    def __init__(self, node: Node, inputs: Inputs) -> None:
        self._node, self._inputs = node, inputs
        self._path = node.create_publisher(Path, "~/path", LATCHED)
        self._limits = node.create_publisher(SpeedLimitsMsg, "~/speed_limits", LATCHED)
        self._paths = (
            np.empty((0, 3)),
            np.empty((0, 3)),
        )  # the newest to drive, and the one before
        self._limited_by: tuple[SpeedMap, float, float] | None = None
        self._status = node.create_publisher(TaskStatus, "~/status", LATCHED)
        every_one = QoSProfile(depth=100, durability=LATCHED.durability)
        self._visits = node.create_publisher(VisitMsg, "~/visits", every_one)
        self.status, self.report = TaskStatus(), Report()
        self._driver_problem = ("", -math.inf)
        node.create_subscription(String, "~/driver_problem", self._on_driver_problem, 1)
        self._shown: tuple[object, ...] = ()
        self._due_at, self._has_path = 0.0, False
        self._logged: dict[str, float] = {}  # when each kind of line last held
        self._purpose = ""
        self.publish_path(np.empty((0, 3)))

    def header(self) -> Header:
        """Return a header for now, in the planning frame."""
        # Viewers warn of a message with no frame, even an empty one.
        frame = self._inputs.frame if self._inputs.landmarks is not None else "map"
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=frame)

    def publish_path(self, poses: Floats) -> None:
        """Tell the robot what to drive."""
        self._has_path = bool(len(poses))
        if len(poses):  # a robot that is told to stop still has to keep the limits while it brakes
            self._paths = (poses, self._paths[0])
            self._publish_limits()
        self._path.publish(path_to_msg(poses, self.header()))

    def update_speed_limits(self, world: World, settings: Settings) -> None:
        """Publish the limits along the path again, if what they depend on has changed."""
        limited_by = world.speed_map(settings), settings.tracking_margin, settings.max_speed
        if limited_by != self._limited_by:
            self._limited_by = limited_by
            self._publish_limits()

    def _publish_limits(self) -> None:
        if self._limited_by:
            (speed_map, margin, top_speed), (path, before) = self._limited_by, self._paths
            slow = slow_points(speed_map, path, margin, before)
            self._limits.publish(slow_points_to_msg(slow, top_speed, self.header()))

    def publish_visit(self, visit: MissionVisit) -> None:
        """Announce a goal that has been met."""
        self._node.get_logger().info(f"met {visit.atom} {' '.join(visit.landmarks)}".strip())
        self._visits.publish(visits_to_msg([visit])[0])

    def log_end(self, end: End) -> None:
        """Say how a task has ended."""
        code, message, _ = end.outcome
        logger = self._node.get_logger()
        if code is Code.NONE:
            bound = rounded_down(end.bound, 3)
            logger.info(f"done: {end.request.text!r} after {end.driven:.1f} m, bound {bound:.3f}")
        elif code is Code.CANCELED:
            logger.info(f"cancelled: {end.request.text!r}, as {message}")
        else:
            logger.warning(f"failed: {end.request.text!r}: {code.name.lower()}: {message}")

    def publish_status(self, report: Report) -> None:
        """Publish the status if its words have changed, or its numbers and it is due."""
        warnings = (*report.warnings, *self._inputs.warnings, *self._stall_warnings(report))
        problems, done = self._inputs.problems(), sum(each.done for each in report.visits)
        words = (
            report.task,
            report.state,
            report.outcome[:2],
            report.replans,
            report.laps,
            report.target and report.target.purpose,
            done,
            report.skipped,
            warnings,
        )
        shown = (*words, problems, (report.to_go, report.progress, report.bound, report.covered))
        now = time.monotonic()
        # The driver stops if the status falls silent while there is a path.
        is_due = now > self._due_at and (self._has_path or shown != self._shown)
        if is_due or shown[:-1] != self._shown[:-1]:
            self._shown, self._due_at = shown, now + _STATUS_PERIOD
            self.report = report._replace(warnings=warnings)
            self.status = report_to_msg(self.report)
            self.status.header, self.status.input_error = self.header(), problems
            self._status.publish(self.status)
            self._log(self.report)

    def _lines(self, report: Report) -> list[str]:
        """Return a report's warnings and its problem, but for those that the inputs log."""
        code, message, _ = report.outcome
        problem = [f"{code.name.lower()}: {message}"] if message else []
        return sorted({*report.warnings, *problem} - {*self._inputs.warnings})

    def _log(self, report: Report) -> None:
        """Log each line as it arises, and not again while only its figures change."""
        if report.target and report.target.purpose != self._purpose:
            self._purpose = report.target.purpose
            self._node.get_logger().info(self._purpose)
        now, lines = time.monotonic(), self._lines(report)
        for line in lines:
            if _kind(line) not in self._logged:
                self._node.get_logger().warning(line)
        recent = {kind: at for kind, at in self._logged.items() if now < at + _LOG_AGAIN}
        self._logged = recent | dict.fromkeys(map(_kind, lines), now)

    def _on_driver_problem(self, message: String) -> None:
        self._driver_problem = message.data, time.monotonic()

    def _stall_warnings(self, report: Report) -> list[str]:
        if not report.stalled:
            return []
        topic = self._path.topic_name
        readers = self._node.get_subscriptions_info_by_topic(topic)
        problem, heard_at = self._driver_problem
        if time.monotonic() < heard_at + _PROBLEM_LASTS:
            cause = problem
        elif all("rviz" in each.node_name for each in readers):
            cause = f"nothing drives it, as no driver subscribes to {topic}; start the follower"
        else:
            cause = (
                f"see that a driver reads {topic}, that the base is enabled and takes its "
                "cmd_vel, and that odom follows the robot"
            )
        return [f"the robot has a path but does not move: {cause}"]


def _kind(line: str) -> str:
    return re.sub(r"-?\d+\.\d+", "", line)
