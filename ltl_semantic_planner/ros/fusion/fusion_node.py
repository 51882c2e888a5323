"""The node that fuses a detector's frames into a map of landmarks."""

import math
import sys
import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.perception.inputs.geometry import frame_name
from ltl_semantic_planner.perception.inputs.pipeline import Pipeline
from ltl_semantic_planner.perception.settings import FusionOptions, FusionSettings
from ltl_semantic_planner.ros import parameters
from ltl_semantic_planner.ros.fusion.messages import boxes_to_msg
from ltl_semantic_planner.ros.fusion.object_map import MapPublisher
from ltl_semantic_planner.ros.fusion.storage import Storage
from ltl_semantic_planner.ros.fusion.subscriptions import DETECTIONS, Subscriptions, message_class
from ltl_semantic_planner.ros.lifecycle import LATCHED, run_node

GROUPS = (FusionSettings, FusionOptions)

_RETRY, _DISCOVER, _REPORT, _SAVE = 0.05, 0.2, 1.0, 10.0  # seconds
_FAULT_MEMORY, _SILENCE = 5.0, 5.0  # seconds
_RATE_JITTER = 0.2  # each new confirm_time makes the planner check its path again


class FusionNode(Node):
    """Publishes the map on `objects`, and without its sizes on `landmarks`."""

    def __init__(self) -> None:
        super().__init__("ltl_fusion")
        values = parameters.declare(self, *GROUPS, live=True)
        parameters.warn_of_misspellings(self)
        options = parameters.read(FusionOptions, values)
        self._frame = frame_name(options.map_frame)
        self._faults: dict[str, tuple[float, str]] = {}
        self._storage = Storage(self, parameters.read(FusionSettings, values), options)
        self._fuser, self._published, self._closures = self._storage.fuser, -1, 0
        self._period, self._confirm_time = 1 / options.rate, 0.0
        self._pipeline = Pipeline(self._fuser, options, self._note)
        parameters.watch(self, partial(parameters.read, FusionSettings), self._fuser.configure)

        self._maps = MapPublisher(self, inputs=[DETECTIONS])
        array = message_class("vision_msgs/msg/Detection3DArray")
        self._boxes = array and self.create_publisher(array, "~/objects", LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._inputs = Subscriptions(self, self._pipeline, self._note)
        self.create_service(Trigger, "~/save", self._on_save)
        self.create_service(Trigger, "~/clear", self._on_clear)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        for period, work in (
            (_RETRY, self._fuse),
            (_DISCOVER, self._inputs.follow_detector),
            (self._period, self._publish),
            (_REPORT, self._report),
            (_SAVE, self._storage.save_changes),
        ):
            self.create_timer(period, work, clock=steady)

    def destroy_node(self) -> None:
        """Save the map."""
        self._storage.close()
        super().destroy_node()

    def _fuse(self) -> None:
        self._pipeline.advance(time.monotonic())
        if self._fuser.closures > self._closures:
            self._closures = self._fuser.closures
            self.get_logger().warning(
                "The pose has been corrected, and the landmarks have been moved with it",
                throttle_duration_sec=_FAULT_MEMORY,
            )

    def _note(self, kind: str, fault: str) -> None:
        if kind not in self._faults:
            self.get_logger().warning(fault[0].upper() + fault[1:])
        self._faults[kind] = time.monotonic(), fault

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame)

    def _publish(self) -> None:
        delay = self._fuser.seconds_to_confirm + self._period
        if not math.isclose(delay, self._confirm_time, rel_tol=_RATE_JITTER):
            self._confirm_time, self._published = round(delay, 1), -1
        if self._pipeline.has_map and self._published != self._fuser.revision:
            self._published = self._fuser.revision
            self._storage.record_ids()
            landmarks, header = self._fuser.landmarks(), self._header()
            self._maps.publish(landmarks, header, self._confirm_time)
            if self._boxes:
                self._boxes.publish(boxes_to_msg(landmarks, self._fuser.confirmed, header))

    def _report(self) -> None:
        now = time.monotonic()
        if now - self._inputs.heard_at > _SILENCE:
            self._note("silence", f"no frames arrive on {self.resolve_topic_name(DETECTIONS)}")
        else:
            self._faults.pop("silence", None)
        for key, problem in self._storage.problems.copy().items():
            self._note(key, problem)
        self._faults = {k: v for k, v in self._faults.items() if now - v[0] < _FAULT_MEMORY}
        fuser = self._fuser
        counts = {
            "landmarks": len(fuser.confirmed),
            "candidates": fuser.candidates,
            "loop closures": fuser.closures,
            "seconds between frames": round(fuser.period, 2),
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if self._faults else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: fusion",
            message="; ".join(fault for _, fault in self._faults.values()) or "fusing",
            values=[KeyValue(key=key, value=str(count)) for key, count in counts.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=[status]))

    def _on_save(self, _: Any, response: Any) -> Any:
        problem = self._storage.save_now()
        response.success = not problem
        response.message = problem or f"saved to {self._storage.path}"
        return response

    def _on_clear(self, _: Any, response: Any) -> Any:
        response.success = True
        response.message = f"forgot {len(self._fuser.confirmed)} landmarks"
        self._fuser.clear()
        return response


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(FusionNode, args)


if __name__ == "__main__":
    sys.exit(main())
