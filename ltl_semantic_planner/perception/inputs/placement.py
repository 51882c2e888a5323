"""Where a detector's camera was at the moment of its picture."""

import re
from contextlib import suppress

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.perception.adapters.reading import Reading
from ltl_semantic_planner.perception.detections import Frame
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import frame_name
from ltl_semantic_planner.perception.inputs.transforms import TransformTree
from ltl_semantic_planner.perception.settings import FusionOptions
from ltl_semantic_planner.perception.tracking.sight import from_optical, looking_along_x

_BASE = "base_link"
# A lidar's detector sees all round, and only the frame's name tells it from a camera's.
_CAMERA = re.compile(r"cam|optical|rgb|colou?r|depth|zed|oak|kinect|realsense", re.IGNORECASE)


class Placement:
    """Turns a reading into a frame, by the transforms at its stamp."""

    def __init__(self, transforms: TransformTree, options: FusionOptions) -> None:
        self._transforms, self._last_frame = transforms, ""
        self._map, self._odom, self._sensor = map(
            frame_name, (options.map_frame, options.odom_frame, options.sensor_frame)
        )

    def place(self, reading: Reading, now: float) -> Frame:
        """Return the frame, or raise `NotPlaced`. `now` stands in for a stamp that is missing."""
        # Detectors that name the frame only in each detection name none in an empty message.
        source = self._last_frame = reading.frame or self._last_frame
        if not source:
            raise NotPlaced("it names nothing as its frame")
        stamp, sensor = reading.stamp, self._sensor or reading.camera
        to_map, camera, odometry = self._pose(source, stamp), None, None
        if sensor or source not in (self._map, self._odom):
            sensor = sensor or source
            pose = to_map if sensor == source else self._pose(sensor, stamp)
            is_optical = reading.is_optical and sensor == source
            camera = from_optical(pose) if is_optical else looking_along_x(pose, sensor)
        else:
            for moment in (0, stamp):  # the pose at its stamp if there is one, or else the newest
                with suppress(NotPlaced):
                    camera = self._pose(_BASE, moment)
        if self._odom:
            with suppress(NotPlaced):
                odometry = self._pose(self._odom, stamp)
        seconds, is_camera = stamp * 1e-9 or now, bool(_CAMERA.search(sensor))
        return Frame(
            seconds, reading.detections, to_map, camera, odometry, sensor or source, is_camera
        )

    def _pose(self, source: str, stamp: int) -> Floats:
        return self._transforms.pose(self._map, source, stamp)
