"""The whole loop in Gazebo Harmonic or Ionic, shown in RViz."""

import shutil
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros import launching
from ltl_semantic_planner.ros.scenario_parameters import shared_file
from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.sim.true_world import draw_true_world

NAV2_SERVERS = {"controller_server": "nav2_controller", "behavior_server": "nav2_behaviors"}
STEPS = (0.001, 0.01)  # seconds


def required(package: str, executable: str, parameters: list[object], otherwise: str) -> Node:
    """Start another package's node. Gazebo's robot holds its last command, so all end with it."""
    launching.require_package(package, otherwise)
    return Node(
        package=package,
        executable=executable,
        parameters=parameters,
        output="screen",
        on_exit=Shutdown(reason=f"{executable} ended"),
    )


def gazebo(world: str, *, window: bool) -> list[Action]:
    """Start the server and the window apart: a shell, or `gz sim` with both, leaves orphans."""
    bridge = {"config_file": str(shared_file("config/gazebo_bridge.yaml"))}
    actions = [required("ros_gz_bridge", "parameter_bridge", [bridge], "use sim.launch.py")]
    if shutil.which("gz") is None:
        raise InputError("gz is missing: install ros-$ROS_DISTRO-ros-gz-sim, or use sim.launch.py")
    file = launching.temporary_file("landmarks.sdf", world)
    parts = {"gazebo": ["-r", "-s", "--headless-rendering", str(file)]}
    parts |= {"gazebo_window": ["-g"]} if window else {}
    return actions + [
        ExecuteProcess(
            cmd=["gz", "sim", *options],
            name=name,
            output="screen",
            on_exit=Shutdown(reason=f"{name} ended"),
        )
        for name, options in parts.items()
    ]


def nav2(file: Path) -> list[Action]:
    otherwise = "pass driver:=follower"
    manager = {"autostart": True, "node_names": list(NAV2_SERVERS), "bond_timeout": 0.0}
    return [
        *(
            required(package, name, [str(file), {"use_sim_time": True}], otherwise)
            for name, package in NAV2_SERVERS.items()
        ),
        required("nav2_lifecycle_manager", "lifecycle_manager", [manager], otherwise),
    ]


def wheels_drift(context: LaunchContext, *, uses_nav2: bool) -> bool:
    odometry = launching.choice(context, "odometry", ("auto", "truth", "wheels"))
    if uses_nav2 and odometry == "truth":
        raise InputError("Nav2 steers in the frame odom, so driver:=nav2 needs odometry:=wheels")
    return uses_nav2 or odometry == "wheels"


def start(context: LaunchContext) -> list[Action]:
    scenario, parameters = launching.read_simulation(context)
    nav2_file = launching.file(context, "nav2_params_file")
    drivers, files = launching.driver_parameters(context, nav2_file)
    uses_nav2 = launching.text(context, "driver") == "nav2"
    drifts = wheels_drift(context, uses_nav2=uses_nav2)
    step = launching.number(context, "step")
    if not STEPS[0] <= step <= STEPS[1]:
        raise InputError(f"step must be {STEPS[0]} to {STEPS[1]} seconds, not {step:g}")

    del parameters["simulator_node"]
    driving = parameters.pop("follower_node") | {"enable_stamped_cmd_vel": False}  # as bridged
    parameters |= dict.fromkeys(drivers, driving)
    if drifts:
        parameters["localiser_node"] = {}  # it goes by the stamps, and is spared the clock
    truth = draw_true_world(scenario.landmarks, parameters["mapper_node"]["seed"])
    world = world_sdf(
        shared_file("worlds"),
        truth,
        scenario.start,
        scenario.occupancy,
        drifts=drifts,
        step=step,
        sensors=["lidar"] if launching.flag(context, "lidar") else [],
    )
    shown = not launching.flag(context, "headless")
    return [
        *gazebo(world, window=shown and launching.flag(context, "gui")),
        *(nav2(nav2_file) if uses_nav2 else []),
        *(launching.node(context, *each, files=files) for each in parameters.items()),
        *([launching.rviz(use_sim_time=True, scenario=scenario)] if shown else []),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.simulation_arguments(),
            launching.driver_argument(),
            launching.argument(
                "nav2_params_file", shared_file("config/nav2.yaml"), "For driver:=nav2."
            ),
            launching.argument(
                "odometry", "auto", "truth, in map; or wheels, in odom. auto: wheels for Nav2."
            ),
            launching.argument("step", 0.004, "Seconds of one physics step. Longer costs less."),
            launching.argument("lidar", "false", "Give the robot a lidar, which publishes scan."),
            launching.argument("gui", "true", "Open Gazebo's window beside RViz."),
            OpaqueFunction(function=start),
        ]
    )
