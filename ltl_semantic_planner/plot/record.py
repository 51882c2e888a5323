"""The picture of a recorded mission."""

import os

import numpy as np
from matplotlib.lines import Line2D

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.trajectory import Visit
from ltl_semantic_planner.plan import Plan, Status
from ltl_semantic_planner.plot.picture import captioned_figure, save_figure
from ltl_semantic_planner.plot.style import KEEP_OUT, OTHER, Key, draw_legend
from ltl_semantic_planner.records.record import Record
from ltl_semantic_planner.verify import Verification

_REPLAN = "#e8590c"


def save_record_plot(
    record: Record, judged: Verification | None, path: str | os.PathLike[str]
) -> None:
    """Save the track on the last map, with the plans, the replans and where a rule was broken."""
    if record.scenario is None:
        raise InputError("there is nothing to draw, as the planner never had both a map and a pose")
    track, events = record.track, [each for each in record.events if each.poses]
    visits = tuple(Visit(e.poses - 1, e.text, ()) for e in events if e.kind == "visit")
    results = [each.text.partition(":")[0] for each in record.events if each.kind == "result"]
    driven = Plan(status=Status.OK, poses=track, visits=visits)
    headline = (
        f"{np.hypot(*np.diff(track[:, :2].T)).sum():.1f} m driven: {(results or ['no result'])[-1]}"
    )
    figure, axes = captioned_figure(record.scenario, driven, headline)
    keys: list[Key] = []
    if legend := axes.get_legend():
        names = [each.get_text() for each in legend.get_texts()]
        names = ["track" if each == "path" else each for each in names]
        keys = [(e, name) for e, name in zip(legend.legend_handles, names, strict=True) if e]
    for poses in record.paths:
        axes.plot(*poses[:, :2].T, "--", color=OTHER, lw=0.8, zorder=4, scalex=False, scaley=False)
    if record.paths:
        keys.append((Line2D([], [], ls="--", color=OTHER, lw=0.8), "planned"))
    replans = [track[each.poses - 1, :2] for each in events if each.kind == "replan"]
    # Every path takes some risk, so only a rule that fails more often than delta allows is marked.
    allowed = (1 - record.scenario.delta) * (judged.samples if judged else 0)
    faults = [each for each in judged.faults if each.failures > allowed] if judged else []
    broken = [each.position for each in faults if each.position]
    for name, places, marker, colour in (
        ("replan", replans, "D", _REPLAN),
        ("rule broken", broken, "X", KEEP_OUT),
    ):
        if places:
            (line,) = axes.plot(*np.transpose(places), marker, color=colour, mec="white", ms=8)
            line.set_zorder(7.5)
            keys.append((line, name))
    draw_legend(axes, keys)
    save_figure(figure, path)
