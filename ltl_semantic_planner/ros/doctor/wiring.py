"""Which topic each input has on this robot. Nothing here needs ROS."""

from collections.abc import Iterable, Mapping

from ltl_semantic_planner.perception.adapters import ADAPTERS
from ltl_semantic_planner.ros.doctor.survey import VELOCITIES, Endpoint, Survey, grid_input

_TF = ("tf2_msgs/msg/TFMessage",)
_GRID = ("nav_msgs/msg/OccupancyGrid",)
INPUTS = {
    "objects": ("ltl_planner", ("ltl_semantic_planner_msgs/msg/ObjectMap",)),
    "landmarks": ("ltl_planner", ("ltl_semantic_planner_msgs/msg/LandmarkMap",)),
    "detections": ("ltl_planner", ("vision_msgs/msg/Detection3DArray",)),
    "map": ("ltl_planner", _GRID),
    "keepout_filter_mask": ("ltl_planner", _GRID),
    "speed_filter_mask": ("ltl_planner", _GRID),
    "odom": ("ltl_planner", ("nav_msgs/msg/Odometry",)),
    "tf": ("ltl_planner", _TF),
    "tf_static": ("ltl_planner", _TF),
    "raw_detections": ("ltl_fusion", tuple(ADAPTERS)),
    "depth": ("ltl_fusion", ("sensor_msgs/msg/Image",)),
    "camera_info": ("ltl_fusion", ("sensor_msgs/msg/CameraInfo",)),
    "label_info": ("ltl_fusion", ("vision_msgs/msg/LabelInfo",)),
}
"""For each input, the node that takes it, and its types."""
ARGUMENTS = ("namespace", *(f"{name}_topic" for name in (*INPUTS, "cmd_vel")))
"""The arguments of `robot.launch.py` that the doctor takes too."""


def planner_name(asked: str, arguments: Mapping[str, str], nodes: Iterable[str]) -> str:
    """Return the planner's full name. If only one runs, its namespace need not be given."""
    if asked.startswith("/"):
        return asked
    if "namespace" in arguments:
        return "/" + "/".join(filter(None, (arguments["namespace"].strip("/"), asked)))
    running = {name for name in nodes if name.endswith(f"/{asked}")}
    return running.pop() if len(running) == 1 else f"/{asked}"


def topics_of(survey: Survey, arguments: Mapping[str, str]) -> dict[str, str]:
    """Return the topic of each input and of `cmd_vel`.

    An argument goes first, then what a running node uses, and then the launch file's default.
    """
    namespace, topics = survey.planner.rpartition("/")[0], {}
    for name, (node, types) in (INPUTS | {"cmd_vel": ("ltl_follower", VELOCITIES)}).items():
        owner = survey.planner if node == "ltl_planner" else f"{namespace}/{node}"
        endpoints = survey.publishers if name == "cmd_vel" else survey.subscriptions
        used = sorted(
            {e.topic for e in endpoints if e.node == owner and e.type in types and _suits(name, e)},
            key=lambda topic: not topic.endswith(f"/{name}"),
        )
        topic = arguments.get(f"{name}_topic") or next(iter(used), name)
        topics[name] = topic if topic.startswith("/") else f"{namespace}/{topic}"
    return topics


def _suits(name: str, endpoint: Endpoint) -> bool:
    """Tell apart the inputs that share a type."""
    if endpoint.type in _TF:
        return ("static" in endpoint.topic) == ("static" in name)
    return endpoint.type not in _GRID or grid_input(endpoint.topic) == name
