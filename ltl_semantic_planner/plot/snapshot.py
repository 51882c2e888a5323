"""Draws one moment of a recorded run."""

import itertools
import math
import textwrap
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Wedge
from PIL import Image

from ltl_semantic_planner.arrays import Bounds
from ltl_semantic_planner.files.scenario import Scenario, world_of_scenario
from ltl_semantic_planner.plan import Plan, Status, rounded_down
from ltl_semantic_planner.plot.layers import draw
from ltl_semantic_planner.plot.style import VISIT_LABEL, separate_labels
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.scene import Zone, describe_scene
from ltl_semantic_planner.sim.mapper import Sensor
from ltl_semantic_planner.sim.recording import Looking, Recording, Stop
from ltl_semantic_planner.sim.route import Route, route_at
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap

_INK, _GREY, _FAINT = "#17233b", "#6b7280", "#b4bac3"
_DRIVEN, _REACHED, _KEEP_OUT = "#e8590c", "#1f9d55", "#f3b6b6"
_COVERED, _VIEWPOINT = "#cdeeea", "#0b8f82"
_PANEL = 0.705  # its left edge, as a share of the figure's width
_LISTED_STOPS = 5
_NO_BREAK = "\N{NO-BREAK SPACE}"
_RENAMED = {"start": "robot", "path": "path ahead", "occupied": "wall"}


class Camera:
    """Shows the map and the plan as the robot knew them, over the true landmarks.

    Attributes:
        beginning: the time of the first plan.
        end: the time of the last pose.
    """

    def __init__(self, scenario: Scenario, truth: LandmarkMap, recording: Recording) -> None:
        self.beginning, self.end = recording.paths.times[0], recording.now
        self._scenario, self._truth, self._recording = scenario, truth, recording
        self._task = Task(scenario.task)
        self._has_looked = any(recording.looks.values)
        walls = scenario.occupancy if self._has_looked else None
        self._view = scenario.bounds or (walls.bounds if walls else _box_around(recording))

    def snapshot(self, time: float, *, dpi: int) -> Image.Image:
        """Return the picture at a time in simulated seconds."""
        scenario, route = self._scenario, route_at(self._recording, time)
        landmarks = self._recording.maps.until(time)[-1]
        walls, looking = self._walls_at(time), self._recording.looks.at(time)
        world = replace(world_of_scenario(scenario), landmarks=landmarks, occupancy=walls)
        problem = Problem.of(
            settings=scenario.planner,
            task=self._task,
            world=world.interpreted(scenario.planner),
            start=scenario.start,
            delta=scenario.delta,
        )
        stops = looking.stops if looking else route.stops(problem)

        figure = Figure(figsize=(9.6, 6.0), dpi=dpi)
        axes = figure.add_axes((0.06, 0.08, 0.625, 0.8), anchor="NE")
        _draw_map(axes, self._task, problem, route, stops, self._view, self._truth.class_names)
        self._draw_run(axes, route, stops)
        if self._has_looked:
            self._draw_looking(axes, time, looking)
        separate_labels(axes, tuple(route.driven[-1]))
        _gather_legend(figure, axes)
        self._write_panel(figure, time, stops, looking)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _walls_at(self, time: float) -> OccupancyMap | None:
        """Return the robot's grid, with unknown cells where it has yet to grow."""
        whole, grids = self._scenario.occupancy, self._recording.grids.until(time)
        if not (whole and grids):
            return whole
        return within_extent_of(whole, grids[-1])

    def _draw_looking(self, axes: Axes, time: float, looking: Looking | None) -> None:
        covered = self._recording.covered.at(time)
        floor = PolyCollection([] if covered is None else list(covered), label="covered")
        floor.set(facecolor=_COVERED, linewidth=0, antialiased=False, zorder=0.1)
        axes.add_collection(floor, autolim=False)
        place = np.reshape(looking.viewpoint[:2] if looking else [], (-1, 2)).T
        axes.plot(*place, "o", ms=11, mfc="none", mec=_VIEWPOINT, mew=2.2, label="viewpoint")

    def _draw_run(self, axes: Axes, route: Route, stops: list[Stop]) -> None:
        axes.plot(*route.driven[:, :2].T, color=_DRIVEN, lw=2.2, zorder=6, label="driven")
        if not self._has_looked:
            first = self._recording.paths.values[0]
            axes.plot(*first[:, :2].T, "--", color=_FAINT, lw=1.1, zorder=2, label="first plan")
        axes.plot(*self._truth.shapes[:, :2].T, "k+", ms=6, zorder=4, label="true position")
        (x, y, yaw), settings = route.driven[-1], self._scenario.planner
        reach = settings.sensor_range if settings.explores else Sensor().range
        half = min(settings.field_of_view / 2, math.pi) if settings.explores else math.pi
        aim = yaw + settings.camera_yaw
        seen = Wedge((x, y), reach, *np.degrees([aim - half, aim + half]), label="sensor range")
        seen.set(fc="#ecf4fe", ec=_FAINT if self._has_looked else "#d3e0f5")
        seen.set_fill(not self._has_looked)
        axes.add_patch(seen).set_zorder(0.2)
        for number, stop in enumerate(stops, 1):
            axes.annotate(
                str(number), stop.place, (-12, -12), textcoords="offset points", **_badge(stop)
            )

    def _write_panel(
        self, figure: Figure, time: float, stops: list[Stop], looking: Looking | None
    ) -> None:
        # A line breaks only before an "&".
        caption = _NO_BREAK.join(self._scenario.task.split()).replace(_NO_BREAK + "&", " &")
        caption = textwrap.fill(caption, 108, max_lines=2)
        _write(figure, 0.06, 0.935, caption, family="monospace", size=9.5, linespacing=1.4)
        _write(figure, _PANEL, 0.86, f"{time - self.beginning:.0f} s", size=15, weight="bold")
        bound = rounded_down((self._recording.bounds.until(time) or [0])[-1], 3)
        promise = f"P(task) ≥ {bound:.3f}" if bound else "no plan" + " yet" * bool(looking)
        _write(figure, _PANEL, 0.81, f"{promise}   (δ = {self._scenario.delta:g})", size=10.5)

        listed = 2 if looking else _LISTED_STOPS
        if looking:
            said = textwrap.wrap(f"Going to {looking.subject}", 32, max_lines=2)
            said += textwrap.wrap(f"({looking.reason})", 32, max_lines=4)
            y = 0.765 - 0.068 * min(len(stops), listed)
            _write(figure, _PANEL, y, "\n".join(said), size=10, color=_VIEWPOINT, va="top")
        reached = sum(stop.reached for stop in stops)
        first = max(0, min(reached - 1, len(stops) - listed))
        for row, stop in enumerate(stops[first : first + listed]):
            y = 0.74 - 0.068 * row
            figure.text(_PANEL + 0.012, y, str(first + row + 1), **_badge(stop))
            lines = "\n".join(
                textwrap.shorten(atom, 32, placeholder="…") for atom in stop.atoms[:2]
            )
            _write(figure, _PANEL + 0.035, y, lines, size=9, color=_GREY)


