"""The map and the task as RViz markers."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ltl_semantic_planner.execution.events import Code, MissionVisit
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.ros.planner.markers import parts
from ltl_semantic_planner.ros.planner.markers.parts import ComponentDfa, rgba
from ltl_semantic_planner.scene import (
    LARGEST_DRAWN,
    Scene,
    Zone,
    covered_strips,
    landmarks_in_the_way,
)
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key

MOST_DRAWN = 1000
"""Landmarks, and zones; the nearest to the robot are drawn."""

_MOST_FILLED = 60  # zones of one atom
_SMALLEST = 0.06  # metres; RViz warns of a zero scale, and an exact landmark should show
# None is near the goals' green or the keep-out regions' red.
_CLASS_COLOURS = ("4c9be8", "b07ce8", "f0d84a", "45d4d4", "f28cc8", "b08a60", "c8c8c8", "5a5fe0")
_Point = tuple[float, float]


def scene_parts(
    landmarks: LandmarkMap, scene: Scene, report: Report, centre: _Point
) -> Iterator[ComponentDfa]:
    """Yield the landmarks, the zones and the visits."""
    yield from _landmarks(landmarks, scene, _blamed(landmarks, scene, report, centre), centre)
    yield from _zones(scene, centre)
    yield from _visits(report.visits[-MOST_DRAWN:])


def _blamed(landmarks: LandmarkMap, scene: Scene, report: Report, centre: _Point) -> set[int]:
    """Return the landmarks that a failure's message names, or else those that are in the way."""
    code, reason, _ = report.outcome
    named = {
        each for each in range(len(landmarks)) if reason and landmarks.describe(each) in reason
    }
    if named or code not in (Code.NO_PLAN, Code.START_UNSAFE):
        return named
    return landmarks_in_the_way(scene, centre)


def _landmarks(
    landmarks: LandmarkMap, scene: Scene, blamed: set[int], centre: _Point
) -> Iterator[ComponentDfa]:
    nearest = np.argsort(np.hypot(*(landmarks.shapes[:, :2] - centre).T))[:MOST_DRAWN]
    colours = dict(zip(landmarks.class_names, itertools.cycle(_CLASS_COLOURS)))
    for index in sorted({*nearest.tolist(), *blamed}):
        landmark = landmarks[index]
        x, y, cos, sin, *sigmas = landmarks.shapes[index].tolist()
        length, width = (
            max(2 * min(sigma * float(scene.ellipse_scales[index]), LARGEST_DRAWN), _SMALLEST)
            for sigma in sigmas
        )
        name = landmark.likeliest_class
        colour = colours[name_key(name)]
        pose = (x, y, math.atan2(sin, cos))
        yield parts.disc("ellipses", pose, (length, width), rgba(colour, 0.7), 0.0)
        if len(footprint := landmark.footprint.outline((x, y))):
            yield parts.outline("footprints", footprint, 0.04, rgba(colour), 0.01)
        chance = landmark.classes[name]
        lines = [name if chance > 0.995 else f"{name}:{chance:.0%}"]
        lines += [landmark.id] if landmark.id != name else []
        above = y + min(math.hypot(length * sin, width * cos) / 2, 1.5) + 0.3
        yield parts.text("labels", "\n".join(filter(None, lines))[:80], x, above, 0.22)
        if index in blamed:
            diamond = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * 0.75 + (x, y)
            yield parts.outline("blamed", diamond, 0.1, rgba(parts.YELLOW), 0.1)


def _zones(scene: Scene, centre: _Point) -> Iterator[ComponentDfa]:
    """Fill where an atom counts. Where that takes several zones, each is only a faint line."""
    by_atom: dict[tuple[bool, str, int], list[Zone]] = defaultdict(list)
    for zone in sorted(scene.zones, key=lambda each: math.dist(each.outline[0], centre))[
        :MOST_DRAWN
    ]:
        namespace, colour = _style(is_goal=zone.is_goal)
        if zone.together == 1:
            yield parts.outline(namespace, zone.outline, 0.03, rgba(colour), 0.02)
        else:
            yield parts.outline(namespace, zone.outline, 0.015, rgba(colour, 0.35), 0.02)
        if zone.together > 1 or not zone.is_goal:
            by_atom[zone.is_goal, zone.atom, zone.together].append(zone)
    for (is_goal, _, together), zones in by_atom.items():
        strips = covered_strips([each.outline for each in zones[:_MOST_FILLED]], together)
        if len(strips):
            namespace, colour = _style(is_goal=is_goal)
            corners = strips[:, [0, 1, 2, 1, 2, 3, 0, 1, 2, 3, 0, 3]].reshape(-1, 2)
            yield parts.triangles(f"{namespace}_area", corners, rgba(colour, 0.4), -0.02)


def _style(*, is_goal: bool) -> tuple[str, str]:
    return ("goals", parts.GREEN) if is_goal else ("keep_out", parts.RED)


def _visits(visits: Sequence[MissionVisit]) -> Iterator[ComponentDfa]:
    for number, ((x, y), done) in enumerate(stops_of(visits), start=1):
        namespace, colour = ("visits_done", parts.GREY) if done else ("visits", parts.WHITE)
        yield parts.text(
            namespace, f"{number} done" if done else str(number), x, y - 0.4, 0.4, colour
        )
        yield parts.disc("visit_places", (x, y, 0), (0.2, 0.2), rgba(colour), 0.08)


def stops_of(visits: Sequence[MissionVisit]) -> dict[tuple[_Point, bool], list[str]]:
    """Return the atoms that are met at each place, and whether they have been, in order."""
    stops = defaultdict(list)
    for visit in visits:
        stops[visit.position, visit.done].append(visit.atom)
    return stops
