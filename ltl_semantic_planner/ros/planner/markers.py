"""The map and the task as RViz markers."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.scene import LARGEST_DRAWN, Scene
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key

MOST_DRAWN = 1000
"""Landmarks, and zones; the nearest to the robot are drawn."""

_SMALLEST = 0.06  # metres; RViz warns of a zero scale, and an exact landmark should show
_GOAL = ColorRGBA(r=0.1, g=0.7, b=0.3, a=1.0)
_KEEP_OUT = ColorRGBA(r=0.9, g=0.2, b=0.15, a=1.0)
_SHARED_KEEP_OUT = ColorRGBA(r=0.95, g=0.6, b=0.1, a=1.0)
# None is near the goals' green or the keep-out regions' red and orange.
_CLASS_COLOURS = ("4c9be8", "b07ce8", "f0d84a", "45d4d4", "f28cc8", "b08a60", "c8c8c8", "5a5fe0")
_TEXT = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)


def scene_markers(
    header: Header,
    landmarks: LandmarkMap,
    scene: Scene,
    plan: Plan | None,
    centre: tuple[float, float],
) -> MarkerArray:
    """Return markers that replace all earlier ones."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    parts = [*_landmarks(landmarks, scene, centre), *_zones(scene, centre), *_visits(plan)]
    for number, fields in enumerate(parts, start=1):
        markers.append(Marker(header=header, id=number, action=Marker.ADD, **fields))
    return MarkerArray(markers=markers)


def _landmarks(
    landmarks: LandmarkMap, scene: Scene, centre: tuple[float, float]
) -> Iterator[dict[str, Any]]:
    nearest = np.argsort(np.hypot(*(landmarks.shapes[:, :2] - centre).T))[:MOST_DRAWN]
    colours = dict(zip(landmarks.class_names, itertools.cycle(_CLASS_COLOURS)))
    for index in sorted(nearest.tolist()):
        landmark = landmarks[index]
        x, y, cos, sin, *sigmas = landmarks.shapes[index].tolist()
        length, width = (
            max(2 * min(sigma * float(scene.ellipse_scales[index]), LARGEST_DRAWN), _SMALLEST)
            for sigma in sigmas
        )
        name = landmark.likeliest_class
        red, green, blue = (part / 255 for part in bytes.fromhex(colours[name_key(name)]))
        yield {
            "ns": "ellipses",
            "type": Marker.CYLINDER,
            "pose": pose_to_msg((x, y, math.atan2(sin, cos))),
            "scale": Vector3(x=length, y=width, z=0.02),
            "color": ColorRGBA(r=red, g=green, b=blue, a=0.7),
        }
        chance = landmark.classes[name]
        lines = [name if chance > 0.995 else f"{name}:{chance:.0%}", landmark.id]
        above = y + min(math.hypot(length * sin, width * cos) / 2, 1.5) + 0.3
        yield _text("labels", "\n".join(filter(None, lines)), x, above, 0.22)


def _zones(scene: Scene, centre: tuple[float, float]) -> Iterator[dict[str, Any]]:
    for zone in sorted(scene.zones, key=lambda each: math.dist(each.outline[0], centre))[
        :MOST_DRAWN
    ]:
        keep_out = _KEEP_OUT if zone.together == 1 else _SHARED_KEEP_OUT
        corners = zone.outline.tolist()
        yield {
            "ns": "goals" if zone.is_goal else "keep_out",
            "type": Marker.LINE_STRIP,
            "pose": pose_to_msg((0.0, 0.0, 0.0)),
            "points": [Point(x=x, y=y, z=0.02) for x, y in (*corners, corners[0])],
            "scale": Vector3(x=0.03),
            "color": _GOAL if zone.is_goal else keep_out,
        }


def _visits(plan: Plan | None) -> Iterator[dict[str, Any]]:
    if plan is not None:
        stops = itertools.groupby(visit.pose_index for visit in plan.visits)
        for number, (index, _) in enumerate(stops, start=1):
            x, y, _ = plan.poses[index].tolist()
            yield _text("visits", str(number), x, y - 0.35, 0.45)


def _text(namespace: str, text: str, x: float, y: float, height: float) -> dict[str, Any]:
    pose = pose_to_msg((x, y, 0.0))
    pose.position.z = 0.3
    return {
        "ns": namespace,
        "type": Marker.TEXT_VIEW_FACING,
        "pose": pose,
        "scale": Vector3(z=height),
        "color": _TEXT,
        "text": text[:80],
    }
