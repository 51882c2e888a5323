"""The robot's and the planner's settings, described once for the library, files and ROS."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.motion.lattice import Lattice

DEFAULT_DELTA = 0.95


class Spec(NamedTuple):
    """Where a setting stands in a scenario, what it means, and the values that it takes."""

    section: str
    description: str
    span: tuple[float, float] | None = None
    words: tuple[str, ...] = ()


def _setting(default: object, spec: Spec) -> Any:
    return field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keys of a scenario's `robot` and `planner` sections."""

    radius: float = _setting(
        0.2, Spec("robot", "Metres kept clear of occupied and unknown cells.", (0, 20))
    )
    tracking_margin: float = _setting(
        0.0, Spec("robot", "The promise holds this many metres either side of the path.", (0, 20))
    )
    position_sigma: float = _setting(
        0.0, Spec("robot", "Localisation error in metres: one offset of the whole path.", (0, 1e3))
    )
    guarantee: str = _setting(
        "task",
        Spec(
            "planner", "Whether delta is for the task or each ellipse.", None, ("task", "landmark")
        ),
    )
    resolution: float | str = _setting(
        "auto", Spec("planner", "Greatest metres between poses.", limits.RESOLUTIONS, ("auto",))
    )
    primitives: str | Lattice = _setting(  # noqa: RUF009 (it returns a field)
        "lattice", Spec("planner", "The motion primitives.", None, ("lattice", "paper"))
    )
    heuristic: str = _setting(
        "task", Spec("planner", "What guides the search.", None, ("task", "levels", "none"))
    )
    turn_cost: float = _setting(0.1, Spec("planner", "Metres of cost per radian turned.", (0, 1e3)))
    kappa: float = _setting(
        math.inf, Spec("planner", "A plan dearer than kappa × delta is too costly.", (0, math.inf))
    )
    timeout: float = _setting(
        30.0, Spec("planner", "Seconds before planning gives up.", (1e-6, math.inf))
    )

    def __post_init__(self) -> None:
        for name, spec in SPECS.items():
            value = getattr(self, name)
            if not (name == "primitives" and isinstance(value, Lattice)):
                object.__setattr__(self, name, _checked(f"{spec.section}.{name}", value, spec))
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


SPECS: dict[str, Spec] = {each.name: each.metadata["spec"] for each in fields(Settings)}


def _checked(key: str, value: object, spec: Spec) -> float | str:
    if isinstance(value, str) and value in spec.words:
        return value
    allowed = list(spec.words)
    if spec.span is not None:
        low, high = spec.span
        if low <= _as_float(value) <= high:
            return _as_float(value)
        allowed.append(f"a number from {low:g} to {high:g}")
    hint = suggestion(value, spec.words) if isinstance(value, str) else ""
    raise InputError(f"{key} must be {' or '.join(allowed)}, not {value!r}{hint}")


def _as_float(value: object) -> float:
    """Return a number as a float, and anything else as NaN, which is in no range."""
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.nan


def checked_delta(delta: object) -> float:
    """Return the confidence as a float, or raise `InputError`."""
    if 0 < _as_float(delta) < 1:
        return _as_float(delta)
    raise InputError(f"delta must be a probability above 0 and below 1, not {delta!r}")
