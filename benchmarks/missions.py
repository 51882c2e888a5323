"""Drive seeded missions in true worlds drawn from the first map, and judge each trajectory."""

import argparse
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from benchmarks import inputs
from ltl_semantic_planner import Plan, Scenario, Task, load_scenario
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.execution.mission import Mission
from ltl_semantic_planner.motion.kinematics import densify
from ltl_semantic_planner.motion.velocity import STILL
from ltl_semantic_planner.planner import answer, warm_up
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.mapper import Mapper, Sensor
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.verify import holds
from ltl_semantic_planner.world.world import World

MARGIN = 0.08  # metres
_STEP = 0.05  # seconds
# All in steps.
_MAP_EVERY = 20
_SEARCH_TAKES = 4
_IMPROVE_EVERY = 20
_STALLED_AFTER = 600  # with no path
_LONGEST = 12_000


class Outcome(NamedTuple):
    """How one mission went. Distances are in metres.

    Attributes:
        tracking_error: the most that the robot was off both the newest path and the one before.
        overshoot: the most that it was off the newest, as it brakes along the old at a change.
    """

    finished: bool
    held: bool
    replans: int
    driven: float
    tracking_error: float
    overshoot: float


def drive(scenario: Scenario, sensor: Sensor, seed: int) -> Outcome:
    """Run the nodes' own logic in simulated time, without ROS."""
    task, truth = Task(scenario.task), draw_true_world(scenario.landmarks, seed)
    mapper = Mapper(prior=scenario.landmarks, truth=truth, sensor=sensor, seed=seed)
    mission = Mission(replace(scenario.planner, tracking_margin=MARGIN), task, scenario.delta)
    robot, follower = Robot(scenario.start), Follower(FollowerSettings(tracking_margin=MARGIN))
    world = World.checked(scenario.landmarks, scenario.occupancy, scenario.regions, scenario.bounds)
    poses, stretches = [robot.pose], []
    followed: Plan | None = None
    query, searched_at, last_path_at = None, 0, 0
    for step in range(_LONGEST):
        if step % _MAP_EVERY == 0 and mapper.observe(robot.pose) is not world.landmarks:
            world = replace(world, landmarks=mapper.landmarks)
        mission.observe(world, robot.pose)
        if query and step >= searched_at + _SEARCH_TAKES:
            mission.adopt(answer(query), query)
            query = None
        improves = mission.may_improve and step >= searched_at + _IMPROVE_EVERY
        if query is None and (mission.needs_plan or improves):
            query, searched_at = mission.query(), step
        if mission.plan is not followed:
            followed = mission.plan
            follower.set_path(followed.poses if followed else [])
            if followed:
                stretches.append((followed.poses, []))
        poses.append(robot.step(follower.command(robot.pose, _STEP), _STEP))
        if followed:
            last_path_at = step
            stretches[-1][1].append(robot.pose[:2])
        ended = mission.progress.done or step > last_path_at + _STALLED_AFTER
        if ended and robot.velocity == STILL:
            break
    finished = mission.progress.done
    held = finished and holds(task, truth, np.array(poses), regions=scenario.regions)
    return Outcome(finished, held, mission.replans, mission.driven, *_errors(stretches))


def _errors(stretches: list[tuple[np.ndarray, list]]) -> tuple[float, float]:
    """Return the tracking error and overshoot, given each path and the points driven under it."""
    trees = [KDTree(densify(path, 0.002)) for path, _ in stretches]
    error = overshoot = 0.0
    for index, (_, points) in enumerate(stretches):
        off_new, off_old = (trees[each].query(points)[0] for each in (index, max(index - 1, 0)))
        error = max(error, float(np.minimum(off_new, off_old).max()))
        overshoot = max(overshoot, float(off_new.max()))
    return error, overshoot


def main(argv: list[str] | None = None) -> int:
    """Print a Markdown table, and return 1 if a share is below δ."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.missions", description=__doc__)
    parser.add_argument("--missions", type=int, default=200, help="for each row (default: 200)")
    seeds = range(parser.parse_args(argv).missions)
    example = load_scenario(EXAMPLE_SCENARIO)
    rows = {
        "the demo": (example, Sensor()),
        "the demo, with no sensor": (example, Sensor(range=0)),
        "errands": (inputs.errands(), Sensor()),
    }
    warm_up()
    print(
        "| Scenario | δ | Held | Broken | Stalled | Replans, mean (most) | Mean metres "
        "| Worst tracking error | Worst overshoot |\n" + "|---" * 9 + "|"
    )
    missed = False
    with ProcessPoolExecutor() as pool:
        for name, (scenario, sensor) in rows.items():
            runs = list(pool.map(partial(drive, scenario, sensor), seeds))
            finished, held, replans, driven, errors, overshoots = zip(*runs, strict=True)
            missed |= sum(held) < scenario.delta * len(runs)
            print(
                f"| {name} | {scenario.delta} | {sum(held)} of {len(runs)} "
                f"| {sum(finished) - sum(held)} | {len(runs) - sum(finished)} "
                f"| {statistics.mean(replans):.1f} ({max(replans)}) "
                f"| {statistics.mean(driven):.1f} | {100 * max(errors):.1f} cm "
                f"| {100 * max(overshoots):.1f} cm |",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
