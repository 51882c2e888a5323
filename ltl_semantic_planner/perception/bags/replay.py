"""Feeds a bag to the fusion node's pipeline, as the node would have heard it."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ltl_semantic_planner.errors import suggestion
from ltl_semantic_planner.perception.adapters import ADAPTERS, NEED_DEPTH
from ltl_semantic_planner.perception.bags.bag import Bag
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.inputs.pipeline import Pipeline
from ltl_semantic_planner.perception.settings import FusionOptions

_TF = ("tf2_msgs/msg/TFMessage", "geometry_msgs/msg/TransformStamped")
TOPICS: dict[str, Collection[str]] = {
    "raw_detections": ADAPTERS.keys(),
    "tf": _TF,
    "tf_static": _TF,
    "transforms": _TF,
    "map": ("nav_msgs/msg/OccupancyGrid",),
    "depth": ("sensor_msgs/msg/Image",),
    "camera_info": ("sensor_msgs/msg/CameraInfo",),
    "label_info": ("vision_msgs/msg/LabelInfo",),
}
"""The node's inputs, with the types that each takes."""


class Replay(NamedTuple):
    """How a bag was fused.

    Attributes:
        frames: how many were placed.
        messages: how many the detector's topic has.
        faults: for each kind of thing that was left out, the first description and how often.
    """

    frames: int
    messages: int
    faults: list[tuple[str, int]]


def replay(path: Path, fuser: Fuser, options: FusionOptions, names: Mapping[str, str]) -> Replay:
    """Update the fuser with a whole bag, or raise `InputError` if no frame can be used.

    `names` has the bag's topic for each of `TOPICS` that is not simply `/NAME`.
    """
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()

    def report(kind: str, fault: str) -> None:
        first.setdefault(kind, fault)
        counts[kind] += 1

    pipeline = Pipeline(fuser, options, report)
    with Bag(path) as bag:
        topics = _chosen_topics(bag, names)
        detections = bag.topics[topics["raw_detections"]]
        if detections.type_name not in NEED_DEPTH:
            topics.pop("depth", None)  # the images are most of such a bag
        handlers = _handlers(pipeline, detections.type_name)
        # These are latched, so the node has them at once however late they were recorded.
        for _, time, message in bag.messages({topics.pop("tf_static", "")}):
            handlers["tf_static"](message, time)
        roles = {topic: role for role, topic in topics.items()}
        for topic, time, message in bag.messages(roles):
            try:
                handlers[roles[topic]](message, time)
                pipeline.advance(time)
            except AttributeError as error:
                if error.obj is None or not hasattr(error.obj, "__msgtype__"):
                    raise
                layout = f"its {error.obj.__msgtype__} has no field {error.name}"
                raise bag.refusal(f"{layout}, so it is of an older release") from None
        pipeline.advance(math.inf)
        if not pipeline.frames or not pipeline.has_map:
            cause = first.get("frame") or next(iter(first.values()), "it has none")
            raise bag.refusal(f"no frame on {topics['raw_detections']} can be used: {cause}")
    return Replay(pipeline.frames, detections.messages, [(first[k], n) for k, n in counts.items()])


def _chosen_topics(bag: Bag, names: Mapping[str, str]) -> dict[str, str]:
    chosen = {}
    for role, types in TOPICS.items():
        name = names.get(role, role)
        name = name if name in bag.topics else f"/{name.lstrip('/')}"
        found, is_needed = bag.topics.get(name), role in names or role == "raw_detections"
        if found and found.type_name in types:
            chosen[role] = name
        elif found and is_needed:
            raise bag.refusal(f"{name} is a {found.type_name}, but must be {' or '.join(types)}")
        elif is_needed:
            fitting = [topic for topic, each in bag.topics.items() if each.type_name in types]
            flag = f"--{role.removeprefix('raw_').replace('_', '-')}-topic"
            hint = f"; try {flag} {fitting[0]}" if fitting else suggestion(name, bag.topics)
            raise bag.refusal(f"there is no topic {name}{hint}")
    return chosen


def _handlers(pipeline: Pipeline, type_name: str) -> dict[str, Callable[[Any, float], None]]:
    def transforms(message: Any) -> Any:
        return getattr(message, "transforms", [message])

    return {
        "raw_detections": lambda m, time: pipeline.add_detections(type_name, m, time, time),
        "tf": lambda m, _: pipeline.add_transforms(transforms(m), is_static=False),
        "tf_static": lambda m, _: pipeline.add_transforms(transforms(m), is_static=True),
        "transforms": lambda m, _: pipeline.add_transforms(transforms(m), is_static=None),
        "map": lambda m, _: pipeline.set_walls(m),
        "depth": lambda m, _: pipeline.add_depth(m),
        "camera_info": lambda m, _: pipeline.set_camera(m),
        "label_info": lambda m, _: pipeline.set_labels(m),
    }
