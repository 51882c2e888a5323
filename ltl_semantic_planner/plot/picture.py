"""A captioned picture of a scenario, saved to a file."""

import contextlib
import io
import os
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.files.scenario import Scenario, world_of_scenario
from ltl_semantic_planner.plan import Plan, rounded_down
from ltl_semantic_planner.plot.layers import draw
from ltl_semantic_planner.plot.style import INK, KEEP_OUT, LITERAL, WALL, printable
from ltl_semantic_planner.plot.view import fitted_view
from ltl_semantic_planner.scene import describe_scene
from ltl_semantic_planner.task.task import Task

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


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
    if plan is None:
        headline = f"δ = {scenario.delta}"
    elif plan.ok:
        bound = rounded_down(plan.probability_bound, 4)
        headline = f"{plan.length:.1f} m, probability ≥ {bound:g} (δ = {scenario.delta})"
    else:
        headline = f"{plan.status} (δ = {scenario.delta})"
    save_figure(captioned_figure(scenario, plan, headline)[0], path)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save a figure in the format that the name says, or raise `InputError`."""
    picture = io.BytesIO()
    with _without_font_warnings():
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=150, bbox_inches="tight")
    try:
        Path(path).write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"cannot save {path}: {error.strerror}") from None


@contextlib.contextmanager
def _without_font_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


@_without_font_warnings()
def captioned_figure(scenario: Scenario, plan: Plan | None, headline: str) -> tuple[Figure, Axes]:
    """Return the scenario and its plan, under a headline and the task."""
    world = world_of_scenario(scenario)
    world = world.interpreted(scenario.planner)
    try:
        task = Task(scenario.task)
    except TaskError:
        task = None
    scene = describe_scene(scenario.planner, task, world, scenario.delta, plan)
    view = fitted_view(scene, world, plan.poses if plan else np.empty((0, 3)), scenario.start)
    aspect = (view[3] - view[1]) / (view[2] - view[0])
    width = 16.0 if aspect < 0.2 else 9.0
    figure = Figure(figsize=(width, min(max(width * aspect, 1.0), 8.0)))
    axes = figure.add_axes((0, 0, 1, 1), anchor="SW")
    draw(axes, scene, world, plan, start=scenario.start, view=view)

    caption = _wrapped(scenario.task, 3)
    if plan and not plan.ok:
        caption += _wrapped(plan.message, 4)
    above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", **LITERAL}
    axes.annotate("\n".join(caption), (0, 1), (0, 7), va="bottom", size=9, color=WALL, **above)
    colour = INK if plan is None or plan.ok else KEEP_OUT
    rise = 14 + 11.5 * len(caption)
    axes.annotate(headline, (0, 1), (0, rise), size=12, weight="bold", color=colour, **above)
    return figure, axes


def _wrapped(text: str, lines: int) -> list[str]:
    return textwrap.wrap(printable(" ".join(text.split()), 1000), 125, max_lines=lines)
