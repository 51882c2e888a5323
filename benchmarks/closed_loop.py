"""One mission in simulated time: the nodes' own executive, follower and mapper, without ROS."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ltl_semantic_planner import LandmarkMap, OccupancyMap, Scenario, Task
from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.control.speed_limits import slow_points
from ltl_semantic_planner.execution.events import Begin, Code, Drive, End, Observed, Searched
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.files.scenario import world_of_scenario
from ltl_semantic_planner.motion.kinematics import densify
from ltl_semantic_planner.motion.velocity import STILL
from ltl_semantic_planner.sim.faults import MapFaults, RobotFaults
from ltl_semantic_planner.sim.mapper import Mapper, Sensor
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.world.world import World
from oracles.body import blocked_shape, body_gaps, swept_poses
from oracles.cases import Case, Walls, thing
from oracles.optional import as_kept
from oracles.sampled_maps import success_rate
from oracles.shapes import wall_distances

MARGIN = 0.08  # metres
# In seconds.
_MAP_PERIOD = 1.0
_SEARCH_TAKES = 0.2
_PATIENCE = 30.0
_LONGEST = 1200.0


# Unlike lambdas, these can be sent to another process.
def _unchanged(world: World, _: Pose) -> World:
    return world


def _unwatched(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Conditions:
    """A scenario, and the robot and SLAM that it is driven with.

    Attributes:
        prior: the robot's first map, if that is not the scenario's.
        step: seconds between the follower's commands.
        steps_per_pose: how many of those pass between the poses that the executive is told.
        run_search: does the work of each search.
        distort: makes what the executive is given of each map, from that and the true pose.
        watch: is shown the executive and the true pose, after each pose.
    """

    scenario: Scenario
    sensor: Sensor = field(default_factory=Sensor)
    map_faults: MapFaults = field(default_factory=MapFaults)
    robot_faults: RobotFaults = field(default_factory=RobotFaults)
    prior: LandmarkMap | None = None
    step: float = 0.05
    steps_per_pose: int = 1
    run_search: Callable[[ReplanRequest], ReplanResult] = ReplanRequest.run
    distort: Callable[[World, Pose], World] = _unchanged
    watch: Callable[[Executive, Pose], object] = _unwatched


class Run(NamedTuple):
    """How one mission went. Distances are in metres.

    Attributes:
        end: what the executive reported, or None if it never ended.
        held: whether the true track fulfils the task in the true world, by `oracles`.
        stops: how often the robot was left with no path.
        tracking_error: the most that it was off the newest path.
        wall_gap: the least room between its body and a true wall.
        track: the robot's true poses.
    """

    end: End | None
    held: bool
    seconds: float
    stops: int
    tracking_error: float
    wall_gap: float
    track: np.ndarray

    @property
    def code(self) -> Code:
        """How it ended."""
        return self.end.outcome.code if self.end else Code.TIMEOUT


def drive(conditions: Conditions, seed: int) -> Run:
    """Draw a true world from the scenario's map, and carry out the task in it."""
    scenario, walls = conditions.scenario, conditions.scenario.occupancy
    truth = draw_true_world(scenario.landmarks, seed)
    mapper = Mapper(
        prior=scenario.landmarks if conditions.prior is None else conditions.prior,
        truth=truth,
        sensor=conditions.sensor,
        seed=seed,
        walls=walls,
        faults=conditions.map_faults,
    )
    follower = Follower(
        FollowerSettings(
            tracking_margin=MARGIN,
            footprint=scenario.planner.footprint,
            max_speed=scenario.planner.max_speed,
            max_turn_rate=scenario.planner.max_turn_rate,
        )
    )
    robot = Robot(scenario.start, follower.settings, conditions.robot_faults, seed)
    settings = replace(scenario.planner, tracking_margin=MARGIN)
    world = world_of_scenario(scenario)
    executive = Executive()
    executive.handle(Begin("", Task(scenario.task), scenario.delta, patience=_PATIENCE), 0.0)

    track, stretches, stops = [robot.pose], [], 0
    search, found_at, end, path = None, 0.0, None, np.empty((0, 3))
    period = conditions.step
    for step in range(round(_LONGEST / period)):
        now, effects = step * period, []
        if step % round(_MAP_PERIOD / period) == 0:
            mapper.observe(robot.pose)
            if mapper.landmarks is not world.landmarks or mapper.occupancy is not world.occupancy:
                world = replace(world, landmarks=mapper.landmarks, occupancy=mapper.occupancy)
            given = conditions.distort(world, robot.pose)
        if step % conditions.steps_per_pose == 0 or (search and now >= found_at):
            seen = Observed(given, settings, robot.reported_pose, robot.velocity.speed)
            effects += executive.handle(seen, now)
            conditions.watch(executive, robot.pose)
        if search and now >= found_at:
            effects += executive.handle(Searched(search, conditions.run_search(search)), now)
            search = None
        for effect in effects:
            if isinstance(effect, ReplanRequest):
                search, found_at = effect, now + _SEARCH_TAKES - period / 2
            elif isinstance(effect, Drive):
                if len(effect.poses):
                    speed_map = given.speed_map(settings)
                    follower.speed_limits = slow_points(speed_map, effect.poses, MARGIN, path)
                follower.set_path(path := effect.poses)
                stretches += [(path, [])] if len(path) else []
                stops += not len(path)
            elif isinstance(effect, End):
                end = effect
        track.append(robot.step(follower.command(robot.reported_pose, period), period))
        if len(path):
            stretches[-1][1].append(robot.pose[:2])
        if end and robot.velocity == STILL:
            break
    errors = [KDTree(densify(on, 0.002)).query(at)[0].max() for on, at in stretches if at]
    gap = least_wall_distance(np.array(track)[:, :2], walls) - settings.radius
    if walls and settings.footprint:
        gap = least_body_gap(settings.outline, np.array(track), walls)
    kept = replace(
        scenario, task=as_kept(scenario.task, [e.goal for e in executive.report().skipped])
    )
    held, error = holds_on(kept, truth, np.array(track)), float(max(errors, default=0.0))
    return Run(end, held, now, max(stops - 1, 0), error, gap, np.array(track))


def least_body_gap(outline: np.ndarray, track: np.ndarray, walls: OccupancyMap) -> float:
    """Return the oracle's least distance between a footprint and the walls, along true poses."""
    shape = blocked_shape(Walls(walls.blocked, walls.resolution, walls.origin))
    return float(body_gaps(outline, swept_poses(track), shape).min())


def least_wall_distance(points: np.ndarray, walls: OccupancyMap | None) -> float:
    """Return the oracle's least distance. It is slow, so it gets only the likely points."""
    if walls is None:
        return np.inf
    x, y, yaw = walls.origin
    local = (points - (x, y)) @ (1, 1j) * np.exp(-1j * yaw) / walls.resolution
    centres = np.argwhere(np.pad(walls.blocked, 1, constant_values=True)) - 0.5
    cells = KDTree(centres).query(np.column_stack([local.imag, local.real]))[0]
    grid = Walls(walls.blocked, walls.resolution, walls.origin)
    return float(wall_distances(points[cells <= cells.min() + 0.25], grid).min())


def holds_on(scenario: Scenario, truth: LandmarkMap, track: np.ndarray) -> bool:
    things = [
        thing(each.id, each.likeliest_class, *each.mean)._replace(size=each.size, yaw=each.yaw)
        for each in truth
    ]
    settings = {"camera_yaw": scenario.planner.camera_yaw}
    case = Case(
        scenario.task, things, settings=settings, regions=dict(world_of_scenario(scenario).regions)
    )
    return success_rate(case, track, samples=1) == 1
