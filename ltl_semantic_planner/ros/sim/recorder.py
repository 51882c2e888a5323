"""A node that listens to a simulated run."""

import numpy as np
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from sensor_msgs.msg import Image
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.perception.inputs.geometry import nanoseconds
from ltl_semantic_planner.perception.inputs.images import colour_pixels
from ltl_semantic_planner.ros.conversions import (
    occupancy_from_msg,
    path_from_msg,
    pose_from_msg,
)
from ltl_semantic_planner.ros.fusion.object_map import objects_from_msg
from ltl_semantic_planner.ros.interfaces import ObjectMapMsg, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.sim.recording import Looking, Recording, Stop

_AT_REST = 1e-3  # m/s and rad/s; a physics engine's robot is never quite still


class Recorder(Node):
    """Keeps every true pose, every map and path, and the planner's newest status."""

    def __init__(self) -> None:
        super().__init__("ltl_demo")
        self.recording = Recording()
        self.status = TaskStatus()
        self.moving = False
        self.create_subscription(Odometry, "ltl_simulator/true_pose", self._on_odometry, 1000)
        self.create_subscription(Odometry, "odom", self._on_estimate, 1000)
        self.create_subscription(ObjectMapMsg, "objects", self._on_map, LATCHED)
        self.create_subscription(Path, "ltl_planner/path", self._on_path, LATCHED)
        self.create_subscription(TaskStatus, "ltl_planner/status", self._on_status, LATCHED)
        self.create_subscription(OccupancyGrid, "map", self._on_grid, LATCHED)
        self.create_subscription(MarkerArray, "ltl_planner/markers", self._on_markers, LATCHED)
        self.create_subscription(Image, "ltl_detector/picture", self._on_picture, 10)

    def _on_odometry(self, message: Odometry) -> None:
        stamp, twist = message.header.stamp, message.twist.twist
        self.recording.poses.add(stamp.sec + stamp.nanosec * 1e-9, pose_from_msg(message.pose.pose))
        self.moving = max(abs(twist.linear.x), abs(twist.angular.z)) > _AT_REST

    def _on_map(self, message: ObjectMapMsg) -> None:
        self.recording.maps.add(self.recording.now, objects_from_msg(message, 0.0)[0])

    def _on_estimate(self, message: Odometry) -> None:
        time = nanoseconds(message.header) * 1e-9
        self.recording.estimates.add(time, pose_from_msg(message.pose.pose))

    def _on_picture(self, message: Image) -> None:
        pixels = colour_pixels(message)
        self.recording.pictures.add(nanoseconds(message.header) * 1e-9, pixels)

    def _on_grid(self, message: OccupancyGrid) -> None:
        self.recording.grids.add(self.recording.now, occupancy_from_msg(message))

    def _on_markers(self, message: MarkerArray) -> None:
        for marker in (each for each in message.markers if each.ns == "covered"):
            corners = np.reshape([(each.x, each.y) for each in marker.points], (-1, 3, 2))
            self.recording.covered.add(self.recording.now, corners)

    def _on_path(self, message: Path) -> None:
        if message.poses or self.recording.paths.values:
            self.recording.paths.add(self.recording.now, path_from_msg(message))

    def _on_status(self, message: TaskStatus) -> None:
        self.status = message
        recording, looking = self.recording, None
        if message.state == TaskStatus.LOOKING:
            stops = [
                Stop((each.position.x, each.position.y), [each.atom], list(each.landmarks), True)
                for each in message.visits
            ]
            viewpoint = pose_from_msg(message.viewpoint)
            looking = Looking(message.looking_at, message.looking_reason, viewpoint, stops)
        if message.state != TaskStatus.PLANNING:  # a moment between two looks
            recording.looks.add(recording.now, looking)
        if message.probability_bound or looking or recording.bounds.values:
            recording.bounds.add(recording.now, message.probability_bound)
