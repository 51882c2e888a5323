"""The sizes in an `Object` message, whether ROS or a record's reader has decoded it."""

from dataclasses import replace
from typing import Any

from ltl_semantic_planner.world.footprint import NO_YAW
from ltl_semantic_planner.world.landmarks import Landmark


def with_sizes(point: Landmark, message: Any) -> Landmark:
    """Return a landmark with the message's sizes and yaw."""
    size, least, most = (
        sides[0] if len(sides) == 1 else tuple(sides) or None
        for sides in (message.size, message.min_size, message.max_size)
    )
    # The message cannot say that there is no yaw, so for a disc 0 means that.
    has_front = isinstance(size, tuple) or (size is not None and message.yaw)
    yaw = message.yaw if has_front else NO_YAW
    return replace(point, size=size, yaw=yaw, min_size=least, max_size=most)
