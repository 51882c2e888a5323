"""The planner node's parameters."""

from dataclasses import dataclass
from pathlib import Path

from ltl_semantic_planner.control.pose_source import PoseSettings
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.execution.session import ExecutiveSettings
from ltl_semantic_planner.files.occupancy import load_mask
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.files.scenario import parse_regions
from ltl_semantic_planner.files.text import named_file
from ltl_semantic_planner.parameters import setting, settings_of
from ltl_semantic_planner.risk.grounding import ground
from ltl_semantic_planner.ros.parameters import Values, read, with_shared_limits
from ltl_semantic_planner.settings import DEFAULT_DELTA, Settings, checked_delta
from ltl_semantic_planner.task.rewriting.quantifiers import Members, quantifiers_in
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.numbers import finite_numbers
from ltl_semantic_planner.world.world import World

_TEMPORAL = frozenset("FGXURW")


@dataclass(frozen=True, kw_only=True)
class PlannerOptions(PoseSettings):
    """What the node takes beside the library's settings."""

    delta: float = setting(
        DEFAULT_DELTA, "The least probability of success, for later tasks that give none.", (0, 1)
    )
    task: str = setting("", "A task to start with.", fixed=True)
    always: str = setting("", "A standing constraint, joined to every task.")
    bounds: tuple[float, ...] = setting(
        (0.0,) * 4, "The box to stay in, as xmin, ymin, xmax, ymax; all zero for none."
    )
    regions: str = setting(
        "",
        "Named polygons, as YAML: {hall: [[0, 0], [4, 0], [4, 3]]}. In place of its corners, one "
        "may have {polygon: corners} with a cost, a max_speed or one_way.",
    )
    keep_out: str = setting("", "The YAML file of a Nav2 keep-out mask. Empty: none.")
    speed_limits: str = setting("", "The YAML file of a Nav2 speed mask. Empty: none.")
    default_sigma: float = setting(
        0.1, "The error in metres that an all-zero covariance stands for.", (0, 1e3)
    )
    pose_timeout: float = setting(
        0.0, "Seconds without a pose after which the task waits; 0 for never.", (0, 1e3)
    )
    use_pose_covariance: bool = setting(
        False,
        "Raise robot.position_sigma to the error in the pose message's covariance.",
        section="robot",
    )
    blocked_timeout: float = setting(
        0.0, "Seconds after which an action that stays blocked is aborted; 0 for never.", (0, 1e9)
    )
    allow_goal_pose: bool = setting(
        False, "A pose on goal_pose, as from RViz's 2D Goal Pose, becomes the task, under always."
    )
    goal_pose_radius: float = setting(
        0.15, "Metres beyond robot.tracking_margin within which such a goal is met.", (0.01, 100)
    )
    max_speed: float = setting(0.5, "The follower's name for robot.max_speed.", (0.01, 20))
    max_turn_rate: float = setting(1.5, "The follower's name for robot.max_turn_rate.", (0.01, 20))
    state_file: str = setting(
        "",
        "Where the task and its progress outlive a crash. ~, $ROS_HOME and {namespace} are filled "
        "in. Empty: nowhere.",
        fixed=True,
    )
    record_dir: str = setting(
        "",
        "The folder for a record of each mission, filled in as state_file is. Empty: no records.",
        fixed=True,
    )
    record_megabytes: float = setting(
        1000.0, "The size at which its oldest records are deleted.", (0.1, 1e9), fixed=True
    )


GROUPS = (PlannerOptions, Settings, ExecutiveSettings)


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """All the parameters, checked.

    Attributes:
        surroundings: the bounds, the regions and the masks from files, with no landmarks.
        always: the standing constraint, with a temporal operator over each part.
    """

    options: PlannerOptions
    settings: Settings
    executive: ExecutiveSettings
    surroundings: World
    always: str

    def with_always(self, text: str) -> Task:
        """Return a task joined with the standing constraint, or raise `TaskError`."""
        task = Task(text)  # alone first, so that an error points into the user's own text
        return Task(f"({text}) & ({self.always})") if self.always else task


def configuration_from(values: Values) -> Configuration:
    """Return the configuration that these parameters give, or raise `InputError`."""
    values = with_shared_limits(values)
    options, key = read(PlannerOptions, values), "planner.primitives"
    checked_delta(options.delta)
    if isinstance(values[key], str) and values[key] not in settings_of(Settings)[key].words:
        values = {**values, key: load_primitives(values[key])}
    bounds = finite_numbers(options.bounds, "bounds")
    surroundings = World.checked(
        LandmarkMap(),
        regions=parse_regions(options.regions),
        bounds=None if bounds == [0.0] * 4 else bounds,
        keep_out=_mask(options.keep_out, "keep_out"),
        speed_limits=_mask(options.speed_limits, "speed_limits"),
    )
    always = options.always.strip()
    try:
        if always:
            always = _lasting(Task(always))
            require_regions(Task(always), surroundings)
    except TaskError as error:
        raise InputError(f"always: {error}") from None
    return Configuration(
        options=options,
        settings=read(Settings, values),
        executive=read(ExecutiveSettings, values),
        surroundings=surroundings,
        always=always,
    )


def _mask(name: str, key: str) -> FilterMask | None:
    try:
        return load_mask(named_file(name.strip(), Path())) if name.strip() else None
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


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
    names = quantifiers_in(task.formula)
    state = TaskState.of(task).with_members(Members({each: {0: 1.0} for each in names}, {0: "…"}))
    ground(state.propositions, world, Settings())
