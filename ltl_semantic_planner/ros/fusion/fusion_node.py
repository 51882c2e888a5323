"""The node that fuses a detector's frames into a map of landmarks."""

import importlib
import os
import shutil
import sys
import time
from concurrent import futures
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.perception.backlog import Backlog
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.map_file import load_fuser, save_table, table_text
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.ros import parameters
from ltl_semantic_planner.ros.conversions import landmarks_to_msg
from ltl_semantic_planner.ros.fusion.messages import objects_to_msg
from ltl_semantic_planner.ros.fusion.placement import Placement
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg
from ltl_semantic_planner.ros.lifecycle import LATCHED, run_node
from ltl_semantic_planner.ros.planner.persistence import state_path

_INPUT = "raw_detections"
_ANY_PUBLISHER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_RETRY, _REPORT, _SAVE, _FAULT_MEMORY, _SILENCE = 0.05, 1.0, 10.0, 5.0, 5.0  # seconds
_fixed = partial(setting, section="fusion", fixed=True)


@dataclass(frozen=True, kw_only=True)
class FusionOptions(Declared):
    """What the node takes beside the fuser's settings."""

    map_frame: str = _fixed("map", "The fixed frame that the landmarks are kept in.")
    odom_frame: str = _fixed("odom", "The frame whose jumps show loop closures. Empty: none.")
    sensor_frame: str = _fixed("", "The camera's frame, if the detections come in another.")
    tf_patience: float = _fixed(1.0, "A frame waits this many seconds for its transform.", (0, 10))
    rate: float = _fixed(2.0, "The map is published at most this often a second.", (0.01, 100))
    map_file: str = _fixed(
        "",
        "A landmark table to start from, if it exists, and to save to. It may hold $ROS_HOME and "
        "{namespace}.",
    )


GROUPS = (FusionSettings, FusionOptions)


