"""What the launch files share."""

from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.launch_context import LaunchContext
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.ros.scenario_parameters import (
    PACKAGE,
    Parameters,
    node_parameters,
    shared_file,
)
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO


class Simulation(NamedTuple):
    """A scenario, and the parameters by executable that the launch arguments ask for."""

    scenario: Scenario
    parameters: dict[str, Parameters]


def argument(name: str, default: object, description: str) -> Any:
    """Declare a launch argument."""
    return DeclareLaunchArgument(name, default_value=str(default), description=description)


def text(context: LaunchContext, name: str) -> str:
    """Return an argument as typed, not read as YAML, which `!` and `&` would upset."""
    return str(LaunchConfiguration(name).perform(context))


def flag(context: LaunchContext, name: str) -> bool:
    """Return an argument that is true or false."""
    return bool(evaluate_condition_expression(context, [LaunchConfiguration(name)]))


def number(context: LaunchContext, name: str, kind: type = float) -> Any:
    """Return a numeric argument, or raise `InputError`."""
    try:
        return kind(text(context, name))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{name} must be {wanted}, not {text(context, name)!r}") from None


def planner_arguments() -> list[Any]:
    """Return the arguments that every launch file takes."""
    return [
        argument("task", "", "The task to start with. In a simulation: the scenario's, or 'none'."),
        argument("delta", "", "The least probability of success. Default: as configured."),
        argument("params_file", shared_file("config/planner.yaml"), "The nodes' parameters."),
    ]


def task_parameters(context: LaunchContext) -> Parameters:
    """Return the planner's parameters that `planner_arguments` give."""
    parameters: Parameters = {}
    if task := text(context, "task"):
        parameters["task"] = "" if task == "none" else task
    if text(context, "delta"):
        parameters["delta"] = number(context, "delta")
    return parameters


def simulation_arguments() -> list[Any]:
    """Return the arguments of both simulations."""
    return [
        *planner_arguments(),
        argument("scenario", EXAMPLE_SCENARIO, "The map, the start and the default task."),
        argument("seed", 0, "Decides the true world and the sensor noise."),
        argument("unmapped", "", "Comma-separated ids that the first map lacks until seen."),
        argument("headless", "false", "Open no window."),
    ]


def read_simulation(context: LaunchContext) -> Simulation:
    """Return what `simulation_arguments` describe."""
    path = Path(text(context, "scenario")).expanduser()
    scenario = load_scenario(path)
    parameters = node_parameters(path, scenario, seed=number(context, "seed", int))
    parameters["planner_node"] |= {"task": scenario.task, **task_parameters(context)}
    parameters["mapper_node"]["unmapped"] = text(context, "unmapped")
    return Simulation(scenario, parameters)


def node(context: LaunchContext, executable: str, parameters: Parameters) -> Any:
    """Start one of this package's nodes. If it ends, so does the rest."""
    params_file = Path(text(context, "params_file")).expanduser()
    if not params_file.is_file():  # launch_ros would only warn, and the margin would be lost
        raise InputError(f"params_file: there is no file {params_file}")
    return Node(
        package=PACKAGE,
        executable=executable,
        parameters=[str(params_file), parameters],
        output="screen",
        on_exit=Shutdown(reason=f"{executable} ended"),
    )


def require_package(name: str, otherwise: str) -> Path:
    """Return a package's share folder, or raise `InputError`.

    Launch would notice the lack only after starting other nodes, and would leave them running.
    """
    try:
        return Path(get_package_share_directory(name))
    except PackageNotFoundError:
        system_name = "ros-$ROS_DISTRO-" + name.replace("_", "-")
        raise InputError(f"{name} is missing: install {system_name}, or {otherwise}") from None


def rviz(*, use_sim_time: bool, without: str = "headless:=true") -> Any:
    """Start RViz with this package's displays. `without` is the argument that leaves it out."""
    require_package("rviz2", f"pass {without}")
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(shared_file("rviz/planner.rviz"))],
        parameters=[{"use_sim_time": use_sim_time}],
    )
