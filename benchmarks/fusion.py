"""The fuser on the UTIAS MRCLAM data set, with the landmarks' identities hidden.

    python -m benchmarks.fusion --data FOLDER

FOLDER holds MRCLAM_Dataset6 and so on, as published by K. Leung, Y. Halpern, T. Barfoot and H. Liu.
Each robot's run is fused on its own, with the default settings. docs/fusion.md has the results.
"""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from ltl_semantic_planner.perception.detections import Detection, Frame
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.settings import FusionSettings

ROBOTS = range(1, 6)
PERIOD = 0.235  # seconds between the camera's frames
SAME_FRAME = 0.02  # seconds; the rows of one frame are stamped a millisecond or so apart
ELLIPSE = -2 * math.log(0.05)
FOUND = 0.5  # metres
DRIFT = (0.05, 0.05, 0.01)  # the standard deviations of the added error in x, y and yaw
DRIFT_TIME = 30.0  # seconds
CONDITIONS = {
    "as recorded": {},
    "drifting localiser": {"drift": True},
    "robots taken for landmarks": {"clutter": True},
}


class Score(NamedTuple):
    """One run's map against the survey."""

    surveyed: int
    published: int
    found: int
    inside: int
    errors: list[float]
    sigmas: list[float]
    lapses: int
    sure: int


def pose_matrix(x: float, y: float, yaw: float) -> np.ndarray:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])


def frames(folder: Path, robot: int, drift: bool = False, clutter: bool = False) -> Iterator[Frame]:
    """Yield a robot's frames. A barcode says only whether it is on a robot or on a tube."""
    subjects = np.loadtxt(folder / "Barcodes.dat", dtype=int)
    on_robots = {barcode for subject, barcode in subjects.tolist() if subject in ROBOTS}
    truth = np.loadtxt(folder / f"Robot{robot}_Groundtruth.dat")
    truth[:, 3] = np.unwrap(truth[:, 3])
    rows = np.loadtxt(folder / f"Robot{robot}_Measurement.dat")
    rows = rows[(truth[0, 0] <= rows[:, 0]) & (rows[:, 0] <= truth[-1, 0])]
    shots: list[tuple[float, list[Detection]]] = []
    for stamp, barcode, distance, bearing in rows.tolist():
        while shots and stamp - shots[-1][0] > 1.5 * PERIOD:  # empty frames were not recorded
            shots.append((shots[-1][0] + PERIOD, []))
        if not shots or stamp - shots[-1][0] > SAME_FRAME:
            shots.append((stamp, []))
        name = "robot" if barcode in on_robots and not clutter else "tube"
        place = distance * math.cos(bearing), distance * math.sin(bearing), 0.0
        shots[-1][1].append(Detection([(name, 1.0)], place))
    stamps = [stamp for stamp, _ in shots]
    poses = np.column_stack([np.interp(stamps, truth[:, 0], truth[:, i]) for i in (1, 2, 3)])
    if drift:
        memory = math.exp(-PERIOD / DRIFT_TIME)
        steps = np.random.default_rng(robot).normal(size=poses.shape) * DRIFT
        steps[1:] *= math.sqrt(1 - memory**2)
        poses += lfilter([1], [1, -memory], steps, axis=0)
    for (stamp, detections), pose in zip(shots, poses.tolist(), strict=True):
        yield Frame(stamp, detections, pose_matrix(*pose), pose_matrix(*pose))


def score(shots: list[Frame], survey: np.ndarray) -> Score:
    """Fuse a run, and pair its last map with the survey one to one, by distance alone."""
    fuser, lapses, known = Fuser(FusionSettings(ignore_classes="robot")), 0, set()
    for frame in shots:
        fuser.update(frame)
        before, known = known, set(fuser.confirmed)
        for track in before - known:
            lapses += np.hypot(*(survey - track.estimate.position[:2]).T).min() < FOUND
    landmarks = fuser.landmarks()
    means = np.array([each.mean for each in landmarks]).reshape(-1, 2)
    distances = np.linalg.norm(survey[:, None] - means, axis=2)
    inside, sure, errors, sigmas = 0, 0, [], []
    for i, j in zip(*linear_sum_assignment(np.minimum(distances, FOUND) ** 2), strict=True):
        if distances[i, j] < FOUND:
            gap = survey[i] - means[j]
            inside += bool(gap @ np.linalg.solve(landmarks[j].covariance, gap) <= ELLIPSE)
            sure += max(landmarks[j].classes.values()) >= 0.5
            errors.append(distances[i, j])
            sigmas.append(landmarks.shapes[j, 4])
    return Score(
        len(survey), len(landmarks), len(errors), inside, errors, sigmas, int(lapses), sure
    )


def row(title: str, scores: list[Score], seconds: float) -> str:
    surveyed, published, found, inside = (sum(each[i] for each in scores) for i in range(4))
    error, sigma = (100 * np.median([x for each in scores for x in each[i]] or [0]) for i in (4, 5))
    return (
        f"| {title} | {found} of {surveyed} | {published - found} | {inside} "
        f"({100 * inside / surveyed:.0f} %) | {error:.1f} cm | {sigma:.1f} cm "
        f"| {sum(each.lapses for each in scores)} | {sum(each.sure for each in scores)} "
        f"| {1000 * seconds:.2f} ms |"
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--data", type=Path, required=True, help="holds MRCLAM_Dataset*")
    parser.add_argument("--sets", nargs="+", default=list("123456789"), help="their numbers")
    options = parser.parse_args(arguments)
    folders = [options.data / f"MRCLAM_Dataset{number}" for number in options.sets]
    runs = {
        folder: robots
        for folder in folders
        if (robots := [n for n in ROBOTS if (folder / f"Robot{n}_Groundtruth.dat").is_file()])
    }
    if not runs:
        parser.error(f"{options.data} has no MRCLAM_Dataset folder with Robot1_Groundtruth.dat")
    print("| Runs | Found | Extra | Inside | Median error | Median σ | Lapses | Sure | A frame |")
    print("|---|---|---|---|---|---|---|---|---|")
    for folder, robots in runs.items():
        survey = np.loadtxt(folder / "Landmark_Groundtruth.dat")[:, 1:3]
        for title, condition in CONDITIONS.items():
            scores, seconds, count = [], 0.0, 0
            for robot in robots:
                shots, began = list(frames(folder, robot, **condition)), time.process_time()
                scores.append(score(shots, survey))
                seconds, count = seconds + time.process_time() - began, count + len(shots)
            print(row(f"Set {folder.name[-1]}, {title}", scores, seconds / count), flush=True)


if __name__ == "__main__":
    main()
