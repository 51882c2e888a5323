"""Where the robot is going to look, and what its sensor has covered, as RViz markers."""

import math
from collections.abc import Iterator

import numpy as np

from ltl_semantic_planner.exploration.coverage import Coverage
from ltl_semantic_planner.exploration.target import ExplorationTarget
from ltl_semantic_planner.ros.planner.markers import parts
from ltl_semantic_planner.ros.planner.markers.parts import ComponentDfa, rgba
from ltl_semantic_planner.settings import Settings

_RING = 0.3  # metres
_CORNERS = 48


def viewpoint_parts(target: ExplorationTarget, settings: Settings) -> Iterator[ComponentDfa]:
    """Yield the viewpoint, the sensor's reach from there, and a line to the landmark, if any."""
    x, y, yaw = target.viewpoint
    colour, half = rgba(parts.CYAN), min(settings.field_of_view / 2, math.pi)

    def arc(radius: float, half: float) -> np.ndarray:
        angles = yaw + settings.camera_yaw + np.linspace(-half, half, _CORNERS)
        return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])

    yield parts.line("viewpoint", arc(_RING, math.pi), 0.08, colour, 0.1)
    if not target.goal:
        edge = arc(settings.sensor_range, half)
        edge = edge if half >= math.pi else np.vstack([edge, (x, y)])
        yield parts.outline("view", edge, 0.03, rgba(parts.CYAN, 0.6), 0.03)
    if target.watch:
        ends = np.array([(x, y), (target.watch.x, target.watch.y)])
        yield parts.line("view", ends, 0.05, colour, 0.03)


def covered_parts(coverage: Coverage) -> Iterator[ComponentDfa]:
    """Yield the floor that the sensor has covered."""
    if len(strips := coverage.strips()):
        corners = strips[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 2)
        yield parts.triangles("covered", corners, rgba(parts.CYAN, 0.18), -0.04)
