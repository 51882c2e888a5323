"""The robot, its way and the state of its task as RViz markers."""

import textwrap
from collections.abc import Iterator

import numpy as np

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.events import Code
from ltl_semantic_planner.execution.report import Report, State
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.overlay import motion
from ltl_semantic_planner.plan import rounded_down
from ltl_semantic_planner.ros.planner.markers import parts
from ltl_semantic_planner.ros.planner.markers.parts import ComponentDfa, rgba
from ltl_semantic_planner.ros.planner.markers.scene import stops_of
from ltl_semantic_planner.settings import Settings

_VIEW, _ARROW, _ARROW_SPACING = 0.6, 0.35, 2.0  # metres
_MOST_ARROWS = 50
_COLUMNS = (50, 100)  # the fewest and the most
_MOST_LETTERS = 400  # of a paragraph
_LETTER, _LETTER_WIDTH = 0.36, 0.14  # metres
_REACH = np.array([9.0, 11.0])  # metres from the robot, so that a large map's caption stays in view
_STATE_COLOURS = {
    State.ACTIVE: parts.BLUE,
    State.DONE: parts.GREEN,
    State.PAUSED: parts.YELLOW,
    State.LOOKING: parts.CYAN,
}


def robot_parts(pose: Pose, settings: Settings) -> Iterator[ComponentDfa]:
    """Yield the robot's body, an arrowhead for its heading, and its camera's direction."""
    radius, poses = max(settings.radius, 0.05), np.array([pose])
    if settings.outline is None:
        yield parts.disc("robot", pose, (2 * radius, 2 * radius), rgba(parts.ORANGE), 0.12)
    else:
        yield parts.outline(
            "robot", motion.bodies(settings, poses)[0], 0.05, rgba(parts.ORANGE), 0.12
        )
        radius = float(np.ptp(settings.outline, axis=0).min()) / 2
    view = motion.camera_views(settings, poses, radius + _VIEW)[0]
    yield parts.triangles("camera", view, rgba(parts.YELLOW, 0.4), 0.1)
    colour = rgba("202020" if settings.outline is None else parts.ORANGE)
    arrowhead = ((0.95, 0.0), (-0.4, 0.55), (-0.4, -0.55))
    corners = np.array([compose(pose, (radius * x, radius * y, 0.0)) for x, y in arrowhead])
    yield parts.triangles("robot", corners, colour, 0.15)


def way_parts(track: Floats, ahead: Floats, lap: Floats) -> Iterator[ComponentDfa]:
    """Yield the track that has been driven, the path that has not, and a patrol's lap."""
    if len(lap) > 1:
        yield parts.line("lap", lap, 0.14, rgba(parts.GREEN), 0.05)
    if len(track) > 1:
        yield parts.line("track", track, 0.04, rgba(parts.GREY), 0.04)
    if len(ahead) > 1:
        yield parts.line("path_ahead", ahead, 0.07, rgba(parts.BLUE), 0.06)
        if len(arrows := motion.travel_arrows(ahead, _ARROW_SPACING)[:_MOST_ARROWS]):
            corners = motion.arrowheads(arrows, _ARROW).reshape(-1, 2)
            yield parts.triangles("direction", corners, rgba(parts.BLUE), 0.07)


def caption_parts(
    report: Report, places: Floats, centre: tuple[float, float]
) -> Iterator[ComponentDfa]:
    """Yield the caption, above the places that are near the centre and about as wide as they."""
    near = np.vstack([places, centre]).clip(centre - _REACH, centre + _REACH)
    x, y = float(near[:, 0].min() + near[:, 0].max()) / 2, float(near[:, 1].max()) + 1.2
    columns = int(np.clip(np.ptp(near[:, 0]) / _LETTER_WIDTH, *_COLUMNS))
    for words, colour in reversed(list(_paragraphs(report, columns))):
        height = _LETTER * (words.count("\n") + 1)
        yield parts.text("caption", words, x, y + height / 2, _LETTER, colour)
        y += height + _LETTER / 4


def _paragraphs(report: Report, columns: int) -> Iterator[tuple[str, str]]:
    def wrapped(words: str) -> str:
        most = _MOST_LETTERS // columns
        return textwrap.fill(parts.legible(words), columns, max_lines=most, placeholder=" ...")

    if report.task:
        yield wrapped(f"Task: {report.task}"), parts.WHITE
    facts = [report.state.name if report.task else "IDLE: no task"]
    if report.to_go:
        facts.append(f"{report.to_go:.1f} m to go")
    if report.laps:
        facts.append(f"lap {report.laps + 1}")
    if report.covered and not report.bound:
        facts.append(f"{report.covered:.0f} m2 covered")
    if report.bound:
        facts.append(f"probability >= {rounded_down(report.bound, 3):g} (delta {report.delta:g})")
    has_failed = report.outcome.code is not Code.NONE
    yield (
        "  |  ".join(facts),
        parts.RED if has_failed else _STATE_COLOURS.get(report.state, parts.WHITE),
    )
    stops = list(stops_of(report.visits).items())
    if to_come := [number for number, ((_, done), _) in enumerate(stops) if not done]:
        atoms = " & ".join(stops[to_come[0]][1])
        yield wrapped(f"Step {to_come[0] + 1} of {len(stops)}: {atoms}"), parts.WHITE
    if report.target:
        yield wrapped(report.target.purpose), parts.CYAN
    if report.outcome.message:
        yield wrapped(report.outcome.message), parts.YELLOW
    elif report.stalled and report.warnings:
        yield wrapped(report.warnings[-1]), parts.YELLOW
