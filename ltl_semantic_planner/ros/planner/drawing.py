"""Publishes the markers, off the executor's thread and no faster than they can be paid for."""

import math
import time
from concurrent import futures

from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.execution.events import Outcome
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.markers import scene_markers
from ltl_semantic_planner.scene import describe_scene
from ltl_semantic_planner.world.world import World

_REST = 5  # times what the last markers took to build


class Drawing:
    """The topic `~/markers`."""

    def __init__(self, node: Node, inputs: Inputs, executive: Executive) -> None:
        self._inputs, self._executive = inputs, executive
        self._markers = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._due_at = 0.0
        self._drawn: tuple[object, ...] = ()
        self._worker = Background(node, 1)  # a large map's markers take half a second

    def update(self) -> None:
        """Publish the markers, if they have changed and the last ones have been paid for."""
        inputs, began = self._inputs, time.monotonic()
        assignment, plan = self._executive.assignment, self._executive.plan
        key = (inputs.landmarks, inputs.configuration, assignment, plan)
        if inputs.landmarks is None or began < self._due_at:
            return
        if self._drawn and all(a is b for a, b in zip(key, self._drawn, strict=True)):
            return
        self._drawn = key
        task = assignment.request.task if assignment else None
        delta = assignment.request.delta if assignment else inputs.configuration.options.delta
        settings, pose = inputs.settings(), inputs.pose()
        world = World(inputs.landmarks, regions=inputs.configuration.surroundings.regions)
        world = world.interpreted(settings)
        centre = (0.0, 0.0) if isinstance(pose, Outcome) else pose[:2]
        # No stamp, so that a viewer that joins late uses its newest transforms.
        header = Header(frame_id=inputs.frame)

        def build() -> MarkerArray:
            scene = describe_scene(settings, task, world, delta, plan)
            return scene_markers(header, world.landmarks, scene, plan, centre)

        def publish(built: "futures.Future[MarkerArray]") -> None:
            self._markers.publish(built.result())
            self._due_at = began + _REST * (time.monotonic() - began)

        self._due_at = math.inf
        self._worker.submit(build, publish)

    def close(self) -> None:
        """Wait for the markers that are being built."""
        self._worker.close()
