"""The planner node's latched topics."""

import math
import time
from concurrent import futures

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.ros.conversions import path_to_msg
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.planner.assignment import Assignment
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import Inputs, Unavailable
from ltl_semantic_planner.ros.planner.markers import scene_markers
from ltl_semantic_planner.scene import describe_scene
from ltl_semantic_planner.world.world import World

_STATUS_PERIOD = 0.2  # seconds between statuses that differ at most in their numbers
_MARKER_REST = 5  # times what the last markers took to build


class Outputs:
    """Publishes the path at once when it changes, and the status and markers at a modest rate.

    Attributes:
        status: the newest, published or not.
    """

    def __init__(self, node: Node, inputs: Inputs) -> None:
        self._node, self._inputs = node, inputs
        self._path = node.create_publisher(Path, "~/path", LATCHED)
        self._status = node.create_publisher(TaskStatus, "~/status", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._plan: Plan | None = None
        self.status = TaskStatus()
        self._shown: tuple[object, ...] = ()
        self._status_at = self._markers_at = 0.0
        self._drawn: tuple[object, ...] = ()
        self._drawing = Background(node, 1)  # a large map's markers take half a second
        self._publish_path()

    def header(self) -> Header:
        """Return a header for now, in the planning frame."""
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._inputs.frame)

    def publish(self, assignment: Assignment | None) -> None:
        """Publish the path and the status, where they have changed."""
        plan = assignment.mission.plan if assignment else None
        if plan is not self._plan:
            self._plan = plan
            self._publish_path()
        status = assignment.status() if assignment else TaskStatus()
        status.warnings = [*status.warnings, *self._inputs.warnings]
        status.input_error = self._inputs.problems()
        status.header = self.header()
        self.status = status
        words = (
            assignment,
            status.state,
            status.error_msg,
            status.warnings,
            status.input_error,
            status.replans,
        )
        numbers = (status.remaining_length, status.progress, status.probability_bound)
        due = time.monotonic() > self._status_at
        is_live = status.state == TaskStatus.ACTIVE  # the follower stops if this falls silent
        if words != self._shown[:-1] or (due and (is_live or numbers != self._shown[-1])):
            self._shown, self._status_at = (*words, numbers), time.monotonic() + _STATUS_PERIOD
            self._status.publish(status)

    def draw(self, assignment: Assignment | None) -> None:
        """Publish the markers, if they have changed and the last ones have been paid for."""
        inputs, began = self._inputs, time.monotonic()
        key = (inputs.landmarks, inputs.configuration, assignment, self._plan)
        if inputs.landmarks is None or began < self._markers_at:
            return
        if self._drawn and all(a is b for a, b in zip(key, self._drawn, strict=True)):
            return
        self._drawn = key
        task = assignment.mission.task if assignment else None
        delta = assignment.mission.delta if assignment else inputs.configuration.options.delta
        world = World(inputs.landmarks, regions=inputs.configuration.surroundings.regions)
        settings, plan = inputs.settings(), self._plan
        try:
            centre = inputs.pose()[:2]
        except Unavailable:
            centre = (0.0, 0.0)
        # No stamp, so that a viewer that joins late uses its newest transforms.
        header = Header(frame_id=inputs.frame)

        def build() -> MarkerArray:
            scene = describe_scene(settings, task, world, delta, plan)
            return scene_markers(header, world.landmarks, scene, plan, centre)

        def publish(built: "futures.Future[MarkerArray]") -> None:
            self._markers.publish(built.result())
            self._markers_at = began + _MARKER_REST * (time.monotonic() - began)

        self._markers_at = math.inf
        self._drawing.submit(build, publish)

    def close(self) -> None:
        """Wait for the markers that are being built."""
        self._drawing.close()

    def _publish_path(self) -> None:
        poses = self._plan.poses if self._plan else np.empty((0, 3))
        self._path.publish(path_to_msg(poses, self.header()))
