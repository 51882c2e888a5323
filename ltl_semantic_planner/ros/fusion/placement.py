"""Where a detector's frame was at the moment of its picture."""

from contextlib import suppress
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.time import Time

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.backlog import NotPlaced
from ltl_semantic_planner.perception.detections import Frame
from ltl_semantic_planner.perception.sight import looking_along_x
from ltl_semantic_planner.ros.frames import Frames
from ltl_semantic_planner.ros.fusion.messages import detection_from_msg, rotation_matrix, xyz

_BASE = "base_link"


class Placement(Frames):
    """Looks up whole poses at a given time, where `Frames` has planar ones for the present."""

    def __init__(self, node: Node, map_frame: str, odom_frame: str, sensor_frame: str) -> None:
        super().__init__(node)
        self._last: set[str] = set()
        self._map, self._odom, self._sensor = (
            each.lstrip("/") for each in (map_frame, odom_frame, sensor_frame)
        )

    def place(self, message: Any) -> Frame:
        """Return a `Detection3DArray` as a frame, or raise `NotPlaced`."""
        # Some detectors fill in only the array's header, and some only each detection's.
        headers = [message.header, *(each.header for each in message.detections)]
        names = {each.frame_id.lstrip("/") for each in headers} - {""} or self._last
        if len(names) != 1:
            raise NotPlaced(f"it names {' and '.join(sorted(names)) or 'nothing'} as its frame")
        (source,) = self._last = names
        stamps = (each.stamp.sec * 10**9 + each.stamp.nanosec for each in headers)
        stamp = Time(nanoseconds=next((each for each in stamps if each > 0), 0))  # 0: the newest
        to_map, camera, odometry = self._pose(source, stamp), None, None
        if self._sensor or source not in (self._map, self._odom):
            sensor = self._sensor or source
            camera = looking_along_x(self._pose(sensor, stamp), sensor)
        else:
            with suppress(NotPlaced):
                camera = self._pose(_BASE, stamp, or_newest=True)
        if self._odom:
            with suppress(NotPlaced):
                odometry = self._pose(self._odom, stamp)
        seconds = (stamp.nanoseconds or self._clock.now().nanoseconds) * 1e-9
        detections = [detection_from_msg(each) for each in message.detections]
        return Frame(seconds, detections, to_map, camera, odometry, source)

    def _pose(self, source: str, stamp: Time, *, or_newest: bool = False) -> Floats:
        pose = np.eye(4)
        if source == self._map:
            return pose
        problem = f"no transform from frame {source!r} to {self._map!r}"
        if self._buffer is None:
            raise NotPlaced(f"{problem}: tf2_ros is not installed")
        from tf2_ros import TransformException

        try:
            found = self._buffer.lookup_transform(self._map, source, stamp).transform
        except TransformException as error:
            if or_newest:
                return self._pose(source, Time())
            raise NotPlaced(f"{problem} at its stamp: {error}") from None
        pose[:3, :3], pose[:3, 3] = rotation_matrix(found.rotation), xyz(found.translation)
        return pose
