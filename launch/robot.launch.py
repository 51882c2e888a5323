"""The planner and a driver on your own robot, with the settings of config/robot.yaml."""

from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros import launching
from ltl_semantic_planner.ros.scenario_parameters import shared_file

# The planner takes the fuser's `objects`, whatever other maps the robot has.
FUSED_MAP = {
    "ltl_planner:detections": "ltl_fusion/unused",
    "ltl_planner:landmarks": "landmarks",
}
# By the name that the nodes use. The argument for `odom` is `odom_topic`.
TOPICS = {
    "landmarks": "The landmark map.",
    "objects": "The landmark map, with sizes.",
    "detections": "The landmark map, as vision_msgs detections.",
    "raw_detections": "Each frame's detections, for fuse:=true.",
    "depth": "The depth image, for fuse:=true with boxes in pixels.",
    "camera_info": "The calibration of the detector's picture, likewise.",
    "label_info": "Names for the detector's class ids, for fuse:=true.",
    "map": "The occupancy grid.",
    "keepout_filter_mask": "Nav2's keep-out mask.",
    "speed_filter_mask": "Nav2's speed mask.",
    "odom": "The robot's pose.",
    "cmd_vel": "Where the base takes its commands.",
    "/tf": "Transforms. Use /tf if the robots of all namespaces share one tree.",
    "/tf_static": "Static transforms.",
}
SHOWN_IN_RVIZ = ("map", "goal_pose", "ltl_planner/markers", "ltl_planner/progress")


def topic_argument(topic: str) -> str:
    return f"{topic.lstrip('/')}_topic"


def start(context: LaunchContext) -> list[Action]:
    drivers, files = launching.driver_parameters(context, shared_file("config/nav2.yaml"))
    topics = {name: launching.text(context, topic_argument(name)) for name in TOPICS}
    if empty := [name for name, value in topics.items() if not value]:
        raise InputError(f"{topic_argument(empty[0])} must name a topic")
    # The first rule that matches a topic wins.
    fused = FUSED_MAP if launching.flag(context, "fuse") else {}
    placement: dict[str, Any] = {
        "namespace": launching.text(context, "namespace") or None,
        "remappings": [*fused.items(), *topics.items()],
    }
    clock = {"use_sim_time": launching.flag(context, "use_sim_time")}
    parameters = {"planner_node": clock | launching.task_parameters(context)}
    parameters |= dict.fromkeys(drivers, clock)
    if launching.flag(context, "fuse"):
        parameters["fusion_node"] = clock
    # Each outlives the other, so that either can be started again in the middle of a task.
    actions = [
        launching.node(context, *each, files=files, required=False, **placement)
        for each in parameters.items()
    ]
    if launching.flag(context, "rviz"):
        shown = {f"/{name}": topics.get(name, name) for name in SHOWN_IN_RVIZ}
        placement["remappings"] = list((topics | shown).items())
        actions.append(launching.rviz(**clock, without="rviz:=false", **placement))
    return actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.planner_arguments("config/robot.yaml"),
            launching.argument("namespace", "", "For the nodes, their topics, tf and tf_static."),
            launching.driver_argument(),
            launching.argument("fuse", "false", "Build the landmark map from raw detections."),
            *(
                launching.argument(topic_argument(name), name.lstrip("/"), description)
                for name, description in TOPICS.items()
            ),
            launching.argument("rviz", "false", "Open RViz."),
            launching.argument("use_sim_time", "false", "Take the time from /clock."),
            OpaqueFunction(function=start),
        ]
    )
