"""Plan and drive with a footprint, and judge the body's room by Shapely.

Usage: python -m benchmarks.footprint [--sites N]
       scripts/with-gazebo python -m benchmarks.footprint --gazebo
"""

import argparse
import copy
import statistics
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import yaml

from benchmarks.closed_loop import holds_on, least_body_gap
from ltl_semantic_planner import load_scenario
from ltl_semantic_planner.control.follower import Follower, FollowerSettings
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.sim.faults import RobotFaults
from ltl_semantic_planner.sim.gazebo_world import world_sdf, worlds_folder
from ltl_semantic_planner.sim.robot import Robot
from ltl_semantic_planner.sim.true_world import draw_true_world
from ltl_semantic_planner.warming import warm_up
from oracles.body import CART, body_gaps, obstacle_shapes, swept_poses, tight_site
from oracles.paths import path_faults
from oracles.planning import plan_for

WAREHOUSE = Path(__file__).parent.parent / "test" / "sites" / "warehouse.yaml"
ALL_BAYS = "forall s in shelf: F facing(s, 0.8, side=front)"
_STEP, _STEPS_A_POSE, _SPEED_UP = 0.008, 13, 20.0  # of Gazebo's physics, for ten poses a second
_PERIOD, _LONGEST = 0.05, 2000.0  # seconds


def followed(poses: np.ndarray, settings: FollowerSettings, delay: float = 0.0) -> np.ndarray:
    """Return the true poses of a robot that the follower drives along a path."""
    follower = Follower(settings)
    robot = Robot(tuple(poses[0]), settings, RobotFaults(command_delay=delay))
    follower.set_path(poses)
    track = [robot.pose]
    while not follower.idle and len(track) * _PERIOD < _LONGEST:
        track.append(robot.step(follower.command(robot.pose, _PERIOD), _PERIOD))
    return np.array(track)


def warehouse_with_cart(folder: Path, task: str = ALL_BAYS) -> Path:
    """Write the warehouse's scenario for the cart with a camera on its left, and return it."""
    document = yaml.safe_load(WAREHOUSE.read_text())
    document["occupancy"] = str(WAREHOUSE.with_name(document["occupancy"]))
    robot = {"footprint": np.array(CART).tolist(), "camera_yaw": 1.57, "tracking_margin": 0.05}
    document |= {"task": task, "robot": robot, "planner": {"timeout": 300}}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(document))
    return folder / "scenario.yaml"


def random_sites(count: int) -> bool:
    """Print a table, and return whether every plan had room."""
    warm_up()
    seconds, faults, used = [], 0, []
    for seed in range(count):
        case, began = tight_site(seed), time.process_time()
        if not (plan := plan_for(case)).ok:
            print(f"site {seed}: {plan.message}", file=sys.stderr)
            continue
        seconds.append(time.process_time() - began)
        footprint, margin = case.setting("footprint"), case.setting("tracking_margin")
        shapes = obstacle_shapes(case)
        faults += bool(path_faults(case, plan))
        settings = FollowerSettings(footprint=footprint, tracking_margin=max(margin, 0.01))
        track = followed(plan.poses, settings, 2 * _PERIOD)
        used.append(margin - body_gaps(footprint, swept_poses(track), *shapes).min())
    print("| Sites | Planned | Too near | Median time | Longest | Most of the margin used |")
    cells = count, len(seconds), faults, f"{statistics.median(seconds):.2f} s"
    cells += f"{max(seconds):.1f} s", f"{100 * max(*used, 0):.1f} cm"
    print("|--:" * len(cells) + "|\n| " + " | ".join(map(str, cells)) + " |")
    return not faults


def in_gazebo(folder: Path, task: str, timeout: float = 3600.0) -> tuple[bool, float]:
    """Drive the warehouse. Return whether the task was done and held, and the body's least room."""
    # These need ROS.
    from ltl_semantic_planner.ros.gazebo.connection import gz_program
    from ltl_semantic_planner.ros.scenario_parameters import node_parameters
    from ltl_semantic_planner.ros.sim.node_processes import private_domain, running, running_nodes
    from ltl_semantic_planner.ros.sim.run import carry_out

    file = warehouse_with_cart(folder, task)
    scenario = load_scenario(file)
    truth, outline = draw_true_world(scenario.landmarks, 0), scenario.planner.outline
    parts = worlds_folder(), truth, scenario.start, scenario.occupancy
    world = folder.resolve() / "world.sdf"
    sdf = world_sdf(*parts, step=_STEP, speed_up=_SPEED_UP, outline=outline)
    world.write_text(_with_true_pose_topic(sdf))
    parameters = node_parameters(file, scenario, seed=0)
    parameters["bridge_node"] = {"lockstep": _STEPS_A_POSE, "has_camera": False}
    del parameters["simulator_node"]
    with (
        private_domain(),
        running({"gazebo": [str(gz_program()), "sim", "-s", str(world)]}, folder) as gazebo,
        running_nodes(parameters, folder) as nodes,
    ):
        recording, failure = carry_out(scenario, gazebo | nodes, folder, timeout=timeout)
    if failure:
        print(f"The task was not finished: {failure}")
    track = np.vstack([scenario.start, *recording.poses.values])
    np.save(folder / "track.npy", track)
    held = holds_on(scenario, truth, track)
    gap = least_body_gap(outline, track, scenario.occupancy)
    print(f"{chord_lengths(track).sum():.1f} m; held: {held}; least room: {100 * gap:.1f} cm")
    return held and not failure, gap


def _with_true_pose_topic(sdf: str) -> str:
    """Return a world whose robot also sends its `/odom`, which is exact, to the recorder."""
    root = ElementTree.fromstring(sdf)
    robot = root.find(".//model[@name='robot']")
    plugin = copy.deepcopy(robot.findall("plugin")[-1])
    plugin.find("odom_topic").text, plugin.find("tf_topic").text = "/true_pose", "/true_tf"
    robot.append(plugin)
    return ElementTree.tostring(root, encoding="unicode")


def main() -> int:
    """Return 1 if the body had too little room, or the mission in Gazebo failed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=200, help="how many (default: 200)")
    parser.add_argument("--gazebo", action="store_true", help="drive the warehouse instead")
    parser.add_argument("--task", default=ALL_BAYS, help="in the warehouse")
    parser.add_argument("--logs", type=Path, default=Path("build/footprint"), help="a folder")
    parser.add_argument("--timeout", type=float, default=3600.0, help="real seconds for Gazebo")
    options = parser.parse_args()
    if not options.gazebo:
        return int(not random_sites(options.sites))
    options.logs.mkdir(parents=True, exist_ok=True)
    is_done, gap = in_gazebo(options.logs, options.task, options.timeout)
    return int(not (is_done and gap > 0))


if __name__ == "__main__":
    sys.exit(main())
