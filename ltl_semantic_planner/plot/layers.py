"""Drawing a scene and its plan on Matplotlib axes."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from ltl_semantic_planner.arrays import Bools, Bounds, Floats, Pose
from ltl_semantic_planner.atoms.facing import Facing
from ltl_semantic_planner.overlay import motion
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.plot.landmarks import draw_landmarks
from ltl_semantic_planner.plot.site import draw_site
from ltl_semantic_planner.plot.style import (
    GOAL,
    INK,
    KEEP_OUT,
    LAP,
    OTHER,
    VISIT_LABEL,
    WALL,
    Key,
    draw_legend,
    separate_labels,
)
from ltl_semantic_planner.plot.view import centre_and_reach, fitted_view, grid_to_world
from ltl_semantic_planner.scene import Scene
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World

_WALL_PIXELS = 2000
_CAMERA = "#e8590c"


def draw(
    axes: Axes,
    scene: Scene,
    world: World,
    plan: Plan | None,
    *,
    start: Pose | None = None,
    view: Bounds | None = None,
    legend: bool = True,
    to_come: Collection[str] = (),
) -> None:
    """Draw walls, regions, landmarks and the path. For an animation, clear the axes first.

    Args:
        start: the robot's pose; by default, the path's first.
        view: the box to show; by default, the world's bounds or all that there is.
        legend: whether to put a legend to the right of the axes.
        to_come: the keys of the classes in later frames, so that each keeps its colour.
    """
    poses = plan.poses if plan is not None else np.empty((0, 3))
    if start is None and len(poses):
        start = (poses[0, 0], poses[0, 1], poses[0, 2])
    view = view or fitted_view(scene, world, poses, start)
    keys = [
        *_draw_path(axes, plan, start),
        *_draw_motion(axes, scene.settings, plan, start, view),
        *_draw_zones(axes, scene, view),
        *draw_site(axes, world, scene.settings, view),
        *_draw_surroundings(axes, world),
        *draw_landmarks(axes, scene, world.landmarks, plan, view, to_come),
    ]
    axes.set(xlim=view[::2], ylim=view[1::2], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_axisbelow(True)
    axes.grid(color="#eceef1", linewidth=0.6)
    axes.tick_params(labelsize=8, color=OTHER)
    for spine in axes.spines.values():
        spine.set_color(OTHER)
    separate_labels(axes, start)
    if legend and keys:
        draw_legend(axes, keys)


def _draw_surroundings(axes: Axes, world: World) -> list[Key]:
    if world.bounds is not None:
        xmin, ymin, xmax, ymax = world.bounds
        box = Rectangle((xmin, ymin), xmax - xmin, ymax - ymin, fill=False, edgecolor="#d5d9de")
        axes.add_artist(box)
    if world.occupancy is None:
        return []
    occupancy = world.occupancy.interpreted(allow_unknown=False)
    keys: list[Key] = []
    for cells, opacity, meaning in (
        (occupancy.blocked & ~occupancy.unknown, 0.6, "occupied"),
        (occupancy.unknown, 0.18, "unknown"),
    ):
        if cells.any():
            _draw_cells(axes, occupancy, cells, opacity)
            keys.append((Patch(facecolor=to_rgba(WALL, opacity)), meaning))
    return keys


def _draw_cells(axes: Axes, occupancy: OccupancyMap, cells: Bools, opacity: float) -> None:
    step = math.ceil(max(cells.shape) / _WALL_PIXELS)
    for axis in (0, 1) if step > 1 else ():  # a block with any wall is a wall, so thin ones show
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], step), axis=axis)
    axes.imshow(
        cells,
        cmap=ListedColormap([to_rgba(WALL, 0), to_rgba(WALL, opacity)]),
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, cells.shape[1] * step, 0, cells.shape[0] * step),
        transform=grid_to_world(occupancy) + axes.transData,
        zorder=1.5,
    )


def _draw_zones(axes: Axes, scene: Scene, view: Bounds) -> list[Key]:
    centre, reach = centre_and_reach(view)
    keys: list[Key] = []
    for is_goal, colour, meaning in ((False, KEEP_OUT, "keep out"), (True, GOAL, "goal")):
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


def _draw_motion(
    axes: Axes, settings: Settings, plan: Plan | None, start: Pose | None, view: Bounds
) -> list[Key]:
    """Draw the direction of travel, the body at the start and at each visit, and the camera."""

    def fill(polygons: Floats, **style: Any) -> None:
        axes.add_collection(PolyCollection(list(polygons), **style), autolim=False)

    size, keys = max(view[2] - view[0], view[3] - view[1], 1e-3), list[Key]()
    poses, visits = (plan.poses, plan.visits) if plan else (np.empty((0, 3)), ())
    if len(poses) > 1:
        arrows = motion.arrowheads(motion.travel_arrows(poses, size / 9), size / 65)
        fill(arrows, facecolor=INK, edgecolor="white", linewidth=0.4, zorder=5.8)
    stops = np.vstack([[start] if start else poses[:0], poses[[e.pose_index for e in visits]]])
    if len(stops) and np.ptp(outlines := motion.bodies(settings, stops), axis=1).max() > size / 80:
        body: dict[str, Any] = {"facecolor": to_rgba(INK, 0.08), "edgecolor": INK, "lw": 0.6}
        fill(outlines, zorder=4.5, **body)
        keys.append((Patch(**body), "body"))
    if looks := [each.pose_index for each in visits if each.atom.startswith(Facing.keyword)]:
        camera: dict[str, Any] = {"facecolor": to_rgba(_CAMERA, 0.55), "lw": 0}
        fill(motion.camera_views(settings, poses[looks], size / 35), zorder=4.6, **camera)
        keys.append((Patch(**camera), "camera"))
    return keys


def _draw_path(axes: Axes, plan: Plan | None, start: Pose | None) -> list[Key]:
    keys: list[Key] = []
    if start is not None:
        style: dict[str, Any] = {"color": INK, "markeredgecolor": "white", "ls": ""}
        arrow = [(1.0, 0.0), (-0.8, 0.7), (-0.4, 0.0), (-0.8, -0.7), (1.0, 0.0)]
        turned = MarkerStyle(Affine2D().rotate(start[2]).transform(arrow))
        axes.plot(*start[:2], marker=turned, markersize=17, zorder=7, clip_on=False, **style)
        keys.append((Line2D([], [], marker=MarkerStyle(arrow), markersize=13, **style), "start"))
    if plan is None or not len(plan.poses):
        return keys
    halo = [withStroke(linewidth=3.6, foreground="white")]
    axes.plot(*plan.poses[:, :2].T, color=INK, linewidth=1.8, path_effects=halo, zorder=5)
    if plan.cycle_start is not None:
        lap = plan.poses[plan.cycle_start :, :2]
        axes.plot(*lap.T, color=LAP, linewidth=2.4, zorder=5.2)
        keys.append((Line2D([], [], color=LAP, linewidth=2.4), "lap, repeated"))
    if plan.promise_from:
        lead_out = plan.poses[: plan.promise_from + 1, :2]
        axes.plot(*lead_out.T, color=KEEP_OUT, linewidth=2.4, zorder=5.5)
        keys.append((Line2D([], [], color=KEEP_OUT, linewidth=2.4), "lead-out"))
    numbers: dict[tuple[float, float], list[str]] = {}
    for number, visit in enumerate(plan.visits, 1):
        x, y, _ = plan.poses[visit.pose_index].tolist()
        numbers.setdefault((x, y), []).append(str(number))
    for place, together in numbers.items():
        axes.annotate(
            ",".join(together),
            place,
            (-11, -11),
            textcoords="offset points",
            ha="center",
            va="center",
            size=8,
            weight="bold",
            color="white",
            bbox={"boxstyle": "round,pad=0.3,rounding_size=0.6", "fc": INK, "ec": "white"},
            zorder=8,
            gid=VISIT_LABEL,
        )
    stops = np.reshape(list(numbers), (-1, 2))
    axes.plot(*stops.T, "o", color="white", markeredgecolor=INK, markersize=4.5, zorder=6)
    return [*keys, (Line2D([], [], color=INK, linewidth=1.8), "path")]
