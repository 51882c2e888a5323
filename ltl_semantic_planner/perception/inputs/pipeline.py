"""All that `fusion_node` does with a message. `ltl-plan fuse` feeds it from a bag."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.adapters import ADAPTERS
from ltl_semantic_planner.perception.adapters.reading import Context
from ltl_semantic_planner.perception.detections import Frame
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.inputs.backlog import Backlog, NotPlaced
from ltl_semantic_planner.perception.inputs.geometry import (
    frame_name,
    nanoseconds,
    rotation_matrix,
    xyz,
)
from ltl_semantic_planner.perception.inputs.placement import Placement
from ltl_semantic_planner.perception.settings import FusionOptions
from ltl_semantic_planner.world.grids.costmap import occupancy_from_values

Report = Callable[[str, str], None]
"""Takes the kind of a fault, which stays the same when it recurs, and its description."""


class Pipeline:
    """Takes a detector's messages and the topics that place them, and updates a fuser.

    Args:
        fuser: takes each frame, in the order of arrival.
        options: the frames' names, and how long a message may wait for its transform.
        report: hears of everything that is left out.

    Attributes:
        frames: how many have been placed.
        has_map: whether the fuser's map may be published. An empty map says that there are no
            hazards, which takes a frame that could be read.
    """

    def __init__(self, fuser: Fuser, options: FusionOptions, report: Report) -> None:
        self.fuser, self.frames, self.has_map = fuser, 0, bool(fuser.confirmed)
        self._report, self._context = report, Context()
        self._map_frame = frame_name(options.map_frame)
        self._grid: Any = None
        self._placement = Placement(self._context.transforms, options)
        self._backlog = Backlog(self._place, options.tf_patience)

    def add_detections(self, type_name: str, message: Any, now: float, clock: float) -> None:
        """Queue a message of one of the `ADAPTERS`' types.

        `now` is on the steady clock that `advance` is given, and `clock` on that of the stamps.
        """
        self._backlog.add((type_name, message, clock), now)

    def add_transforms(self, transforms: Iterable[Any], *, is_static: bool | None) -> None:
        """Take some `geometry_msgs/TransformStamped`. With None, one without a stamp is static."""
        for each in transforms:
            lasts = not nanoseconds(each.header) if is_static is None else is_static
            self._guarded("tf", self._context.transforms.add, each, is_static=lasts)

    def add_depth(self, message: Any) -> None:
        """Take a `sensor_msgs/Image`."""
        self._guarded("depth", self._context.depth.add, message)

    def set_camera(self, message: Any) -> None:
        """Take a `sensor_msgs/CameraInfo`."""
        self._guarded("camera_info", self._context.depth.set_camera, message)

    def set_walls(self, message: Any) -> None:
        """Take a `nav_msgs/OccupancyGrid`. It is read when the next frame needs it."""
        self._grid = message

    def set_labels(self, message: Any) -> None:
        """Take a `vision_msgs/LabelInfo`."""
        self.fuser.learn_labels({str(each.class_id): each.class_name for each in message.class_map})

    def forget_motion(self) -> None:
        """Note that the clock has started again, so that the old transforms are not the newest."""
        self._context.transforms.forget_motion()

    def advance(self, now: float) -> None:
        """Fuse each queued message that can be placed, and give up those that waited too long."""
        self._context.labels = self.fuser.labels
        for frame in self._backlog.take(now):
            if isinstance(frame, str):
                self._report("frame", f"a frame is left out: {frame}")
                continue
            if self._grid is not None:
                grid, self._grid = self._grid, None
                self._guarded("map", self._read_walls, grid)
            faults = self.fuser.update(frame)
            self.frames += 1
            self.has_map |= len(faults) < max(len(frame.detections), 1)
            for fault in faults:
                self._report(fault, f"left out: {fault}")
            if frame.camera is None:
                cure = "so no landmark is ever dropped; set fusion.sensor_frame"
                self._report("camera", f"the camera's place is not known, {cure}")

    def _place(self, queued: tuple[str, Any, float]) -> Frame:
        type_name, message, clock = queued
        return self._placement.place(ADAPTERS[type_name](message, self._context), clock)

    def _read_walls(self, message: Any) -> None:
        info, frame = message.info, frame_name(message.header.frame_id) or self._map_frame
        values = np.asarray(message.data, dtype=np.int8)
        if values.size != info.width * info.height:
            raise InputError("the occupancy grid's data does not fit its width and height")
        origin = np.eye(4)
        origin[:3, :3], origin[:3, 3] = (
            rotation_matrix(info.origin.orientation),
            xyz(info.origin.position),
        )
        try:
            origin = self._context.transforms.pose(self._map_frame, frame, 0) @ origin
        except NotPlaced as error:
            raise InputError(f"the occupancy grid has {error}") from None
        pose = origin[0, 3], origin[1, 3], math.atan2(origin[1, 0], origin[0, 0])
        values = values.reshape(info.height, info.width)
        self.fuser.walls = occupancy_from_values(values, info.resolution, pose)

    def _guarded(self, kind: str, take: Callable[..., None], message: Any, **more: Any) -> None:
        try:
            take(message, **more)
        except InputError as error:
            self._report(kind, f"left out: {error}")
