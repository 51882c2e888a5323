"""What the parameters of Nav2's servers mean for the driver.

The driver changes none of them, as the robot's ordinary goals depend on them. It adapts where it
can, and names the rest. The defaults here are those in Nav2's source.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ltl_semantic_planner.control.nav2.cutting import SPACING
from ltl_semantic_planner.parameters import Declared, as_float, setting

Parameters = Mapping[str, Any]

_CUT_PER_LOOKAHEAD = 0.2  # at the sharpest corner that a leg may have
# DWB's goal critics reward a shorter Manhattan distance to the far end of the path in its costmap,
# even through a wall. Up to 45° from the direction of that end, each step earns this.
_DWB_TURN = 0.75
# The names that pure pursuit, DWB, MPPI and the graceful controller have for it.
_TOP_SPEEDS = ("desired_linear_vel", "max_linear_vel", "max_vel_x", "vx_max", "v_linear_max")
_LONGEST = 100.0  # metres or radians; no larger parameter is believed


@dataclass(frozen=True, kw_only=True)
class Nav2Plugins(Declared):
    """Which of the controller server's plugins to ask for."""

    controller_id: str = setting("", "Nav2's controller. Empty: FollowPath, or else its first.")
    goal_checker_id: str = setting("", "Nav2's goal checker. Empty: its tightest.")
    progress_checker_id: str = setting("", "Nav2's progress checker. Empty: its first.")


class Controller(NamedTuple):
    """How a controller plugin behaves. Lengths are in metres.

    Attributes:
        can_reverse: whether it backs along a path that lies behind the robot.
        stops_within: how far from a path's end it stops driving, whatever the goal checker says.
        straight_finish: how far from a path's end it leaves the path and heads for that end.
        widest_turn: the most radians by which a path may turn if it is to keep driving.
        lookahead: how far ahead it steers, and the parameter that sets this.
    """

    can_reverse: bool = True
    stops_within: float = 0.0
    straight_finish: float = 0.0
    widest_turn: float = math.inf
    lookahead: tuple[float, str] = (0.0, "")


@dataclass(frozen=True, kw_only=True)
class Profile:
    """One running Nav2. The defaults stand for one whose parameters have not been read.

    Attributes:
        plugins: the ids to send with each goal.
        goal_tolerance: how far from a path's end the robot comes to rest, if that is known.
        spin_overshoot: a first guess of the radians by which `Spin` turns too far.
        top_speed: the controller's in m/s, if that is known.
        faults: a sentence for each parameter that will not do, with its cure.
    """

    plugins: Nav2Plugins = field(default_factory=Nav2Plugins)
    controller: Controller = field(default_factory=Controller)
    goal_tolerance: float | None = None
    spin_overshoot: float = 0.0
    top_speed: float | None = None
    faults: tuple[str, ...] = ()


class _Section(NamedTuple):
    """The parameters under one prefix, such as a plugin's id."""

    parameters: Parameters
    prefix: str = ""

    def under(self, name: str) -> "_Section":
        return _Section(self.parameters, f"{self.prefix}{name}.")

    def get(self, name: str) -> Any:
        return self.parameters.get(self.prefix + name)

    def number(self, name: str, default: float) -> float:
        value = as_float(self.get(name))
        return value if abs(value) <= _LONGEST else default

    def names(self, name: str) -> list[str]:
        value = self.get(name)
        return [str(each) for each in value] if isinstance(value, list | tuple) else []


def read_profile(
    controller_server: Parameters, behavior_server: Parameters, asked: Nav2Plugins, margin: float
) -> Profile:
    """Return how to drive through servers with these parameters.

    Args:
        controller_server: its parameters by their dotted names; empty if they are unknown.
        behavior_server: likewise.
        asked: the plugins that the user has named.
        margin: `robot.tracking_margin`.
    """
    server, behaviors = _Section(controller_server), _Section(behavior_server)
    profile = Profile(plugins=asked)
    if behavior_server:
        # It commands a stop only in the first cycle that finds the robot past the angle.
        cycles = max(behaviors.number("cycle_frequency", 10.0), 1.0)
        overshoot = abs(behaviors.number("max_rotational_vel", 1.0)) / cycles
        profile = replace(profile, spin_overshoot=overshoot)
    if not controller_server:
        return profile

    def tolerance_of(checker: str) -> float:
        return abs(server.under(checker).number("xy_goal_tolerance", 0.25))

    controllers = sorted(server.names("controller_plugins"), key=lambda name: name != "FollowPath")
    checkers = sorted(server.names("goal_checker_plugins"), key=tolerance_of)
    plugins = Nav2Plugins(
        controller_id=asked.controller_id or next(iter(controllers), ""),
        goal_checker_id=asked.goal_checker_id or next(iter(checkers), ""),
        progress_checker_id=asked.progress_checker_id
        or next(iter(server.names("progress_checker_plugins")), ""),
    )
    section = _primary(server.under(plugins.controller_id))
    controller, checker = _controller(section), server.under(plugins.goal_checker_id)
    tolerances = {f"{section.prefix}xy_goal_tolerance": controller.stops_within}
    if checker.get("xy_goal_tolerance") is not None:
        tolerances[f"{checker.prefix}xy_goal_tolerance"] = tolerance_of(plugins.goal_checker_id)
    faults = (*_faults_of_ids(server, plugins), *_faults_of_margin(controller, tolerances, margin))
    return replace(
        profile,
        plugins=plugins,
        controller=controller,
        goal_tolerance=max(tolerances.values()) or None,
        top_speed=next(filter(None, (section.number(each, 0.0) for each in _TOP_SPEEDS)), None),
        faults=faults,
    )