class FusionNode(Node):
    """Publishes the map on `landmarks`, and with its sizes on `~/objects`."""

    def __init__(self) -> None:
        super().__init__("ltl_fusion")
        values = parameters.declare(self, *GROUPS, live=True)
        parameters.warn_of_misspellings(self)
        settings, options = (
            parameters.read(FusionSettings, values),
            parameters.read(FusionOptions, values),
        )
        self._frame = options.map_frame.lstrip("/")
        if not self._frame:
            raise InputError("fusion.map_frame must name a frame")
        self._path = (
            state_path(options.map_file, self.get_namespace()) if options.map_file else None
        )
        self._faults: dict[str, tuple[float, str]] = {}
        self._fuser, self._has_map = Fuser(settings), False
        if self._path and os.path.lexists(self._path):
            self._load(self._path, settings)
        try:
            self._vision = importlib.import_module("vision_msgs.msg")
        except ImportError:
            raise InputError("fusion_node needs ros-$ROS_DISTRO-vision-msgs") from None
        parameters.watch(self, partial(parameters.read, FusionSettings), self._apply)

        placement = Placement(self, self._frame, options.odom_frame, options.sensor_frame)
        self._backlog = Backlog(placement.place, options.tf_patience)
        self._published, self._saved, self._heard_at = -1, self._fuser.revision, 0.0
        self._writer = futures.ThreadPoolExecutor(1)  # a slow disk must cost no frames
        self._unwritable = ""
        array = self._vision.Detection3DArray
        self._landmarks = self.create_publisher(LandmarkMapMsg, "landmarks", LATCHED)
        self._objects = self.create_publisher(array, "~/objects", LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(array, _INPUT, self._receive, _ANY_PUBLISHER)
        self.create_service(Trigger, "~/save", self._on_save)
        self.create_service(Trigger, "~/clear", self._on_clear)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        for period, work in (
            (_RETRY, self._fuse),
            (1 / options.rate, self._publish),
            (_REPORT, self._report),
            (_SAVE, self._save_changes),
        ):
            self.create_timer(period, work, clock=steady)

    def destroy_node(self) -> None:
        """Save the map."""
        self._save_changes()
        self._writer.shutdown()
        super().destroy_node()

    def _load(self, path: Path, settings: FusionSettings) -> None:
        self._fuser = load_fuser(path, settings)
        self._has_map = bool(self._fuser.confirmed)
        self.get_logger().info(f"Loaded {len(self._fuser.confirmed)} landmarks from {path}")
        try:  # saving keeps no comments and no other columns
            shutil.copyfile(path, path.with_name(f"{path.name}.previous"))
        except OSError as error:
            self.get_logger().warning(f"Cannot keep a copy of {path}: {error.strerror}")

    def _apply(self, settings: FusionSettings) -> None:
        self._fuser.settings = settings
        self._fuser.revision += 1

    def _receive(self, message: Any) -> None:
        self._heard_at = time.monotonic()
        self._backlog.add(message, self._heard_at)
        self._fuse()

    def _fuse(self) -> None:
        closures = self._fuser.closures
        for frame in self._backlog.take(time.monotonic()):
            if isinstance(frame, str):
                self._note("frame", f"a frame is left out: {frame}")
                continue
            faults = self._fuser.update(frame)
            # An empty map says that there are no hazards, which takes a frame that could be read.
            self._has_map |= len(faults) < max(len(frame.detections), 1)
            for fault in faults:
                self._note(fault, f"left out: {fault}")
            if frame.camera is None:
                cure = "so no landmark is ever dropped; set fusion.sensor_frame"
                self._note("camera", f"the camera's place is not known, {cure}")
        if self._fuser.closures > closures:
            self.get_logger().warning(
                "The pose has jumped, so landmarks are less certain until they are seen again",
                throttle_duration_sec=_FAULT_MEMORY,
            )

    def _note(self, kind: str, fault: str) -> None:
        if kind not in self._faults:
            self.get_logger().warning(fault[0].upper() + fault[1:])
        self._faults[kind] = time.monotonic(), fault

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame)

    def _publish(self) -> None:
        if self._has_map and self._published != self._fuser.revision:
            self._published = self._fuser.revision
            landmarks, tracks = self._fuser.landmarks(), self._fuser.confirmed
            header = self._header()
            self._objects.publish(objects_to_msg(self._vision, landmarks, tracks, header))
            self._landmarks.publish(landmarks_to_msg(landmarks, header))

    def _report(self) -> None:
        now = time.monotonic()
        if now - self._heard_at > _SILENCE:
            self._note("silence", f"no frames arrive on {self.resolve_topic_name(_INPUT)}")
        else:
            self._faults.pop("silence", None)
        if self._unwritable:
            self._note("file", self._unwritable)
        self._faults = {k: v for k, v in self._faults.items() if now - v[0] < _FAULT_MEMORY}
        fuser = self._fuser
        counts = {
            "landmarks": len(fuser.confirmed),
            "candidates": fuser.candidates,
            "loop closures": fuser.closures,
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if self._faults else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: fusion",
            message="; ".join(fault for _, fault in self._faults.values()) or "fusing",
            values=[KeyValue(key=key, value=str(count)) for key, count in counts.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=[status]))

    def _save_changes(self) -> None:
        if self._path and (self._saved != self._fuser.revision or self._unwritable):
            self._save(self._path)

    def _save(self, path: Path) -> futures.Future[None]:
        self._saved = self._fuser.revision
        return self._writer.submit(self._write, table_text(self._fuser), path)

    def _write(self, text: str, path: Path) -> None:
        try:
            save_table(text, path)
            self._unwritable = ""
        except OSError as error:
            self._unwritable = f"fusion.map_file {path} cannot be written: {error.strerror}"

    def _on_save(self, _: Any, response: Any) -> Any:
        problem = "fusion.map_file is not set"
        if self._path:
            self._save(self._path).result()
            problem = self._unwritable
        response.success, response.message = not problem, problem or f"saved to {self._path}"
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
