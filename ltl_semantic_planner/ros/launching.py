"""What the launch files share."""

import atexit
import shutil
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, EmitEvent, RegisterEventHandler, Shutdown
from launch.conditions import evaluate_condition_expression
from launch.event_handlers import OnProcessExit
from launch.events.process import ShutdownProcess
from launch.launch_context import LaunchContext
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ltl_semantic_planner.errors import InputError, TaskError, suggestion
from ltl_semantic_planner.files.scenario import Scenario, load_scenario
from ltl_semantic_planner.ros.scenario_parameters import (
    PACKAGE,
    Parameters,
    node_parameters,
    shared_file,
)
from ltl_semantic_planner.ros.sim.rviz_view import fitted_config
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.task.task import Task

DRIVERS = {"follower": ["follower_node"], "nav2": ["nav2_driver_node"], "none": []}
"""For each value of `driver`, the executables that drive the robot along the path."""

_BAD_PARAMETERS = 2  # a node's exit status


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


def choice(context: LaunchContext, name: str, choices: Collection[str]) -> str:
    """Return an argument that is one of some words, or raise `InputError`."""
    if (value := text(context, name)) not in choices:
        hint = suggestion(value, choices)
        raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}{hint}")
    return value


def file(context: LaunchContext, name: str) -> Path:
    """Return an argument that names a file. Of a missing one, launch_ros would only warn."""
    path = Path(text(context, name)).expanduser()
    if not path.is_file():
        raise InputError(f"{name}: there is no file {path}")
    return path


def driver_argument() -> Any:
    """Declare `driver`."""
    return argument("driver", "follower", f"What drives: {' or '.join(DRIVERS)}.")


def driver_parameters(context: LaunchContext, margin_file: Path) -> tuple[list[str], list[Path]]:
    """Return the executables that drive, and the files that go with `params_file`.

    Nav2 needs a wider margin than this package's own files give, so `margin_file` goes on top of
    those. A user's file goes on top of it.
    """
    driver, files = choice(context, "driver", DRIVERS), [file(context, "params_file")]
    if driver == "nav2":
        require_package("nav2_msgs", "pass driver:=follower")
        is_ours = files[0].parent == shared_file("config")
        files.insert(1 if is_ours else 0, margin_file)
    return DRIVERS[driver], files


def planner_arguments(params_file: str = "config/planner.yaml") -> list[Any]:
    """Return the arguments that every launch file takes, with this default for `params_file`."""
    return [
        argument("task", "", "The task to start with. In a simulation: the scenario's, or 'none'."),
        argument("delta", "", "The least probability of success. Default: as configured."),
        argument("params_file", shared_file(params_file), "The nodes' parameters."),
    ]


def task_parameters(context: LaunchContext) -> Parameters:
    """Return the planner's parameters that `planner_arguments` give."""
    parameters: Parameters = {}
    if task := text(context, "task"):
        parameters["task"] = "" if task == "none" else task
    if parameters.get("task"):
        try:
            Task(task)
        except TaskError as error:
            raise InputError(f"task: {error}") from None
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


def node(
    context: LaunchContext,
    executable: str,
    parameters: Parameters,
    *,
    files: Sequence[Path] = (),
    required: bool = True,
    **placement: Any,
) -> Any:
    """Start one of this package's nodes. If it refuses its parameters, the launch fails.

    Args:
        context: gives `params_file`.
        executable: the node's program.
        parameters: go on top of that file's.
        files: parameter files to take in its place.
        required: whether its end shuts down the whole launch, with any file that includes ours.
        placement: a `namespace` and `remappings`.
    """
    files = files or [file(context, "params_file")]

    def on_exit(event: Any, context: LaunchContext) -> Any:
        if event.returncode == _BAD_PARAMETERS and not context.is_shutdown:
            # Only an exception gives `ros2 launch` an exit status other than 0.
            raise InputError(f"{executable} refused its parameters; its message is above")
        return Shutdown(reason=f"{executable} ended") if required else None

    return Node(
        package=PACKAGE,
        executable=executable,
        parameters=[*map(str, files), parameters],
        output="screen",
        on_exit=on_exit,
        **placement,
    )


def ending_together(nodes: Sequence[Any], windows: Sequence[Any] = ()) -> list[Any]:
    """Return the processes, bound so that the end of a node ends all of them and no others."""
    processes = [*nodes, *windows]

    def on_exit(event: Any, context: LaunchContext) -> Any:
        running = [each for each in processes if each is not event.action]
        processes.clear()  # or each of their ends would signal the rest again
        if running and not context.is_shutdown:
            return EmitEvent(event=ShutdownProcess(process_matcher=lambda each: each in running))
        return None

    is_ours = OnProcessExit(target_action=lambda each: each in nodes, on_exit=on_exit)
    return [RegisterEventHandler(is_ours), *processes]


def require_package(name: str, otherwise: str) -> Path:
    """Return a package's share folder, or raise `InputError`.

    Launch would notice the lack only after starting other nodes, and would leave them running.
    """
    try:
        return Path(get_package_share_directory(name))
    except PackageNotFoundError:
        # Nav2's servers need plugins from other packages, so ask for the whole of it.
        whole = "navigation2" if name.startswith("nav2_") else name
        system_name = "ros-$ROS_DISTRO-" + whole.replace("_", "-")
        raise InputError(f"{name} is missing: install {system_name}, or {otherwise}") from None


def temporary_folder() -> Path:
    """Make a folder that lasts until the launch's process ends."""
    folder = tempfile.mkdtemp(prefix="ltl_launch_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def temporary_file(name: str, content: str) -> Path:
    """Write a file in a `temporary_folder`."""
    file = temporary_folder() / name
    file.write_text(content, encoding="utf-8")
    return file


def rviz(
    *,
    use_sim_time: bool,
    scenario: Scenario | None = None,
    without: str = "headless:=true",
    **placement: Any,
) -> Any:
    """Start RViz with this package's displays. `without` is the argument that leaves it out."""
    require_package("rviz2", f"pass {without}")
    config = shared_file("rviz/planner.rviz")
    if scenario is not None:
        config = temporary_file(config.name, fitted_config(config, scenario))
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(config)],
        parameters=[{"use_sim_time": use_sim_time}],
        **placement,
    )
