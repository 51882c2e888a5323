"""The node that stands in for semantic SLAM."""

import math
import sys
from dataclasses import dataclass

from geometry_msgs.msg import Point, Vector3
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ltl_semantic_planner.errors import InputError, suggestion
from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.parameters import Declared, setting
from ltl_semantic_planner.ros.conversions import (
    MASK_TOPICS,
    mask_to_msg,
    occupancy_to_msg,
    pose_from_msg,
)
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.fusion.object_map import MapPublisher
from ltl_semantic_planner.ros.lifecycle import LATCHED, NEWEST, run_node
from ltl_semantic_planner.ros.parameters import declare, read
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.faults import MapFaults
from ltl_semantic_planner.sim.mapper import Mapper, Sensor
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.world.landmarks import LandmarkMap


@dataclass(frozen=True, kw_only=True)
class MapperOptions(Declared):
    """What the node takes beside the sensor's settings."""

    scenario: str = setting("", "The scenario file. Empty: the packaged example.")
    seed: int = setting(0, "Decides the true world and the noise.", (0, 2**31 - 1))
    unmapped: str = setting(
        "", "Comma-separated ids that the first map lacks until seen, or * for all."
    )
    frame: str = setting("map", "The frame of the scenario's coordinates.")
    rate: float = setting(1.0, "Observations a second.", (0.01, 100))


GROUPS = (MapperOptions, Sensor, MapFaults)
LIVE = False


class MapperNode(Node):
    """Publishes a scenario's map, and sharpens it with what the robot would see."""

    def __init__(self) -> None:
        super().__init__("ltl_mapper")
        values = declare(self, *GROUPS, live=LIVE)
        options, sensor = read(MapperOptions, values), read(Sensor, values)
        self._frame, self._period, seed = options.frame, 1 / options.rate, options.seed

        scenario = load_scenario(options.scenario or EXAMPLE_SCENARIO)
        truth = draw_true_world(scenario.landmarks, seed)
        prior = _without(scenario.landmarks, [each.strip() for each in options.unmapped.split(",")])
        walls, faults = scenario.occupancy, read(MapFaults, values)
        if walls is None and (faults.occlusion or faults.growing_grid):
            self.get_logger().warning(
                "The scenario has no walls, so faults.occlusion and faults.growing_grid do nothing"
            )
        self._mapper = Mapper(
            prior=prior, truth=truth, sensor=sensor, seed=seed, walls=walls, faults=faults
        )
        self._frames = Frames(self)
        self._observed_at = -math.inf

        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame)
        if walls is not None:
            self._grids = self.create_publisher(OccupancyGrid, "map", LATCHED)
        if self._mapper.occupancy is not None:
            self._grids.publish(occupancy_to_msg(self._mapper.occupancy, header))
        for key, topic in MASK_TOPICS.items():
            if mask := getattr(scenario, key):
                self.create_publisher(OccupancyGrid, topic, LATCHED).publish(
                    mask_to_msg(mask, header)
                )
        true_world = self.create_publisher(MarkerArray, "~/true_world", LATCHED)
        true_world.publish(_dots(truth, self._frame))
        self._maps = MapPublisher(self)
        self._maps.publish(self._mapper.landmarks, header)
        self._knows_true_pose = False
        self.create_subscription(Odometry, "ltl_simulator/true_pose", self._on_true_pose, NEWEST)
        self.create_subscription(Odometry, "odom", self._on_odometry, NEWEST)

    def _on_true_pose(self, message: Odometry) -> None:
        self._knows_true_pose = True
        self._observe(message)

    def _on_odometry(self, message: Odometry) -> None:
        if not self._knows_true_pose:
            self._observe(message)

    def _observe(self, message: Odometry) -> None:
        now = self.get_clock().now()
        if 0 <= now.nanoseconds * 1e-9 - self._observed_at < self._period:
            return
        try:
            to_map = self._frames.transform(self._frame, message.header.frame_id)
            pose = compose(to_map, pose_from_msg(message.pose.pose))
        except (FrameError, InputError) as error:
            self.get_logger().warning(f"Cannot observe: {error}", throttle_duration_sec=5)
            return
        self._observed_at = now.nanoseconds * 1e-9
        mapper, header = self._mapper, Header(stamp=now.to_msg(), frame_id=self._frame)
        landmarks, grid = mapper.landmarks, mapper.occupancy
        mapper.observe(pose)
        if mapper.occupancy is not None and mapper.occupancy is not grid:
            self._grids.publish(occupancy_to_msg(mapper.occupancy, header))
        if mapper.landmarks is not landmarks:
            self._maps.publish(mapper.landmarks, header)


def _without(landmarks: LandmarkMap, ids: list[str]) -> LandmarkMap:
    if ids == ["*"] and "*" not in landmarks.ids:
        return LandmarkMap()
    for name in filter(None, ids):
        if name not in landmarks.ids:
            hint = suggestion(name, landmarks.ids)
            raise InputError(f"unmapped: the scenario has no landmark {name!r}{hint}")
    return LandmarkMap(each for each in landmarks if not each.id or each.id not in ids)


def _dots(landmarks: LandmarkMap, frame: str) -> MarkerArray:
    dots = Marker(
        header=Header(frame_id=frame),
        ns="true landmarks",
        type=Marker.SPHERE_LIST,
        scale=Vector3(x=0.08, y=0.08, z=0.08),
        color=ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0),
        points=[Point(x=each.mean[0], y=each.mean[1], z=0.1) for each in landmarks],
    )
    return MarkerArray(markers=[dots] if dots.points else [])


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run_node(MapperNode, args)


if __name__ == "__main__":
    sys.exit(main())
