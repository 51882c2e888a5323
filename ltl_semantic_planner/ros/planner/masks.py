"""Nav2's filter masks, from their topics."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.any_qos import subscribe_to_any
from ltl_semantic_planner.ros.conversions import MASK_TOPICS, mask_from_msg
from ltl_semantic_planner.ros.frames import FrameError
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.grids.filter_mask import FilterMask

try:
    from nav2_msgs.msg import CostmapFilterInfo
except ImportError:
    CostmapFilterInfo = None

_Reader = Callable[[Any], None]
_SCALE_TOPIC = "speed_costmap_filter_info"
_UNITS = {1: "percent", 2: "m/s"}  # by CostmapFilterInfo's type


class MaskTopics:
    """Keeps the newest good mask of each topic, and what Nav2 says the speed mask's values mean.

    Args:
        node: the subscriber.
        guarded: wraps a topic's reader, so that its `InputError` rejects the message.
    """

    def __init__(self, node: Node, guarded: Callable[[str, _Reader], _Reader]) -> None:
        self._heard: dict[str, tuple[FilterMask, str]] = {}
        self._placed: dict[str, tuple[FilterMask, FilterMask]] = {}
        self._scale: dict[str, Any] = {}
        self._scaled: tuple[Settings, Settings] | None = None
        for topic in MASK_TOPICS.values():
            subscribe_to_any(node, OccupancyGrid, topic, guarded(topic, partial(self._read, topic)))
        if CostmapFilterInfo is not None:
            subscribe_to_any(
                node, CostmapFilterInfo, _SCALE_TOPIC, guarded(_SCALE_TOPIC, self._read_scale)
            )

    def placed(self, key: str, in_frame: Callable[[Pose, str], Pose]) -> tuple[FilterMask, ...]:
        """Return the mask for `keep_out` or `speed_limits` in the planning frame, if there is one.

        Raises `FrameError` if `in_frame` does.
        """
        topic = MASK_TOPICS[key]
        if topic not in self._heard:
            return ()
        mask, frame = self._heard[topic]
        try:
            origin = in_frame(mask.origin, frame)
        except FrameError as error:
            raise FrameError(f"{topic} cannot be placed: {error}") from None
        source, last = self._placed.get(topic, (None, mask))
        if source is not mask or math.dist(last.origin, origin) >= 1e-6:
            self._placed[topic] = mask, mask.placed_at(origin)
        return (self._placed[topic][1],)

    def scaled(self, settings: Settings) -> Settings:
        """Return the settings with the speed mask's scale that Nav2 has published, if it has."""
        if self._scale and (self._scaled is None or self._scaled[0] is not settings):
            self._scaled = settings, replace(settings, **self._scale)
        return self._scaled[1] if self._scaled else settings

    def _read(self, topic: str, message: OccupancyGrid) -> None:
        heard = mask_from_msg(message), message.header.frame_id
        if heard != self._heard.get(topic):
            self._heard[topic] = heard

    def _read_scale(self, message: Any) -> None:
        if message.type not in _UNITS:
            raise InputError(f"a speed filter's type must be 1 or 2, not {message.type}")
        scale = {
            "speed_mask_unit": _UNITS[message.type],
            "speed_mask_base": message.base,
            "speed_mask_multiplier": message.multiplier,
        }
        Settings(**scale)  # checks their ranges
        self._scale, self._scaled = scale, None
