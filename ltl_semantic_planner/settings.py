"""The robot's and the planner's settings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.costs.cost import Cost, checked_costs
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.lattice import Lattice
from ltl_semantic_planner.parameters import Declared, as_float, setting
from ltl_semantic_planner.world.body.outline import footprint_corners, footprint_text
from ltl_semantic_planner.world.body.polygon_model import robot_model
from ltl_semantic_planner.world.footprint import class_radii_text, parse_class_radii
from ltl_semantic_planner.world.grids.speed_map import SpeedScale
from ltl_semantic_planner.world.landmarks import Interpretation, name_key
from ltl_semantic_planner.world.robot_model import RobotModel

DEFAULT_DELTA = 0.95

_robot = partial(setting, section="robot")
_planner = partial(setting, section="planner")
_map = partial(setting, section="map")
_explore = partial(setting, section="explore")


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """The keys of a scenario's `robot`, `planner`, `map` and `explore` sections."""

    radius: float = _robot(
        0.2, "The robot's centre stays this many metres from occupied and unknown cells.", (0, 20)
    )
    footprint: str | Sequence[Sequence[float]] | Floats = _robot(
        "",
        "The robot's outline in place of its radius, as in Nav2: corners in metres, with x ahead "
        "and y to the left, such as [[0.45, 0.3], [-0.45, 0.3], [-0.45, -0.3], [0.45, -0.3]].",
        also=object,
    )
    camera_yaw: float = _robot(
        0.0,
        "Radians to the left of straight ahead that the camera points, for facing and for looking.",
        (-6.3, 6.3),
    )
    tracking_margin: float = _robot(
        0.0, "The promise holds while the robot is within this many metres of the path.", (0, 20)
    )
    position_sigma: float = _robot(
        0.0,
        "The standard deviation of the localisation error in metres, as one offset of the path.",
        (0, 1e3),
    )
    max_speed: float = _robot(
        0.5,
        "The top speed in m/s, of which a speed mask gives per cent. The nodes take the lower of "
        "this and max_speed, of those that are not at the default.",
        (0.01, 20),
    )
    max_turn_rate: float = _robot(
        1.5,
        "The top turn rate in rad/s. The nodes share it with max_turn_rate, likewise.",
        (0.01, 20),
    )
    guarantee: str = _planner(
        "task",
        "Whether delta is promised for the whole task, or only sizes each landmark's ellipse.",
        words=("task", "landmark"),
    )
    resolution: float | str = _planner(
        "auto",
        "The size of the lattice's cells in metres; auto needs none, and plans at any angle.",
        limits.RESOLUTIONS,
        words=("auto",),
    )
    primitives: str | Lattice = _planner(
        "lattice",
        "The short moves that paths are made of. It may also name a file of primitives.",
        words=("lattice", "paper"),
        also=Lattice,
    )
    heuristic: str = _planner(
        "task",
        "What guides the search. All three find an equally cheap path, and task is the fastest.",
        words=("task", "levels", "none"),
    )
    turn_cost: float = _planner(
        0.1, "Turning by one radian costs as much as driving this many metres.", (0, 1e3)
    )
    reverse_cost: float = _planner(
        2.0,
        "A robot with a footprint backs up a metre only to save driving this many ahead. With "
        ".inf it never does.",
        (1, math.inf),
    )
    clearance: float = _planner(
        0.0,
        "Metres to keep between the body and the walls, wherever there is room. It closes no way.",
        (0, 5),
    )
    costs: str | Cost | Sequence[Cost | str] = _planner(
        "",
        "The names of installed costs of your own, separated by commas. Python takes instances.",
        also=object,
    )
    kappa: float = _planner(
        math.inf, "A plan that costs more than kappa × delta is refused.", (0, math.inf)
    )
    timeout: float = _planner(30.0, "Planning gives up after this many seconds.", (1e-6, math.inf))
    allow_unknown: bool = _planner(
        False,
        "Plan through unknown cells and beyond the grid's edge, on the assumption that they are "
        "free.",
    )
    recovery_distance: float = _planner(
        0.0,
        "From a start too near a wall or inside a keep-out region, lead out by at most this many "
        "metres. The promise holds from there on.",
        (0, 20),
    )
    through_walls: str = _planner(
        "last_resort",
        "Whether a goal may be met with a wall between the robot and its landmark. With "
        "last_resort it may if no place has a clear line, and the plan warns of it.",
        words=("last_resort", "never", "always"),
    )
    trust_labels_above: float | None = _map(
        None,
        "A landmark whose best class score reaches this has that class for certain. Any other is "
        "never a goal, and is a hazard only as the classes that it lists.",
        (0, 1),
    )
    covariance_scale: float = _map(
        1.0, "Multiplies every covariance. Raise it for an overconfident SLAM.", (1e-6, 1e6)
    )
    min_sigma: float = _map(
        0.0,
        "No landmark's standard deviation, in any direction, is taken to be below this many "
        "metres.",
        (0, 1e3),
    )
    use_boxes: bool = _map(False, "Take each detection's size from its Detection3D.bbox.")
    class_radii: str | Mapping[str, float] = _map(
        "",
        "A round footprint for the landmarks that have no size, as a radius in metres for each "
        "class: {chair: 0.3, table: 0.6}.",
        also=Mapping,
    )
    speed_mask_unit: str = _map(
        "percent",
        "Whether a speed mask gives per cent of robot.max_speed, or m/s.",
        words=("percent", "m/s"),
    )
    speed_mask_base: float = _map(
        100.0, "A speed mask's limit is its value × speed_mask_multiplier + this.", (-1e4, 1e4)
    )
    speed_mask_multiplier: float = _map(
        -1.0, "What each unit of a speed mask's value adds to the limit.", (-1e4, 1e4)
    )
    enabled: bool = _explore(
        False,
        "When the map has no plan, the node sends the robot to look. A single plan never does.",
    )
    sensor_range: float = _explore(
        3.5, "Metres at which the robot's perception finds and sharpens a landmark.", (0.3, 1e3)
    )
    field_of_view: float = _explore(
        6.29,
        "The angle in radians, from side to side, that the sensor sees ahead. The default is all "
        "round.",
        (0.1, 7),
    )
    dwell: float = _explore(
        1.0,
        "Seconds for which a landmark has to stay in view before the map shows it.",
        (0.05, 600),
    )
    max_distance: float = _explore(
        math.inf, "Metres that the robot may drive in one task while it is looking.", (0, math.inf)
    )

    @property
    def explores(self) -> bool:
        """Whether `explore.enabled` is on."""
        return self.enabled

    @property
    def robot(self) -> RobotModel:
        """The robot's body: its footprint if it has one, or else a disc."""
        return robot_model(self.radius, str(self.footprint), self.tracking_margin)

    @property
    def outline(self) -> Floats | None:
        """The corners of `robot.footprint` as rows of x and y, or None for a round robot."""
        return footprint_corners(str(self.footprint))

    @property
    def interpretation(self) -> Interpretation:
        """How far to believe the landmarks."""
        radii = parse_class_radii(str(self.class_radii))
        return Interpretation(self.trust_labels_above, self.covariance_scale, self.min_sigma, radii)

    @property
    def speed_scale(self) -> SpeedScale:
        """What a speed mask's values mean."""
        top_speed = self.max_speed if self.speed_mask_unit == "percent" else None
        return SpeedScale(self.speed_mask_base, self.speed_mask_multiplier, top_speed)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "class_radii", checked_class_radii(self.class_radii))
        object.__setattr__(self, "footprint", footprint_text(self.footprint))
        object.__setattr__(self, "costs", checked_costs(self.costs))
        low, high = limits.PAPER_RESOLUTIONS
        if self.primitives == "paper" and not (
            isinstance(self.resolution, str) or low <= self.resolution <= high
        ):
            raise InputError(f"the paper's primitives need a resolution from {low} to {high} m")
        if isinstance(self.primitives, Lattice):
            own = self.primitives.resolution
            if own and not isinstance(self.resolution, str) and self.resolution < own - 1e-9:
                raise InputError(
                    f"planner.resolution is {self.resolution:g} m, but the primitives were made "
                    f"for {own:g} m; leave it at auto"
                )


def checked_class_radii(value: object) -> str:
    """Return `map.class_radii` as text, or raise `InputError`."""
    text = class_radii_text(value)
    keys = [name_key(name) for name, _ in parse_class_radii(text)]
    if len(set(keys)) < len(keys):
        raise InputError("map.class_radii has classes that differ only in case, space, _ or -")
    return text


def checked_delta(delta: object) -> float:
    """Return the confidence as a float, or raise `InputError`."""
    if 0 < as_float(delta) < 1:
        return as_float(delta)
    raise InputError(f"delta must be a probability above 0 and below 1, not {delta!r}")
