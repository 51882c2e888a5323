"""Tells the log, `/diagnostics` and the planner what keeps a robot from driving."""

from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import String

from ltl_semantic_planner.ros.interfaces import TaskStatus


def length_to_drive(status: Any) -> float:
    """Return the metres left of the published path. The task's plan may go on after it."""
    return float(status.remaining_length - status.length_after_path)


def is_on_a_path(status: Any) -> bool:
    """Return whether the planner's status says that the robot has something to drive."""
    return status.state in (TaskStatus.ACTIVE, TaskStatus.LOOKING) or length_to_drive(status) > 0


class Health:
    """Publishes each report, and logs each problem once for as long as it lasts."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._to_planner = node.create_publisher(String, "ltl_planner/driver_problem", 1)
        self._logged: set[str] = set()

    def report(
        self,
        problems: list[str],
        *,
        has_path: bool,
        values: Mapping[str, str],
        cautions: Sequence[str] = (),
    ) -> None:
        """A problem is an error while there is a path to drive. All else is a warning."""
        lines = [*problems, *cautions]
        for line in (each for each in lines if each not in self._logged):
            self._node.get_logger().warning(line[0].upper() + line[1:])
        self._logged = set(lines)
        if lines:
            self._to_planner.publish(String(data="; ".join(lines)))
        trouble = DiagnosticStatus.ERROR if has_path and problems else DiagnosticStatus.WARN
        status = DiagnosticStatus(
            level=trouble if lines else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: driving",
            message="; ".join(lines) or ("driving" if has_path else "no path to drive"),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
