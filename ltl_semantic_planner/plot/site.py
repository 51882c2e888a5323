"""Regions, their rules, Nav2's masks and what a metre costs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from ltl_semantic_planner.arrays import Bounds, Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.overlay import site
from ltl_semantic_planner.overlay.motion import arrowheads
from ltl_semantic_planner.plot.style import KEEP_OUT, REGION_LABEL, WALL, Key, label, printable
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.walls import wall_clearances
from ltl_semantic_planner.world.world import World

_COST, _SLOW, _ONE_WAY = "#e0a100", "#4f9be8", "#8a6fc9"
_DARKEST, _DEAREST = 0.5, 10.0  # the opacity of this cost of a metre, and of any above it
_COST_SAMPLES = 60_000
_SLOW_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": to_rgba(_SLOW, 0.45), "lw": 0}
_SLOW_STYLE["hatch"] = "///"
_MASK_STYLE: dict[str, Any] = {"facecolor": to_rgba(KEEP_OUT, 0.2), "lw": 0, "hatch": "xxxx"}
_MASK_STYLE["edgecolor"] = to_rgba(KEEP_OUT, 0.7)


def draw_site(axes: Axes, world: World, settings: Settings, view: Bounds) -> list[Key]:
    """Draw the regions and all of a site's rules, and return a key for each kind that it has."""
    rules = {each.name: site.rules_in_words(each) for each in world.zones}
    for name, corners in world.regions.items():
        axes.add_artist(Polygon(corners, fill=False, edgecolor=WALL, linewidth=0.8, zorder=2))
        _write(axes, [printable(name), rules.get(name, "")], corners.mean(axis=0).tolist())
    keys = _draw_costs(axes, world, settings, view)
    slow = [each.corners for each in world.zones if math.isfinite(each.max_speed)]
    for mask in world.speed_limits:
        for speed, rectangles in site.slow_areas(mask, settings.speed_scale):
            slow += list(rectangles)
            _write(axes, [site.speed_in_words(speed)], site.label_place(rectangles))
    keys += _fill(axes, slow, _SLOW_STYLE, "speed limit")
    forbidden = [each for mask in world.keep_out for each in site.keep_out_area(mask)]
    keys += _fill(axes, forbidden, _MASK_STYLE, "keep-out mask")
    lanes = [site.one_way_arrows(each) for each in world.zones if each.one_way is not None]
    if _fill(axes, [e for lane in lanes for e in arrowheads(*lane)], {"fc": _ONE_WAY, "lw": 0}, ""):
        keys.append((Line2D([], [], color=_ONE_WAY, marker=">", ls=""), "one way"))
    return keys


def _draw_costs(axes: Axes, world: World, settings: Settings, view: Bounds) -> list[Key]:
    """Regions are polygons, so that their edges are sharp, and the other costs an image."""
    dear = [each for each in world.zones if each.cost > 1]
    for zone in dear:
        colour = to_rgba(_COST, _DARKEST * float(_shade(np.array(zone.cost))))
        axes.add_artist(Polygon(zone.corners, facecolor=colour, linewidth=0, zorder=0.6))
    has_field = bool(settings.costs or (settings.clearance and world.obstacles))
    if has_field and (costs := _sampled_costs(world, settings, view)) is not None:
        colours = [to_rgba(_COST, 0), to_rgba(_COST, _DARKEST)]
        axes.imshow(
            _shade(costs),
            cmap=LinearSegmentedColormap.from_list("cost", colours),
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(view[0], view[2], view[1], view[3]),
            interpolation="bilinear",
            zorder=0.5,
        )
    return [(Patch(facecolor=to_rgba(_COST, 0.3)), "dearer floor")] * bool(dear or has_field)


def _sampled_costs(world: World, settings: Settings, view: Bounds) -> Floats | None:
    (left, bottom, right, top), others = view, replace(world, zones=())
    size = math.sqrt((right - left) * (top - bottom) / _COST_SAMPLES)
    xs, ys = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for low, high in ((left, right), (bottom, top))
        for count in [int(np.clip((high - low) / max(size, 1e-9), 1, 2000))]
    )
    try:
        about: dict[str, Any] = {"task": Task("true"), "start": (0.0, 0.0, 0.0), "delta": 0.5}
        costs = Problem.of(settings=settings, world=others, **about).costs
        points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        is_floor = wall_clearances(world.obstacles, np.hstack([points, points]), size) > 0
        return np.where(is_floor, costs.per_metre(points), 1.0).reshape(len(ys), len(xs))
    except InputError:  # a user's cost has failed, and the caption says so
        return None


def _shade(costs: Floats) -> Floats:
    shades: Floats = np.log(costs.clip(1, _DEAREST)) / math.log(_DEAREST)
    return shades


def _fill(axes: Axes, polygons: list[Floats], style: dict[str, Any], meaning: str) -> list[Key]:
    if not polygons:
        return []
    axes.add_collection(PolyCollection(polygons, zorder=1.2, **style), autolim=False)
    return [(Patch(**style), meaning)]


def _write(axes: Axes, lines: list[str], place: Any) -> None:
    style = {"ha": "center", "va": "center", "style": "italic", "size": 9}
    label(axes, [*filter(None, lines)], tuple(place), (0, 0), gid=REGION_LABEL, **style)
