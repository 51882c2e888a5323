"""The planner node's newest good map and pose, in one frame."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.events import Code, Outcome
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.ros import conversions
from ltl_semantic_planner.ros.any_qos import subscribe_to_any
from ltl_semantic_planner.ros.connections.robot_pose import RobotPose
from ltl_semantic_planner.ros.connections.topic_types import wrong_publisher
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.fusion import object_map
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg, ObjectMapMsg
from ltl_semantic_planner.ros.planner.masks import MaskTopics
from ltl_semantic_planner.ros.planner.parameters import Configuration
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.ellipse import planar_covariance, principal_axes
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World

try:
    from vision_msgs.msg import Detection3DArray
except ImportError:
    Detection3DArray = None

_FASTEST = 20.0  # m/s; beyond it, the twist is a glitch
# Poses that arrive while a large map is read are a part of the track too.
_RECENT = QoSProfile(depth=25, reliability=ReliabilityPolicy.BEST_EFFORT)
_SIGMA_STEP = 0.005  # metres; rounding up to this keeps each pose from causing a recheck
_TYPE_CHECK_PERIOD = 1.0  # seconds
_MAPS = ("objects", "landmarks", "detections")
_TYPES = {
    "objects": "ltl_semantic_planner_msgs/msg/ObjectMap",
    "landmarks": "ltl_semantic_planner_msgs/msg/LandmarkMap",
    "detections": "vision_msgs/msg/Detection3DArray",
    "map": "nav_msgs/msg/OccupancyGrid",
    **dict.fromkeys(conversions.MASK_TOPICS.values(), "nav_msgs/msg/OccupancyGrid"),
    "odom": "nav_msgs/msg/Odometry",
}


class FramedPose(NamedTuple):
    """A pose and its frame; no frame means that of the landmarks."""

    pose: Pose
    frame: str | None


class Inputs:
    """Subscribes, rejects bad messages whole, and calls `on_change` after each message.

    Attributes:
        frame: that of the landmarks, in which all planning is done.
        faults: for each topic whose newest message was rejected, why.
        speed: the robot's, in m/s.
        landmark_topic: the one that is in use.
    """

    def __init__(
        self,
        node: Node,
        configuration: Configuration,
        frames: Frames,
        on_change: Callable[[], None],
    ) -> None:
        self.configuration = configuration
        self.frame = ""
        self.landmarks: LandmarkMap | None = None
        self.robot: FramedPose | None = None
        self.faults: dict[str, str] = {}
        self._map_warnings: list[str] = []
        self._robot_pose, self._pose_error = RobotPose(node, frames), ""
        self._wrong_types: dict[str, str] = {}
        self._node, self._frames, self._on_change = node, frames, on_change
        self._walls: tuple[OccupancyMap, str] | None = None
        self._pose_sigma = self._confirm_time = 0.0
        self._heard_at: dict[str, float] = {}
        self.speed = 0.0
        self.landmark_topic = "landmarks"
        self._heard_maps: set[str] = set()
        self._takes_objects = object_map.takes_objects(node)
        self._world: tuple[tuple[object, ...], World] | None = None
        self._world_error = ""
        self._masks = MaskTopics(node, self._guarded)
        for topic, kind, convert in (
            ("objects", ObjectMapMsg if self._takes_objects else None, object_map.objects_from_msg),
            ("landmarks", LandmarkMapMsg, conversions.landmarks_from_msg),
            ("detections", Detection3DArray, self._from_detections),
        ):
            if kind is not None:
                subscribe_to_any(
                    node, kind, topic, self._guarded(topic, self._landmark_reader(topic, convert))
                )
        subscribe_to_any(node, OccupancyGrid, "map", self._guarded("map", self._read_walls))
        node.create_subscription(
            Odometry, "odom", self._guarded("odom", self._read_odometry), _RECENT
        )
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_TYPE_CHECK_PERIOD, self._check_types, clock=real_time)

    @property
    def warnings(self) -> list[str]:
        """What each plan and status should say of the inputs. They have been logged."""
        # The other inputs are required, so their absence is an error that names the publisher.
        wrong_grid = "" if self._walls else self._wrong_types.get("map", "")
        no_walls = wrong_grid and f"there are no walls, as {wrong_grid}"
        wrong_masks = map(self._wrong_types.get, conversions.MASK_TOPICS.values())
        no_masks = [f"a mask is not read, as {each}" for each in wrong_masks if each]
        return [*self._map_warnings, *filter(None, [self._robot_pose.warning, no_walls]), *no_masks]

    def world(self) -> World | Outcome:
        """Return the same object for as long as nothing in it changes, or why there is none."""
        if self.landmarks is None:
            return Outcome(Code.NO_MAP, self._missing("landmark map", self._awaited_topic()))
        if self._walls is None and "map" in self.faults:
            return Outcome(Code.INVALID_INPUT, self._missing("occupancy map", "map"))
        try:
            walls = self._walls_in_frame()
            keep_out = self._masks.placed("keep_out", self._in_frame)
            speed_limits = self._masks.placed("speed_limits", self._in_frame)
        except FrameError as error:
            return Outcome(Code.TF_ERROR, str(error))
        surroundings = self.configuration.surroundings
        key = (self.landmarks, walls, surroundings, *(e and e[0] for e in (keep_out, speed_limits)))
        if self._world is None or any(a is not b for a, b in zip(key, self._world[0], strict=True)):
            world = replace(
                surroundings,
                landmarks=self.landmarks,
                occupancy=walls,
                keep_out=surroundings.keep_out + keep_out,
                speed_limits=surroundings.speed_limits + speed_limits,
            )
            self._world, self._world_error = (key, world), ""
            try:
                _ = world.interpreted(self.configuration.settings).obstacles
            except InputError as error:
                self._world_error = str(error)
        return (
            Outcome(Code.INVALID_INPUT, self._world_error) if self._world_error else self._world[1]
        )

    def pose(self, start: FramedPose | None = None) -> Pose | Outcome:
        """Return `start`, or else the robot's pose, in the planning frame; or why there is none."""
        framed = start or self.robot
        if start is None and self._pose_error:
            return Outcome(Code.TF_ERROR, self._pose_error)
        if framed is None:
            return Outcome(Code.NO_POSE, self._missing("robot pose", "odom"))
        timeout = self.configuration.options.pose_timeout
        if start is None and 0 < timeout < (self.age("odom") or 0.0):
            return Outcome(Code.NO_POSE, f"{self._missing('robot pose', 'odom')} for {timeout:g} s")
        try:
            return (
                framed.pose if framed.frame is None else self._in_frame(framed.pose, framed.frame)
            )
        except FrameError as error:
            return Outcome(Code.TF_ERROR, str(error))

    def age(self, topic: str) -> float | None:
        """Return the seconds since a topic's last good message, or None if it has had none."""
        return self._seconds() - self._heard_at[topic] if topic in self._heard_at else None

    def settings(self) -> Settings:
        """Return the settings, raised to the pose's own error and the map's time to confirm."""
        settings = self._masks.scaled(self.configuration.settings)
        if settings.explores and self._confirm_time > settings.dwell:
            _, longest = settings_of(Settings)["explore.dwell"].span or (0, 0)
            settings = replace(settings, dwell=min(self._confirm_time, longest))
        if (
            self.configuration.options.use_pose_covariance
            and self._pose_sigma > settings.position_sigma
        ):
            return replace(settings, position_sigma=self._pose_sigma)
        return settings

    def problems(self) -> str:
        """Return why the newest messages were rejected, or nothing."""
        return "; ".join(f"{topic}: {why}" for topic, why in self.faults.items())

    def _seconds(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9

    def _awaited_topic(self) -> str:
        if "objects" in self.faults:
            return "objects"
        node, topics = self._node, ("landmarks", "detections")
        offered = (each for each in topics if node.count_publishers(node.resolve_topic_name(each)))
        return next(offered, "landmarks")

    def _missing(self, what: str, topic: str) -> str:
        name = self._node.resolve_topic_name(topic)
        if topic in self.faults:
            return f"no usable {what} has arrived on {name}: {self.faults[topic]}"
        causes = map(self._wrong_types.get, _MAPS if topic in _MAPS else [topic])
        cause = "; ".join(filter(None, causes))
        return f"no {what} has arrived on {name}" + f" ({cause})" * bool(cause)

    def _check_types(self) -> None:
        node, found = self._node, {}
        names = {topic: node.resolve_topic_name(topic) for topic in _TYPES}
        for topic, name in names.items():
            # A remapping may give two inputs one topic, which then has the type of either.
            types = [_TYPES[each] for each in names if names[each] == name]
            found[topic] = wrong_publisher(node, name, types)
        if Detection3DArray is None and node.count_publishers(names["detections"]):
            missing = f"{names['detections']} cannot be read, as vision_msgs is not installed"
            found["detections"] = found["detections"] or missing
        if found != self._wrong_types:
            self._wrong_types = found
            self._on_change()

    def _in_frame(self, pose: Pose, frame: str) -> Pose:
        return compose(self._frames.transform(self.frame, frame), pose)

    def _walls_in_frame(self) -> OccupancyMap | None:
        if self._walls is None:
            return None
        walls, frame = self._walls
        origin = self._in_frame(walls.origin, frame)
        last = self._world[1].occupancy if self._world else None
        if last and last.blocked is walls.blocked and math.dist(last.origin, origin) < 1e-6:
            return last
        return walls.placed_at(origin)

    def _guarded(self, topic: str, read: Callable[[Any], None]) -> Callable[[Any], None]:
        def receive(message: Any) -> None:
            try:
                read(message)
                self.faults.pop(topic, None)
                self._heard_at[topic] = self._seconds()
            except InputError as error:
                self.faults[topic] = str(error)
                self._node.get_logger().error(f"{topic} rejected: {error}", throttle_duration_sec=2)
            self._on_change()

        return receive

    def _from_detections(self, message: Any, sigma: float) -> tuple[LandmarkMap, bool]:
        use_boxes = self.configuration.settings.use_boxes
        return conversions.landmarks_from_detections(message, sigma, use_boxes)

    def _landmark_reader(
        self, topic: str, convert: Callable[[Any, float], tuple[LandmarkMap, bool]]
    ) -> Callable[[Any], None]:
        def read(message: Any) -> None:
            self._heard_maps.add(topic)
            if better := self._better_than(topic):
                self._node.get_logger().info(f"ignoring {topic}, as {better} is in use", once=True)
                return
            sigma, self.landmark_topic = self.configuration.options.default_sigma, topic
            landmarks, defaulted = convert(message, sigma)
            self._confirm_time = getattr(message, "confirm_time", 0.0)
            warning = f"an all-zero covariance is read as unknown, with default_sigma = {sigma:g} m"
            self._map_warnings = [warning] if defaulted else []
            if defaulted:
                self._node.get_logger().warning(warning, once=True)
            if landmarks != self.landmarks or message.header.frame_id != self.frame:
                self.landmarks, self.frame = landmarks, message.header.frame_id

        return read

    def _better_than(self, topic: str) -> str:
        """Return the map topic that is preferred to this one, or nothing."""
        # A plan on `landmarks`, while `objects` is on its way, would take a bed for a point.
        if topic != "objects" and self._takes_objects and object_map.offers_objects(self._node):
            return "objects"
        # Many detectors use the name `detections` for what one camera frame shows.
        others = sorted(self._heard_maps - {"detections"})
        return others[-1] if topic == "detections" and others else ""

    def _read_walls(self, message: OccupancyGrid) -> None:
        walls, frame = conversions.occupancy_from_msg(message), message.header.frame_id
        if not (self._walls and self._walls[1] == frame and self._walls[0].same_as(walls)):
            self._walls = walls, frame

    def _read_odometry(self, message: Odometry) -> None:
        warned = self._robot_pose.warning
        try:
            framed = FramedPose(*self._robot_pose.read(message, self.configuration.options))
        except FrameError as error:
            self._pose_error = str(error)
            return
        if self._robot_pose.warning not in ("", warned):
            self._node.get_logger().warning(self._robot_pose.warning)
        if self.configuration.options.use_pose_covariance:
            planar = [message.pose.covariance[index] for index in (0, 1, 6, 7)]
            sigma = principal_axes(planar_covariance(planar, "the pose's covariance"))[0]
            _, largest = settings_of(Settings)["robot.position_sigma"].span or (0, 0)
            self._pose_sigma = min(math.ceil(sigma / _SIGMA_STEP) * _SIGMA_STEP, largest)
        self.robot, self._pose_error, speed = framed, "", message.twist.twist.linear.x
        self.speed = speed if abs(speed) <= _FASTEST else 0.0
