"""Colours, and text that is drawn exactly as written."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

INK, WALL, OTHER, GOAL, KEEP_OUT = "#17233b", "#6b7280", "#9aa1ab", "#1f9d55", "#dc3b3b"
LAP = "#1f6fd0"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_HALO = (withStroke(linewidth=2.5, foreground="white"),)

Key = tuple[Artist, str]
"""An entry of the legend."""


def printable(text: str, length: int = 28) -> str:
    """Return text cut to a length, with no control characters."""
    short = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(each if each.isprintable() else "?" for each in short)


def label(
    axes: Axes, text: str, point: tuple[float, float], offset: tuple[int, int], **style: Any
) -> None:
    """Write a name `offset` points from a place on the map."""
    style |= {"color": "#374151", "path_effects": _HALO, "zorder": 4, **LITERAL}
    axes.annotate(printable(text), point, offset, textcoords="offset points", **style)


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
