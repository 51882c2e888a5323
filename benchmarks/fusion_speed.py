"""The fuser's time for fifty detections a frame, as a share of another checkout's.

python -m benchmarks.fusion_speed --baseline CHECKOUT
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

FRAMES, OBJECTS, ROUNDS = 150, 50, 2
# The size of each box, the metres driven between frames, and the number of classes.
CASES = {
    "points, standing": ((0, 0, 0), 0.0, 7),
    "boxes, standing": ((0.3, 0.2, 0.4), 0.0, 7),
    "boxes, driving round": ((0.3, 0.2, 0.4), 0.05, 7),
    "large boxes of one class, driving round": ((0.85, 0.3, 0.4), 0.05, 1),
}


def seconds_a_frame(size: tuple[float, float, float], step: float, classes: int) -> float:
    # Imported here, so that PYTHONPATH decides whose fuser is measured.
    from ltl_semantic_planner.perception.detections import Detection, Frame
    from ltl_semantic_planner.perception.fuser import Fuser

    random, frames = np.random.default_rng(0), []
    places = np.array([(i % 5 - 2, 0.5 * (i // 5) - 2.25, 0) for i in range(OBJECTS)])
    for index in range(FRAMES):
        cos, sin = math.cos(index * step / 4), math.sin(index * step / 4)
        pose = np.array(
            [[cos, -sin, 0, -4 * cos], [sin, cos, 0, -4 * sin], [0, 0, 1, 0], [0, 0, 0, 1]]
        )
        seen = (places - pose[:3, 3]) @ pose[:3, :3] + random.normal(0, 0.02, places.shape)
        box = np.array(size, dtype=float), pose[:3, :3].T
        detections = [
            Detection([(f"class {i % classes}", 0.9)], each, np.zeros((3, 3)), box)
            for i, each in enumerate(seen)
        ]
        frames.append(Frame(index / 10, detections, pose, pose, np.eye(4)))
    fuser, began = Fuser(), time.process_time()
    for frame in frames:
        fuser.update(frame)
    seconds = (time.process_time() - began) / FRAMES
    if len(fuser.landmarks()) != OBJECTS:
        raise SystemExit(f"{len(fuser.landmarks())} objects were mapped, not {OBJECTS}")
    return seconds


def measured_in(checkout: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-B", "-P", __file__]
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--baseline", type=Path, help="without it, print this fuser's seconds")
    baseline = parser.parse_args().baseline
    if baseline is None:
        print(json.dumps([seconds_a_frame(*case) for case in CASES.values()]))
        return
    checkouts = Path(__file__).resolve().parents[1], baseline.resolve()
    own, other = np.min([[measured_in(each) for each in checkouts] for _ in range(ROUNDS)], axis=0)
    print("| Fifty detections | A frame | Baseline | Ratio |\n|---|---|---|---|")
    for title, new, old in zip(CASES, own, other, strict=True):
        print(f"| {title} | {1000 * new:.1f} ms | {1000 * old:.1f} ms | {new / old:.2f} |")


if __name__ == "__main__":
    main()
