"""The planner's health, on `/diagnostics`."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node

from ltl_semantic_planner.execution.report import State
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.outputs import Outputs

_PERIOD = 1.0  # seconds
_STATES = {getattr(TaskStatus, state.name): state.name for state in State}


class Diagnostics:
    """Publishes the task's state and bound, and each input's age."""

    def __init__(self, node: Node, inputs: Inputs, outputs: Outputs) -> None:
        self._node, self._inputs, self._outputs = node, inputs, outputs
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_timer(_PERIOD, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _publish(self) -> None:
        topics = (self._inputs.landmark_topic, "map", "odom")
        statuses = [self._task(), *map(self._input, topics)]
        self._publisher.publish(DiagnosticArray(header=self._outputs.header(), status=statuses))

    def _task(self) -> Any:
        status = self._outputs.status
        state, notes = _STATES[status.state], [*filter(None, [status.error_msg]), *status.warnings]
        target = self._outputs.report.target
        return self._status(
            "task",
            DiagnosticStatus.WARN if notes else DiagnosticStatus.OK,
            "; ".join([state, *([target.purpose] if target else []), *notes]),
            task=status.task,
            state=state,
            probability_bound=rounded_down(status.probability_bound, 6),
            delta=status.delta,
        )

    def _input(self, topic: str) -> Any:
        inputs = self._inputs
        age, timeout = inputs.age(topic), inputs.configuration.options.pose_timeout
        if topic in inputs.faults:
            level, message = DiagnosticStatus.ERROR, f"rejected: {inputs.faults[topic]}"
        elif age is None:
            is_optional = topic == "map"
            level = DiagnosticStatus.OK if is_optional else DiagnosticStatus.WARN
            message = "nothing has arrived" + ", so there are no walls" * is_optional
        elif topic == "odom" and 0 < timeout < age:
            level, message = DiagnosticStatus.STALE, f"silent for over {timeout:g} s"
        else:
            level, message = DiagnosticStatus.OK, "in use"
        name = self._node.resolve_topic_name(topic)
        seconds = "never" if age is None else f"{age:.2f}"
        return self._status(topic, level, message, topic_name=name, age=seconds)

    def _status(self, part: str, level: bytes, message: str, **values: object) -> Any:
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {part}",
            hardware_id="none",
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
