"""The whole loop in the built-in simulator, shown in RViz."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from ltl_semantic_planner.ros import launching


def start(context: LaunchContext) -> list[Action]:
    scenario, parameters = launching.read_simulation(context)
    parameters["simulator_node"]["speed_up"] = launching.number(context, "speed_up")
    headless = launching.flag(context, "headless")
    return launching.ending_together(
        [launching.node(context, *each, required=False) for each in parameters.items()],
        [] if headless else [launching.rviz(use_sim_time=True, scenario=scenario)],
    )


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.simulation_arguments(),
            launching.argument("speed_up", 1.0, "Simulated seconds a real second, at most."),
            OpaqueFunction(function=start),
        ]
    )