def _draw_map(
    axes: Axes,
    task: Task,
    problem: Problem,
    route: Route,
    stops: list[Stop],
    view: Bounds,
    classes: Collection[str],
) -> None:
    """Draw every keep-out region, and of the goals only those that the route uses."""
    scene = describe_scene(problem.settings, task, problem.world, problem.delta, None)
    used = {(atom, name) for stop in stops for atom in stop.atoms for name in ("", *stop.landmarks)}
    zones = [each for each in scene.zones if not each.is_goal or (each.atom, each.landmark) in used]
    plan = Plan(status=Status.OK, poses=route.ahead)
    x, y, yaw = route.driven[-1].tolist()
    scene = scene._replace(zones=zones)
    draw(axes, scene, problem.world, plan, start=(x, y, yaw), view=view, to_come=classes)
    _fill_overlaps(axes, [each for each in zones if not each.is_goal and each.together == 2])


def _fill_overlaps(axes: Axes, zones: list[Zone]) -> None:
    boxes = [(each.outline.min(axis=0), each.outline.max(axis=0), each) for each in zones]
    for (low, high, one), (other_low, other_high, other) in itertools.combinations(boxes, 2):
        if one.atom == other.atom and (low < other_high).all() and (other_low < high).all():
            overlap = axes.add_artist(Polygon(one.outline, fc=_KEEP_OUT, zorder=0.8))
            overlap.set_clip_path(Polygon(other.outline, transform=axes.transData))


def _gather_legend(figure: Figure, axes: Axes) -> None:
    """Move the plot's legend to the foot of the panel, and add the run's own entries."""
    handles, names = axes.get_legend_handles_labels()
    if legend := axes.get_legend():
        name = "legend_handles" if hasattr(legend, "legend_handles") else "legendHandles"  # in 3.6
        handles += filter(None, getattr(legend, name))
        names += [_RENAMED.get(each.get_text(), each.get_text()) for each in legend.get_texts()]
        legend.remove()
    gathered = figure.legend(
        handles,
        names,
        loc="lower left",
        bbox_to_anchor=(_PANEL - 0.01, 0.065),
        ncols=2,
        columnspacing=0.8,
        handlelength=1.5,
        frameon=False,
        fontsize=8.5,
    )
    for text in gathered.get_texts():
        text.set_parse_math(False)


def _badge(stop: Stop) -> dict[str, Any]:
    box = {"boxstyle": "circle,pad=0.25", "fc": _REACHED if stop.reached else _INK, "ec": "white"}
    style = {"ha": "center", "va": "center", "size": 9, "weight": "bold", "color": "white"}
    return {"bbox": box, "zorder": 8, "gid": VISIT_LABEL, **style}


def _write(figure: Figure, x: float, y: float, text: str, **style: Any) -> None:
    style = {"color": _INK, "va": "center", **style}
    figure.text(x, y, text, parse_math=False, **style)


def _box_around(recording: Recording) -> Bounds:
    """Return one view for the whole run, so that an animation holds still."""
    points = np.vstack([recording.trajectory, *recording.paths.values])[:, :2]
    (xmin, ymin), (xmax, ymax) = points.min(axis=0), points.max(axis=0)
    edge = Sensor().range
    return xmin - edge, ymin - edge, xmax + edge, ymax + edge


def within_extent_of(whole: OccupancyMap, grid: OccupancyMap) -> OccupancyMap:
    """Return the grid's cells, padded with unknown ones or cut to cover what `whole` covers."""
    shape = np.round(np.multiply(whole.blocked.shape, whole.resolution / grid.resolution))
    blocked, unknown = np.ones((2, *np.maximum(shape, 1).astype(int)), dtype=bool)
    shift = complex(*grid.origin[:2]) - complex(*whole.origin[:2])
    shift *= np.exp(-1j * whole.origin[2]) / grid.resolution
    # A lidar's grid has a rim of one cell beyond the true one, where a beam has left that.
    rows, columns = np.indices(grid.blocked.shape)
    rows, columns = rows + round(shift.imag), columns + round(shift.real)
    own = (rows >= 0) & (rows < len(blocked)) & (columns >= 0) & (columns < blocked.shape[1])
    blocked[rows[own], columns[own]] = grid.blocked[own]
    unknown[rows[own], columns[own]] = grid.unknown[own]
    return OccupancyMap(
        blocked=blocked, unknown=unknown, resolution=grid.resolution, origin=whole.origin
    )
