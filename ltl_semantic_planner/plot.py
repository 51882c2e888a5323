"""Pictures of a scene and its plan. Nothing here touches pyplot, so any thread may draw."""

import io
import math
import os
import textwrap
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import ListedColormap, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from ltl_semantic_planner.arrays import Bounds, Floats, Pose
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.scene import Scene, describe_scene
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

_INK, _WALL, _OTHER, _GOAL, _KEEP_OUT = "#17233b", "#6b7280", "#9aa1ab", "#1f9d55", "#dc3b3b"
# Green and red are kept for goals and keep-out regions.
_CLASS_COLOURS = (
    *("#2a6fdb", "#f08c00", "#8e44c9", "#0fa3b1", "#d6459b"),
    *("#8c5a3c", "#b5a300", "#3b3b98", "#6fb7f0", "#f2a0a0"),
)
_MOST_LABELS = 25
_WALL_PIXELS = 2000
_HALO = (withStroke(linewidth=2.5, foreground="white"),)
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def check_destination(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` unless `path` names a picture in a folder that exists."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot save {path}: a picture's name ends in {', '.join(FORMATS)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot save {path}: there is no folder {path.parent}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot save {path}: it is not a regular file")


def save_plot(scenario: Scenario, plan: Plan | None, path: str | os.PathLike[str]) -> None:
    """Save a picture of the scenario, with the plan's path or the reason that it has none.

    Raises:
        InputError: if the file cannot be written.
    """
    check_destination(path)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        _figure(scenario, plan).savefig(
            picture, format=Path(path).suffix[1:].lower(), dpi=150, bbox_inches="tight"
        )
    try:
        Path(path).write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"cannot save {path}: {error.strerror}") from None


def draw(
    axes: Axes,
    scene: Scene,
    world: World,
    plan: Plan | None,
    *,
    start: Pose | None = None,
    view: Bounds | None = None,
    legend: bool = True,
) -> None:
    """Draw walls, regions, landmarks and the path. For an animation, clear the axes first.

    Args:
        start: the robot's pose; by default, the path's first.
        view: the box to show; by default, the world's bounds or all that there is.
        legend: whether to put a legend to the right of the axes.
    """
    poses = plan.poses if plan is not None else np.empty((0, 3))
    if start is None and len(poses):
        start = (poses[0, 0], poses[0, 1], poses[0, 2])
    view = view or _view(scene, world, poses, start)
    keys = [
        *_draw_path(axes, plan, start),
        *_draw_zones(axes, scene, view),
        *_draw_surroundings(axes, world),
        *_draw_landmarks(axes, scene, world.landmarks, plan, view),
    ]
    axes.set(xlim=view[::2], ylim=view[1::2], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_axisbelow(True)
    axes.grid(color="#eceef1", linewidth=0.6)
    axes.tick_params(labelsize=8, color=_OTHER)
    for spine in axes.spines.values():
        spine.set_color(_OTHER)
    if legend and keys:
        _draw_legend(axes, keys)


def _figure(scenario: Scenario, plan: Plan | None) -> Figure:
    world = World.checked(scenario.landmarks, scenario.occupancy, scenario.regions, scenario.bounds)
    try:
        task = Task(scenario.task)
    except TaskError:
        task = None
    scene = describe_scene(scenario.planner, task, world, scenario.delta, plan)
    view = _view(scene, world, plan.poses if plan else np.empty((0, 3)), scenario.start)
    aspect = (view[3] - view[1]) / (view[2] - view[0])
    width = 16.0 if aspect < 0.2 else 9.0
    figure = Figure(figsize=(width, min(max(width * aspect, 1.0), 8.0)))
    axes = figure.add_axes((0, 0, 1, 1), anchor="SW")
    draw(axes, scene, world, plan, start=scenario.start, view=view)

    caption = _wrapped(scenario.task, 3)
    if plan is None:
        headline = f"δ = {scenario.delta}"
    elif plan.ok:
        bound = math.floor(plan.probability_bound * 1e4) / 1e4
        headline = f"{plan.length:.1f} m, probability ≥ {bound:g} (δ = {scenario.delta})"
    else:
        headline = f"{plan.status} (δ = {scenario.delta})"
        caption += _wrapped(plan.message, 4)
    above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", **_LITERAL}
    axes.annotate("\n".join(caption), (0, 1), (0, 7), va="bottom", size=9, color=_WALL, **above)
    colour = _INK if plan is None or plan.ok else _KEEP_OUT
    rise = 14 + 11.5 * len(caption)
    axes.annotate(headline, (0, 1), (0, rise), size=12, weight="bold", color=colour, **above)
    return figure


def _wrapped(text: str, lines: int) -> list[str]:
    return textwrap.wrap(_printable(" ".join(text.split()), 1000), 125, max_lines=lines)


def _printable(text: str, length: int = 28) -> str:
    short = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(each if each.isprintable() else "?" for each in short)


def _view(scene: Scene, world: World, poses: Floats, start: Pose | None) -> Bounds:
    parts = [poses[:, :2], np.array([start[:2]] if start else []).reshape(-1, 2)]
    if world.bounds is not None:
        parts.append(np.reshape(world.bounds, (2, 2)))
    elif world.occupancy is not None:
        parts.append(_free_corners(world.occupancy))
    else:
        parts += [world.landmarks.shapes[:, :2], *world.regions.values()]
        parts += [zone.outline for zone in scene.zones if zone.is_goal]
    points = np.concatenate(parts)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        points = np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    size = float((high - low).max())
    margin = 0.005 * size if world.bounds is not None else max(0.06 * size, 1.0)
    return low[0] - margin, low[1] - margin, high[0] + margin, high[1] + margin


def _grid_to_world(occupancy: OccupancyMap) -> Affine2D:
    x, y, yaw = occupancy.origin
    return Affine2D().scale(occupancy.resolution).rotate(yaw).translate(x, y)


def _free_corners(occupancy: OccupancyMap) -> Floats:
    """Return the corners of the free part: a saved map is often mostly unknown."""
    columns, rows = (np.flatnonzero(~occupancy.blocked.all(axis=axis)) for axis in (0, 1))
    if not len(rows):
        return np.reshape(occupancy.bounds, (2, 2))
    corners = [(u, v) for u in (columns[0], columns[-1] + 1) for v in (rows[0], rows[-1] + 1)]
    return _grid_to_world(occupancy).transform(corners)


_Key = tuple[Artist, str]


def _draw_surroundings(axes: Axes, world: World) -> list[_Key]:
    for name, corners in world.regions.items():
        axes.add_artist(Polygon(corners, fill=False, edgecolor=_WALL, linewidth=0.8, zorder=2))
        x, y = corners.mean(axis=0)
        _label(axes, name, (x, y), (0, 0), ha="center", va="center", style="italic", size=9)
    if world.bounds is not None:
        xmin, ymin, xmax, ymax = world.bounds
        box = Rectangle((xmin, ymin), xmax - xmin, ymax - ymin, fill=False, edgecolor="#d5d9de")
        axes.add_artist(box)
    if world.occupancy is None:
        return []
    walls = world.occupancy.blocked
    height, width = walls.shape
    step = math.ceil(max(height, width) / _WALL_PIXELS)
    for axis in (0, 1) if step > 1 else ():  # a block with any wall is a wall, so thin ones show
        walls = np.logical_or.reduceat(walls, np.arange(0, walls.shape[axis], step), axis=axis)
    axes.imshow(
        walls,
        cmap=ListedColormap([to_rgba(_WALL, 0), to_rgba(_WALL, 0.6)]),
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, walls.shape[1] * step, 0, walls.shape[0] * step),
        transform=_grid_to_world(world.occupancy) + axes.transData,
        zorder=1.5,
    )
    return [(Patch(facecolor=to_rgba(_WALL, 0.6)), "occupied or unknown")]


def _draw_zones(axes: Axes, scene: Scene, view: Bounds) -> list[_Key]:
    centre, reach = _centre_and_reach(view)
    keys: list[_Key] = []
    for is_goal, colour, meaning in ((False, _KEEP_OUT, "keep out"), (True, _GOAL, "goal")):
        for alone in (True, False):
            outlines = [
                zone.outline.clip(centre - reach, centre + reach)
                for zone in scene.zones
                if zone.is_goal == is_goal and (zone.together <= 1) == alone
            ]
            style: dict[str, Any] = {
                "facecolor": to_rgba(colour, 0.13 if alone else 0.0),
                "edgecolor": to_rgba(colour, 0.55),
                "linewidth": 0.7,
            }
            if outlines:
                axes.add_collection(PolyCollection(outlines, zorder=1, **style), autolim=False)
                keys.append((Patch(**style), meaning if alone else f"{meaning} in overlaps"))
    return keys


def _centre_and_reach(view: Bounds) -> tuple[Floats, float]:
    """Return the view's centre, and a size past which shapes are cut: the renderer overflows."""
    low, high = np.reshape(view, (2, 2))
    return (low + high) / 2, 100 * math.dist(low, high)


def _draw_landmarks(
    axes: Axes, scene: Scene, landmarks: LandmarkMap, plan: Plan | None, view: Bounds
) -> list[_Key]:
    if not len(landmarks):
        return []
    classes = [name_key(each.likeliest_class) for each in landmarks]
    in_task = (index for zone in scene.zones for index in landmarks.indices_of(zone.landmark))
    palette = _palette(classes, {classes[index] for index in in_task})
    colours = to_rgba_array([palette.get(each, _OTHER) for each in classes])
    means, (cosines, sines) = landmarks.shapes[:, :2], landmarks.shapes[:, 2:4].T
    centre, reach = _centre_and_reach(view)
    semi_axes = landmarks.shapes[:, 4:] * scene.ellipse_scales[:, None]
    semi_axes = np.minimum(semi_axes, reach + np.hypot(*(means - centre).T)[:, None])
    # A landmark that could be anywhere must not tint the whole picture.
    fills = np.where(semi_axes[:, 1] < reach / 400, 0.35, 0.0)
    ellipses = EllipseCollection(
        2 * semi_axes[:, 0],
        2 * semi_axes[:, 1],
        np.degrees(np.arctan2(sines, cosines)),
        units="xy",
        offsets=means,
        offset_transform=axes.transData,
        facecolors=np.column_stack([colours[:, :3], fills]),
        edgecolors=colours,
        linewidths=0.7,
        zorder=3,
    )
    axes.add_collection(ellipses, autolim=False)
    size = 7 if len(means) < 1000 else 1
    axes.scatter(means[:, 0], means[:, 1], s=size, c=colours, linewidths=0, zorder=3)

    visited = {name for visit in (plan.visits if plan else ()) for name in visit.landmarks}
    for landmark in landmarks:
        if landmark.id and (len(landmarks) <= _MOST_LABELS or landmark.id in visited):
            _label(axes, landmark.id, landmark.mean, (5, 4), size=7.5)
    named = [(colour, landmarks.class_names[key]) for key, colour in palette.items()]
    if len(palette) < len(set(classes)):
        named.append((_OTHER, "other classes"))
    return [(Line2D([], [], color=colour, marker="o", ls=""), name) for colour, name in named]


def _palette(classes: Sequence[str], in_task: set[str]) -> dict[str, str]:
    """Return a colour for each class or, of many, for those that the task involves."""
    counts = Counter(classes)
    chosen = set(counts) if len(counts) <= len(_CLASS_COLOURS) else in_task or set(counts)
    commonest = sorted(chosen, key=lambda key: (-counts[key], key))[: len(_CLASS_COLOURS)]
    return dict(zip(sorted(commonest), _CLASS_COLOURS, strict=False))


def _draw_path(axes: Axes, plan: Plan | None, start: Pose | None) -> list[_Key]:
    keys: list[_Key] = []
    if start is not None:
        style: dict[str, Any] = {"color": _INK, "markeredgecolor": "white", "ls": ""}
        arrow = [(1.0, 0.0), (-0.8, 0.7), (-0.4, 0.0), (-0.8, -0.7), (1.0, 0.0)]
        turned = MarkerStyle(Affine2D().rotate(start[2]).transform(arrow))
        axes.plot(*start[:2], marker=turned, markersize=17, zorder=7, clip_on=False, **style)
        keys.append((Line2D([], [], marker=MarkerStyle(arrow), markersize=13, **style), "start"))
    if plan is None or not len(plan.poses):
        return keys
    halo = [withStroke(linewidth=3.6, foreground="white")]
    axes.plot(*plan.poses[:, :2].T, color=_INK, linewidth=1.8, path_effects=halo, zorder=5)
    numbers: dict[int, list[str]] = {}
    for number, visit in enumerate(plan.visits, 1):
        numbers.setdefault(visit.pose_index, []).append(str(number))
    for index, together in numbers.items():
        axes.annotate(
            ",".join(together),
            (plan.poses[index, 0], plan.poses[index, 1]),
            (-11, -11),
            textcoords="offset points",
            ha="center",
            va="center",
            size=8,
            weight="bold",
            color="white",
            bbox={"boxstyle": "round,pad=0.3,rounding_size=0.6", "fc": _INK, "ec": "white"},
            zorder=8,
        )
    stops = plan.poses[list(numbers), :2]
    axes.plot(*stops.T, "o", color="white", markeredgecolor=_INK, markersize=4.5, zorder=6)
    return [*keys, (Line2D([], [], color=_INK, linewidth=1.8), "path")]


def _label(
    axes: Axes, text: str, point: tuple[float, float], offset: tuple[int, int], **style: Any
) -> None:
    style |= {"color": "#374151", "path_effects": _HALO, "zorder": 4, **_LITERAL}
    axes.annotate(_printable(text), point, offset, textcoords="offset points", **style)


def _draw_legend(axes: Axes, keys: Sequence[_Key]) -> None:
    legend = axes.legend(
        [handle for handle, _ in keys],
        ["-"] * len(keys),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=9,
    )
    # Set afterwards: a legend drops labels that start with _, and reads $ as mathematics.
    for text, (_, name) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=_printable(name), **_LITERAL)
