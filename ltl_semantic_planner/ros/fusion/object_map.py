"""The topic `objects`, which is `landmarks` with sizes."""

from collections.abc import Iterable, Sequence
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from ltl_semantic_planner.records.sizes import with_sizes
from ltl_semantic_planner.ros.conversions import landmarks_from_msg, landmarks_to_msg
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg, ObjectMapMsg, ObjectMsg
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.world.footprint import Size
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_TYPE = "ltl_semantic_planner_msgs/msg/ObjectMap"


def objects_to_msg(landmarks: Sequence[Landmark] | LandmarkMap, header: Header) -> Any:
    """Return the landmarks as an `ObjectMap`."""
    plain = landmarks_to_msg(landmarks, header).landmarks
    objects = [
        ObjectMsg(
            landmark=message,
            size=_sides(each.size),
            yaw=each.yaw,
            min_size=_sides(each.min_size),
            max_size=_sides(each.max_size),
        )
        for each, message in zip(landmarks, plain, strict=True)
    ]
    return ObjectMapMsg(header=header, objects=objects)


def objects_from_msg(message: Any, default_sigma: float) -> tuple[LandmarkMap, bool]:
    """Read an `ObjectMap` as `landmarks_from_msg` reads a `LandmarkMap`."""
    points, defaulted = landmarks_from_msg(_without_sizes(message), default_sigma)
    if not any(
        len(each.size) or len(each.min_size) + len(each.max_size) for each in message.objects
    ):
        return points, defaulted
    return LandmarkMap(map(with_sizes, points, message.objects)), defaulted


def takes_objects(node: Node) -> bool:
    """Return whether the planner should subscribe to `objects`.

    Whoever remaps only `landmarks` has chosen the planner's map, and `objects` must not replace it.
    """

    def is_remapped(topic: str) -> bool:
        return bool(
            node.resolve_topic_name(topic) != node.resolve_topic_name(topic, only_expand=True)
        )

    is_chosen = is_remapped("objects") or not is_remapped("landmarks")
    return is_chosen and _is_free(node, ("landmarks", "detections"))


def offers_objects(node: Node) -> bool:
    """Return whether some node publishes an `ObjectMap` on `objects`."""
    publishers = node.get_publishers_info_by_topic(node.resolve_topic_name("objects"))
    return any(each.topic_type == _TYPE for each in publishers)


class MapPublisher:
    """Publishes a map on `objects` and on `landmarks`. `inputs` are the node's other topics."""

    def __init__(self, node: Node, inputs: Iterable[str] = ()) -> None:
        # `objects` comes first, so that a planner which hears `landmarks` knows to wait for it.
        self._objects = None
        if _is_free(node, ("landmarks", *inputs)):
            self._objects = node.create_publisher(ObjectMapMsg, "objects", LATCHED)
        self._landmarks = node.create_publisher(LandmarkMapMsg, "landmarks", LATCHED)

    def publish(self, landmarks: LandmarkMap, header: Header, confirm_time: float = 0.0) -> None:
        """Publish the whole map."""
        message = objects_to_msg(landmarks, header)
        message.confirm_time = float(confirm_time)
        if self._objects is not None:
            self._objects.publish(message)
        self._landmarks.publish(_without_sizes(message))


def _is_free(node: Node, others: Iterable[str]) -> bool:
    """A node cannot have two types on one topic, and `landmarks:=objects` is a usual remapping."""
    return node.resolve_topic_name("objects") not in map(node.resolve_topic_name, others)


def _without_sizes(message: Any) -> Any:
    return LandmarkMapMsg(header=message.header, landmarks=[o.landmark for o in message.objects])


def _sides(size: Size) -> list[float]:
    return [] if size is None else list(size) if isinstance(size, tuple) else [size]
