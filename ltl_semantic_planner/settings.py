"""The robot's and the planner's settings."""

import math
from dataclasses import dataclass
from functools import partial

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.lattice import Lattice
from ltl_semantic_planner.parameters import Declared, as_float, setting

DEFAULT_DELTA = 0.95

_robot = partial(setting, section="robot")
_planner = partial(setting, section="planner")


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """The keys of a scenario's `robot` and `planner` sections."""

    radius: float = _robot(0.2, "Metres kept clear of occupied and unknown cells.", (0, 20))
    tracking_margin: float = _robot(
        0.0, "The promise holds this many metres either side of the path.", (0, 20)
    )
    position_sigma: float = _robot(
        0.0, "Localisation error in metres: one offset of the whole path.", (0, 1e3)
    )
    guarantee: str = _planner(
        "task", "Whether delta is for the task or each ellipse.", words=("task", "landmark")
    )
    resolution: float | str = _planner(
        "auto", "Greatest metres between poses.", limits.RESOLUTIONS, words=("auto",)
    )
    primitives: str | Lattice = _planner(
        "lattice", "The motion primitives.", words=("lattice", "paper"), also=Lattice
    )
    heuristic: str = _planner("task", "What guides the search.", words=("task", "levels", "none"))
    turn_cost: float = _planner(0.1, "Metres of cost per radian turned.", (0, 1e3))
    kappa: float = _planner(
        math.inf, "A plan dearer than kappa × delta is too costly.", (0, math.inf)
    )
    timeout: float = _planner(30.0, "Seconds before planning gives up.", (1e-6, math.inf))

    def __post_init__(self) -> None:
        super().__post_init__()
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


def checked_delta(delta: object) -> float:
    """Return the confidence as a float, or raise `InputError`."""
    if 0 < as_float(delta) < 1:
        return as_float(delta)
    raise InputError(f"delta must be a probability above 0 and below 1, not {delta!r}")
