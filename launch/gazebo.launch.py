"""The whole loop in Gazebo Harmonic or Ionic, shown in RViz."""

from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros import launching
from ltl_semantic_planner.ros.gazebo import mission
from ltl_semantic_planner.ros.gazebo.connection import gz_program
from ltl_semantic_planner.ros.scenario_parameters import Parameters, shared_file
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO, FLAT_SCENARIO
from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.sim.true_world import draw_true_world

NAV2_SERVERS = {"controller_server": "nav2_controller", "behavior_server": "nav2_behaviors"}
ODOMETRIES = ("auto", "truth", "wheels")
STEPS = (0.001, 0.01)  # seconds


class Loop(NamedTuple):
    """A world, and the nodes that run in it.

    Attributes:
        files: parameter files that go under `params_file`.
        odom_topic: where Gazebo's odometry goes.
        lockstep: the physics steps by which our bridge may advance Gazebo; 0 if it runs freely.
    """

    world: Path
    parameters: dict[str, Parameters]
    files: list[Path]
    odom_topic: str = "/odom"
    lockstep: int = 0


def required(
    package: str, executable: str, parameters: list[object], otherwise: str, **placement: Any
) -> Node:
    """Start another package's node. Gazebo's robot holds its last command, so all end with it."""
    launching.require_package(package, otherwise)
    return Node(
        package=package,
        executable=executable,
        parameters=parameters,
        output="screen",
        on_exit=Shutdown(reason=f"{executable} ended"),
        **placement,
    )


def gazebo(world: Path, *, paused: bool, window: bool) -> list[Action]:
    """Start the server and the window apart: a shell, or `gz sim` with both, leaves orphans."""
    parts = {"gazebo": [*([] if paused else ["-r"]), "-s", "--headless-rendering", str(world)]}
    parts |= {"gazebo_window": ["-g"]} if window else {}
    return [
        ExecuteProcess(
            cmd=[str(gz_program()), "sim", *options],
            name=name,
            output="screen",
            on_exit=Shutdown(reason=f"{name} ended"),
        )
        for name, options in parts.items()
    ]


def ros_gz_bridge(odom_topic: str) -> Node:
    settings = {"config_file": str(shared_file("config/gazebo_bridge.yaml"))}
    renamed = [("/odom", odom_topic)]
    return required(
        "ros_gz_bridge", "parameter_bridge", [settings], "pass bridge:=own", remappings=renamed
    )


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
    odometry = launching.choice(context, "odometry", ODOMETRIES)
    if uses_nav2 and odometry == "truth":
        raise InputError("Nav2 steers in the frame odom, so driver:=nav2 needs odometry:=wheels")
    return uses_nav2 or odometry == "wheels"


def with_mapper(context: LaunchContext, simulation: launching.Simulation, step: float) -> Loop:
    """The simulated mapper reads the true world."""
    scenario, parameters = simulation
    drifts = wheels_drift(context, uses_nav2=launching.text(context, "driver") == "nav2")
    del parameters["simulator_node"]
    if drifts:
        parameters["localiser_node"] = {}  # it goes by the stamps, and is spared the clock
    world = world_sdf(
        shared_file("worlds"),
        draw_true_world(scenario.landmarks, parameters["mapper_node"]["seed"]),
        scenario.start,
        scenario.occupancy,
        drifts=drifts,
        step=step,
        outline=scenario.planner.outline,
        sensors=["lidar"] if launching.flag(context, "lidar") else [],
    )
    return Loop(launching.temporary_file("landmarks.sdf", world), parameters, [])


def with_senses(context: LaunchContext, simulation: launching.Simulation, step: float) -> Loop:
    """The robot goes by its lidar and its camera."""
    scenario, parameters = simulation
    if launching.choice(context, "odometry", ODOMETRIES) == "truth":
        raise InputError("with a detector nothing reads the true world, so leave out odometry")
    own = mission.Mission(
        scenario,
        parameters["planner_node"],
        launching.text(context, "detector"),
        parameters["mapper_node"]["seed"],
        launching.temporary_folder(),
    )
    # Only the follower answers each pose.
    lockstep = mission.steps_a_pose(step) if launching.text(context, "driver") == "follower" else 0
    world, files = own.write_world(step=step), mission.parameter_files()
    return Loop(world, own.parameters(), files, mission.WHEEL_TOPIC, lockstep)


def start(context: LaunchContext) -> list[Action]:
    has_senses = launching.text(context, "detector") != "none"
    if has_senses and launching.text(context, "scenario") == str(EXAMPLE_SCENARIO):
        context.launch_configurations["scenario"] = str(FLAT_SCENARIO)  # the example has no walls
    simulation = launching.read_simulation(context)
    nav2_file = launching.file(context, "nav2_params_file")
    drivers, files = launching.driver_parameters(context, nav2_file)
    step = launching.number(context, "step")
    if not STEPS[0] <= step <= STEPS[1]:
        raise InputError(f"step must be {STEPS[0]} to {STEPS[1]} seconds, not {step:g}")
    bridge = launching.choice(context, "bridge", ("auto", "ros_gz", "own"))
    if bridge == "auto":
        bridge = "ros_gz" if "ros_gz_bridge" in get_packages_with_prefixes() else "own"

    loop = (with_senses if has_senses else with_mapper)(context, simulation, step)
    if loop.files:  # they take the place of the default file
        files = loop.files + [each for each in files if each != shared_file("config/planner.yaml")]
    driving = loop.parameters.pop("follower_node") | {"enable_stamped_cmd_vel": False}  # as bridged
    parameters = loop.parameters | dict.fromkeys(drivers, driving)
    if bridge == "own":
        parameters["bridge_node"] = {"lockstep": loop.lockstep, "odom_topic": loop.odom_topic}
    shown = not launching.flag(context, "headless")
    return [
        *([ros_gz_bridge(loop.odom_topic)] if bridge == "ros_gz" else []),
        *gazebo(
            loop.world,
            paused=bridge == "own" and loop.lockstep > 0,
            window=shown and launching.flag(context, "gui"),
        ),
        *(nav2(nav2_file) if launching.text(context, "driver") == "nav2" else []),
        *(launching.node(context, *each, files=files) for each in parameters.items()),
        *([launching.rviz(use_sim_time=True, scenario=simulation.scenario)] if shown else []),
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
            launching.argument(
                "detector", "none", "tags, or a model's name: the robot goes by its own sensors."
            ),
            launching.argument("bridge", "auto", "ros_gz or own. auto: ros_gz if it is installed."),
            launching.argument("lidar", "false", "Give the robot a lidar, which publishes scan."),
            launching.argument("gui", "true", "Open Gazebo's window beside RViz."),
            OpaqueFunction(function=start),
        ]
    )
