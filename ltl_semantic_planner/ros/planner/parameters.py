"""The planner node's parameters."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.files.scenario import parse_regions
from ltl_semantic_planner.risk.grounding import ground
from ltl_semantic_planner.settings import DEFAULT_DELTA, SPECS, Settings, Spec, checked_delta
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.numbers import finite_numbers
from ltl_semantic_planner.world.world import World

_TEMPORAL = frozenset("FGXURW")
PARAMETERS: dict[str, tuple[Any, Spec]] = {
    "delta": (DEFAULT_DELTA, Spec("", "The least probability, for tasks that give none.", (0, 1))),
    "task": ("", Spec("", "A task to start with.")),
    "always": ("", Spec("", "A standing constraint, joined to every task.")),
    "bounds": ([0.0] * 4, Spec("", "xmin, ymin, xmax, ymax to stay in; all zero for none.")),
    "regions": ("", Spec("", "Polygons for inside(), as YAML: {hall: [[0, 0], [4, 0], [4, 3]]}.")),
    "default_sigma": (0.1, Spec("", "Metres of error for an all-zero covariance.", (0, 1e3))),
    "pose_timeout": (0.0, Spec("", "Seconds for which a pose holds; 0 for ever.", (0, 1e3))),
    "robot.use_pose_covariance": (
        False,
        Spec("", "Raise robot.position_sigma to the error in the pose message's covariance."),
    ),
    **{f"{spec.section}.{name}": (getattr(Settings, name), spec) for name, spec in SPECS.items()},
}


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """All the parameters, checked.

    Attributes:
        surroundings: the bounds and regions, with no landmarks.
    """

    settings: Settings
    surroundings: World
    delta: float
    task: str
    always: str
    default_sigma: float
    pose_timeout: float
    use_pose_covariance: bool

    def with_always(self, text: str) -> Task:
        """Return a task joined with the standing constraint, or raise `TaskError`."""
        task = Task(text)  # alone first, so that an error points into the user's own text
        return Task(f"({text}) & ({self.always})") if self.always else task


def declare_parameters(node: Node, apply: Callable[[Configuration], None]) -> Configuration:
    """Return the first configuration. `apply` gets later ones, and may raise `InputError`."""
    for name, (default, spec) in PARAMETERS.items():
        # Dynamic typing, or `robot.radius:=1` would be refused for not being `1.0`.
        descriptor = ParameterDescriptor(
            description=spec.description,
            additional_constraints=" | ".join(spec.words),
            dynamic_typing=True,
            read_only=name == "task",
        )
        if spec.span and not spec.words:
            low, high = map(float, spec.span)
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        node.declare_parameter(name, default, descriptor)

    # Only near misses: a parameter file may be shared with other nodes.
    for name in getattr(node, "_parameter_overrides", {}).keys() - PARAMETERS.keys():
        for meant in difflib.get_close_matches(name, PARAMETERS, n=1, cutoff=0.82):
            node.get_logger().warning(f"there is no parameter {name!r} (did you mean {meant!r}?)")

    def current() -> dict[str, Any]:
        return {name: node.get_parameter(name).value for name in PARAMETERS}

    def on_set(parameters: Sequence[Any]) -> SetParametersResult:
        try:
            apply(_configuration(current() | {each.name: each.value for each in parameters}))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    return _configuration(current())


def _configuration(values: Mapping[str, Any]) -> Configuration:
    for name in ("task", "always", "regions", "planner.primitives", "robot.use_pose_covariance"):
        if type(values[name]) is not type(PARAMETERS[name][0]):
            kind = "text" if isinstance(PARAMETERS[name][0], str) else "true or false"
            raise InputError(f"{name} must be {kind}, not {values[name]!r}")
    settings = {name: values[f"{spec.section}.{name}"] for name, spec in SPECS.items()}
    if settings["primitives"] not in SPECS["primitives"].words:
        settings["primitives"] = load_primitives(settings["primitives"])
    for name in ("default_sigma", "pose_timeout"):
        if type(values[name]) not in (int, float) or not 0 <= values[name] <= 1e3:
            raise InputError(f"{name} must be a number from 0 to 1000, not {values[name]!r}")
    bounds = finite_numbers(values["bounds"], "bounds")
    surroundings = World.checked(
        LandmarkMap(),
        regions=parse_regions(values["regions"]),
        bounds=None if bounds == [0.0] * 4 else bounds,
    )
    always = values["always"].strip()
    try:
        if always:
            always = _lasting(Task(always))
            require_regions(Task(always), surroundings)
    except TaskError as error:
        raise InputError(f"always: {error}") from None
    return Configuration(
        settings=Settings(**settings),
        surroundings=surroundings,
        delta=checked_delta(values["delta"]),
        task=values["task"],
        always=always,
        default_sigma=float(values["default_sigma"]),
        pose_timeout=float(values["pose_timeout"]),
        use_pose_covariance=values["robot.use_pose_covariance"],
    )


def _lasting(constraint: Task) -> str:
    """Return the text with `G` before each part that would otherwise bind only the first pose."""
    return " & ".join(
        f"({part.text})"
        if any(each.operator in _TEMPORAL for each in part.walk())
        else f"G ({part.text})"
        for part in constraint.formula.conjuncts()
    )


def require_regions(task: Task, world: World) -> None:
    """Raise `TaskError` if the task names a region that the world lacks."""
    ground(task, world, Settings())
