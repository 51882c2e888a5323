"""The planner beside your own SLAM and robot, with the follower and RViz if you ask for them."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from ltl_semantic_planner.ros import launching


def start(context: LaunchContext) -> list[Action]:
    clock = {"use_sim_time": launching.flag(context, "use_sim_time")}
    parameters = {"planner_node": clock | launching.task_parameters(context)}
    if launching.flag(context, "follower"):
        parameters["follower_node"] = clock
    shown = launching.flag(context, "rviz")
    return launching.ending_together(
        [launching.node(context, *each, required=False) for each in parameters.items()],
        [launching.rviz(**clock, without="rviz:=false")] if shown else [],
    )


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.planner_arguments(),
            launching.argument("follower", "false", "Drive the robot along the path on cmd_vel."),
            launching.argument("rviz", "false", "Open RViz."),
            launching.argument("use_sim_time", "false", "Take the time from /clock."),
            OpaqueFunction(function=start),
        ]
    )
