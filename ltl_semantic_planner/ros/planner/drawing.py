"""Publishes the markers: the scene no faster than it can be paid for, and the progress often."""

import math
import time
from collections import deque
from concurrent import futures
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.execution.events import Outcome
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.markers.looking import covered_parts, viewpoint_parts
from ltl_semantic_planner.ros.planner.markers.parts import marker_array, with_labels_apart
from ltl_semantic_planner.ros.planner.markers.progress import caption_parts, robot_parts, way_parts
from ltl_semantic_planner.ros.planner.markers.scene import scene_parts
from ltl_semantic_planner.ros.planner.markers.site import site_parts
from ltl_semantic_planner.scene import describe_scene, seen_corners
from ltl_semantic_planner.world.world import World

_REST = 5  # times what the last markers took to build
_PERIOD = 0.1  # seconds
_TRACK_SPACING = 0.1  # metres
_TRACK_POINTS = 2000


class Drawing:
    """The topics `~/markers` and `~/progress`."""

    def __init__(self, node: Node, inputs: Inputs, executive: Executive) -> None:
        self._inputs, self._executive, self._logger = inputs, executive, node.get_logger()
        self._markers = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._progress = node.create_publisher(MarkerArray, "~/progress", LATCHED)
        self._due_at = self._scene_due_at = 0.0
        self._drawn: tuple[object, ...] = ()
        self._said: tuple[object, ...] = ()
        self._track: deque[tuple[float, float]] = deque(maxlen=_TRACK_POINTS)
        self._track_of: tuple[object, str] = (None, "")
        self._worker = Background(node, 1)  # a large map's markers take half a second

    def update(self, report: Report) -> None:
        """Publish the markers that are due."""
        inputs, began = self._inputs, time.monotonic()
        if began < self._due_at:
            return
        found = inputs.pose()
        pose = None if isinstance(found, Outcome) else found
        centre = pose[:2] if pose else (0.0, 0.0)
        # No stamp, so that a viewer that joins late uses its newest transforms.
        header = Header(frame_id="map" if inputs.landmarks is None else inputs.frame)
        self._extend_track(pose, header.frame_id)
        if began >= self._scene_due_at:
            self._draw_scene(header, report, centre)
        if self._progress.get_subscription_count():
            self._draw_progress(header, report, pose, centre)
        self._due_at = began + max(_PERIOD, _REST * (time.monotonic() - began))

    def close(self) -> None:
        """Wait for the markers that are being built."""
        self._worker.close()

    def _extend_track(self, pose: Pose | None, frame: str) -> None:
        if self._track_of != (self._executive.session, frame):
            self._track_of = (self._executive.session, frame)
            self._track.clear()
        if pose and (not self._track or math.dist(self._track[-1], pose[:2]) > _TRACK_SPACING):
            self._track.append(pose[:2])

    def _draw_progress(
        self, header: Header, report: Report, pose: Pose | None, centre: tuple[float, float]
    ) -> None:
        inputs, session = self._inputs, self._executive.session
        active_path = session.monitor.path if session else None
        ahead = lap = np.empty((0, 3))
        if active_path:
            along, lap = active_path.cursor.along, active_path.poses[active_path.last :]
            ahead = active_path.cursor.between(along, along + active_path.remaining)
        track = np.array([*self._track, *([centre] if pose else [])]).reshape(-1, 2)
        places = track[:1] if inputs.landmarks is None else inputs.landmarks.shapes[:, :2]
        if isinstance(world := inputs.world(), World):
            places = np.vstack([places, seen_corners(world.occupancy)])
        parts = [*way_parts(track, ahead, lap), *caption_parts(report, places, centre)]
        if report.target:
            parts += viewpoint_parts(report.target, inputs.settings())
        if pose:
            parts += robot_parts(pose, inputs.settings())
        self._progress.publish(marker_array(header, parts))

    def _draw_scene(self, header: Header, report: Report, centre: tuple[float, float]) -> None:
        inputs, began = self._inputs, time.monotonic()
        session, plan = self._executive.session, self._executive.plan
        coverage = session.exploration.coverage if session else None
        key = (inputs.landmarks, inputs.configuration, session, plan, coverage)
        visits = [(each.position, each.done) for each in report.visits]
        world = inputs.configuration.surroundings
        if isinstance(whole := inputs.world(), World):
            world = replace(world, keep_out=whole.keep_out, speed_limits=whole.speed_limits)
        settings = inputs.settings()
        said = (
            report.outcome.message,
            visits,
            world.keep_out,
            world.speed_limits,
            settings.speed_scale,
        )
        is_drawn = self._drawn and all(a is b for a, b in zip(key, self._drawn, strict=True))
        if inputs.landmarks is None or (is_drawn and said == self._said):
            return
        self._drawn, self._said = key, said
        task = session.request.task if session else None
        delta = session.request.delta if session else inputs.configuration.options.delta
        world = replace(world, landmarks=inputs.landmarks).interpreted(settings)

        def build() -> MarkerArray:
            scene = describe_scene(settings, task, world, delta, plan)
            parts = [*scene_parts(world.landmarks, scene, report, centre)]
            parts += [*site_parts(world, settings), *(covered_parts(coverage) if coverage else ())]
            return marker_array(header, with_labels_apart(parts))

        def publish(built: "futures.Future[MarkerArray]") -> None:
            if error := built.exception():  # a picture is not worth the mission
                self._logger.error(f"the markers cannot be drawn: {error!r}", once=True)
            else:
                self._markers.publish(built.result())
            self._scene_due_at = began + _REST * (time.monotonic() - began)

        self._scene_due_at = math.inf
        self._worker.submit(build, publish)
