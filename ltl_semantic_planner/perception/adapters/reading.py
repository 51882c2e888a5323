"""What an adapter is given, and what it returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ltl_semantic_planner.perception.detections import Detection
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.depth import DepthImage, DepthImages
from ltl_semantic_planner.perception.inputs.geometry import frame_name, nanoseconds
from ltl_semantic_planner.perception.inputs.transforms import TransformTree


class Reading(NamedTuple):
    """One message of a detector, not yet placed in the map.

    Attributes:
        stamp: of the picture in nanoseconds, or 0 if the message has none.
        frame: that of the detections; empty if the message names none.
        camera: the camera's frame, if the message says that it is another.
        is_optical: whether the frame is known to have z ahead, whatever its name.
    """

    stamp: int
    frame: str
    detections: Sequence[Detection]
    camera: str = ""
    is_optical: bool = False


@dataclass
class Context:
    """The other topics that an adapter may need. `labels` has the name of each class id."""

    transforms: TransformTree = field(default_factory=TransformTree)
    depth: DepthImages = field(default_factory=DepthImages)
    labels: Mapping[str, str] = field(default_factory=dict)


Adapter = Callable[[Any, Context], Reading]
"""It raises `NotPlaced` while something that it needs has not arrived."""


def one_frame(names: Iterable[str]) -> str:
    """Return the frame that all who name one agree on, or raise `NotPlaced`."""
    found = sorted({frame_name(name) for name in names} - {""})
    if len(found) > 1:
        raise NotPlaced(f"it names {' and '.join(found)} as its frame")
    return found[0] if found else ""


def stamp_and_frame(message: Any) -> tuple[int, str]:
    """Read a `vision_msgs` array. Some detectors fill in its header, and some each detection's."""
    headers = [message.header, *(each.header for each in message.detections)]
    stamp = next((each for each in map(nanoseconds, headers) if each > 0), 0)
    return stamp, one_frame(each.frame_id for each in headers)


def from_pixels(
    scores: Sequence[tuple[str, float]], depth: DepthImage, box: tuple[float, float, float, float]
) -> Detection:
    """Return a detection in the optical frame, from its box's centre and size in pixels."""
    found = depth.box(*box)
    if found is None:
        return Detection(scores, np.zeros(3))
    return Detection(scores, found[0], None, (found[1], np.eye(3)))
