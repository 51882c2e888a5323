"""The whole loop in Gazebo Harmonic or Ionic, shown in RViz."""

import shlex
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from ltl_semantic_planner.ros import launching
from ltl_semantic_planner.ros.scenario_parameters import shared_file
from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.sim.true_world import draw_true_world


def gazebo(world: str, *, headless: bool) -> list[Action]:
    share = launching.require_package("ros_gz_sim", "use sim.launch.py")
    launching.require_package("ros_gz_bridge", "use sim.launch.py")
    folder = tempfile.TemporaryDirectory(prefix="ltl_gazebo_")
    file = Path(folder.name, "landmarks.sdf")
    file.write_text(world, encoding="utf-8")
    options = ["-r", "-s"] if headless else ["-r"]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(share / "launch/gz_sim.launch.py")),
            launch_arguments={
                "gz_args": shlex.join([*options, str(file)]),
                "on_exit_shutdown": "true",
            }.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(shared_file("config/gazebo_bridge.yaml"))}],
            output="screen",
            on_exit=Shutdown(reason="the bridge ended"),  # no stop could reach the robot
        ),
    ]


def start(context: LaunchContext) -> list[Action]:
    scenario, parameters = launching.read_simulation(context)
    del parameters["simulator_node"]
    parameters["follower_node"]["enable_stamped_cmd_vel"] = False  # as the bridge expects
    truth = draw_true_world(scenario.landmarks, parameters["mapper_node"]["seed"])
    headless = launching.flag(context, "headless")
    return [
        *gazebo(world_sdf(shared_file("worlds"), truth, scenario.start), headless=headless),
        *(launching.node(context, name, values) for name, values in parameters.items()),
        *([] if headless else [launching.rviz(use_sim_time=True)]),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*launching.simulation_arguments(), OpaqueFunction(function=start)])
