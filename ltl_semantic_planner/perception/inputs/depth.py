"""The recent depth images, which turn a box in a picture into a box in space."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds
from ltl_semantic_planner.perception.inputs.images import depth_pixels

MOST_BYTES = 256 << 20
_MEMORY = 10 * 10**9  # nanoseconds
_LARGEST_GAP = 60_000_000  # nanoseconds between a picture and its depth: half a frame at 8 Hz
_SAMPLES = 48  # along each side of a box
_LEAST_SHARE = 0.1  # of the middle of a box, that must have a depth
_LEAST_REACH = 0.1  # metres
_OUTLIERS = 2  # per cent of the points, at each end of each axis


class DepthImage(NamedTuple):
    """A depth image that is registered to the detector's picture.

    Attributes:
        pixels: rows of depths along the optical axis. Zero, NaN and infinity are no depth.
        unit: of a pixel's value, in metres.
        camera: the `sensor_msgs/CameraInfo` of the detector's picture.
    """

    pixels: Any
    unit: float
    camera: Any

    def box(self, u: float, v: float, width: float, height: float) -> tuple[Floats, Floats] | None:
        """Return the centre and the sides, in the optical frame, of what a 2-D box shows.

        The median depth in the middle of the box is taken to be the object's. Pixels that differ
        from it by more than half of the box's longer side, in metres, show something else.
        Returns None if the box has too few pixels with a depth.
        """
        if not np.isfinite([u, v, width, height]).all():
            return None
        fx, _, cx, _, fy, cy = self.camera.k[:6]
        steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5
        us, vs = np.meshgrid(u + width * steps, v + height * steps)
        # The depth image may be smaller than the picture.
        rows, columns = self.pixels.shape
        i, j = vs * rows / self.camera.height, us * columns / self.camera.width
        is_inside = (i >= 0) & (i < rows) & (j >= 0) & (j < columns)
        depths = np.zeros(us.shape)
        depths[is_inside] = self.pixels[i[is_inside].astype(int), j[is_inside].astype(int)]
        depths = np.nan_to_num(depths * self.unit, posinf=0.0, neginf=0.0)
        middle = depths[_SAMPLES // 4 : -_SAMPLES // 4, _SAMPLES // 4 : -_SAMPLES // 4]
        if (middle > 0).mean() < _LEAST_SHARE:
            return None
        depth = np.percentile(middle[middle > 0], 50, method="lower")
        reach = max(depth * max(width / fx, height / fy) / 2, _LEAST_REACH)
        is_object = (depths > 0) & (np.abs(depths - depth) <= reach)
        points = np.array([(us - cx) / fx * depths, (vs - cy) / fy * depths, depths])[:, is_object]
        low, high = np.percentile(points, [_OUTLIERS, 100 - _OUTLIERS], axis=1)
        return (low + high) / 2, high - low


class DepthImages:
    """Keeps depth images until the detector's slower answer to their picture has come."""

    def __init__(self) -> None:
        self._camera: Any = None
        self._images: deque[tuple[int, Any, float]] = deque()
        self._bytes = 0

    @property
    def frame(self) -> str:
        """The camera's optical frame, if it is known."""
        return frame_name(self._camera.header.frame_id) if self._camera else ""

    def set_camera(self, message: Any) -> None:
        """Take a `sensor_msgs/CameraInfo`, or raise `InputError`."""
        fx, _, _, _, fy, _ = message.k[:6]
        if not (np.isfinite(message.k).all() and min(fx, fy, message.width, message.height) > 0):
            raise InputError("camera_info has no focal length or no size; is it calibrated?")
        self._camera = message

    def add(self, message: Any) -> None:
        """Take a `sensor_msgs/Image`, or raise `InputError`."""
        pixels, unit = depth_pixels(message)
        stamp = nanoseconds(message.header)
        self._images.append((stamp, pixels, unit))
        self._bytes += pixels.nbytes
        while len(self._images) > 1 and (
            self._bytes > MOST_BYTES or abs(stamp - self._images[0][0]) > _MEMORY
        ):
            self._bytes -= self._images.popleft()[1].nbytes

    def at(self, stamp: int) -> DepthImage:
        """Return the image of this moment, or the newest for 0, or raise `NotPlaced`."""
        if self._camera is None or not self._images:
            missing = "camera_info" if self._images else "depth"
            raise NotPlaced(f"its boxes are in pixels, and nothing has arrived on {missing}")
        stamp = stamp or self._images[-1][0]
        taken, pixels, unit = min(self._images, key=lambda each: abs(each[0] - stamp))
        if abs(taken - stamp) > _LARGEST_GAP:
            raise NotPlaced(f"the nearest depth image is {abs(taken - stamp) * 1e-9:.2f} s from it")
        return DepthImage(pixels, unit, self._camera)
