"""Reading a mission's record."""

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, parse_regions
from ltl_semantic_planner.planner import Planner
from ltl_semantic_planner.records import topics
from ltl_semantic_planner.records.mcap_file import McapReader, StoredMessage
from ltl_semantic_planner.records.sizes import with_sizes
from ltl_semantic_planner.world.grids.costmap import occupancy_from_values
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap

_ONLY_THE_LAST = (topics.CONFIGURATION, topics.OBJECTS, topics.WALLS, topics.KEEP_OUT)


class Event(NamedTuple):
    """A line of the timeline.

    Attributes:
        seconds: since the record began.
        kind: one of those that docs/records.md lists.
        poses: how many poses of the track came before it.
    """

    seconds: float
    kind: str
    text: str
    poses: int


@dataclass(frozen=True, eq=False)
class Record:
    """A mission, or the part of one that a file holds.

    Attributes:
        scenario: the task with the last map and settings. None if no map had arrived.
        track: the robot's poses, in the frame that the last map is in.
        paths: each one that the robot was told to drive, in that frame.
        is_from_the_start: whether the track begins where the task did.
        has_ended: whether the task was carried out to its last step.
        skipped: the optional goals that were left out in the end.
    """

    events: list[Event]
    scenario: Scenario | None
    track: Floats
    paths: list[Floats] = field(default_factory=list)
    is_from_the_start: bool = True
    has_ended: bool = False
    skipped: tuple[str, ...] = ()


def read_record(path: Path) -> Record:
    """Return what a file holds, or what was written before a crash. Raises `InputError`."""
    try:
        return _read(path)
    except InputError:
        raise
    except Exception as error:  # another program's messages under these topics
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"{path} is not a mission's record ({cause})") from None


def _read(path: Path) -> Record:
    decoder, last, began = _Decoder(), dict[str, StoredMessage](), None
    events, track, paths = list[Event](), list[Pose](), list[Floats]()
    frame, is_whole_track = None, True
    for stored in McapReader(path):
        began = stored.time if began is None else began
        if stored.topic in (*_ONLY_THE_LAST, topics.STATUS):
            last[stored.topic] = stored
        elif stored.topic == topics.EVENTS:
            line = decoder.decoded(stored)
            events.append(Event((stored.time - began) * 1e-9, line.name, line.msg, len(track)))
        elif stored.topic == topics.PATH:
            if poses := [_pose(each.pose) for each in decoder.decoded(stored).poses]:
                paths.append(np.array(poses))
        elif stored.topic == topics.POSE:
            pose = decoder.decoded(stored)
            if frame not in (None, pose.header.frame_id):  # what came before cannot be placed
                track, paths, is_whole_track = [], [], False
                events = [each._replace(poses=0) for each in events]
            frame = pose.header.frame_id
            track.append(_pose(pose.pose))
    if topics.CONFIGURATION not in last:
        raise InputError(f"{path} is not a mission's record: it has no {topics.CONFIGURATION}")
    newest = {topic: decoder.decoded(stored) for topic, stored in last.items()}
    configuration, status = json.loads(newest[topics.CONFIGURATION].data), newest.get(topics.STATUS)
    if configuration["version"] > topics.FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer release of the planner")
    return Record(
        events,
        _scenario(configuration, newest, track[0]) if track and topics.OBJECTS in newest else None,
        np.reshape(track, (-1, 3)),
        paths,
        is_whole_track and not any(each.kind == "continued" for each in events),
        status is not None and status.state == status.DONE,
        tuple(configuration["skipped"]),
    )


class _Decoder:
    """Goes by the definitions in the file, so that it reads the records of any release."""

    def __init__(self) -> None:
        self._store = get_typestore(Stores.EMPTY)

    def decoded(self, stored: StoredMessage) -> Any:
        name, definition = stored.type
        if name not in self._store.types:
            self._store.register(get_types_from_msg(definition, name))
        return self._store.deserialize_cdr(stored.data, name)


def _scenario(configuration: dict[str, Any], newest: dict[str, Any], start: Pose) -> Scenario:
    walls, mask = newest.get(topics.WALLS), newest.get(topics.KEEP_OUT)
    scenario = Scenario(
        task=configuration["task"],
        delta=configuration["delta"],
        start=start,
        landmarks=LandmarkMap(map(_landmark, newest[topics.OBJECTS].objects)),
        occupancy=walls and occupancy_from_values(*_grid(walls)),
        regions=parse_regions(configuration["regions"]),
        bounds=configuration["bounds"],
        planner=Planner(**configuration["settings"]),
    )
    if mask:
        values, resolution, origin = _grid(mask)
        keep_out = FilterMask(values=values, resolution=resolution, origin=origin)
        return replace(scenario, keep_out=keep_out)
    return scenario


def _landmark(message: Any) -> Landmark:
    own = message.landmark
    classes = dict(zip(own.classes, own.probabilities.tolist(), strict=True))
    mean = own.mean.x, own.mean.y
    point = Landmark(id=own.id, classes=classes, mean=mean, covariance=own.covariance.tolist())
    return with_sizes(point, message)


def _grid(message: Any) -> tuple[Any, float, Pose]:
    info = message.info
    return message.data.reshape(info.height, info.width), info.resolution, _pose(info.origin)


def _pose(message: Any) -> Pose:
    """The recorder writes only turns about the vertical."""
    yaw = 2 * math.atan2(message.orientation.z, message.orientation.w)
    return message.position.x, message.position.y, math.remainder(yaw, math.tau)