def _faults_of_ids(server: _Section, plugins: Nav2Plugins) -> Iterator[str]:
    for key, chosen in vars(plugins).items():
        listing = key.replace("_id", "_plugins")
        loaded = server.names(listing)
        if loaded and chosen not in loaded:
            yield (
                f"Nav2 will refuse every leg, as its {listing} has no {chosen!r}: set the "
                f"driver's {key} to {' or '.join(loaded)}, or leave it empty"
            )
        if len(loaded) > 1 and key != "controller_id":
            yield (
                f"Nav2's {listing} lists {len(loaded)}, so it aborts each goal that gives no "
                f"{key}, as those of the stock behaviour trees up to Kilted do: the driver needs "
                "only one, so remove the others unless your tree chooses among them"
            )


def _faults_of_margin(
    controller: Controller, tolerances: Mapping[str, float], margin: float
) -> Iterator[str]:
    for name, tolerance in tolerances.items():
        if tolerance > margin:
            yield (
                f"Nav2's {name} is {tolerance:g} m, so each leg is sent that much longer, which "
                f"Nav2 may refuse near a wall: lower it to robot.tracking_margin ({margin:g} m)"
            )
    lookahead, name = controller.lookahead
    if (cut := _CUT_PER_LOOKAHEAD * lookahead) > margin:
        yield (
            f"Nav2's {name} is {lookahead:g} m, so it cuts corners by up to {cut:.2f} m: lower "
            f"it, or raise robot.tracking_margin ({margin:g} m) above that"
        )


def _primary(section: _Section) -> _Section:
    """Return the parameters of what a rotation shim wraps, which Lyrical keeps one level down."""
    nested = section.under("primary_controller")
    return nested if nested.get("plugin") else section


def _controller(section: _Section) -> Controller:
    plugin = str(section.get("primary_controller") or section.get("plugin"))
    read = next((each for name, each in _CONTROLLERS.items() if plugin.endswith(name)), None)
    controller = read(section) if read else Controller()
    is_shimmed = section.get("primary_controller") or section.prefix.endswith("primary_controller.")
    # The shim turns the robot to face each new path.
    return controller._replace(can_reverse=False) if is_shimmed else controller


def _pure_pursuit(section: _Section) -> Controller:
    is_scaled = section.get("use_velocity_scaled_lookahead_dist") is True
    name, default = ("max_lookahead_dist", 0.9) if is_scaled else ("lookahead_dist", 0.6)
    return Controller(
        can_reverse=section.get("allow_reversing") is True,
        lookahead=(section.number(name, default), section.prefix + name),
    )


def _dwb(section: _Section) -> Controller:
    stops = "RotateToGoal" in section.names("critics")
    return Controller(
        # Its alignment critics turn the robot's nose along the path, whatever `min_vel_x` allows.
        can_reverse=False,
        stops_within=abs(section.number("xy_goal_tolerance", 0.25)) * stops,
        widest_turn=_DWB_TURN,
    )


def _mppi(section: _Section) -> Controller:
    critics = {
        name: section.under(name)
        for name in section.names("critics")
        if section.under(name).get("enabled") is not False
    }
    handovers = [
        critics[name].number("threshold_to_consider", default)
        for name, default in {"GoalCritic": 1.4, "PathFollowCritic": 1.4}.items()
        if name in critics
    ]
    if "PathAlignCritic" in critics:  # it is also off while fewer poses than this are left
        handovers.append(critics["PathAlignCritic"].number("offset_from_furthest", 20) * SPACING)
    faces_ahead = "PreferForwardCritic" in critics or (
        "PathAngleCritic" in critics and critics["PathAngleCritic"].number("mode", 0) == 0
    )
    return Controller(
        can_reverse=section.number("vx_min", -0.35) < 0 and not faces_ahead,
        straight_finish=max(handovers, default=0.0),
    )


def _graceful(section: _Section) -> Controller:
    return Controller(can_reverse=section.get("allow_backward") is True)


_CONTROLLERS: dict[str, Callable[[_Section], Controller]] = {
    "RegulatedPurePursuitController": _pure_pursuit,
    "DWBLocalPlanner": _dwb,
    "MPPIController": _mppi,
    "GracefulController": _graceful,
}
