"""Draws one moment of a recorded run."""

import itertools
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon
from PIL import Image

from ltl_semantic_planner.arrays import Bounds
from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.plan import Plan, Status, rounded_down
from ltl_semantic_planner.plot.layers import draw
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.scene import Zone, describe_scene
from ltl_semantic_planner.sim.mapper import Sensor
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.route import Route, Stop, route_at
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.world import World

_INK, _GREY, _FAINT = "#17233b", "#6b7280", "#b4bac3"
_DRIVEN, _REACHED, _KEEP_OUT = "#e8590c", "#1f9d55", "#f3b6b6"
_PANEL = 0.705  # its left edge, as a share of the figure's width
_LISTED_STOPS = 5
_NO_BREAK = "\N{NO-BREAK SPACE}"
_RENAMED = {"start": "robot", "path": "plan", "occupied or unknown": "walls"}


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
        self._view = scenario.bounds or _box_around(recording)

    def snapshot(self, time: float, *, dpi: int) -> Image.Image:
        """Return the picture at a time in simulated seconds."""
        scenario, route = self._scenario, route_at(self._recording, time)
        landmarks = self._recording.maps.until(time)[-1]
        query = Query(
            settings=scenario.planner,
            task=self._task,
            world=World(landmarks, scenario.occupancy, scenario.regions, scenario.bounds),
            start=scenario.start,
            delta=scenario.delta,
        )
        stops = route.stops(query)

        figure = Figure(figsize=(9.6, 6.0), dpi=dpi)
        axes = figure.add_axes((0.06, 0.08, 0.625, 0.8), anchor="NE")
        _draw_map(axes, query, route, stops, self._view)
        self._draw_run(axes, route, stops)
        _gather_legend(figure, axes)
        self._write_panel(figure, time, stops)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _draw_run(self, axes: Axes, route: Route, stops: list[Stop]) -> None:
        axes.plot(*route.driven[:, :2].T, color=_DRIVEN, lw=2.2, zorder=6, label="driven")
        first_plan = self._recording.paths.values[0]
        axes.plot(*first_plan[:, :2].T, "--", color=_FAINT, lw=1.1, zorder=2, label="first plan")
        axes.plot(*self._truth.shapes[:, :2].T, "k+", ms=6, zorder=4, label="true position")
        x, y, _ = route.driven[-1]
        seen = Circle((x, y), Sensor().range, fc="#ecf4fe", ec="#d3e0f5", label="sensor range")
        axes.add_patch(seen).set_zorder(0)
        for number, stop in enumerate(stops, 1):
            axes.annotate(
                str(number), stop.place, (-12, -12), textcoords="offset points", **_badge(stop)
            )

    def _write_panel(self, figure: Figure, time: float, stops: list[Stop]) -> None:
        # A line breaks only before an "&".
        caption = _NO_BREAK.join(self._scenario.task.split()).replace(_NO_BREAK + "&", " &")
        caption = textwrap.fill(caption, 108, max_lines=2)
        _write(figure, 0.06, 0.935, caption, family="monospace", size=9.5, linespacing=1.4)
        _write(figure, _PANEL, 0.86, f"{time - self.beginning:.0f} s", size=15, weight="bold")
        bound = rounded_down((self._recording.bounds.until(time) or [0])[-1], 3)
        promise = f"P(task) ≥ {bound:.3f}" if bound else "no plan"
        _write(figure, _PANEL, 0.81, f"{promise}   (δ = {self._scenario.delta:g})", size=10.5)

        reached = sum(stop.reached for stop in stops)
        first = max(0, min(reached - 1, len(stops) - _LISTED_STOPS))
        for row, stop in enumerate(stops[first : first + _LISTED_STOPS]):
            y = 0.74 - 0.068 * row
            figure.text(_PANEL + 0.012, y, str(first + row + 1), **_badge(stop))
            lines = "\n".join(
                textwrap.shorten(atom, 32, placeholder="…") for atom in stop.atoms[:2]
            )
            _write(figure, _PANEL + 0.035, y, lines, size=9, color=_GREY)


def _draw_map(axes: Axes, query: Query, route: Route, stops: list[Stop], view: Bounds) -> None:
    """Draw every keep-out region, and of the goals only those that the route uses."""
    scene = describe_scene(query.settings, query.task, query.world, query.delta, None)
    used = {(atom, name) for stop in stops for atom in stop.atoms for name in ("", *stop.landmarks)}
    zones = [each for each in scene.zones if not each.is_goal or (each.atom, each.landmark) in used]
    plan = Plan(status=Status.OK, poses=route.ahead)
    x, y, yaw = route.driven[-1].tolist()
    draw(axes, scene._replace(zones=zones), query.world, plan, start=(x, y, yaw), view=view)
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
        handles += filter(None, legend.legend_handles)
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
    return {"bbox": box, "zorder": 8, **style}


def _write(figure: Figure, x: float, y: float, text: str, **style: Any) -> None:
    style.setdefault("color", _INK)
    figure.text(x, y, text, va="center", parse_math=False, **style)


def _box_around(recording: Recording) -> Bounds:
    """Return one view for the whole run, so that an animation holds still."""
    points = np.vstack([recording.trajectory, *recording.paths.values])[:, :2]
    (xmin, ymin), (xmax, ymax) = points.min(axis=0), points.max(axis=0)
    edge = Sensor().range
    return xmin - edge, ymin - edge, xmax + edge, ymax + edge
