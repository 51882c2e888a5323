"""Colours, and text that is drawn exactly as written."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from ltl_semantic_planner.overlay.labels import LabelBox, spread_out

INK, WALL, OTHER, GOAL, KEEP_OUT = "#17233b", "#6b7280", "#9aa1ab", "#1f9d55", "#dc3b3b"
LAP = "#1f6fd0"
VISIT_LABEL, REGION_LABEL, LANDMARK_LABEL = "visit", "region", "landmark"
"""The `gid` of each kind of label, in the order in which they get room."""
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_HALO = (withStroke(linewidth=2.5, foreground="white"),)

Key = tuple[Artist, str]
"""An entry of the legend."""


def printable(text: str, length: int = 28) -> str:
    """Return text cut to a length, with no control characters."""
    short = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(each if each.isprintable() else "?" for each in short)


def label(
    axes: Axes,
    lines: Sequence[str],
    point: tuple[float, float],
    offset: tuple[int, int],
    **style: Any,
) -> None:
    """Write a name `offset` points from a place on the map."""
    style |= {"color": "#374151", "path_effects": _HALO, "zorder": 6.5, **LITERAL}
    text = "\n".join(map(printable, lines))
    axes.annotate(text, point, offset, textcoords="offset points", **style)


def separate_labels(axes: Axes, robot: tuple[float, ...] | None) -> None:
    """Move the labels off each other and the robot, or else hide them. The view must be final."""
    axes.apply_aspect()
    left, right, bottom, top = (*axes.get_xlim(), *axes.get_ylim())
    labels = [
        each
        for kind in (VISIT_LABEL, REGION_LABEL, LANDMARK_LABEL)
        for each in axes.texts
        if isinstance(each, Annotation) and each.get_gid() == kind and each.get_visible()
        if left <= each.xy[0] <= right and bottom <= each.xy[1] <= top
    ]
    point, boxes = axes.figure.dpi / 72, []
    if robot:
        x, y = axes.transData.transform(robot[:2])
        boxes.append(LabelBox(x, y, 14 * point, 14 * point))
    for each in labels:
        box = each.get_window_extent().padded(point * (3 if each.get_bbox_patch() else 0.5))
        x, y = box.get_points().mean(axis=0)
        boxes.append(LabelBox(x, y, box.width, box.height))
    for each, shift in zip(labels, spread_out(boxes)[bool(robot) :], strict=True):
        if shift is None:
            each.set_visible(False)
        else:
            each.xyann = tuple(each.xyann + shift / point)


def draw_legend(axes: Axes, keys: Sequence[Key]) -> None:
    """Put the legend to the right of the axes."""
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
        text.set(text=printable(name), **LITERAL)
