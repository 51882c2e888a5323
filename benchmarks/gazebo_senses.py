"""Drives missions in Gazebo's flat on the robot's own senses, from an empty map, and judges them.

Usage: scripts/with-gazebo scripts/in-env python -m benchmarks.gazebo_senses [--detector NAME]

The seed decides where the furniture stands, where in the living room the robot starts, and which
task it gets. `oracles` judges the true track among the true furniture.
"""

import argparse
import contextlib
import json
import math
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.closed_loop import holds_on
from ltl_semantic_planner import LandmarkMap, Scenario, load_scenario
from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plot.animation import save_picture
from ltl_semantic_planner.plot.with_view import CameraWithView
from ltl_semantic_planner.ros.gazebo.bridge_node import HUNG
from ltl_semantic_planner.ros.gazebo.mission import Mission
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.run import carry_out
from ltl_semantic_planner.senses.tags import TAGS
from ltl_semantic_planner.sim.example import FLAT_SCENARIO
from ltl_semantic_planner.sim.recording import Recording

RULE = "G !near(stop_sign, 0.5)"
GOALS = (
    "F (near(tv, 1) & F near(potted_plant, 1))",
    "F near(potted_plant, 1)",
    "F (near(chair, 1) & F near(tv, 1))",
    "F near(chair, 1) & F near(potted_plant, 1)",
)
_TAGGED_GOALS = GOALS[:2]  # chairs have no tags
_STARTS = ((1.5, 0.7, -math.pi), (2.9, 2.6, math.pi))  # the least and the greatest x, y and yaw
_LONGEST = 150.0  # simulated seconds
_ATTEMPTS = 3  # at a mission in which Gazebo itself hangs; any other failure counts at once
_TIMEOUT = 3600.0  # real seconds


class Run(NamedTuple):
    """How one mission went. Distances are in metres.

    Attributes:
        failure: why the planner did not report success, or nothing if it did.
        held: whether the true track fulfils the task in the true world.
        sign_gap: the least distance from the robot's centre to the stop sign.
        pose_error: the furthest that the lidar's pose was from the true one.
        landmarks: how many the last map holds.
    """

    seed: int
    task: str
    failure: str
    held: bool
    distance: float
    seconds: float
    real_seconds: float
    sign_gap: float
    pose_error: float
    landmarks: int


def drawn_scenario(seed: int, detector: str) -> Scenario:
    """Return the flat with this seed's start and task."""
    goals = _TAGGED_GOALS if detector == TAGS else GOALS
    start: Pose = tuple(np.random.default_rng([seed, 1]).uniform(*_STARTS).round(3).tolist())
    task = f"{goals[seed % len(goals)]} & {RULE}"
    return replace(load_scenario(FLAT_SCENARIO), task=task, start=start)


def pose_error(recording: Recording) -> float:
    """Return the greatest distance between the estimated and the true position."""
    estimates = recording.estimates
    if not estimates.times:
        return math.inf
    times = np.array(recording.poses.times)
    shared = (times >= estimates.times[0]) & (times <= estimates.times[-1])
    xs, ys, _ = np.transpose(estimates.values)
    found = np.column_stack([np.interp(times, estimates.times, each) for each in (xs, ys)])
    return float(np.hypot(*(found - recording.trajectory[:, :2])[shared].T).max(initial=0.0))


def sign_gap(truth: LandmarkMap, track: np.ndarray) -> float:
    """Return how near the track came to the stop sign."""
    (sign,) = (each for each in truth if each.id == "sign")
    return float(sign.footprint.distance(*(track[:, :2] - sign.mean).T).min())


def run(seed: int, detector: str, folder: Path, speed_up: float) -> Run:
    """Drive one mission. Its logs go in the folder, with a picture if it went wrong."""
    folder.mkdir(parents=True, exist_ok=True)
    scenario, began = drawn_scenario(seed, detector), time.monotonic()
    planner = node_parameters(FLAT_SCENARIO, scenario, seed=seed)["planner_node"]
    mission = Mission(scenario, planner, detector, seed, folder)
    with (
        (folder / "progress.log").open("w", buffering=1) as log,
        contextlib.redirect_stdout(log),
        mission.running(speed_up) as processes,
    ):
        recording, failure = carry_out(
            scenario, processes, folder, timeout=_TIMEOUT, longest=_LONGEST
        )
    track = np.vstack([scenario.start, recording.trajectory])
    held = holds_on(scenario, mission.truth, track)
    if recording.paths.values and (failure or not held):
        picture = CameraWithView(mission.as_planned(), mission.truth, recording)
        save_picture(picture, folder / "end.png")
    return Run(
        seed,
        scenario.task,
        failure,
        held,
        distance=float(chord_lengths(track).sum()),
        seconds=recording.now,
        real_seconds=time.monotonic() - began,
        sign_gap=sign_gap(mission.truth, track),
        pose_error=pose_error(recording),
        landmarks=len(recording.maps.values[-1]) if recording.maps.values else 0,
    )


def table(runs: Sequence[Run]) -> Iterator[str]:
    """Yield a row of Markdown for each task, and one for them all."""
    yield "| Goals | Runs | Finished | False successes | Median time | Worst pose error |"
    yield "|---|---|---|---|---|---|"
    groups = {f"`{goal}`": [r for r in runs if r.task == f"{goal} & {RULE}"] for goal in GOALS}
    for name, own in (groups | {"All": runs}).items():
        if own:
            finished = [each for each in own if not each.failure]
            cells = [name, len(own), len(finished), sum(not each.held for each in finished)]
            cells.append(f"{statistics.median(each.seconds for each in own):.0f} s")
            cells.append(f"{100 * max(each.pose_error for each in own):.1f} cm")
            yield "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    """Print each run as a line of JSON on standard error, and then the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detector", default="facebook/detr-resnet-50", help="or tags")
    parser.add_argument("--seeds", type=int, default=20, help="how many (20)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--speed-up", type=float, default=1.0, help="lower it on a busy computer")
    parser.add_argument("--logs", type=Path, default=Path("build/gazebo-senses"), help="a folder")
    options, runs = parser.parse_args(), []
    interrupt_on_signals()
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        for _ in range(_ATTEMPTS):
            latest = run(seed, options.detector, options.logs / str(seed), options.speed_up)
            print(json.dumps(latest._asdict()), file=sys.stderr, flush=True)
            if HUNG not in latest.failure:
                break
        runs.append(latest)
    print("\n".join(table(runs)))


if __name__ == "__main__":
    main()
