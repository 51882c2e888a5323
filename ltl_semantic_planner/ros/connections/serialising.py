"""ROS messages as a record stores them.

rclpy's own `serialize_message` leaves stray bytes after a message that has an empty array of
doubles, which other readers refuse. So the library rosbags does the encoding.
"""

import array
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from ament_index_python.packages import get_package_share_directory
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ltl_semantic_planner.records.mcap_file import MessageType, StoredMessage

_INTERFACES = "ltl_semantic_planner_msgs"


def stored(topic: str, nanoseconds: int, message: Any) -> StoredMessage:
    """Return a message in CDR, with its type's definition."""
    name = _name_of(message)
    data = bytes(_store().serialize_cdr(_converted(message), name))
    return StoredMessage(topic, _type_of(name), nanoseconds, data)


def _name_of(message: Any) -> str:
    kind = type(message)
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def _converted(value: Any) -> Any:
    """Return a message or a field's value as rosbags holds it."""
    if isinstance(value, array.array):
        return np.asarray(value)
    if isinstance(value, list):
        return list(map(_converted, value))
    if not hasattr(value, "get_fields_and_field_types"):
        return value
    fields = {name: _converted(getattr(value, name)) for name in value.get_fields_and_field_types()}
    return _store().types[_name_of(value)](**fields)


@cache
def _store() -> Any:
    store, types = get_typestore(Stores.ROS2_JAZZY), dict[str, Any]()
    for file in Path(get_package_share_directory(_INTERFACES), "msg").glob("*.msg"):
        types |= get_types_from_msg(file.read_text("utf-8"), f"{_INTERFACES}/msg/{file.stem}")
    store.register(types)
    return store


@cache
def _type_of(name: str) -> MessageType:
    return MessageType(name, _store().generate_msgdef(name, ros_version=2)[0])
